/* Flatten: the members as an array. The prefix counts are the paper's Scan, done in advance. */
#include "parallel/primitives.h"
#include "tree/cursor.h"

/* Members for one task, which costs two descents. */
#define BLOCK_KEYS IST_TASK_SIZE(32 << 10)

typedef struct Flatten {
    IstRun *run;
    const IstSet *set;
    uint64_t skip;
    size_t count;
    int64_t *out;
} Flatten;

/* Writes up to `room` members of the chunk, and cuts them off it. */
static size_t write_chunk(const IstKernels *kernels, IstChunk *chunk, int64_t *out, size_t room)
{
    IstBuffer buffer;
    IstChunk keys;

    if (chunk->form == IST_LIST) {
        keys = ist_chunk_take(chunk, chunk->last);
    } else {
        ist_buffer_reset(&buffer, IST_LIST);
        ist_buffer_append(kernels, &buffer, chunk);
        keys = buffer.chunk;
    }
    size_t count = ist_least(keys.length, room);
    memcpy(out, keys.entries, count * sizeof *out);
    return count;
}

static void flatten_block(void *context, size_t block)
{
    const Flatten *flatten = context;
    size_t start = block * BLOCK_KEYS;
    size_t end = ist_least(start + BLOCK_KEYS, flatten->count);
    uint64_t index = flatten->skip + start;
    IstCursor cursor;

    ist_cursor_start(&cursor, flatten->run, &flatten->set->root,
                     index ? ist_select(flatten->run, flatten->set, index) : INT64_MIN, INT64_MAX);
    while (start < end) {
        IstChunk *chunk = ist_cursor_chunk(&cursor);
        if (chunk == NULL) {
            ist_fail(flatten->run, IST_DAMAGED, "the set has fewer members than its count");
            return;
        }
        start += write_chunk(cursor.kernels, chunk, flatten->out + start, end - start);
    }
}

void ist_flatten(IstRun *run, const IstSet *set, uint64_t skip, size_t count, int64_t *out)
{
    Flatten flatten = {run, set, skip, count, out};

    if (set->root.storage == IST_VIEW && count > 0 && count <= BLOCK_KEYS)
        memcpy(out, (const int64_t *)set->root.at + skip, count * sizeof *out);
    else
        ist_parallel_for(run, (count + BLOCK_KEYS - 1) / BLOCK_KEYS, count, flatten_block,
                         &flatten);
    /* Each block ascends, but starts where the stored counts say: wrong ones give an overlap. */
    for (size_t seam = BLOCK_KEYS; seam < count && !ist_failed(run); seam += BLOCK_KEYS)
        if (out[seam - 1] >= out[seam])
            ist_fail(run, IST_DAMAGED, "a leaf has fewer members than its count");
}
