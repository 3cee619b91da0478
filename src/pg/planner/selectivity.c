#include "pg/planner/selectivity.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "utils/lsyscache.h"

#include "pg/call/arguments.h"
#include "pg/planner/clauses.h"
#include "pg/planner/once.h"
#include "pg/planner/statistics.h"

/* With nothing to go by, the same guesses as for arrays. */
#define DEFAULT_CONTAINS_SELECTIVITY 0.005
#define DEFAULT_OVERLAPS_SELECTIVITY 0.01

/* An unknown set is taken to be as large as an unknown array, so that both get the same joins. */
#define DEFAULT_MEMBERS 10

static void count_constant(IstRun *run, void *context)
{
    Datum *value = context;
    IstSet set = istpg_probed_set(run, *value, 0);

    *value = UInt64GetDatum(ist_count(&set));
}

double istpg_estimate_members(PlannerInfo *root, Node *set)
{
    set = estimate_expression_value(root, set);
    if (IsA(set, Const)) {
        Datum value = ((Const *)set)->constvalue;

        if (((Const *)set)->constisnull)
            return 0;
        istpg_with_run(count_constant, &value);
        return (double)DatumGetUInt64(value);
    }

    VariableStatData column;

    examine_variable(root, set, 0, &column);

    double members = istpg_mean_members(&column);

    ReleaseVariableStats(column);
    return members;
}

typedef struct MembershipEstimate {
    PlannerInfo *root;
    IstMembership operands;
    int relid;
    double share;
} MembershipEstimate;

static double share_of_unknown_set(PlannerInfo *root, VariableStatData *key, Node *set)
{
    bool is_default;
    double distinct = get_variable_numdistinct(key, &is_default);
    double members = istpg_estimate_members(root, set);

    if (members < 0 || is_default)
        return Min(DEFAULT_CONTAINS_SELECTIVITY, DEFAULT_MEMBERS / distinct);
    return members / distinct;
}

static void estimate_membership(IstRun *run, void *context)
{
    MembershipEstimate *estimate = context;
    Node *key = estimate_expression_value(estimate->root, estimate->operands.key);
    Node *set = estimate_expression_value(estimate->root, estimate->operands.set);
    VariableStatData column;

    if ((IsA(key, Const) && ((Const *)key)->constisnull) ||
        (IsA(set, Const) && ((Const *)set)->constisnull))
        return;
    if (IsA(key, Const)) {
        int64_t value = istpg_integer_of(((Const *)key)->constvalue, ((Const *)key)->consttype);
        IstSet single = ist_batch((IstKeys){&value, 1});

        examine_variable(estimate->root, estimate->operands.set, estimate->relid, &column);
        estimate->share = istpg_set_test_share(run, &column, ISTPG_CONTAINS, &single);
    } else if (IsA(set, Const)) {
        IstSet members = istpg_set(run, ((Const *)set)->constvalue);

        examine_variable(estimate->root, estimate->operands.key, estimate->relid, &column);
        estimate->share = istpg_member_share(run, &column, &members);
    } else {
        /* In a nested loop the key may be the outer side, and its statistics still tell. */
        examine_variable(estimate->root, estimate->operands.key, 0, &column);
        estimate->share = share_of_unknown_set(estimate->root, &column, estimate->operands.set);
    }
    ReleaseVariableStats(column);
}

static double share_or_default(double share, double fallback)
{
    return share >= 0 ? Min(share, 1) : fallback;
}

double istpg_membership_selectivity(PlannerInfo *root, List *args, int relid)
{
    MembershipEstimate estimate = {.root = root, .relid = relid};

    if (!istpg_split_membership(args, &estimate.operands))
        return DEFAULT_CONTAINS_SELECTIVITY;
    estimate.operands.set = istpg_without_memo(estimate.operands.set);
    istpg_with_run(estimate_membership, &estimate);
    return share_or_default(estimate.share, DEFAULT_CONTAINS_SELECTIVITY);
}

static bool is_semi_or_anti(JoinType type)
{
    return type == JOIN_SEMI || type == JOIN_ANTI;
}

/* Whichever side has the set, an outer row has as many chances as the inner side has rows. */
double istpg_membership_join_selectivity(PlannerInfo *root, List *args, JoinType type,
                                         const SpecialJoinInfo *join)
{
    const double pairs = istpg_membership_selectivity(root, args, 0);
    const RelOptInfo *inner;
    int relid;

    if (join == NULL || !is_semi_or_anti(type) || !is_semi_or_anti(join->jointype))
        return pairs;
    inner = bms_get_singleton_member(join->min_righthand, &relid)
                ? find_base_rel(root, relid)
                : find_join_rel(root, join->min_righthand);
    return inner == NULL ? pairs : 1 - pow(1 - pairs, Max(inner->rows, 1));
}

