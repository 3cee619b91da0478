/* Cuts a set into parts of about equal bytes, and joins such parts again. */
#ifndef IST_TREE_CUT_H
#define IST_TREE_CUT_H

#include "tree/set.h"

/* A key that has about `weight` of the tree's bytes at or below it, and ends a leaf. */
int64_t ist_cut_at(IstRun *run, IstSubtree tree, size_t weight);

/*
 * The union of packed sets, each of which lies wholly above the one before. Their leaves are taken
 * over as they are, but for one at each seam.
 */
IstSet ist_concat(IstRun *run, const IstSet *sets, size_t count);

#endif
