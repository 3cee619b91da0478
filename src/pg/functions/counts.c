/* The sizes of the set operations' results, which are never built. */
#include "pg/call/meeting.h"

/* The sizes of the three regions of two sets, and any sum of them, fit 64 unsigned bits. */
static uint64_t size_of(IstOperation op, IstCounts counts)
{
    return (op & IST_KEEP_FIRST ? counts.first - counts.both : 0) +
           (op & IST_KEEP_SECOND ? counts.second - counts.both : 0) +
           (op & IST_KEEP_BOTH ? counts.both : 0);
}

static void fail_for_members(IstRun *run, void *context)
{
    ist_fail(run, IST_TOO_MANY_MEMBERS, NULL);
}

static Datum count_result(IstOperation op, IstCounts counts)
{
    if (size_of(op, counts) > IST_MAX_MEMBERS)
        istpg_with_run(fail_for_members, NULL);
    PG_RETURN_INT64((int64)size_of(op, counts));
}

ISTSQL_MEETING(istsql_union_count, ISTPG_COUNT)
{
    return count_result(IST_UNION, counts);
}

ISTSQL_MEETING(istsql_intersect_count, ISTPG_COUNT)
{
    return count_result(IST_INTERSECT, counts);
}

ISTSQL_MEETING(istsql_except_count, ISTPG_COUNT)
{
    return count_result(IST_EXCEPT, counts);
}

ISTSQL_MEETING(istsql_symdiff_count, ISTPG_COUNT)
{
    return count_result(IST_SYMDIFF, counts);
}

ISTSQL_MEETING(istsql_jaccard, ISTPG_COUNT)
{
    const uint64_t either = size_of(IST_UNION, counts);

    PG_RETURN_FLOAT8(either == 0 ? 1.0 : (double)counts.both / (double)either);
}
