/* A memory context as the home of what the core keeps from call to call. */
#ifndef IST_PG_HEAP_H
#define IST_PG_HEAP_H

#include "pg/compat.h"

#include "many/allocator.h"

IstHeap istpg_heap(MemoryContext context);

#endif
