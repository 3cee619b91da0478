/*
 * Elias-Fano lists with AVX-512's byte permutes, which move eight fields of any width between
 * their packed bytes and their lanes in one step.
 */
#ifndef IST_LEAF_KERNEL_AVX512_LIST_H
#define IST_LEAF_KERNEL_AVX512_LIST_H

#include <immintrin.h>

#include "leaf/kernel/search.h"
#include "leaf/kernel/vector_list.h"

/* Keys from which searching eight at a time repays listing the buckets. */
#define VECTOR_SEARCH_KEYS 4

/* Vectors of keys that are searched side by side. With more, all wait for the fullest bucket. */
#define SEARCH_VECTORS 6

/*
 * Use this on a comparison's mask before it is widened to an integer. GCC 12 may otherwise spill
 * only the mask's own bits, and load the whole integer back with whatever lay beside them.
 */
#define SETTLE_MASK(mask) __asm__("" : "+k"(mask))

/* C's operator would shift by a scalar, which costs a second instruction each time. */
static inline Lanes shift_right(Lanes lanes, size_t bits)
{
    return (Lanes)_mm512_srlv_epi64((__m512i)lanes, (__m512i)every_lane(bits));
}

static inline Lanes permute_bytes(Lanes pattern, Lanes lanes)
{
    return (Lanes)_mm512_permutexvar_epi8((__m512i)pattern, (__m512i)lanes);
}

/* Each lane's predecessor, the first taking the last of `before`. */
static inline Lanes lanes_before(Lanes lanes, Lanes before)
{
    return (Lanes)_mm512_alignr_epi64((__m512i)lanes, (__m512i)before, LANES - 1);
}

/* The low halves of the lanes of a and then b. */
SPECIALIZED Lanes low_halves(Lanes a, Lanes b, bool reversed)
{
    NarrowLanes from =
        2 * (reversed ? 2 * LANES - 1 - narrow_lane_numbers() : narrow_lane_numbers());
    return (Lanes)_mm512_permutex2var_epi32((__m512i)a, (__m512i)from, (__m512i)b);
}

/* The lanes below `count`. */
static inline __mmask8 first_lanes(size_t count)
{
    return (__mmask8)_bzhi_u32(0xff, (unsigned)smaller(count, LANES));
}

/* The first `count` values, reading no others; the rest are `filler`. */
static inline Lanes load_first(const int64_t *values, size_t count, int64_t filler)
{
    return (Lanes)_mm512_mask_loadu_epi64(_mm512_set1_epi64(filler), first_lanes(count), values);
}

/* ---- Decoding ---- */

typedef struct Decoder {
    Lanes pattern; /* takes each field's word from the bytes of a group */
    Lanes lifts;   /* move each field to the top of its lane */
    Lanes width;
    Lanes base; /* a value is base + (its position << width) + its field */
    Lanes step;
    Lanes before;
} Decoder;

/* Decodes a group. Returns those of the `live` lanes that are out of order with the one before. */
SPECIALIZED __mmask8 decode_group(Decoder *decoder, const uint8_t *lower, const uint16_t *ones,
                                  __mmask8 live, bool runs, int64_t *out)
{
    Lanes tops = permute_bytes(decoder->pattern, load_lanes(lower)) << decoder->lifts;
    Lanes values =
        decoder->base + (Lanes)_mm512_shldv_epi64((__m512i)widen_positions(ones), (__m512i)tops,
                                                  (__m512i)decoder->width);
    Lanes before = lanes_before(values, decoder->before);
    store_lanes(out, values);
    decoder->base -= decoder->step;
    decoder->before = values;
    if (!runs)
        return _mm512_mask_cmple_epi64_mask(live, (__m512i)values, (__m512i)before);
    Lanes least_gaps = 2 - 2 * (lane_numbers() & 1);
    return _mm512_mask_cmplt_epi64_mask(live, (__m512i)values, (__m512i)before) |
           _mm512_mask_cmplt_epu64_mask(live, (__m512i)(values - before), (__m512i)least_gaps);
}

