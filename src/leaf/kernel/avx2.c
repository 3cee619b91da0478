/* The kernels for x86 with AVX2, BMI1, BMI2, POPCNT and LZCNT. */
#include <string.h>

#include "leaf/kernel/tables.h"

#ifdef __x86_64__
#include <immintrin.h>

#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx2,bmi,bmi2,popcnt,lzcnt"))),                \
                             apply_to = function)
#else
#pragma GCC target("avx2,bmi,bmi2,popcnt,lzcnt")
#endif

#define LANES 4
#define HAS_FAST_POPCOUNT
#include "leaf/kernel/avx2_search.h"
#include "leaf/kernel/bmi2_splice.h"
#include "leaf/kernel/vector_list.h"
#include "leaf/kernel/vector_merge.h"
#include "leaf/kernel/vector_narrow.h"
#include "leaf/kernel/vector_words.h"

static inline Lanes widen_positions(const uint16_t *positions)
{
    return (Lanes)_mm256_cvtepu16_epi64(_mm_loadl_epi64((const void *)positions));
}

static inline NarrowLanes narrow_positions(const uint16_t *positions)
{
    return (NarrowLanes)_mm256_cvtepu16_epi32(_mm_loadu_si128((const void *)positions));
}

static inline Lanes load_pieces(const uint8_t *bytes, const size_t *starts)
{
    __m256i low = _mm256_castsi128_si256(_mm_loadu_si128((const void *)(bytes + starts[0])));
    return (Lanes)_mm256_inserti128_si256(low, _mm_loadu_si128((const void *)(bytes + starts[2])),
                                          1);
}

static inline Lanes shuffle_pieces(Lanes lanes, Lanes pattern)
{
    return (Lanes)_mm256_shuffle_epi8((__m256i)lanes, (__m256i)pattern);
}

static inline Lanes even_lanes(Lanes a, Lanes b)
{
    return (Lanes)_mm256_unpacklo_epi64((__m256i)a, (__m256i)b);
}

static inline Lanes odd_lanes(Lanes a, Lanes b)
{
    return (Lanes)_mm256_unpackhi_epi64((__m256i)a, (__m256i)b);
}

static inline Lanes add_pairs(Lanes a, Lanes b)
{
    return (Lanes)_mm256_permute4x64_epi64((__m256i)(even_lanes(a, b) + odd_lanes(a, b)),
                                           _MM_SHUFFLE(3, 1, 2, 0));
}

static inline Lanes count_lane_ones(Lanes lanes)
{
    Lanes table =
        (Lanes)_mm256_broadcastsi128_si256(_mm_loadu_si128((const void *)ist_byte_counts));
    Lanes bytes = shuffle_pieces(table, lanes & 0x0f * EVERY_BYTE) +
                  shuffle_pieces(table, lanes >> 4 & 0x0f * EVERY_BYTE);
    return (Lanes)_mm256_sad_epu8((__m256i)bytes, _mm256_setzero_si256());
}

static inline uint64_t gather_marks(const uint8_t *marks)
{
    uint64_t low = (uint32_t)_mm256_movemask_epi8((__m256i)load_lanes(marks));
    uint64_t high = (uint32_t)_mm256_movemask_epi8((__m256i)load_lanes(marks + 32));
    return low | high << 32;
}

SPECIALIZED Lanes entries_min(Lanes a, Lanes b, bool narrow)
{
    return narrow ? (Lanes)_mm256_min_epi32((__m256i)a, (__m256i)b)
                  : (Lanes)_mm256_min_pd((__m256d)a, (__m256d)b);
}

SPECIALIZED Lanes entries_max(Lanes a, Lanes b, bool narrow)
{
    return narrow ? (Lanes)_mm256_max_epi32((__m256i)a, (__m256i)b)
                  : (Lanes)_mm256_max_pd((__m256d)a, (__m256d)b);
}

/* No entry is negative, so the sign of a wide difference is right. */
SPECIALIZED unsigned entries_less(Lanes a, Lanes b, bool narrow)
{
    if (narrow)
        return (unsigned)_mm256_movemask_ps((__m256)_mm256_cmpgt_epi32((__m256i)b, (__m256i)a));
    return (unsigned)_mm256_movemask_pd((__m256d)(a - b));
}

static inline Lanes pick_halves(Lanes lanes, NarrowLanes from)
{
    return (Lanes)_mm256_permutevar8x32_epi32((__m256i)lanes, (__m256i)from);
}

/* Within each piece: the even halves of a and then of b. */
static inline Lanes even_halves(Lanes a, Lanes b)
{
    return (Lanes)_mm256_shuffle_ps((__m256)a, (__m256)b, _MM_SHUFFLE(2, 0, 2, 0));
}

