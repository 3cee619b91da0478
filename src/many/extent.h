/* Where some operands lie and what they weigh, which decides whether they meet in a bitmap. */
#ifndef IST_MANY_EXTENT_H
#define IST_MANY_EXTENT_H

#include "leaf/chunk.h"
#include "tree/set.h"

/* A bitmap may be this many times its operands' bytes. More spends its time on empty words. */
#define IST_BITMAP_PER_OPERAND_BYTE 32

/* Long runs may fill this many words for each byte. Beyond that, merging the runs is cheaper. */
#define IST_FILLED_WORDS_PER_OPERAND_BYTE 32

typedef struct IstExtent {
    int64_t min;
    int64_t max;
    uint64_t bytes;
    uint64_t filled_words; /* the fewest that hold each operand, summed; saturates */
} IstExtent;

#define IST_NO_EXTENT ((IstExtent){INT64_MAX, INT64_MIN, 0, 0})

/* The bytes that reading a set takes. */
static inline uint64_t ist_operand_bytes(const IstSet *set)
{
    return set->unpacked ? ist_count(set) * sizeof(int64_t) : set->root.bytes;
}

static inline IstExtent ist_extent_of(const IstSet *set)
{
    if (ist_count(set) == 0)
        return IST_NO_EXTENT;
    return (IstExtent){set->min, set->max, ist_operand_bytes(set), ist_count(set) / 64};
}

static inline IstExtent ist_extent_join(IstExtent a, IstExtent b)
{
    return (IstExtent){ist_lower_key(a.min, b.min), ist_higher_key(a.max, b.max), a.bytes + b.bytes,
                       ist_add_saturating(a.filled_words, b.filled_words)};
}

static inline IstExtent ist_extent_of_all(const IstSet *sets, size_t count)
{
    IstExtent extent = IST_NO_EXTENT;

    for (size_t i = 0; i < count; i++)
        extent = ist_extent_join(extent, ist_extent_of(&sets[i]));
    return extent;
}

/* UINT64_MAX if there is no key. */
static inline uint64_t ist_extent_words(IstExtent extent)
{
    return extent.min <= extent.max ? ist_words_between(extent.min, extent.max) : UINT64_MAX;
}

/* Is a bitmap in proportion to the operands' bytes, in size and in writes? */
static inline bool ist_extent_is_dense(IstExtent extent)
{
    return ist_extent_words(extent) <= extent.bytes * IST_BITMAP_PER_OPERAND_BYTE / 8 &&
           extent.filled_words <= extent.bytes * IST_FILLED_WORDS_PER_OPERAND_BYTE;
}

#endif
