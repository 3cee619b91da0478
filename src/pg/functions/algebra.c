/* The four set operations in each of their argument forms. */
#include "pg/call/arguments.h"

#include "pg/functions/io.h"
#include "pg/call/expanded.h"
#include "pg/call/results.h"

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

static bool changes_expanded(FunctionCallInfo fcinfo, IstOperation op)
{
    return (op & IST_KEEP_FIRST) && istpg_is_expanded(PG_GETARG_DATUM(0));
}

static Datum combine_set_with(IstRun *run, FunctionCallInfo fcinfo, IstOperation op, IstSet b)
{
    if (changes_expanded(fcinfo, op))
        return istpg_change_expanded(run, fcinfo, op, &b);

    const IstSet a =
        istpg_set_arg(run, fcinfo, 0, op & IST_KEEP_FIRST ? ISTPG_WHOLE : ist_count(&b));

    return istpg_changed_result(run, fcinfo, op, &a, &b);
}

static Datum combine_sets(IstRun *run, FunctionCallInfo fcinfo, IstOperation op)
{
    IstSet a;
    IstSet b;

    if (changes_expanded(fcinfo, op)) {
        const uint64_t members = istpg_mutable(PG_GETARG_DATUM(0))->count;

        b = istpg_set_arg(run, fcinfo, 1, op & IST_KEEP_SECOND ? ISTPG_WHOLE : members);
        return istpg_change_expanded(run, fcinfo, op, &b);
    }
    istpg_set_pair(run, fcinfo, op, &a, &b);
    return istpg_changed_result(run, fcinfo, op, &a, &b);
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
