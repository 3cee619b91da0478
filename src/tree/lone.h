/* A stored value that is a lone leaf: the version byte, and the leaf. */
#ifndef IST_TREE_LONE_H
#define IST_TREE_LONE_H

#include "leaf/leaf.h"
#include "tree/set.h"

/*
 * False unless the value is one leaf with a sound header. It has no padding to read past, so the
 * leaf is opened in `copy`, which has room for the value and IST_LEAF_OVERREAD bytes more.
 */
static inline bool ist_open_lone_leaf(const uint8_t *bytes, size_t length, uint8_t *copy,
                                      IstLeaf *leaf)
{
    if (length <= 1 || bytes[0] != IST_FORMAT_VERSION)
        return false;
    memset(copy + length - 1, 0, IST_LEAF_OVERREAD);
    memcpy(copy, bytes + 1, length - 1);
    return ist_leaf_open(copy, length - 1, leaf) && leaf->members <= IST_MAX_MEMBERS;
}

#endif
