/* The type `ist_query`: its text and binary forms, and the test of a set against it. */
#include "pg/call/arguments.h"
#include "pg/call/formulas.h"

#include "libpq/pqformat.h"
#include "utils/builtins.h"

/* The binary form is this byte and then the text, which is ASCII. */
#define BINARY_VERSION 1

static char *text_of(IstRun *run, const IstFormula *formula)
{
    char *text = ist_formula_write(run, formula);

    istpg_check(run);
    return text;
}

ISTSQL_FUNCTION(istsql_query_in)
{
    const char *input = PG_GETARG_CSTRING(0);
    const IstBytes text = {input, strnlen(input, IST_FORMULA_MAX_BYTES + 1)};
    const IstFormula *formula = istpg_read_formula(run, IST_KEY_TERMS, text, fcinfo->context);

    if (formula == NULL)
        PG_RETURN_NULL();
    PG_RETURN_TEXT_P(cstring_to_text(text_of(run, formula)));
}

ISTSQL_FUNCTION(istsql_query_out)
{
    PG_RETURN_CSTRING(pstrdup(text_of(run, istpg_query(run, PG_GETARG_DATUM(0)))));
}

static void reject_binary(const char *reason)
{
    ereport(ERROR, errcode(ERRCODE_INVALID_BINARY_REPRESENTATION),
            errmsg("invalid binary form for type ist_query"), errdetail_internal("%s", reason));
}

ISTSQL_FUNCTION(istsql_query_recv)
{
    StringInfo message = (StringInfo)PG_GETARG_POINTER(0);

    if (message->cursor == message->len || pq_getmsgbyte(message) != BINARY_VERSION)
        reject_binary("The version is missing or unknown.");

    const int length = message->len - message->cursor;
    const IstBytes text = {pq_getmsgbytes(message, length), (size_t)length};

    /* An error may quote the text, which must therefore be valid in every encoding. */
    for (size_t i = 0; i < Min(text.length, IST_FORMULA_MAX_BYTES); i++) {
        if (text.data[i] == '\0' || IS_HIGHBIT_SET(text.data[i]))
            reject_binary("The formula is not ASCII text.");
    }
    PG_RETURN_TEXT_P(
        cstring_to_text(text_of(run, istpg_read_formula(run, IST_KEY_TERMS, text, NULL))));
}

ISTSQL_FUNCTION(istsql_query_send)
{
    const char *text = text_of(run, istpg_query(run, PG_GETARG_DATUM(0)));
    StringInfoData message;

    pq_begintypsend(&message);
    pq_sendbyte(&message, BINARY_VERSION);
    appendStringInfoString(&message, text);
    PG_RETURN_BYTEA_P(pq_endtypsend(&message));
}

static Datum matches(IstRun *run, FunctionCallInfo fcinfo, int set_argument)
{
    const IstFormula *formula = istpg_query_arg(run, fcinfo, 1 - set_argument);
    const IstSet set = istpg_set_arg(run, fcinfo, set_argument, formula->term_count);
    bool *found = istpg_scratch(run, formula->term_count);

    ist_contains_batched(run, &set, ist_formula_keys(formula), formula->term_count, found);
    istpg_check(run);
    PG_RETURN_BOOL(ist_formula_truth(formula->nodes, (const uint8_t *)found) == IST_TRUE);
}

ISTSQL_FUNCTION(istsql_matches)
{
    return matches(run, fcinfo, 0);
}

ISTSQL_FUNCTION(istsql_matched)
{
    return matches(run, fcinfo, 1);
}