SPECIALIZED bool decode_in_order(const IstList *list, Layout layout, const uint16_t *ones,
                                 bool runs, int64_t *values)
{
    const uint8_t *lower = list->code + layout.upper_bytes;
    Lanes bits = lane_numbers() * layout.width;
    Decoder decoder = {.pattern = shuffle_pieces(bits / 8, -(lane_numbers() & 1) & 8 * EVERY_BYTE) +
                                  0x0706050403020100,
                       .lifts = (64 - layout.width - bits % 8) % 64,
                       .width = every_lane(layout.width),
                       .base = (uint64_t)list->first - (lane_numbers() << layout.width),
                       .step = every_lane((uint64_t)LANES << layout.width)};
    __mmask8 faults =
        decode_group(&decoder, lower, ones, first_lanes(layout.count) & 0xfe, runs, values);
    size_t i = LANES;
    UNROLL(2)
    for (; i + LANES <= layout.count; i += LANES) {
        lower += layout.width;
        faults =
            _kor_mask8(faults, decode_group(&decoder, lower, ones + i, 0xff, runs, values + i));
    }
    if (i < layout.count)
        faults |= decode_group(&decoder, lower + layout.width, ones + i,
                               first_lanes(layout.count - i), runs, values + i);
    SETTLE_MASK(faults);
    return faults == 0;
}

static inline bool avx512_list_decode(const IstList *list, bool runs, int64_t *values)
{
    if (list->low_bits > WORD_FIELD_BITS)
        return portable_list_decode(list, runs, values);
    Layout layout = layout_of_list(list);
    uint16_t ones[MAX_UPPER_BITS + POSITION_SLACK];
    return decode_upper(list->code, layout, ones) &&
           (runs ? layout.count % 2 == 0 && decode_in_order(list, layout, ones, true, values)
                 : decode_in_order(list, layout, ones, false, values)) &&
           ends_match(list, values);
}

/* ---- Encoding ---- */

/* Packs eight fields of 8 to WORD_FIELD_BITS bits at a time. */
typedef struct Packer {
    Lanes lifts;   /* move a field to its bit within its first byte */
    Lanes drops;   /* leave the bits of the field before that share that byte */
    Lanes pattern; /* takes the bytes that each lane then completes */
    size_t width;
    uint8_t *at;
} Packer;

static inline Packer make_packer(size_t width, uint8_t *lower)
{
    Lanes bits = lane_numbers() * width;
    Lanes whole_bytes = ~(~(Lanes){0} << ((bits + width) / 8 - bits / 8) * 8);
    Lanes numbers = lane_numbers() * (8 * EVERY_BYTE) + 0x0706050403020100;
    __m512i pattern =
        _mm512_maskz_compress_epi8(_mm512_movepi8_mask((__m512i)whole_bytes), (__m512i)numbers);
    return (Packer){bits % 8, width - bits % 8, (Lanes)pattern, width, lower};
}

static inline void pack_group(Packer *packer, Lanes fields)
{
    Lanes words = fields << packer->lifts | lanes_before(fields, fields) >> packer->drops;
    store_lanes(packer->at, permute_bytes(packer->pattern, words));
    packer->at += packer->width;
}

/* Packs sixteen offsets that fit 32 bits as eight pairs. Their positions start at `indexes`. */
static inline void encode_narrow_group(Packer *packer, Lanes low, Lanes high, int64_t first,
                                       NarrowLanes indexes, uint32_t *positions)
{
    uint32_t width = (uint32_t)packer->width / 2;
    NarrowLanes offsets = (NarrowLanes)low_halves(low, high, false) - (uint32_t)first;
    __m512i highs = _mm512_srlv_epi32((__m512i)offsets, _mm512_set1_epi32((int)width));
    store_lanes(positions, (Lanes)(indexes + (NarrowLanes)highs));
    Lanes pairs = (Lanes)offsets, odd = shift_right(pairs, 32 - width);
    pack_group(packer, (pairs & low_mask(width)) | (odd & low_mask(width) << width));
}

