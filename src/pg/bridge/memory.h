/* Memory for a body (call/call.h): these raise an error when there is none. */
#ifndef IST_PG_MEMORY_H
#define IST_PG_MEMORY_H

#include "pg/bridge/errors.h"

/* The run's scratch memory, as from ist_alloc(). */
void *istpg_scratch(IstRun *run, size_t bytes);

/* MemoryContextAlloc(), with a large buffer prepared for a cheap first touch. */
void *istpg_alloc(MemoryContext context, size_t bytes);

#endif
