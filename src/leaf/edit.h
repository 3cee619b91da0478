/* A shortcut for a batch that has only a few keys for a leaf. */
#ifndef IST_LEAF_EDIT_H
#define IST_LEAF_EDIT_H

#include "leaf/leaf.h"

/* The most keys that are spliced into a list. */
#define IST_MAX_SPLICES (IST_LEAF_MAX_ENTRIES / 8)

/* A change to a leaf that keeps its form and its bounds. */
typedef struct IstEdit {
    IstOperation op;
    const IstLeaf *before;
    IstLeaf after; /* but for its code */
    const int64_t *keys;
    size_t count; /* of the keys for a bitmap, or the splices for a list; 0 if nothing changes */
    IstSplice splices[IST_MAX_SPLICES];
} IstEdit;

/*
 * Plans to apply ascending keys, by an operation that keeps the leaf's other members. False if the
 * leaf had better be merged with them.
 */
bool ist_edit_plan(const IstKernels *kernels, IstOperation op, const IstLeaf *leaf,
                   const int64_t *keys, size_t count, IstEdit *edit);

/*
 * Writes the ist_leaf_size() bytes of the edited leaf, and slack. False if it turns out that
 * another form may be smaller.
 */
bool ist_edit_write(const IstKernels *kernels, IstEdit *edit, uint8_t *bytes);

#endif
