/* Elias-Fano lists to and from narrow keys, a vector at a time. A piece holds four fields. */
#ifndef IST_LEAF_KERNEL_VECTOR_NARROW_LIST_H
#define IST_LEAF_KERNEL_VECTOR_NARROW_LIST_H

#include "leaf/kernel/narrow.h"
#include "leaf/kernel/vector_list.h"

/* The widest field that four unaligned bytes always hold. Only a list of a few has wider ones. */
#define NARROW_FIELD_BITS 25

/* Whole vectors, and a whole number of bytes of fields. */
#define NARROW_GROUP (NARROW_LANES > GROUP ? NARROW_LANES : GROUP)
#define NARROW_GROUP_VECTORS (NARROW_GROUP / NARROW_LANES)

/* Also writes garbage for the rest of the last group. */
static inline void decode_narrow_groups(const uint8_t *lower, Layout layout, const uint16_t *ones,
                                        uint32_t start, uint32_t *values)
{
    uint32_t width = (uint32_t)layout.width;
    size_t starts[NARROW_GROUP / 2];
    NarrowLanes shifts[NARROW_GROUP_VECTORS], bytes[NARROW_GROUP_VECTORS];
    UNROLL(8)
    for (size_t k = 0; k < NARROW_GROUP / 2; k++)
        starts[k] = 2 * k * width / 8;
    UNROLL(2)
    for (uint32_t v = 0; v < NARROW_GROUP_VECTORS; v++) {
        NarrowLanes numbers = narrow_lane_numbers() + v * NARROW_LANES;
        NarrowLanes bits = (numbers & 3) * width + (numbers & (width * 4 % 8));
        shifts[v] = bits % 8;
        bytes[v] = bits / 8 * (uint32_t)EVERY_BYTE + 0x03020100;
    }

    NarrowLanes widths = every_narrow_lane(width), mask = (every_narrow_lane(1) << widths) - 1;
    NarrowLanes base = start - (narrow_lane_numbers() << widths);
    UNROLL(2)
    for (size_t i = 0; i < layout.count; i += NARROW_GROUP, lower += width * NARROW_GROUP / 8) {
        UNROLL(2)
        for (size_t v = 0; v < NARROW_GROUP_VECTORS; v++) {
            Lanes pieces = load_pieces(lower, starts + v * LANES);
            NarrowLanes words = (NarrowLanes)shuffle_pieces(pieces, (Lanes)bytes[v]);
            NarrowLanes high = narrow_positions(ones + i + v * NARROW_LANES) << widths;
            store_lanes(values + i + v * NARROW_LANES,
                        (Lanes)(base + high + (words >> shifts[v] & mask)));
            base -= (uint32_t)NARROW_LANES << width;
        }
    }
}

/* No value reaches 2^31, so a step that is too short leaves its sign. */
static inline bool narrow_in_order(const uint32_t *values, size_t count, bool runs)
{
    NarrowLanes least = runs ? 2 * (narrow_lane_numbers() & 1) : every_narrow_lane(1);
    NarrowLanes signs = {0};
    size_t i = 0;
    UNROLL(4)
    for (; i + NARROW_LANES < count; i += NARROW_LANES)
        signs |= load_narrow(values + i + 1) - load_narrow(values + i) - least;
    signs |= (load_narrow(values + i + 1) - load_narrow(values + i) - least) &
             narrow_less(narrow_lane_numbers(), every_narrow_lane((uint32_t)(count - i - 1)));
    return lanes_sum((Lanes)(signs >> 31)) == 0 && !(runs && count % 2);
}

static inline bool vector_narrow_decode(const IstList *list, bool runs, uint32_t start,
                                        uint32_t *values)
{
    if (list->low_bits > NARROW_FIELD_BITS)
        return portable_narrow_decode(list, runs, start, values);
    Layout layout = layout_of_list(list);
    _Alignas(64) uint16_t ones[MAX_UPPER_BITS + POSITION_SLACK];
    if (!decode_upper(list->code, layout, ones))
        return false;
    decode_narrow_groups(list->code + layout.upper_bytes, layout, ones, start, values);
    return values[0] == start &&
           values[layout.count - 1] - start == key_offset(list->last, list->first) &&
           narrow_in_order(values, layout.count, runs);
}

