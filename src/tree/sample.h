/* A uniform sample of a set, by its members' ranks. */
#ifndef IST_TREE_SAMPLE_H
#define IST_TREE_SAMPLE_H

#include "tree/set.h"

/* The stated limit on the members that a sample picks, or leaves out if those are fewer. */
#define IST_MAX_PICKS 100000000

/* How many members a sample of `wanted` out of `members` has to visit. */
static inline uint64_t ist_sample_picks(uint64_t members, uint64_t wanted)
{
    if (wanted >= members)
        return 0;
    return wanted <= members / 2 ? wanted : members - wanted;
}

/*
 * `wanted` members, or all, with each subset equally likely. The result depends on the members
 * and the seed alone. Opens only the nodes on the way to its picks, each once.
 */
IstSet ist_sample(IstRun *run, const IstSet *set, uint64_t wanted, uint64_t seed);

#endif
