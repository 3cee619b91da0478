/* Planner support functions: index conditions for a test of membership, and row estimates. */
#include "pg/planner/gin_conditions.h"
#include "pg/planner/listing.h"
#include "pg/planner/selectivity.h"
#include "pg/planner/standin.h"

#include "catalog/pg_opfamily.h"
#include "nodes/nodeFuncs.h"
#include "nodes/supportnodes.h"

static List *conditions_for_constant(SupportRequestIndexCondition *request,
                                     const IstMembership *test)
{
    IstConstant constant;

    if (request->opfamily != INTEGER_BTREE_FAM_OID ||
        !istpg_describe_constant(test->set, &constant))
        return NIL;
    if (!constant.is_run && constant.count <= ISTPG_MAX_LISTED_MEMBERS &&
        (request->indexcol == 0 || ISTPG_BTREE_WALKS_ARRAYS)) {
        request->lossy = false;
        return list_make1(istpg_list_members(test->key, &constant));
    }
    request->lossy = !constant.is_run;
    return constant.count == 0 ? NIL : istpg_bound_members(test->key, &constant);
}

static List *index_conditions(SupportRequestIndexCondition *request)
{
    List *args = istpg_call_arguments(request->node);
    IstMembership test;

    if (!istpg_is_membership(request->node, &test))
        return NIL;
    if (list_nth(args, request->indexarg) != test.key)
        return istpg_gin_conditions(request);
    if (!istpg_is_index_copy(request->index))
        return conditions_for_constant(request, &test);
    if (!istpg_set_precedes_scan(request->root, test.set, request->index->rel) ||
        !istpg_column_takes_sets(request->index, request->indexcol, test.key))
        return NIL;
    request->lossy = false;
    return list_make1(istpg_stand_in(test.key));
}

PG_FUNCTION_INFO_V1(istsql_member_support);
Datum istsql_member_support(PG_FUNCTION_ARGS)
{
    Node *request = (Node *)PG_GETARG_POINTER(0);

    if (IsA(request, SupportRequestIndexCondition))
        PG_RETURN_POINTER(index_conditions((SupportRequestIndexCondition *)request));
    if (IsA(request, SupportRequestSelectivity)) {
        SupportRequestSelectivity *estimate = (SupportRequestSelectivity *)request;

        estimate->selectivity =
            estimate->is_join
                ? istpg_membership_join_selectivity(estimate->root, estimate->args,
                                                    estimate->jointype, estimate->sjinfo)
                : istpg_membership_selectivity(estimate->root, estimate->args, estimate->varRelid);
        PG_RETURN_POINTER(estimate);
    }
    PG_RETURN_POINTER(NULL);
}

/* Being called is all its work: that loads the library in time for once.h. */
PG_FUNCTION_INFO_V1(istsql_operand_support);
Datum istsql_operand_support(PG_FUNCTION_ARGS)
{
    PG_RETURN_POINTER(NULL);
}

PG_FUNCTION_INFO_V1(istsql_unnest_support);
Datum istsql_unnest_support(PG_FUNCTION_ARGS)
{
    SupportRequestRows *request = (SupportRequestRows *)PG_GETARG_POINTER(0);

    if (!IsA(request, SupportRequestRows) || request->root == NULL || !is_funcclause(request->node))
        PG_RETURN_POINTER(NULL);
    request->rows =
        istpg_estimate_members(request->root, linitial(istpg_call_arguments(request->node)));
    PG_RETURN_POINTER(request->rows < 0 ? NULL : request);
}
