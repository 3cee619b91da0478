#include "pg/functions/elements.h"

#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "utils/fmgrprotos.h"

#include "pg/call/arguments.h"

/* A message shows at most this many bytes of an element. */
#define MAX_SHOWN 64

void istpg_refuse_element(IstNumberKind kind, IstBytes text, size_t position,
                          struct Node *error_context)
{
    const int shown = pg_mbcliplen(text.data, (int)Min(text.length, MAX_SHOWN + 1), MAX_SHOWN);
    const char *rest = (size_t)shown < text.length ? "..." : "";

    if (kind == IST_NUMBER_NULL)
        errsave(error_context, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
                errmsg("array must not contain nulls"),
                errdetail("Element %zu is null.", position));
    else if (kind == IST_NUMBER_OUT_OF_RANGE)
        errsave(error_context, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
                errmsg("value \"%.*s%s\" is out of range for type bigint", shown, text.data, rest),
                errdetail("It is element %zu of the array.", position));
    else
        errsave(error_context, errcode(ERRCODE_INVALID_TEXT_REPRESENTATION),
                errmsg("invalid member for type ist: \"%.*s%s\"", shown, text.data, rest),
                kind == IST_NUMBER_FRACTION
                    ? errdetail("Element %zu has a fraction.", position)
                    : errdetail("Element %zu is not a whole number in decimal digits.", position));
}

static bool check_element(const IstRun *run, IstNumberKind kind, IstBytes text, size_t position,
                          struct Node *error_context)
{
    istpg_check(run);
    CHECK_FOR_INTERRUPTS();
    if (kind != IST_NUMBER_MEMBER)
        istpg_refuse_element(kind, text, position, error_context);
    return kind == IST_NUMBER_MEMBER;
}

bool istpg_string_element(IstRun *run, IstBytes text, size_t position, struct Node *error_context,
                          int64_t *key)
{
    const IstScan scan = {run, text.data, text.data + text.length};

    return check_element(run, ist_read_integer(scan, key), text, position, error_context);
}

/* By way of its text, since the server's own cast rounds, and its errors are never soft. */
bool istpg_numeric_element(IstRun *run, Datum numeric, size_t position, struct Node *error_context,
                           int64_t *key)
{
    char *digits = DatumGetCString(DirectFunctionCall1(numeric_out, numeric));
    const IstBytes text = {digits, strlen(digits)};
    IstScan scan = {run, digits, digits + text.length};
    IstNumberKind kind = ist_read_decimal(&scan, key);
    bool sound;

    if (kind == IST_NUMBER_MALFORMED && strstr(digits, "Infinity") != NULL)
        kind = IST_NUMBER_OUT_OF_RANGE;
    sound = check_element(run, kind, text, position, error_context);
    pfree(digits);
    return sound;
}

/* NULLs take no room in an array's data, so the elements end where the array does. */
IstSets istpg_set_elements(IstRun *run, Datum datum)
{
    const ArrayType *array = (const ArrayType *)istpg_detoast(run, datum);
    const size_t length = (size_t)ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array));
    const char *end = (const char *)array + VARSIZE(array);
    IstSets elements = {.sets = istpg_scratch(run, (length + 1) * sizeof(IstSet))};

    for (const char *at = ARR_DATA_PTR(array); at < end && elements.count < length;
         at += INTALIGN(VARSIZE_ANY(at))) {
        CHECK_FOR_INTERRUPTS();
        elements.sets[elements.count++] = istpg_set(run, PointerGetDatum(at));
    }
    elements.had_null = elements.count < length;
    return elements;
}
