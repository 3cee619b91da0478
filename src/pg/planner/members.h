/*
 * A set as a scan reads it: a few members at a time, in either direction, with no run kept open
 * between rows. A large stored set is read in slices.
 */
#ifndef IST_PG_MEMBERS_H
#define IST_PG_MEMBERS_H

#include "pg/compat.h"

#include "nodes/execnodes.h"

/* More mean fewer descents of the set, and more members decoded in vain. */
#define ISTPG_WINDOW_MEMBERS 512

typedef struct IstMembers {
    Datum value;
    uint64 count;
    int64 min; /* min and max mean nothing in an empty set */
    int64 max;

    /* Private to members.c. */
    MemoryContext memory;
    int64 *window; /* all the members within [window_low, window_high] */
    int window_size;
    int cursor;
    int64 window_low;
    int64 window_high;
    int64 run_low; /* all keys within [run_low, run_high] are members */
    int64 run_high;
} IstMembers;

/* The value must stay in place, and `memory` must not be reset, for as long as the set is read. */
void istpg_members_open(IstMembers *members, Datum value, const EState *query,
                        MemoryContext memory);

/*
 * Writes the `most` members nearest to `from`, which counts, above it or else below it. They
 * ascend either way. Gives how many there were on that side in all.
 */
uint64 istpg_members_take(const IstMembers *members, int64 from, bool up, int most, int64 *out);

/* For keys in no order. */
bool istpg_members_probe(const IstMembers *members, int64 key);

/* For keys that go up, or down. Adds the members that were passed on the way to `passed`. */
bool istpg_members_reach(IstMembers *members, int64 key, bool up, int64 *passed);

#endif
