/* What a sample of the keys decides: how to cut them into buckets, and whether to thin them out. */
#include <string.h>

#include "parallel/sort/steps.h"

/* The bucket aimed at. Smaller ones sort faster, and more of them distribute slower. */
#define TARGET_KEYS 1900

/* Every even cut divides the span of its keys by at least this much. */
#define MIN_FAN_OUT 16

/* Samples for each bucket. With fewer, some bucket is often several times the mean. */
#define OVERSAMPLING 8

/* The most samples, which are sorted between two polls. */
#define MAX_SAMPLES 16384

/* The scale is finest where this share of the sample lies closest together. */
#define CROWD_SHARE 16

/* The bits of a float below its exponent. */
#define FRACTION_BITS 23

/* Samples that decide whether to cut evenly. */
#define TRIAL_SAMPLES 512

/* A bucket this many times the mean counts as overfull, and so many samples may fall in those. */
#define OVERFULL_FACTOR 4
#define MAX_OVERFULL_SAMPLES (TRIAL_SAMPLES / 8)

/* The keys that are remembered to find repeats: few enough to stay in the first-level cache. */
#define RECENT_BITS 11

/* Thinning out costs a fifth of a sort, so it takes so many repeats among so many samples. */
#define REPEAT_SAMPLES 128
#define MIN_REPEATS (REPEAT_SAMPLES / 8)

/* Keys that are looked up before any is stored, or each look-up would wait for the last store. */
#define BLOCK_KEYS 64

#define GOLDEN_RATIO 0x9e3779b97f4a7c15

IstCut ist_sort_cut_evenly(size_t count, IstBounds bounds)
{
    size_t buckets = count / TARGET_KEYS;
    buckets = buckets < MIN_FAN_OUT ? MIN_FAN_OUT : buckets;
    buckets = buckets > IST_SORT_FAN_OUT ? IST_SORT_FAN_OUT : buckets;
    return (IstCut){.buckets = buckets,
                    .origin = bounds.min,
                    .reciprocal = UINT64_MAX / (ist_bounds_span(bounds) / buckets + 1)};
}

/* Steps of the golden ratio spread out, and fall in step with no period of the input. */
static int64_t sample_at(IstKeys in, size_t i)
{
    uint64_t fraction = (i + 1) * GOLDEN_RATIO;
    return in.keys[((__uint128_t)fraction * in.count) >> 64];
}

static bool is_balanced(IstKeys in, const IstCut *cut)
{
    uint16_t hits[IST_SORT_FAN_OUT];
    memset(hits, 0, cut->buckets * sizeof *hits);
    size_t overfull = OVERFULL_FACTOR * TRIAL_SAMPLES / cut->buckets + 2;
    size_t excess = 0;
    for (size_t i = 0; i < TRIAL_SAMPLES; i++)
        excess += ++hits[ist_cut_interpolate(cut, sample_at(in, i))] > overfull;
    return excess <= MAX_OVERFULL_SAMPLES;
}

static int64_t find_crowd(const int64_t *sample, size_t count)
{
    size_t reach = count / CROWD_SHARE;
    uint64_t least = UINT64_MAX;
    size_t best = 0;
    for (size_t i = 0; i + reach < count; i++) {
        uint64_t span = ist_bounds_span((IstBounds){sample[i], sample[i + reach]});
        best = span < least ? i : best;
        least = span < least ? span : least;
    }
    return sample[best + reach / 2];
}

static int32_t last_step(const IstCut *cut, const int64_t *sample, IstBounds bounds, size_t bucket)
{
    return ist_cut_step(cut, bucket + 1 < cut->buckets ? sample[(bucket + 1) * OVERSAMPLING]
                                                       : bounds.max);
}

/*
 * A bucket ends with the step of every OVERSAMPLING-th sample, which are in order. A step that
 * would end two gets the second to itself.
 */
static bool make_table(IstRun *run, IstCut *cut, const int64_t *sample, IstBounds bounds)
{
    int32_t step = ist_cut_step(cut, bounds.min);
    int32_t last = ist_cut_step(cut, bounds.max);
    /* The origin is one of the keys, so step 0 lies between these. */
    uint16_t *table = ist_alloc(run, (size_t)(last - step + 1) * sizeof *table);
    if (!table)
        return false;
    table -= step;
    for (size_t bucket = 0; bucket < cut->buckets; bucket++) {
        int32_t end = last_step(cut, sample, bounds, bucket);
        end -= step < end && bucket + 1 < cut->buckets &&
               last_step(cut, sample, bounds, bucket + 1) == end;
        for (; step <= end; step++)
            table[step] = (uint16_t)bucket;
    }
    cut->table = table;
    return true;
}

IstCut ist_sort_cut_by_sample(IstRun *run, IstKeys in, IstBounds bounds)
{
    IstCut even = ist_sort_cut_evenly(in.count, bounds);
    if (is_balanced(in, &even))
        return even;

    size_t count =
        even.buckets * OVERSAMPLING < MAX_SAMPLES ? even.buckets * OVERSAMPLING : MAX_SAMPLES;
    int64_t *sample = ist_alloc(run, 2 * IST_NETWORK_ROOM(count) * sizeof *sample);
    if (!sample)
        return even;
    for (size_t i = 0; i < count; i++)
        sample[i] = sample_at(in, i);
    ist_sort_kernels(run)->sort_keys(sample, count, sample + IST_NETWORK_ROOM(count), sample);

    /* Each doubling of the distance gets about as many steps as there are buckets. */
    IstCut cut = {.buckets = count / OVERSAMPLING, .origin = find_crowd(sample, count)};
    cut.coarseness = FRACTION_BITS - (63 - (unsigned)__builtin_clzll(cut.buckets));
    return make_table(run, &cut, sample, bounds) ? cut : even;
}

/* The last key with each hash. */
typedef struct Recent {
    int64_t keys[1 << RECENT_BITS];
} Recent;

static void remember_only(Recent *recent, int64_t key)
{
    for (size_t i = 0; i < (size_t)1 << RECENT_BITS; i++)
        recent->keys[i] = key;
}

static int64_t *slot_of(Recent *recent, int64_t key)
{
    return &recent->keys[(uint64_t)key * GOLDEN_RATIO >> (64 - RECENT_BITS)];
}

bool ist_sort_has_common_values(IstKeys in)
{
    Recent recent;
    size_t repeats = 0;
    remember_only(&recent, in.keys[0]);
    for (size_t i = 0; i < REPEAT_SAMPLES; i++) {
        int64_t key = sample_at(in, i);
        repeats += *slot_of(&recent, key) == key;
        *slot_of(&recent, key) = key;
    }
    return repeats >= MIN_REPEATS;
}

size_t ist_sort_thin_out(const int64_t *keys, size_t begin, size_t end, int64_t *out)
{
    Recent recent;
    size_t kept = 1;
    remember_only(&recent, keys[begin]);
    out[0] = keys[begin];
    for (size_t i = begin + 1; i < end; i += BLOCK_KEYS) {
        size_t count = end - i < BLOCK_KEYS ? end - i : BLOCK_KEYS;
        uint64_t news = 0;
#pragma GCC unroll 4
        for (size_t k = 0; k < count; k++)
            news = 2 * news + (*slot_of(&recent, keys[i + k]) != keys[i + k]);
        for (; news; news &= news - 1) {
            int64_t key = keys[i + count - 1 - (unsigned)__builtin_ctzll(news)];
            out[kept++] = *slot_of(&recent, key) = key;
        }
    }
    return kept;
}
