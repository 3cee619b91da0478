#include "pg/planner/alternatives.h"

#include "access/stratnum.h"
#include "catalog/pg_opfamily.h"
#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/restrictinfo.h"
#include "parser/parse_coerce.h"
#include "utils/lsyscache.h"

extern PGDLLEXPORT Datum istsql_merge(PG_FUNCTION_ARGS);
extern PGDLLEXPORT Datum istsql_of(PG_FUNCTION_ARGS);

static bool is_equality(Oid operator)
{
    return get_op_opfamily_strategy(operator, INTEGER_BTREE_FAM_OID) == BTEqualStrategyNumber;
}

static Node *widen(Node *value, Oid type)
{
    return coerce_to_target_type(NULL, value, exprType(value), type, -1, COERCION_IMPLICIT,
                                 COERCE_IMPLICIT_CAST, -1);
}

/* The bigint[] of the values that the condition lets the key take, or NULL. */
static Node *values_under(Node *condition, Node *key)
{
    if (IsA(condition, ScalarArrayOpExpr)) {
        const ScalarArrayOpExpr *any = (ScalarArrayOpExpr *)condition;

        if (any->useOr && is_equality(any->opno) && equal(linitial(any->args), key))
            return widen(lsecond(any->args), INT8ARRAYOID);
    } else if (is_opclause(condition) && is_equality(((OpExpr *)condition)->opno)) {
        Node *left = get_leftop(condition);
        Node *right = get_rightop(condition);

        if (equal(left, key) || equal(right, key))
            return (Node *)istpg_array_of(
                INT8OID, list_make1(widen(equal(left, key) ? right : left, INT8OID)));
    }
    return NULL;
}

/* These two take NULL for nothing, as the OR does. */
static Expr *unite(PlannerInfo *root, Node *set, List *arrays)
{
    const Oid merge = istpg_find_helper(root, "ist_merge", istsql_merge);
    const Oid of = istpg_find_helper(root, "ist_of", istsql_of);
    List *sets = list_make1(set);
    ListCell *cell;

    if (!OidIsValid(merge) || !OidIsValid(of))
        return NULL;
    foreach (cell, arrays)
        sets = lappend(sets, istpg_call_helper(of, exprType(set), list_make1(lfirst(cell))));

    Expr *call =
        istpg_call_helper(merge, exprType(set), list_make1(istpg_array_of(exprType(set), sets)));

    ((FuncExpr *)call)->funcvariadic = true;
    return call;
}

RestrictInfo *istpg_unite_alternatives(PlannerInfo *root, const RelOptInfo *rel, RestrictInfo *any)
{
    List *others = NIL;
    List *arrays = NIL;
    Node *test = NULL;
    IstMembership membership;
    ListCell *cell;

    foreach (cell, castNode(BoolExpr, any->clause)->args) {
        if (test == NULL && istpg_is_membership(lfirst(cell), &membership))
            test = lfirst(cell);
        else
            others = lappend(others, lfirst(cell));
    }
    if (test == NULL)
        return NULL;
    /* A second set is left to the bitmap, since the union of two might pass the limit on size. */
    foreach (cell, others) {
        arrays = lappend(arrays, values_under(lfirst(cell), membership.key));
        if (llast(arrays) == NULL)
            return NULL;
    }

    Expr *set = unite(root, membership.set, arrays);

    if (set == NULL)
        return NULL;

    Node *united = copyObjectImpl(test);
    const int position = linitial(istpg_call_arguments(test)) == membership.set ? 0 : 1;

    lfirst(list_nth_cell(istpg_call_arguments(united), position)) = set;

    RestrictInfo *info = make_simple_restrictinfo(root, (Expr *)united);

    info->security_level = any->security_level;
    info->norm_selec = clause_selectivity(root, (Node *)any, (int)rel->relid, JOIN_INNER, NULL);
    return info;
}
