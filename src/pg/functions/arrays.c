/* Counts and tests on two arrays, each taken as the set of its elements. */
#include "pg/call/arguments.h"

#include "leaf/kernels.h"

typedef struct Sizes {
    int64 first;
    int64 second;
    int64 both;
} Sizes;

static Sizes measure_arrays(IstRun *run, FunctionCallInfo fcinfo)
{
    IstSet a;
    IstSet b;

    istpg_array_pair(run, fcinfo, &a, &b);
    return (Sizes){(int64)ist_count(&a), (int64)ist_count(&b),
                   (int64)ist_count_common(run, &a, &b)};
}

ISTSQL_FUNCTION(istsql_array_union_count)
{
    const Sizes sizes = measure_arrays(run, fcinfo);

    PG_RETURN_INT64(sizes.first + sizes.second - sizes.both);
}

ISTSQL_FUNCTION(istsql_array_intersect_count)
{
    PG_RETURN_INT64(measure_arrays(run, fcinfo).both);
}

ISTSQL_FUNCTION(istsql_array_except_count)
{
    const Sizes sizes = measure_arrays(run, fcinfo);

    PG_RETURN_INT64(sizes.first - sizes.both);
}

ISTSQL_FUNCTION(istsql_array_symdiff_count)
{
    const Sizes sizes = measure_arrays(run, fcinfo);

    PG_RETURN_INT64(sizes.first + sizes.second - 2 * sizes.both);
}

ISTSQL_FUNCTION(istsql_array_jaccard)
{
    const Sizes sizes = measure_arrays(run, fcinfo);
    const int64 either = sizes.first + sizes.second - sizes.both;

    PG_RETURN_FLOAT8(either == 0 ? 1.0 : (double)sizes.both / (double)either);
}

ISTSQL_FUNCTION(istsql_array_overlaps)
{
    IstSet a;
    IstSet b;

    istpg_array_pair(run, fcinfo, &a, &b);
    PG_RETURN_BOOL(ist_overlaps(run, &a, &b));
}

ISTSQL_FUNCTION(istsql_array_contains)
{
    IstSet set;
    IstSet subset;

    istpg_array_pair(run, fcinfo, &set, &subset);
    PG_RETURN_BOOL(ist_contains_all(run, &set, &subset));
}
