/* Dense keys are marked in a bitmap and read back, in order and without duplicates. */
#include <string.h>

#include "parallel/sort/steps.h"

/* Bits a key that the threads' bitmaps may take together: as much as the keys themselves. */
#define MAX_BITS_PER_KEY 64

/* Words that one task clears, merges or reads: at most a stride of keys. */
#define STRIDE_WORDS (IST_STRIDE / 64)

static size_t count_words(IstBounds bounds)
{
    return ist_bounds_span(bounds) / 64 + 1;
}

SPECIALIZED void mark_group(const int64_t *keys, size_t count, int64_t min, uint64_t *words)
{
    uint64_t offsets[IST_SORT_GROUP];
    for (size_t i = 0; i < count; i++)
        offsets[i] = (uint64_t)keys[i] - (uint64_t)min;
    for (size_t i = 0; i < count; i++)
        words[offsets[i] / 64] |= (uint64_t)1 << (offsets[i] % 64);
}

static void mark(const int64_t *keys, size_t count, int64_t min, uint64_t *words)
{
    size_t i = 0;
    for (; i + IST_SORT_GROUP <= count; i += IST_SORT_GROUP)
        mark_group(keys + i, IST_SORT_GROUP, min, words);
    mark_group(keys + i, count - i, min, words);
}

static size_t read_back(const uint64_t *words, size_t begin, size_t end, int64_t min, int64_t *out)
{
    size_t count = 0;
    for (size_t i = begin; i < end; i++) {
        uint64_t base = (uint64_t)min + 64 * i;
        for (uint64_t word = words[i]; word; word &= word - 1)
            out[count++] = (int64_t)(base + (unsigned)__builtin_ctzll(word));
    }
    return count;
}

/* Each share of the keys has a bitmap of its own, since atomic marks cost several times more. */
typedef struct Dense {
    IstRun *run;
    IstKeys in;
    int64_t min;
    size_t words;
    size_t shares;
    uint64_t *bitmaps[IST_MAX_THREADS];
    uint64_t *counts; /* of each stride of words, then where its keys go */
    int64_t *out;
} Dense;

static void mark_share(void *context, size_t share)
{
    const Dense *dense = context;
    uint64_t *words = dense->bitmaps[share];
    for (size_t i = 0; i < dense->words && !ist_stopped(dense->run); i += IST_STRIDE)
        memset(words + i, 0, (ist_stride_end(i, dense->words) - i) * sizeof *words);

    size_t begin = dense->in.count * share / dense->shares;
    size_t end = dense->in.count * (share + 1) / dense->shares;
    for (size_t i = begin; i < end && !ist_stopped(dense->run); i += IST_STRIDE)
        mark(dense->in.keys + i, ist_stride_end(i, end) - i, dense->min, words);
}

static size_t words_end(const Dense *dense, size_t begin)
{
    return dense->words - begin < STRIDE_WORDS ? dense->words : begin + STRIDE_WORDS;
}

static void merge_and_count(void *context, size_t stride)
{
    const Dense *dense = context;
    size_t begin = stride * STRIDE_WORDS;
    size_t end = words_end(dense, begin);
    uint64_t *words = dense->bitmaps[0];
    for (size_t share = 1; share < dense->shares; share++)
        for (size_t i = begin; i < end; i++)
            words[i] |= dense->bitmaps[share][i];

    uint64_t count = 0;
    for (size_t i = begin; i < end; i++)
        count += (unsigned)__builtin_popcountll(words[i]);
    dense->counts[stride] = count;
}

static void read_stride(void *context, size_t stride)
{
    const Dense *dense = context;
    size_t begin = stride * STRIDE_WORDS;
    read_back(dense->bitmaps[0], begin, words_end(dense, begin), dense->min,
              dense->out + dense->counts[stride]);
}

static size_t count_shares(const IstRun *run, size_t count, size_t words)
{
    if (count < run->settings.parallel_threshold)
        return 1;
    size_t threads = (size_t)ist_run_threads(run);
    size_t affordable = count * MAX_BITS_PER_KEY / 64 / words;
    return threads < affordable ? threads : affordable;
}

/* NOLINTNEXTLINE(readability-non-const-parameter): the tasks write through it */
size_t ist_sort_dense(IstRun *run, IstKeys in, IstBounds bounds, int64_t *out)
{
    Dense dense = {.run = run, .in = in, .min = bounds.min, .out = out};
    dense.words = count_words(bounds);
    dense.shares = count_shares(run, in.count, dense.words);
    for (size_t share = 0; share < dense.shares; share++)
        dense.bitmaps[share] = ist_alloc(run, dense.words * sizeof(uint64_t));
    size_t strides = (dense.words + STRIDE_WORDS - 1) / STRIDE_WORDS;
    dense.counts = ist_alloc(run, strides * sizeof *dense.counts);

    ist_parallel_for(run, dense.shares, in.count, mark_share, &dense);
    ist_parallel_for(run, strides, dense.words * dense.shares, merge_and_count, &dense);
    size_t distinct = ist_scan(run, dense.counts, strides);
    ist_parallel_for(run, strides, distinct, read_stride, &dense);
    return distinct;
}
