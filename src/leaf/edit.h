/* A shortcut for a batch that has only a few keys for a leaf. */
#ifndef IST_LEAF_EDIT_H
#define IST_LEAF_EDIT_H

#include "leaf/leaf.h"

typedef enum IstEdit {
    IST_EDIT_SAME,    /* the keys change nothing */
    IST_EDIT_CHANGED, /* the leaf now has its code in the room */
    IST_EDIT_DECLINED /* the leaf must be merged with the keys; this copy of it is spoilt */
} IstEdit;

typedef struct IstEditRoom {
    uint8_t codes[2][IST_LEAF_MAX_BYTES + IST_SLACK];
} IstEditRoom;

/* Applies one or more ascending keys, by an operation that keeps the leaf's other members. */
IstEdit ist_leaf_edit(const IstKernels *kernels, IstOperation op, IstLeaf *leaf,
                      const int64_t *keys, size_t count, IstEditRoom *room);

#endif
