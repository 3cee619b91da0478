/* Planner support functions: btree conditions for a constant set, and row estimates. */
#include "pg/call/arguments.h"
#include "pg/planner/planner.h"
#include "pg/call/results.h"

#include "access/stratnum.h"
#include "catalog/pg_opfamily.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "nodes/supportnodes.h"
#include "optimizer/optimizer.h"
#include "utils/lsyscache.h"

static Oid integer_operator(const Node *key, int strategy)
{
    return get_opfamily_member(INTEGER_BTREE_FAM_OID, exprType(key), INT8OID, (int16)strategy);
}

Expr *istpg_bound_condition(Node *key, int strategy, Expr *bound)
{
    Expr *condition = make_opclause(integer_operator(key, strategy), BOOLOID, false, (Expr *)key,
                                    bound, InvalidOid, InvalidOid);

    set_opfuncid((OpExpr *)condition);
    return condition;
}

Expr *istpg_any_condition(Node *key, Expr *array)
{
    ScalarArrayOpExpr *condition = makeNode(ScalarArrayOpExpr);

    condition->opno = integer_operator(key, BTEqualStrategyNumber);
    condition->opfuncid = get_opcode(condition->opno);
    condition->useOr = true;
    condition->args = list_make2(key, array);
    condition->location = -1;
    return (Expr *)condition;
}

static Expr *constant_bound(Node *key, int strategy, int64_t bound)
{
    return istpg_bound_condition(key, strategy,
                                 (Expr *)makeConst(INT8OID, -1, InvalidOid, sizeof(int64),
                                                   Int64GetDatum(bound), false, true));
}

static List *arguments_of(Node *call)
{
    return IsA(call, OpExpr) ? ((OpExpr *)call)->args : castNode(FuncExpr, call)->args;
}

/* A set that is not a constant may be of any size when the plan runs: paths.c serves those. */
static List *index_conditions(IstRun *run, SupportRequestIndexCondition *request)
{
    List *args = arguments_of(request->node);
    IstMembership operands;

    if (request->opfamily != INTEGER_BTREE_FAM_OID || !istpg_split_membership(args, &operands) ||
        list_nth(args, request->indexarg) != operands.key || !IsA(operands.set, Const) ||
        ((Const *)operands.set)->constisnull)
        return NIL;

    IstSet set = istpg_set(run, ((Const *)operands.set)->constvalue);
    uint64_t count = ist_count(&set);
    bool one_run = count > 0 && (uint64_t)set.max - (uint64_t)set.min == count - 1;

    if (!one_run && count <= ISTPG_MAX_LISTED_MEMBERS && request->index->amsearcharray &&
        (request->indexcol == 0 || ISTPG_ARRAY_SCANS_KEEP_ORDER)) {
        Const *array =
            makeConst(INT8ARRAYOID, -1, InvalidOid, -1, istpg_array_result(run, set), false, false);

        request->lossy = false;
        return list_make1(istpg_any_condition(operands.key, (Expr *)array));
    }
    if (count == 0)
        return NIL;
    request->lossy = !one_run;
    return list_make2(constant_bound(operands.key, BTGreaterEqualStrategyNumber, set.min),
                      constant_bound(operands.key, BTLessEqualStrategyNumber, set.max));
}

ISTSQL_FUNCTION(istsql_member_support)
{
    Node *request = (Node *)PG_GETARG_POINTER(0);

    if (IsA(request, SupportRequestIndexCondition))
        PG_RETURN_POINTER(index_conditions(run, (SupportRequestIndexCondition *)request));
    if (IsA(request, SupportRequestSelectivity)) {
        SupportRequestSelectivity *estimate = (SupportRequestSelectivity *)request;

        estimate->selectivity = istpg_membership_selectivity(
            estimate->root, estimate->args, estimate->is_join ? 0 : estimate->varRelid);
        PG_RETURN_POINTER(estimate);
    }
    PG_RETURN_POINTER(NULL);
}

PG_FUNCTION_INFO_V1(istsql_unnest_support);
Datum istsql_unnest_support(PG_FUNCTION_ARGS)
{
    SupportRequestRows *request = (SupportRequestRows *)PG_GETARG_POINTER(0);

    if (!IsA(request, SupportRequestRows) || request->root == NULL || !is_funcclause(request->node))
        PG_RETURN_POINTER(NULL);
    request->rows = istpg_estimate_members(request->root, linitial(arguments_of(request->node)));
    PG_RETURN_POINTER(request->rows < 0 ? NULL : request);
}
