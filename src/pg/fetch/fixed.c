#include "pg/fetch/fixed.h"

#include "access/xact.h"
#include "executor/executor.h"
#include "utils/rel.h"

#include "pg/fetch/origin.h"

/* More spare more arguments of one query their comparison, and make each look-up longer. */
#define MAX_MARKS 64

/* A shorter value is compared faster than its source is found in the plan. */
#define MIN_TRACED_BYTES 8192

typedef struct Mark {
    const FmgrInfo *call;
    int argument;
    Datum value;
    const PlanState *source; /* NULL if the argument is fixed */
    uint64 mark;
} Mark;

static QueryDesc *running_query;
static ExecutorRun_hook_type next_hook;

/* A stack: those from first_mark on belong to the running query, and go when its run ends. */
static Mark marks[MAX_MARKS];
static int first_mark;
static int mark_count;

/* A query looks up its functions before it runs, so even the one that loads us is seen. */
static void run_executor(ISTPG_EXECUTOR_RUN_PARAMETERS)
{
    QueryDesc *const outer_query = running_query;
    const int outer_first_mark = first_mark;

    running_query = query;
    first_mark = mark_count;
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
        mark_count = first_mark;
        first_mark = outer_first_mark;
    }
    PG_END_TRY();
}

void istpg_watch_executor(void)
{
    next_hook = ExecutorRun_hook;
    ExecutorRun_hook = run_executor;
}

bool istpg_is_own_call(FunctionCallInfo fcinfo)
{
    return running_query != NULL && fcinfo->flinfo != NULL &&
           fcinfo->flinfo->fn_mcxt == running_query->estate->es_query_cxt;
}

bool istpg_argument_may_be_fixed(FunctionCallInfo fcinfo, int n)
{
    const Node *argument = istpg_argument_expression(fcinfo, n);

    return argument != NULL && (IsA(argument, Const) || IsA(argument, Param));
}

bool istpg_argument_is_fixed(FunctionCallInfo fcinfo, int n)
{
    const Node *argument = istpg_argument_expression(fcinfo, n);

    return argument != NULL && istpg_is_own_call(fcinfo) &&
           istpg_is_invariant(running_query->planstate, argument);
}

/* ---- Marks ---- */

static Mark *find_mark(FunctionCallInfo fcinfo, int n)
{
    for (int i = first_mark; i < mark_count; i++) {
        if (marks[i].call == fcinfo->flinfo && marks[i].argument == n)
            return &marks[i];
    }
    return NULL;
}

uint64 istpg_mark_of_argument(FunctionCallInfo fcinfo, int n)
{
    const Mark *mark = find_mark(fcinfo, n);

    return mark != NULL && mark->value == PG_GETARG_DATUM(n) ? mark->mark : 0;
}

/* Stands in for a node's own function, until the node is next asked for a row. */
static TupleTableSlot *erase_marks_and_move_on(PlanState *node)
{
    for (int i = 0; i < mark_count; i++) {
        if (marks[i].source == node)
            marks[i].mark = 0;
    }
    ExecSetExecProcNode(node, node->ExecProcNodeReal);
    return node->ExecProcNode(node);
}

/* Not if another extension stands in already, or a parallel scan may set the function again. */
static bool watch_for_next_row(PlanState *node)
{
    if (node == NULL || node->plan->parallel_aware ||
        (node->ExecProcNode != node->ExecProcNodeReal &&
         node->ExecProcNode != erase_marks_and_move_on && node->instrument == NULL))
        return false;
    node->ExecProcNode = erase_marks_and_move_on;
    return true;
}

void istpg_mark_argument(FunctionCallInfo fcinfo, int n, size_t bytes, uint64 mark)
{
    const Node *argument = istpg_argument_expression(fcinfo, n);
    Mark *place = find_mark(fcinfo, n);
    PlanState *source = NULL;

    if (argument == NULL || !istpg_is_own_call(fcinfo) ||
        (place == NULL && mark_count == MAX_MARKS))
        return;
    if (!istpg_is_invariant(running_query->planstate, argument)) {
        if (bytes >= MIN_TRACED_BYTES)
            source = istpg_source_of(running_query->planstate, argument);
        if (!watch_for_next_row(source))
            return;
    }
    if (place == NULL)
        place = &marks[mark_count++];
    *place = (Mark){fcinfo->flinfo, n, PG_GETARG_DATUM(n), source, mark};
}

/* ---- TOAST pointers ---- */

/*
 * A table that the query has open is locked against other sessions, and this one may not truncate,
 * rewrite or drop it either. The query's snapshot holds off VACUUM. That leaves a value which a
 * subtransaction wrote, and may take back while the query lives on.
 */
bool istpg_query_protects(FunctionCallInfo fcinfo, Oid toast_relation)
{
    const EState *state;

    if (!istpg_is_own_call(fcinfo) ||
        (IsSubTransaction() && TransactionIdIsValid(GetTopTransactionIdIfAny())))
        return false;
    state = running_query->estate;
    for (Index i = 0; i < state->es_range_table_size; i++) {
        if (state->es_relations[i] != NULL &&
            state->es_relations[i]->rd_rel->reltoastrelid == toast_relation)
            return true;
    }
    return false;
}
