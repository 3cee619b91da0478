/* Many probes, in any order, of an array that fits in a core's cache. */
#ifndef IST_TREE_LOOKUP_H
#define IST_TREE_LOOKUP_H

#include "parallel/primitives.h"

#define IST_LOOKUP_MAX_MEMBERS 8192

/* The members ascend. Does not poll. */
void ist_look_up(IstKeys members, IstKeys keys, bool *found);

#endif
