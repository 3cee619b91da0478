/* Containment and overlap. None of these builds a set, and a large operand is only probed. */
#include "pg/call/arguments.h"

#include "catalog/pg_type_d.h"

#include "pg/functions/io.h"
#include "pg/call/expanded.h"
#include "pg/call/meeting.h"
#include "pg/call/results.h"
#include "pg/fetch/toast.h"

static inline Datum contains_key(IstRun *run, FunctionCallInfo fcinfo, int set_argument, int64 key)
{
    const Datum value = PG_GETARG_DATUM(set_argument);

    if (istpg_is_expanded(value))
        PG_RETURN_BOOL(ist_mutable_contains(run, istpg_mutable(value), key));

    const IstSet set = istpg_set_arg(run, fcinfo, set_argument, 1);

    PG_RETURN_BOOL(ist_contains(run, &set, key));
}

#define DEFINE_KEY_TESTS(name, get_key)                                                            \
    ISTSQL_FUNCTION(istsql_contains_##name)                                                        \
    {                                                                                              \
        return contains_key(run, fcinfo, 0, get_key(1));                                           \
    }                                                                                              \
    ISTSQL_FUNCTION(istsql_contained_##name)                                                       \
    {                                                                                              \
        return contains_key(run, fcinfo, 1, get_key(0));                                           \
    }

DEFINE_KEY_TESTS(key, PG_GETARG_INT64)
DEFINE_KEY_TESTS(int4, PG_GETARG_INT32)
DEFINE_KEY_TESTS(int2, PG_GETARG_INT16)

ISTSQL_MEETING(istsql_contains_set, ISTPG_FIRST_CONTAINS)
{
    PG_RETURN_BOOL(counts.both == counts.second);
}

ISTSQL_MEETING(istsql_contained_set, ISTPG_SECOND_CONTAINS)
{
    PG_RETURN_BOOL(counts.both == counts.first);
}

ISTSQL_FUNCTION(istsql_contains_array)
{
    const IstSet subset = istpg_array_arg(run, fcinfo, 1);
    const IstSet set = istpg_set_arg(run, fcinfo, 0, ist_count(&subset));

    PG_RETURN_BOOL(ist_contains_all(run, &set, &subset));
}

ISTSQL_MEETING(istsql_overlaps_set, ISTPG_OVERLAP)
{
    PG_RETURN_BOOL(counts.both > 0);
}

ISTSQL_FUNCTION(istsql_overlaps_array)
{
    const IstSet b = istpg_array_arg(run, fcinfo, 1);
    const IstSet a = istpg_set_arg(run, fcinfo, 0, ist_count(&b));

    PG_RETURN_BOOL(ist_overlaps(run, &a, &b));
}

typedef bool (*SetTest)(IstRun *run, const IstSet *a, const IstSet *b);

static Datum test_texts(IstRun *run, SetTest test, Datum first, Datum second)
{
    const IstSet a = istpg_text_operand(run, first);
    const IstSet b = istpg_text_operand(run, second);

    PG_RETURN_BOOL(test(run, &a, &b));
}

ISTSQL_FUNCTION(istsql_contains_text)
{
    return test_texts(run, ist_contains_all, PG_GETARG_DATUM(0), PG_GETARG_DATUM(1));
}

ISTSQL_FUNCTION(istsql_contained_text)
{
    return test_texts(run, ist_contains_all, PG_GETARG_DATUM(1), PG_GETARG_DATUM(0));
}

ISTSQL_FUNCTION(istsql_overlaps_text)
{
    return test_texts(run, ist_overlaps, PG_GETARG_DATUM(0), PG_GETARG_DATUM(1));
}

/* NULLs take no room in an array's data, so the answers line up with the keys under one header. */
ISTSQL_FUNCTION(istsql_contains_each)
{
    const ArrayType *keys = (const ArrayType *)istpg_detoast(run, PG_GETARG_DATUM(1));
    const size_t header_bytes = ARR_DATA_OFFSET(keys);
    const size_t count = (VARSIZE(keys) - header_bytes) / sizeof(int64);
    const IstSet set = istpg_set_arg(run, fcinfo, 0, count);
    ArrayType *found = istpg_alloc(CurrentMemoryContext, header_bytes + count);

    memcpy(found, keys, header_bytes);
    SET_VARSIZE(found, header_bytes + count);
    found->elemtype = BOOLOID;
    ist_contains_batched(run, &set, (const int64_t *)ARR_DATA_PTR(keys), count,
                         (bool *)ARR_DATA_PTR(found));
    PG_RETURN_ARRAYTYPE_P(found);
}
