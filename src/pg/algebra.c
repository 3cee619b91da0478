/* The four set operations in each of their argument forms, and their counts. */
#include "pg/arguments.h"

#include "pg/io.h"
#include "pg/results.h"

static Datum combine_to_array(IstRun *run, IstOperation op, IstSet a, IstSet b)
{
    const bool a_is_larger = ist_count(&a) > ist_count(&b);

    /* Refuse at once what is sure to be too large. */
    if (a_is_larger && (op & IST_KEEP_FIRST))
        istpg_check_array_size(ist_count(&a) - ist_count(&b));
    if (!a_is_larger && (op & IST_KEEP_SECOND))
        istpg_check_array_size(ist_count(&b) - ist_count(&a));
    return istpg_array_result(run, ist_combine_unpacked(run, op, &a, &b));
}

static Datum combine_arrays(IstRun *run, FunctionCallInfo fcinfo, IstOperation op)
{
    IstSet a;
    IstSet b;

    istpg_array_pair(run, fcinfo, &a, &b);
    return combine_to_array(run, op, a, b);
}

static Datum combine_texts(IstRun *run, FunctionCallInfo fcinfo, IstOperation op)
{
    const IstSet a = istpg_text_operand(run, PG_GETARG_DATUM(0));
    const IstSet b = istpg_text_operand(run, PG_GETARG_DATUM(1));

    return combine_to_array(run, op, a, b);
}

static Datum combine_array_with_set(IstRun *run, FunctionCallInfo fcinfo, IstOperation op)
{
    const IstSet a = istpg_array_arg(run, fcinfo, 0);
    const IstSet b =
        istpg_set_arg(run, fcinfo, 1, op & IST_KEEP_SECOND ? ISTPG_WHOLE : ist_count(&a));

    return combine_to_array(run, op, a, b);
}

static Datum combine_set_with(IstRun *run, FunctionCallInfo fcinfo, IstOperation op, IstSet b)
{
    const IstSet a =
        istpg_set_arg(run, fcinfo, 0, op & IST_KEEP_FIRST ? ISTPG_WHOLE : ist_count(&b));

    return istpg_set_result(run, ist_combine(run, op, &a, &b));
}

static Datum combine_sets(IstRun *run, FunctionCallInfo fcinfo, IstOperation op)
{
    IstSet a;
    IstSet b;

    istpg_set_pair(run, fcinfo, op, &a, &b);
    return istpg_set_result(run, ist_combine(run, op, &a, &b));
}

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

#define DEFINE_OPERATION(name, op)                                                                 \
    ISTSQL_FUNCTION(istsql_##name##_array_array)                                                   \
    {                                                                                              \
        return combine_arrays(run, fcinfo, op);                                                    \
    }                                                                                              \
    ISTSQL_FUNCTION(istsql_##name##_text_text)                                                     \
    {                                                                                              \
        return combine_texts(run, fcinfo, op);                                                     \
    }                                                                                              \
    ISTSQL_FUNCTION(istsql_##name##_array_set)                                                     \
    {                                                                                              \
        return combine_array_with_set(run, fcinfo, op);                                            \
    }                                                                                              \
    ISTSQL_FUNCTION(istsql_##name##_set_array)                                                     \
    {                                                                                              \
        return combine_set_with(run, fcinfo, op, istpg_array_arg(run, fcinfo, 1));                 \
    }                                                                                              \
    ISTSQL_FUNCTION(istsql_##name##_set_set)                                                       \
    {                                                                                              \
        return combine_sets(run, fcinfo, op);                                                      \
    }                                                                                              \
    ISTSQL_FUNCTION(istsql_##name##_count)                                                         \
    {                                                                                              \
        return count_result(run, fcinfo, op);                                                      \
    }

DEFINE_OPERATION(union, IST_UNION)
DEFINE_OPERATION(intersect, IST_INTERSECT)
DEFINE_OPERATION(except, IST_EXCEPT)
DEFINE_OPERATION(symdiff, IST_SYMDIFF)

ISTSQL_FUNCTION(istsql_add)
{
    const int64_t key = PG_GETARG_INT64(1);

    return combine_set_with(run, fcinfo, IST_UNION, ist_batch((IstKeys){&key, 1}));
}

ISTSQL_FUNCTION(istsql_remove)
{
    const int64_t key = PG_GETARG_INT64(1);

    return combine_set_with(run, fcinfo, IST_EXCEPT, ist_batch((IstKeys){&key, 1}));
}

ISTSQL_FUNCTION(istsql_jaccard)
{
    const Regions regions = count_regions(run, fcinfo);
    const uint64_t either = regions.first + regions.second + regions.both;

    PG_RETURN_FLOAT8(either == 0 ? 1.0 : (double)regions.both / (double)either);
}
