#include "pg/fetch/origin.h"

#include "access/parallel.h"
#include "nodes/nodeFuncs.h"
#include "utils/tuplestore.h"

static const Node *without_casts(const Node *node)
{
    while (IsA(node, RelabelType) || IsA(node, CoerceToDomain))
        node = (const Node *)(IsA(node, RelabelType) ? ((const RelabelType *)node)->arg
                                                     : ((const CoerceToDomain *)node)->arg);
    return node;
}

const Node *istpg_argument_expression(FunctionCallInfo fcinfo, int n)
{
    const Node *call = fcinfo->flinfo != NULL ? fcinfo->flinfo->fn_expr : NULL;
    const List *arguments = NIL;

    if (call != NULL && IsA(call, FuncExpr))
        arguments = ((const FuncExpr *)call)->args;
    else if (call != NULL && IsA(call, OpExpr))
        arguments = ((const OpExpr *)call)->args;
    return n < list_length(arguments) ? without_casts(list_nth(arguments, n)) : NULL;
}

/* ---- Values that are set once ---- */

typedef struct Search {
    PlanState *top;
    int parameter;
    PlanState *found;
} Search;

static bool is_set_once(PlanState *top, int parameter);

static bool are_set_once(PlanState *top, const Bitmapset *parameters)
{
    for (int id = -1; (id = bms_next_member(parameters, id)) >= 0;) {
        if (!is_set_once(top, id))
            return false;
    }
    return true;
}

/* An initplan runs again only when a parameter that it reads has changed. */
static bool sets_once(PlanState *node, void *context)
{
    const Search *search = context;
    ListCell *cell;

    foreach (cell, node->initPlan) {
        const SubPlanState *initplan = lfirst(cell);

        if (list_member_int(initplan->subplan->setParam, search->parameter))
            return are_set_once(search->top, initplan->planstate->plan->extParam);
    }
    return planstate_tree_walker(node, sets_once, context);
}

static bool is_set_once(PlanState *top, int parameter)
{
    /* A parallel worker is given the results of its leader's initplans before it starts. */
    if (IsParallelWorker() && bms_is_member(parameter, top->plan->extParam))
        return true;
    return sets_once(top, &(Search){top, parameter, NULL});
}

/* The arguments of an aggregate's own functions are stand-ins, numbered -1. */
static bool is_executor_parameter(const Node *node)
{
    const Param *parameter = (const Param *)node;

    return IsA(node, Param) && parameter->paramkind == PARAM_EXEC && parameter->paramid >= 0;
}

bool istpg_is_invariant(PlanState *top, const Node *expression)
{
    ListCell *cell;

    if (is_executor_parameter(expression))
        return is_set_once(top, ((const Param *)expression)->paramid);
    if (IsA(expression, Param))
        return ((const Param *)expression)->paramkind == PARAM_EXTERN;
    if (!IsA(expression, CoalesceExpr))
        return IsA(expression, Const);
    foreach (cell, ((const CoalesceExpr *)expression)->args) {
        if (!istpg_is_invariant(top, without_casts(lfirst(cell))))
            return false;
    }
    return true;
}

/* ---- Values that last for a row of another node ---- */

/* The input whose latest row holds the column. Other kinds of node also work on earlier rows. */
static PlanState *input_with(PlanState *node, const Node *column)
{
    const Var *var = (const Var *)column;

    if (!IsA(column, Var) || var->varattno <= 0)
        return NULL;
    if (IsA(node, SubqueryScanState))
        return ((SubqueryScanState *)node)->subplan;
    if (IsA(node, NestLoopState) && var->varno == INNER_VAR)
        return innerPlanState(node);
    if (IsA(node, NestLoopState) || IsA(node, ResultState) || IsA(node, ProjectSetState))
        return var->varno == OUTER_VAR ? outerPlanState(node) : NULL;
    return NULL;
}

static bool repeats_one_row(const PlanState *node)
{
    Tuplestorestate *rows =
        IsA(node, MaterialState) ? ((const MaterialState *)node)->tuplestorestate : NULL;

    return rows != NULL && tuplestore_tuple_count(rows) == 1;
}

/* Follows a column of the node's output down through the nodes that only pass it on. */
static PlanState *source_of_column(PlanState *node, const Node *column)
{
    while (node != NULL && !repeats_one_row(node)) {
        const TargetEntry *entry =
            list_nth(node->plan->targetlist, ((const Var *)column)->varattno - 1);
        PlanState *input;

        column = without_casts((const Node *)entry->expr);
        input = input_with(node, column);
        if (input == NULL)
            return node;
        node = input;
    }
    return node != NULL ? outerPlanState(node) : NULL;
}

static bool find_loop(PlanState *node, void *context)
{
    Search *search = context;
    ListCell *cell;

    foreach (cell, IsA(node, NestLoopState) ? ((NestLoop *)node->plan)->nestParams : NIL) {
        const NestLoopParam *parameter = lfirst(cell);
        const Node *column = (const Node *)parameter->paramval;

        if (parameter->paramno == search->parameter) {
            search->found = source_of_column(input_with(node, column), column);
            return true;
        }
    }
    return planstate_tree_walker(node, find_loop, context);
}

/* Later phases, and batches that were spilled, read rows that their input gave long before. */
static bool aggregates_latest_row(const AggState *node)
{
    return ((const Agg *)node->ss.ps.plan)->groupingSets == NIL && !node->table_filled;
}

static bool is_evaluating(const ExprContext *context)
{
    return context != NULL && context->ecxt_per_tuple_memory == CurrentMemoryContext;
}

static bool find_evaluator(PlanState *node, void *found)
{
    if (IsA(node, AggState) ? is_evaluating(((AggState *)node)->tmpcontext)
                            : is_evaluating(node->ps_ExprContext)) {
        *(PlanState **)found = node;
        return true;
    }
    return planstate_tree_walker(node, find_evaluator, found);
}

PlanState *istpg_source_of(PlanState *top, const Node *expression)
{
    const Var *var = (const Var *)expression;
    PlanState *node = NULL;

    if (is_executor_parameter(expression)) {
        Search search = {top, ((const Param *)expression)->paramid, NULL};

        find_loop(top, &search);
        return search.found;
    }
    if (!IsA(expression, Var) || !find_evaluator(top, &node))
        return NULL;
    if (IsA(node, AggState) && aggregates_latest_row((AggState *)node) && var->varno == OUTER_VAR)
        return source_of_column(outerPlanState(node), expression);
    return source_of_column(input_with(node, expression), expression);
}
