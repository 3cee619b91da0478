/*
 * The size of the union of a window's frame, which rows enter and leave.
 *
 * It starts as a plain aggregate. If rows come after the count was read, it becomes a running
 * union. Neither can take a row back, so the caller must then start again, and may do so with
 * counters, which can. When a run fails, the state can only be released.
 */
#ifndef IST_MANY_FRAME_H
#define IST_MANY_FRAME_H

#include "many/accumulator.h"
#include "many/counters.h"
#include "many/running.h"

typedef enum IstFrameStage {
    IST_FRAME_GATHERS,
    IST_FRAME_WAS_READ,
    IST_FRAME_RUNS,
    IST_FRAME_SLIDES
} IstFrameStage;

/* It must not be moved. All but `stage` is private. */
typedef struct IstFrameCount {
    IstFrameStage stage;
    IstAccumulator gathered;
    IstRunning running;
    IstCounters counters;
    size_t most_counters;
    uint64_t count; /* when last read */
    /* Of the rows that have entered: */
    double rows;
    double members;
    double bytes;
} IstFrameCount;

/* `spare_bytes` is as for an accumulator, and counters take at most `counter_bytes`. */
void ist_frame_init(IstFrameCount *frame, IstHeap heap, uint32_t spare_bytes, size_t counter_bytes,
                    bool slides);

void ist_frame_release(IstFrameCount *frame);

/* Keeps no reference to the set. */
void ist_frame_add(IstRun *run, IstFrameCount *frame, const IstSet *set);

/* For the stage IST_FRAME_SLIDES. False if the row was never added: start again. */
bool ist_frame_remove(IstRun *run, IstFrameCount *frame, const IstSet *set);

/* In any other stage: would counters be cheaper than starting again for each row, and fit? */
bool ist_frame_should_slide(const IstFrameCount *frame);

uint64_t ist_frame_count(IstRun *run, IstFrameCount *frame);

#endif
