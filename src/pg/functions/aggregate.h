/* What the support functions of all aggregates share. */
#ifndef IST_PG_AGGREGATE_H
#define IST_PG_AGGREGATE_H

#include "pg/compat.h"

/* Where the state lives. Raises 0A000 outside an aggregate. */
MemoryContext istpg_aggregate_context(FunctionCallInfo fcinfo);

/* For ist_accumulator_init(), in an aggregate's call. */
uint32 istpg_spare_bytes(FunctionCallInfo fcinfo);

/* The step of ist_union_agg(ist), whose state is an IstAccumulator. */
Datum istpg_union_step(FunctionCallInfo fcinfo);

#endif
