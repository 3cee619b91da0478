#include "pg/planner/listing.h"

#include "access/stratnum.h"
#include "catalog/pg_am.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "parser/parsetree.h"
#include "utils/lsyscache.h"

#include "pg/call/arguments.h"

/* For partitions a run up to this long is listed all the same, since hashes prune by no bounds. */
#define MAX_LISTED_RUN 100

static void describe(IstRun *run, void *context)
{
    IstConstant *constant = context;
    const IstSet set = istpg_probed_set(run, constant->value, 0);

    constant->count = ist_count(&set);
    constant->min = set.min;
    constant->max = set.max;
    constant->is_run =
        constant->count > 0 && (uint64)set.max - (uint64)set.min == constant->count - 1;
}

bool istpg_describe_constant(const Node *set, IstConstant *constant)
{
    if (!IsA(set, Const) || ((const Const *)set)->constisnull)
        return false;
    constant->value = ((const Const *)set)->constvalue;
    istpg_with_run(describe, constant);
    return true;
}

typedef struct Listing {
    Datum set;
    Oid type;
    ArrayType *array;
} Listing;

/* The array has the key's own type, since only then does a filter hash it. */
static void list_members(IstRun *run, void *context)
{
    Listing *listing = context;
    const IstSet set = istpg_set(run, listing->set);
    const int16 width = get_typlen(listing->type);
    const int64 greatest = PG_INT64_MAX >> (64 - BITS_PER_BYTE * width);
    int64_t *members = istpg_scratch(run, (ist_count(&set) + 1) * sizeof(int64_t));
    int count = 0;

    ist_flatten(run, &set, 0, ist_count(&set), members);
    istpg_check(run);
    for (uint64 i = 0; i < ist_count(&set); i++) {
        if (members[i] >= -greatest - 1 && members[i] <= greatest)
            members[count++] = members[i];
    }
    listing->array = construct_array((Datum *)members, count, listing->type, width, true,
                                     width == sizeof(int64)   ? TYPALIGN_DOUBLE
                                     : width == sizeof(int32) ? TYPALIGN_INT
                                                              : TYPALIGN_SHORT);
}

Expr *istpg_list_members(Node *key, const IstConstant *constant)
{
    Listing listing = {.set = constant->value, .type = exprType(key)};

    istpg_with_run(list_members, &listing);
    return istpg_any_condition(key,
                               (Expr *)makeConst(get_array_type(listing.type), -1, InvalidOid, -1,
                                                 PointerGetDatum(listing.array), false, false));
}

List *istpg_bound_members(Node *key, const IstConstant *constant)
{
    return list_make2(
        istpg_bound_condition(key, BTGreaterEqualStrategyNumber, istpg_bigint(constant->min)),
        istpg_bound_condition(key, BTLessEqualStrategyNumber, istpg_bigint(constant->max)));
}

/* ---- Rewriting the query ---- */

typedef struct Rewriting {
    PlannerInfo *root;
    RelOptInfo *rel;
    bool always; /* whatever indexes the key has */
    uint64 longest_listed_run;
} Rewriting;

/* What the indexes on a key ask for. */
typedef enum Need {
    NEEDS_NOTHING,
    NEEDS_CONDITIONS,
    NEEDS_LIST
} Need;

static Need need_of_indexes(const RelOptInfo *rel, Node *key)
{
    Need need = NEEDS_NOTHING;
    ListCell *cell;

    foreach (cell, rel->indexlist) {
        IndexOptInfo *index = lfirst(cell);

        for (int column = 0; column < index->nkeycolumns; column++) {
            if (!match_index_to_operand(key, column, index))
                continue;
            if (index->relam == HASH_AM_OID)
                return NEEDS_LIST;
            if (index->relam != BTREE_AM_OID || (column > 0 && !ISTPG_BTREE_WALKS_ARRAYS))
                need = NEEDS_CONDITIONS;
        }
    }
    return need;
}

static Expr *rewrite_test(Expr *test, const IstMembership *membership, void *context)
{
    const Rewriting *rewriting = context;
    IstConstant constant;

    if (!IsA(membership->set, Const) ||
        !bms_is_member((int)rewriting->rel->relid, pull_varnos(rewriting->root, membership->key)) ||
        contain_volatile_functions(membership->key))
        return NULL;

    const Need need = need_of_indexes(rewriting->rel, membership->key);

    /* A user who may not call the test must still be refused. */
    if ((need == NEEDS_NOTHING && !rewriting->always) ||
        !istpg_may_call(rewriting->root, istpg_called_function((Node *)test)) ||
        !istpg_describe_constant(membership->set, &constant))
        return NULL;
    if (constant.is_run && constant.count > rewriting->longest_listed_run && need != NEEDS_LIST)
        return make_andclause(istpg_bound_members(membership->key, &constant));
    if (constant.count > ISTPG_MAX_LISTED_MEMBERS)
        return NULL;

    Expr *list = istpg_list_members(membership->key, &constant);

    convert_saop_to_hashed_saop((Node *)list);
    return list;
}

static void rewrite_join_tree(Node *node, Rewriting *rewriting)
{
    ListCell *cell;

    if (IsA(node, FromExpr)) {
        FromExpr *from = (FromExpr *)node;

        from->quals = istpg_replace_tests(from->quals, rewrite_test, rewriting);
        foreach (cell, from->fromlist)
            rewrite_join_tree(lfirst(cell), rewriting);
    } else if (IsA(node, JoinExpr)) {
        JoinExpr *join = (JoinExpr *)node;

        join->quals = istpg_replace_tests(join->quals, rewrite_test, rewriting);
        rewrite_join_tree(join->larg, rewriting);
        rewrite_join_tree(join->rarg, rewriting);
    }
}

/* A predicate that holds the same test as the query must come out the same, to be proved. */
static bool rewrite_predicates(Rewriting *rewriting)
{
    bool any_partial = false;
    ListCell *cell;

    foreach (cell, rewriting->rel->indexlist) {
        IndexOptInfo *index = lfirst(cell);

        any_partial |= index->indpred != NIL;
        index->indpred =
            (List *)istpg_replace_tests((Node *)index->indpred, rewrite_test, rewriting);
    }
    return any_partial;
}

void istpg_list_constants(PlannerInfo *root, RelOptInfo *rel)
{
    RangeTblEntry *entry = planner_rt_fetch(rel->relid, root);
    Rewriting rewriting = {root, rel, true,
                           entry->inh || rel->reloptkind != RELOPT_BASEREL ? MAX_LISTED_RUN : 1};

    /* Maintenance commands plan with no query. */
    if (root->parse->jointree == NULL)
        return;
    /* A child takes its conditions from a table, which was rewritten, or from a UNION ALL. */
    if (rel->reloptkind != RELOPT_BASEREL) {
        const int parent = bms_singleton_member(rel->top_parent_relids);

        if (planner_rt_fetch(parent, root)->rtekind == RTE_RELATION)
            rewrite_predicates(&rewriting);
        return;
    }
    rewriting.always = rewrite_predicates(&rewriting) || entry->inh || rel->fdwroutine != NULL;
    rewrite_join_tree((Node *)root->parse->jointree, &rewriting);
    entry->securityQuals =
        (List *)istpg_replace_tests((Node *)entry->securityQuals, rewrite_test, &rewriting);
}