bool istpg_is_read_by(const Node *node, PGFunction input_function)
{
    FmgrInfo input;
    Oid function;
    Oid parameter;

    getTypeInputInfo(getBaseType(exprType(node)), &function, &parameter);
    fmgr_info(function, &input);
    return input.fn_addr == input_function;
}

extern PGDLLEXPORT Datum istsql_in(PG_FUNCTION_ARGS);

static bool is_set(const Node *node)
{
    return istpg_is_read_by(node, istsql_in);
}

static bool has_key_and_set(List *args)
{
    IstMembership operands;

    return istpg_split_membership(args, &operands) && is_set(operands.set);
}

PG_FUNCTION_INFO_V1(istsql_member_sel);
Datum istsql_member_sel(PG_FUNCTION_ARGS)
{
    List *args = (List *)PG_GETARG_POINTER(2);

    if (!has_key_and_set(args))
        PG_RETURN_FLOAT8(DEFAULT_CONTAINS_SELECTIVITY);
    PG_RETURN_FLOAT8(istpg_membership_selectivity((PlannerInfo *)PG_GETARG_POINTER(0), args,
                                                  PG_GETARG_INT32(3)));
}

PG_FUNCTION_INFO_V1(istsql_member_joinsel);
Datum istsql_member_joinsel(PG_FUNCTION_ARGS)
{
    List *args = (List *)PG_GETARG_POINTER(2);

    if (!has_key_and_set(args))
        PG_RETURN_FLOAT8(DEFAULT_CONTAINS_SELECTIVITY);
    PG_RETURN_FLOAT8(istpg_membership_join_selectivity((PlannerInfo *)PG_GETARG_POINTER(0), args,
                                                       (JoinType)PG_GETARG_INT16(3),
                                                       (SpecialJoinInfo *)PG_GETARG_POINTER(4)));
}

/* `test` applies when the column is on the left, and `commuted` when it is on the right. */
static Datum estimate_set_operator(IstRun *run, FunctionCallInfo fcinfo, IstSetTest test,
                                   IstSetTest commuted)
{
    PlannerInfo *root = (PlannerInfo *)PG_GETARG_POINTER(0);
    List *args = (List *)PG_GETARG_POINTER(2);
    double fallback =
        test == ISTPG_OVERLAPS ? DEFAULT_OVERLAPS_SELECTIVITY : DEFAULT_CONTAINS_SELECTIVITY;
    double share = -1;
    VariableStatData column;
    Node *other;
    bool on_left;

    if (!get_restriction_variable(root, args, PG_GETARG_INT32(3), &column, &other, &on_left))
        PG_RETURN_FLOAT8(fallback);
    if (IsA(other, Const) && ((Const *)other)->constisnull) {
        share = 0;
    } else if (IsA(other, Const) && is_set(linitial(args)) && is_set(lsecond(args))) {
        IstSet set = istpg_set(run, ((Const *)other)->constvalue);

        share = istpg_set_test_share(run, &column, on_left ? test : commuted, &set);
    } else if (IsA(other, Const) && on_left && exprType(other) == INT8ARRAYOID &&
               !array_contains_nulls(DatumGetArrayTypeP(((Const *)other)->constvalue))) {
        IstKeys elements = istpg_elements(run, ((Const *)other)->constvalue);
        IstSet set = ist_batch(ist_sort(run, elements.keys, elements.count));

        istpg_check(run);
        share = istpg_set_test_share(run, &column, test, &set);
    }
    ReleaseVariableStats(column);
    PG_RETURN_FLOAT8(share_or_default(share, fallback));
}

ISTSQL_FUNCTION(istsql_overlaps_sel)
{
    return estimate_set_operator(run, fcinfo, ISTPG_OVERLAPS, ISTPG_OVERLAPS);
}

ISTSQL_FUNCTION(istsql_contains_sel)
{
    return estimate_set_operator(run, fcinfo, ISTPG_CONTAINS, ISTPG_CONTAINED);
}

ISTSQL_FUNCTION(istsql_contained_sel)
{
    return estimate_set_operator(run, fcinfo, ISTPG_CONTAINED, ISTPG_CONTAINS);
}
