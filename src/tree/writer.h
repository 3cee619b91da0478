/*
 * The writer cuts an ascending stream of chunks into leaves, each in its best form, with a Rep key
 * before each. Build then puts inner nodes over them.
 */
#ifndef IST_TREE_WRITER_H
#define IST_TREE_WRITER_H

#include "leaf/strip.h"
#include "tree/cursor.h"

/* A leaf, which may be empty, and the Rep key before it. The first of a tree has none. */
typedef struct IstPiece {
    int64_t rep;
    const void *at;
    uint64_t count;
    uint32_t bytes;
    uint16_t entries;
    uint8_t storage;
} IstPiece;

typedef enum IstOutput {
    IST_OUTPUT_PACKED,   /* packed leaves, taking over well filled ones as they are */
    IST_OUTPUT_REPACKED, /* packed leaves, all of them new */
    IST_OUTPUT_UNPACKED, /* lists stay arrays */
    IST_OUTPUT_COUNT,    /* only count the members */
    IST_OUTPUT_ANY       /* the same, when one member is all that is wanted */
} IstOutput;

typedef struct IstWriter {
    IstRun *run;
    const IstKernels *kernels;
    IstOutput output;
    uint64_t counted; /* by the outputs that count */

    IstPiece *pieces; /* may point into the writer */
    size_t piece_count;
    size_t piece_room;
    IstPiece first_pieces[4];

    bool rep_next; /* the next piece takes a Rep key */
    int changes;   /* of form, since the last piece */
    int nesting;   /* changes of form in progress */
    IstBuffer pending;
} IstWriter;

/* `continues` says that the pieces will follow those of another writer. */
void ist_writer_start(IstWriter *writer, IstRun *run, IstOutput output, bool continues);

/* The chunk may be empty. */
void ist_writer_add(IstWriter *writer, IstChunk chunk);

/* The same for a strip, whose entries it may spoil. `ends` says that nothing will follow. */
void ist_writer_add_strip(IstWriter *writer, IstStrip strip, bool ends);

/* Adds the cursor's chunk and moves past it, or else decodes it for the next call. */
void ist_writer_copy(IstWriter *writer, IstCursor *cursor);

/* Completes the pieces. */
void ist_writer_flush(IstWriter *writer);

/* Scratch memory for a leaf. NULL fails the run. */
static inline uint8_t *ist_alloc_leaf(IstRun *run, size_t size)
{
    uint8_t *bytes = ist_alloc(run, size);

    /* The next leaf will follow it, and writing to memory that is not in the cache stalls. */
    if (bytes != NULL)
        ist_prefetch(bytes + size + IST_SLACK, size + IST_SLACK);
    return bytes;
}

/* The chunk, which has `members` keys and is not empty, as a leaf of its own form. */
static inline IstSubtree ist_pack_leaf(IstRun *run, const IstChunk *chunk, uint64_t members)
{
    size_t size = ist_leaf_encoded_size(chunk);
    uint8_t *bytes = ist_alloc_leaf(run, size);

    if (bytes == NULL)
        return ist_no_subtree();
    ist_leaf_encode(ist_kernels(run), chunk, members, bytes);
    return ist_subtree(IST_PACKED, bytes, size, members);
}

#endif
