#include "pg/call/arguments.h"

#include "pg/call/expanded.h"
#include "pg/fetch/fixed.h"
#include "pg/fetch/reuse.h"
#include "pg/fetch/slices.h"
#include "pg/fetch/toast.h"

/*
 * Keeping a set costs the first touch of its memory, which only huge pages make cheap. Below this
 * size a set is read whole twice before it is kept, and from it on, once.
 */
#define KEEP_EARLY_BYTES ((size_t)1 << 20)

/* Shorter arrays are sorted on every row, which costs about as much as recognizing them. */
#define MIN_REUSED_ELEMENTS 256
/* The same for a constant or a parameter, which is all but sure to come back. */
#define MIN_REUSED_FIXED_ELEMENTS 32

static const IstBytes no_content = {NULL, 0};

static inline IstSet open_bytes(IstRun *run, const char *data, size_t length)
{
    const IstSet set = ist_open(run, data, length);

    istpg_check(run);
    return set;
}

static inline IstSet open_kept(IstRun *run, const IstReused *entry)
{
    return open_bytes(run, VARDATA(entry->set), VARSIZE(entry->set) - VARHDRSZ);
}

static IstBytes compressed_content(const struct varlena *value)
{
    return (IstBytes){(const char *)value, VARSIZE(value)};
}

/* ---- Sets ---- */

IstSet istpg_set(IstRun *run, Datum value)
{
    if (istpg_is_expanded(value))
        return istpg_expanded_set(run, value);

    const IstBytes bytes = istpg_bytes(run, value);

    return open_bytes(run, bytes.data, bytes.length);
}

/* False if there is no room. */
static bool read_into(IstRun *run, Datum datum, IstReused *entry, struct varlena *room)
{
    if (room == NULL)
        return false;
    istpg_detoast_into(run, istpg_varlena(datum), room);
    entry->set = room;
    return true;
}

static IstSet read_whole_set(IstRun *run, FunctionCallInfo fcinfo, int n, IstReused *entry,
                             IstBytes content)
{
    const Datum datum = PG_GETARG_DATUM(n);
    const size_t bytes = toast_raw_datum_size(datum);
    const bool is_small = bytes < KEEP_EARLY_BYTES;
    struct varlena *room = NULL;

    if (++entry->whole_reads > (is_small ? 2 : 1))
        room = istpg_reuse_reserve(entry, fcinfo, n, bytes, content);
    else if (is_small && content.length == 0)
        room = istpg_reuse_borrow(entry, bytes);
    return read_into(run, datum, entry, room) ? open_kept(run, entry) : istpg_set(run, datum);
}

static IstSet toasted_set(IstRun *run, FunctionCallInfo fcinfo, int n, struct varlena *value,
                          uint64_t probes)
{
    IstToastPointer pointer;
    IstReused *entry;
    IstSet set;

    VARATT_EXTERNAL_GET_POINTER(pointer, value);
    entry = istpg_reuse_toasted(ISTPG_TOASTED_SET, &pointer);
    if (entry->set != NULL)
        return open_kept(run, entry);
    if (!istpg_is_sliceable(value) || !istpg_slices_pay(&pointer, probes))
        return read_whole_set(run, fcinfo, n, entry, no_content);

    /* Renting until the rent equals the price is never worse than twice the better choice. */
    if (probes > 0 && istpg_slices_cost_a_whole(&pointer, entry) &&
        read_into(run, PointerGetDatum(value), entry,
                  istpg_reuse_reserve(entry, fcinfo, n,
                                      toast_raw_datum_size(PointerGetDatum(value)), no_content)))
        return open_kept(run, entry);
    set = istpg_open_slices(run, &pointer, entry);
    istpg_check(run);
    return set;
}

IstSet istpg_set_arg(IstRun *run, FunctionCallInfo fcinfo, int n, uint64_t probes)
{
    struct varlena *value = istpg_varlena(PG_GETARG_DATUM(n));

    istpg_check(run);
    if (istpg_is_flat(value))
        return open_bytes(run, VARDATA_ANY(value), VARSIZE_ANY_EXHDR(value));
    if (VARATT_IS_EXTERNAL_ONDISK(value))
        return toasted_set(run, fcinfo, n, value, probes);
    if (VARATT_IS_COMPRESSED(value)) {
        const IstBytes content = compressed_content(value);
        IstReused *entry = istpg_reuse_content(ISTPG_COMPRESSED_SET, fcinfo, n, content);

        if (entry != NULL && entry->set != NULL)
            return open_kept(run, entry);
        if (entry != NULL)
            return read_whole_set(run, fcinfo, n, entry, content);
    }
    return istpg_set(run, PG_GETARG_DATUM(n));
}