static inline void encode_narrow(const int64_t *values, Layout layout, uint8_t *lower,
                                 uint32_t *positions)
{
    Packer packer = make_packer(2 * layout.width, lower);
    NarrowLanes indexes = narrow_lane_numbers();
    int64_t first = values[0];
    size_t i = 0;
    for (; i + 2 * (size_t)LANES <= layout.count; i += 2 * (size_t)LANES, indexes += 2 * LANES)
        encode_narrow_group(&packer, load_lanes(values + i), load_lanes(values + i + LANES), first,
                            indexes, positions + i);
    size_t left = layout.count - i, half = smaller(left, LANES);
    encode_narrow_group(&packer, load_first(values + i, half, first),
                        load_first(values + i + half, left - half, first), first, indexes,
                        positions + i);
}

static inline void encode_wide_group(Packer *packer, Lanes offsets, Lanes indexes,
                                     uint32_t *positions)
{
    Lanes highs = shift_right(offsets, packer->width);
    _mm256_storeu_si256((void *)positions, _mm512_cvtepi64_epi32((__m512i)(indexes + highs)));
    pack_group(packer, offsets & low_mask(packer->width));
}

static inline void encode_wide(const int64_t *values, Layout layout, uint8_t *lower,
                               uint32_t *positions)
{
    Packer packer = make_packer(layout.width, lower);
    Lanes indexes = lane_numbers();
    int64_t first = values[0];
    size_t i = 0;
    for (; i + LANES <= layout.count; i += LANES, indexes += LANES)
        encode_wide_group(&packer, load_lanes(values + i) - (uint64_t)first, indexes,
                          positions + i);
    encode_wide_group(&packer, load_first(values + i, layout.count - i, first) - (uint64_t)first,
                      indexes, positions + i);
}

static inline void avx512_list_encode(const int64_t *values, uint32_t count, uint8_t *code)
{
    Layout layout = layout_of_values(values, count);
    uint8_t *lower = code + layout.upper_bytes;
    _Alignas(64) uint32_t positions[IST_LEAF_MAX_ENTRIES + 2 * LANES];
    _Alignas(64) uint8_t marks[MAX_UPPER_BITS];

    if (key_offset(values[count - 1], values[0]) <= UINT32_MAX && layout.width >= 4 &&
        2 * layout.width <= WORD_FIELD_BITS) {
        encode_narrow(values, layout, lower, positions);
    } else if (layout.width >= 8 && layout.width <= WORD_FIELD_BITS) {
        encode_wide(values, layout, lower, positions);
    } else {
        wide_list_encode(values, count, code);
        return;
    }
    for (size_t bit = 0; bit < layout.upper_bits; bit += 64)
        store_lanes(marks + bit, (Lanes){0});
    UNROLL(16)
    for (size_t i = 0; i < count; i++)
        marks[positions[i]] = 0x80;
    /* The last word of the upper part runs into the lower. */
    uint64_t overwritten = load_word(lower);
    for (size_t bit = 0; bit < layout.upper_bits; bit += 64)
        store_word(code + bit / 8, gather_marks(marks + bit));
    store_word(lower, overwritten);
}

/* ---- Searching ---- */

static inline size_t avx512_keys_count_within(const int64_t *keys, size_t count, int64_t low,
                                              int64_t high)
{
    __m512i span = (__m512i)every_lane(key_offset(high, low));
    for (size_t i = 0; i < count; i += LANES) {
        Lanes offsets = load_first(keys + i, count - i, low) - (uint64_t)low;
        __mmask8 outside = _mm512_cmpgt_epu64_mask((__m512i)offsets, span);
        SETTLE_MASK(outside);
        if (outside)
            return i + lowest_one(outside);
    }
    return count;
}

