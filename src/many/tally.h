/*
 * The keys that a given number of many sets hold. The cost follows the entries of the sets' leaves
 * times log n, so a run of any length is one step.
 */
#ifndef IST_MANY_TALLY_H
#define IST_MANY_TALLY_H

#include "tree/set.h"

/* The members of at least, and of exactly, `k` > 0 of the sets. These overwrite the array. */
IstSet ist_at_least(IstRun *run, size_t k, IstSet *sets, size_t count);
IstSet ist_exactly(IstRun *run, size_t k, IstSet *sets, size_t count);

/* The members of all of `count` > 0 sets. Starts from the smallest, and stops when none is left. */
IstSet ist_intersect_many(IstRun *run, const IstSet *sets, size_t count);

#endif