IstSet istpg_probed_set(IstRun *run, Datum value, uint64_t probes)
{
    LOCAL_FCINFO(fcinfo, 1);

    InitFunctionCallInfoData(*fcinfo, NULL, 1, InvalidOid, NULL, NULL);
    fcinfo->args[0] = (NullableDatum){value, false};
    return istpg_set_arg(run, fcinfo, 0, probes);
}

void istpg_set_pair(IstRun *run, FunctionCallInfo fcinfo, IstOperation needed, IstSet *a, IstSet *b)
{
    if (toast_raw_datum_size(PG_GETARG_DATUM(0)) <= toast_raw_datum_size(PG_GETARG_DATUM(1))) {
        *a = istpg_set_arg(run, fcinfo, 0, ISTPG_WHOLE);
        *b = istpg_set_arg(run, fcinfo, 1, needed & IST_KEEP_SECOND ? ISTPG_WHOLE : ist_count(a));
    } else {
        *b = istpg_set_arg(run, fcinfo, 1, ISTPG_WHOLE);
        *a = istpg_set_arg(run, fcinfo, 0, needed & IST_KEEP_FIRST ? ISTPG_WHOLE : ist_count(b));
    }
}

static bool lasts_by_itself(FunctionCallInfo fcinfo, const struct varlena *value)
{
    IstToastPointer pointer;

    if (!istpg_is_sliceable(value))
        return istpg_is_flat(value);
    VARATT_EXTERNAL_GET_POINTER(pointer, value);
    return istpg_query_protects(fcinfo, pointer.va_toastrelid);
}

struct varlena *istpg_lasting_copy(IstRun *run, FunctionCallInfo fcinfo, int n,
                                   MemoryContext context)
{
    const Datum datum = PG_GETARG_DATUM(n);
    struct varlena *copy;

    if (lasts_by_itself(fcinfo, (const struct varlena *)DatumGetPointer(datum)))
        return NULL;
    copy = istpg_alloc(context, toast_raw_datum_size(datum));
    istpg_detoast_into(run, istpg_varlena(datum), copy);
    return copy;
}

/* ---- Arrays ---- */

static void check_no_nulls(bool has_null)
{
    if (has_null)
        ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
                errmsg("array must not contain nulls"),
                errhint("Remove them with array_remove(a, NULL)."));
}

ArrayType *istpg_array_without_nulls(IstRun *run, Datum datum)
{
    ArrayType *array = (ArrayType *)istpg_detoast(run, datum);

    check_no_nulls(ARR_HASNULL(array) && array_contains_nulls(array));
    return array;
}

IstKeys istpg_elements(IstRun *run, Datum datum)
{
    const ArrayType *array;

    istpg_check(run);
    /* PL/pgSQL keeps its arrays expanded: either still flat, or as Datums, which are the keys. */
    if (unlikely(VARATT_IS_EXTERNAL_EXPANDED(DatumGetPointer(datum)))) {
        const ExpandedArrayHeader *expanded = (const ExpandedArrayHeader *)DatumGetEOHP(datum);

        if (expanded->fvalue == NULL) {
            const size_t count = (size_t)expanded->nelems;

            check_no_nulls(expanded->dnulls != NULL && memchr(expanded->dnulls, true, count));
            return (IstKeys){(const int64_t *)expanded->dvalues, count};
        }
        datum = PointerGetDatum(expanded->fvalue);
    }
    array = istpg_array_without_nulls(run, datum);
    return (IstKeys){(const int64_t *)ARR_DATA_PTR(array),
                     (size_t)(ARR_NDIM(array) == 1
                                  ? ARR_DIMS(array)[0]
                                  : ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array)))};
}

/* An array as a set, and the keys of that set if it is a batch. */
typedef struct Operand {
    IstSet set;
    IstKeys sorted;
} Operand;

