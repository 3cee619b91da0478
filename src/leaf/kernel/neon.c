/*
 * The kernels for 64-bit ARM, which always has NEON. Merges of keys are the portable ones: with
 * two to a vector, the sorting network takes more instructions than they do.
 */
#include "leaf/kernel/tables.h"

#ifdef __aarch64__
#include <arm_neon.h>

#define LANES 2
#include "leaf/kernel/match.h"
#include "leaf/kernel/merge.h"
#include "leaf/kernel/search.h"
#include "leaf/kernel/splice.h"
#include "leaf/kernel/vector_narrow.h"
#include "leaf/kernel/vector_words.h"

static inline Lanes widen_positions(const uint16_t *positions)
{
    uint32_t pair;
    memcpy(&pair, positions, sizeof(pair));
    /* A byte of the pattern that is out of range chooses zero. */
    Lanes pattern = {0xffffffffffff0100, 0xffffffffffff0302};
    return shuffle_pieces((Lanes)vdupq_n_u32(pair), pattern);
}

static inline NarrowLanes narrow_positions(const uint16_t *positions)
{
    return (NarrowLanes)vmovl_u16(vld1_u16(positions));
}

static inline NarrowLanes reverse_narrow(NarrowLanes lanes)
{
    return (NarrowLanes){lanes[3], lanes[2], lanes[1], lanes[0]};
}

static inline NarrowLanes gather_halves(const void *words, const uint32_t *keys)
{
    return (NarrowLanes){load_half(words, keys[0]), load_half(words, keys[1]),
                         load_half(words, keys[2]), load_half(words, keys[3])};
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

SPECIALIZED Lanes entries_min(Lanes a, Lanes b, bool narrow)
{
    return narrow ? (Lanes)vminq_s32((int32x4_t)a, (int32x4_t)b)
                  : (Lanes)vminq_f64((float64x2_t)a, (float64x2_t)b);
}

SPECIALIZED Lanes entries_max(Lanes a, Lanes b, bool narrow)
{
    return narrow ? (Lanes)vmaxq_s32((int32x4_t)a, (int32x4_t)b)
                  : (Lanes)vmaxq_f64((float64x2_t)a, (float64x2_t)b);
}

SPECIALIZED unsigned entries_less(Lanes a, Lanes b, bool narrow)
{
    if (!narrow)
        return (unsigned)lanes_sum(lanes_less(a, b) & (Lanes){1, 2});
    NarrowLanes less = narrow_less((NarrowLanes)a, (NarrowLanes)b);
    return vaddvq_u32((uint32x4_t)(less & (NarrowLanes){1, 2, 4, 8}));
}

static inline Lanes widen_entries(const uint8_t *entries)
{
    return (Lanes)vmovl_u32(vreinterpret_u32_u8(vld1_u8(entries)));
}

/* Each round pairs the first half of both vectors with the second, and weaves them back. */
SPECIALIZED void store_sorted(uint8_t *out, Lanes low, Lanes high, bool narrow)
{
    Lanes x = {low[0], high[0]}, y = {low[1], high[1]};
    if (narrow) {
        uint32x4_t less = (uint32x4_t)entries_min(x, y, true);
        uint32x4_t more = (uint32x4_t)entries_max(x, y, true);
        x = (Lanes)vtrn1q_u32(less, more);
        y = (Lanes)vtrn2q_u32(less, more);
    }
    Lanes less = entries_min(x, y, narrow), more = entries_max(x, y, narrow);
    store_lanes(out, narrow ? (Lanes)vzip1q_u32((uint32x4_t)less, (uint32x4_t)more)
                            : (Lanes){less[0], more[0]});
    store_lanes(out + sizeof(Lanes), narrow ? (Lanes)vzip2q_u32((uint32x4_t)less, (uint32x4_t)more)
                                            : (Lanes){less[1], more[1]});
}

SPECIALIZED void store_kept(uint8_t *out, Lanes entries, unsigned keep, bool narrow)
{
    NarrowLanes from =
        load_narrow(narrow ? ist_narrow_byte_positions[keep] : ist_kept_halves[keep]);
    store_lanes(out, shuffle_pieces(entries, (Lanes)(from * 0x04040404 + 0x03020100)));
}

SPECIALIZED Lanes load_as_entries(const int64_t *keys, bool reversed, bool narrow)
{
    Lanes lanes = load_lanes(keys);
    if (!narrow)
        return reversed ? (Lanes){lanes[1], lanes[0]} : lanes;
    NarrowLanes cut =
        (NarrowLanes)vuzp1q_u32((uint32x4_t)lanes, (uint32x4_t)load_lanes(keys + LANES));
    return (Lanes)(reversed ? reverse_narrow(cut) : cut);
}

const IstKernels ist_neon_kernels = {
    .list_encode = vector_list_encode,
    .list_decode = vector_list_decode,
    .list_search = portable_list_search,
    .list_locate = portable_list_locate,
    .list_match = portable_list_match,
    .list_splice = portable_list_splice,
    .merge_keys = portable_merge_keys,
    .merge_runs = portable_merge_runs,
    .merge_words = vector_merge_words,
    .keys_count_within = portable_keys_count_within,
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
#endif
