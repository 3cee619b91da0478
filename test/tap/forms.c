/* For forms.pl: puts a value in forms that SQL cannot choose, and tells which form one is in. */
#include "pg/compat.h"

#include "access/detoast.h"
#include "access/toast_compression.h"
#include "access/toast_internals.h"
#include "catalog/pg_type_d.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/memutils.h"

PG_MODULE_MAGIC;

typedef struct Wrapped {
    ExpandedObjectHeader header;
    struct varlena *flat;
} Wrapped;

static Size wrapped_size(ExpandedObjectHeader *header)
{
    return VARSIZE(((Wrapped *)header)->flat);
}

static void flatten_wrapped(ExpandedObjectHeader *header, void *out, Size bytes)
{
    memcpy(out, ((Wrapped *)header)->flat, bytes);
}

static Datum expanded(struct varlena *flat, bool is_array)
{
    static const ExpandedObjectMethods methods = {wrapped_size, flatten_wrapped};
    Wrapped *wrapped;

    if (is_array)
        return expand_array(PointerGetDatum(flat), CurrentMemoryContext, NULL);
    wrapped = palloc(sizeof(Wrapped));
    EOH_init_header(&wrapped->header, &methods, CurrentMemoryContext);
    wrapped->flat = flat;
    return EOHPGetRODatum(&wrapped->header);
}

/* An expanded array that has been assigned to has no flat copy. */
static Datum assigned_to(Datum array)
{
    ExpandedArrayHeader *header = (ExpandedArrayHeader *)DatumGetEOHP(array);

    deconstruct_expanded_array(header);
    header->fvalue = NULL;
    return array;
}

static Datum with_short_header(struct varlena *flat)
{
    const size_t bytes = VARATT_CONVERTED_SHORT_SIZE(flat);
    char *value = (char *)palloc(bytes + 1) + 1;

    SET_VARSIZE_SHORT(value, bytes);
    memcpy(value + 1, VARDATA(flat), bytes - 1);
    return PointerGetDatum(value);
}

/* in_form(anyelement, form text). A value that cannot take the form comes back plain. */
PG_FUNCTION_INFO_V1(in_form);
Datum in_form(PG_FUNCTION_ARGS)
{
    struct varlena *flat = PG_DETOAST_DATUM_COPY(PG_GETARG_DATUM(0));
    const char *form = text_to_cstring(PG_GETARG_TEXT_PP(1));
    const bool is_array = get_fn_expr_argtype(fcinfo->flinfo, 0) == INT8ARRAYOID;
    Datum value = 0;

    if (strcmp(form, "short header") == 0 && VARATT_CAN_MAKE_SHORT(flat))
        value = with_short_header(flat);
    else if (strcmp(form, "pglz") == 0)
        value = toast_compress_datum(PointerGetDatum(flat), TOAST_PGLZ_COMPRESSION);
    else if (strcmp(form, "lz4") == 0)
        value = toast_compress_datum(PointerGetDatum(flat), TOAST_LZ4_COMPRESSION);
    else if (strcmp(form, "expanded") == 0)
        value = expanded(flat, is_array);
    else if (strcmp(form, "assigned to") == 0)
        value = is_array ? assigned_to(expanded(flat, true)) : expanded(flat, false);
    return value != 0 ? value : PointerGetDatum(flat);
}

/* indirect(anyelement): a pointer to the value as it is, such as logical decoding makes. */
PG_FUNCTION_INFO_V1(indirect);
Datum indirect(PG_FUNCTION_ARGS)
{
    const struct varatt_indirect target = {(struct varlena *)PG_GETARG_POINTER(0)};
    struct varlena *pointer = palloc(INDIRECT_POINTER_SIZE);

    SET_VARTAG_EXTERNAL(pointer, VARTAG_INDIRECT);
    memcpy(VARDATA_EXTERNAL(pointer), &target, sizeof(target));
    PG_RETURN_POINTER(pointer);
}

PG_FUNCTION_INFO_V1(form_of);
Datum form_of(PG_FUNCTION_ARGS)
{
    struct varlena *value = (struct varlena *)PG_GETARG_POINTER(0);
    const ToastCompressionId method = toast_get_compression_id(value);
    const char *form = VARATT_IS_SHORT(value) ? "short header" : "plain";

    if (VARATT_IS_EXTERNAL_INDIRECT(value))
        form = "indirect";
    else if (VARATT_IS_EXTERNAL_EXPANDED(value))
        form = "expanded";
    else if (method != TOAST_INVALID_COMPRESSION_ID)
        form = psprintf("%s%s", method == TOAST_LZ4_COMPRESSION_ID ? "lz4" : "pglz",
                        VARATT_IS_EXTERNAL(value) ? " on disk" : "");
    else if (VARATT_IS_EXTERNAL(value))
        form = "on disk";
    PG_RETURN_TEXT_P(cstring_to_text(form));
}

/* overwrite(bigint[], position, key): changes a plain array where it lies, as nothing may. */
PG_FUNCTION_INFO_V1(overwrite);
Datum overwrite(PG_FUNCTION_ARGS)
{
    ((int64 *)ARR_DATA_PTR(PG_GETARG_ARRAYTYPE_P(0)))[PG_GETARG_INT32(1) - 1] = PG_GETARG_INT64(2);
    PG_RETURN_BOOL(true);
}