/* Eight bisections of buckets. */
typedef struct Searches {
    __m512i from;
    __m512i to;
    __m512i lows;
    __mmask8 found;
} Searches;

static inline void start_searches(Searches *searches, size_t width, const uint16_t *zeros,
                                  Lanes offsets)
{
    Lanes highs = shift_right(offsets, width);
    Lanes ends = (Lanes)_mm512_cvtepu32_epi64(_mm512_i64gather_epi32((__m512i)highs, zeros, 2));
    searches->from = (__m512i)((ends + 1 - highs) & UINT16_MAX);
    searches->to = (__m512i)((ends >> 16) - highs);
    searches->lows = (__m512i)(offsets & low_mask(width));
    searches->found = 0;
}

/* Returns the searches that go on. */
static inline __mmask8 halve_buckets(Searches *searches, const uint8_t *lower, size_t width)
{
    __mmask8 live = _mm512_cmplt_epu64_mask(searches->from, searches->to);
    Lanes middle = ((Lanes)searches->from + (Lanes)searches->to) / 2;
    Lanes bits = (Lanes)_mm512_mul_epu32((__m512i)middle, (__m512i)every_lane(width));
    Lanes words = (Lanes)_mm512_mask_i64gather_epi64(_mm512_setzero_si512(), live,
                                                     (__m512i)(bits / 8), lower, 1);
    __m512i fields = (__m512i)(words >> bits % 8 & low_mask(width));
    __mmask8 below = _mm512_mask_cmplt_epu64_mask(live, fields, searches->lows);
    searches->found |= _mm512_mask_cmpeq_epu64_mask(live, fields, searches->lows);
    searches->from = _mm512_mask_mov_epi64(searches->from, below, (__m512i)(middle + 1));
    searches->to = _mm512_mask_mov_epi64((__m512i)middle, below, searches->to);
    live = _mm512_cmplt_epu64_mask(searches->from, searches->to);
    SETTLE_MASK(live);
    return live;
}

/* The searches advance in rounds, so that each fills the waits of the others' gathers. */
static inline void locate_side_by_side(const IstList *list, Layout layout, const uint16_t *zeros,
                                       const int64_t *keys, size_t count, uint16_t *places)
{
    Searches searches[SEARCH_VECTORS];
    for (size_t i = 0; i < count; i += LANES)
        start_searches(&searches[i / LANES], layout.width, zeros,
                       load_first(keys + i, count - i, list->first) - (uint64_t)list->first);
    for (__mmask8 live = 1; live;) {
        live = 0;
        for (size_t i = 0; i < count; i += LANES)
            live |=
                halve_buckets(&searches[i / LANES], list->code + layout.upper_bytes, layout.width);
    }
    for (size_t i = 0; i < count; i += LANES) {
        const Searches *done = &searches[i / LANES];
        Lanes result = 2 * (Lanes)done->from + (Lanes)_mm512_maskz_set1_epi64(done->found, 1);
        _mm_mask_storeu_epi16(places + i, first_lanes(count - i),
                              _mm512_cvtepi64_epi16((__m512i)result));
    }
}

static inline void avx512_list_locate(const IstList *list, const int64_t *keys, size_t count,
                                      uint16_t *places)
{
    const size_t most = SEARCH_VECTORS * (size_t)LANES;
    Layout layout = layout_of_list(list);
    uint16_t zeros[BUCKET_ENDS];
    if (count < VECTOR_SEARCH_KEYS || layout.width > WORD_FIELD_BITS ||
        !list_buckets(list->code, layout, zeros)) {
        portable_list_locate(list, keys, count, places);
        return;
    }
    for (size_t i = 0; i < count; i += most)
        locate_side_by_side(list, layout, zeros, keys + i, smaller(count - i, most), places + i);
}

#endif
