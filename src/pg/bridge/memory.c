#include "pg/bridge/memory.h"

/* A smaller buffer holds no whole huge page. */
#define MIN_ADVISED_BYTES ((size_t)2 << 20)

void *istpg_scratch(IstRun *run, size_t bytes)
{
    void *memory = ist_alloc(run, bytes);

    istpg_check(run);
    return memory;
}

void *istpg_alloc(MemoryContext context, size_t bytes)
{
    void *buffer = MemoryContextAlloc(context, bytes);

    if (bytes >= MIN_ADVISED_BYTES)
        ist_advise_huge(buffer, bytes);
    return buffer;
}
