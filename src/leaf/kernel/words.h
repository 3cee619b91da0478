/* Bitmaps, and conversions between keys, runs and words. */
#ifndef IST_LEAF_KERNEL_WORDS_H
#define IST_LEAF_KERNEL_WORDS_H

#include "leaf/kernel/bits.h"

/* Parts of a batch whose bits are set in turn: more hide more latency, and take more registers. */
enum {
    BIT_STREAMS = 8
};

/* Words expanded at a time: more means fewer loop exits to mispredict, and more of the L1 cache. */
#define WORD_BATCH 64

/* With at most this many words of a batch not zero, branching on them beats a pass over all. */
#define FEW_BUSY_WORDS 16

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

static inline void set_bit(uint64_t *words, uint64_t bit)
{
    words[bit / 64] |= UINT64_C(1) << bit % 64;
}

/* Neighbours share a word and would wait for one another, so distant keys take turns. */
static inline void portable_keys_to_words(const int64_t *keys, size_t count, int64_t base,
                                          uint64_t *words)
{
    size_t share = count / BIT_STREAMS;
    for (size_t i = 0; i < share; i++) {
        uint64_t bits[BIT_STREAMS];
        UNROLL(BIT_STREAMS)
        for (size_t stream = 0; stream < BIT_STREAMS; stream++)
            bits[stream] = key_offset(keys[stream * share + i], base);
        UNROLL(BIT_STREAMS)
        for (size_t stream = 0; stream < BIT_STREAMS; stream++)
            set_bit(words, bits[stream]);
    }
    for (size_t i = share * BIT_STREAMS; i < count; i++)
        set_bit(words, key_offset(keys[i], base));
}

static inline void portable_words_add(uint64_t *restrict words, const void *restrict bits,
                                      size_t count)
{
    UNROLL(4)
    for (size_t w = 0; w < count; w++)
        words[w] |= load_word((const uint8_t *)bits + 8 * w);
}

static inline size_t portable_words_count_keys(const void *words, size_t count)
{
    size_t keys = 0;
    for (size_t w = 0; w < count; w++)
        keys += count_ones(load_word((const uint8_t *)words + 8 * w));
    return keys;
}

