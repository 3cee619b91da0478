/*
 * The functions behind a set that is computed once (once.h):
 *
 *   ist_plan_once(n, CASE WHEN ist_plan_changed(n, inputs...) THEN expression END)
 *
 * All calls with one n in a running query share a memo. ist_plan_changed() is true unless the memo
 * has the result for these inputs. ist_plan_once() then stores its argument, and gives the result.
 */
#ifndef IST_PG_MEMO_H
#define IST_PG_MEMO_H

#include "pg/compat.h"

#include "nodes/primnodes.h"

extern PGDLLEXPORT Datum istsql_plan_changed(PG_FUNCTION_ARGS);
extern PGDLLEXPORT Datum istsql_plan_once(PG_FUNCTION_ARGS);

/* An n that SQL text cannot spell. With any other, the two keep nothing and change nothing. */
Expr *istpg_memo_number(int number);
bool istpg_is_memo_number(const Node *node);

#endif
