/*
 * Splicing with next to no branch that depends on the keys. The upper part goes through BMI2's
 * deposit and extract, which are fast on every processor that has AVX-512.
 */
#ifndef IST_LEAF_KERNEL_AVX512_SPLICE_H
#define IST_LEAF_KERNEL_AVX512_SPLICE_H

#include "leaf/kernel/bmi2_splice.h"

/* Blocks of a stretch that are copied without asking whether it has so many. */
#define BLIND_BLOCKS 3

typedef uint64_t CopyBlock __attribute__((vector_size(64)));

/* As copy_stretch_block(), for twice as many bytes. */
static inline void copy_block(uint8_t *to, const uint8_t *from, size_t shift)
{
    CopyBlock low, high;
    memcpy(&low, from, sizeof(low));
    memcpy(&high, from + 1, sizeof(high));
    low = low >> shift | high << (8 - shift);
    memcpy(to, &low, sizeof(low));
}

/* Copies the bits [start, end) to bit `at`, and spoils the bits before it in the same byte. */
static inline void copy_stretch(uint8_t *to, size_t at, const uint8_t *from, size_t start,
                                size_t end)
{
    start -= at % 8;
    to += at / 8;
    from += start / 8;
    size_t last = (end - start - (end > start)) / 8;
    UNROLL(3)
    for (size_t i = 0; i < BLIND_BLOCKS; i++) {
        size_t offset = smaller(i * sizeof(CopyBlock), last);
        copy_block(to + offset, from + offset, start % 8);
    }
    for (size_t i = BLIND_BLOCKS * sizeof(CopyBlock); i <= last; i += sizeof(CopyBlock))
        copy_block(to + i, from + i, start % 8);
}

/* Copies the stretches between the splices, and then writes the field before each. Width >= 8. */
SPECIALIZED void splice_lower(const uint8_t *from, Layout layout, const IstSplice *splices,
                              size_t count, bool adds, uint8_t *to)
{
    size_t width = layout.width, start = 0, at = 0;
    for (size_t i = 0; i < count; i++) {
        size_t end = splices[i].index * width;
        copy_stretch(to, at, from, start, end);
        at += end - start + (adds ? width : 0);
        start = end + (adds ? 0 : width);
    }
    copy_stretch(to, at, from, start, layout.count * width);
    at += layout.count * width - start;
    to[at / 8] &= (uint8_t)low_mask(at % 8);

    for (size_t i = 0, kept = 0, next = 0; i < count; i++) {
        size_t index = splices[i].index;
        kept = index > next ? index - 1 : kept;
        next = index + 1;
        uint64_t field =
            adds ? splices[i].offset : load_word(from + kept * width / 8) >> kept * width % 8;
        size_t bit = (adds ? index + i : index - i - 1) * width;
        uint64_t word = load_word(to + bit / 8);
        store_word(to + bit / 8, word ^ ((word ^ field << bit % 8) & low_mask(width) << bit % 8));
    }
}

static inline void avx512_list_splice(const IstList *list, const IstSplice *splices, size_t count,
                                      uint32_t new_count, uint8_t *code)
{
    Layout layout = layout_of_list(list);
    const uint8_t *lower = list->code + layout.upper_bytes;
    uint8_t *new_lower =
        code + ist_list_upper_bytes(new_count, key_offset(list->last, list->first), list->low_bits);

    if (layout.width >= 8 && new_count == list->count + count) {
        splice_upper(list, layout, splices, count, true, code);
        splice_lower(lower, layout, splices, count, true, new_lower);
    } else if (layout.width >= 8 && new_count + count == list->count) {
        splice_upper(list, layout, splices, count, false, code);
        splice_lower(lower, layout, splices, count, false, new_lower);
    } else {
        portable_list_splice(list, splices, count, new_count, code);
    }
}

#endif
