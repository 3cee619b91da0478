#include "pg/planner/paths.h"

#include "catalog/pg_am.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"

#include "pg/planner/alternatives.h"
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

/* A copy gives bitmap paths only if they can be given arms. The index itself has its others. */
static List *indexes_to_search(const Search *search, bool have_arms)
{
    List *indexes = NIL;
    ListCell *cell;

    foreach (cell, search->rel->indexlist) {
        IndexOptInfo *index = lfirst(cell);
        bool in_bitmaps = false;

        if (list_member_ptr(search->indexes, index)) {
            IndexOptInfo *copy = istpg_copy_index(index);

            copy->amhasgetbitmap &= have_arms && index->relam != HASH_AM_OID;
            in_bitmaps = copy->amhasgetbitmap;
            indexes = lappend(indexes, copy);
        }
        if (!in_bitmaps)
            indexes = lappend(indexes, index);
    }
    return indexes;
}

/* More copies, which also have a test for each OR that amounts to one. The OR stays as a filter. */
static List *indexes_for_alternatives(Search *search)
{
    List *tests = NIL;
    List *indexes = NIL;
    ListCell *cell;

    foreach (cell, search->rel->baserestrictinfo) {
        RestrictInfo *test = restriction_is_or_clause(lfirst(cell))
                                 ? istpg_unite_alternatives(search->root, search->rel, lfirst(cell))
                                 : NULL;

        if (test != NULL)
            tests = lappend(tests, test);
    }
    if (tests == NIL)
        return NIL;
    find_tests(search, tests);
    foreach (cell, search->indexes) {
        IndexOptInfo *copy = istpg_copy_index(lfirst(cell));

        copy->amhasgetbitmap = false;
        copy->indrestrictinfo = list_concat_copy(copy->indrestrictinfo, tests);
        indexes = lappend(indexes, copy);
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

/*
 * For the few members that an unknown set is taken to have, a bitmap and a sort look as good as a
 * walk in order. For a huge set only the walk gives the first rows at once.
 */
static bool yields_to_walk(const PlannerInfo *root, const BitmapHeapPath *bitmap, List *walks)
{
    ListCell *cell;

    if (root->tuple_fraction <= 0 || root->query_pathkeys == NIL ||
        IsA(bitmap->bitmapqual, BitmapAndPath))
        return false;
    foreach (cell, walks) {
        const Path *walk = lfirst(cell);

        if (walk->param_info == bitmap->path.param_info &&
            pathkeys_contained_in(root->query_pathkeys, walk->pathkeys))
            return true;
    }
    return false;
}

/* Makes the paths with stand-ins ones that can be run. */
static void add_finds(const IstArms *arms, RelOptInfo *rel, List *paths, List *partial_paths)
{
    List *walks = NIL;
    ListCell *cell;

    foreach (cell, paths) {
        Path *walk = IsA(lfirst(cell), IndexPath) ? istpg_scan_path(lfirst(cell)) : NULL;

        if (walk != NULL)
            walks = lappend(walks, walk);
    }
    foreach (cell, paths) {
        if (IsA(lfirst(cell), BitmapHeapPath) && !yields_to_walk(arms->root, lfirst(cell), walks))
            add_path(rel, istpg_give_arms(arms, lfirst(cell)));
    }
    foreach (cell, partial_paths) {
        if (IsA(lfirst(cell), BitmapHeapPath) && !yields_to_walk(arms->root, lfirst(cell), walks))
            add_partial_path(rel, istpg_give_arms(arms, lfirst(cell)));
    }
    /* Last, since a path that loses is freed. */
    foreach (cell, walks)
        add_path(rel, lfirst(cell));
}

void istpg_add_index_paths(PlannerInfo *root, RelOptInfo *rel)
{
    Search search = {.root = root, .rel = rel};
    List *paths;
    List *partial_paths;
    IstArms arms;

    find_tests(&search, rel->baserestrictinfo);
    find_tests(&search, rel->joininfo);
    if (search.indexes == NIL)
        return;

    List *indexes = indexes_to_search(&search, istpg_find_arms(root, &arms));

    search_paths(&search, list_concat(indexes, indexes_for_alternatives(&search)), &paths,
                 &partial_paths);
    add_finds(&arms, rel, paths, partial_paths);
}
