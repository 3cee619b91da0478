#ifndef IST_TREE_SEARCH_H
#define IST_TREE_SEARCH_H

#include "tree/node.h"

/* The least and the greatest member of a subtree that is not empty. Decodes no leaf. */
void ist_subtree_bounds(IstRun *run, const IstSubtree *tree, int64_t *min, int64_t *max);

#endif
