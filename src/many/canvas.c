#include "many/canvas.h"

/* A new canvas has this share of its words to spare at each end, for keys a little further out. */
#define MARGIN_DIVISOR 32

/* One that grows has at least this share to spare where it grew, so it is seldom copied. */
#define GROWTH_DIVISOR 2

static int64_t last_key(IstBitmap bitmap)
{
    return ist_advance(bitmap.base, 64 * bitmap.length - 1);
}

/* A bitmap for the extent, yet without words. */
static IstBitmap plan(const IstCanvas *canvas, IstExtent extent)
{
    IstBitmap old = canvas->bitmap;
    uint64_t words = ist_extent_words(extent);
    uint64_t below = words / MARGIN_DIVISOR;
    uint64_t above = below;

    if (old.words != NULL) {
        /* Room that the other end has not used yet stays, or the two ends could take turns. */
        below = extent.min < old.base ? words / GROWTH_DIVISOR + 1
                                      : ist_words_between(old.base, extent.min) - 1;
        above = extent.max > last_key(old) ? words / GROWTH_DIVISOR + 1
                                           : ist_words_between(extent.max, last_key(old)) - 1;
    }
    below = ist_least(below, ist_words_between(INT64_MIN, extent.min) - 1);
    above = ist_least(above, ist_words_between(extent.max, INT64_MAX) - 1);
    return (IstBitmap){NULL, below + words + above,
                       ist_advance(ist_word_base(extent.min), -(64 * below))};
}

static bool grow(IstRun *run, IstHeap heap, IstCanvas *canvas, IstBitmap larger)
{
    larger.words = ist_heap_take(run, heap, larger.length * sizeof(uint64_t));
    if (larger.words == NULL)
        return false;
    ist_bitmap_clear(run, larger);
    if (canvas->bitmap.words != NULL) {
        IstBitmap used = ist_canvas_used(canvas);
        uint64_t *words = ist_bitmap_part(larger, canvas->extent).words;

        for (size_t i = 0; i < used.length && !ist_stopped(run); i += IST_STRIDE)
            memcpy(words + i, used.words + i, (ist_stride_end(i, used.length) - i) * sizeof *words);
    }
    if (ist_failed(run)) {
        ist_heap_give(heap, larger.words);
        return false;
    }
    ist_heap_give(heap, canvas->bitmap.words);
    canvas->bitmap = larger;
    return true;
}

bool ist_canvas_admit(IstRun *run, IstHeap heap, IstCanvas *canvas, IstExtent more,
                      size_t most_bytes)
{
    IstExtent extent = ist_extent_join(canvas->extent, more);
    IstBitmap bitmap = canvas->bitmap;

    if (ist_failed(run) || !ist_extent_is_dense(extent))
        return false;
    if (bitmap.words == NULL || extent.min < bitmap.base || extent.max > last_key(bitmap)) {
        IstBitmap larger = plan(canvas, extent);

        if (larger.length > most_bytes / sizeof(uint64_t) || !grow(run, heap, canvas, larger))
            return false;
    }
    canvas->extent = extent;
    return true;
}

void ist_canvas_release(IstHeap heap, IstCanvas *canvas)
{
    ist_heap_give(heap, canvas->bitmap.words);
    *canvas = IST_NO_CANVAS;
}
