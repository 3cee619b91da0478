/* An `ist_query` as the entries of a GIN query, and a formula over those entries. */
#ifndef IST_PG_QUERY_ENTRIES_H
#define IST_PG_QUERY_ENTRIES_H

#include "pg/index/entries.h"

#include "many/formula.h"

/*
 * Adds to `entries`, which has room for a key for each node. The terms of the result, in the
 * current memory context, are their numbers.
 */
IstFormulaNode *istpg_query_entries(IstRun *run, const IstFormula *query, IstEntries *entries);

#endif
