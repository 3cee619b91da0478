/*
 * The GIN class: one index entry for each member.
 *
 * GIN's work for each candidate row grows with the entries of the query, so a query never has
 * many. A row must hold all keys of @> and =, so a sample of them finds every candidate. A row
 * needs only one key of && and <@, so their keys are gathered into stretches (entries.h).
 */
#include "pg/call/arguments.h"
#include "pg/call/formulas.h"
#include "pg/index/query_entries.h"

#include "access/gin.h"
#include "access/stratnum.h"

/* GIN sorts and holds all entries of a row at once, at roughly 100 bytes each. */
#define MAX_INDEXED_MEMBERS 10000000

/* Keys sampled for @> and =. More leave fewer rows to recheck, and cost a descent each. */
#define MAX_REQUIRED_KEYS 32

/* The strategy numbers in the install scripts. */
enum {
    OVERLAPS = 1,
    CONTAINS,
    CONTAINED,
    EQUALS,
    CONTAINS_INT8,
    CONTAINS_INT4,
    CONTAINS_INT2,
    MATCHES,
    OVERLAPS_ARRAY,
    CONTAINS_ARRAY
};

/* compat.h admits only 64-bit machines, where a bigint's Datum is the key itself. */
static Datum *all_members(IstRun *run, const IstSet *set, int32 *count)
{
    int64_t *keys = istpg_alloc(CurrentMemoryContext, ist_count(set) * sizeof(int64_t));

    StaticAssertStmt(sizeof(Datum) == sizeof(int64_t) && FLOAT8PASSBYVAL, "bigint is by value");
    *count = (int32)ist_count(set);
    ist_flatten(run, set, 0, ist_count(set), keys);
    return (Datum *)keys;
}

ISTSQL_FUNCTION(istsql_gin_extract_value)
{
    IstSet set = istpg_set(run, PG_GETARG_DATUM(0));

    if (ist_count(&set) > MAX_INDEXED_MEMBERS)
        ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
                errmsg("set of %llu members is too large for a GIN index",
                       (unsigned long long)ist_count(&set)),
                errdetail("An indexed set holds at most %d members.", MAX_INDEXED_MEMBERS),
                errhint("Leave such sets out with a partial index on ist_cardinality()."));
    PG_RETURN_POINTER(all_members(run, &set, (int32 *)PG_GETARG_POINTER(1)));
}

static IstEntries one_key(int64_t key)
{
    IstEntries entries = {.keys = palloc(sizeof(Datum))};

    istpg_add_key(&entries, key);
    return entries;
}

static IstEntries required_keys(IstRun *run, const IstSet *set)
{
    IstEntries entries = {0};
    uint64_t stride = ist_count(set) / MAX_REQUIRED_KEYS;

    if (ist_count(set) <= MAX_REQUIRED_KEYS) {
        entries.keys = all_members(run, set, &entries.count);
        return entries;
    }
    entries.keys = palloc(MAX_REQUIRED_KEYS * sizeof(Datum));
    /* From the top: ids are handed out in order, so the higher ones tend to be the rarer. */
    for (int i = 0; i < MAX_REQUIRED_KEYS; i++)
        istpg_add_key(&entries, ist_select(run, set, ist_count(set) - 1 - i * stride));
    return entries;
}

static void set_search_mode(FunctionCallInfo fcinfo, int32 mode)
{
    *(int32 *)PG_GETARG_POINTER(6) = mode;
}

/* A scan calls in a memory context of its own. A wrong guess would cost time, but no row. */
static bool is_planning(FunctionCallInfo fcinfo)
{
    return fcinfo->flinfo->fn_mcxt == CurrentMemoryContext;
}

static IstEntries set_entries(IstRun *run, FunctionCallInfo fcinfo, StrategyNumber strategy,
                              const IstSet *set)
{
    if (strategy == CONTAINED || (strategy == EQUALS && ist_count(set) == 0))
        set_search_mode(fcinfo, GIN_SEARCH_MODE_INCLUDE_EMPTY);
    else if (strategy == CONTAINS && ist_count(set) == 0)
        set_search_mode(fcinfo, GIN_SEARCH_MODE_ALL);
    if (strategy == CONTAINS || strategy == EQUALS)
        return required_keys(run, set);

    IstEntries entries = istpg_entries_for_set(set, is_planning(fcinfo));

    istpg_add_any_of(run, &entries, set);
    return entries;
}

