#include "pg/planner/once.h"

#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/lsyscache.h"

#include "pg/planner/clauses.h"
#include "pg/planner/memo.h"

typedef struct Pass {
    PlannerInfo *root;
    const RelOptInfo *rel;
    List *memos; /* those met or made, for an equal expression to share */
} Pass;

static bool is_memo(const Node *node)
{
    const List *arguments = istpg_call_arguments(node);

    return list_length(arguments) == 2 && istpg_is_memo_number(linitial(arguments)) &&
           IsA(lsecond(arguments), CaseExpr);
}

Node *istpg_without_memo(Node *set)
{
    if (!is_memo(set))
        return set;

    const CaseExpr *choice = lsecond(istpg_call_arguments(set));

    return (Node *)linitial_node(CaseWhen, choice->args)->result;
}

bool istpg_is_at_hand(const Node *set)
{
    while (IsA(set, RelabelType))
        set = (const Node *)((const RelabelType *)set)->arg;
    return IsA(set, Var) || IsA(set, Const) || IsA(set, Param) || IsA(set, PlaceHolderVar) ||
           is_memo(set);
}

/* ---- One expression ---- */

typedef struct Inputs {
    const PlannerInfo *root;
    List *nodes;
    bool parameters_change;
    int open_tests; /* expressions around this point that give a CaseTestExpr its value */
} Inputs;

/* Does the sub-select depend on its arguments alone? One within it could no longer be seen into. */
static bool is_function_of_arguments(const Inputs *inputs, const SubPlan *plan)
{
    Query *query =
        list_nth_node(PlannerInfo, inputs->root->glob->subroots, plan->plan_id - 1)->parse;

    return (plan->subLinkType == EXPR_SUBLINK || plan->subLinkType == ARRAY_SUBLINK) &&
           !inputs->parameters_change && !query->hasSubLinks && query->rowMarks == NIL &&
           !contain_volatile_functions((Node *)query);
}

static bool is_opaque(const Inputs *inputs, const Node *node)
{
    switch (nodeTag(node)) {
    case T_AlternativeSubPlan:
    case T_Aggref:
    case T_GroupingFunc:
    case T_WindowFunc:
        return true;
    case T_SubPlan:
        return !is_function_of_arguments(inputs, (const SubPlan *)node);
    case T_CaseTestExpr:
        return inputs->open_tests == 0;
    case T_Param:
        return ((const Param *)node)->paramkind != PARAM_EXTERN &&
               ((const Param *)node)->paramkind != PARAM_EXEC;
    default:
        return false;
    }
}

/* True if the expression depends on something that cannot be passed as an argument. */
static bool find_inputs(Node *node, void *context)
{
    Inputs *inputs = context;

    if (node == NULL)
        return false;
    if (is_opaque(inputs, node))
        return true;
    if (IsA(node, Var) || IsA(node, PlaceHolderVar) ||
        (IsA(node, Param) && ((Param *)node)->paramkind == PARAM_EXEC &&
         inputs->parameters_change)) {
        inputs->nodes = list_append_unique(inputs->nodes, node);
        return false;
    }

    /* What these work on lies outside of the test that they open. */
    Expr *subject = IsA(node, CaseExpr)          ? ((CaseExpr *)node)->arg
                    : IsA(node, ArrayCoerceExpr) ? ((ArrayCoerceExpr *)node)->arg
                                                 : NULL;

    if (subject != NULL && inputs->open_tests == 0 && find_inputs((Node *)subject, inputs))
        return true;
    inputs->open_tests += subject != NULL;

    const bool opaque = expression_tree_walker(node, find_inputs, inputs);

    inputs->open_tests -= subject != NULL;
    return opaque;
}

/* Unless a query takes values from one around it, its sub-selects each run once. */
static bool is_correlated(const PlannerInfo *root)
{
    for (const PlannerInfo *outer = root->parent_root; outer != NULL; outer = outer->parent_root) {
        if (outer->plan_params != NIL || outer->hasRecursion)
            return true;
    }
    return false;
}

/* NULL if that cannot be done. */
static Expr *make_memo(Pass *pass, Node *set)
{
    Inputs inputs = {.root = pass->root, .parameters_change = is_correlated(pass->root)};
    ListCell *cell;

    foreach (cell, pass->memos) {
        if (equal(istpg_without_memo(lfirst(cell)), set))
            return lfirst(cell);
    }
    if (find_inputs(set, &inputs) || list_length(inputs.nodes) >= FUNC_MAX_ARGS ||
        expression_returns_set(set))
        return NULL;

    const Oid changed = istpg_find_helper(pass->root, "ist_plan_changed", istsql_plan_changed);
    const Oid once = istpg_find_helper(pass->root, "ist_plan_once", istsql_plan_once);

    /* The function's type is the only sure way to tell a set. */
    if (!OidIsValid(changed) || !OidIsValid(once) || exprType(set) != get_func_rettype(once))
        return NULL;

    /* Any counter of the whole statement serves. */
    Expr *number = istpg_memo_number((int)++pass->root->glob->lastPHId);
    CaseExpr *choice = makeNode(CaseExpr);
    CaseWhen *when = makeNode(CaseWhen);

    when->expr = istpg_call_helper(changed, BOOLOID, lcons(number, inputs.nodes));
    when->result = (Expr *)set;
    when->location = -1;
    choice->casetype = exprType(set);
    choice->args = list_make1(when);
    choice->defresult = (Expr *)makeNullConst(choice->casetype, -1, InvalidOid);
    choice->location = -1;
    pass->memos =
        lappend(pass->memos, istpg_call_helper(once, exprType(set), list_make2(number, choice)));
    return llast(pass->memos);
}

