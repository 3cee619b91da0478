/* The kernels on narrow keys, for any CPU. */
#ifndef IST_LEAF_KERNEL_NARROW_H
#define IST_LEAF_KERNEL_NARROW_H

#include "leaf/kernel/list.h"
#include "leaf/kernel/merge.h"
#include "leaf/kernel/words.h"

static inline size_t portable_narrow_from_keys(const int64_t *restrict keys, size_t count,
                                               int64_t base, uint32_t *restrict out)
{
    for (size_t i = 0; i < count; i++)
        out[i] = (uint32_t)key_offset(keys[i], base);
    return count;
}

static inline size_t portable_narrow_to_keys(const uint32_t *restrict values, size_t count,
                                             int64_t base, int64_t *restrict out)
{
    for (size_t i = 0; i < count; i++)
        out[i] = key_at(base, values[i]);
    return count;
}

static inline bool portable_narrow_decode(const IstList *list, bool runs, uint32_t start,
                                          uint32_t *values)
{
    int64_t keys[IST_LEAF_MAX_ENTRIES];
    if (!portable_list_decode(list, runs, keys))
        return false;
    portable_narrow_from_keys(keys, list->count, key_at(list->first, -(uint64_t)start), values);
    return true;
}

static inline void portable_narrow_encode(const uint32_t *values, uint32_t count, uint8_t *code)
{
    int64_t keys[IST_LEAF_MAX_ENTRIES];
    keys[0] = values[0];
    portable_narrow_to_keys(values + 1, count - 1, 0, keys + 1);
    portable_list_encode(keys, count, code);
}

/* A merge's next entry of an operand that has run out. */
#define ABOVE_NARROW (2 * IST_NARROW_SPAN)

static inline size_t portable_count_lists(const IstNarrowPair *in)
{
    size_t common = 0;
    for (size_t i = 0, j = 0; i < in->a_count && j < in->b_count;) {
        uint32_t x = in->a[i], y = in->b[j];
        common += x == y;
        i += x <= y;
        j += y <= x;
    }
    return common;
}

static inline size_t portable_merge_lists(IstOperation op, const IstNarrowPair *in, uint32_t *out)
{
    uint32_t *a = in->a, *b = in->b;
    size_t n = 0;
    a[in->a_count] = b[in->b_count] = ABOVE_NARROW;
    for (uint32_t x = *a, y = *b; (x & y) < ABOVE_NARROW; x = *a, y = *b) {
        out[n] = x < y ? x : y;
        n += keeps(op, x <= y, y <= x);
        a += x <= y;
        b += y <= x;
    }
    return n;
}

static inline size_t portable_count_narrow_runs(const IstNarrowPair *in)
{
    size_t common = 0;
    for (size_t i = 0, j = 0; i < in->a_count && j < in->b_count;) {
        uint32_t x = in->a[i + 1], y = in->b[j + 1];
        uint32_t first = in->a[i] > in->b[j] ? in->a[i] : in->b[j], last = x < y ? x : y;
        common += first <= last ? last - first + 1 : 0;
        i += 2 * (size_t)(x <= y);
        j += 2 * (size_t)(y <= x);
    }
    return common;
}

/* By edges, as portable_merge_runs(). */
static inline size_t portable_merge_narrow_runs(IstOperation op, const IstNarrowPair *in,
                                                uint32_t *out)
{
    uint32_t *a = in->a, *b = in->b;
    size_t i = 0, j = 0, n = 0;
    a[in->a_count] = b[in->b_count] = ABOVE_NARROW;
    while (i < in->a_count || j < in->b_count) {
        uint32_t x = a[i] + (i & 1), y = b[j] + (j & 1);
        i += x <= y;
        j += y <= x;
        out[n] = (x < y ? x : y) - (n & 1);
        n += keeps(op, i & 1, j & 1) ^ (n & 1);
    }
    return n;
}

static inline size_t portable_narrow_to_runs(const uint32_t *keys, size_t count, uint32_t *runs)
{
    size_t n = 0;
    runs[0] = keys[0];
    for (size_t i = 1; i < count; i++) {
        uint32_t before = keys[i - 1], key = keys[i];
        runs[n + 1] = before;
        runs[n + 2] = key;
        n += 2 * (size_t)(key - before != 1);
    }
    runs[n + 1] = keys[count - 1];
    return n + 2;
}