/* The formula over the entries follows their own extra data. */
static IstEntries formula_entries(IstRun *run, FunctionCallInfo fcinfo, const IstFormula *query)
{
    IstEntries entries = istpg_entries_for_keys(query->node_count, is_planning(fcinfo));
    IstFormulaNode *formula = istpg_query_entries(run, query, &entries);

    entries.extra[entries.count] = (Pointer)formula;
    if (formula->holds_of_none)
        set_search_mode(fcinfo, GIN_SEARCH_MODE_ALL);
    return entries;
}

static IstEntries entries_of(IstRun *run, FunctionCallInfo fcinfo)
{
    const Datum query = PG_GETARG_DATUM(0);
    const StrategyNumber strategy = PG_GETARG_UINT16(2);
    IstKeys elements;
    IstSet set;

    switch (strategy) {
    case CONTAINS_INT8:
        return one_key(DatumGetInt64(query));
    case CONTAINS_INT4:
        return one_key(DatumGetInt32(query));
    case CONTAINS_INT2:
        return one_key(DatumGetInt16(query));
    case MATCHES:
        return formula_entries(run, fcinfo, istpg_query(run, query));
    case OVERLAPS_ARRAY:
    case CONTAINS_ARRAY:
        elements = istpg_elements(run, query);
        set = ist_batch(ist_sort(run, elements.keys, elements.count));
        istpg_check(run);
        return set_entries(run, fcinfo, strategy == OVERLAPS_ARRAY ? OVERLAPS : CONTAINS, &set);
    default:
        set = istpg_set(run, query);
        return set_entries(run, fcinfo, strategy, &set);
    }
}

ISTSQL_FUNCTION(istsql_gin_extract_query)
{
    IstEntries entries = entries_of(run, fcinfo);

    istpg_keep_cancellable(&entries);
    *(int32 *)PG_GETARG_POINTER(1) = entries.count;
    *(bool **)PG_GETARG_POINTER(3) = entries.partial;
    *(Pointer **)PG_GETARG_POINTER(4) = entries.extra;
    PG_RETURN_POINTER(entries.keys);
}

StaticAssertDecl(IST_FALSE == GIN_FALSE && IST_TRUE == GIN_TRUE && IST_UNKNOWN == GIN_MAYBE,
                 "a formula's truth is GIN's");

/* GIN's booleans are bytes with the values of GIN_FALSE and GIN_TRUE, so this serves both forms. */
static GinTernaryValue row_matches(FunctionCallInfo fcinfo)
{
    const GinTernaryValue *found = (const GinTernaryValue *)PG_GETARG_POINTER(0);
    StrategyNumber strategy = PG_GETARG_UINT16(1);
    int32 count = PG_GETARG_INT32(3);

    if (strategy == MATCHES) {
        const Pointer *extra = (const Pointer *)PG_GETARG_POINTER(4);

        return (GinTernaryValue)ist_formula_truth((const IstFormulaNode *)extra[count],
                                                  (const uint8_t *)found);
    }
    /* The index does not know what else a row holds. */
    if (strategy == CONTAINED)
        return GIN_MAYBE;
    if (strategy == OVERLAPS || strategy == OVERLAPS_ARRAY) {
        if (memchr(found, GIN_TRUE, count) != NULL)
            return GIN_TRUE;
        return memchr(found, GIN_MAYBE, count) != NULL ? GIN_MAYBE : GIN_FALSE;
    }
    if (memchr(found, GIN_FALSE, count) != NULL)
        return GIN_FALSE;
    if (strategy == EQUALS || count == MAX_REQUIRED_KEYS)
        return GIN_MAYBE;
    return memchr(found, GIN_MAYBE, count) != NULL ? GIN_MAYBE : GIN_TRUE;
}

PG_FUNCTION_INFO_V1(istsql_gin_triconsistent);
Datum istsql_gin_triconsistent(PG_FUNCTION_ARGS)
{
    PG_RETURN_GIN_TERNARY_VALUE(row_matches(fcinfo));
}

PG_FUNCTION_INFO_V1(istsql_gin_consistent);
Datum istsql_gin_consistent(PG_FUNCTION_ARGS)
{
    GinTernaryValue matches = row_matches(fcinfo);
    bool *recheck = (bool *)PG_GETARG_POINTER(5);

    *recheck = matches == GIN_MAYBE;
    PG_RETURN_BOOL(matches != GIN_FALSE);
}
