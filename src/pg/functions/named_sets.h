/*
 * The state of ist_eval_agg: a formula, and the sets that its names have been given.
 *
 * Which parts of a large set matter is known only once all rows are in. So a stored set that can be
 * read in slices is *deferred*: only its TOAST pointer is kept. All others are united as they come.
 */
#ifndef IST_PG_NAMED_SETS_H
#define IST_PG_NAMED_SETS_H

#include "pg/call/formulas.h"

#include "access/heaptoast.h"
#include "nodes/pg_list.h"

#include "many/accumulator.h"
#include "many/extent.h"

typedef struct IstDeferred {
    uint64_t members;
    IstExtent extent;
    char pointer[TOAST_POINTER_SIZE];
} IstDeferred;

typedef struct IstNamedSet {
    IstAccumulator united;
    uint64_t united_members; /* an upper bound; zero if it has had none */
    IstExtent united_extent;
    List *deferred; /* of IstDeferred */
    size_t deferred_bytes;
} IstNamedSet;

typedef struct IstNamedSets {
    MemoryContext context;
    const IstKeptFormula *kept;
    Datum last_result;   /* for a window; zero once a set has been added */
    IstNamedSet *sets[]; /* for each term; NULL until it has a row */
} IstNamedSets;

/* Raises the errors of the formula. */
IstNamedSets *istpg_named_sets(IstRun *run, MemoryContext context, IstBytes formula);

void istpg_unite_named(IstRun *run, IstNamedSets *state, int term, const IstSet *set);

/*
 * The value must be sliceable, and stay readable for as long as the state lives. False, with
 * nothing done, if the term's deferred sets have `most_bytes` already.
 */
bool istpg_defer_named(IstRun *run, IstNamedSets *state, int term, Datum value, size_t most_bytes);

/* Takes over what another state has deferred. */
void istpg_adopt_deferred(IstNamedSets *state, int term, const IstDeferred *deferred);

IstSet istpg_evaluate_named(IstRun *run, const IstNamedSets *state);

#endif
