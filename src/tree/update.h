/* InsertBatched and RemoveBatched: a batch applied to a tree, rewriting only what it touches. */
#ifndef IST_TREE_UPDATE_H
#define IST_TREE_UPDATE_H

#include "tree/node.h"

/* Is a batch of this many keys small enough to go down the tree, rather than rebuild it? */
bool ist_update_descends(IstRun *run, const IstSubtree *tree, uint64_t keys);

/* The tree is packed and in memory, and the operation keeps the keys that the batch lacks. */
IstSubtree ist_update_batched(IstRun *run, IstOperation op, const IstSubtree *tree, IstKeys batch);

#endif
