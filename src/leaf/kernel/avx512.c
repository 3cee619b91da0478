/*
 * The kernels for x86 with AVX-512 F, BW, DQ and VL, and all that the AVX2 kernels need.
 * A test for CPUs that lack it defines IST_EMULATED_AVX512 and supplies the intrinsics in C.
 */
#include <string.h>

#include "leaf/kernel/tables.h"

#ifdef __x86_64__
#ifndef IST_EMULATED_AVX512
#include <immintrin.h>

#ifdef __clang__
#pragma clang attribute push(                                                                      \
    __attribute__((target("avx512f,avx512bw,avx512dq,avx512vl,bmi,bmi2,popcnt,lzcnt"))),           \
    apply_to = function)
#else
#pragma GCC target("avx512f,avx512bw,avx512dq,avx512vl,bmi,bmi2,popcnt,lzcnt")
#endif
#endif

#define LANES 8
#include "leaf/kernel/search.h"
#include "leaf/kernel/vector_list.h"
#include "leaf/kernel/vector_merge.h"
#include "leaf/kernel/vector_words.h"

static inline __m128i load_piece(const void *bytes)
{
    return _mm_loadu_si128(bytes);
}

/* Lane k of the result is lane from[k] of the sixteen in a and b. */
static inline Lanes pick_lanes(Lanes a, Lanes b, Lanes from)
{
    return (Lanes)_mm512_permutex2var_epi64((__m512i)a, (__m512i)from, (__m512i)b);
}

static inline __mmask8 sign_mask(Lanes lanes)
{
    return _mm512_movepi64_mask((__m512i)lanes);
}

static inline Lanes widen_positions(const uint16_t *positions)
{
    return (Lanes)_mm512_cvtepu16_epi64(load_piece(positions));
}

static inline Lanes load_pieces(const uint8_t *bytes, const size_t *starts)
{
    __m512i pieces = _mm512_castsi128_si512(load_piece(bytes + starts[0]));
    pieces = _mm512_inserti32x4(pieces, load_piece(bytes + starts[2]), 1);
    pieces = _mm512_inserti32x4(pieces, load_piece(bytes + starts[4]), 2);
    return (Lanes)_mm512_inserti32x4(pieces, load_piece(bytes + starts[6]), 3);
}

static inline Lanes shuffle_pieces(Lanes lanes, Lanes pattern)
{
    return (Lanes)_mm512_shuffle_epi8((__m512i)lanes, (__m512i)pattern);
}

static inline Lanes add_pairs(Lanes a, Lanes b)
{
    return pick_lanes(a, b, 2 * lane_numbers()) + pick_lanes(a, b, 2 * lane_numbers() + 1);
}

static inline Lanes count_lane_ones(Lanes lanes)
{
    Lanes table = (Lanes)_mm512_broadcast_i32x4(load_piece(ist_byte_counts));
    Lanes bytes = shuffle_pieces(table, lanes & 0x0f * EVERY_BYTE) +
                  shuffle_pieces(table, lanes >> 4 & 0x0f * EVERY_BYTE);
    return (Lanes)_mm512_sad_epu8((__m512i)bytes, _mm512_setzero_si512());
}

static inline uint64_t gather_marks(const uint8_t *marks)
{
    return _mm512_movepi8_mask((__m512i)load_lanes(marks));
}

static inline Lanes lanes_min(Lanes a, Lanes b)
{
    return (Lanes)_mm512_min_epi64((__m512i)a, (__m512i)b);
}

static inline Lanes lanes_max(Lanes a, Lanes b)
{
    return (Lanes)_mm512_max_epi64((__m512i)a, (__m512i)b);
}

static inline Lanes lanes_reversed(Lanes lanes)
{
    return pick_lanes(lanes, lanes, LANES - 1 - lane_numbers());
}

/* Each round compares lanes half as far apart as the round before: 4, 2, then 1. */
static inline void store_sorted(uint64_t *out, Lanes low, Lanes high)
{
    UNROLL(3)
    for (uint64_t distance = 4; distance > 0; distance /= 2) {
        Lanes from =
            (lane_numbers() & ~distance) + (lane_numbers() & distance) * (LANES / distance);
        Lanes x = pick_lanes(low, high, from), y = pick_lanes(low, high, from + distance);
        low = lanes_min(x, y);
        high = lanes_max(x, y);
    }
    Lanes woven = lane_numbers() / 2 + (lane_numbers() & 1) * LANES;
    store_lanes(out, pick_lanes(low, high, woven));
    store_lanes(out + LANES, pick_lanes(low, high, woven + LANES / 2));
}

static inline size_t count_signs(Lanes a, Lanes b)
{
    return count_ones(sign_mask(a)) + count_ones(sign_mask(b));
}

/* Compressing straight to memory is very slow on Zen 4. */
static inline size_t store_kept(void *out, Lanes lanes, Lanes keep)
{
    store_lanes(out, (Lanes)_mm512_maskz_compress_epi64(sign_mask(keep), (__m512i)lanes));
    return count_ones(sign_mask(keep));
}

const IstKernels ist_avx512_kernels = {
    .list_encode = vector_list_encode,
    .list_decode = vector_list_decode,
    .list_search = portable_list_search,
    .list_probe = portable_list_probe,
    .merge_keys = vector_merge_keys,
    .merge_runs = vector_merge_runs,
    .merge_words = vector_merge_words,
    .keys_count_runs = vector_keys_count_runs,
    .keys_to_runs = portable_keys_to_runs,
    .keys_to_words = portable_keys_to_words,
    .words_count_keys = vector_words_count_keys,
    .words_count_runs = vector_words_count_runs,
    .words_to_keys = vector_words_to_keys,
    .words_to_runs = vector_words_to_runs,
    .words_probe = portable_words_probe,
};

#if defined(__clang__) && !defined(IST_EMULATED_AVX512)
#pragma clang attribute pop
#endif
#endif
