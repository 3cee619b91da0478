#include "pg/call/results.h"

#include "catalog/pg_type_d.h"
#include "utils/array.h"
#include "utils/memutils.h"

#include "format/binary.h"

#define ARRAY_HEADER_BYTES ARR_OVERHEAD_NONULLS(1)

StaticAssertDecl(ISTPG_MAX_ELEMENTS == (MaxAllocSize - ARRAY_HEADER_BYTES) / sizeof(int64),
                 "the documented limit of a bigint[] is the server's");

/* 0 after a soft error. */
static inline Datum store(IstRun *run, IstSet *set, size_t limit, struct Node *error_context)
{
    struct varlena *result;
    size_t bytes;

    if (set->unpacked) {
        const IstSet none = ist_empty();

        ist_check_size(run, IST_UNION, set, &none, limit);
    }
    bytes = ist_prepare_store(run, set);
    if (bytes > limit)
        ist_fail(run, IST_TOO_MANY_BYTES, NULL);
    ist_binary_check_fits(run, set, bytes);
    if (!istpg_check_softly(run, error_context))
        return (Datum)0;

    result = istpg_alloc(CurrentMemoryContext, VARHDRSZ + bytes);
    SET_VARSIZE(result, VARHDRSZ + bytes);
    ist_store(run, set, VARDATA(result));
    istpg_check(run);
    return PointerGetDatum(result);
}

Datum istpg_set_result(IstRun *run, IstSet set)
{
    return store(run, &set, IST_MAX_BYTES, NULL);
}

Datum istpg_combined_result(IstRun *run, IstOperation op, const IstSet *a, const IstSet *b)
{
    ist_check_size(run, op, a, b, IST_MAX_BYTES);
    istpg_check(run);
    return istpg_set_result(run, ist_combine(run, op, a, b));
}

Datum istpg_input_result(IstRun *run, IstSet set, struct Node *error_context)
{
    return store(run, &set, IST_MAX_INPUT_BYTES, error_context);
}

void istpg_check_array_size(uint64_t count)
{
    if (count > ISTPG_MAX_ELEMENTS)
        ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
                errmsg("result exceeds the limit of %d elements of a bigint[]", ISTPG_MAX_ELEMENTS),
                errhint("Keep it as an ist, and read it with ist_page() or ist_unnest()."));
}

Datum istpg_page_result(IstRun *run, IstSet set, uint64_t skip, uint64_t count)
{
    ArrayType *array;
    size_t bytes;

    istpg_check(run);
    istpg_check_array_size(count);
    if (count == 0)
        return PointerGetDatum(construct_empty_array(INT8OID));

    bytes = ARRAY_HEADER_BYTES + count * sizeof(int64);
    array = istpg_alloc(CurrentMemoryContext, bytes);
    SET_VARSIZE(array, bytes);
    array->ndim = 1;
    array->dataoffset = 0;
    array->elemtype = INT8OID;
    ARR_DIMS(array)[0] = (int)count;
    ARR_LBOUND(array)[0] = 1;
    ist_flatten(run, &set, skip, count, (int64_t *)ARR_DATA_PTR(array));
    istpg_check(run);
    return PointerGetDatum(array);
}

Datum istpg_array_result(IstRun *run, IstSet set)
{
    return istpg_page_result(run, set, 0, ist_count(&set));
}
