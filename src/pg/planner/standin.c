#include "pg/planner/standin.h"

#include "access/amapi.h"
#include "access/stratnum.h"
#include "catalog/pg_am.h"
#include "catalog/pg_opfamily.h"
#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/restrictinfo.h"
#include "utils/lsyscache.h"

#include "pg/planner/listing.h"

/* The most members that are handed to an index at once. It holds about 25 bytes for each. */
#define MAX_LOOKUPS 4000000

/* A listed member costs about as much as this many rows of a range scan with its filter. */
#define ROWS_PER_LOOKUP (ISTPG_BTREE_WALKS_ARRAYS ? 1 : 3)

/*
 * The mean of a column says little of the one set that a query picks. A scan of ours is never much
 * slower than reading the table, while that can be far slower than ours. So such a set is costed
 * as no larger than this, in members and as a share of the table.
 */
#define MOST_GUESSED_MEMBERS 1000
#define MOST_GUESSED_SHARE 0.005

/* Opening the set, in operators. It also settles a tie for PostgreSQL's own path. */
#define START_COST 20

typedef struct IndexCopy {
    IndexOptInfo index;
    IndexOptInfo *original;
} IndexCopy;

static bool has_operator(const IndexOptInfo *index, int column, Node *key, int strategy)
{
    return op_in_opfamily(istpg_integer_operator(exprType(key), strategy), index->opfamily[column]);
}

bool istpg_column_takes_sets(const IndexOptInfo *index, int column, Node *key)
{
    if (index->opcintype[column] != exprType(key) ||
        !has_operator(index, column, key, BTEqualStrategyNumber))
        return false;
    /* For a huge set the table is read instead, which would miss a predicate. */
    if (index->relam == HASH_AM_OID)
        return index->indpred == NIL;
    if (index->relam == BTREE_AM_OID)
        return index->opfamily[column] == INTEGER_BTREE_FAM_OID;
    return has_operator(index, column, key, BTGreaterEqualStrategyNumber) &&
           has_operator(index, column, key, BTLessEqualStrategyNumber);
}

Expr *istpg_stand_in(Node *key)
{
    NullTest *test = makeNode(NullTest);

    test->arg = (Expr *)key;
    test->nulltesttype = IS_NOT_NULL;
    test->location = -1;
    return (Expr *)test;
}

static Expr *first_condition(const IndexClause *clause)
{
    return linitial_node(RestrictInfo, clause->indexquals)->clause;
}

bool istpg_is_stand_in(const IndexClause *clause, IstMembership *membership)
{
    return IsA(first_condition(clause), NullTest) &&
           istpg_is_membership((Node *)clause->rinfo->clause, membership);
}

/* ---- Roles ---- */

/* How many values a path lets a column of a btree take. */
typedef enum Values {
    ONE_VALUE,
    LISTED_VALUES,
    VALUES_OF_SET,
    ANY_VALUE
} Values;

static Values values_under(const IndexClause *clause, Oid family)
{
    const Expr *condition = first_condition(clause);
    IstMembership membership;

    if (istpg_is_stand_in(clause, &membership))
        return VALUES_OF_SET;
    if (IsA(condition, NullTest) && ((const NullTest *)condition)->nulltesttype == IS_NULL)
        return ONE_VALUE;
    if (IsA(condition, OpExpr) && get_op_opfamily_strategy(((const OpExpr *)condition)->opno,
                                                           family) == BTEqualStrategyNumber)
        return ONE_VALUE;
    if (IsA(condition, ScalarArrayOpExpr) &&
        get_op_opfamily_strategy(((const ScalarArrayOpExpr *)condition)->opno, family) ==
            BTEqualStrategyNumber)
        return LISTED_VALUES;
    return ANY_VALUE;
}

static Values values_of_column(const IndexPath *path, int column)
{
    Values fewest = ANY_VALUE;
    ListCell *cell;

    foreach (cell, path->indexclauses) {
        const IndexClause *clause = lfirst(cell);

        if (clause->indexcol == column) {
            const Values values = values_under(clause, path->indexinfo->opfamily[column]);

            fewest = Min(fewest, values);
        }
    }
    return fewest;
}

IstRole istpg_role_of(const IndexPath *path, const IndexClause *stand_in)
{
    Values earlier = ONE_VALUE;

    if (path->indexinfo->relam != BTREE_AM_OID)
        return path->indexinfo->relam == HASH_AM_OID ? ISTPG_WALKED : ISTPG_LISTED;
    if (values_of_column(path, stand_in->indexcol) < VALUES_OF_SET)
        return ISTPG_FILTERED;
    for (int column = 0; column < stand_in->indexcol; column++) {
        const Values values = values_of_column(path, column);

        earlier = Max(earlier, values);
    }
    if (earlier == ONE_VALUE)
        return ISTPG_WALKED;
    return earlier != ANY_VALUE || ISTPG_BTREE_WALKS_ARRAYS ? ISTPG_LISTED : ISTPG_FILTERED;
}

