/*
 * A survey finds the bounds and the order of the keys. Sorted keys only lose their duplicates, and
 * dense ones go through a bitmap. The rest are distributed into buckets that fit in a core's
 * cache, each bucket is sorted in place, and the gaps that duplicates leave are closed.
 */
#include "parallel/sort.h"

#include <string.h>

#include "parallel/pool.h"
#include "parallel/sort/steps.h"

/* Up to here the input is one bucket, since a pass to cut it would cost more than it saves. */
#define MAX_UNCUT_KEYS 32768

/*
 * Levels that may trust a sample. Deeper ones cut evenly, and so narrow the span of their keys
 * whatever the input is: no order of keys makes the sort quadratic, or its recursion deep.
 */
#define SAMPLED_LEVELS 2

/* Reading a key in order takes about this fraction of the time that parallel_threshold assumes. */
#define SURVEY_COST_DIVISOR 8

typedef enum Order {
    ORDER_STRICT,
    ORDER_WITH_DUPLICATES,
    ORDER_NONE
} Order;

typedef struct Findings {
    IstBounds bounds;
    Order order;
} Findings;

typedef struct Survey {
    IstSimd simd;
    IstKeys in;
    Findings *strides;
} Survey;

static Order order_of(const int64_t *keys, size_t count)
{
    size_t i = 1;
#pragma GCC unroll 4
    for (; i < count; i++)
        if (keys[i - 1] >= keys[i])
            break;
    if (i >= count)
        return ORDER_STRICT;
    while (i < count && keys[i - 1] <= keys[i])
        i++;
    return i == count ? ORDER_WITH_DUPLICATES : ORDER_NONE;
}

static void survey_stride(void *context, size_t stride)
{
    const Survey *survey = context;
    size_t end = ist_stride_end(stride * IST_STRIDE, survey->in.count);
    size_t begin = stride == 0 ? 0 : stride * IST_STRIDE - 1; /* the seam counts too */
    const int64_t *keys = survey->in.keys + begin;

    Findings found = {{keys[0], keys[end - begin - 1]}, order_of(keys, end - begin)};
    if (found.order == ORDER_NONE)
        found.bounds = ist_sort_bounds(survey->simd, keys, end - begin);
    survey->strides[stride] = found;
}

static Findings survey_keys(IstRun *run, IstKeys in)
{
    size_t strides = ist_strides(in.count);
    Survey survey = {run->settings.simd, in, ist_alloc(run, strides * sizeof(Findings))};
    ist_parallel_for(run, strides, in.count / SURVEY_COST_DIVISOR, survey_stride, &survey);

    Findings all = {{INT64_MAX, INT64_MIN}, ORDER_STRICT};
    for (size_t i = 0; i < strides && !ist_failed(run); i++) {
        Findings found = survey.strides[i];
        all.bounds.min = found.bounds.min < all.bounds.min ? found.bounds.min : all.bounds.min;
        all.bounds.max = found.bounds.max > all.bounds.max ? found.bounds.max : all.bounds.max;
        all.order = found.order > all.order ? found.order : all.order;
    }
    return all;
}

static size_t keep_first_of_each(const int64_t *keys, size_t begin, size_t end, int64_t *out)
{
    size_t kept = 0;
    for (size_t i = begin; i < end; i++) {
        out[kept] = keys[i];
        kept += i == 0 || keys[i] != keys[i - 1];
    }
    return kept;
}

static size_t keep_all(const int64_t *keys, size_t begin, size_t end, int64_t *out)
{
    memcpy(out, keys + begin, (end - begin) * sizeof *keys);
    return end - begin;
}

/* One level of the recursion. */
typedef struct Level {
    IstRun *run;
    IstSortSpace *spaces; /* one for each thread */
    int depth;
    int64_t *out;
    int64_t *spare; /* as long as `out` and free after the distribution, or NULL */
    const uint64_t *starts;
    uint64_t *lengths;
} Level;

static size_t sort_level(Level *level, IstKeys in, Findings found);

