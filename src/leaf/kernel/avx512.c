/* The kernels for x86 with the AVX-512 of Ice Lake and Zen 4, and all that those for AVX2 need. */
#include <string.h>

#include "leaf/kernel/tables.h"

#ifdef __x86_64__
#include <immintrin.h>

#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx512f,avx512bw,avx512dq,avx512vl,"           \
                                                   "avx512vbmi,avx512vbmi2,avx512vpopcntdq,"       \
                                                   "bmi,bmi2,popcnt,lzcnt"))),                     \
                             apply_to = function)
#else
#pragma GCC target("avx512f,avx512bw,avx512dq,avx512vl,avx512vbmi,avx512vbmi2,avx512vpopcntdq")
#pragma GCC target("bmi,bmi2,popcnt,lzcnt")
#endif

#define LANES 8
#define HAS_OWN_LIST_POSITIONS
#include "leaf/kernel/avx512_list.h"
#include "leaf/kernel/avx512_splice.h"
#include "leaf/kernel/match.h"
#include "leaf/kernel/vector_merge.h"
#include "leaf/kernel/vector_narrow.h"
#include "leaf/kernel/vector_words.h"

typedef uint16_t Positions __attribute__((vector_size(64)));

/* Here and below, compressing straight to memory would be very slow on Zen 4. */
static inline size_t store_positions(uint32_t bits, Positions numbers, uint16_t *positions)
{
    store_lanes(positions, (Lanes)_mm512_maskz_compress_epi16(bits, (__m512i)numbers));
    return count_ones(bits);
}

static inline size_t list_positions(const void *bytes, size_t count, uint8_t flip,
                                    uint16_t *positions)
{
    Positions numbers = (Positions)(lane_numbers() * 0x0004000400040004 + 0x0003000200010000);
    uint32_t flips = flip * (uint32_t)EVERY_BYTE, bits;
    size_t n = 0, i = 0;
    UNROLL(2)
    for (; i + sizeof(bits) <= count; i += sizeof(bits), numbers += 32) {
        memcpy(&bits, (const uint8_t *)bytes + i, sizeof(bits));
        n += store_positions(bits ^ flips, numbers, positions + n);
    }
    __m128i rest = _mm_maskz_loadu_epi8((__mmask16)low_mask(count - i), (const uint8_t *)bytes + i);
    bits = ((uint32_t)_mm_cvtsi128_si32(rest) ^ flips) & (uint32_t)low_mask(8 * (count - i));
    return n + store_positions(bits, numbers, positions + n);
}

static inline __m128i load_piece(const void *bytes)
{
    return _mm_loadu_si128(bytes);
}

/* Lane k of the result is lane from[k] of the sixteen in a and b. */
static inline Lanes pick_lanes(Lanes a, Lanes b, Lanes from)
{
    return (Lanes)_mm512_permutex2var_epi64((__m512i)a, (__m512i)from, (__m512i)b);
}

static inline Lanes widen_positions(const uint16_t *positions)
{
    return (Lanes)_mm512_cvtepu16_epi64(load_piece(positions));
}

static inline NarrowLanes narrow_positions(const uint16_t *positions)
{
    return (NarrowLanes)_mm512_cvtepu16_epi32(_mm256_loadu_si256((const void *)positions));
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
    return (Lanes)_mm512_popcnt_epi64((__m512i)lanes);
}

static inline uint64_t gather_marks(const uint8_t *marks)
{
    return _mm512_movepi8_mask((__m512i)load_lanes(marks));
}

SPECIALIZED Lanes entries_min(Lanes a, Lanes b, bool narrow)
{
    return narrow ? (Lanes)_mm512_min_epi32((__m512i)a, (__m512i)b)
                  : (Lanes)_mm512_min_pd((__m512d)a, (__m512d)b);
}

SPECIALIZED Lanes entries_max(Lanes a, Lanes b, bool narrow)
{
    return narrow ? (Lanes)_mm512_max_epi32((__m512i)a, (__m512i)b)
                  : (Lanes)_mm512_max_pd((__m512d)a, (__m512d)b);
}

