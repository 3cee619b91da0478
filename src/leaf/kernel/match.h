/*
 * Which of some keys an Elias-Fano list holds, without decoding it. Unlike a search this needs no
 * rank, so one subtraction compares a key with all the fields of its bucket.
 */
#ifndef IST_LEAF_KERNEL_MATCH_H
#define IST_LEAF_KERNEL_MATCH_H

#include "leaf/kernel/search.h"

/* Bytes of the upper part whose zeros can be listed in the time that selecting one zero takes. */
#define BYTES_PER_SELECT 16

typedef struct Fields {
    const uint8_t *lower;
    size_t width;
    uint64_t lowest; /* the lowest bit of each field of a word */
    uint64_t highest;
} Fields;

static inline Fields fields_of(const IstList *list, Layout layout)
{
    uint64_t lowest = 1;
    UNROLL(6)
    for (size_t copies = 1; copies < 64; copies *= 2)
        lowest |= copies * layout.width < 64 ? lowest << copies * layout.width : 0;
    return (Fields){list->code + layout.upper_bytes, layout.width, lowest,
                    lowest << (layout.width - 1) % 64};
}

/* A field that equals the key's becomes zero, and the lowest such field borrows its highest bit. */
SPECIALIZED bool bucket_holds(const Fields *fields, Bucket bucket, uint64_t offset)
{
    size_t bit = bucket.from * fields->width, bits = bucket.to * fields->width - bit;
    if (__builtin_expect(bits > WORD_FIELD_BITS, 0))
        return place_in_bucket(fields->lower, fields->width, bucket, offset) & 1;
    uint64_t word = load_word(fields->lower + bit / 8) >> bit % 8;
    word ^= (offset & low_mask(fields->width)) * fields->lowest;
    return ((word - fields->lowest) & ~word & fields->highest & low_mask(bits)) != 0;
}

/*
 * Entry w is the number of zeros before word w of the upper part. Returns the number of words, or
 * 0 if damage left too few zeros to find every bucket by.
 */
static inline size_t count_zeros(const uint8_t *code, Layout layout, uint16_t *before)
{
    size_t words = (layout.upper_bits + 63) / 64, zeros = 0;
    for (size_t w = 0; w < words; w++) {
        before[w] = (uint16_t)zeros;
        zeros += count_ones(~load_word(code + 8 * w));
    }
    return zeros >= layout.upper_bits - layout.count ? words : 0;
}

/* As find_bucket(), but in steps that do not depend on the key, so that the keys overlap. */
SPECIALIZED Bucket select_bucket(const uint8_t *code, Layout layout, const uint16_t *before,
                                 size_t words, size_t high)
{
    size_t w = 0;
    for (size_t left = words; left > 1; left -= left / 2)
        w += before[w + left / 2] < high ? left / 2 : 0;
    size_t start =
        high ? 64 * w + select_one(~load_word(code + 8 * w), high - 1 - before[w]) + 1 : 0;
    size_t end = next_zero(code, layout, smaller(start, layout.upper_bits));
    size_t to = smaller(end - high, layout.count);
    return (Bucket){smaller(start - high, to), to};
}

static inline size_t portable_list_match(const IstList *list, const int64_t *keys, size_t count,
                                         bool *found)
{
    Layout layout = layout_of_list(list);
    Fields fields = fields_of(list, layout);
    const uint8_t *code = list->code;
    int64_t first = list->first;
    uint16_t zeros[BUCKET_ENDS];
    size_t matches = 0, words = 0;

    if (layout.width > 0 && count * BYTES_PER_SELECT >= layout.upper_bytes &&
        list_buckets(code, layout, zeros)) {
        for (size_t i = 0; i < count; i++) {
            uint64_t offset = key_offset(keys[i], first);
            bool holds =
                bucket_holds(&fields, listed_bucket(zeros, offset >> layout.width), offset);
            found[i] = holds;
            matches += holds;
        }
    } else if (layout.width > 0 && (words = count_zeros(code, layout, zeros)) > 0) {
        for (size_t i = 0; i < count; i++) {
            uint64_t offset = key_offset(keys[i], first);
            Bucket bucket = select_bucket(code, layout, zeros, words, offset >> layout.width);
            bool holds = bucket_holds(&fields, bucket, offset);
            found[i] = holds;
            matches += holds;
        }
    } else {
        for (size_t i = 0; i < count; i++) {
            portable_list_search(list, keys[i], &found[i]);
            matches += found[i];
        }
    }
    return matches;
}

#endif