/* Sets the bits at whole groups of positions, first as bytes, as encode_upper() does. */
static inline void mark_positions(const uint32_t *positions, Layout layout, uint8_t *code)
{
    _Alignas(64) uint8_t marks[MAX_UPPER_BITS];
    memset(marks, 0, (layout.upper_bits + 63) / 64 * 64);
    /* Loads first: some processors hold one back behind the store before it. */
    for (size_t i = 0; i < layout.count; i += NARROW_GROUP) {
        uint64_t twos[NARROW_GROUP / 2];
        UNROLL(8)
        for (size_t k = 0; k < NARROW_GROUP / 2; k++)
            twos[k] = load_word(positions + i + 2 * k);
        UNROLL(8)
        for (size_t k = 0; k < NARROW_GROUP / 2; k++)
            marks[(uint32_t)twos[k]] = marks[twos[k] >> 32] = 0x80;
    }
    for (size_t bit = 0; bit < layout.upper_bits; bit += 64)
        store_word(code + bit / 8, gather_marks(marks + bit));
}

static inline void vector_narrow_encode(const uint32_t *values, uint32_t count, uint8_t *code)
{
    ASSUME(count > 0);
    uint32_t first = values[0], span = values[count - 1] - first;
    uint32_t width = ist_list_low_bits(count, span);
    Layout layout = make_layout(count, span, width);
    _Alignas(64) uint32_t positions[IST_LEAF_MAX_ENTRIES + NARROW_GROUP];
    _Alignas(64) uint64_t room[GROUP + IST_LEAF_MAX_ENTRIES / 2 + 2 * GROUP];
    uint64_t *pairs = room + GROUP;

    NarrowLanes numbers = narrow_lane_numbers(), widths = every_narrow_lane(width);
    NarrowLanes mask = (every_narrow_lane(1) << widths) - 1;
    for (size_t i = 0; i < count; i += NARROW_LANES, numbers += NARROW_LANES) {
        NarrowLanes offsets = load_narrow(values + i) - first;
        NarrowLanes within = narrow_less(numbers, every_narrow_lane(count));
        Lanes fields = (Lanes)(offsets & mask & within);
        store_lanes(positions + i, (Lanes)((numbers + (offsets >> widths)) & within));
        store_lanes(pairs + i / 2, (fields & UINT32_MAX) | fields >> 32 << every_lane(width));
    }
    /* The first position is always 0, so more of those do no harm. */
    if (NARROW_GROUP > NARROW_LANES)
        memset(positions + count, 0, NARROW_GROUP * sizeof *positions);
    mark_positions(positions, layout, code);
    if (width > 0)
        join_and_pack(pairs, (count + 1) / 2, 2 * (size_t)width, code + layout.upper_bytes);
}

/* Lists of keys, by way of narrow keys where their span allows. */
static inline void vector_list_encode(const int64_t *values, uint32_t count, uint8_t *code)
{
    _Alignas(64) uint32_t narrow[IST_LEAF_MAX_ENTRIES + IST_NARROW_SLACK];
    if (count < VECTOR_ENCODE_VALUES ||
        key_offset(values[count - 1], values[0]) >= IST_NARROW_SPAN) {
        wide_list_encode(values, count, code);
        return;
    }
    portable_narrow_from_keys(values, count, values[0], narrow);
    vector_narrow_encode(narrow, count, code);
}

static inline bool vector_list_decode(const IstList *list, bool runs, int64_t *values)
{
    _Alignas(64) uint32_t narrow[IST_LEAF_MAX_ENTRIES + IST_NARROW_SLACK];
    if (key_offset(list->last, list->first) >= IST_NARROW_SPAN)
        return wide_list_decode(list, runs, values);
    if (!vector_narrow_decode(list, runs, 0, narrow))
        return false;
    portable_narrow_to_keys(narrow, list->count, list->first, values);
    return true;
}

#endif
