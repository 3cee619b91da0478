#include "pg/bridge/heap.h"

static void *allocate_in_context(void *context, size_t bytes)
{
    void *memory = MemoryContextAllocExtended(context, bytes, MCXT_ALLOC_HUGE | MCXT_ALLOC_NO_OOM);

    if (memory != NULL)
        ist_advise_huge(memory, bytes);
    return memory;
}

IstHeap istpg_heap(MemoryContext context)
{
    static const IstAllocator allocator = {allocate_in_context, pfree};

    return (IstHeap){&allocator, context};
}
