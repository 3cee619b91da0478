/*
 * A packed leaf: a list, a bitmap or runs, of at most IST_LEAF_MAX_ENTRIES entries.
 *
 * A leaf names its own first and last key, so it is copied between trees as bytes. A list costs
 * about 2 + log2(mean gap) bits a key, a run twice that, and a bitmap a bit for each key it spans.
 */
#ifndef IST_LEAF_LEAF_H
#define IST_LEAF_LEAF_H

#include "leaf/chunk.h"

/* The low bits of a first byte hold the form. The fourth value marks an inner node. */
#define IST_FORM_BITS 2
#define IST_FORM_MASK 3

#define IST_LEAF_MAX_BYTES (27 + 8 * IST_LEAF_MAX_ENTRIES)

/* What a new leaf is filled to. Larger leaves save space and time in bulk, and slow a probe. */
#define IST_LEAF_FILL (IST_LEAF_MAX_ENTRIES / 2)

/* Entries this many bits apart fill a leaf only half as far, or an update would copy too much. */
#define IST_WIDE_GAP_BITS 24

/* A list or runs of close keys takes few bytes, and opening a leaf costs as much as 200 entries. */
#define IST_CLOSE_GAP_BITS 12
#define IST_CLOSE_FILL (IST_LEAF_MAX_ENTRIES / 8 * 7)

static inline size_t ist_fill_for(IstForm form, uint64_t span, size_t entries)
{
    if (span >> IST_WIDE_GAP_BITS >= entries)
        return IST_LEAF_FILL / 2;
    return form != IST_BITMAP && span >> IST_CLOSE_GAP_BITS < entries ? IST_CLOSE_FILL
                                                                      : IST_LEAF_FILL;
}

static inline size_t ist_leaf_fill(const IstChunk *chunk)
{
    return ist_fill_for(chunk->form, ist_distance(chunk->first, chunk->last), chunk->length);
}

static inline bool ist_leaf_is_overfull(const IstChunk *chunk)
{
    return chunk->length > ist_least(2 * ist_leaf_fill(chunk), IST_LEAF_MAX_ENTRIES);
}

typedef struct IstLeaf {
    /* The entries and the bounds. A bitmap has its words in `code`, and no low bits. */
    IstList list;
    uint64_t members;
    IstForm form;
} IstLeaf;

/* Checks the header alone. IST_LEAF_OVERREAD bytes past the leaf must be readable. */
bool ist_leaf_open(const uint8_t *bytes, size_t length, IstLeaf *leaf);

/* `entries` has room for a full leaf and slack. False when the code is damaged. */
bool ist_leaf_decode(const IstKernels *kernels, const IstLeaf *leaf, int64_t *entries,
                     IstChunk *chunk);

/* Which of the keys, all within the leaf's bounds and in any order, are members, and how many. */
size_t ist_leaf_probe(const IstKernels *kernels, const IstLeaf *leaf, const int64_t *keys,
                      size_t count, bool *found);

/* The members that are at most `key`, which is within the leaf's bounds. False on damage. */
bool ist_leaf_rank(const IstKernels *kernels, const IstLeaf *leaf, int64_t key, uint64_t *rank);

/*
 * A word combines in about the time that one entry of a list takes to decode. So members are kept
 * as a bitmap as long as it takes the place of this many entries a word: two bytes for each.
 */
#define IST_BITMAP_ENTRIES_A_WORD 4

/* The form for `members` keys in `runs` runs: the fastest within reason, or else the smallest. */
IstForm ist_leaf_choose_form(int64_t first, int64_t last, uint64_t members, size_t runs,
                             bool smallest);

/* The number of runs in a chunk, close enough to choose a form by. */
size_t ist_leaf_estimate_runs(const IstKernels *kernels, const IstChunk *chunk);

/* The form to pack a chunk of `members` keys in. */
static inline IstForm ist_leaf_best_form(const IstKernels *kernels, const IstChunk *chunk,
                                         uint64_t members)
{
    return ist_leaf_choose_form(chunk->first, chunk->last, members,
                                ist_leaf_estimate_runs(kernels, chunk), false);
}

/* The size of the chunk when packed in its own form. */
size_t ist_leaf_encoded_size(const IstChunk *chunk);

/* Packs the chunk in its own form. May write IST_SLACK bytes past the leaf. */
void ist_leaf_encode(const IstKernels *kernels, const IstChunk *chunk, uint64_t members,
                     uint8_t *bytes);

size_t ist_leaf_size(const IstLeaf *leaf);

/* Returns where the code goes, and spoils up to 8 bytes there. */
uint8_t *ist_leaf_write_header(const IstLeaf *leaf, uint8_t *bytes);

#endif
