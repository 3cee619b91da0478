/*
 * The inner loops, once for each instruction set. All tables give the same results, bit for bit.
 *
 * Unless a kernel says otherwise, it may write up to IST_SLACK bytes of garbage past its output,
 * and it reads nothing past an input array of keys, which may be the user's own. It may read
 * IST_LEAF_OVERREAD bytes past a coded list or a bitmap. Stored bytes are unaligned and untrusted.
 *
 * A run is a pair of keys, its first and its last. Arrays of runs ascend, and the runs in them
 * neither overlap nor touch. In an array of words, bit b of word w is the key base + 64 w + b.
 */
#ifndef IST_LEAF_KERNELS_H
#define IST_LEAF_KERNELS_H

#include "leaf/operation.h"
#include "parallel/run.h"

#define IST_LEAF_OVERREAD 64

/* The most keys, run boundaries or words in a leaf. */
#define IST_LEAF_MAX_ENTRIES 1024

/*
 * Ascending values in Elias-Fano code. With d = value[i] - first, bit i + (d >> low_bits) of the
 * upper part is set, and the lower part holds the low_bits low bits of d at bit i * low_bits.
 * The upper part comes first. Each part is little-endian, and padded to a byte with zeros.
 */
typedef struct IstList {
    const uint8_t *code;
    int64_t first;
    int64_t last;
    uint32_t count;    /* 1 to IST_LEAF_MAX_ENTRIES */
    uint32_t low_bits; /* always ist_list_low_bits(count, last - first) */
} IstList;

/* The width that makes the code shortest: the upper part then has at most 3 bits a value. */
static inline uint32_t ist_list_low_bits(uint32_t count, uint64_t span)
{
    if (span < count)
        return 0;
    uint32_t bits = (uint32_t)(__builtin_clzll(count) - __builtin_clzll(span));
    return bits - ((span >> bits) < count);
}

static inline size_t ist_list_upper_bytes(uint32_t count, uint64_t span, uint32_t low_bits)
{
    return (count + (span >> low_bits) + 7) / 8;
}

static inline size_t ist_list_bytes(uint32_t count, uint64_t span)
{
    uint32_t low_bits = ist_list_low_bits(count, span);
    return ist_list_upper_bytes(count, span, low_bits) + ((size_t)count * low_bits + 7) / 8;
}

/* A value to add to a list before the one at `index`, or the one at `index` to take out. */
typedef struct IstSplice {
    uint64_t offset; /* from the first value */
    uint32_t index;
    uint32_t adds;
} IstSplice;

/*
 * A narrow key is a key's distance from some base, in 32 bits, so that a vector holds twice as
 * many. Arrays of them ascend as arrays of keys and of runs do, and have IST_NARROW_SLACK
 * entries after them that a kernel may read and, unless the array is const, spoil.
 */
#define IST_NARROW_SPAN (UINT32_C(1) << 28)
#define IST_NARROW_SLACK 64

/* The most entries of each operand of a narrow merge. */
#define IST_NARROW_ENTRIES (3 * (size_t)IST_LEAF_MAX_ENTRIES)

/* Two operands, neither of them empty. Counts are entries: two for a run. */
typedef struct IstNarrowPair {
    uint32_t *a;
    uint32_t *b;
    size_t a_count;
    size_t b_count;
} IstNarrowPair;

/* The kernels for one pair of forms. */
typedef struct IstNarrowMerges {
    /* The members that the two have in common. */
    size_t (*count)(const IstNarrowPair *in);
    /* Returns the entries of the result. */
    size_t (*merge)(IstOperation op, const IstNarrowPair *in, uint32_t *out);
} IstNarrowMerges;