static inline size_t portable_words_count_common(const void *a, const void *b, size_t count)
{
    size_t keys = 0;
    for (size_t at = 0; at < 8 * count; at += 8)
        keys += count_ones(load_word((const uint8_t *)a + at) & load_word((const uint8_t *)b + at));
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

/* Turns positions into keys. Every other key, if `odd` is 1, is one less; `skew` shifts which. */
typedef void PlaceKeys(const uint16_t *positions, size_t count, int64_t base, uint64_t odd,
                       size_t skew, int64_t *keys);

static inline void portable_place_keys(const uint16_t *positions, size_t count, int64_t base,
                                       uint64_t odd, size_t skew, int64_t *keys)
{
    UNROLL(4)
    for (size_t i = 0; i < count; i++)
        keys[i] = key_at(base, positions[i] - ((i + skew) & odd));
}

/* Writes `usual` keys whether or not the word has them, so that few words take a branch. */
SPECIALIZED int64_t *sparse_word_to_keys(uint64_t word, int64_t base, int64_t *out, size_t usual)
{
    int64_t *end = out + count_ones(word);
    UNROLL(8)
    for (size_t k = 0; k < usual; k++, word &= word - 1)
        out[k] = key_at(base, lowest_one(word | UINT64_C(1) << 63));
    for (out += usual; __builtin_expect(word != 0, 0); word &= word - 1)
        *out++ = key_at(base, lowest_one(word));
    return end;
}

/* Loads words in fours: some processors hold a load back behind a store. */
SPECIALIZED size_t sparse_words_to_keys(const uint64_t *words, size_t count, int64_t base,
                                        int64_t *keys, size_t usual)
{
    int64_t *out = keys;
    size_t w = 0;
    for (; w + 4 <= count; w += 4) {
        uint64_t four[] = {words[w], words[w + 1], words[w + 2], words[w + 3]};
        UNROLL(4)
        for (size_t k = 0; k < 4; k++)
            out = sparse_word_to_keys(four[k], key_at(base, 64 * (w + k)), out, usual);
    }
    for (; w < count; w++)
        out = sparse_word_to_keys(words[w], key_at(base, 64 * w), out, usual);
    return (size_t)(out - keys);
}

SPECIALIZED size_t words_to_keys(const uint64_t *words, size_t count, int64_t base, int64_t *keys,
                                 PlaceKeys *place)
{
    uint16_t positions[64 * WORD_BATCH + POSITION_SLACK];
    size_t n = 0, sampled = smaller(count, WORD_BATCH);
    size_t sample = portable_words_count_keys(words + (count - sampled) / 2, sampled);
    if (2 * sample <= sampled)
        return sparse_words_to_keys(words, count, base, keys, 2);
    if (2 * sample <= 3 * sampled)
        return sparse_words_to_keys(words, count, base, keys, 4);
    if (sample <= 4 * sampled)
        return sparse_words_to_keys(words, count, base, keys, 7);
    for (size_t w = 0; w < count; w += WORD_BATCH) {
        size_t found = list_positions(words + w, 8 * smaller(WORD_BATCH, count - w), 0, positions);
        place(positions, found, key_at(base, 64 * w), 0, 0, keys + n);
        n += found;
    }
    return n;
}

/* list_positions() for a batch of words that are mostly zero. */
static inline size_t list_few_positions(const uint64_t *words, size_t count, uint16_t *positions)
{
    uint64_t busy = 0;
    size_t n = 0;
    for (size_t i = 0; i < count; i++)
        busy |= (uint64_t)(words[i] != 0) << i;
    for (; busy != 0; busy &= busy - 1) {
        size_t i = lowest_one(busy);
        for (uint64_t word = words[i]; word != 0; word &= word - 1)
            positions[n++] = (uint16_t)(64 * i + lowest_one(word));
    }
    return n;
}

/* A bit that differs from the one before it is in turn the start of a run and the key after it. */
SPECIALIZED size_t words_to_runs(const uint64_t *words, size_t count, int64_t base, int64_t *runs,
                                 PlaceKeys *place)
{
    uint16_t positions[64 * WORD_BATCH + POSITION_SLACK];
    uint64_t edges[WORD_BATCH], carry = 0;
    size_t n = 0;
    for (size_t w = 0; w < count; w += WORD_BATCH) {
        size_t batch = smaller(WORD_BATCH, count - w);
        size_t busy = (edges[0] = words[w] ^ (words[w] << 1 | carry)) != 0;
        for (size_t i = 1; i < batch; i++) {
            edges[i] = words[w + i] ^ (words[w + i] << 1 | words[w + i - 1] >> 63);
            busy += edges[i] != 0;
        }
        carry = words[w + batch - 1] >> 63;
        if (busy == 0)
            continue;
        size_t found = busy <= FEW_BUSY_WORDS ? list_few_positions(edges, batch, positions)
                                              : list_positions(edges, 8 * batch, 0, positions);
        place(positions, found, key_at(base, 64 * w), 1, n, runs + n);
        n += found;
    }
    runs[n] = key_at(base, 64 * count - 1);
    return (n + 1) / 2;
}

static inline size_t portable_words_to_keys(const uint64_t *words, size_t count, int64_t base,
                                            int64_t *keys)
{
    return words_to_keys(words, count, base, keys, portable_place_keys);
}

static inline size_t portable_words_to_runs(const uint64_t *words, size_t count, int64_t base,
                                            int64_t *runs)
{
    return words_to_runs(words, count, base, runs, portable_place_keys);
}

static inline size_t portable_words_probe(const void *words, int64_t base, const int64_t *keys,
                                          size_t count, bool *found)
{
    size_t set = 0;
    UNROLL(4)
    for (size_t i = 0; i < count; i++) {
        uint64_t bit = key_offset(keys[i], base);
        set += found[i] = load_word((const uint8_t *)words + bit / 64 * 8) >> bit % 64 & 1;
    }
    return set;
}

#endif
