#include "pg/functions/io.h"

#include "catalog/pg_type_d.h"
#include "lib/stringinfo.h"
#include "utils/fmgroids.h"

#include "format/binary.h"
#include "format/roaring.h"
#include "format/text.h"
#include "pg/call/arguments.h"
#include "pg/bridge/bulk.h"
#include "pg/call/results.h"
#include "pg/fetch/toast.h"
#include "pg/functions/hints.h"

/* ---- Text ---- */

static void report_binary_error(const IstRun *run, IstByteForm form, struct Node *error_context)
{
    errsave(error_context, errcode(ERRCODE_INVALID_BINARY_REPRESENTATION),
            errmsg("invalid binary form for type ist"), istpg_errdetail_reason(run),
            istpg_errhint_form(form, IST_FORM_BINARY));
}

/* It quotes the bad token alone: the input may be hundreds of megabytes. */
static void report_text_error(const IstRun *run, IstBytes text, const IstTextError *error,
                              struct Node *error_context)
{
    const char *token = istpg_excerpt(text.data + error->offset, error->length);

    if (run->status == IST_OUT_OF_RANGE)
        errsave(error_context, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
                errmsg("value \"%s\" is out of range for type bigint", token),
                istpg_errhint_text(error));
    else if (error->binary)
        report_binary_error(run, error->form, error_context);
    else
        errsave(error_context, errcode(ERRCODE_INVALID_TEXT_REPRESENTATION),
                errmsg("invalid input syntax for type ist: \"%s\"", token),
                istpg_errdetail_reason(run), istpg_errhint_text(error));
}

/* False after a soft error. */
static bool read_text(IstRun *run, IstBytes text, struct Node *error_context, IstSet *set)
{
    IstTextError error = {0};

    *set = ist_text_read(run, text.data, text.length, &error);
    if (istpg_failed_with(run, IST_BAD_INPUT) ||
        (istpg_failed_with(run, IST_OUT_OF_RANGE) && !error.binary)) {
        report_text_error(run, text, &error, error_context);
        istpg_restart(run);
        return false;
    }
    if (!istpg_check_softly(run, error_context))
        return false;
    if (error.doubt.kind != IST_NO_DOUBT)
        istpg_warn_of(&error.doubt);
    return true;
}

ISTSQL_FUNCTION(istsql_in)
{
    const char *text = PG_GETARG_CSTRING(0);
    IstSet set;

    if (!read_text(run, (IstBytes){text, istpg_bulk_strlen(text)}, fcinfo->context, &set))
        PG_RETURN_NULL();
    return istpg_input_result(run, set, fcinfo->context);
}

ISTSQL_FUNCTION(istsql_out)
{
    const IstSet set = istpg_set(run, PG_GETARG_DATUM(0));
    const size_t length = ist_text_size(run, &set);
    char *text;

    istpg_check(run);
    text = istpg_alloc(CurrentMemoryContext, length + 1);
    ist_text_write(run, &set, text, length);
    text[length] = '\0';
    PG_RETURN_CSTRING(text);
}

/* What only an array literal has: bounds, a second dimension or a NULL. */
static bool is_array_literal(IstBytes text)
{
    const char *brace = istpg_bulk_find(text.data, '{', text.length);
    size_t before;
    size_t after;

    if (brace == NULL)
        return false;
    before = (size_t)(brace - text.data);
    after = text.length - before - 1;
    return istpg_bulk_find(text.data, '=', before) != NULL ||
           istpg_bulk_find(brace + 1, '{', after) != NULL ||
           istpg_bulk_find(brace + 1, 'N', after) != NULL ||
           istpg_bulk_find(brace + 1, 'n', after) != NULL;
}

IstSet istpg_text_operand(IstRun *run, Datum text)
{
    const IstBytes bytes = istpg_bytes(run, text);
    IstSet set;

    if (is_array_literal(bytes)) {
        const IstKeys elements = istpg_elements(
            run, OidInputFunctionCall(F_ARRAY_IN, pnstrdup(bytes.data, bytes.length), INT8OID, -1));

        set = ist_batch(ist_sort(run, elements.keys, elements.count));
        istpg_check(run);
    } else
        read_text(run, bytes, NULL, &set);
    return set;
}

