/* Bitmaps, and conversions between keys, runs and words, in plain C. */
#ifndef IST_LEAF_KERNEL_WORDS_H
#define IST_LEAF_KERNEL_WORDS_H

#include "leaf/kernel/bits.h"

static inline uint64_t region_mask(IstOperation op, IstOperation region)
{
    return op & region ? UINT64_MAX : 0;
}

static inline void portable_merge_words(IstOperation op, const uint64_t *a, const uint64_t *b,
                                        size_t count, uint64_t *out)
{
    uint64_t first = region_mask(op, IST_KEEP_FIRST), second = region_mask(op, IST_KEEP_SECOND);
    uint64_t both = region_mask(op, IST_KEEP_BOTH) ^ first ^ second;
    for (size_t w = 0; w < count; w++)
        out[w] = (a[w] & (first ^ (b[w] & both))) ^ (b[w] & second);
}

static inline size_t portable_keys_count_runs(const int64_t *keys, size_t count)
{
    size_t runs = count;
    for (size_t i = 1; i < count; i++)
        runs -= key_offset(keys[i], keys[i - 1]) == 1;
    return runs;
}

static inline size_t portable_keys_to_runs(const int64_t *keys, size_t count, int64_t *runs)
{
    if (count == 0)
        return 0;
    size_t n = 0;
    runs[0] = keys[0];
    for (size_t i = 1; i < count; i++) {
        int64_t before = keys[i - 1], key = keys[i];
        runs[2 * n + 1] = before;
        runs[2 * n + 2] = key;
        n += key_offset(key, before) != 1;
    }
    runs[2 * n + 1] = keys[count - 1];
    return n + 1;
}

static inline void portable_keys_to_words(const int64_t *keys, size_t count, int64_t base,
                                          uint64_t *words)
{
    for (size_t i = 0; i < count; i++) {
        uint64_t bit = key_offset(keys[i], base);
        words[bit / 64] |= UINT64_C(1) << bit % 64;
    }
}

static inline size_t portable_words_count_keys(const void *words, size_t count)
{
    size_t keys = 0;
    for (size_t w = 0; w < count; w++)
        keys += count_ones(load_word((const uint8_t *)words + 8 * w));
    return keys;
}

static inline size_t portable_words_count_runs(const uint64_t *words, size_t count)
{
    size_t runs = 0;
    uint64_t carry = 0;
    for (size_t w = 0; w < count; w++) {
        runs += count_ones(words[w] & ~(words[w] << 1 | carry));
        carry = words[w] >> 63;
    }
    return runs;
}

static inline size_t portable_words_to_keys(const uint64_t *words, size_t count, int64_t base,
                                            int64_t *keys)
{
    size_t n = 0;
    for (size_t w = 0; w < count; w++)
        for (uint64_t word = words[w]; word; word &= word - 1)
            keys[n++] = key_at(base, 64 * w + lowest_one(word));
    return n;
}

static inline size_t portable_words_to_runs(const uint64_t *words, size_t count, int64_t base,
                                            int64_t *runs)
{
    size_t n = 0;
    uint64_t carry = 0;
    for (size_t w = 0; w < count; w++) {
        uint64_t edges = words[w] ^ (words[w] << 1 | carry);
        carry = words[w] >> 63;
        for (; edges; edges &= edges - 1, n++)
            runs[n] = key_at(base, 64 * w + lowest_one(edges) - (n & 1));
    }
    runs[n] = key_at(base, 64 * count - 1);
    return (n + 1) / 2;
}

static inline void portable_words_probe(const void *words, int64_t base, const int64_t *keys,
                                        size_t count, bool *found)
{
    for (size_t i = 0; i < count; i++) {
        uint64_t bit = key_offset(keys[i], base);
        found[i] = load_word((const uint8_t *)words + bit / 64 * 8) >> bit % 64 & 1;
    }
}

#endif
