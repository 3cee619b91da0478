/*
 * A btree path for `key <@ set` when the set is a parameter, a sub-select, another table's column
 * or a large constant.
 *
 * `key = ANY (set::bigint[])` would fail on a huge set, and a range alone is useless for scattered
 * members. So the plan has both, and the set's size picks one each time the scan starts:
 *
 *   BitmapOr
 *     key = ANY (CASE WHEN ist_cardinality(set) <= limit THEN set::bigint[] END)
 *     key >= CASE WHEN ist_cardinality(set) > limit THEN ist_min(set) END AND key <= ist_max(set)
 *
 * The other arm compares with NULL and reads nothing. The original clause stays as the filter. A
 * support function cannot return an OR, hence the hook. The library needs no preloading for it,
 * since estimating the clause has loaded it by then.
 */
#include "pg/planner/planner.h"

#include "access/stratnum.h"
#include "catalog/pg_opfamily.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

/* The most members that are expanded. The scan holds about 25 bytes for each. */
#define MAX_EXPANDED_MEMBERS 4000000

/* A descent costs about as much as this many rows of a range scan with its filter. */
#define ROWS_PER_DESCENT 3

static set_rel_pathlist_hook_type next_hook;

/* A membership test of the relation being planned. */
typedef struct Clause {
    RestrictInfo *info;
    IstMembership operands;
    Oid schema; /* the extension's */
} Clause;

static bool recognize(RestrictInfo *info, Clause *clause)
{
    Oid function;
    List *args;

    if (is_opclause(info->clause)) {
        function = ((OpExpr *)info->clause)->opfuncid;
        args = ((OpExpr *)info->clause)->args;
    } else if (is_funcclause(info->clause)) {
        function = ((FuncExpr *)info->clause)->funcid;
        args = ((FuncExpr *)info->clause)->args;
    } else {
        return false;
    }
    if (function < FirstNormalObjectId || !istpg_split_membership(args, &clause->operands))
        return false;

    Oid support = get_func_support(function);
    FmgrInfo support_info;

    if (!OidIsValid(support))
        return false;
    fmgr_info(support, &support_info);
    clause->info = info;
    clause->schema = get_func_namespace(support);
    return support_info.fn_addr == istsql_member_support;
}

/* One of the extension's functions of the set, found without the search_path. */
static Expr *call_on_set(const Clause *clause, const char *name, Oid result_type)
{
    Oid set_type = getBaseType(exprType(clause->operands.set));
    Oid function = GetSysCacheOid3(PROCNAMEARGSNSP, Anum_pg_proc_oid, CStringGetDatum(name),
                                   PointerGetDatum(buildoidvector(&set_type, 1)),
                                   ObjectIdGetDatum(clause->schema));

    if (!OidIsValid(function) || get_func_rettype(function) != result_type)
        elog(ERROR, "function %s of extension ist is missing", name);
    return (Expr *)makeFuncExpr(function, result_type,
                                list_make1(copyObjectImpl(clause->operands.set)), InvalidOid,
                                InvalidOid, COERCE_EXPLICIT_CALL);
}

/* CASE WHEN ist_cardinality(set) `strategy` limit THEN value END */
static Expr *when_size(const Clause *clause, int strategy, int64 limit, Expr *value)
{
    CaseExpr *choice = makeNode(CaseExpr);
    CaseWhen *when = makeNode(CaseWhen);

    when->expr =
        istpg_bound_condition((Node *)call_on_set(clause, "ist_cardinality", INT8OID), strategy,
                              (Expr *)makeConst(INT8OID, -1, InvalidOid, sizeof(int64),
                                                Int64GetDatum(limit), false, true));
    when->result = value;
    when->location = -1;
    choice->casetype = exprType((Node *)value);
    choice->args = list_make1(when);
    choice->defresult = (Expr *)makeNullConst(choice->casetype, -1, InvalidOid);
    choice->location = -1;
    return (Expr *)choice;
}

static IndexPath *index_arm(PlannerInfo *root, IndexOptInfo *index, const Clause *clause,
                            List *conditions, Relids outer, double loops)
{
    IndexClause *index_clause = makeNode(IndexClause);
    ListCell *cell;

    index_clause->rinfo = clause->info;
    index_clause->lossy = true;
    foreach (cell, conditions)
        index_clause->indexquals =
            lappend(index_clause->indexquals, make_simple_restrictinfo(root, lfirst(cell)));
    return create_index_path(root, index, list_make1(index_clause), NIL, NIL, NIL,
                             ForwardScanDirection, false, outer, loops, false);
}