/* ---- Binary ---- */

static bytea *new_bytea(const IstRun *run, size_t length)
{
    bytea *result;

    istpg_check(run);
    result = istpg_alloc(CurrentMemoryContext, VARHDRSZ + length);
    SET_VARSIZE(result, VARHDRSZ + length);
    return result;
}

static IstSet read_binary(IstRun *run, IstBytes bytes)
{
    const IstSet set = ist_binary_read(run, bytes.data, bytes.length);

    if (istpg_failed_with(run, IST_BAD_INPUT))
        report_binary_error(run, ist_guess_form(bytes.data, bytes.length), NULL);
    return set;
}

ISTSQL_FUNCTION(istsql_recv)
{
    StringInfo message = (StringInfo)PG_GETARG_POINTER(0);
    const IstBytes bytes = {message->data + message->cursor,
                            (size_t)(message->len - message->cursor)};

    message->cursor = message->len;
    return istpg_input_result(run, read_binary(run, bytes), NULL);
}

ISTSQL_FUNCTION(istsql_from_bytea)
{
    return istpg_set_result(run, read_binary(run, istpg_bytes(run, PG_GETARG_DATUM(0))));
}

ISTSQL_FUNCTION(istsql_send)
{
    /* Counting the form's bytes first would take a second pass, and few sets need more room. */
    const size_t stored = toast_raw_datum_size(PG_GETARG_DATUM(0));
    const size_t room = Min(stored + stored / 4, IST_BINARY_MAX_BYTES);
    const IstSet set = istpg_set(run, PG_GETARG_DATUM(0));
    bytea *result = new_bytea(run, room);
    const size_t length = ist_binary_write(run, &set, VARDATA(result), room);

    if (length > room) {
        pfree(result);
        result = new_bytea(run, length);
        ist_binary_write(run, &set, VARDATA(result), length);
    }
    istpg_check(run);
    SET_VARSIZE(result, VARHDRSZ + length);
    PG_RETURN_BYTEA_P(result);
}

/* ---- Roaring ---- */

static Datum from_roaring(IstRun *run, FunctionCallInfo fcinfo, IstRoaringWidth width)
{
    const IstBytes bytes = istpg_bytes(run, PG_GETARG_DATUM(0));
    const IstSet set = ist_roaring_read(run, width, bytes.data, bytes.length);

    if (istpg_failed_with(run, IST_BAD_INPUT))
        ereport(ERROR, errcode(ERRCODE_INVALID_BINARY_REPRESENTATION),
                errmsg("invalid %d-bit Roaring bitmap", width == IST_ROARING_32 ? 32 : 64),
                istpg_errdetail_reason(run),
                istpg_errhint_form(ist_guess_form(bytes.data, bytes.length),
                                   width == IST_ROARING_32 ? IST_FORM_ROARING_32
                                                           : IST_FORM_ROARING_64));
    return istpg_set_result(run, set);
}

static Datum to_roaring(IstRun *run, FunctionCallInfo fcinfo, IstRoaringWidth width)
{
    const IstSet set = istpg_set(run, PG_GETARG_DATUM(0));
    const size_t length = ist_roaring_size(run, width, &set);
    bytea *result;

    if (istpg_failed_with(run, IST_OUT_OF_RANGE))
        ereport(ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
                errmsg("member %lld is out of range for a 32-bit Roaring bitmap",
                       (long long)(set.min < 0 ? set.min : set.max)),
                errhint("Use ist_to_roaring64()."));
    result = new_bytea(run, length);
    ist_roaring_write(run, width, &set, VARDATA(result), length);
    PG_RETURN_BYTEA_P(result);
}

ISTSQL_FUNCTION(istsql_from_roaring)
{
    return from_roaring(run, fcinfo, IST_ROARING_32);
}

ISTSQL_FUNCTION(istsql_from_roaring64)
{
    return from_roaring(run, fcinfo, IST_ROARING_64);
}

ISTSQL_FUNCTION(istsql_to_roaring)
{
    return to_roaring(run, fcinfo, IST_ROARING_32);
}

ISTSQL_FUNCTION(istsql_to_roaring64)
{
    return to_roaring(run, fcinfo, IST_ROARING_64);
}