typedef struct IstNarrowKernels {
    /* As list_decode(), with `start` for the first value. Its span is below IST_NARROW_SPAN. */
    bool (*decode)(const IstList *list, bool runs, uint32_t start, uint32_t *values);
    void (*encode)(const uint32_t *values, uint32_t count, uint8_t *code);

    IstNarrowMerges lists;
    IstNarrowMerges runs;

    /* Return the entries that they write. */
    size_t (*from_keys)(const int64_t *keys, size_t count, int64_t base, uint32_t *out);
    size_t (*to_keys)(const uint32_t *values, size_t count, int64_t base, int64_t *out);
    size_t (*to_runs)(const uint32_t *keys, size_t count, uint32_t *runs);
    size_t (*count_runs)(const uint32_t *keys, size_t count);

    /* Set the bits of keys, or of runs, and keep those that are set. No slack. */
    void (*keys_to_words)(const uint32_t *keys, size_t count, uint64_t *words);
    void (*runs_to_words)(const uint32_t *runs, size_t count, uint64_t *words);
    /*
     * How many of the members are set in the words. Entries may have wrapped below zero. Bit `end`
     * is clear, and stands for all that are not below it.
     */
    size_t (*keys_in_words)(uint32_t *keys, size_t count, const uint64_t *words, uint32_t end);
    size_t (*runs_in_words)(uint32_t *runs, size_t count, const uint64_t *words, uint32_t end);
    /*
     * Of the keys, all within words that begin at the key `start`, which may have
     * wrapped below zero, how many have the bit `set`. Writes those to `out`, unless it is NULL.
     */
    size_t (*filter)(const uint32_t *keys, size_t count, const void *words, uint32_t start,
                     bool set, uint32_t *out);
} IstNarrowKernels;

typedef struct IstKernels {
    /* Writes the ist_list_bytes() bytes of the code. Values may repeat. */
    void (*list_encode)(const int64_t *values, uint32_t count, uint8_t *code);
    /*
     * False unless the code holds `count` values that ascend from `first` to `last`: strictly,
     * or with `runs` as an array of runs does.
     */
    bool (*list_decode)(const IstList *list, bool runs, int64_t *values);
    /*
     * How many values are below the key, which is within [first, last], and whether one equals
     * it. A damaged code gives some answer of at most `count`.
     */
    uint32_t (*list_search)(const IstList *list, int64_t key, bool *found);
    /* The same for keys in any order: twice that number, plus one if it is found. No slack. */
    void (*list_locate)(const IstList *list, const int64_t *keys, size_t count, uint16_t *places);
    /* Which of the keys, all within [first, last], equal a value, and how many. No slack. */
    size_t (*list_match)(const IstList *list, const int64_t *keys, size_t count, bool *found);
    /*
     * Writes the code of the list after the splices. They ascend, come after index 0, and leave
     * `new_count` values of the same bounds and the same width, at most 56 bits.
     */
    void (*list_splice)(const IstList *list, const IstSplice *splices, size_t count,
                        uint32_t new_count, uint8_t *code);

    /* Merge and Difference, for any of the seven tables and any ratio of sizes, 0 included. */
    size_t (*merge_keys)(IstOperation op, const int64_t *a, size_t a_count, const int64_t *b,
                         size_t b_count, int64_t *out);
    /* The same for arrays of runs, of at most IST_LEAF_MAX_ENTRIES runs each. Counts are runs. */
    size_t (*merge_runs)(IstOperation op, const int64_t *a, size_t a_runs, const int64_t *b,
                         size_t b_runs, int64_t *out);
    /* The same for words. `out` may be `a`. */
    void (*merge_words)(IstOperation op, const uint64_t *a, const uint64_t *b, size_t count,
                        uint64_t *out);

    /* How many keys at the front, which come in any order, lie within [low, high]. */
    size_t (*keys_count_within)(const int64_t *keys, size_t count, int64_t low, int64_t high);
    size_t (*keys_count_runs)(const int64_t *keys, size_t count);
    /* Returns the number of runs. */
    size_t (*keys_to_runs)(const int64_t *keys, size_t count, int64_t *runs);
    /* Sets the bits of ascending keys, and keeps the bits that are set. No slack. */
    void (*keys_to_words)(const int64_t *keys, size_t count, int64_t base, uint64_t *words);

    /* Sets the bits that are set in `bits`. No slack. */
    void (*words_add)(uint64_t *words, const void *bits, size_t count);
    size_t (*words_count_keys)(const void *words, size_t count);
    size_t (*words_count_common)(const void *a, const void *b, size_t count);
    size_t (*words_count_runs)(const uint64_t *words, size_t count);
    /* These return the number of keys, and of runs. */
    size_t (*words_to_keys)(const uint64_t *words, size_t count, int64_t base, int64_t *keys);
    size_t (*words_to_runs)(const uint64_t *words, size_t count, int64_t base, int64_t *runs);
    /* Which of the keys, all within the words and in any order, are set; how many. No slack. */
    size_t (*words_probe)(const void *words, int64_t base, const int64_t *keys, size_t count,
                          bool *found);

    IstNarrowKernels narrow;
} IstKernels;

/* The table for the run's instruction set. Costs a load. */
const IstKernels *ist_kernels(const IstRun *run);

#endif