/* A bucket's sort forks nothing, so no other task can start on this thread while it lasts. */
static IstSortSpace *own_space(const Level *level)
{
    return &level->spaces[level->run->forked ? ist_pool_thread() : 0];
}

/* Sorts into spare memory, with the bucket's own as the next level's spare, and copies back. */
static size_t sort_large_bucket(const Level *level, size_t start, size_t count)
{
    IstRun *run = level->run;
    int64_t *keys = level->out + start;
    Findings found = survey_keys(run, (IstKeys){keys, count});
    if (found.order == ORDER_STRICT)
        return count;
    if (found.bounds.min == found.bounds.max)
        return 1;

    Level next = {.run = run, .spaces = level->spaces, .depth = level->depth + 1, .spare = keys};
    next.out = level->spare ? level->spare + start : ist_alloc(run, count * sizeof *keys);
    size_t distinct = sort_level(&next, (IstKeys){keys, count}, found);
    return ist_filter(run, next.out, distinct, keep_all, keys);
}

static void sort_bucket(void *context, size_t bucket)
{
    const Level *level = context;
    size_t start = level->starts[bucket];
    size_t count = level->starts[bucket + 1] - start;
    int64_t *keys = level->out + start;
    if (count > IST_SORT_BUCKET)
        count = sort_large_bucket(level, start, count);
    else if (count > 1)
        count = ist_sort_bucket(level->run, own_space(level), (IstKeys){keys, count}, keys);
    level->lengths[bucket] = count;
}

static size_t sort_level(Level *level, IstKeys in, Findings found)
{
    IstRun *run = level->run;
    if (ist_failed(run))
        return 0;
    if (found.order != ORDER_NONE)
        return ist_filter(run, in.keys, in.count, keep_first_of_each, level->out);
    if (ist_sort_is_dense(found.bounds, in.count))
        return ist_sort_dense(run, in, found.bounds, level->out);

    IstCut cut = level->depth < SAMPLED_LEVELS
                     ? ist_sort_cut_by_sample(run, own_space(level), in, found.bounds)
                     : ist_sort_cut_evenly(in.count, found.bounds);
    level->starts = ist_sort_distribute(run, in, &cut, level->out);
    level->lengths = ist_alloc(run, cut.buckets * sizeof *level->lengths);
    ist_parallel_for(run, cut.buckets, in.count, sort_bucket, level);
    return ist_pack(run, level->out, level->starts, level->lengths, cut.buckets);
}

static IstKeys sort_many(IstRun *run, IstKeys in)
{
    Findings found = survey_keys(run, in);
    if (found.order == ORDER_STRICT)
        return in;
    IstSortSpace spaces[IST_MAX_THREADS] = {{0}};
    Level level = {.run = run, .spaces = spaces, .out = ist_alloc(run, in.count * sizeof *in.keys)};
    return (IstKeys){level.out, sort_level(&level, in, found)};
}

static IstKeys sort_uncut(IstRun *run, IstKeys in)
{
    Order order = order_of(in.keys, in.count);
    if (order == ORDER_STRICT)
        return in;
    int64_t *out = ist_alloc(run, in.count * sizeof *out);
    if (!out)
        return in;
    if (in.count <= IST_SORT_FEW)
        return (IstKeys){out, ist_sort_few(run->settings.simd, in.keys, in.count, out)};
    if (order == ORDER_WITH_DUPLICATES)
        return (IstKeys){out, keep_first_of_each(in.keys, 0, in.count, out)};
    IstSortSpace space = {0};
    return (IstKeys){out, ist_sort_bucket(run, &space, in, out)};
}

IstKeys ist_sort(IstRun *run, const int64_t *keys, size_t count)
{
    IstKeys in = {keys, count};
    IstKeys sorted = count <= MAX_UNCUT_KEYS ? sort_uncut(run, in) : sort_many(run, in);
    return ist_failed(run) ? (IstKeys){keys, 0} : sorted;
}
