/*
 * Keeps the sets and arrays that come back row after row, as stored sets ready to be searched.
 *
 * A value has an entry from its first sight, but the entry holds its set only once the value has
 * been costly enough, so a scan over many values keeps none. Memory stays within work_mem, beside
 * the values in use: one of any size, and those that are fixed for the statement. All of it goes
 * when the backend next waits for its client, or the transaction ends.
 *
 * An out-of-line value is known by its TOAST pointer. Its id could come to mean other bytes in
 * three ways, and each retires the entry:
 *   - the table is truncated or rewritten, which invalidates its TOAST relation;
 *   - the subtransaction that wrote the value aborts;
 *   - the value is vacuumed away, for which this backend's xmin must first move.
 * A value in memory is compared with a copy, unless it is proven to be fixed (fixed.h).
 */
#ifndef IST_PG_REUSE_H
#define IST_PG_REUSE_H

#include "pg/fetch/toast.h"

#include "lib/ilist.h"

/* More lets one constant appear more often in a query without being compared on each row. */
#define ISTPG_PROOFS 4

typedef struct IstReuseKey {
    uint64 value; /* the TOAST relation and value id, or a fingerprint of the content */
    uint32 stamp; /* this backend's xmin, or the content's length */
    uint32 kind;
} IstReuseKey;

typedef struct IstReused {
    struct varlena *set; /* the value as a stored set, or NULL */
    uint64 identity;     /* never used for another value */
    uint64 rent;         /* what slices have cost, in chunks */
    uint64 whole_reads;

    /* Private to reuse.c. */
    IstReuseKey key;
    struct IstReused *next_in_bucket;
    dlist_node by_age;
    uint64 last_used; /* times of istpg_reuse_clock */
    uint64 waiting_since;
    bool retired;
    char *memory; /* the set, then the copy of the content */
    size_t bytes;
    const char *content;
    uint64 proven_in; /* the execution in which the content is known to lie at these addresses */
    const void *proven_at[ISTPG_PROOFS];
} IstReused;

/* Ticks once for each outermost call. Entries that were found since the last tick stay in place. */
extern uint64 istpg_reuse_clock;

/* The entry of an out-of-line value. */
IstReused *istpg_reuse_toasted(const struct varatt_external *pointer);

/* The entry of argument n, which is in memory and consists of `content`. May be NULL. */
IstReused *istpg_reuse_content(FunctionCallInfo fcinfo, int n, bool is_array, IstBytes content);

/*
 * Room for the set of argument n, a varlena of `bytes`, or NULL if values in use have taken it.
 * The caller fills it in and then points entry->set at it. `content` is empty for a toasted value.
 */
struct varlena *istpg_reuse_reserve(IstReused *entry, FunctionCallInfo fcinfo, int n, size_t bytes,
                                    IstBytes content);

/* Exists while any entry does, and is reset when they all go. */
MemoryContext istpg_reuse_memory(void);

/* Must not be called during a call. */
void istpg_reuse_clear(void);

void istpg_reuse_watch_changes(void);

#endif
