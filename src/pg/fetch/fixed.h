/*
 * Arguments that cannot change while the executor runs, and so need not be compared from row to
 * row: constants, the statement's parameters, and uncorrelated sub-selects.
 *
 * An expression alone does not tell. PL/pgSQL keeps one across assignments to its parameters, and
 * the executor's own parameters look alike whether they are set once or for every row.
 */
#ifndef IST_PG_FIXED_H
#define IST_PG_FIXED_H

#include "pg/compat.h"

/* Names the innermost run of the executor, and is never used for another. 0 outside any. */
extern uint64 istpg_execution;

void istpg_watch_executor(void);

/* A cheap hint: is argument n a constant or a parameter of any kind? */
bool istpg_argument_may_be_fixed(FunctionCallInfo fcinfo, int n);

/* Will argument n stay in place, unchanged, until the present execution ends? */
bool istpg_argument_is_fixed(FunctionCallInfo fcinfo, int n);

#endif
