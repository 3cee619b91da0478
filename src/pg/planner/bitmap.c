#include "pg/planner/bitmap.h"

#include "access/stratnum.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "optimizer/pathnode.h"
#include "optimizer/restrictinfo.h"

#include "pg/call/arguments.h"
#include "pg/call/results.h"
#include "pg/planner/standin.h"

/* ---- What the arms call ---- */

static bool is_listed(const IstSet *set, FunctionCallInfo fcinfo)
{
    return (int64)ist_count(set) <= Max(PG_GETARG_INT64(1), 0);
}

ISTSQL_FUNCTION(istsql_plan_list)
{
    const IstSet head = istpg_set_arg(run, fcinfo, 0, 0);

    if (!is_listed(&head, fcinfo))
        PG_RETURN_NULL();
    return istpg_array_result(run, istpg_set_arg(run, fcinfo, 0, ISTPG_WHOLE));
}

static Datum end_unless_listed(IstRun *run, FunctionCallInfo fcinfo, bool upper)
{
    const IstSet set = istpg_set_arg(run, fcinfo, 0, 0);

    if (is_listed(&set, fcinfo))
        PG_RETURN_NULL();
    PG_RETURN_INT64(upper ? set.max : set.min);
}

ISTSQL_FUNCTION(istsql_plan_min)
{
    return end_unless_listed(run, fcinfo, false);
}

ISTSQL_FUNCTION(istsql_plan_max)
{
    return end_unless_listed(run, fcinfo, true);
}

bool istpg_find_arms(PlannerInfo *root, IstArms *arms)
{
    *arms = (IstArms){root, istpg_find_helper(root, "ist_plan_list", istsql_plan_list),
                      istpg_find_helper(root, "ist_plan_min", istsql_plan_min),
                      istpg_find_helper(root, "ist_plan_max", istsql_plan_max)};
    return OidIsValid(arms->list) && OidIsValid(arms->min) && OidIsValid(arms->max);
}

/* ---- Paths ---- */

static List *list_conditions(const IstArms *arms, const IstMembership *test, int limit)
{
    List *arguments = list_make2(test->set, istpg_bigint(limit));

    return list_make1(
        istpg_any_condition(test->key, istpg_call_helper(arms->list, INT8ARRAYOID, arguments)));
}

static List *range_conditions(const IstArms *arms, const IstMembership *test, int limit)
{
    List *arguments = list_make2(test->set, istpg_bigint(limit));

    return list_make2(istpg_bound_condition(test->key, BTGreaterEqualStrategyNumber,
                                            istpg_call_helper(arms->min, INT8OID, arguments)),
                      istpg_bound_condition(test->key, BTLessEqualStrategyNumber,
                                            istpg_call_helper(arms->max, INT8OID, arguments)));
}

static IndexPath *copy_path(const IndexPath *path)
{
    IndexPath *copy = makeNode(IndexPath);

    *copy = *path;
    copy->indexinfo = istpg_original_index(path->indexinfo);
    copy->indexclauses = list_copy(path->indexclauses);
    return copy;
}

static void replace_clause(PlannerInfo *root, IndexPath *path, int position, List *conditions)
{
    IndexClause *clause = makeNode(IndexClause);
    ListCell *cell;

    *clause = *list_nth_node(IndexClause, path->indexclauses, position);
    clause->lossy = true;
    clause->indexquals = NIL;
    foreach (cell, conditions)
        clause->indexquals =
            lappend(clause->indexquals, make_simple_restrictinfo(root, lfirst(cell)));
    /* The recheck comes before a row-level policy. The filter, which comes after, is enough. */
    if (!restriction_is_securely_promotable(clause->rinfo, path->path.parent))
        clause->rinfo = make_simple_restrictinfo(root, (Expr *)makeBoolConst(true, false));
    lfirst(list_nth_cell(path->indexclauses, position)) = clause;
}

/* With several sets there is an arm for each that may be the first too large to list. */
static List *arms_of(const IstArms *arms, const IndexPath *path)
{
    const int limit = istpg_most_lookups(path->indexinfo);
    IndexPath *listed = copy_path(path);
    List *result = list_make1(listed);

    for (int i = 0; i < list_length(path->indexclauses); i++) {
        IstMembership test;

        if (!istpg_is_stand_in(list_nth(listed->indexclauses, i), &test))
            continue;
        for (int arm = 1; arm < list_length(result); arm++)
            replace_clause(arms->root, list_nth(result, arm), i, range_conditions(arms, &test, 0));
        if (istpg_role_of(listed, list_nth(listed->indexclauses, i)) == ISTPG_FILTERED) {
            replace_clause(arms->root, listed, i, range_conditions(arms, &test, 0));
            continue;
        }

        IndexPath *range = copy_path(listed);

        /* Only one arm runs, and the first bears the cost. */
        range->indexselectivity = 0;
        range->indextotalcost = 0;
        replace_clause(arms->root, range, i, range_conditions(arms, &test, limit));
        replace_clause(arms->root, listed, i, list_conditions(arms, &test, limit));
        result = lappend(result, range);
    }
    return result;
}

static List *give_arms_to_each(const IstArms *arms, List *paths, bool alternatives)
{
    List *result = NIL;
    ListCell *cell;

    foreach (cell, paths) {
        Path *path = istpg_give_arms(arms, lfirst(cell));

        result = alternatives && IsA(path, BitmapOrPath)
                     ? list_concat(result, ((BitmapOrPath *)path)->bitmapquals)
                     : lappend(result, path);
    }
    return result;
}

Path *istpg_give_arms(const IstArms *arms, Path *path)
{
    List *parts;

    if (IsA(path, BitmapHeapPath)) {
        BitmapHeapPath *heap = (BitmapHeapPath *)path;

        heap->bitmapqual = istpg_give_arms(arms, heap->bitmapqual);
        return path;
    }
    /* Several paths may share the parts, so those are made anew. */
    if (IsA(path, BitmapAndPath)) {
        parts = give_arms_to_each(arms, ((BitmapAndPath *)path)->bitmapquals, false);
        return (Path *)create_bitmap_and_path(arms->root, path->parent, parts);
    }
    parts = IsA(path, BitmapOrPath)
                ? give_arms_to_each(arms, ((BitmapOrPath *)path)->bitmapquals, true)
                : arms_of(arms, castNode(IndexPath, path));
    if (list_length(parts) == 1)
        return linitial(parts);
    return (Path *)create_bitmap_or_path(arms->root, path->parent, parts);
}
