/*
 * The entries of a GIN query. An entry is one key, or a *stretch*: a scan of the index from one
 * member of a set to another, which keeps the keys that are members.
 */
#ifndef IST_PG_ENTRIES_H
#define IST_PG_ENTRIES_H

#include "pg/call/call.h"

#include "tree/set.h"

/* Up to this many alternatives have an entry each, in which GIN can skip ahead. */
#define ISTPG_FEW_KEYS 16

/* In the current memory context, as GIN takes them. `extra` has room for one pointer more. */
typedef struct IstEntries {
    Datum *keys;
    bool *partial;
    Pointer *extra;
    int32 count;
    bool is_for_planner; /* then a set gets fewer, which find the same rows */
} IstEntries;

/* Room for at least the entries of so many keys, or of one set. */
IstEntries istpg_entries_for_keys(size_t keys, bool is_for_planner);
IstEntries istpg_entries_for_set(const IstSet *set, bool is_for_planner);

static inline void istpg_add_key(IstEntries *entries, int64_t key)
{
    entries->keys[entries->count++] = Int64GetDatum(key);
}

/* Adds entries, no more than members, one of which a row has exactly if it overlaps the set. */
void istpg_add_any_of(IstRun *run, IstEntries *entries, const IstSet *set);

/* For the finished entries of a query. Sees to it that a scan for many takes a cancel. */
void istpg_keep_cancellable(IstEntries *entries);

#endif
