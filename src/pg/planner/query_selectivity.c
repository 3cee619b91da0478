/* The estimator of @@: a row holds each key as often as the statistics say, independently. */
#include "pg/call/formulas.h"
#include "pg/planner/selectivity.h"
#include "pg/planner/statistics.h"

/* With nothing to go by, the same guess as for a tsquery: for each key, and for a whole query. */
#define DEFAULT_SHARE 0.005

extern PGDLLEXPORT Datum istsql_query_in(PG_FUNCTION_ARGS);

static double share_of(const IstFormulaNode *node, const double *terms)
{
    double share = 1;

    if (node->kind == IST_TERM)
        share = terms[node->term];
    /* An OR is the negation of the AND of its children's negations. */
    IST_EACH_CHILD(child, node)
    share *= node->kind == IST_AND ? share_of(child, terms) : 1 - share_of(child, terms);
    return node->negated != (node->kind == IST_OR) ? 1 - share : share;
}

static double share_of_query(IstRun *run, VariableStatData *column, Datum query)
{
    const IstFormula *formula = istpg_query(run, query);
    double *terms = istpg_scratch(run, formula->term_count * sizeof *terms);

    for (uint32_t i = 0; i < formula->term_count; i++)
        terms[i] = DEFAULT_SHARE;

    const double present =
        istpg_key_shares(column, (IstKeys){ist_formula_keys(formula), formula->term_count}, terms);

    return present * share_of(formula->nodes, terms);
}

ISTSQL_FUNCTION(istsql_matches_sel)
{
    double share = DEFAULT_SHARE;
    VariableStatData column;
    Node *other;
    bool on_left;

    if (!get_restriction_variable((PlannerInfo *)PG_GETARG_POINTER(0), (List *)PG_GETARG_POINTER(2),
                                  PG_GETARG_INT32(3), &column, &other, &on_left))
        PG_RETURN_FLOAT8(share);
    if (IsA(other, Const) && ((Const *)other)->constisnull)
        share = 0;
    else if (IsA(other, Const) && istpg_is_read_by(other, istsql_query_in))
        share = share_of_query(run, &column, ((Const *)other)->constvalue);
    ReleaseVariableStats(column);
    CLAMP_PROBABILITY(share);
    PG_RETURN_FLOAT8(share);
}
