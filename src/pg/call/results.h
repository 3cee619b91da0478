/* The core's answers as Datums, in the current memory context. Each checks the run. */
#ifndef IST_PG_RESULTS_H
#define IST_PG_RESULTS_H

#include "pg/call/call.h"

#include "tree/set.h"

/* The most elements of a bigint[]: what fits in one allocation after the array's header. */
#define ISTPG_MAX_ELEMENTS 134217724

/*
 * An `ist`: a varlena with a 4-byte header, whose data is ist_store()'s bytes. Pass a batch as it
 * is: one that is too large is then refused before it is packed.
 */
Datum istpg_set_result(IstRun *run, IstSet set);

/* The same for `a op b`, which is refused before it is built if it is too large. */
Datum istpg_combined_result(IstRun *run, IstOperation op, const IstSet *a, const IstSet *b);

/*
 * The same for the type's input functions. It may pass the limit on size, so that whatever was
 * stored can be restored, and its errors may be soft.
 */
Datum istpg_input_result(IstRun *run, IstSet set, struct Node *error_context);

/* The members as a bigint[]. Too many raise 54000 before any memory is taken. */
Datum istpg_array_result(IstRun *run, IstSet set);

/* The same for `count` members after the first `skip`. */
Datum istpg_page_result(IstRun *run, IstSet set, uint64_t skip, uint64_t count);

/* Raises 54000 if a bigint[] cannot hold that many. */
void istpg_check_array_size(uint64_t count);

#endif
