/*
 * The grammar of formulas:
 *
 *   any  = all { "|" all }
 *   all  = one { "&" one }
 *   one  = "!" one | "(" any ")" | term
 *
 * A term is a key, with an optional sign, or a name: bare, or in double quotes that are doubled
 * within it. White space may stand between tokens.
 */
#ifndef IST_FORMAT_FORMULA_TEXT_H
#define IST_FORMAT_FORMULA_TEXT_H

#include "many/formula.h"
#include "parallel/run.h"

typedef enum IstFormulaTerms {
    IST_KEY_TERMS,
    IST_NAME_TERMS
} IstFormulaTerms;

typedef enum IstFormulaFault {
    IST_FORMULA_SYNTAX,
    IST_FORMULA_KEY_RANGE,
    IST_FORMULA_TOO_MANY_TERMS,
    IST_FORMULA_TOO_DEEP,
    IST_FORMULA_TOO_LONG
} IstFormulaFault;

typedef struct IstFormulaError {
    IstFormulaFault fault;
    size_t offset;        /* of the token, in bytes */
    size_t length;        /* zero at the end of the text */
    const char *expected; /* for a fault of syntax: what could have stood there */
} IstFormulaError;

/* In scratch memory. NULL if the run has failed, and otherwise if the text is bad: see `error`. */
IstFormula *ist_formula_read(IstRun *run, IstFormulaTerms terms, const char *text, size_t length,
                             IstFormulaError *error);

/*
 * A formula of keys as a C string in scratch memory, without needless parentheses or `!`. Reading
 * it gives the same formula. NULL when the run fails.
 */
char *ist_formula_write(IstRun *run, const IstFormula *formula);

#endif
