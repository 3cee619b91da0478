/* What the rest of the tree needs of the stored value. set.h has the public part. */
#ifndef IST_TREE_STORED_H
#define IST_TREE_STORED_H

#include "leaf/leaf.h"

/*
 * False unless the value is one leaf with a sound header. It has no padding to read past, so the
 * leaf is opened in `copy`, which has room for the value and IST_LEAF_OVERREAD bytes more.
 */
bool ist_open_lone_leaf(const uint8_t *bytes, size_t length, uint8_t *copy, IstLeaf *leaf);

#endif
