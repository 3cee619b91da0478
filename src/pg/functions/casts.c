#include "pg/functions/casts.h"

#include "catalog/pg_type_d.h"
#include "miscadmin.h"
#include "utils/lsyscache.h"

#include "pg/call/arguments.h"
#include "pg/call/results.h"
#include "pg/functions/elements.h"

/* Elements that change their width between two checks for interrupts. */
#define WIDTH_BLOCK 65536

static size_t length_of(const ArrayType *array)
{
    return (size_t)ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array));
}

static Datum keys_result(IstRun *run, const int64_t *keys, size_t count)
{
    return istpg_set_result(run, ist_batch(ist_sort(run, keys, count)));
}

/* ---- bigint[] ---- */

ISTSQL_FUNCTION(istsql_from_array)
{
    return istpg_set_result(run, istpg_array_arg(run, fcinfo, 0));
}

ISTSQL_FUNCTION(istsql_to_array)
{
    return istpg_array_result(run, istpg_set_arg(run, fcinfo, 0, ISTPG_WHOLE));
}

/* NULLs take no room in an array's data, so what is there is the keys. */
ISTSQL_FUNCTION(istsql_of)
{
    const ArrayType *array;

    if (PG_ARGISNULL(0))
        return istpg_set_result(run, ist_empty());
    array = (const ArrayType *)istpg_detoast(run, PG_GETARG_DATUM(0));
    return keys_result(run, (const int64_t *)ARR_DATA_PTR(array),
                       (VARSIZE(array) - ARR_DATA_OFFSET(array)) / sizeof(int64));
}

/* ---- integer[] and smallint[] ---- */

IstKeys istpg_sort_narrow_array(IstRun *run, Datum datum)
{
    const ArrayType *array = istpg_array_without_nulls(run, datum);
    const Oid type = ARR_ELEMTYPE(array);
    const bool is_int4 = type == INT4OID || (type != INT2OID && getBaseType(type) == INT4OID);
    const char *elements = ARR_DATA_PTR(array);
    const size_t count = length_of(array);
    int64_t *keys = istpg_scratch(run, count * sizeof(int64_t));

    for (size_t first = 0; first < count; first += WIDTH_BLOCK) {
        const size_t end = Min(first + WIDTH_BLOCK, count);

        CHECK_FOR_INTERRUPTS();
        for (size_t i = first; i < end; i++)
            keys[i] = is_int4 ? ((const int32 *)elements)[i] : ((const int16 *)elements)[i];
    }
    return ist_sort(run, keys, count);
}

ISTSQL_FUNCTION(istsql_from_int4_array)
{
    return istpg_set_result(run, ist_batch(istpg_sort_narrow_array(run, PG_GETARG_DATUM(0))));
}

ISTSQL_FUNCTION(istsql_from_int2_array)
{
    return istsql_from_int4_array_body(run, fcinfo);
}

static void check_fits_int4_array(const IstSet *set)
{
    if (set->min < PG_INT32_MIN || set->max > PG_INT32_MAX)
        ereport(ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
                errmsg("member %lld is out of range for type integer",
                       (long long)(set->min < PG_INT32_MIN ? set->min : set->max)),
                errhint("Cast to bigint[]."));
    if (ist_count(set) > ISTPG_MAX_ELEMENTS)
        ereport(
            ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
            errmsg("result exceeds the limit of %d elements of an integer[]", ISTPG_MAX_ELEMENTS));
}

ISTSQL_FUNCTION(istsql_to_int4_array)
{
    const IstSet set = istpg_set_arg(run, fcinfo, 0, ISTPG_WHOLE);
    const size_t count = ist_count(&set);
    const size_t bytes = ARR_OVERHEAD_NONULLS(1) + count * sizeof(int32);
    ArrayType *array;
    int64_t *keys;

    if (count == 0)
        PG_RETURN_ARRAYTYPE_P(construct_empty_array(INT4OID));
    check_fits_int4_array(&set);
    keys = istpg_scratch(run, Min(count, WIDTH_BLOCK) * sizeof(int64_t));
    array = istpg_alloc(CurrentMemoryContext, bytes);
    *array = (ArrayType){.ndim = 1, .elemtype = INT4OID};
    SET_VARSIZE(array, bytes);
    ARR_DIMS(array)[0] = (int)count;
    ARR_LBOUND(array)[0] = 1;

    for (size_t first = 0; first < count; first += WIDTH_BLOCK) {
        const size_t length = Min(count - first, WIDTH_BLOCK);
        int32 *elements = (int32 *)ARR_DATA_PTR(array) + first;

        ist_flatten(run, &set, first, length, keys);
        istpg_check(run);
        for (size_t i = 0; i < length; i++)
            elements[i] = (int32)keys[i];
    }
    PG_RETURN_ARRAYTYPE_P(array);
}

/* ---- text[], varchar[] and numeric[] ---- */

static Datum from_written_numbers(IstRun *run, FunctionCallInfo fcinfo, bool is_numeric)
{
    const ArrayType *array = (const ArrayType *)istpg_detoast(run, PG_GETARG_DATUM(0));
    const bits8 *present = ARR_NULLBITMAP(array);
    const char *element = ARR_DATA_PTR(array);
    const size_t count = length_of(array);
    int64_t *keys = istpg_scratch(run, count * sizeof(int64_t));

    for (size_t i = 0; i < count; i++, element += INTALIGN(VARSIZE_ANY(element))) {
        const Datum value = PointerGetDatum(element);

        if (present != NULL && (present[i / 8] >> i % 8 & 1) == 0) {
            istpg_refuse_element(IST_NUMBER_NULL, (IstBytes){"", 0}, i + 1, fcinfo->context);
            PG_RETURN_NULL();
        }
        if (!(is_numeric ? istpg_numeric_element(run, value, i + 1, fcinfo->context, &keys[i])
                         : istpg_string_element(run, istpg_bytes(run, value), i + 1,
                                                fcinfo->context, &keys[i])))
            PG_RETURN_NULL();
    }
    return keys_result(run, keys, count);
}

ISTSQL_FUNCTION(istsql_from_text_array)
{
    return from_written_numbers(run, fcinfo, false);
}

ISTSQL_FUNCTION(istsql_from_numeric_array)
{
    return from_written_numbers(run, fcinfo, true);
}
