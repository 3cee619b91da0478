/*
 * A vector of LANES words, which the including file defines as 2, 4 or 8. C's operators work on
 * it lane by lane. The steps that they cannot express are declared here, and the including file
 * defines them. A piece is 16 bytes: an even lane and the next.
 */
#ifndef IST_LEAF_KERNEL_LANES_H
#define IST_LEAF_KERNEL_LANES_H

#include "leaf/kernel/bits.h"

typedef uint64_t Lanes __attribute__((vector_size(8 * LANES)));
typedef int64_t SignedLanes __attribute__((vector_size(8 * LANES)));
typedef uint32_t NarrowLanes __attribute__((vector_size(8 * LANES)));

#define NARROW_LANES (2 * LANES)

static inline Lanes load_lanes(const void *bytes)
{
    Lanes lanes;
    memcpy(&lanes, bytes, sizeof(lanes));
    return lanes;
}

static inline void store_lanes(void *bytes, Lanes lanes)
{
    memcpy(bytes, &lanes, sizeof(lanes));
}

static inline Lanes every_lane(uint64_t word)
{
    return (Lanes){0} + word;
}

static inline Lanes lane_numbers(void)
{
    static const uint64_t numbers[8] = {0, 1, 2, 3, 4, 5, 6, 7};
    return load_lanes(numbers);
}

static inline NarrowLanes load_narrow(const uint32_t *values)
{
    return (NarrowLanes)load_lanes(values);
}

static inline NarrowLanes every_narrow_lane(uint32_t value)
{
    return (NarrowLanes){0} + value;
}

static inline NarrowLanes narrow_lane_numbers(void)
{
    static const uint32_t numbers[16] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    return load_narrow(numbers);
}

static inline NarrowLanes narrow_less(NarrowLanes a, NarrowLanes b)
{
    typedef int32_t Signed __attribute__((vector_size(8 * LANES)));
    return (NarrowLanes)((Signed)a < (Signed)b);
}

/* All ones in the lanes where a is less than b, as signed numbers. */
static inline Lanes lanes_less(Lanes a, Lanes b)
{
    return (Lanes)((SignedLanes)a < (SignedLanes)b);
}

static inline uint64_t lanes_sum(Lanes lanes)
{
    uint64_t sum = 0;
    UNROLL(8)
    for (size_t k = 0; k < LANES; k++)
        sum += lanes[k];
    return sum;
}

/* The total is below 2^32. */
static inline uint32_t narrow_sum(NarrowLanes lanes)
{
    uint64_t sums = lanes_sum((Lanes)lanes);
    return (uint32_t)(sums + (sums >> 32));
}

/* As many positions as there are lanes, and as there are narrow lanes. */
static inline Lanes widen_positions(const uint16_t *positions);
static inline NarrowLanes narrow_positions(const uint16_t *positions);

static inline NarrowLanes reverse_narrow(NarrowLanes lanes);

/* For each key, the 32 bits of the bitmap that hold its bit. */
static inline NarrowLanes gather_halves(const void *words, const uint32_t *keys);

/* Piece p comes from the bytes at starts[2 p]. */
static inline Lanes load_pieces(const uint8_t *bytes, const size_t *starts);

/* Each byte of the pattern, from 0 to 15, chooses a byte of its own piece. */
static inline Lanes shuffle_pieces(Lanes lanes, Lanes pattern);

/* The sum of each piece of a, then of each piece of b. */
static inline Lanes add_pairs(Lanes a, Lanes b);

static inline Lanes count_lane_ones(Lanes lanes);

/* As portable_gather_marks(), from aligned bytes. */
static inline uint64_t gather_marks(const uint8_t *marks);

#endif
