/* Unaligned words, their bits, and arithmetic on keys that wraps. */
#ifndef IST_LEAF_KERNEL_BITS_H
#define IST_LEAF_KERNEL_BITS_H

#include <string.h>

#include "leaf/kernel/tables.h"

/* For a body that is compiled once for each value of a constant argument. */
#define SPECIALIZED static inline __attribute__((always_inline))

/* Tells the compiler what the interface promises. */
#define ASSUME(condition) ((condition) ? (void)0 : __builtin_unreachable())

#define PRAGMA(text) _Pragma(#text)
#define UNROLL(times) PRAGMA(GCC unroll times)

#define EVERY_BYTE UINT64_C(0x0101010101010101)

static inline uint64_t load_word(const void *bytes)
{
    uint64_t word;
    memcpy(&word, bytes, sizeof(word));
    return word;
}

/* The 32 bits of a bitmap that hold the given one. */
static inline uint32_t load_half(const void *words, uint32_t bit)
{
    uint32_t half;
    memcpy(&half, (const uint8_t *)words + bit / 32 * sizeof(half), sizeof(half));
    return half;
}

static inline void store_word(void *bytes, uint64_t word)
{
    memcpy(bytes, &word, sizeof(word));
}

/* The width is below 64. */
static inline uint64_t low_mask(size_t width)
{
    return (UINT64_C(1) << width) - 1;
}

static inline size_t count_ones(uint64_t word)
{
    return (size_t)__builtin_popcountll(word);
}

/* The word is not zero. */
static inline size_t lowest_one(uint64_t word)
{
    return (size_t)__builtin_ctzll(word);
}

/* The position of the set bit that has `rank` set bits below it. There must be one. */
static inline size_t select_one(uint64_t word, size_t rank)
{
    uint64_t sums = word - (word >> 1 & 0x55 * EVERY_BYTE);
    sums = (sums & 0x33 * EVERY_BYTE) + (sums >> 2 & 0x33 * EVERY_BYTE);
    sums = ((sums + (sums >> 4)) & 0x0f * EVERY_BYTE) * EVERY_BYTE;
    size_t shift = lowest_one((sums + (127 - rank) * EVERY_BYTE) & 0x80 * EVERY_BYTE) - 7;
    rank -= sums << 8 >> shift & 0xff;
    return shift + ist_byte_positions[word >> shift & 0xff][rank];
}

/* Entries of garbage that may follow a list of positions. */
#define POSITION_SLACK 64

/*
 * Lists the positions of the set bits, or with `flip` 0xff of the clear ones, and counts them.
 * Reads whole words.
 */
static inline size_t list_positions(const void *bytes, size_t count, uint8_t flip,
                                    uint16_t *positions);

#ifndef HAS_OWN_LIST_POSITIONS
typedef uint16_t Positions __attribute__((vector_size(16)));

/* Lists eight bytes. Loads come first: some processors hold one back behind the store before it. */
SPECIALIZED uint16_t *list_eight(const volatile uint8_t *bytes, uint8_t flip, Positions *start,
                                 uint16_t *out)
{
    size_t loaded[8];
    UNROLL(8)
    for (size_t k = 0; k < 8; k++)
        loaded[k] = bytes[k] ^ flip;
    UNROLL(8)
    for (size_t k = 0; k < 8; k++) {
        Positions found;
        memcpy(&found, ist_byte_positions[loaded[k]], sizeof(found));
        found += *start;
        memcpy(out, &found, sizeof(found));
        *start += 8;
#ifdef HAS_FAST_POPCOUNT
        out += count_ones(loaded[k]);
#else
        out += ist_byte_counts[loaded[k]];
#endif
    }
    return out;
}

/* Reads to the end of the last word, whose positions beyond `count` bytes are not counted. */
static inline size_t list_positions(const void *bytes, size_t count, uint8_t flip,
                                    uint16_t *positions)
{
    const uint8_t *at = bytes;
    Positions start = {0};
    uint16_t *out = positions;
    for (size_t i = 0; i < count; i += 8)
        out = list_eight(at + i, flip, &start, out);
    if (count % 8)
        out -= count_ones((load_word(at + count / 8 * 8) ^ flip * EVERY_BYTE) >> 8 * (count % 8));
    return (size_t)(out - positions);
}
#endif

static inline uint64_t key_offset(int64_t key, int64_t base)
{
    return (uint64_t)key - (uint64_t)base;
}

static inline int64_t key_at(int64_t base, uint64_t offset)
{
    return (int64_t)((uint64_t)base + offset);
}

static inline size_t smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

#endif
