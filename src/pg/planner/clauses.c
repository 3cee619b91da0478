#include "pg/planner/clauses.h"

#include "access/htup_details.h"
#include "access/stratnum.h"
#include "catalog/pg_language.h"
#include "catalog/pg_opfamily.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/acl.h"
#include "utils/catcache.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

extern PGDLLEXPORT Datum istsql_contains_key(PG_FUNCTION_ARGS);
extern PGDLLEXPORT Datum istsql_contains_int4(PG_FUNCTION_ARGS);
extern PGDLLEXPORT Datum istsql_contains_int2(PG_FUNCTION_ARGS);
extern PGDLLEXPORT Datum istsql_contained_key(PG_FUNCTION_ARGS);
extern PGDLLEXPORT Datum istsql_contained_int4(PG_FUNCTION_ARGS);
extern PGDLLEXPORT Datum istsql_contained_int2(PG_FUNCTION_ARGS);

/* ---- Finding ---- */

List *istpg_call_arguments(const Node *node)
{
    if (is_opclause(node))
        return ((const OpExpr *)node)->args;
    return is_funcclause(node) ? ((const FuncExpr *)node)->args : NIL;
}

Oid istpg_called_function(const Node *call)
{
    return is_opclause(call) ? ((const OpExpr *)call)->opfuncid : ((const FuncExpr *)call)->funcid;
}

static bool is_integer(const Node *node)
{
    const Oid type = exprType(node);

    return type == INT8OID || type == INT4OID || type == INT2OID;
}

bool istpg_split_membership(List *args, IstMembership *membership)
{
    if (list_length(args) != 2 || is_integer(linitial(args)) == is_integer(lsecond(args)))
        return false;

    const int key = is_integer(linitial(args)) ? 0 : 1;

    membership->key = list_nth(args, key);
    membership->set = list_nth(args, 1 - key);
    return true;
}

/* A function is known by its code, which no renaming changes and no user can imitate. */
static PGFunction code_of(Oid function)
{
    FmgrInfo info;

    fmgr_info(function, &info);
    return info.fn_addr;
}

bool istpg_is_membership(const Node *node, IstMembership *membership)
{
    List *args = istpg_call_arguments(node);

    if (args == NIL || istpg_called_function(node) < FirstNormalObjectId ||
        !istpg_split_membership(args, membership) ||
        !OidIsValid(get_func_support(istpg_called_function(node))))
        return false;

    const PGFunction code = code_of(istpg_called_function(node));

    return code == istsql_contains_key || code == istsql_contains_int4 ||
           code == istsql_contains_int2 || code == istsql_contained_key ||
           code == istsql_contained_int4 || code == istsql_contained_int2;
}

bool istpg_set_precedes_scan(PlannerInfo *root, Node *set, const RelOptInfo *rel)
{
    return !bms_is_member((int)rel->relid, pull_varnos(root, set)) &&
           !contain_volatile_functions(set);
}

/* The planner takes it that no AND lies right under another. */
static List *replace_in_list(List *conditions, bool conjoined, IstReplaceTest replace,
                             void *context)
{
    List *result = NIL;
    bool changed = false;
    ListCell *cell;

    foreach (cell, conditions) {
        Node *condition = istpg_replace_tests(lfirst(cell), replace, context);

        changed |= condition != lfirst(cell);
        result = conjoined && is_andclause(condition)
                     ? list_concat(result, ((BoolExpr *)condition)->args)
                     : lappend(result, condition);
    }
    return changed ? result : conditions;
}

Node *istpg_replace_tests(Node *condition, IstReplaceTest replace, void *context)
{
    IstMembership membership;

    check_stack_depth();
    if (condition != NULL && IsA(condition, List))
        return (Node *)replace_in_list((List *)condition, true, replace, context);
    if (is_andclause(condition) || is_orclause(condition)) {
        const BoolExpr *junction = (BoolExpr *)condition;
        List *args = replace_in_list(junction->args, is_andclause(condition), replace, context);

        return args == junction->args ? condition
                                      : (Node *)makeBoolExpr(junction->boolop, args, -1);
    }
    if (istpg_is_membership(condition, &membership)) {
        Expr *replacement = replace((Expr *)condition, &membership, context);

        if (replacement != NULL)
            return (Node *)replacement;
    }
    return condition;
}

/* ---- Making ---- */

int64 istpg_integer_of(Datum value, Oid type)
{
    if (type == INT8OID)
        return DatumGetInt64(value);
    return type == INT4OID ? DatumGetInt32(value) : DatumGetInt16(value);
}

Expr *istpg_bigint(int64 value)
{
    return (Expr *)makeConst(INT8OID, -1, InvalidOid, sizeof(int64), Int64GetDatum(value), false,
                             true);
}

Expr *istpg_array_of(Oid element_type, List *elements)
{
    ArrayExpr *array = makeNode(ArrayExpr);

    array->array_typeid = get_array_type(element_type);
    array->element_typeid = element_type;
    array->elements = elements;
    array->location = -1;
    return (Expr *)array;
}

Oid istpg_integer_operator(Oid type, int strategy)
{
    return get_opfamily_member(INTEGER_BTREE_FAM_OID, type, INT8OID, (int16)strategy);
}

Expr *istpg_bound_condition(Node *key, int strategy, Expr *bound)
{
    Expr *condition = make_opclause(istpg_integer_operator(exprType(key), strategy), BOOLOID, false,
                                    (Expr *)key, bound, InvalidOid, InvalidOid);

    set_opfuncid((OpExpr *)condition);
    return condition;
}

Expr *istpg_any_condition(Node *key, Expr *array)
{
    ScalarArrayOpExpr *condition = makeNode(ScalarArrayOpExpr);

    condition->opno =
        get_opfamily_member(INTEGER_BTREE_FAM_OID, exprType(key),
                            get_element_type(exprType((Node *)array)), BTEqualStrategyNumber);
    condition->opfuncid = get_opcode(condition->opno);
    condition->useOr = true;
    condition->args = list_make2(key, array);
    condition->location = -1;
    return (Expr *)condition;
}

/* A GRANT or REVOKE on a function in a plan retires the plan. A change of role must be asked for.
 */
bool istpg_may_call(PlannerInfo *root, Oid function)
{
    if (istpg_execute_check(function, ACL_ID_PUBLIC) == ACLCHECK_OK)
        return true;
    root->glob->dependsOnRole = true;
    return istpg_execute_check(function, GetUserId()) == ACLCHECK_OK;
}

Oid istpg_find_helper(PlannerInfo *root, const char *name, PGFunction symbol)
{
    CatCList *namesakes = SearchSysCacheList1(PROCNAMEARGSNSP, CStringGetDatum(name));
    Oid found = InvalidOid;

    for (int i = 0; i < namesakes->n_members && !OidIsValid(found); i++) {
        const FormData_pg_proc *function = (Form_pg_proc)GETSTRUCT(&namesakes->members[i]->tuple);

        if (function->prolang == ClanguageId && code_of(function->oid) == symbol)
            found = function->oid;
    }
    ReleaseSysCacheList(namesakes);
    return OidIsValid(found) && istpg_may_call(root, found) ? found : InvalidOid;
}

Expr *istpg_call_helper(Oid function, Oid result_type, List *arguments)
{
    return (Expr *)makeFuncExpr(function, result_type, arguments, InvalidOid, InvalidOid,
                                COERCE_EXPLICIT_CALL);
}