static bool descends(const IndexOptInfo *index)
{
    return index->relam == BTREE_AM_OID || index->relam == HASH_AM_OID;
}

int istpg_most_lookups(const IndexOptInfo *index)
{
    if (!descends(index))
        return ISTPG_MAX_LISTED_MEMBERS;
    return (int)Min(Max(index->tuples / ROWS_PER_LOOKUP, ISTPG_MAX_LISTED_MEMBERS), MAX_LOOKUPS);
}

/* ---- Costs ---- */

typedef struct Estimate {
    Cost startup;
    Cost total;
    Selectivity share;
    double correlation;
    double pages;
} Estimate;

/* What the index's own estimator says of the path with other clauses. */
static Estimate estimate_with(PlannerInfo *root, const IndexPath *path, List *clauses, double loops)
{
    IndexPath variant = *path;
    Estimate estimate = {0};

    variant.indexinfo = istpg_original_index(path->indexinfo);
    variant.indexclauses = clauses;
    ((amcostestimate_function)variant.indexinfo->amcostestimate)(
        root, &variant, loops, &estimate.startup, &estimate.total, &estimate.share,
        &estimate.correlation, &estimate.pages);
    return estimate;
}

/* `key = $n`, of which nothing is known. */
static IndexClause *one_lookup(PlannerInfo *root, const IndexClause *stand_in, Node *key)
{
    IndexClause *lookup = makeNode(IndexClause);
    Param *member = makeNode(Param);

    member->paramkind = PARAM_EXEC;
    member->paramtype = INT8OID;
    member->paramtypmod = -1;
    *lookup = *stand_in;
    lookup->indexquals = list_make1(make_simple_restrictinfo(
        root, istpg_bound_condition(key, BTEqualStrategyNumber, (Expr *)member)));
    return lookup;
}

/* The test's share of the rows, in lookups. */
static double count_lookups(PlannerInfo *root, const IndexOptInfo *index, const IndexClause *lookup,
                            Node *set)
{
    const int relid = (int)index->rel->relid;
    const double all = clause_selectivity(root, (Node *)lookup->rinfo, relid, JOIN_INNER, NULL);
    const double one =
        clause_selectivity(root, linitial(lookup->indexquals), relid, JOIN_INNER, NULL);

    if (one <= 0)
        return 1;
    if (contain_var_clause(set))
        return Min(Min(all, MOST_GUESSED_SHARE) / one, MOST_GUESSED_MEMBERS);
    return all / one;
}

/* A scan costs a lookup for each member, or one pass over the index if that is less. */
static void estimate_cost(PlannerInfo *root, IndexPath *path, double loops, Cost *startup,
                          Cost *total, Selectivity *share, double *correlation, double *pages)
{
    const IndexOptInfo *index = path->indexinfo;
    List *with_lookups = NIL;
    List *without_sets = NIL;
    double lookups = 1;
    Cost opening = 0;
    ListCell *cell;

    foreach (cell, path->indexclauses) {
        IndexClause *clause = lfirst(cell);
        IstMembership membership;
        QualCost of_set;

        if (istpg_is_stand_in(clause, &membership)) {
            clause = one_lookup(root, clause, membership.key);
            lookups *= count_lookups(root, index, clause, membership.set);
            cost_qual_eval_node(&of_set, membership.set, root);
            opening += of_set.startup + of_set.per_tuple + START_COST * cpu_operator_cost;
        } else {
            without_sets = lappend(without_sets, clause);
        }
        with_lookups = lappend(with_lookups, clause);
    }

    /* Other kinds of index take `= ANY` to cost one lookup, so the same is done here. */
    const double repeats = descends(index) ? Max(lookups, 1) : 1;
    const Estimate one = estimate_with(root, path, with_lookups, loops * repeats);

    *startup = opening + one.startup;
    *total = opening + one.total * repeats;
    *share = descends(index) ? Min(one.share * lookups, 1) : one.share;
    *correlation = one.correlation;
    *pages = Min(one.pages * repeats, index->pages);
    if (index->relam == BTREE_AM_OID && repeats > 1) {
        const Estimate pass = estimate_with(root, path, without_sets, loops);

        *total = Min(*total, opening + pass.total + pass.share * index->tuples * cpu_operator_cost);
    }
}

IndexOptInfo *istpg_copy_index(IndexOptInfo *index)
{
    IndexCopy *copy = palloc(sizeof(IndexCopy));

    *copy = (IndexCopy){*index, index};
    copy->index.amcostestimate = estimate_cost;
    /* scan.h has no way to run the others. */
    copy->index.amcanparallel = false;
    copy->index.amhasgettuple = descends(index);
    return &copy->index;
}

bool istpg_is_index_copy(const IndexOptInfo *index)
{
    return (amcostestimate_function)index->amcostestimate == estimate_cost;
}

IndexOptInfo *istpg_original_index(IndexOptInfo *index)
{
    return istpg_is_index_copy(index) ? ((IndexCopy *)index)->original : index;
}
