/*
 * The sort's two loops that gain from vectors. The rest of it scatters, which AVX2 cannot do and
 * AVX-512 does a lane at a time. On ARM the compiler's own NEON serves.
 */
#include "parallel/sort/steps.h"

#ifdef __x86_64__
#include <immintrin.h>
#endif

static IstBounds bounds_portable(const int64_t *keys, size_t count)
{
    IstBounds bounds = {keys[0], keys[0]};
    for (size_t i = 1; i < count; i++) {
        bounds.min = keys[i] < bounds.min ? keys[i] : bounds.min;
        bounds.max = keys[i] > bounds.max ? keys[i] : bounds.max;
    }
    return bounds;
}

/* ranks[i] is the number of keys below keys[i]. */
static void rank_portable(const int64_t *keys, size_t count, int64_t *ranks)
{
    for (size_t i = 0; i < count; i++) {
        int64_t below = 0;
        for (size_t j = 0; j < count; j++)
            below += keys[j] < keys[i];
        ranks[i] = below;
    }
}

#ifdef __x86_64__
#define AVX2 __attribute__((target("avx2")))
#define LANES ((size_t)4)

/* Vectors in flight, to hide the latency of a comparison and a blend. */
#define CHAINS ((size_t)4)

AVX2 static inline __m256i load(const int64_t *keys)
{
    return _mm256_loadu_si256((const __m256i *)keys);
}

/* These loops end with a step that overlaps the one before, so they need a whole step of keys. */
AVX2 static IstBounds bounds_avx2(const int64_t *keys, size_t count)
{
    __m256i low[CHAINS];
    __m256i high[CHAINS];
    for (size_t c = 0; c < CHAINS; c++)
        low[c] = high[c] = load(keys + count - (c + 1) * LANES);
    for (size_t i = 0; i + CHAINS * LANES < count; i += CHAINS * LANES) {
        for (size_t c = 0; c < CHAINS; c++) {
            __m256i next = load(keys + i + c * LANES);
            low[c] = _mm256_blendv_epi8(low[c], next, _mm256_cmpgt_epi64(low[c], next));
            high[c] = _mm256_blendv_epi8(high[c], next, _mm256_cmpgt_epi64(next, high[c]));
        }
    }

    int64_t ends[2 * CHAINS * LANES];
    for (size_t c = 0; c < CHAINS; c++) {
        _mm256_storeu_si256((__m256i *)ends + 2 * c, low[c]);
        _mm256_storeu_si256((__m256i *)ends + 2 * c + 1, high[c]);
    }
    return bounds_portable(ends, 2 * CHAINS * LANES);
}

AVX2 static void rank_avx2(const int64_t *keys, size_t count, int64_t *ranks)
{
    for (size_t i = 0; i < count; i += LANES) {
        size_t at = i + LANES <= count ? i : count - LANES;
        __m256i these = load(keys + at);
        __m256i below = _mm256_setzero_si256();
        for (size_t j = 0; j < count; j++)
            below = _mm256_sub_epi64(below, _mm256_cmpgt_epi64(these, _mm256_set1_epi64x(keys[j])));
        _mm256_storeu_si256((__m256i *)(ranks + at), below);
    }
}
#endif

IstBounds ist_sort_bounds(IstSimd simd, const int64_t *keys, size_t count)
{
#ifdef __x86_64__
    if (simd != IST_SIMD_OFF && count > 4 * CHAINS * LANES)
        return bounds_avx2(keys, count);
#endif
    (void)simd;
    return bounds_portable(keys, count);
}

static void rank_few(IstSimd simd, const int64_t *keys, size_t count, int64_t *ranks)
{
#ifdef __x86_64__
    if (simd != IST_SIMD_OFF && count >= LANES) {
        rank_avx2(keys, count, ranks);
        return;
    }
#endif
    (void)simd;
    rank_portable(keys, count, ranks);
}

size_t ist_sort_few(IstSimd simd, const int64_t *keys, size_t count, int64_t *out)
{
    int64_t ranks[IST_SORT_FEW];
    rank_few(simd, keys, count, ranks);

    /* Equal keys have one rank, and leave the ranks after it unused. */
    int64_t by_rank[IST_SORT_FEW];
    uint32_t used = 0;
    for (size_t i = 0; i < count; i++) {
        by_rank[ranks[i]] = keys[i];
        used |= (uint32_t)1 << ranks[i];
    }
    size_t distinct = 0;
    for (; used; used &= used - 1)
        out[distinct++] = by_rank[__builtin_ctz(used)];
    return distinct;
}