static inline size_t portable_narrow_count_runs(const uint32_t *keys, size_t count)
{
    uint32_t joins = 0;
    for (size_t i = 1; i < count; i++)
        joins += keys[i] - keys[i - 1] == 1;
    return count - joins;
}

/* Distant keys take turns, as in portable_keys_to_words(). */
static inline void portable_narrow_to_words(const uint32_t *keys, size_t count, uint64_t *words)
{
    size_t share = count / BIT_STREAMS;
    for (size_t i = 0; i < share; i++) {
        uint32_t bits[BIT_STREAMS];
        UNROLL(BIT_STREAMS)
        for (size_t stream = 0; stream < BIT_STREAMS; stream++)
            bits[stream] = keys[stream * share + i];
        UNROLL(BIT_STREAMS)
        for (size_t stream = 0; stream < BIT_STREAMS; stream++)
            set_bit(words, bits[stream]);
    }
    for (size_t i = share * BIT_STREAMS; i < count; i++)
        set_bit(words, keys[i]);
}

static inline void portable_runs_to_words(const uint32_t *runs, size_t count, uint64_t *words)
{
    for (size_t i = 0; i < count; i += 2) {
        size_t low = runs[i] / 64, high = runs[i + 1] / 64;
        uint64_t from = UINT64_MAX << runs[i] % 64, through = UINT64_MAX >> ~runs[i + 1] % 64;
        /* A run within two words, which is the rule among many, takes no branch. */
        uint64_t apart = -(uint64_t)(low != high);
        words[low] |= from & (through | apart);
        words[high] |= through & apart;
        if (high - low > 1)
            memset(words + low + 1, 0xff, (high - low - 1) * sizeof *words);
    }
}

static inline size_t portable_keys_in_words(uint32_t *keys, size_t count, const uint64_t *words,
                                            uint32_t end)
{
    size_t set = 0;
    UNROLL(4)
    for (size_t i = 0; i < count; i++) {
        size_t key = smaller(keys[i], end);
        set += words[key / 64] >> key % 64 & 1;
    }
    return set;
}

static inline size_t portable_narrow_filter(const uint32_t *keys, size_t count, const void *words,
                                            uint32_t start, bool set, uint32_t *out)
{
    size_t n = 0;
    for (size_t i = 0; i < count; i++) {
        uint32_t key = keys[i];
        if (out != NULL)
            out[n] = key;
        n += (load_half(words, key - start) >> key % 32 & 1) == set;
    }
    return n;
}

/* A run becomes the bits from its first to the one after its last, which may be none. */
static inline size_t portable_runs_in_words(uint32_t *runs, size_t count, const uint64_t *words,
                                            uint32_t end)
{
    size_t set = 0;
    for (size_t i = 0; i < count; i++) {
        int32_t edge = (int32_t)(runs[i] + (i & 1));
        runs[i] = (uint32_t)smaller(edge < 0 ? 0 : (size_t)edge, end);
    }
    for (size_t i = 0; i < count; i += 2) {
        size_t low = runs[i] / 64, high = runs[i + 1] / 64;
        uint64_t first = words[low];
        set += count_ones(words[high] & low_mask(runs[i + 1] % 64)) -
               count_ones(first & low_mask(runs[i] % 64)) +
               (count_ones(first) & -(size_t)(low != high));
        if (high - low > 1)
            set += portable_words_count_keys(words + low + 1, high - low - 1);
    }
    return set;
}

/* The compiler makes the most of these for any instruction set. */
#define COMMON_NARROW_KERNELS                                                                      \
    .from_keys = portable_narrow_from_keys, .to_keys = portable_narrow_to_keys,                    \
    .count_runs = portable_narrow_count_runs, .keys_to_words = portable_narrow_to_words,           \
    .runs_to_words = portable_runs_to_words, .runs_in_words = portable_runs_in_words

#define PORTABLE_NARROW_KERNELS                                                                    \
    {                                                                                              \
        .decode = portable_narrow_decode, .encode = portable_narrow_encode,                        \
        .lists = {portable_count_lists, portable_merge_lists},                                     \
        .runs = {portable_count_narrow_runs, portable_merge_narrow_runs},                          \
        .to_runs = portable_narrow_to_runs, .keys_in_words = portable_keys_in_words,               \
        .filter = portable_narrow_filter, COMMON_NARROW_KERNELS                                    \
    }

#endif
