#include "pg/call/formulas.h"

#include "mb/pg_wchar.h"

/* A message quotes at most this many bytes of a token. */
#define MAX_QUOTED_BYTES 40

/* A formula up to this long is sent with its error, so that psql can put a mark under the place. */
#define MAX_SHOWN_BYTES 4096

static char *token_of(IstBytes text, const IstFormulaError *error)
{
    const char *start = text.data + error->offset;
    const int length = pg_mbcliplen(start, (int)error->length, MAX_QUOTED_BYTES);

    return psprintf("%.*s%s", length, start, (size_t)length < error->length ? "..." : "");
}

/* For ereport(). */
static int point_at(IstBytes text, int character)
{
    if (text.length > MAX_SHOWN_BYTES)
        return 0;
    internalerrquery(pnstrdup(text.data, text.length));
    return internalerrposition(character);
}

static void report(IstBytes text, const IstFormulaError *error, struct Node *error_context)
{
    const int character = pg_mbstrlen_with_len(text.data, (int)error->offset) + 1;

    switch (error->fault) {
    case IST_FORMULA_SYNTAX:
        errsave(error_context, errcode(ERRCODE_SYNTAX_ERROR),
                error->length > 0
                    ? errmsg("syntax error at or near \"%s\", character %d of the formula",
                             token_of(text, error), character)
                    : errmsg("syntax error at the end, character %d of the formula", character),
                errdetail("Expected %s.", error->expected), point_at(text, character));
        break;
    case IST_FORMULA_KEY_RANGE:
        errsave(error_context, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
                errmsg("value \"%s\" is out of range for type bigint", token_of(text, error)),
                point_at(text, character));
        break;
    case IST_FORMULA_TOO_MANY_TERMS:
        errsave(error_context, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
                errmsg("formula exceeds the limit of %d terms", IST_FORMULA_MAX_TERMS));
        break;
    case IST_FORMULA_TOO_DEEP:
        errsave(error_context, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
                errmsg("formula exceeds the limit of %d levels", IST_FORMULA_MAX_LEVELS),
                errdetail("Each parenthesis and each \"!\" around a term is a level."));
        break;
    case IST_FORMULA_TOO_LONG:
        errsave(error_context, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
                errmsg("formula exceeds the limit of %zu MB", IST_FORMULA_MAX_BYTES >> 20));
        break;
    }
}

IstFormula *istpg_read_formula(IstRun *run, IstFormulaTerms terms, IstBytes text,
                               struct Node *error_context)
{
    IstFormulaError error;
    IstFormula *formula = ist_formula_read(run, terms, text.data, text.length, &error);

    istpg_check(run);
    if (formula == NULL)
        report(text, &error, error_context);
    return formula;
}

static const IstFormula *read_stored(IstRun *run, IstBytes text)
{
    IstFormulaError error;
    const IstFormula *formula =
        ist_formula_read(run, IST_KEY_TERMS, text.data, text.length, &error);

    istpg_check(run);
    if (formula == NULL)
        ereport(ERROR, errcode(ERRCODE_DATA_CORRUPTED), errmsg("ist_query value is damaged"));
    return formula;
}

const IstFormula *istpg_query(IstRun *run, Datum value)
{
    return read_stored(run, istpg_bytes(run, value));
}

IstKeptFormula *istpg_keep_formula(MemoryContext context, const IstFormula *formula, IstBytes text)
{
    IstKeptFormula *kept = MemoryContextAlloc(context, sizeof *kept + formula->bytes + text.length);
    char *bytes = (char *)(kept + 1);

    kept->formula = memcpy(bytes, formula, formula->bytes);
    kept->text = (IstBytes){memcpy(bytes + formula->bytes, text.data, text.length), text.length};
    return kept;
}

const IstFormula *istpg_query_arg(IstRun *run, FunctionCallInfo fcinfo, int n)
{
    const IstBytes text = istpg_bytes(run, PG_GETARG_DATUM(n));
    IstKeptFormula *kept = fcinfo->flinfo->fn_extra;

    if (kept != NULL && istpg_formula_has_text(kept, text))
        return kept->formula;

    const IstFormula *formula = read_stored(run, text);

    fcinfo->flinfo->fn_extra = istpg_keep_formula(fcinfo->flinfo->fn_mcxt, formula, text);
    if (kept != NULL)
        pfree(kept);
    return formula;
}
