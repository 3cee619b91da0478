/* Operations on two sets so small that starting a sweep would cost more than all its work. */
#ifndef IST_TREE_SMALL_H
#define IST_TREE_SMALL_H

#include "tree/set.h"

/* The members that two sets have in common. False if they are not small. */
bool ist_count_small(IstRun *run, const IstSet *a, const IstSet *b, uint64_t *common);

/* The same for ist_combine(). */
bool ist_combine_small(IstRun *run, IstOperation op, const IstSet *a, const IstSet *b,
                       IstSet *result);

#endif
