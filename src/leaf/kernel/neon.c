/*
 * The kernels for 64-bit ARM, which always has NEON. The merges are the portable ones: with two
 * keys to a vector, the sorting network takes more instructions than they do.
 */
#include "leaf/kernel/tables.h"

#ifdef __aarch64__
#include <arm_neon.h>

#define LANES 2
#include "leaf/kernel/merge.h"
#include "leaf/kernel/search.h"
#include "leaf/kernel/splice.h"
#include "leaf/kernel/vector_list.h"
#include "leaf/kernel/vector_words.h"

static inline Lanes widen_positions(const uint16_t *positions)
{
    uint32_t pair;
    memcpy(&pair, positions, sizeof(pair));
    /* A byte of the pattern that is out of range chooses zero. */
    Lanes pattern = {0xffffffffffff0100, 0xffffffffffff0302};
    return shuffle_pieces((Lanes)vdupq_n_u32(pair), pattern);
}

static inline Lanes load_pieces(const uint8_t *bytes, const size_t *starts)
{
    return load_lanes(bytes + starts[0]);
}

static inline Lanes shuffle_pieces(Lanes lanes, Lanes pattern)
{
    return (Lanes)vqtbl1q_u8((uint8x16_t)lanes, (uint8x16_t)pattern);
}

static inline Lanes add_pairs(Lanes a, Lanes b)
{
    return (Lanes)vpaddq_u64((uint64x2_t)a, (uint64x2_t)b);
}

static inline Lanes count_lane_ones(Lanes lanes)
{
    return (Lanes)vpaddlq_u32(vpaddlq_u16(vpaddlq_u8(vcntq_u8((uint8x16_t)lanes))));
}

/* Each mark moves to its own bit of its byte, and three rounds of sums fold eight bytes into one.
 */
static inline uint8x16_t place_marks(const uint8_t *marks)
{
    return vshlq_u8(vld1q_u8(marks), (int8x16_t)every_lane(0x00fffefdfcfbfaf9));
}

static inline uint64_t gather_marks(const uint8_t *marks)
{
    uint8x16_t low = vpaddq_u8(place_marks(marks), place_marks(marks + 16));
    uint8x16_t high = vpaddq_u8(place_marks(marks + 32), place_marks(marks + 48));
    uint8x16_t halves = vpaddq_u8(low, high);
    return ((Lanes)vpaddq_u8(halves, halves))[0];
}

const IstKernels ist_neon_kernels = {
    .list_encode = vector_list_encode,
    .list_decode = vector_list_decode,
    .list_search = portable_list_search,
    .list_locate = portable_list_locate,
    .list_splice = portable_list_splice,
    .merge_keys = portable_merge_keys,
    .merge_runs = portable_merge_runs,
    .merge_words = vector_merge_words,
    .keys_count_within = portable_keys_count_within,
    .keys_count_runs = vector_keys_count_runs,
    .keys_to_runs = portable_keys_to_runs,
    .keys_to_words = portable_keys_to_words,
    .words_count_keys = vector_words_count_keys,
    .words_count_runs = vector_words_count_runs,
    .words_to_keys = vector_words_to_keys,
    .words_to_runs = vector_words_to_runs,
    .words_probe = portable_words_probe,
};
#endif
