/* For each key, how many operands hold it: a union from which an operand can be taken back. */
#ifndef IST_MANY_COUNTERS_H
#define IST_MANY_COUNTERS_H

#include "many/allocator.h"
#include "tree/set.h"

/* All zeros is empty. When a run fails, the counters can only be released. */
typedef struct IstCounters {
    size_t keys; /* that some operand holds */
    size_t slot_count;
    struct IstCounter *slots;
} IstCounters;

/* The most keys that fit in that memory. */
size_t ist_counters_capacity(size_t bytes);

/* Costs by the members, whatever their leaves. */
void ist_counters_add(IstRun *run, IstHeap heap, IstCounters *counters, const IstSet *set);

/* False if a member is in no operand. */
bool ist_counters_remove(IstRun *run, IstCounters *counters, const IstSet *set);

IstSet ist_counters_members(IstRun *run, const IstCounters *counters);

void ist_counters_release(IstHeap heap, IstCounters *counters);

#endif
