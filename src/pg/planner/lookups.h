/*
 * The rows whose key is in a set, through a hash index: a lookup for each member. Such an index
 * cannot be read through, so for a set with too many members the table is read instead.
 */
#ifndef IST_PG_LOOKUPS_H
#define IST_PG_LOOKUPS_H

#include "pg/planner/walk.h"

typedef struct IstLookups IstLookups;

/* The target has one set and no conditions. `key` computes the key of the scan tuple of `row`. */
IstLookups *istpg_lookups_create(const IstScanTarget *target, ExprState *key, ExprContext *row);

/* Starts over, with the present set. */
void istpg_lookups_start(IstLookups *lookups);

/* False at the end. Forward only. */
bool istpg_lookups_next(IstLookups *lookups, TupleTableSlot *slot);

void istpg_lookups_end(IstLookups *lookups);

#endif
