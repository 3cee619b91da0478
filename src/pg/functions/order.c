/* Counts, ranks, neighbours and parts of a set. Each descends once or twice, and unpacks no more.
 */
#include "pg/call/arguments.h"

#include "miscadmin.h"

#include "pg/functions/ranges.h"
#include "pg/call/expanded.h"
#include "pg/call/results.h"
#include "pg/fetch/slices.h"

/* For the cost of reading a stretch of a stored set: what one descent's fetch brings in. */
#define MEMBERS_PER_PROBE 256
#define BYTES_PER_PROBE 2048

/* Pairs that are exchanged between two checks for interrupts. */
#define REVERSE_BLOCK 65536

static uint64_t cardinality(IstRun *run, FunctionCallInfo fcinfo)
{
    if (istpg_is_expanded(PG_GETARG_DATUM(0)))
        return istpg_mutable(PG_GETARG_DATUM(0))->count;

    const IstSet set = istpg_set_arg(run, fcinfo, 0, 0);

    return ist_count(&set);
}

ISTSQL_FUNCTION(istsql_cardinality)
{
    PG_RETURN_INT64((int64)cardinality(run, fcinfo));
}

ISTSQL_FUNCTION(istsql_cardinality_range)
{
    const IstInterval within = istpg_interval(run, PG_GETARG_DATUM(1));
    IstSet set;

    if (within.first > within.last)
        PG_RETURN_INT64(0);
    set = istpg_set_arg(run, fcinfo, 0, 2);
    PG_RETURN_INT64((int64)ist_count_between(run, &set, within.first, within.last));
}

ISTSQL_FUNCTION(istsql_is_empty)
{
    PG_RETURN_BOOL(cardinality(run, fcinfo) == 0);
}

ISTSQL_FUNCTION(istsql_min)
{
    const IstSet set = istpg_set_arg(run, fcinfo, 0, 0);

    if (ist_count(&set) == 0)
        PG_RETURN_NULL();
    PG_RETURN_INT64(set.min);
}

ISTSQL_FUNCTION(istsql_max)
{
    const IstSet set = istpg_set_arg(run, fcinfo, 0, 0);

    if (ist_count(&set) == 0)
        PG_RETURN_NULL();
    PG_RETURN_INT64(set.max);
}

ISTSQL_FUNCTION(istsql_rank)
{
    const IstSet set = istpg_set_arg(run, fcinfo, 0, 1);

    PG_RETURN_INT64((int64)ist_rank(run, &set, PG_GETARG_INT64(1)));
}

ISTSQL_FUNCTION(istsql_nth)
{
    const IstSet set = istpg_set_arg(run, fcinfo, 0, 1);
    const int64 count = (int64)ist_count(&set);
    const int64 n = PG_GETARG_INT64(1);

    if (n == 0 || n > count || n < -count)
        PG_RETURN_NULL();
    PG_RETURN_INT64(ist_select(run, &set, (uint64_t)(n > 0 ? n - 1 : count + n)));
}

ISTSQL_FUNCTION(istsql_floor)
{
    const IstSet set = istpg_set_arg(run, fcinfo, 0, 1);
    int64_t member;

    if (!ist_floor(run, &set, PG_GETARG_INT64(1), &member))
        PG_RETURN_NULL();
    PG_RETURN_INT64(member);
}

ISTSQL_FUNCTION(istsql_ceil)
{
    const IstSet set = istpg_set_arg(run, fcinfo, 0, 1);
    int64_t member;

    if (!ist_ceil(run, &set, PG_GETARG_INT64(1), &member))
        PG_RETURN_NULL();
    PG_RETURN_INT64(member);
}

ISTSQL_FUNCTION(istsql_slice)
{
    const Datum value = PG_GETARG_DATUM(0);
    const IstInterval within = istpg_interval(run, PG_GETARG_DATUM(1));
    IstSet set;

    if (within.first > within.last)
        return istpg_set_result(run, ist_empty());

    /* Two descents tell whether the slice is so wide that one whole read is cheaper. */
    set = istpg_set_arg(run, fcinfo, 0, 2);
    if (istpg_is_sliceable(istpg_varlena(value)) && ist_count(&set) > 0) {
        const double share = (double)ist_count_between(run, &set, within.first, within.last) /
                             (double)ist_count(&set);
        const double probes = Min(share, 1) * (double)toast_raw_datum_size(value) / BYTES_PER_PROBE;

        if (probes > 2)
            set = istpg_set_arg(run, fcinfo, 0, (uint64_t)probes);
    }
    return istpg_set_result(run, ist_slice(run, &set, within.first, within.last));
}

static void reverse(int64 *keys, size_t count)
{
    for (size_t i = 0; i < count / 2; i++) {
        const int64 key = keys[i];

        keys[i] = keys[count - 1 - i];
        keys[count - 1 - i] = key;
        if (i % REVERSE_BLOCK == 0)
            CHECK_FOR_INTERRUPTS();
    }
}

ISTSQL_FUNCTION(istsql_page)
{
    const int64 limit = PG_GETARG_INT64(1);
    const int64 offset = PG_GETARG_INT64(2);
    IstSet set;
    uint64_t skip;
    uint64_t count;
    ArrayType *page;

    if (limit < 0)
        ereport(ERROR, errcode(ERRCODE_INVALID_ROW_COUNT_IN_LIMIT_CLAUSE),
                errmsg("lim must not be negative"));
    if (offset < 0)
        ereport(ERROR, errcode(ERRCODE_INVALID_ROW_COUNT_IN_RESULT_OFFSET_CLAUSE),
                errmsg("skip must not be negative"));

    set = istpg_set_arg(run, fcinfo, 0, 1 + (uint64_t)limit / MEMBERS_PER_PROBE);
    skip = Min((uint64_t)offset, ist_count(&set));
    count = Min((uint64_t)limit, ist_count(&set) - skip);
    if (!PG_GETARG_BOOL(3))
        return istpg_page_result(run, set, skip, count);

    page = DatumGetArrayTypeP(istpg_page_result(run, set, ist_count(&set) - skip - count, count));
    reverse((int64 *)ARR_DATA_PTR(page), count);
    PG_RETURN_ARRAYTYPE_P(page);
}

ISTSQL_FUNCTION(istsql_shift)
{
    const IstSet set = istpg_set_arg(run, fcinfo, 0, ISTPG_WHOLE);

    return istpg_set_result(run, ist_shift(run, &set, PG_GETARG_INT64(1)));
}
