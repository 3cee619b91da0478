/*
 * Search in an Elias-Fano list, without decoding it. The values that share a high part form a
 * bucket, and the n-th zero of the upper part ends bucket n. Most buckets hold at most one value.
 */
#ifndef IST_LEAF_KERNEL_SEARCH_H
#define IST_LEAF_KERNEL_SEARCH_H

#include "leaf/kernel/list.h"

/* Fields compared without a branch: more cost time, fewer send more buckets to be bisected. */
enum {
    PROBE_WINDOW = 4
};

/* Bytes of the upper part whose zeros can be listed in the time that one scan for a zero takes. */
#define BYTES_PER_SCAN 48

static inline size_t portable_keys_count_within(const int64_t *keys, size_t count, int64_t low,
                                                int64_t high)
{
    UNROLL(4)
    for (size_t i = 0; i < count; i++)
        if (key_offset(keys[i], low) > key_offset(high, low))
            return i;
    return count;
}

/* The position after the n-th zero, counting from 1. A damaged code may give any position. */
static inline size_t after_zeros(const uint8_t *code, Layout layout, size_t n)
{
    if (n == 0)
        return 0;
    for (size_t bit = 0; bit < layout.upper_bits; bit += 64) {
        uint64_t zeros = ~load_word(code + bit / 8);
        if (count_ones(zeros) >= n)
            return bit + select_one(zeros, n - 1) + 1;
        n -= count_ones(zeros);
    }
    return layout.upper_bits;
}

/* The first zero at or after the position, or the end of the upper part. */
static inline size_t next_zero(const uint8_t *code, Layout layout, size_t bit)
{
    for (; bit < layout.upper_bits; bit += 64 - bit % 8) {
        uint64_t zeros = ~load_word(code + bit / 8) >> bit % 8;
        if (zeros)
            return smaller(bit + lowest_one(zeros), layout.upper_bits);
    }
    return layout.upper_bits;
}

/* Indexes of values: from <= to <= count. */
typedef struct Bucket {
    size_t from;
    size_t to;
} Bucket;

static inline Bucket find_bucket(const uint8_t *code, Layout layout, size_t high)
{
    size_t start = smaller(after_zeros(code, layout, high), layout.upper_bits);
    size_t end = next_zero(code, layout, start);
    return (Bucket){smaller(start - high, layout.count), smaller(end - high, layout.count)};
}

/* Bisects down to `size` values that still hold the first field not below `low`, if any is. */
static inline Bucket narrow_bucket(const uint8_t *lower, size_t width, Bucket bucket, uint64_t low,
                                   size_t size)
{
    size_t count = bucket.to - bucket.from;
    for (; count > size; count -= count / 2)
        bucket.from += read_field(lower, bucket.from + count / 2 - 1, width) < low ? count / 2 : 0;
    return (Bucket){bucket.from, bucket.from + count};
}

static inline uint32_t portable_list_search(const IstList *list, int64_t key, bool *found)
{
    Layout layout = layout_of_list(list);
    const uint8_t *lower = list->code + layout.upper_bytes;
    uint64_t offset = key_offset(key, list->first), low = offset & low_mask(layout.width);
    Bucket bucket = find_bucket(list->code, layout, offset >> layout.width);
    bucket = narrow_bucket(lower, layout.width, bucket, low, 1);
    uint64_t field = read_field(lower, bucket.from, layout.width);
    *found = (bucket.from < bucket.to) & (field == low);
    return (uint32_t)bucket.from + ((bucket.from < bucket.to) & (field < low));
}

