/* Encoding and decoding of Elias-Fano lists. */
#ifndef IST_LEAF_KERNEL_LIST_H
#define IST_LEAF_KERNEL_LIST_H

#include "leaf/kernel/bits.h"

#define MAX_UPPER_BITS (3 * IST_LEAF_MAX_ENTRIES)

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
    ASSUME(count > 0);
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

/* The word whose bits are the top bits of 64 bytes, in which no other bit is set. */
static inline uint64_t portable_gather_marks(const uint8_t *marks)
{
    uint64_t word = 0;
    UNROLL(8)
    for (size_t i = 0; i < 64; i += 8)
        word |= load_word(marks + i) * UINT64_C(0x0002040810204081) >> 56 << i;
    return word;
}

/* Bits are first marked as bytes, so that no store waits for the one before it. */
SPECIALIZED void encode_upper(const int64_t *values, Layout layout, uint8_t *code,
                              uint64_t (*gather)(const uint8_t *))
{
    int64_t first = values[0];
    if (layout.upper_bits <= 64) {
        uint64_t word = 0;
        for (size_t i = 0; i < layout.count; i++)
            word |= UINT64_C(1) << (i + (key_offset(values[i], first) >> layout.width));
        store_word(code, word);
        return;
    }
    _Alignas(64) uint8_t marks[MAX_UPPER_BITS];
    memset(marks, 0, (layout.upper_bits + 63) / 64 * 64);
    UNROLL(8)
    for (size_t i = 0; i < layout.count; i++)
        marks[i + (key_offset(values[i], first) >> layout.width)] = 0x80;
    for (size_t bit = 0; bit < layout.upper_bits; bit += 64)
        store_word(code + bit / 8, gather(marks + bit));
}

typedef struct BitWriter {
    uint8_t *at;
    uint64_t pending;
    size_t used; /* below 8 */
} BitWriter;

/* The width is at most WORD_FIELD_BITS. */
static inline void write_bits(BitWriter *writer, uint64_t field, size_t width)
{
    writer->pending |= field << writer->used;
    store_word(writer->at, writer->pending);
    writer->used += width;
    writer->at += writer->used / 8;
    writer->pending >>= writer->used & 56;
    writer->used %= 8;
}

static inline void encode_lower(const int64_t *values, Layout layout, BitWriter writer)
{
    int64_t first = values[0];
    size_t width = layout.width, i = 0;
    uint64_t mask = low_mask(width);
    for (; width > WORD_FIELD_BITS && i < layout.count; i++) {
        uint64_t field = key_offset(values[i], first) & mask;
        write_bits(&writer, field & low_mask(32), 32);
        write_bits(&writer, field >> 32, width - 32);
    }
    for (; 2 * width <= WORD_FIELD_BITS && i + 2 <= layout.count; i += 2) {
        uint64_t even = key_offset(values[i], first) & mask;
        uint64_t odd = key_offset(values[i + 1], first) & mask;
        write_bits(&writer, even | odd << width, 2 * width);
    }
    for (; i < layout.count; i++)
        write_bits(&writer, key_offset(values[i], first) & mask, width);
}

static inline void portable_list_encode(const int64_t *values, uint32_t count, uint8_t *code)
{
    Layout layout = layout_of_values(values, count);
    encode_upper(values, layout, code, portable_gather_marks);
    encode_lower(values, layout, (BitWriter){code + layout.upper_bytes, 0, 0});
}

/* Finds the ones of the upper part. False unless there is one a value, and all padding is zero. */
static inline bool decode_upper(const uint8_t *code, Layout layout, uint16_t *ones)
{
    size_t lower_bits = layout.count * layout.width;
    uint64_t padding = code[layout.upper_bytes + lower_bits / 8] >> lower_bits % 8;
    return list_positions(code, layout.upper_bytes, 0, ones) == layout.count &&
           code[layout.upper_bytes - 1] >> (layout.upper_bits - 1) % 8 == 1 &&
           (padding & low_mask(-lower_bits % 8)) == 0;
}

/* Decodes the values from an index on. */
static inline void decode_rest(const IstList *list, Layout layout, const uint16_t *ones,
                               size_t from, int64_t *values)
{
    const uint8_t *lower = list->code + layout.upper_bytes;
    int64_t first = list->first;
    for (size_t i = from; i < layout.count; i++)
        values[i] =
            key_at(first, (ones[i] - i) << layout.width | read_field(lower, i, layout.width));
}

static inline bool are_keys(const int64_t *values, size_t count)
{
    UNROLL(4)
    for (size_t i = 1; i < count; i++)
        if (values[i - 1] >= values[i])
            return false;
    return true;
}

static inline bool are_runs(const int64_t *values, size_t count)
{
    if (count % 2 || values[0] > values[1])
        return false;
    for (size_t i = 2; i < count; i += 2)
        if (values[i - 1] >= values[i] || values[i - 1] + 1 == values[i] ||
            values[i] > values[i + 1])
            return false;
    return true;
}

static inline bool ends_match(const IstList *list, const int64_t *values)
{
    return values[0] == list->first && values[list->count - 1] == list->last;
}

static inline bool portable_list_decode(const IstList *list, bool runs, int64_t *values)
{
    Layout layout = layout_of_list(list);
    uint16_t ones[MAX_UPPER_BITS + POSITION_SLACK];
    if (!decode_upper(list->code, layout, ones))
        return false;
    decode_rest(list, layout, ones, 0, values);
    return ends_match(list, values) &&
           (runs ? are_runs(values, layout.count) : are_keys(values, layout.count));
}

#endif
