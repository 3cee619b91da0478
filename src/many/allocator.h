/* The caller's memory, for what outlives a run: the state of an aggregate, or a variable. */
#ifndef IST_MANY_ALLOCATOR_H
#define IST_MANY_ALLOCATOR_H

#include "parallel/run.h"

/* Called on the run's owner only, and never while a task runs. */
typedef struct IstAllocator {
    void *(*allocate)(void *context, size_t bytes); /* aligned to 8; NULL when there is none */
    void (*release)(void *memory);
} IstAllocator;

typedef struct IstHeap {
    const IstAllocator *allocator;
    void *context;
} IstHeap;

/* A batch takes up to this many times its bytes of scratch memory. */
#define IST_SCRATCH_PER_BATCH_BYTE 4

/* The most input to put off, so that applying it stays within the run's limit on memory. */
static inline size_t ist_batch_limit(const IstRun *run)
{
    size_t kb = run->settings.refused_kb;

    return kb > 0 ? kb * 1024 / IST_SCRATCH_PER_BATCH_BYTE : SIZE_MAX;
}

/* NULL fails the run. */
static inline void *ist_heap_take(IstRun *run, IstHeap heap, size_t bytes)
{
    void *memory = heap.allocator->allocate(heap.context, bytes);

    if (memory == NULL)
        ist_fail(run, IST_NO_MEMORY, "the state of an aggregate or a variable");
    return memory;
}

static inline void ist_heap_give(IstHeap heap, void *memory)
{
    if (memory != NULL)
        heap.allocator->release(memory);
}

#endif
