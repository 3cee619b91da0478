/*
 * Elias-Fano lists, a vector at a time. Eight fields fill a whole number of bytes, so in every
 * group of eight the same shifts and byte offsets apply.
 */
#ifndef IST_LEAF_KERNEL_VECTOR_LIST_H
#define IST_LEAF_KERNEL_VECTOR_LIST_H

#include "leaf/kernel/lanes.h"
#include "leaf/kernel/list.h"

#define GROUP 8
#define GROUP_VECTORS (GROUP / LANES)

/* Values from which vectors repay their set-up and their passes through memory. At least GROUP. */
#define VECTOR_ENCODE_VALUES 48
#define VECTOR_DECODE_VALUES 16

typedef struct Group {
    size_t starts[GROUP];        /* the byte in which each field starts */
    Lanes shifts[GROUP_VECTORS]; /* and the bit in that byte */
    Lanes bytes[GROUP_VECTORS];  /* the pattern that takes each field's word from its piece */
} Group;

SPECIALIZED Group make_group(size_t width)
{
    Group group;
    UNROLL(8)
    for (size_t k = 0; k < GROUP; k++)
        group.starts[k] = k * width / 8;
    Lanes odd = -(lane_numbers() & 1);
    UNROLL(4)
    for (size_t v = 0; v < GROUP_VECTORS; v++) {
        Lanes bits = (lane_numbers() + v * LANES) * width;
        Lanes skipped = bits / 8 - (bits - (odd & width)) / 8;
        group.shifts[v] = bits % 8;
        group.bytes[v] = shuffle_pieces(skipped, odd & 8 * EVERY_BYTE) + 0x0706050403020100;
    }
    return group;
}

static inline void clear_group(uint64_t *fields)
{
    memset(fields, 0, GROUP * sizeof(*fields));
}

/* Joins neighbours into fields of twice the width, in place. A group of zeros follows both. */
static inline size_t join_fields(uint64_t *fields, size_t count, size_t width)
{
    Lanes shifts = -(lane_numbers() & 1) & width;
    clear_group(fields + count + GROUP);
    for (size_t i = 0; i < count; i += 2 * (size_t)LANES)
        store_lanes(fields + i / 2, add_pairs(load_lanes(fields + i) << shifts,
                                              load_lanes(fields + i + LANES) << shifts));
    clear_group(fields + (count + 1) / 2);
    return (count + 1) / 2;
}

/*
 * Each field is stored as a whole word, with the end of the field before it in its first byte, so
 * no store depends on another. The width is from 8 to WORD_FIELD_BITS, and fields[-1] is zero.
 */
static inline void pack_fields(const uint64_t *fields, size_t count, size_t width, uint8_t *lower)
{
    Group group = make_group(width);
    for (size_t i = 0; i < count; i += GROUP, lower += width) {
        UNROLL(4)
        for (size_t v = 0; v < GROUP_VECTORS; v++) {
            const uint64_t *at = fields + i + v * LANES;
            Lanes words =
                load_lanes(at) << group.shifts[v] | load_lanes(at - 1) >> (width - group.shifts[v]);
            UNROLL(8)
            for (size_t k = 0; k < LANES; k++)
                store_word(lower + group.starts[v * LANES + k], words[k]);
        }
    }
}

/* Packs fields of any width from 1 on. They have a group of room before them, and two after. */
static inline void join_and_pack(uint64_t *fields, size_t count, size_t width, uint8_t *lower)
{
    fields[-1] = 0;
    clear_group(fields + count);
    for (; 2 * width <= WORD_FIELD_BITS; width *= 2)
        count = join_fields(fields, count, width);
    pack_fields(fields, count, width, lower);
}

static inline void vector_encode_lower(const int64_t *values, size_t count, size_t width,
                                       uint8_t *lower)
{
    _Alignas(64) uint64_t room[GROUP + IST_LEAF_MAX_ENTRIES + 2 * GROUP];
    uint64_t *fields = room + GROUP, first = (uint64_t)values[0], mask = low_mask(width);
    size_t last = count - LANES;
    UNROLL(2)
    for (size_t i = 0; i < last; i += LANES)
        store_lanes(fields + i, (load_lanes(values + i) - first) & mask);
    store_lanes(fields + last, (load_lanes(values + last) - first) & mask);
    join_and_pack(fields, count, width, lower);
}

static inline void wide_list_encode(const int64_t *values, uint32_t count, uint8_t *code)
{
    Layout layout = layout_of_values(values, count);
    encode_upper(values, layout, code, gather_marks);
    if (count < VECTOR_ENCODE_VALUES || layout.width > WORD_FIELD_BITS)
        encode_lower(values, layout, (BitWriter){code + layout.upper_bytes, 0, 0});
    else if (layout.width > 0)
        vector_encode_lower(values, count, layout.width, code + layout.upper_bytes);
}

/* Decodes the whole groups, and returns how many values they hold. */
static inline size_t decode_groups(const IstList *list, Layout layout, const uint16_t *ones,
                                   int64_t *values)
{
    const uint8_t *lower = list->code + layout.upper_bytes;
    Group group = make_group(layout.width);
    Lanes width = every_lane(layout.width), mask = every_lane(low_mask(layout.width));
    /* A value is first + ((position - index) << width) + field. This is the part with the index. */
    Lanes base = (uint64_t)list->first - (lane_numbers() << width);
    size_t i = 0;
    for (; i + GROUP <= layout.count; i += GROUP, lower += layout.width) {
        UNROLL(4)
        for (size_t v = 0; v < GROUP_VECTORS; v++) {
            Lanes words =
                shuffle_pieces(load_pieces(lower, group.starts + v * LANES), group.bytes[v]);
            Lanes high = widen_positions(ones + i + v * LANES) << width;
            store_lanes(values + i + v * LANES, base + high + (words >> group.shifts[v] & mask));
            base -= (uint64_t)LANES << layout.width;
        }
    }
    return i;
}

/* Compares each of LANES values with the next. With `runs`, the first of them starts a run. */
SPECIALIZED Lanes lanes_in_order(const int64_t *values, bool runs)
{
    Lanes value = load_lanes(values), next = load_lanes(values + 1);
    if (!runs)
        return lanes_less(value, next);
    /* Equal is sound only within a run; one more is unsound only between runs. */
    return lanes_less(value, next) ^ (Lanes)(next - value == (lane_numbers() & 1));
}

/* There are more than LANES + 1 values. */
SPECIALIZED bool vector_in_order(const int64_t *values, size_t count, bool runs)
{
    size_t last = count - LANES - 1 - runs;
    Lanes sound = lanes_in_order(values + last, runs);
    UNROLL(2)
    for (size_t i = 0; i < last; i += LANES)
        sound &= lanes_in_order(values + i, runs);
    return lanes_sum(~sound) == 0 && (!runs || (count % 2 == 0 && are_runs(values + count - 2, 2)));
}

static inline bool wide_list_decode(const IstList *list, bool runs, int64_t *values)
{
    if (list->count < VECTOR_DECODE_VALUES || list->low_bits > WORD_FIELD_BITS)
        return portable_list_decode(list, runs, values);
    Layout layout = layout_of_list(list);
    uint16_t ones[MAX_UPPER_BITS + POSITION_SLACK];
    if (!decode_upper(list->code, layout, ones))
        return false;
    decode_rest(list, layout, ones, decode_groups(list, layout, ones, values), values);
    return ends_match(list, values) && (runs ? vector_in_order(values, layout.count, true)
                                             : vector_in_order(values, layout.count, false));
}

#endif