/* An index on the expression would no longer be found, and is better than computing it. */
static bool is_indexed(PlannerInfo *root, Node *set)
{
    ListCell *cell;
    int relid;

    if (!bms_get_singleton_member(pull_varnos(root, set), &relid) ||
        root->simple_rel_array[relid] == NULL)
        return false;
    foreach (cell, root->simple_rel_array[relid]->indexlist) {
        if (list_member(lfirst_node(IndexOptInfo, cell)->indexprs, set))
            return true;
    }
    return false;
}

/* ---- Finding them ---- */

/* Only for a call that gives a number or a truth value, which cannot be the memo's own bytes. */
static void visit_call(Pass *pass, Node *call)
{
    ListCell *cell;

    if (istpg_called_function(call) < FirstNormalObjectId || !get_typbyval(exprType(call)) ||
        !bms_is_member((int)pass->rel->relid, pull_varnos(pass->root, call)))
        return;
    foreach (cell, istpg_call_arguments(call)) {
        Node *argument = lfirst(cell);

        if (exprType(argument) >= FirstNormalObjectId && !istpg_is_at_hand(argument) &&
            istpg_set_precedes_scan(pass->root, argument, pass->rel) &&
            !is_indexed(pass->root, argument)) {
            Expr *memo = make_memo(pass, argument);

            if (memo != NULL)
                lfirst(cell) = memo;
        }
    }
}

/*
 * Changes the expression in place, which every path that has it then sees. It leaves alone whatever
 * the planner will later look for by its looks: what is sorted or grouped by, and window functions.
 * In the test of a sub-select, parameters change with each of its rows.
 */
static bool visit(Node *node, void *context)
{
    Pass *pass = context;

    if (node == NULL || IsA(node, PlaceHolderVar) || IsA(node, WindowFunc) ||
        IsA(node, GroupingFunc) || IsA(node, SubPlan) ||
        (IsA(node, TargetEntry) && ((TargetEntry *)node)->ressortgroupref != 0))
        return false;
    if (IsA(node, RestrictInfo))
        return ((RestrictInfo *)node)->mergeopfamilies == NIL &&
               visit((Node *)((RestrictInfo *)node)->clause, pass);
    if (is_memo(node)) {
        pass->memos = list_append_unique_ptr(pass->memos, node);
        return false;
    }
    if (istpg_call_arguments(node) != NIL)
        visit_call(pass, node);
    return expression_tree_walker(node, visit, pass);
}

/* Outside of its aggregates, the output of a grouped query is made of what it is grouped by. */
static bool visit_aggregates(Node *node, void *pass)
{
    if (node == NULL || (IsA(node, TargetEntry) && ((TargetEntry *)node)->ressortgroupref != 0) ||
        IsA(node, WindowFunc))
        return false;
    if (IsA(node, Aggref))
        return visit(node, pass);
    return expression_tree_walker(node, visit_aggregates, pass);
}

static void visit_conditions(Pass *pass, const RelOptInfo *rel)
{
    pass->rel = rel;
    visit((Node *)rel->baserestrictinfo, pass);
    visit((Node *)rel->joininfo, pass);
}

/* A foreign server could be sent the expression as it is, but not with a memo. */
static bool has_foreign_table(const PlannerInfo *root)
{
    for (int i = 1; i < root->simple_rel_array_size; i++) {
        if (root->simple_rel_array[i] != NULL && root->simple_rel_array[i]->fdwroutine != NULL)
            return true;
    }
    return false;
}

void istpg_compute_sets_once(PlannerInfo *root, RelOptInfo *rel)
{
    const Query *query = root->parse;
    Pass pass = {.root = root};
    int parent;

    if (rel->fdwroutine != NULL)
        return;
    /* Partitions find their parent's memos, and so share them. */
    if (bms_get_singleton_member(rel->top_parent_relids, &parent))
        visit_conditions(&pass, root->simple_rel_array[parent]);
    visit_conditions(&pass, rel);

    if (rel->reloptkind != RELOPT_BASEREL || root->minmax_aggs != NIL || has_foreign_table(root))
        return;
    if (query->hasAggs || query->groupClause != NIL || query->groupingSets != NIL)
        visit_aggregates((Node *)root->processed_tlist, &pass);
    else
        visit((Node *)root->processed_tlist, &pass);
}
