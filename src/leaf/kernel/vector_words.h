/* Bitmaps, and conversions between keys, runs and words, a vector at a time. */
#ifndef IST_LEAF_KERNEL_VECTOR_WORDS_H
#define IST_LEAF_KERNEL_VECTOR_WORDS_H

#include "leaf/kernel/lanes.h"
#include "leaf/kernel/words.h"

static inline void vector_merge_words(IstOperation op, const uint64_t *a, const uint64_t *b,
                                      size_t count, uint64_t *out)
{
    uint64_t first = region_mask(op, IST_KEEP_FIRST), second = region_mask(op, IST_KEEP_SECOND);
    uint64_t both = region_mask(op, IST_KEEP_BOTH) ^ first ^ second;
    size_t w = 0;
    for (; w + LANES <= count; w += LANES) {
        Lanes x = load_lanes(a + w), y = load_lanes(b + w);
        store_lanes(out + w, (x & (first ^ (y & both))) ^ (y & second));
    }
    portable_merge_words(op, a + w, b + w, count - w, out + w);
}

static inline size_t vector_keys_count_runs(const int64_t *keys, size_t count)
{
    Lanes joins = {0};
    size_t i = 0;
    UNROLL(2)
    for (; i + LANES < count; i += LANES)
        joins -= (Lanes)(load_lanes(keys + i + 1) - load_lanes(keys + i) == 1);
    return i - lanes_sum(joins) + portable_keys_count_runs(keys + i, count - i);
}

static inline size_t vector_words_count_keys(const void *words, size_t count)
{
    const uint8_t *bytes = words;
    Lanes keys = {0};
    size_t w = 0;
    for (; w + LANES <= count; w += LANES)
        keys += count_lane_ones(load_lanes(bytes + 8 * w));
    return lanes_sum(keys) + portable_words_count_keys(bytes + 8 * w, count - w);
}

static inline size_t vector_words_count_common(const void *a, const void *b, size_t count)
{
    const uint8_t *left = a, *right = b;
    Lanes keys = {0};
    size_t w = 0;
    UNROLL(2)
    for (; w + LANES <= count; w += LANES)
        keys += count_lane_ones(load_lanes(left + 8 * w) & load_lanes(right + 8 * w));
    return lanes_sum(keys) + portable_words_count_common(left + 8 * w, right + 8 * w, count - w);
}

/* Counts the last keys of runs. Each of the remaining words' runs has its last key among them. */
static inline size_t vector_words_count_runs(const uint64_t *words, size_t count)
{
    Lanes runs = {0};
    size_t w = 0;
    for (; w + LANES < count; w += LANES) {
        Lanes here = load_lanes(words + w);
        runs += count_lane_ones(here & ~(here >> 1 | load_lanes(words + w + 1) << 63));
    }
    return lanes_sum(runs) + portable_words_count_runs(words + w, count - w);
}

static inline void vector_place_keys(const uint16_t *positions, size_t count, int64_t base,
                                     uint64_t odd, size_t skew, int64_t *keys)
{
    Lanes bases = (uint64_t)base - ((lane_numbers() + skew) & odd);
    UNROLL(2)
    for (size_t i = 0; i < count; i += LANES)
        store_lanes(keys + i, bases + widen_positions(positions + i));
}

static inline size_t vector_words_to_keys(const uint64_t *words, size_t count, int64_t base,
                                          int64_t *keys)
{
    return words_to_keys(words, count, base, keys, vector_place_keys);
}

static inline size_t vector_words_to_runs(const uint64_t *words, size_t count, int64_t base,
                                          int64_t *runs)
{
    return words_to_runs(words, count, base, runs, vector_place_keys);
}

#endif
