/* Casts between sets and arrays. */
#ifndef IST_PG_CASTS_H
#define IST_PG_CASTS_H

#include "pg/call/call.h"

#include "tree/set.h"

/* An integer[] or a smallint[] as a batch. A NULL element raises 22004. */
IstKeys istpg_sort_narrow_array(IstRun *run, Datum datum);

#endif
