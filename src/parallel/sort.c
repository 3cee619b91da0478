/*
 * Keys in order only lose their repeats, and dense ones go through a bitmap. The rest are
 * distributed into buckets that fit in a core's cache, and each bucket is sorted by a network.
 */
#include "parallel/sort.h"

#include "parallel/sort/steps.h"

/*
 * Levels that may trust a sample. Deeper ones cut evenly, and so narrow the span of their keys
 * whatever the input is: no order of keys makes the sort quadratic, or its recursion deep.
 */
#define SAMPLED_LEVELS 2

typedef struct Buffer {
    int64_t *keys;
    size_t capacity;
} Buffer;

/* What a thread keeps from one bucket to the next. */
typedef struct Kept {
    IstSortSpace space; /* only used by steps that fork nothing, so by one task at a time */
    Buffer idle;        /* taken away while it is used, since the thread may steal a task then */
} Kept;

/* One level of the recursion. */
typedef struct Level {
    IstRun *run;
    Kept *kept; /* for each thread */
    int depth;
    int64_t *buckets; /* is `out`, or lies apart from it */
    int64_t *out;
    const uint64_t *starts;
    uint64_t *lengths;
} Level;

static size_t sort_level(Level *level, IstKeys in);

static Kept *own(const Level *level)
{
    return &level->kept[ist_sort_thread(level->run)];
}

/* Where `out` may overlap the keys, they are distributed into a buffer of the thread's. */
static size_t sort_large_bucket(const Level *level, IstKeys in, int64_t *out)
{
    Level next = {level->run, level->kept, level->depth + 1, out, out, NULL, NULL};
    if (level->buckets != level->out)
        return sort_level(&next, in);

    Buffer buffer = own(level)->idle;
    own(level)->idle = (Buffer){0};
    if (buffer.capacity < in.count) {
        buffer.capacity = in.count + in.count / 8;
        buffer.keys = ist_alloc(level->run, buffer.capacity * sizeof *buffer.keys);
    }
    if (!buffer.keys)
        return 0;
    next.buckets = buffer.keys;
    size_t distinct = sort_level(&next, in);
    own(level)->idle = buffer;
    return distinct;
}

static size_t sort_bucket_to(const Level *level, size_t bucket, int64_t *out)
{
    size_t start = level->starts[bucket];
    IstKeys in = {level->buckets + start, level->starts[bucket + 1] - start};
    return in.count > IST_SORT_BUCKET ? sort_large_bucket(level, in, out)
                                      : ist_sort_bucket(level->run, &own(level)->space, in, out);
}

static void sort_bucket(void *context, size_t bucket)
{
    const Level *level = context;
    level->lengths[bucket] = sort_bucket_to(level, bucket, level->out + level->starts[bucket]);
}

static size_t sort_level(Level *level, IstKeys in)
{
    IstRun *run = level->run;
    IstBounds bounds = ist_sort_survey_bounds(run, in);
    if (ist_failed(run))
        return 0;
    if (bounds.min == bounds.max) {
        level->out[0] = bounds.min;
        return 1;
    }
    if (ist_sort_is_dense(bounds, in.count))
        return ist_sort_dense(run, in, bounds, level->out);

    IstCut cut = level->depth < SAMPLED_LEVELS ? ist_sort_cut_by_sample(run, in, bounds)
                                               : ist_sort_cut_evenly(in.count, bounds);
    IstDistribution distribution;
    if (!ist_sort_distribute(run, in, cut, level->buckets, &distribution))
        return 0;
    level->starts = distribution.starts;

    /* One thread writes each bucket where the last ended. More leave gaps, and close them later. */
    if (distribution.shares == 1) {
        size_t distinct = 0;
        for (size_t bucket = 0; bucket < cut.buckets && !ist_stopped(run); bucket++)
            distinct += sort_bucket_to(level, bucket, level->out + distinct);
        return distinct;
    }
    level->lengths = ist_alloc(run, cut.buckets * sizeof *level->lengths);
    ist_parallel_for(run, cut.buckets, in.count, sort_bucket, level);
    return ist_pack(run, level->out, level->starts, level->lengths, cut.buckets);
}

static size_t keep_first_of_each(const int64_t *keys, size_t begin, size_t end, int64_t *out)
{
    size_t kept = begin == 0;
    int64_t last = keys[begin - !kept];
    out[0] = last;
#pragma GCC unroll 4
    for (size_t i = begin + kept; i < end; i++) {
        int64_t key = keys[i];
        out[kept] = key;
        kept += key != last;
        last = key;
    }
    return kept;
}

static IstKeys sort_shuffled(IstRun *run, IstKeys in, int64_t *out)
{
    if (in.count > IST_SORT_BUCKET && ist_sort_has_common_values(in)) {
        size_t left = ist_filter(run, in.keys, in.count, ist_sort_thin_out, out);
        bool has_room = 2 * left <= in.count;
        in = (IstKeys){out, left};
        out = has_room ? out + left : ist_alloc(run, left * sizeof *out);
    }
    if (ist_failed(run))
        return in;
    if (in.count <= IST_SORT_BUCKET)
        return (IstKeys){out, ist_sort_bucket(run, &(IstSortSpace){0}, in, out)};
    Kept kept[IST_MAX_THREADS] = {0};
    Level level = {.run = run, .kept = kept, .buckets = out, .out = out};
    return (IstKeys){out, sort_level(&level, in)};
}

static IstKeys sort_keys(IstRun *run, IstKeys in)
{
    IstOrder order = ist_sort_survey_order(run, in);
    if (order == IST_ORDER_STRICT)
        return in;
    if (order == IST_ORDER_WITH_REPEATS && in.keys[0] == in.keys[in.count - 1])
        in.count = 1;
    int64_t *out = ist_alloc(run, in.count * sizeof *out);
    if (!out)
        return in;
    if (order == IST_ORDER_NONE)
        return sort_shuffled(run, in, out);
    if (in.count <= IST_STRIDE)
        return (IstKeys){out, ist_sort_kernels(run)->drop_repeats(in.keys, in.count, out)};
    return (IstKeys){out, ist_filter(run, in.keys, in.count, keep_first_of_each, out)};
}

IstKeys ist_sort(IstRun *run, const int64_t *keys, size_t count)
{
    IstKeys sorted = sort_keys(run, (IstKeys){keys, count});
    return ist_failed(run) ? (IstKeys){keys, 0} : sorted;
}
