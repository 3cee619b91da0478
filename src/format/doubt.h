/*
 * Texts that read as a list, and that their writer probably did not mean as one. They stay
 * readable, since programs may rely on that, but they earn a warning.
 */
#ifndef IST_FORMAT_DOUBT_H
#define IST_FORMAT_DOUBT_H

#include "format/grouping.h"
#include "parallel/run.h"

typedef enum IstDoubtKind {
    IST_NO_DOUBT,
    IST_DOUBT_COLUMNS,       /* every line has the same several numbers */
    IST_DOUBT_ROW_NUMBERS,   /* the same, and the first of them count the lines */
    IST_DOUBT_DECIMAL_COMMA, /* 1001,00 */
    IST_DOUBT_INDIAN_GROUPS  /* 1,00,000 */
} IstDoubtKind;

typedef struct IstDoubt {
    IstDoubtKind kind;
    IstToken example; /* the first line, or the number */
    size_t columns;
} IstDoubt;

/* For a sound list without brackets. `padded` says that some member has a leading zero. */
IstDoubt ist_doubt_list(IstRun *run, IstToken list, bool padded);

#endif
