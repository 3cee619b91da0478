/*
 * A union that knows its count after every operand, at the cost of the operand.
 *
 * It is a canvas while that suits its members, and otherwise a mutable set. When a run fails, the
 * union can only be released.
 */
#ifndef IST_MANY_RUNNING_H
#define IST_MANY_RUNNING_H

#include "many/canvas.h"
#include "many/mutable.h"

/* It must not be moved. All but `count` is private. */
typedef struct IstRunning {
    uint64_t count;
    IstCanvas canvas;
    IstMutable set;  /* empty while there is a canvas */
    IstExtent input; /* the bounds of that set, and the weight of its input */
    size_t spare_bytes;
} IstRunning;

void ist_running_init(IstRunning *running, IstHeap heap, size_t spare_bytes);

void ist_running_release(IstRunning *running);

/* Keeps no reference to the set. */
void ist_running_add(IstRun *run, IstRunning *running, const IstSet *set);

#endif
