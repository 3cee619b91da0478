#include "pg/planner/scan.h"

#include "catalog/pg_am.h"

#include "pg/planner/executor.h"
#include "pg/planner/standin.h"

/* Both lists have an item for each condition of the path, in its order. */
static void drop_condition(Plan *scan, int position)
{
    if (IsA(scan, IndexScan)) {
        IndexScan *plain = (IndexScan *)scan;

        plain->indexqual = list_delete_nth_cell(plain->indexqual, position);
        plain->indexqualorig = list_delete_nth_cell(plain->indexqualorig, position);
    } else {
        IndexOnlyScan *only = castNode(IndexOnlyScan, scan);

        only->indexqual = list_delete_nth_cell(only->indexqual, position);
        only->recheckqual = list_delete_nth_cell(only->recheckqual, position);
    }
}

static Plan *make_plan(PlannerInfo *root, RelOptInfo *rel, CustomPath *path, List *targets,
                       List *conditions, List *children)
{
    const IndexPath *index_path = linitial_node(IndexPath, path->custom_paths);
    CustomScan *plan = makeNode(CustomScan);
    Plan *scan = linitial(children);
    int position = 0;
    ListCell *cell;

    /* A gate for conditions without columns, which this plan is given as well. */
    if (IsA(scan, Result))
        scan = outerPlan(scan);
    scan->targetlist = copyObjectImpl(targets);
    foreach (cell, index_path->indexclauses) {
        const IndexClause *clause = lfirst(cell);
        IstMembership test;

        if (!istpg_is_stand_in(clause, &test)) {
            position += list_length(clause->indexquals);
            continue;
        }
        drop_condition(scan, position);
        plan->custom_exprs = lappend(plan->custom_exprs, clause->rinfo->clause);
        plan->custom_private =
            lappend(plan->custom_private,
                    list_make3_int(clause->indexcol, istpg_role_of(index_path, clause),
                                   istpg_most_lookups(index_path->indexinfo)));
    }
    plan->scan.scanrelid = rel->relid;
    plan->scan.plan.targetlist = targets;
    plan->flags = path->flags;
    plan->custom_plans = list_make1(scan);
    plan->methods = &istpg_scan_methods;
    return &plan->scan.plan;
}

Path *istpg_scan_path(IndexPath *path)
{
    static const CustomPathMethods methods = {.CustomName = ISTPG_SCAN_NAME,
                                              .PlanCustomPath = make_plan};
    const bool is_btree = path->indexinfo->relam == BTREE_AM_OID;
    bool has_sets = false;
    bool ordered = true;
    ListCell *cell;

    foreach (cell, path->indexclauses) {
        IstMembership test;

        if (istpg_is_stand_in(lfirst(cell), &test)) {
            has_sets = true;
            ordered &=
                ISTPG_BTREE_WALKS_ARRAYS || istpg_role_of(path, lfirst(cell)) != ISTPG_LISTED;
        }
    }
    /* A hash index heeds one condition alone. */
    if (!has_sets || (!is_btree && list_length(path->indexclauses) > 1))
        return NULL;

    CustomPath *custom = makeNode(CustomPath);

    path->indexinfo = istpg_original_index(path->indexinfo);
    custom->path = path->path;
    custom->path.type = T_CustomPath;
    custom->path.pathtype = T_CustomScan;
    custom->path.pathkeys = ordered ? path->path.pathkeys : NIL;
    custom->flags = is_btree ? CUSTOMPATH_SUPPORT_BACKWARD_SCAN : 0;
    custom->custom_paths = list_make1(path);
    custom->methods = &methods;
    return &custom->path;
}
