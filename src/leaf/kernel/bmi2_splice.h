/* Splicing with the upper part going through BMI2's deposit and extract. */
#ifndef IST_LEAF_KERNEL_BMI2_SPLICE_H
#define IST_LEAF_KERNEL_BMI2_SPLICE_H

#include <immintrin.h>

#include "leaf/kernel/splice.h"

/* With fewer splices, copying the stretches between them is faster. */
#define MIN_DEPOSITED 4

#define PIECE_BYTES (WORD_FIELD_BITS / 8)

/* Bytes of marks that are cleared at a time. */
#define CLEARED_BYTES 64

/* The width is at most WORD_FIELD_BITS. */
static inline uint64_t read_bits(const uint8_t *bytes, size_t at, size_t width)
{
    return load_word(bytes + at / 8) >> at % 8 & low_mask(width);
}

/* Marks the ones of the splices in the longer of the two upper parts, and moves the other bits. */
SPECIALIZED void splice_upper(const IstList *list, Layout layout, const IstSplice *splices,
                              size_t count, bool adds, uint8_t *code)
{
    _Alignas(64) uint8_t marks[MAX_UPPER_BITS / 8 + 2 * CLEARED_BYTES];
    size_t bits = layout.upper_bits + (adds ? count : 0);
    for (size_t i = 0; 8 * i < bits + 64; i += CLEARED_BYTES)
        memset(marks + i, 0, CLEARED_BYTES);
    for (size_t i = 0; i < count; i++) {
        size_t at = splices[i].index + (splices[i].offset >> layout.width) + (adds ? i : 0);
        marks[at / 8] |= (uint8_t)(1 << at % 8);
    }

    BitWriter writer = {code, 0, 0};
    for (size_t i = 0, read = 0; 8 * i < bits; i += PIECE_BYTES) {
        size_t width = smaller(bits - 8 * i, WORD_FIELD_BITS);
        uint64_t spliced = load_word(marks + i) & low_mask(width);
        uint64_t others = low_mask(width) ^ spliced;
        if (adds) {
            uint64_t old = read_bits(list->code, read, WORD_FIELD_BITS);
            store_word(code + i, _pdep_u64(old, others) | spliced);
            read += count_ones(others);
        } else {
            write_bits(&writer, _pext_u64(load_word(list->code + i), others), count_ones(others));
        }
    }
}

/* AMD's processors before Zen 3 take a step for each bit of the mask. */
static inline bool deposits_slowly(void)
{
    return __builtin_cpu_is("amdfam15h") || __builtin_cpu_is("amdfam17h");
}

static inline void bmi2_list_splice(const IstList *list, const IstSplice *splices, size_t count,
                                    uint32_t new_count, uint8_t *code)
{
    bool adds = new_count == list->count + count;
    if ((!adds && new_count + count != list->count) || count < MIN_DEPOSITED || deposits_slowly()) {
        portable_list_splice(list, splices, count, new_count, code);
        return;
    }
    if (adds)
        splice_upper(list, layout_of_list(list), splices, count, true, code);
    else
        splice_upper(list, layout_of_list(list), splices, count, false, code);
    splice_lower_part(list, splices, count, new_count, code);
}

#endif
