/* The sort's kernels for x86 with AVX2. */
#include "parallel/sort/kernels.h"

#ifdef __x86_64__
#include <immintrin.h>

#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx2,bmi,bmi2,popcnt"))), apply_to = function)
#else
#pragma GCC target("avx2,bmi,bmi2,popcnt")
#endif

#define LANES 8
#include "parallel/sort/network.h"
#include "parallel/sort/scalar.h"

/* Keys in a vector. */
#define KEYS ((size_t)4)

/* Vectors in flight, to hide the latency of a comparison and a blend. */
#define CHAINS ((size_t)4)

SPECIALIZED void order(Row *low, Row *high, bool wide)
{
    __m256i a = (__m256i)*low;
    __m256i b = (__m256i)*high;
    /* Or GCC loads each operand twice, and loads are what a pass runs short of. */
    __asm__("" : "+x"(a), "+x"(b));
    if (wide) {
        __m256i exchange = (a ^ b) & _mm256_cmpgt_epi64(a, b);
        *low = (Row)(a ^ exchange);
        *high = (Row)(b ^ exchange);
    } else {
        *low = (Row)_mm256_min_epi32(a, b);
        *high = (Row)_mm256_max_epi32(a, b);
    }
}

SPECIALIZED Row swap_lanes(Row row, unsigned mask)
{
    __m256i lanes = (__m256i)row;
    if (mask == 1)
        return (Row)_mm256_shuffle_epi32(lanes, _MM_SHUFFLE(2, 3, 0, 1));
    if (mask == 2)
        return (Row)_mm256_shuffle_epi32(lanes, _MM_SHUFFLE(1, 0, 3, 2));
    if (mask == 3)
        return (Row)_mm256_shuffle_epi32(lanes, _MM_SHUFFLE(0, 1, 2, 3));
    return (Row)_mm256_permutevar8x32_epi32(lanes,
                                            (__m256i)((Row){0, 1, 2, 3, 4, 5, 6, 7} ^ (int)mask));
}

SPECIALIZED Row blend(Row clear, Row set, unsigned bit)
{
    if (bit == 1)
        return (Row)_mm256_blend_epi32((__m256i)clear, (__m256i)set, 0xaa);
    if (bit == 2)
        return (Row)_mm256_blend_epi32((__m256i)clear, (__m256i)set, 0xcc);
    return (Row)_mm256_blend_epi32((__m256i)clear, (__m256i)set, 0xf0);
}

/* Transposes the 64-bit lanes of four rows, `stride` apart. The last two go `far` from the first.
 */
SPECIALIZED void transpose_pairs(const Row *rows, size_t stride, Row *out, size_t far)
{
    __m256i even[2];
    __m256i odd[2];
    UNROLLED
    for (size_t i = 0; i < 2; i++) {
        __m256i a = (__m256i)rows[2 * i * stride];
        __m256i b = (__m256i)rows[(2 * i + 1) * stride];
        even[i] = _mm256_unpacklo_epi64(a, b);
        odd[i] = _mm256_unpackhi_epi64(a, b);
    }
    out[0] = (Row)_mm256_permute2x128_si256(even[0], even[1], 0x20);
    out[1] = (Row)_mm256_permute2x128_si256(odd[0], odd[1], 0x20);
    out[far] = (Row)_mm256_permute2x128_si256(even[0], even[1], 0x31);
    out[far + 1] = (Row)_mm256_permute2x128_si256(odd[0], odd[1], 0x31);
}

SPECIALIZED void transpose(Row *rows, bool wide)
{
    if (wide) {
        transpose_pairs(rows, 1, rows, 2);
        return;
    }
    Row pairs[LANES];
    UNROLLED
    for (size_t i = 0; i < LANES; i += 2) {
        pairs[i] = (Row)_mm256_unpacklo_epi32((__m256i)rows[i], (__m256i)rows[i + 1]);
        pairs[i + 1] = (Row)_mm256_unpackhi_epi32((__m256i)rows[i], (__m256i)rows[i + 1]);
    }
    transpose_pairs(pairs, 2, rows, 4);
    transpose_pairs(pairs + 1, 2, rows + 2, 4);
}

static inline __m256i load(const int64_t *keys)
{
    return _mm256_loadu_si256((const __m256i *)keys);
}

static inline unsigned signs(__m256i lanes)
{
    return (unsigned)_mm256_movemask_pd((__m256d)lanes);
}

static inline void widen(__m256i *low, __m256i *high, __m256i next_low, __m256i next_high)
{
    *low = _mm256_blendv_epi8(*low, next_low, _mm256_cmpgt_epi64(*low, next_low));
    *high = _mm256_blendv_epi8(*high, next_high, _mm256_cmpgt_epi64(next_high, *high));
}

