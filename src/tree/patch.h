/* Adds keys to a tree in place, where that changes no size: within the bounds of bitmap leaves. */
#ifndef IST_TREE_PATCH_H
#define IST_TREE_PATCH_H

#include "tree/set.h"

/*
 * The set has been stored or retained, and shares its bytes with no other. The keys ascend. Moves
 * those that it could not take to the front, and returns them. An interrupt leaves the set sound.
 */
IstKeys ist_patch(IstRun *run, IstSet *set, int64_t *keys, size_t count);

#endif