static Operand sort_elements(IstRun *run, IstKeys elements)
{
    const IstKeys sorted = ist_sort(run, elements.keys, elements.count);

    istpg_check(run);
    return (Operand){ist_batch(sorted), sorted};
}

/* At its second sight an array is built into a packed tree, which is smaller than the array. */
static Operand sort_and_keep(IstRun *run, FunctionCallInfo fcinfo, int n, IstReused *entry,
                             IstKeys elements, IstBytes content)
{
    const Operand batch = sort_elements(run, elements);
    IstSet packed = batch.set;
    struct varlena *stored;
    size_t bytes;

    /* A longer one might pass the size limit of a stored set, which does not apply to arrays. */
    if (entry == NULL || ++entry->whole_reads < 2 ||
        batch.sorted.count > IST_MAX_BYTES / sizeof(int64))
        return batch;

    bytes = VARHDRSZ + ist_prepare_store(run, &packed);
    istpg_check(run);
    stored = istpg_reuse_reserve(entry, fcinfo, n, bytes, content);
    if (stored != NULL) {
        SET_VARSIZE(stored, bytes);
        ist_store(run, &packed, VARDATA(stored));
        istpg_check(run);
        entry->set = stored;
    }
    return batch;
}

/* For an array that is read into scratch memory, which the sort then leaves free for the next. */
static Operand read_and_sort(IstRun *run, FunctionCallInfo fcinfo, int n, IstReused *entry,
                             IstBytes content)
{
    struct varlena *array = istpg_detoast(run, PG_GETARG_DATUM(n));
    const IstKeys elements = istpg_elements(run, PointerGetDatum(array));
    const Operand operand = sort_and_keep(run, fcinfo, n, entry, elements, content);

    if (operand.sorted.keys != elements.keys)
        ist_recycle(run, array, VARSIZE(array));
    return operand;
}

static bool is_worth_recognizing(FunctionCallInfo fcinfo, int n, size_t count)
{
    return count >= MIN_REUSED_ELEMENTS ||
           (count >= MIN_REUSED_FIXED_ELEMENTS && istpg_argument_may_be_fixed(fcinfo, n));
}

static Operand array_operand(IstRun *run, FunctionCallInfo fcinfo, int n)
{
    const Datum datum = PG_GETARG_DATUM(n);
    struct varlena *value = istpg_varlena(datum);
    IstBytes content = no_content;
    IstReused *entry;

    istpg_check(run);
    if (VARATT_IS_EXTERNAL_ONDISK(value)) {
        IstToastPointer pointer;

        VARATT_EXTERNAL_GET_POINTER(pointer, value);
        entry = istpg_reuse_toasted(ISTPG_TOASTED_ARRAY, &pointer);
    } else if (VARATT_IS_COMPRESSED(value)) {
        content = compressed_content(value);
        entry = istpg_reuse_content(ISTPG_COMPRESSED_ARRAY, fcinfo, n, content);
    } else {
        const IstKeys elements = istpg_elements(run, datum);

        if (!is_worth_recognizing(fcinfo, n, elements.count))
            return sort_elements(run, elements);
        content = (IstBytes){(const char *)elements.keys, elements.count * sizeof(int64)};
        entry = istpg_reuse_content(ISTPG_ARRAY_ELEMENTS, fcinfo, n, content);
    }
    if (entry != NULL && entry->set != NULL)
        return (Operand){.set = open_kept(run, entry)};
    if (VARATT_IS_EXTERNAL_ONDISK(value) || VARATT_IS_COMPRESSED(value))
        return read_and_sort(run, fcinfo, n, entry, content);
    return sort_and_keep(run, fcinfo, n, entry, istpg_elements(run, datum), content);
}

IstSet istpg_array_arg(IstRun *run, FunctionCallInfo fcinfo, int n)
{
    return array_operand(run, fcinfo, n).set;
}

void istpg_array_pair(IstRun *run, FunctionCallInfo fcinfo, IstSet *a, IstSet *b)
{
    Operand first = array_operand(run, fcinfo, 0);
    Operand second = array_operand(run, fcinfo, 1);
    Operand *larger = ist_count(&first.set) >= ist_count(&second.set) ? &first : &second;

    if (larger->sorted.count > 0)
        larger->set = ist_build_view(run, larger->sorted);
    istpg_check(run);
    *a = first.set;
    *b = second.set;
}
