/* What to tell the user of input that is probably something other than it was taken for. */
#ifndef IST_PG_HINTS_H
#define IST_PG_HINTS_H

#include "pg/compat.h"

#include "format/text.h"

/* At most IST_TEXT_MAX_TOKEN bytes of the text, cut between characters. */
char *istpg_excerpt(const char *text, size_t length);

/* For ereport(): how to read bytes of the form `found`, unless that is the one `expected`. */
int istpg_errhint_form(IstByteForm found, IstByteForm expected);

/* For ereport(): what to do about a text that is no list. */
int istpg_errhint_text(const IstTextError *error);

void istpg_warn_of(const IstDoubt *doubt);

#endif