/* The place of an offset, as list_locate() gives it. */
static inline uint16_t place_in_bucket(const uint8_t *lower, size_t width, Bucket bucket,
                                       uint64_t offset)
{
    uint64_t low = offset & low_mask(width);
    bucket = narrow_bucket(lower, width, bucket, low, PROBE_WINDOW);
    size_t below = 0, through = 0, size = bucket.to - bucket.from;
    UNROLL(PROBE_WINDOW)
    for (size_t k = 0; k < PROBE_WINDOW; k++) {
        uint64_t field = read_field(lower, bucket.from + k, width);
        below += (k < size) & (field < low);
        through += (k < size) & (field <= low);
    }
    return (uint16_t)(2 * (bucket.from + below) + (through > below));
}

#define BUCKET_ENDS (1 + MAX_UPPER_BITS + POSITION_SLACK)

/* Bucket n lies between zeros[n] and zeros[n + 1]. False if damage left the wrong number. */
static inline bool list_buckets(const uint8_t *code, Layout layout, uint16_t *zeros)
{
    if (list_positions(code, layout.upper_bytes, 0xff, zeros + 1) + layout.count !=
        8 * layout.upper_bytes)
        return false;
    zeros[0] = UINT16_MAX;
    zeros[layout.upper_bits - layout.count + 1] = (uint16_t)layout.upper_bits;
    return true;
}

static inline Bucket listed_bucket(const uint16_t *zeros, size_t high)
{
    return (Bucket){(uint16_t)(zeros[high] + 1 - high), zeros[high + 1] - high};
}

/* Places the keys whose bit is set in `waiting`. */
SPECIALIZED void locate_waiting(const IstList *list, Layout layout, const uint16_t *zeros,
                                const int64_t *keys, uint64_t waiting, uint16_t *places)
{
    for (; waiting; waiting &= waiting - 1) {
        size_t i = lowest_one(waiting);
        uint64_t offset = key_offset(keys[i], list->first);
        Bucket bucket = listed_bucket(zeros, offset >> layout.width);
        places[i] = place_in_bucket(list->code + layout.upper_bytes, layout.width, bucket, offset);
    }
}

/*
 * Places up to 64 keys. The first two values of its bucket settle nearly every key, and the rest
 * wait for a second pass, so that the first has no branch to mispredict.
 */
static inline void locate_listed(const IstList *list, Layout layout, const uint16_t *zeros,
                                 const int64_t *keys, size_t count, uint16_t *places)
{
    const uint8_t *lower = list->code + layout.upper_bytes;
    int64_t first = list->first;
    uint64_t waiting = 0;
    for (size_t i = count; i-- > 0;) {
        uint64_t offset = key_offset(keys[i], first), low = offset & low_mask(layout.width);
        Bucket bucket = listed_bucket(zeros, offset >> layout.width);
        size_t at = bucket.from;
        at += (at + 1 < bucket.to) & (read_field(lower, at, layout.width) < low);
        uint64_t field = read_field(lower, at, layout.width);
        size_t passed = (size_t)(field < low) + (field <= low);
        places[i] = (uint16_t)(2 * at + (passed & -(size_t)(at < bucket.to)));
        waiting = 2 * waiting + ((at + 1 < bucket.to) & (field < low));
    }
    locate_waiting(list, layout, zeros, keys, waiting, places);
}

static inline void portable_list_locate(const IstList *list, const int64_t *keys, size_t count,
                                        uint16_t *places)
{
    Layout layout = layout_of_list(list);
    const uint8_t *code = list->code, *lower = code + layout.upper_bytes;
    int64_t first = list->first;
    uint16_t zeros[BUCKET_ENDS];
    if (count * BYTES_PER_SCAN < layout.upper_bytes || !list_buckets(code, layout, zeros)) {
        for (size_t i = 0; i < count; i++) {
            uint64_t offset = key_offset(keys[i], first);
            Bucket bucket = find_bucket(code, layout, offset >> layout.width);
            places[i] = place_in_bucket(lower, layout.width, bucket, offset);
        }
        return;
    }
    for (size_t i = 0; i < count; i += 64)
        locate_listed(list, layout, zeros, keys + i, smaller(count - i, 64), places + i);
}

#endif