SPECIALIZED unsigned entries_less(Lanes a, Lanes b, bool narrow)
{
    if (narrow) {
        __mmask16 less = _mm512_cmplt_epi32_mask((__m512i)a, (__m512i)b);
        SETTLE_MASK(less);
        return less;
    }
    __mmask8 less = _mm512_cmplt_epi64_mask((__m512i)a, (__m512i)b);
    SETTLE_MASK(less);
    return less;
}

SPECIALIZED Lanes load_as_entries(const int64_t *keys, bool reversed, bool narrow)
{
    Lanes lanes = load_lanes(keys);
    if (narrow)
        return low_halves(lanes, load_lanes(keys + LANES), reversed);
    return reversed ? pick_lanes(lanes, lanes, LANES - 1 - lane_numbers()) : lanes;
}

static inline Lanes widen_entries(const uint8_t *entries)
{
    return (Lanes)_mm512_cvtepu32_epi64(_mm256_loadu_si256((const void *)entries));
}

/* Entry k of the result is entry from[k] of a and b together. Wide ones ignore the odd indexes. */
SPECIALIZED Lanes pick_entries(Lanes a, Lanes b, NarrowLanes from, bool narrow)
{
    return narrow ? (Lanes)_mm512_permutex2var_epi32((__m512i)a, (__m512i)from, (__m512i)b)
                  : pick_lanes(a, b, (Lanes)from);
}

static inline NarrowLanes reverse_narrow(NarrowLanes lanes)
{
    return (NarrowLanes)pick_entries((Lanes)lanes, (Lanes)lanes,
                                     NARROW_LANES - 1 - narrow_lane_numbers(), true);
}

static inline NarrowLanes gather_halves(const void *words, const uint32_t *keys)
{
    return (NarrowLanes)_mm512_i32gather_epi32((__m512i)(load_narrow(keys) / 32), words, 4);
}

/* Each round compares entries half as far apart as the round before. */
SPECIALIZED void store_sorted(uint8_t *out, Lanes low, Lanes high, bool narrow)
{
    uint32_t count = (uint32_t)vector_entries(narrow);
    NarrowLanes numbers = narrow ? narrow_lane_numbers() : (NarrowLanes)lane_numbers();
    UNROLL(4)
    for (uint32_t distance = count / 2; distance > 0; distance /= 2) {
        NarrowLanes from = (numbers & ~distance) + (numbers & distance) * (count / distance);
        Lanes x = pick_entries(low, high, from, narrow);
        Lanes y = pick_entries(low, high, from + distance, narrow);
        low = entries_min(x, y, narrow);
        high = entries_max(x, y, narrow);
    }
    NarrowLanes woven = numbers / 2 + (numbers & 1) * count;
    store_lanes(out, pick_entries(low, high, woven, narrow));
    store_lanes(out + sizeof(Lanes), pick_entries(low, high, woven + count / 2, narrow));
}

SPECIALIZED void store_kept(uint8_t *out, Lanes entries, unsigned keep, bool narrow)
{
    store_lanes(out, narrow ? (Lanes)_mm512_maskz_compress_epi32((__mmask16)keep, (__m512i)entries)
                            : (Lanes)_mm512_maskz_compress_epi64((__mmask8)keep, (__m512i)entries));
}

const IstKernels ist_avx512_kernels = {
    .list_encode = avx512_list_encode,
    .list_decode = avx512_list_decode,
    .list_search = portable_list_search,
    .list_locate = avx512_list_locate,
    .list_match = portable_list_match,
    .list_splice = avx512_list_splice,
    .merge_keys = vector_merge_keys,
    .merge_runs = vector_merge_runs,
    .merge_words = vector_merge_words,
    .keys_count_within = avx512_keys_count_within,
    .keys_count_runs = vector_keys_count_runs,
    .keys_to_runs = portable_keys_to_runs,
    .keys_to_words = portable_keys_to_words,
    .words_add = portable_words_add,
    .words_count_keys = vector_words_count_keys,
    .words_count_common = vector_words_count_common,
    .words_count_runs = vector_words_count_runs,
    .words_to_keys = vector_words_to_keys,
    .words_to_runs = vector_words_to_runs,
    .words_probe = vector_words_probe,
    .narrow = VECTOR_NARROW_KERNELS,
};

#ifdef __clang__
#pragma clang attribute pop
#endif
#endif
