/* Where in a running plan the value of an argument comes from. */
#ifndef IST_PG_ORIGIN_H
#define IST_PG_ORIGIN_H

#include "pg/compat.h"

#include "nodes/execnodes.h"

/* The expression of argument n, without casts that change nothing. NULL if there is none. */
const Node *istpg_argument_expression(FunctionCallInfo fcinfo, int n);

/* Has the expression one value, in one place, for a whole run of the plan under `top`? */
bool istpg_is_invariant(PlanState *top, const Node *expression);

/*
 * For an expression that the plan is evaluating now: a node that must be asked for another row
 * before the value can change. NULL if none is known.
 */
PlanState *istpg_source_of(PlanState *top, const Node *expression);

#endif
