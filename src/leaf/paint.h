/*
 * Painting: setting the bits of members in an array of words, and keeping those that are set.
 * The words start at `base`, a multiple of 64, and span the members. No other word is touched.
 */
#ifndef IST_LEAF_PAINT_H
#define IST_LEAF_PAINT_H

#include "leaf/leaf.h"

/* A coded leaf of any form. False when its code is damaged. */
bool ist_paint_leaf(const IstKernels *kernels, const IstLeaf *leaf, int64_t base, uint64_t *words);

/* The members within [first, last] of a bitmap whose word at `bits` is that of `first`. */
void ist_paint_bits(const IstKernels *kernels, const void *bits, int64_t first, int64_t last,
                    int64_t base, uint64_t *words);

/* A chunk of any form, which is not empty. */
void ist_paint_chunk(const IstKernels *kernels, const IstChunk *chunk, int64_t base,
                     uint64_t *words);

/* The bytes of the word of `key` in a bitmap leaf. */
static inline const uint8_t *ist_leaf_bits_at(const IstLeaf *leaf, int64_t key)
{
    return leaf->list.code + 8 * (ist_words_between(leaf->list.first, key) - 1);
}

#endif
