/* Sets from and to json and jsonb arrays. The readers' errors are soft where the caller asks. */
#include "pg/call/arguments.h"

#include "miscadmin.h"
#include "utils/jsonb.h"

#include "format/json.h"
#include "format/text.h"
#include "pg/call/results.h"
#include "pg/functions/elements.h"

/* The stated limit of ist_to_jsonb(): so many of the longest members fit in a jsonb array. */
#define MAX_JSONB_ELEMENTS 13000000

/* The longest bigint as a numeric: two headers, and five digits of base 10,000. */
#define MAX_NUMERIC_BYTES 16

StaticAssertDecl((sizeof(JEntry) + MAX_NUMERIC_BYTES) * MAX_JSONB_ELEMENTS < JENTRY_OFFLENMASK,
                 "the documented limit of ist_to_jsonb() is within the server's");

/* Members for one call of ist_flatten(): more save descents and use more stack. */
#define PIECE 2048

/* ---- Reading ---- */

static Datum refuse_other_than_array(FunctionCallInfo fcinfo)
{
    errsave(fcinfo->context, errcode(ERRCODE_INVALID_TEXT_REPRESENTATION),
            errmsg("cannot cast a JSON value that is not an array to type ist"));
    PG_RETURN_NULL();
}

static Datum read_result(IstRun *run, FunctionCallInfo fcinfo, IstSet set)
{
    if (!istpg_check_softly(run, fcinfo->context))
        PG_RETURN_NULL();
    return istpg_set_result(run, set);
}

ISTSQL_FUNCTION(istsql_from_json)
{
    const IstBytes json = istpg_bytes(run, PG_GETARG_DATUM(0));
    IstJsonError error = {0};
    const IstSet set = ist_json_read(run, json.data, json.length, &error);
    IstBytes element = {json.data + error.offset, error.length};

    if (!istpg_failed_with(run, IST_BAD_INPUT))
        return read_result(run, fcinfo, set);

    /* The message has quotes of its own. */
    if (element.length >= 2 && element.data[0] == '"' && element.data[element.length - 1] == '"')
        element = (IstBytes){element.data + 1, element.length - 2};
    if (error.element == 0)
        refuse_other_than_array(fcinfo);
    else
        istpg_refuse_element(error.kind, element, error.element, fcinfo->context);
    istpg_restart(run);
    PG_RETURN_NULL();
}

static bool read_jsonb_element(IstRun *run, const JsonbValue *value, size_t position,
                               struct Node *error_context, int64_t *key)
{
    const char *shown = "null";

    if (value->type == jbvNumeric)
        return istpg_numeric_element(run, NumericGetDatum(value->val.numeric), position,
                                     error_context, key);
    if (value->type == jbvString)
        return istpg_string_element(
            run, (IstBytes){value->val.string.val, (size_t)value->val.string.len}, position,
            error_context, key);
    if (value->type == jbvBool)
        shown = value->val.boolean ? "true" : "false";
    else if (value->type == jbvBinary)
        shown = JsonContainerIsArray(value->val.binary.data) ? "[...]" : "{...}";
    istpg_refuse_element(value->type == jbvNull ? IST_NUMBER_NULL : IST_NUMBER_MALFORMED,
                         (IstBytes){shown, strlen(shown)}, position, error_context);
    return false;
}

ISTSQL_FUNCTION(istsql_from_jsonb)
{
    Jsonb *json = (Jsonb *)istpg_detoast(run, PG_GETARG_DATUM(0));
    const size_t length = JB_ROOT_COUNT(json);
    JsonbIterator *iterator;
    JsonbIteratorToken token;
    JsonbValue value;
    int64_t *keys;
    size_t count = 0;

    if (!JB_ROOT_IS_ARRAY(json) || JB_ROOT_IS_SCALAR(json))
        return refuse_other_than_array(fcinfo);
    ist_json_check_length(run, length);
    if (!istpg_check_softly(run, fcinfo->context))
        PG_RETURN_NULL();

    keys = istpg_scratch(run, length * sizeof(int64_t));
    iterator = JsonbIteratorInit(&json->root);
    while ((token = JsonbIteratorNext(&iterator, &value, true)) != WJB_DONE) {
        if (token != WJB_ELEM)
            continue;
        if (!read_jsonb_element(run, &value, count + 1, fcinfo->context, &keys[count]))
            PG_RETURN_NULL();
        count++;
    }
    return read_result(run, fcinfo, ist_batch(ist_sort(run, keys, count)));
}

/* ---- Writing ---- */

static IstSet set_to_write(IstRun *run, FunctionCallInfo fcinfo, const char *type, int limit)
{
    const IstSet set = istpg_set_arg(run, fcinfo, 0, ISTPG_WHOLE);

    if (ist_count(&set) > (uint64_t)limit)
        ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
                errmsg("result exceeds the limit of %d elements of a %s array", limit, type),
                errhint("Convert it in parts, from ist_split()."));
    return set;
}

ISTSQL_FUNCTION(istsql_to_json)
{
    const IstSet set = set_to_write(run, fcinfo, "json", IST_JSON_MAX_ELEMENTS);
    const size_t length = ist_list_text_size(run, &set);
    text *json;

    istpg_check(run);
    json = istpg_alloc(CurrentMemoryContext, VARHDRSZ + length);
    SET_VARSIZE(json, VARHDRSZ + length);
    ist_list_text_write(run, &set, "[]", VARDATA(json), length);
    PG_RETURN_TEXT_P(json);
}

/* Appends a member to the data of a jsonb array, which has `length` bytes, and gives its entry. */
static JEntry append_number(char *data, uint32 *length, size_t position, int64 member)
{
    Numeric number = int64_to_numeric(member);
    const uint32 start = *length;

    while (*length % sizeof(int32) != 0)
        data[(*length)++] = 0;
    Assert(VARSIZE(number) <= MAX_NUMERIC_BYTES);
    memcpy(data + *length, number, VARSIZE(number));
    *length += VARSIZE(number);
    pfree(number);
    return JENTRY_ISNUMERIC |
           (position % JB_OFFSET_STRIDE == 0 ? JENTRY_HAS_OFF | *length : *length - start);
}

/*
 * JsonbValueToJsonb() wants five times the memory and cannot be cancelled, so the value is written
 * here. Its layout is on disk, and so does not change: a count, an entry for each element, the
 * data.
 */
ISTSQL_FUNCTION(istsql_to_jsonb)
{
    const IstSet set = set_to_write(run, fcinfo, "jsonb", MAX_JSONB_ELEMENTS);
    const size_t count = ist_count(&set);
    const size_t head_bytes = offsetof(Jsonb, root.children) + count * sizeof(JEntry);
    Jsonb *json = istpg_alloc(CurrentMemoryContext, head_bytes + count * MAX_NUMERIC_BYTES);
    uint32 data_bytes = 0;

    json->root.header = JB_FARRAY | (uint32)count;
    for (size_t first = 0; first < count; first += PIECE) {
        const size_t length = Min(count - first, PIECE);
        int64_t keys[PIECE];

        ist_flatten(run, &set, first, length, keys);
        istpg_check(run);
        CHECK_FOR_INTERRUPTS();
        for (size_t i = 0; i < length; i++)
            json->root.children[first + i] =
                append_number((char *)json + head_bytes, &data_bytes, first + i, keys[i]);
    }
    SET_VARSIZE(json, head_bytes + data_bytes);
    PG_RETURN_JSONB_P(json);
}
