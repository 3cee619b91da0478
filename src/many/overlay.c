/* Each key is decoded once and encoded once, however many operands there are. */
#include "many/overlay.h"

#include "many/bitmap.h"

/* Beyond this a bitmap holds too much scratch memory. */
#define MAX_BITMAP_BYTES ((uint64_t)64 << 20)

bool ist_overlay_pays(const IstSet *sets, size_t count)
{
    IstExtent extent = ist_extent_of_all(sets, count);

    return ist_extent_words(extent) <= MAX_BITMAP_BYTES / sizeof(uint64_t) &&
           ist_extent_is_dense(extent);
}

IstSet ist_overlay(IstRun *run, IstOperation op, const IstSet *sets, size_t count)
{
    IstExtent extent = ist_extent_of_all(sets, count);
    IstBitmap bitmap = {.length = ist_extent_words(extent), .base = ist_word_base(extent.min)};

    bitmap.words = ist_alloc(run, bitmap.length * sizeof(uint64_t));
    if (bitmap.words == NULL)
        return ist_empty();
    ist_bitmap_clear(run, bitmap);
    ist_bitmap_mark(run, op, bitmap, sets, count);
    return ist_bitmap_members(run, bitmap);
}
