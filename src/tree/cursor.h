/*
 * A cursor: the members of a subtree within a range, in order, a leaf or a Rep key at a time.
 *
 * It only moves forward. It skips by interpolation from the lowest node that covers the target,
 * and decodes a leaf only when asked, so the cost follows the leaves that matter.
 */
#ifndef IST_TREE_CURSOR_H
#define IST_TREE_CURSOR_H

#include "tree/node.h"

/* What a gap of twice the size adds to a sparseness. */
#define IST_SPARSENESS_UNIT 4

typedef struct IstCursor {
    IstRun *run;
    const IstKernels *kernels;
    bool done;
    /* While coded, the chunk has no entries, and its bounds need not be members. */
    bool coded;
    IstChunk chunk;       /* what is left of the current leaf; never empty until done */
    IstLeaf leaf;         /* while coded, the leaf, */
    const uint8_t *bytes; /* and its bytes */
    uint32_t size;
    /* About the logarithm of the mean gap between the whole leaf's entries. Zero for a bitmap. */
    uint32_t sparseness;

    int64_t from; /* what is left of the range */
    int64_t to;
    IstKeys view; /* what is left of a view after the chunk */
    int depth;
    struct IstFrame {
        IstNode node;
        size_t next; /* 2i is child i, and 2i + 1 is Rep[i] */
    } path[IST_MAX_HEIGHT];
    int64_t entries[IST_LEAF_MAX_ENTRIES + IST_SLACK_ENTRIES];
} IstCursor;

/* A failed run makes a cursor done. */
void ist_cursor_start(IstCursor *cursor, IstRun *run, const IstSubtree *tree, int64_t from,
                      int64_t to);

/* Moves past the chunk. */
void ist_cursor_next(IstCursor *cursor);

/* Moves past the members that are at most `key`. */
void ist_cursor_skip_through(IstCursor *cursor, int64_t key);

/* Decodes the leaf. The cursor is done if none of it is in the range after all. */
void ist_cursor_decode(IstCursor *cursor);

/* Decodes until there is a chunk, and returns it, or NULL at the end. The caller may consume it. */
IstChunk *ist_cursor_chunk(IstCursor *cursor);

/* Sets the bits of the members up to `last` in words from `base`, and moves past them. */
void ist_cursor_paint(IstCursor *cursor, int64_t base, int64_t last, uint64_t *words);

/* The same for all of `length` words, which need not be clear. */
void ist_cursor_to_words(IstCursor *cursor, int64_t base, size_t length, uint64_t *words);

/* Fails the run for a leaf that does not decode. */
void ist_cursor_fail(IstCursor *cursor);

/* In a packed tree the next leaf follows, and is likely to be as large and to be wanted. */
static inline void ist_cursor_prefetch(const IstCursor *cursor)
{
    if (cursor->coded && cursor->depth > 0)
        ist_prefetch(cursor->bytes + cursor->size, cursor->size);
}

/* Is the cursor on a coded leaf, with all of it still to come? */
static inline bool ist_cursor_on_whole_leaf(const IstCursor *cursor)
{
    return cursor->coded && cursor->chunk.first == cursor->leaf.list.first &&
           cursor->chunk.last == cursor->leaf.list.last;
}

#endif
