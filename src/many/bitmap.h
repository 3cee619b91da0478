/* A plain bitmap as a whole: clearing it, laying sets over it, and reading it back. */
#ifndef IST_MANY_BITMAP_H
#define IST_MANY_BITMAP_H

#include "many/extent.h"
#include "many/mark.h"

/* The words of the bitmap that hold the extent, which lies within it. */
static inline IstBitmap ist_bitmap_part(IstBitmap bitmap, IstExtent extent)
{
    return (IstBitmap){ist_bitmap_word(bitmap, extent.min), ist_extent_words(extent),
                       ist_word_base(extent.min)};
}

void ist_bitmap_clear(IstRun *run, IstBitmap bitmap);

/* ist_mark() for each of the sets, in parallel. */
void ist_bitmap_mark(IstRun *run, IstOperation op, IstBitmap bitmap, const IstSet *sets,
                     size_t count);

uint64_t ist_bitmap_count(IstRun *run, IstBitmap bitmap);

IstSet ist_bitmap_members(IstRun *run, IstBitmap bitmap);

#endif
