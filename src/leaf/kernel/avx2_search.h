/* Places four keys at a time in a list. Loads fetch the lanes, since gathers are slower on most. */
#ifndef IST_LEAF_KERNEL_AVX2_SEARCH_H
#define IST_LEAF_KERNEL_AVX2_SEARCH_H

#include <immintrin.h>

#include "leaf/kernel/lanes.h"
#include "leaf/kernel/match.h"

/* Up to this width nearly every bucket fits in a word, which portable_list_match() is faster on. */
#define MATCHED_BITS 14

/* Keys that are placed at a time for a match. Each time lists the buckets again. */
#define MATCHED_KEYS 1024

static inline __m256i spread_word(const void *bytes)
{
    return _mm256_set1_epi64x((long long)load_word(bytes));
}

static inline Lanes fetch_words(const uint16_t *table, const size_t *at)
{
    __m256i low = _mm256_blend_epi32(spread_word(table + at[0]), spread_word(table + at[1]), 0xcc);
    __m256i high = _mm256_blend_epi32(spread_word(table + at[2]), spread_word(table + at[3]), 0xcc);
    return (Lanes)_mm256_blend_epi32(low, high, 0xf0);
}

static inline __m256i fetch_pieces(const uint8_t *low, const uint8_t *high)
{
    return _mm256_inserti128_si256(_mm256_castsi128_si256(_mm_loadu_si128((const void *)low)),
                                   _mm_loadu_si128((const void *)high), 1);
}

/* As locate_listed() does in its first pass. Returns a bit for each key that has to wait. */
SPECIALIZED uint64_t locate_lanes(const uint8_t *lower, size_t width, int64_t first,
                                  const uint16_t *zeros, const int64_t *keys, uint16_t *places)
{
    size_t highs[LANES];
    const uint8_t *fields[LANES];
    UNROLL(4)
    for (size_t k = 0; k < LANES; k++) {
        highs[k] = key_offset(keys[k], first) >> width;
        fields[k] = lower + listed_bucket(zeros, highs[k]).from * width / 8;
    }
    Lanes widths = every_lane(width), mask = every_lane(low_mask(width));
    Lanes offset = load_lanes(keys) - (uint64_t)first, high = offset >> widths, low = offset & mask;
    Lanes ends = fetch_words(zeros, highs);
    Lanes from = (ends + 1 - high) & UINT16_MAX, to = (ends >> 16 & UINT16_MAX) - high;

    /* Sixteen bytes hold a bucket's first two fields. A shift by 64 gives zero. */
    __m256i even = fetch_pieces(fields[0], fields[2]), odd = fetch_pieces(fields[1], fields[3]);
    Lanes head = (Lanes)_mm256_unpacklo_epi64(even, odd);
    Lanes shift = (Lanes)_mm256_mul_epu32((__m256i)from, (__m256i)widths) % 8;
    Lanes field = head >> shift & mask;
    shift += widths;
    Lanes tail = (Lanes)_mm256_sllv_epi64(_mm256_unpackhi_epi64(even, odd), (__m256i)(64 - shift));
    Lanes second = (head >> shift | tail) & mask;

    Lanes steps = lanes_less(from + 1, to) & lanes_less(field, low);
    Lanes at = from - steps;
    field = (Lanes)_mm256_blendv_epi8((__m256i)field, (__m256i)second, (__m256i)steps);
    Lanes below = lanes_less(field, low);
    Lanes place = at + at - ((below + below + (Lanes)(field == low)) & lanes_less(at, to));

    __m128i halves = _mm256_castsi256_si128(
        _mm256_permutevar8x32_epi32((__m256i)place, _mm256_setr_epi32(0, 2, 4, 6, 0, 0, 0, 0)));
    _mm_storel_epi64((void *)places, _mm_packus_epi32(halves, halves));
    return (unsigned)_mm256_movemask_pd((__m256d)(lanes_less(at + 1, to) & below));
}

static inline void avx2_list_locate(const IstList *list, const int64_t *keys, size_t count,
                                    uint16_t *places)
{
    Layout layout = layout_of_list(list);
    const uint8_t *lower = list->code + layout.upper_bytes;
    int64_t first = list->first;
    uint16_t zeros[BUCKET_ENDS];
    if (count < LANES || layout.width > WORD_FIELD_BITS ||
        count * BYTES_PER_SCAN < layout.upper_bytes || !list_buckets(list->code, layout, zeros)) {
        portable_list_locate(list, keys, count, places);
        return;
    }
    /* A last step that would be short starts earlier, and places some keys twice. */
    for (size_t done = 0; done < count; done += 64) {
        size_t start = smaller(done, count - LANES), last = smaller(count - start, 64) - LANES;
        uint64_t waiting = 0;
        for (size_t step = 0; step < last + LANES; step += LANES) {
            size_t i = smaller(step, last);
            waiting |= locate_lanes(lower, layout.width, first, zeros, keys + start + i,
                                    places + start + i)
                       << i;
        }
        locate_waiting(list, layout, zeros, keys + start, waiting, places + start);
    }
}

static inline size_t avx2_list_match(const IstList *list, const int64_t *keys, size_t count,
                                     bool *found)
{
    uint16_t places[MATCHED_KEYS];
    size_t matches = 0;
    if (list->low_bits <= MATCHED_BITS)
        return portable_list_match(list, keys, count, found);
    for (size_t done = 0; done < count; done += MATCHED_KEYS) {
        size_t length = smaller(count - done, MATCHED_KEYS);
        uint16_t odd = 0;
        avx2_list_locate(list, keys + done, length, places);
        for (size_t i = 0; i < length; i++) {
            found[done + i] = places[i] % 2;
            odd += places[i] % 2;
        }
        matches += odd;
    }
    return matches;
}

#endif
