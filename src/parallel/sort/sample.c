/* Chooses how to cut keys into buckets. */
#include <string.h>

#include "parallel/sort/steps.h"

/* The bucket aimed at. Smaller ones sort faster, and more of them distribute slower. */
#define TARGET_KEYS 4096

/* Every pass takes at least this many bits off the span of its keys. */
#define MIN_FAN_OUT_BITS 4

/* Samples for each bucket. With fewer, some bucket is often several times the mean. */
#define OVERSAMPLING 8

/* Samples that decide whether to cut evenly. */
#define TRIAL_SAMPLES 512

/* A bucket this many times the mean counts as overfull, and so many samples may fall in those. */
#define OVERFULL_FACTOR 8
#define MAX_OVERFULL_SAMPLES (TRIAL_SAMPLES / 8)

static size_t count_buckets(size_t keys)
{
    size_t buckets = (size_t)1 << MIN_FAN_OUT_BITS;
    while (buckets < IST_SORT_FAN_OUT && buckets * TARGET_KEYS < keys)
        buckets *= 2;
    return buckets;
}

IstCut ist_sort_cut_evenly(size_t count, IstBounds bounds)
{
    size_t buckets = count_buckets(count);
    return (IstCut){buckets, ist_scale(bounds, buckets), NULL};
}

/* Steps of the golden ratio spread out, and fall in step with no period of the input. */
static int64_t sample_at(IstKeys in, size_t i)
{
    uint64_t fraction = (i + 1) * 0x9e3779b97f4a7c15;
    return in.keys[((__uint128_t)fraction * in.count) >> 64];
}

static bool is_balanced(IstKeys in, const IstCut *cut)
{
    uint16_t hits[IST_SORT_FAN_OUT];
    memset(hits, 0, cut->buckets * sizeof *hits);
    size_t overfull = OVERFULL_FACTOR * TRIAL_SAMPLES / cut->buckets + 2;
    size_t excess = 0;
    for (size_t i = 0; i < TRIAL_SAMPLES; i++)
        excess += ++hits[ist_scale_slot(cut->scale, sample_at(in, i))] > overfull;
    return excess <= MAX_OVERFULL_SAMPLES;
}

/* How often each of the distinct values is in the sample. */
static void weigh(IstKeys sample, IstKeys values, uint16_t *weights)
{
    memset(weights, 0, values.count * sizeof *weights);
    for (size_t i = 0; i < sample.count; i++) {
        size_t at = 0;
        for (size_t width = values.count; width > 1; width -= width / 2)
            at += values.keys[at + width / 2] <= sample.keys[i] ? width / 2 : 0;
        weights[at]++;
    }
}

/* Stores the splitter that has `index` smaller ones at its place in the tree. */
static void plant(int64_t *tree, size_t buckets, size_t index, int64_t splitter)
{
    size_t path = buckets + index + 1;
    tree[path >> (__builtin_ctzll(path) + 1)] = splitter;
}

/*
 * Cuts after every OVERSAMPLING samples. A value that is twice as common gets a bucket to itself,
 * which then needs no sorting. `weights` is NULL when each value stands for one sample.
 */
static void plant_splitters(int64_t *tree, size_t buckets, IstKeys values, const uint16_t *weights)
{
    size_t planted = 0;
    size_t gathered = 0;
    for (size_t i = 0; i < values.count && planted + 1 < buckets; i++) {
        size_t weight = weights ? weights[i] : 1;
        int64_t value = values.keys[i];
        if (weight >= (size_t)2 * OVERSAMPLING && value > INT64_MIN && planted + 2 < buckets)
            plant(tree, buckets, planted++, value - 1);
        gathered += weight;
        if (gathered >= OVERSAMPLING) {
            plant(tree, buckets, planted++, value);
            gathered = 0;
        }
    }
    while (planted + 1 < buckets)
        plant(tree, buckets, planted++, INT64_MAX);
}

IstCut ist_sort_cut_by_sample(IstRun *run, IstSortSpace *space, IstKeys in, IstBounds bounds)
{
    IstCut cut = ist_sort_cut_evenly(in.count, bounds);
    if (is_balanced(in, &cut))
        return cut;

    _Static_assert(IST_SORT_FAN_OUT * OVERSAMPLING <= IST_SORT_BUCKET, "a sample is a bucket");
    size_t count = cut.buckets * OVERSAMPLING;
    int64_t *sample = ist_alloc(run, count * sizeof *sample);
    int64_t *sorted = ist_alloc(run, count * sizeof *sorted);
    uint16_t *weights = ist_alloc(run, count * sizeof *weights);
    int64_t *tree = ist_alloc(run, cut.buckets * sizeof *tree);
    if (!sample || !sorted || !weights || !tree)
        return cut;
    for (size_t i = 0; i < count; i++)
        sample[i] = sample_at(in, i);
    IstKeys values = {sorted, ist_sort_bucket(run, space, (IstKeys){sample, count}, sorted)};
    if (ist_stopped(run))
        return cut;

    bool repeats = count - values.count >= OVERSAMPLING;
    if (repeats)
        weigh((IstKeys){sample, count}, values, weights);
    plant_splitters(tree, cut.buckets, values, repeats ? weights : NULL);
    cut.splitters = tree;
    return cut;
}
