/* Walks a store's primary key: the layers of one set from the newest down, or all the keys. */
#ifndef IST_PG_STORE_WALK_H
#define IST_PG_STORE_WALK_H

#include "pg/store/row.h"

#include "access/genam.h"
#include "utils/snapshot.h"

typedef enum IstPurpose {
    ISTPG_TO_READ,  /* what the snapshot sees, under the policies and as a serializable read */
    ISTPG_TO_CHANGE /* what is there, committed or not, under neither */
} IstPurpose;

/* Must not be moved. */
typedef struct IstWalk {
    const IstStore *store;
    text *key;
    IstPurpose purpose;
    Snapshot snapshot;
    int64 first; /* the ids that matter */
    int64 last;
    int64 next;   /* the highest number that is still to come */
    bool in_step; /* the scan stands right before it */
    IndexScanDesc scan;
    TupleTableSlot *slot;
    SnapshotData unvacuumed;
    bool sees_all;          /* the scan has that snapshot, and visibility is tested here */
    ItemPointerData *shown; /* the key's rows that the policies show, sorted */
    size_t shown_count;
} IstWalk;

typedef enum IstFound {
    ISTPG_FOUND_NOTHING,
    ISTPG_FOUND_LAYER,
    /* Only ISTPG_TO_CHANGE finds these. */
    ISTPG_FOUND_BUSY, /* a layer that is not now as the snapshot sees it, or is about to change */
    ISTPG_FOUND_HEAVY /* one above `max_weight`, which ends the walk */
} IstFound;

/* Under the active snapshot. Only the rows that meet [first, last] are read. */
void istpg_walk_start(IstWalk *walk, const IstStore *store, text *key, IstPurpose purpose,
                      int64 first, int64 last);
IstFound istpg_walk_next(IstWalk *walk, size_t max_weight, IstLayer *layer);
void istpg_walk_end(IstWalk *walk);

/* The highest number of any row that some snapshot sees or may yet see, if it is `from` or more. */
bool istpg_walk_highest(IstWalk *walk, int64 from, int64 *number);

/* Is the row just read another transaction's, on a page with room for so many bytes more? */
bool istpg_walk_row_can_grow(const IstWalk *walk, size_t bytes);

/* Tells the serializable transactions that have read the set about a write to it. */
void istpg_report_write(const IstStore *store, text *key);

/*
 * Calls `visit` for each key that has rows under the snapshot, in order, in a memory context of its
 * own. Policies do not apply. `newest` holds a row of the key's newest layer.
 */
typedef void (*IstKeyVisitor)(const IstStore *store, text *key, TupleTableSlot *newest,
                              void *context);
void istpg_each_key(const IstStore *store, Snapshot snapshot, IstKeyVisitor visit, void *context);

static inline bool istpg_same_key(const text *a, const text *b)
{
    return VARSIZE_ANY_EXHDR(a) == VARSIZE_ANY_EXHDR(b) &&
           memcmp(VARDATA_ANY(a), VARDATA_ANY(b), VARSIZE_ANY_EXHDR(a)) == 0;
}

uint32 istpg_hash_key(const text *key);

#endif