/* How often a scan that takes its set from these relations is repeated. */
static double count_loops(const PlannerInfo *root, Relids outer)
{
    double loops = 0;
    int relid = -1;

    while ((relid = bms_next_member(outer, relid)) >= 0) {
        const RelOptInfo *rel =
            relid < root->simple_rel_array_size ? root->simple_rel_array[relid] : NULL;

        if (rel != NULL && rel->rows > 0 && (loops == 0 || rel->rows < loops))
            loops = rel->rows;
    }
    return Max(loops, 1);
}

/*
 * The planner cannot see into the arms' conditions, so it has costed them by defaults. The arm that
 * is expected to run gets the cost of its descents and of the share of the index that it reads.
 */
static void cost_arms(IndexPath *listed, IndexPath *range, double members, double share)
{
    const IndexOptInfo *index = listed->indexinfo;
    double descent = cpu_operator_cost * 50 * (Max(index->tree_height, 0) + 1);
    double pages = Min(members, index->pages) * seq_page_cost;

    listed->indexselectivity = share;
    listed->indextotalcost =
        members * descent + pages + share * index->tuples * cpu_index_tuple_cost;
    range->indexselectivity = 0;
    range->indextotalcost = 0;
}

static void add_membership_path(PlannerInfo *root, RelOptInfo *rel, IndexOptInfo *index,
                                const Clause *clause)
{
    Node *key = clause->operands.key;
    double limit =
        Min(Max(index->tuples / ROWS_PER_DESCENT, ISTPG_MAX_LISTED_MEMBERS), MAX_EXPANDED_MEMBERS);
    double members = istpg_estimate_members(root, clause->operands.set);

    /* The support function has listed a small constant, and given the range of a huge one. */
    if (IsA(clause->operands.set, Const) &&
        (members <= ISTPG_MAX_LISTED_MEMBERS || members > limit))
        return;

    Relids outer = bms_del_member(bms_union(clause->info->clause_relids, rel->lateral_relids),
                                  (int)rel->relid);

    outer = bms_is_empty(outer) ? NULL : outer;

    double loops = count_loops(root, outer);
    Expr *array = when_size(clause, BTLessEqualStrategyNumber, (int64)limit,
                            call_on_set(clause, "ist_to_array", INT8ARRAYOID));
    Expr *min = when_size(clause, BTGreaterStrategyNumber, (int64)limit,
                          call_on_set(clause, "ist_min", INT8OID));
    List *bounds = list_make2(istpg_bound_condition(key, BTGreaterEqualStrategyNumber, min),
                              istpg_bound_condition(key, BTLessEqualStrategyNumber,
                                                    call_on_set(clause, "ist_max", INT8OID)));
    IndexPath *listed =
        index_arm(root, index, clause, list_make1(istpg_any_condition(key, array)), outer, loops);
    IndexPath *range = index_arm(root, index, clause, bounds, outer, loops);
    double share =
        clause_selectivity(root, (Node *)clause->info, (int)rel->relid, JOIN_INNER, NULL);

    if (members < 0)
        members = share * index->tuples;
    cost_arms(listed, range, Min(members, limit), members > limit ? 1 : share);

    Path *either = (Path *)create_bitmap_or_path(root, rel, list_make2(listed, range));

    add_path(rel, (Path *)create_bitmap_heap_path(root, rel, either, outer, loops, 0));
}

static void consider_clause(PlannerInfo *root, RelOptInfo *rel, RestrictInfo *info, bool is_join)
{
    Clause clause;
    ListCell *cell;

    if (info->pseudoconstant || !recognize(info, &clause) ||
        (is_join && !join_clause_is_movable_to(info, rel)) ||
        !restriction_is_securely_promotable(info, rel) ||
        bms_is_member((int)rel->relid, pull_varnos(root, clause.operands.set)) ||
        contain_volatile_functions(clause.operands.set) || contain_subplans(clause.operands.set))
        return;
    foreach (cell, rel->indexlist) {
        IndexOptInfo *index = lfirst(cell);

        if (index->opfamily[0] == INTEGER_BTREE_FAM_OID && index->amsearcharray &&
            index->amhasgetbitmap && (index->indpred == NIL || index->predOK) &&
            match_index_to_operand(clause.operands.key, 0, index))
            add_membership_path(root, rel, index, &clause);
    }
}

static void add_paths(PlannerInfo *root, RelOptInfo *rel, Index relid, RangeTblEntry *entry)
{
    ListCell *cell;

    if (rel->indexlist != NIL && !entry->inh && entry->tablesample == NULL && !IS_DUMMY_REL(rel)) {
        foreach (cell, rel->baserestrictinfo)
            consider_clause(root, rel, lfirst(cell), false);
        foreach (cell, rel->joininfo)
            consider_clause(root, rel, lfirst(cell), true);
    }
    if (next_hook != NULL)
        next_hook(root, rel, relid, entry);
}

void istpg_install_path_hook(void)
{
    next_hook = set_rel_pathlist_hook;
    set_rel_pathlist_hook = add_paths;
}
