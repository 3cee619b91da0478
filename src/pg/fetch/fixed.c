#include "pg/fetch/fixed.h"

#include "access/parallel.h"
#include "executor/executor.h"
#include "nodes/nodeFuncs.h"

uint64 istpg_execution;

static QueryDesc *running_query;
static ExecutorRun_hook_type next_hook;

/* A query looks up its functions before it runs, so even the one that loads us is seen. */
static void run_executor(ISTPG_EXECUTOR_RUN_PARAMETERS)
{
    static uint64 executions;
    QueryDesc *const outer_query = running_query;
    const uint64 outer_execution = istpg_execution;

    running_query = query;
    istpg_execution = ++executions;
    PG_TRY();
    {
        if (next_hook != NULL)
            next_hook(ISTPG_EXECUTOR_RUN_ARGUMENTS);
        else
            standard_ExecutorRun(ISTPG_EXECUTOR_RUN_ARGUMENTS);
    }
    PG_FINALLY();
    {
        running_query = outer_query;
        istpg_execution = outer_execution;
    }
    PG_END_TRY();
}

void istpg_watch_executor(void)
{
    next_hook = ExecutorRun_hook;
    ExecutorRun_hook = run_executor;
}

static bool is_set_once(int parameter);

static bool are_set_once(const Bitmapset *parameters)
{
    for (int id = -1; (id = bms_next_member(parameters, id)) >= 0;) {
        if (!is_set_once(id))
            return false;
    }
    return true;
}

/* An initplan runs again only when a parameter that it reads has changed. */
static bool sets_once(PlanState *node, void *parameter)
{
    ListCell *cell;

    foreach (cell, node->initPlan) {
        const SubPlanState *initplan = lfirst(cell);

        if (list_member_int(initplan->subplan->setParam, *(int *)parameter))
            return are_set_once(initplan->planstate->plan->extParam);
    }
    return planstate_tree_walker(node, sets_once, parameter);
}

static bool is_set_once(int parameter)
{
    PlanState *top = running_query->planstate;

    /* A parallel worker is given the results of its leader's initplans before it starts. */
    if (IsParallelWorker() && bms_is_member(parameter, top->plan->extParam))
        return true;
    return sets_once(top, &parameter);
}

static const Node *argument_expression(FunctionCallInfo fcinfo, int n)
{
    const Node *call = fcinfo->flinfo != NULL ? fcinfo->flinfo->fn_expr : NULL;
    const List *arguments = NIL;
    const Node *argument;

    if (call != NULL && IsA(call, FuncExpr))
        arguments = ((const FuncExpr *)call)->args;
    else if (call != NULL && IsA(call, OpExpr))
        arguments = ((const OpExpr *)call)->args;
    if (n >= list_length(arguments))
        return NULL;

    argument = list_nth(arguments, n);
    while (IsA(argument, RelabelType))
        argument = (const Node *)((const RelabelType *)argument)->arg;
    return argument;
}

bool istpg_argument_may_be_fixed(FunctionCallInfo fcinfo, int n)
{
    const Node *argument = argument_expression(fcinfo, n);

    return argument != NULL && (IsA(argument, Const) || IsA(argument, Param));
}

bool istpg_argument_is_fixed(FunctionCallInfo fcinfo, int n)
{
    const Node *argument = argument_expression(fcinfo, n);
    const Param *parameter = (const Param *)argument;

    /* The call must be the running query's own, not one of a function that the query calls. */
    if (argument == NULL || running_query == NULL ||
        fcinfo->flinfo->fn_mcxt != running_query->estate->es_query_cxt)
        return false;
    if (IsA(argument, Const))
        return true;
    if (!IsA(argument, Param))
        return false;
    /* The arguments of an aggregate's own functions are stand-ins, numbered -1. */
    return parameter->paramkind == PARAM_EXTERN ||
           (parameter->paramkind == PARAM_EXEC && parameter->paramid >= 0 &&
            is_set_once(parameter->paramid));
}
