/*
 * An index condition's function is never called, so the user needs no right but to the function
 * that they wrote. That is why an array has operators of its own, and is not cast to a set.
 */
#include "pg/planner/gin_conditions.h"

#include "access/htup_details.h"
#include "catalog/pg_am_d.h"
#include "catalog/pg_amop.h"
#include "catalog/pg_type_d.h"
#include "commands/defrem.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/plancat.h"
#include "utils/catcache.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

/* The family's operator that calls the function, or else whose commutator does. */
static Oid operator_of(Oid family, Oid function, bool commuted)
{
    CatCList *members = SearchSysCacheList1(AMOPSTRATEGY, ObjectIdGetDatum(family));
    Oid found = InvalidOid;

    for (int i = 0; i < members->n_members && !OidIsValid(found); i++) {
        Oid member = ((Form_pg_amop)GETSTRUCT(&members->members[i]->tuple))->amopopr;

        if (get_opcode(commuted ? get_commutator(member) : member) == function)
            found = member;
    }
    ReleaseSysCacheList(members);
    return found;
}

List *istpg_gin_conditions(SupportRequestIndexCondition *request)
{
    if (request->index->relam != GIN_AM_OID || !is_funcclause(request->node))
        return NIL;

    List *args = ((FuncExpr *)request->node)->args;
    Expr *query = list_nth(args, 1 - request->indexarg);
    Oid member = operator_of(request->opfamily, request->funcid, request->indexarg == 1);

    if (!OidIsValid(member) ||
        !is_pseudo_constant_for_index(request->root, (Node *)query, request->index))
        return NIL;

    Expr *condition = make_opclause(member, BOOLOID, false, list_nth(args, request->indexarg),
                                    query, InvalidOid, InvalidOid);

    set_opfuncid((OpExpr *)condition);
    request->lossy = false;
    return list_make1(condition);
}

/* The operator that calls the function, from the GIN class of argument n, if it has one. */
static Oid operator_by_class(const SupportRequestSelectivity *request, int n)
{
    Oid class = GetDefaultOpClass(exprType(list_nth(request->args, n)), GIN_AM_OID);

    if (!OidIsValid(class))
        return InvalidOid;

    Oid member = operator_of(get_opclass_family(class), request->funcid, n == 1);

    return n == 1 ? get_commutator(member) : member;
}

static bool estimate_as_operator(SupportRequestSelectivity *request)
{
    Oid member = operator_by_class(request, 0);

    if (!OidIsValid(member) && !OidIsValid(member = operator_by_class(request, 1)))
        return false;
    request->selectivity = request->is_join
                               ? join_selectivity(request->root, member, request->args, InvalidOid,
                                                  request->jointype, request->sjinfo)
                               : restriction_selectivity(request->root, member, request->args,
                                                         InvalidOid, request->varRelid);
    return true;
}

PG_FUNCTION_INFO_V1(istsql_set_test_support);
Datum istsql_set_test_support(PG_FUNCTION_ARGS)
{
    Node *request = (Node *)PG_GETARG_POINTER(0);

    if (IsA(request, SupportRequestIndexCondition))
        PG_RETURN_POINTER(istpg_gin_conditions((SupportRequestIndexCondition *)request));
    if (IsA(request, SupportRequestSelectivity) &&
        estimate_as_operator((SupportRequestSelectivity *)request))
        PG_RETURN_POINTER(request);
    PG_RETURN_POINTER(NULL);
}
