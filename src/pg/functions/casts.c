/* Casts between sets and arrays. */
#include "pg/call/arguments.h"

#include "miscadmin.h"

#include "pg/call/results.h"

/* Elements that are widened between two checks for interrupts. */
#define WIDEN_BLOCK 65536

ISTSQL_FUNCTION(istsql_from_array)
{
    return istpg_set_result(run, istpg_array_arg(run, fcinfo, 0));
}

ISTSQL_FUNCTION(istsql_to_array)
{
    return istpg_array_result(run, istpg_set_arg(run, fcinfo, 0, ISTPG_WHOLE));
}

static inline Datum from_narrow_array(IstRun *run, Datum datum, size_t element_bytes)
{
    const ArrayType *array = istpg_array_without_nulls(run, datum);
    const char *elements = ARR_DATA_PTR(array);
    const size_t count = (size_t)ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array));
    int64_t *keys = istpg_scratch(run, count * sizeof(int64_t));

    for (size_t first = 0; first < count; first += WIDEN_BLOCK) {
        const size_t end = Min(first + WIDEN_BLOCK, count);

        CHECK_FOR_INTERRUPTS();
        for (size_t i = first; i < end; i++)
            keys[i] = element_bytes == sizeof(int32) ? ((const int32 *)elements)[i]
                                                     : ((const int16 *)elements)[i];
    }
    return istpg_set_result(run, ist_build(run, ist_sort(run, keys, count)));
}

ISTSQL_FUNCTION(istsql_from_int4_array)
{
    return from_narrow_array(run, PG_GETARG_DATUM(0), sizeof(int32));
}

ISTSQL_FUNCTION(istsql_from_int2_array)
{
    return from_narrow_array(run, PG_GETARG_DATUM(0), sizeof(int16));
}