SPECIALIZED Lanes load_as_entries(const int64_t *keys, bool reversed, bool narrow)
{
    Lanes lanes = load_lanes(keys);
    if (!narrow)
        return reversed ? pick_halves(lanes, (NarrowLanes){6, 7, 4, 5, 2, 3, 0, 1}) : lanes;
    return pick_halves(even_halves(lanes, load_lanes(keys + LANES)),
                       reversed ? (NarrowLanes){7, 6, 3, 2, 5, 4, 1, 0}
                                : (NarrowLanes){0, 1, 4, 5, 2, 3, 6, 7});
}

static inline NarrowLanes reverse_narrow(NarrowLanes lanes)
{
    return (NarrowLanes)pick_halves((Lanes)lanes, (NarrowLanes){7, 6, 5, 4, 3, 2, 1, 0});
}

static inline __m256i gather_two(const void *words, const uint32_t *keys)
{
    return _mm256_blend_epi32((__m256i)every_narrow_lane(load_half(words, keys[0])),
                              (__m256i)every_narrow_lane(load_half(words, keys[1])), 0xaa);
}

/* The gather instruction takes twice as long on Zen, and far longer on a patched Intel. */
static inline NarrowLanes gather_halves(const void *words, const uint32_t *keys)
{
    __m256i low = _mm256_blend_epi32(gather_two(words, keys), gather_two(words, keys + 2), 0xcc);
    __m256i high =
        _mm256_blend_epi32(gather_two(words, keys + 4), gather_two(words, keys + 6), 0xcc);
    return (NarrowLanes)_mm256_blend_epi32(low, high, 0xf0);
}

static inline Lanes widen_entries(const uint8_t *entries)
{
    return (Lanes)_mm256_cvtepu32_epi64(_mm_loadu_si128((const void *)entries));
}

static inline Lanes low_pieces(Lanes a, Lanes b)
{
    return (Lanes)_mm256_inserti128_si256((__m256i)a, _mm256_castsi256_si128((__m256i)b), 1);
}

static inline Lanes high_pieces(Lanes a, Lanes b)
{
    return (Lanes)_mm256_permute2x128_si256((__m256i)a, (__m256i)b, 0x31);
}

/* Within each piece: the first two halves of a and b in turn, and the last two. */
static inline Lanes weave_low(Lanes a, Lanes b)
{
    return (Lanes)_mm256_unpacklo_epi32((__m256i)a, (__m256i)b);
}

static inline Lanes weave_high(Lanes a, Lanes b)
{
    return (Lanes)_mm256_unpackhi_epi32((__m256i)a, (__m256i)b);
}

/* The entries of `low` are sorted in the low pieces, and those of `high` in the high pieces. */
SPECIALIZED void store_sorted(uint8_t *out, Lanes low, Lanes high, bool narrow)
{
    Lanes x = low_pieces(low, high), y = high_pieces(low, high);
    UNROLL(3)
    for (size_t distance = vector_entries(narrow) / 2; distance > 0; distance /= 2) {
        Lanes less = entries_min(x, y, narrow), more = entries_max(x, y, narrow);
        x = narrow ? weave_low(less, more) : even_lanes(less, more);
        y = narrow ? weave_high(less, more) : odd_lanes(less, more);
    }
    store_lanes(out, low_pieces(x, y));
    store_lanes(out + sizeof(Lanes), high_pieces(x, y));
}

SPECIALIZED void store_kept(uint8_t *out, Lanes entries, unsigned keep, bool narrow)
{
    const uint32_t *from = narrow ? ist_narrow_byte_positions[keep] : ist_kept_halves[keep];
    store_lanes(out, pick_halves(entries, load_narrow(from)));
}

/* Offsets are moved down by 2^63, since there is no unsigned comparison. */
static inline size_t avx2_keys_count_within(const int64_t *keys, size_t count, int64_t low,
                                            int64_t high)
{
    uint64_t base = (uint64_t)(low ^ INT64_MIN);
    Lanes span = every_lane((uint64_t)high - base);
    size_t i = 0;
    for (; i + 2 * (size_t)LANES <= count; i += 2 * (size_t)LANES) {
        int first = _mm256_movemask_pd((__m256d)lanes_less(span, load_lanes(keys + i) - base));
        int second =
            _mm256_movemask_pd((__m256d)lanes_less(span, load_lanes(keys + i + LANES) - base));
        if (first | second)
            return i + lowest_one((uint64_t)(first | second << LANES));
    }
    return i + portable_keys_count_within(keys + i, count - i, low, high);
}

const IstKernels ist_avx2_kernels = {
    .list_encode = vector_list_encode,
    .list_decode = vector_list_decode,
    .list_search = portable_list_search,
    .list_locate = avx2_list_locate,
    .list_match = avx2_list_match,
    .list_splice = bmi2_list_splice,
    .merge_keys = vector_merge_keys,
    .merge_runs = vector_merge_runs,
    .merge_words = vector_merge_words,
    .keys_count_within = avx2_keys_count_within,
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
