/* Counts on two sets so small that starting a sweep would cost more than all its work. */
#ifndef IST_TREE_SMALL_H
#define IST_TREE_SMALL_H

#include "tree/set.h"

/* The members that two sets, which are not empty, have in common. False if they are not small. */
bool ist_count_small(IstRun *run, const IstSet *a, const IstSet *b, uint64_t *common);

#endif
