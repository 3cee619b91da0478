/* The sizes of the set operations' results, which are never built. */
#include "pg/call/arguments.h"

/* The sizes of the three regions of two sets. Any sum of them fits 64 unsigned bits. */
typedef struct Regions {
    uint64_t first;
    uint64_t second;
    uint64_t both;
} Regions;

static Regions count_regions(IstRun *run, FunctionCallInfo fcinfo)
{
    IstSet a;
    IstSet b;
    uint64_t both;

    istpg_set_pair(run, fcinfo, IST_INTERSECT, &a, &b);
    both = ist_count_common(run, &a, &b);
    istpg_check(run);
    return (Regions){ist_count(&a) - both, ist_count(&b) - both, both};
}

static Datum count_result(IstRun *run, FunctionCallInfo fcinfo, IstOperation op)
{
    const Regions regions = count_regions(run, fcinfo);
    const uint64_t count = (op & IST_KEEP_FIRST ? regions.first : 0) +
                           (op & IST_KEEP_SECOND ? regions.second : 0) +
                           (op & IST_KEEP_BOTH ? regions.both : 0);

    if (count > IST_MAX_MEMBERS)
        ist_fail(run, IST_TOO_MANY_MEMBERS, NULL);
    PG_RETURN_INT64((int64)count);
}

ISTSQL_FUNCTION(istsql_union_count)
{
    return count_result(run, fcinfo, IST_UNION);
}

ISTSQL_FUNCTION(istsql_intersect_count)
{
    return count_result(run, fcinfo, IST_INTERSECT);
}

ISTSQL_FUNCTION(istsql_except_count)
{
    return count_result(run, fcinfo, IST_EXCEPT);
}

ISTSQL_FUNCTION(istsql_symdiff_count)
{
    return count_result(run, fcinfo, IST_SYMDIFF);
}

ISTSQL_FUNCTION(istsql_jaccard)
{
    const Regions regions = count_regions(run, fcinfo);
    const uint64_t either = regions.first + regions.second + regions.both;

    PG_RETURN_FLOAT8(either == 0 ? 1.0 : (double)regions.both / (double)either);
}