/* Starts with the last step's keys, so that the steps before it may overlap them. */
static IstBounds avx2_bounds(const int64_t *keys, size_t count)
{
    if (count < CHAINS * KEYS)
        return scalar_bounds(keys, count);
    __m256i low[CHAINS];
    __m256i high[CHAINS];
    for (size_t c = 0; c < CHAINS; c++)
        low[c] = high[c] = load(keys + count - (c + 1) * KEYS);
    for (size_t i = 0; i + CHAINS * KEYS < count; i += CHAINS * KEYS)
        for (size_t c = 0; c < CHAINS; c++)
            widen(&low[c], &high[c], load(keys + i + c * KEYS), load(keys + i + c * KEYS));
    for (size_t c = 1; c < CHAINS; c++)
        widen(&low[0], &high[0], low[c], high[c]);

    int64_t ends[2 * KEYS];
    _mm256_storeu_si256((__m256i *)ends, low[0]);
    _mm256_storeu_si256((__m256i *)ends + 1, high[0]);
    return (IstBounds){scalar_bounds(ends, KEYS).min, scalar_bounds(ends + KEYS, KEYS).max};
}

/* A bit for each of 2 KEYS keys that the next one does not follow in order. */
SPECIALIZED unsigned find_descents(const int64_t *keys, bool strictly)
{
    unsigned greater = 0;
    for (size_t i = 0; i < 2 * KEYS; i += KEYS)
        greater |= signs(_mm256_cmpgt_epi64(load(keys + i + strictly), load(keys + i + !strictly)))
                   << i;
    return strictly ? greater ^ 0xff : greater;
}

static size_t avx2_count_ascending(const int64_t *keys, size_t count, bool strictly)
{
    size_t i = 0;
    for (; i + 2 * KEYS < count; i += 2 * KEYS) {
        unsigned descents = find_descents(keys + i, strictly);
        if (descents)
            return i + 1 + (unsigned)__builtin_ctz(descents);
    }
    return i + scalar_count_ascending(keys + i, count - i, strictly);
}

/* The last, so that a store never reaches a key that is still to be read. Returns their end. */
SPECIALIZED int64_t *keep_last_of_each(const int64_t *keys, size_t vectors, int64_t *out)
{
    /* Entry m lists the 32-bit halves of the keys whose bit is clear in m. */
    static const Row kept_halves[1 << KEYS] = {{0, 1, 2, 3, 4, 5, 6, 7},
                                               {2, 3, 4, 5, 6, 7},
                                               {0, 1, 4, 5, 6, 7},
                                               {4, 5, 6, 7},
                                               {0, 1, 2, 3, 6, 7},
                                               {2, 3, 6, 7},
                                               {0, 1, 6, 7},
                                               {6, 7},
                                               {0, 1, 2, 3, 4, 5},
                                               {2, 3, 4, 5},
                                               {0, 1, 4, 5},
                                               {4, 5},
                                               {0, 1, 2, 3},
                                               {2, 3},
                                               {0, 1},
                                               {0}};
    __m256i these[CHAINS];
    unsigned repeats[CHAINS];
    for (size_t v = 0; v < vectors; v++) {
        these[v] = load(keys + v * KEYS);
        repeats[v] = signs(_mm256_cmpeq_epi64(these[v], load(keys + v * KEYS + 1)));
        these[v] = _mm256_permutevar8x32_epi32(these[v], (__m256i)kept_halves[repeats[v]]);
    }
    for (size_t v = 0; v < vectors; v++) {
        _mm256_storeu_si256((__m256i *)out, these[v]);
        out += KEYS - (unsigned)__builtin_popcount(repeats[v]);
    }
    return out;
}

static size_t avx2_drop_repeats(const int64_t *keys, size_t count, int64_t *out)
{
    int64_t *at = out;
    size_t i = 0;
    for (; i + CHAINS * KEYS < count; i += CHAINS * KEYS)
        at = keep_last_of_each(keys + i, CHAINS, at);
    for (; i + KEYS < count; i += KEYS)
        at = keep_last_of_each(keys + i, 1, at);
    return (size_t)(at - out) + scalar_drop_repeats(keys + i, count - i, at);
}

static void avx2_rank(const int64_t *keys, size_t count, int64_t *ranks)
{
    if (count < KEYS) {
        scalar_rank(keys, count, ranks);
        return;
    }
    for (size_t i = 0; i < count; i += KEYS) {
        size_t at = i + KEYS <= count ? i : count - KEYS;
        __m256i these = load(keys + at);
        __m256i below = _mm256_setzero_si256();
        for (size_t j = 0; j < count; j++)
            below = _mm256_sub_epi64(below, _mm256_cmpgt_epi64(these, _mm256_set1_epi64x(keys[j])));
        _mm256_storeu_si256((__m256i *)(ranks + at), below);
    }
}

const IstSortKernels ist_avx2_sort_kernels = {
    .bounds = avx2_bounds,
    .count_ascending = avx2_count_ascending,
    .drop_repeats = avx2_drop_repeats,
    .rank = avx2_rank,
    .sort_keys = network_sort_keys,
    .sort_tags = network_sort_tags,
};

#ifdef __clang__
#pragma clang attribute pop
#endif
#endif
