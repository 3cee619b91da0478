/* A bitmap that outlives runs, and grows to take in operands for as long as they are dense. */
#ifndef IST_MANY_CANVAS_H
#define IST_MANY_CANVAS_H

#include "many/allocator.h"
#include "many/bitmap.h"

typedef struct IstCanvas {
    IstBitmap bitmap; /* without words until something is admitted */
    IstExtent extent; /* of all that was admitted */
} IstCanvas;

#define IST_NO_CANVAS ((IstCanvas){.extent = IST_NO_EXTENT})

/*
 * Makes room for operands, which the caller then marks. False, with the canvas as it was, if they
 * would spread it too thin or past `most_bytes`, or if the run fails.
 */
bool ist_canvas_admit(IstRun *run, IstHeap heap, IstCanvas *canvas, IstExtent more,
                      size_t most_bytes);

/* The words that may have bits set. Something has been admitted. */
static inline IstBitmap ist_canvas_used(const IstCanvas *canvas)
{
    return ist_bitmap_part(canvas->bitmap, canvas->extent);
}

void ist_canvas_release(IstHeap heap, IstCanvas *canvas);

#endif
