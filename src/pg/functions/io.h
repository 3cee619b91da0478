/* The text, binary and Roaring forms of a set. */
#ifndef IST_PG_IO_H
#define IST_PG_IO_H

#include "pg/call/call.h"

#include "tree/set.h"

/* A `text` that holds either the text form of a set or a literal of bigint[]. */
IstSet istpg_text_operand(IstRun *run, Datum text);

#endif
