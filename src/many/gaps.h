/*
 * The few keys that a nearly full canvas lacks. A further operand matters only there, so it is
 * probed for them, and a large one need not even be read.
 */
#ifndef IST_MANY_GAPS_H
#define IST_MANY_GAPS_H

#include "many/canvas.h"

/* All zeros is for a canvas whose gaps are not known. */
typedef struct IstGaps {
    int64_t *keys; /* ascending; some may have been marked since. NULL unless known */
    size_t count;
    int64_t first; /* every other key of [first, last] is marked */
    int64_t last;
    uint64_t surveyed_at; /* the bytes that the canvas had admitted */
} IstGaps;

/* Looks for the gaps again, if enough was admitted since the last time to pay for that. */
void ist_gaps_survey(IstRun *run, IstHeap heap, IstGaps *gaps, const IstCanvas *canvas);

/* Marks the set by probing it. False, with nothing done, if it must or had better be read. */
bool ist_gaps_fill(IstRun *run, IstGaps *gaps, const IstCanvas *canvas, const IstSet *set);

void ist_gaps_release(IstHeap heap, IstGaps *gaps);

#endif
