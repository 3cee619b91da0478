/*
 * Keeps the sets and arrays that come back row after row, as stored sets ready to be searched.
 *
 * A value has an entry from its first sight, but the entry keeps its set only once the value has
 * been costly enough, so a scan over many values holds just the last few that it read. Memory stays
 * within work_mem, beside the values in use: one of any size, and those that are fixed for the
 * statement. All of it goes when the backend next waits for its client, or the transaction ends.
 *
 * What identifies a value depends on its form. Sets and arrays, and the forms, never share a key.
 *
 *   plain, short header   a set is searched where it lies; an array is known by its elements
 *   expanded              the same, and never by its address: it may change there
 *   compressed            its bytes, which include the method and the original size
 *   on disk               its TOAST relation and value id
 *   indirect              whatever identifies the value that it points to
 *
 * Elements and bytes are compared with a copy, unless the argument cannot have changed (fixed.h).
 * A TOAST pointer is only a key here, and is never followed. Its id could come to mean other bytes
 * in three ways, and each retires the entry:
 *   - the table is truncated or rewritten, which invalidates its TOAST relation;
 *   - the subtransaction that wrote the value aborts;
 *   - the value is vacuumed away, for which this backend's xmin must first move.
 */
#ifndef IST_PG_REUSE_H
#define IST_PG_REUSE_H

#include "pg/fetch/toast.h"

#include "lib/ilist.h"

typedef enum IstReuseKind {
    ISTPG_TOASTED_SET,
    ISTPG_TOASTED_ARRAY,
    ISTPG_COMPRESSED_SET,
    ISTPG_COMPRESSED_ARRAY,
    ISTPG_ARRAY_ELEMENTS
} IstReuseKind;

typedef struct IstReuseKey {
    uint64 value; /* the TOAST value id, or a fingerprint of the content */
    uint32 stamp; /* this backend's xmin, or the content's length */
    Oid relation; /* the TOAST relation, if any */
    IstReuseKind kind;
} IstReuseKey;

typedef struct IstReused {
    struct varlena *set; /* the value as a stored set, or NULL */
    uint64 identity;     /* never used for another value */
    uint64 rent;         /* what slices have cost, in chunks */
    uint64 whole_reads;

    /* Private to reuse.c. */
    IstReuseKey key;
    struct IstReused *next_in_bucket;
    dlist_node place;  /* among the entries in use, or the others */
    int used_at_depth; /* of the outermost call that is using it, or 0 */
    bool retired;
    uint64 last_used; /* times of the clock */
    uint64 waiting_since;
    char *memory; /* the set, then the copy of the content */
    size_t bytes;
    const char *content;
} IstReused;

/* An entry that a call has found stays in place until that call ends. Calls may nest. */
extern int istpg_call_depth;
extern dlist_head istpg_entries_in_use;

/* Lets go of the entries of calls that have ended. */
void istpg_reuse_release(void);

static inline void istpg_reuse_enter_call(void)
{
    istpg_call_depth++;
}

static inline void istpg_reuse_leave_call(void)
{
    istpg_call_depth--;
    if (!dlist_is_empty(&istpg_entries_in_use))
        istpg_reuse_release();
}

/* The entry of an out-of-line value. */
IstReused *istpg_reuse_toasted(IstReuseKind kind, const IstToastPointer *pointer);

/* The identity of a set on disk that has an entry. 0 for any other value. Needs no call. */
uint64 istpg_reuse_identity(const struct varlena *value);

/* The entry of argument n, which is in memory and consists of `content`. May be NULL. */
IstReused *istpg_reuse_content(IstReuseKind kind, FunctionCallInfo fcinfo, int n, IstBytes content);

/*
 * Room for the set of argument n, a varlena of `bytes`, or NULL if values in use have taken it.
 * The caller fills it in and then points entry->set at it. `content` is empty for a toasted value.
 */
struct varlena *istpg_reuse_reserve(IstReused *entry, FunctionCallInfo fcinfo, int n, size_t bytes,
                                    IstBytes content);

/*
 * The same for a toasted value that has not earned a place: it gives way to the next few that are
 * read. NULL if there is no room to spare.
 */
struct varlena *istpg_reuse_borrow(IstReused *entry, size_t bytes);

/* Exists while any entry does, and is reset when they all go. */
MemoryContext istpg_reuse_memory(void);

void istpg_reuse_clear(void);

void istpg_reuse_watch_changes(void);

#endif
