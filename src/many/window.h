/*
 * The size of the union of a window's frame, which rows enter and leave.
 *
 * It starts as a plain aggregate. If rows come after the count was read, it becomes a running
 * union. Neither can take a row back, so the caller must then start again, and may do so with
 * counters, which can. When a run fails, the window can only be released.
 */
#ifndef IST_MANY_WINDOW_H
#define IST_MANY_WINDOW_H

#include "many/accumulator.h"
#include "many/counters.h"
#include "many/running.h"

typedef enum IstWindowStage {
    IST_WINDOW_GATHERS,
    IST_WINDOW_WAS_READ,
    IST_WINDOW_RUNS,
    IST_WINDOW_SLIDES
} IstWindowStage;

/* It must not be moved. All but `stage` is private. */
typedef struct IstWindow {
    IstWindowStage stage;
    IstAccumulator gathered;
    IstRunning running;
    IstCounters counters;
    size_t most_counters;
    uint64_t count; /* when last read */
    /* Of the rows that have entered: */
    double rows;
    double members;
    double bytes;
} IstWindow;

/* `spare_bytes` is as for an accumulator, and counters take at most `counter_bytes`. */
void ist_window_init(IstWindow *window, IstHeap heap, uint32_t spare_bytes, size_t counter_bytes,
                     bool slides);

void ist_window_release(IstWindow *window);

/* Keeps no reference to the set. */
void ist_window_add(IstRun *run, IstWindow *window, const IstSet *set);

/* For the stage IST_WINDOW_SLIDES. False if the row was never added: start again. */
bool ist_window_remove(IstRun *run, IstWindow *window, const IstSet *set);

/* In any other stage: would counters be cheaper than starting again for each row, and fit? */
bool ist_window_should_slide(const IstWindow *window);

uint64_t ist_window_count(IstRun *run, IstWindow *window);

#endif
