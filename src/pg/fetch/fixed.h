/*
 * Arguments that are known not to have changed, and so need not be compared from row to row.
 * Constants, the statement's parameters and uncorrelated sub-selects are fixed while the executor
 * runs. A column of one side of a nested loop is fixed until that side moves on.
 *
 * An expression alone does not tell. PL/pgSQL keeps one across assignments to its parameters, and
 * the executor's own parameters look alike whether they are set once or for every row.
 */
#ifndef IST_PG_FIXED_H
#define IST_PG_FIXED_H

#include "pg/compat.h"

void istpg_watch_executor(void);

/* Is the call the running query's own, and not one of a function that the query calls? */
bool istpg_is_own_call(FunctionCallInfo fcinfo);

/* A cheap hint: is argument n a constant or a parameter of any kind? */
bool istpg_argument_may_be_fixed(FunctionCallInfo fcinfo, int n);

/* Will argument n stay in place, unchanged, until the present run of the executor ends? */
bool istpg_argument_is_fixed(FunctionCallInfo fcinfo, int n);

/*
 * Gives argument n, which is `bytes` long and in memory, a mark that lasts no longer than the
 * argument stays the same. It gets none if a change could go unnoticed.
 */
void istpg_mark_argument(FunctionCallInfo fcinfo, int n, size_t bytes, uint64 mark);

/* The mark of argument n, or 0. */
uint64 istpg_mark_of_argument(FunctionCallInfo fcinfo, int n);

/*
 * Will the values of this TOAST relation that the call is given stay readable until its query
 * ends? That may be many commands later, if the query is a cursor's.
 */
bool istpg_query_protects(FunctionCallInfo fcinfo, Oid toast_relation);

#endif
