/* int8range and int8multirange, as the core's inclusive pairs of keys. */
#ifndef IST_PG_RANGES_H
#define IST_PG_RANGES_H

#include "pg/call/call.h"

/* Empty when first > last. */
typedef struct IstInterval {
    int64_t first;
    int64_t last;
} IstInterval;

/* A missing bound is the end of bigint. */
IstInterval istpg_interval(IstRun *run, Datum range);

#endif
