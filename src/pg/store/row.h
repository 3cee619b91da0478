/*
 * The rows of a store. A row is a change to one range of one set, and the rows of a key that share
 * a number form a layer, which covers every id once. A set is its layers, applied in order.
 */
#ifndef IST_PG_STORE_ROW_H
#define IST_PG_STORE_ROW_H

#include "pg/store/table.h"

#include "pg/call/call.h"
#include "tree/set.h"

/* The size at which sets are cut. Larger rows are joined faster, and cost more to change. */
#define ISTPG_ROW_BYTES ((size_t)48 << 10)

/* What a row weighs beyond its sets: about the other columns and its entry in the index. */
#define ISTPG_ROW_WEIGHT 64

/* Turns a set s into (s - removed) | added. */
typedef struct IstChange {
    IstSet added;
    IstSet removed;
} IstChange;

/* What the rows of a layer have in common. */
typedef struct IstPlace {
    int64 number; /* of the last write that it stands for, */
    int64 since;  /* and of the first */
    bool clears;  /* it applies to the empty set, whatever lies below */
} IstPlace;

typedef struct IstRow {
    int64 low; /* its range */
    int64 high;
    Datum added;
    Datum removed;
    size_t bytes; /* of the two, or 0 if both are empty */
    uint32 seal;  /* of the two */
    ItemPointerData tid;
} IstRow;

typedef struct IstLayer {
    IstPlace place;
    IstRow *rows; /* ascending */
    int count;
    size_t weight;
} IstLayer;

static inline bool istpg_is_no_change(const IstChange *change)
{
    return ist_count(&change->added) == 0 && ist_count(&change->removed) == 0;
}

void istpg_store_damaged(const IstStore *store, const char *detail) pg_attribute_cold;

/* Checks the slot's row, and copies it to the current memory context. `high` is left at the end. */
void istpg_row_read(const IstStore *store, TupleTableSlot *slot, IstPlace *place, IstRow *row);

bool istpg_row_adds(const IstRow *row);
bool istpg_row_removes(const IstRow *row);

/* Its sets, checked. For a `probe` only the bytes that a search visits are fetched. */
IstChange istpg_row_open(IstRun *run, const IstStore *store, const IstRow *row, bool probe);

/* Inserts a change of packed sets, none below `low`, as one row or more. Returns their weight. */
size_t istpg_rows_insert(IstRun *run, const IstStore *store, text *key, IstPlace place, int64 low,
                         const IstChange *change);

/* Gives a row that nobody else is changing other sets. Not for a guarded store. */
void istpg_row_update(IstRun *run, const IstStore *store, text *key, IstPlace place,
                      const IstRow *row, const IstChange *change);

/* Deletes rows that nobody else is changing. Raises 42501 if a policy spares one. */
void istpg_rows_delete(const IstStore *store, const IstRow *rows, int count);

/* Raises 42501 unless the policies let this user delete rows of the key. Needs a free `place`. */
void istpg_check_may_delete(IstRun *run, const IstStore *store, text *key, IstPlace place);

#endif
