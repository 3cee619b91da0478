/* Elias-Fano lists in plain C. */
#ifndef IST_LEAF_KERNEL_LIST_H
#define IST_LEAF_KERNEL_LIST_H

#include "leaf/kernel/bits.h"

#define MAX_UPPER_WORDS (3 * IST_LEAF_MAX_ENTRIES / 64)

/* The widest field that one unaligned word always holds. */
#define WORD_FIELD_BITS 56

typedef struct Layout {
    size_t count;
    size_t width;      /* of a field in the lower part */
    size_t upper_bits; /* the last of them is set */
    size_t upper_bytes;
} Layout;

static inline Layout make_layout(uint32_t count, uint64_t span, uint32_t width)
{
    return (Layout){count, width, count + (span >> width),
                    ist_list_upper_bytes(count, span, width)};
}

static inline Layout layout_of_list(const IstList *list)
{
    return make_layout(list->count, key_offset(list->last, list->first), list->low_bits);
}

static inline Layout layout_of_values(const int64_t *values, uint32_t count)
{
    uint64_t span = key_offset(values[count - 1], values[0]);
    return make_layout(count, span, ist_list_low_bits(count, span));
}

static inline uint64_t read_field(const uint8_t *lower, size_t index, size_t width)
{
    size_t bit = index * width;
    uint64_t field = load_word(lower + bit / 8) >> bit % 8;
    if (width > WORD_FIELD_BITS)
        field |= (uint64_t)lower[bit / 8 + 8] << 1 << (63 - bit % 8);
    return field & low_mask(width);
}

static inline void portable_list_encode(const int64_t *values, uint32_t count, uint8_t *code)
{
    Layout layout = layout_of_values(values, count);
    uint64_t word = 0;
    size_t at = 0;
    memset(code, 0, layout.upper_bytes);
    for (size_t i = 0; i < count; i++) {
        size_t bit = i + (key_offset(values[i], values[0]) >> layout.width);
        word = (word & -(uint64_t)(bit / 64 == at)) | UINT64_C(1) << bit % 64;
        at = bit / 64;
        store_word(code + 8 * at, word);
    }
    uint8_t *lower = code + layout.upper_bytes;
    size_t used = 0;
    word = 0;
    for (size_t i = 0; i < count; i++) {
        uint64_t field = key_offset(values[i], values[0]) & low_mask(layout.width);
        word |= field << used;
        used += layout.width;
        if (used >= 64) {
            store_word(lower, word);
            lower += 8;
            used -= 64;
            word = field >> (layout.width - used);
        }
    }
    store_word(lower, word);
}

/* Does the upper part hold `count` ones and end in one, and is all padding zero? */
static inline bool is_framed(const uint8_t *code, Layout layout)
{
    size_t whole = (layout.upper_bytes - 1) / 8;
    size_t ones = count_ones(load_word(code + 8 * whole) << (-layout.upper_bits & 63));
    for (size_t w = 0; w < whole; w++)
        ones += count_ones(load_word(code + 8 * w));
    size_t lower_bits = layout.count * layout.width;
    unsigned padding = code[layout.upper_bytes + lower_bits / 8] >> lower_bits % 8;
    return ones == layout.count &&
           code[layout.upper_bytes - 1] >> (layout.upper_bits - 1) % 8 == 1 &&
           (lower_bits % 8 == 0 || padding == 0);
}

static inline bool are_runs(const int64_t *values, size_t count)
{
    if (count % 2)
        return false;
    bool sound = values[0] <= values[1];
    for (size_t i = 2; i < count; i += 2)
        sound &= (values[i - 1] < values[i]) & (key_offset(values[i], values[i - 1]) != 1) &
                 (values[i] <= values[i + 1]);
    return sound;
}

static inline bool portable_list_decode(const IstList *list, bool runs, int64_t *values)
{
    Layout layout = layout_of_list(list);
    if (!is_framed(list->code, layout))
        return false;
    const uint8_t *lower = list->code + layout.upper_bytes;
    uint64_t word = load_word(list->code);
    size_t at = 0;
    bool ascends = true;
    for (size_t i = 0; i < layout.count; i++) {
        while (word == 0)
            word = load_word(list->code + 8 * ++at);
        uint64_t high = 64 * at + lowest_one(word) - i;
        word &= word - 1;
        values[i] = key_at(list->first, high << layout.width | read_field(lower, i, layout.width));
        ascends &= i == 0 || values[i - 1] < values[i];
    }
    return values[0] == list->first && values[layout.count - 1] == list->last &&
           (runs ? are_runs(values, layout.count) : ascends);
}

/* The position after the n-th zero of the upper part: where the values with high part n start. */
static inline size_t bucket_start(const uint8_t *code, Layout layout, size_t n)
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

static inline uint32_t portable_list_search(const IstList *list, int64_t key, bool *found)
{
    Layout layout = layout_of_list(list);
    const uint8_t *lower = list->code + layout.upper_bytes;
    uint64_t offset = key_offset(key, list->first), low = offset & low_mask(layout.width);
    size_t high = offset >> layout.width;
    size_t from = smaller(bucket_start(list->code, layout, high) - high, layout.count);
    size_t end = smaller(bucket_start(list->code, layout, high + 1) - high - 1, layout.count);
    if (high == layout.upper_bits - layout.count)
        end = layout.count;
    for (size_t to = end; from < to;) {
        size_t middle = (from + to) / 2;
        if (read_field(lower, middle, layout.width) < low)
            from = middle + 1;
        else
            to = middle;
    }
    *found = from < end && read_field(lower, from, layout.width) == low;
    return (uint32_t)from;
}

static inline void portable_list_probe(const IstList *list, const int64_t *keys, size_t count,
                                       bool *found)
{
    for (size_t i = 0; i < count; i++)
        portable_list_search(list, keys[i], &found[i]);
}

#endif
