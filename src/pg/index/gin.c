/*
 * The GIN class: one index entry for each member.
 *
 * GIN's work for each candidate row grows with the keys of the query, so a query never has many.
 * A row must hold all keys of @> and =, so a sample of them finds every candidate. A row needs only
 * one key of && and <@, so a large query becomes one scan of the entries between its ends, each of
 * which is looked up in the set.
 */
#include "pg/call/arguments.h"
#include "pg/call/results.h"

#include "access/gin.h"
#include "access/stratnum.h"

/* GIN sorts and holds all entries of a row at once, at roughly 100 bytes each. */
#define MAX_INDEXED_MEMBERS 10000000

/* Keys sampled for @> and =. More leave fewer rows to recheck, and cost a descent each. */
#define MAX_REQUIRED_KEYS 32

/* Keys looked up singly for && and <@. More cost time for each row, fewer scan more entries. */
#define MAX_ALTERNATIVE_KEYS 1000

/* The strategy numbers in the install script. */
enum {
    OVERLAPS = 1,
    CONTAINS,
    CONTAINED,
    EQUALS,
    CONTAINS_INT8,
    CONTAINS_INT4,
    CONTAINS_INT2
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

static Datum *one_key(int64_t key, int32 *count)
{
    Datum *keys = palloc(sizeof(Datum));

    keys[0] = Int64GetDatum(key);
    *count = 1;
    return keys;
}

static Datum *required_keys(IstRun *run, const IstSet *set, int32 *count)
{
    if (ist_count(set) <= MAX_REQUIRED_KEYS)
        return all_members(run, set, count);

    Datum *keys = palloc(MAX_REQUIRED_KEYS * sizeof(Datum));
    uint64_t stride = ist_count(set) / MAX_REQUIRED_KEYS;

    /* From the top: ids are handed out in order, so the higher ones tend to be the rarer. */
    for (int i = 0; i < MAX_REQUIRED_KEYS; i++)
        keys[i] = Int64GetDatum(ist_select(run, set, ist_count(set) - 1 - i * stride));
    *count = MAX_REQUIRED_KEYS;
    return keys;
}

static Datum *alternative_keys(IstRun *run, const IstSet *set, int32 *count, bool **partial,
                               Pointer **extra)
{
    if (ist_count(set) <= MAX_ALTERNATIVE_KEYS)
        return all_members(run, set, count);

    *partial = palloc(sizeof(bool));
    **partial = true;
    *extra = palloc(sizeof(Pointer));
    **extra = DatumGetPointer(istpg_set_result(run, *set));
    return one_key(set->min, count);
}

ISTSQL_FUNCTION(istsql_gin_extract_query)
{
    int32 *count = (int32 *)PG_GETARG_POINTER(1);
    StrategyNumber strategy = PG_GETARG_UINT16(2);
    int32 *mode = (int32 *)PG_GETARG_POINTER(6);

    if (strategy == CONTAINS_INT8)
        PG_RETURN_POINTER(one_key(PG_GETARG_INT64(0), count));
    if (strategy == CONTAINS_INT4)
        PG_RETURN_POINTER(one_key(PG_GETARG_INT32(0), count));
    if (strategy == CONTAINS_INT2)
        PG_RETURN_POINTER(one_key(PG_GETARG_INT16(0), count));

    IstSet set = istpg_set(run, PG_GETARG_DATUM(0));

    if (strategy == CONTAINED || (strategy == EQUALS && ist_count(&set) == 0))
        *mode = GIN_SEARCH_MODE_INCLUDE_EMPTY;
    else if (strategy == CONTAINS && ist_count(&set) == 0)
        *mode = GIN_SEARCH_MODE_ALL;

    if (strategy == CONTAINS || strategy == EQUALS)
        PG_RETURN_POINTER(required_keys(run, &set, count));
    PG_RETURN_POINTER(alternative_keys(run, &set, count, (bool **)PG_GETARG_POINTER(3),
                                       (Pointer **)PG_GETARG_POINTER(4)));
}

/* Zero for a match, negative to go on, positive to end the scan. */
ISTSQL_FUNCTION(istsql_gin_compare_partial)
{
    int64_t key = PG_GETARG_INT64(1);
    IstSet set = istpg_set(run, PG_GETARG_DATUM(3));

    if (key > set.max)
        PG_RETURN_INT32(1);
    PG_RETURN_INT32(ist_contains(run, &set, key) ? 0 : -1);
}

/* GIN's booleans are bytes with the values of GIN_FALSE and GIN_TRUE, so this serves both forms. */
static GinTernaryValue row_matches(FunctionCallInfo fcinfo)
{
    const GinTernaryValue *found = (const GinTernaryValue *)PG_GETARG_POINTER(0);
    StrategyNumber strategy = PG_GETARG_UINT16(1);
    int32 count = PG_GETARG_INT32(3);

    /* The index does not know what else a row holds. */
    if (strategy == CONTAINED)
        return GIN_MAYBE;
    if (strategy == OVERLAPS) {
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
