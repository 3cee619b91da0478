/* Marking the members of one set in a plain bitmap, a leaf at a time. */
#ifndef IST_MANY_MARK_H
#define IST_MANY_MARK_H

#include "leaf/bytes.h"
#include "tree/set.h"

/* Bit b of word w is the key base + 64 w + b, and base is a multiple of 64. */
typedef struct IstBitmap {
    uint64_t *words;
    size_t length;
    int64_t base;
} IstBitmap;

static inline uint64_t *ist_bitmap_word(IstBitmap bitmap, int64_t key)
{
    return bitmap.words + ist_distance(bitmap.base, key) / 64;
}

static inline uint64_t ist_bit_of(int64_t key)
{
    return UINT64_C(1) << ((uint64_t)key & 63);
}

/* Sets, or with IST_SYMDIFF flips, the bits of the members that lie within the bitmap. */
void ist_mark(IstRun *run, IstOperation op, IstBitmap bitmap, const IstSet *set);

/* The same for a union. Returns how many of the bits were clear. */
uint64_t ist_mark_new(IstRun *run, IstBitmap bitmap, const IstSet *set);

/* Sets the bits of keys that lie within the bitmap, may repeat and come in any order. */
void ist_mark_keys(IstRun *run, IstBitmap bitmap, const int64_t *keys, size_t count);

#endif
