/*
 * Text and Datums as formulas. An `ist_query` is stored as the text that ist_formula_write() gives,
 * so the one reader checks all that comes in. What these return is valid until the run is released.
 */
#ifndef IST_PG_FORMULAS_H
#define IST_PG_FORMULAS_H

#include "pg/call/call.h"

#include "format/formula_text.h"
#include "pg/fetch/toast.h"

/* For text in the server's encoding. NULL after a soft error. */
IstFormula *istpg_read_formula(IstRun *run, IstFormulaTerms terms, IstBytes text,
                               struct Node *error_context);

/* An `ist_query`. */
const IstFormula *istpg_query(IstRun *run, Datum value);

/* Argument n, an `ist_query`, read once for as long as it stays the same. Takes fn_extra. */
const IstFormula *istpg_query_arg(IstRun *run, FunctionCallInfo fcinfo, int n);

/* A formula and the text that it was read from, in one allocation. */
typedef struct IstKeptFormula {
    const IstFormula *formula;
    IstBytes text;
} IstKeptFormula;

IstKeptFormula *istpg_keep_formula(MemoryContext context, const IstFormula *formula, IstBytes text);

static inline bool istpg_formula_has_text(const IstKeptFormula *kept, IstBytes text)
{
    return kept->text.length == text.length && memcmp(kept->text.data, text.data, text.length) == 0;
}

#endif
