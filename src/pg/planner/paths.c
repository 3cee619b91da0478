#include "pg/planner/paths.h"

#include "catalog/pg_am.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"

#include "pg/planner/bitmap.h"
#include "pg/planner/listing.h"
#include "pg/planner/scan.h"
#include "pg/planner/standin.h"

typedef struct Search {
    PlannerInfo *root;
    RelOptInfo *rel;
    List *indexes;  /* on the key of some test */
    List *promoted; /* tests that a row-level policy would keep from an index */
} Search;

static bool support_function_serves(const IstMembership *test, const IndexOptInfo *index,
                                    int column)
{
    IstConstant constant;

    return index->relam == BTREE_AM_OID && (column == 0 || ISTPG_BTREE_WALKS_ARRAYS) &&
           istpg_describe_constant(test->set, &constant) &&
           (constant.is_run || constant.count <= ISTPG_MAX_LISTED_MEMBERS);
}

/*
 * The test's function is not leakproof, but a scan does not call it on a hidden row. It computes
 * the set once, without the row, and then only compares integers.
 */
static void note_test(Search *search, RestrictInfo *info, const IstMembership *test)
{
    const bool promotable = restriction_is_securely_promotable(info, search->rel);
    ListCell *cell;

    if (!istpg_set_precedes_scan(search->root, test->set, search->rel) ||
        (!promotable && contain_leaked_vars(test->key)))
        return;
    if (!promotable)
        search->promoted = lappend(search->promoted, info);
    foreach (cell, search->rel->indexlist) {
        IndexOptInfo *index = lfirst(cell);

        for (int column = 0; column < index->nkeycolumns; column++) {
            if (match_index_to_operand(test->key, column, index) &&
                istpg_column_takes_sets(index, column, test->key) &&
                !(promotable && support_function_serves(test, index, column)))
                search->indexes = list_append_unique_ptr(search->indexes, index);
        }
    }
}

static void find_tests(Search *search, List *conditions)
{
    ListCell *cell;

    foreach (cell, conditions) {
        RestrictInfo *info = lfirst(cell);
        IstMembership test;

        if (is_andclause(lfirst(cell)))
            find_tests(search, lfirst_node(BoolExpr, cell)->args);
        else if (restriction_is_or_clause(info))
            find_tests(search, castNode(BoolExpr, info->orclause)->args);
        else if (istpg_is_membership((Node *)info->clause, &test))
            note_test(search, info, &test);
    }
}

/* A copy gives only the kinds of path that can be made to run. */
static List *indexes_to_search(const Search *search, bool have_arms)
{
    List *indexes = NIL;
    ListCell *cell;

    foreach (cell, search->rel->indexlist) {
        IndexOptInfo *index = lfirst(cell);
        bool in_bitmaps = false;

        if (list_member_ptr(search->indexes, index)) {
            IndexOptInfo *copy = istpg_copy_index(index);

            copy->amcanparallel = false;
            copy->amhasgettuple = index->relam == BTREE_AM_OID || index->relam == HASH_AM_OID;
            copy->amhasgetbitmap &= have_arms && index->relam != HASH_AM_OID;
            in_bitmaps = copy->amhasgetbitmap;
            indexes = lappend(indexes, copy);
        }
        if (!in_bitmaps)
            indexes = lappend(indexes, index);
    }
    return indexes;
}

static void set_leakproof(List *tests, bool leakproof)
{
    ListCell *cell;

    foreach (cell, tests)
        lfirst_node(RestrictInfo, cell)->leakproof = leakproof;
}

/* PostgreSQL's search, with its finds kept apart from the relation's paths. */
static void search_paths(const Search *search, List *indexes, List **paths, List **partial_paths)
{
    RelOptInfo *rel = search->rel;
    List *own_indexes = rel->indexlist;
    List *own_paths = rel->pathlist;
    List *own_partial_paths = rel->partial_pathlist;

    rel->indexlist = indexes;
    rel->pathlist = NIL;
    rel->partial_pathlist = NIL;
    set_leakproof(search->promoted, true);
    create_index_paths(search->root, rel);
    set_leakproof(search->promoted, false);
    *paths = rel->pathlist;
    *partial_paths = rel->partial_pathlist;
    rel->indexlist = own_indexes;
    rel->pathlist = own_paths;
    rel->partial_pathlist = own_partial_paths;
}

void istpg_add_index_paths(PlannerInfo *root, RelOptInfo *rel)
{
    Search search = {.root = root, .rel = rel};
    List *paths;
    List *partial_paths;
    IstArms arms;
    ListCell *cell;

    find_tests(&search, rel->baserestrictinfo);
    find_tests(&search, rel->joininfo);
    if (search.indexes == NIL)
        return;
    search_paths(&search, indexes_to_search(&search, istpg_find_arms(root, &arms)), &paths,
                 &partial_paths);
    foreach (cell, paths) {
        Path *path = IsA(lfirst(cell), IndexPath) ? istpg_scan_path(lfirst(cell))
                                                  : istpg_give_arms(&arms, lfirst(cell));

        if (path != NULL)
            add_path(rel, path);
    }
    foreach (cell, partial_paths) {
        if (IsA(lfirst(cell), BitmapHeapPath))
            add_partial_path(rel, istpg_give_arms(&arms, lfirst(cell)));
    }
}
