#include "pg/functions/named_sets.h"

#include "many/evaluate.h"
#include "pg/bridge/heap.h"
#include "pg/call/arguments.h"
#include "pg/fetch/slices.h"

/* ---- Taking rows ---- */

IstNamedSets *istpg_named_sets(IstRun *run, MemoryContext context, IstBytes formula)
{
    const IstFormula *read = istpg_read_formula(run, IST_NAME_TERMS, formula, NULL);

    if (read->nodes[0].holds_of_none)
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("formula is true of a key that is in none of its sets"),
                errhint("Name the set to take the members from, as in \"everyone & !a\"."));

    IstNamedSets *state =
        MemoryContextAllocZero(context, sizeof *state + read->term_count * sizeof(IstNamedSet *));

    state->context = context;
    state->kept = istpg_keep_formula(context, read, formula);
    return state;
}

static IstNamedSet *set_to_extend(IstNamedSets *state, int term)
{
    if (state->last_result != 0)
        pfree(DatumGetPointer(state->last_result));
    state->last_result = 0;
    if (state->sets[term] == NULL) {
        IstNamedSet *named = MemoryContextAllocZero(state->context, sizeof *named);
        const IstHeap heap = istpg_heap(state->context);

        ist_accumulator_init(&named->united, IST_UNION, heap.allocator, heap.context, 0);
        named->united_extent = IST_NO_EXTENT;
        state->sets[term] = named;
    }
    return state->sets[term];
}

void istpg_unite_named(IstRun *run, IstNamedSets *state, int term, const IstSet *set)
{
    istpg_check(run);

    IstNamedSet *named = set_to_extend(state, term);

    named->united_members = ist_add_saturating(named->united_members, ist_count(set));
    named->united_extent = ist_extent_join(named->united_extent, ist_extent_of(set));
    ist_accumulator_add_set(run, &named->united, set);
    istpg_check(run);
}

void istpg_adopt_deferred(IstNamedSets *state, int term, const IstDeferred *deferred)
{
    IstNamedSet *named = set_to_extend(state, term);
    MemoryContext caller_context = MemoryContextSwitchTo(state->context);

    named->deferred =
        lappend(named->deferred, memcpy(palloc(sizeof *deferred), deferred, sizeof *deferred));
    named->deferred_bytes += toast_raw_datum_size(PointerGetDatum(deferred->pointer));
    MemoryContextSwitchTo(caller_context);
}

bool istpg_defer_named(IstRun *run, IstNamedSets *state, int term, Datum value, size_t most_bytes)
{
    if (state->sets[term] != NULL && state->sets[term]->deferred_bytes >= most_bytes)
        return false;

    const IstSet header = istpg_probed_set(run, value, 0);
    IstDeferred deferred = {ist_count(&header), ist_extent_of(&header), {0}};

    memcpy(deferred.pointer, istpg_varlena(value), sizeof deferred.pointer);
    istpg_adopt_deferred(state, term, &deferred);
    return true;
}

/* ---- Evaluating ---- */

/* What one descent fetches, about: a leaf. */
#define PROBE_BYTES 1024

/* A term's parts are its deferred sets, and then the union of the others. */
typedef struct Part {
    IstSet set;
    bool is_whole; /* then it serves every later use */
} Part;

typedef struct Parts {
    IstRun *run;
    const IstNamedSets *state;
    Part **of_term;

    /* What is being opened. */
    size_t term;
    size_t part;
    const IstSet *within;
} Parts;

/* One for each member of `within`, unless those lie close enough to share the leaves. */
static uint64_t probes_for(IstRun *run, const IstDeferred *deferred, const IstSet *within)
{
    const Datum value = PointerGetDatum(deferred->pointer);
    const IstExtent extent = deferred->extent;

    if (within == NULL)
        return ISTPG_WHOLE;
    if ((double)Min(within->max, extent.max) - (double)Max(within->min, extent.min) >
        ((double)extent.max - (double)extent.min) / 2)
        return ist_count(within);

    const IstSet set = istpg_probed_set(run, value, 0);
    const double share =
        (double)ist_count_between(run, &set, within->min, within->max) / (double)deferred->members;

    return Min(ist_count(within),
               1 + (uint64_t)(share * (double)toast_raw_datum_size(value) / PROBE_BYTES));
}

static void open_part(void *context)
{
    const Parts *parts = context;
    const IstNamedSet *named = parts->state->sets[parts->term];
    Part *part = &parts->of_term[parts->term][parts->part];

    if (parts->part == (size_t)list_length(named->deferred)) {
        *part = (Part){ist_accumulator_result(parts->run, &named->united), true};
        istpg_check(parts->run);
        return;
    }

    const IstDeferred *deferred = list_nth(named->deferred, (int)parts->part);
    const uint64_t probes = probes_for(parts->run, deferred, parts->within);
    IstToastPointer pointer;

    memcpy(&pointer, VARDATA_EXTERNAL(deferred->pointer), sizeof pointer);
    *part = (Part){istpg_probed_set(parts->run, PointerGetDatum(deferred->pointer), probes),
                   !istpg_slices_pay(&pointer, probes)};
}

static IstSet open_for_core(void *context, size_t term, size_t number, const IstSet *within)
{
    Parts *parts = context;
    const Part *part = &parts->of_term[term][number];

    parts->term = term;
    parts->part = number;
    parts->within = within;
    if (part->is_whole || istpg_shielded(open_part, parts))
        return part->set;
    ist_fail(parts->run, IST_INTERRUPTED, NULL);
    return ist_empty();
}

static IstTermSize size_of(const IstNamedSet *named)
{
    IstTermSize size = {.extent = IST_NO_EXTENT};
    ListCell *cell;

    if (named == NULL)
        return size;
    if (named->united_members > 0)
        size = (IstTermSize){1, named->united_members, named->united_extent};
    foreach (cell, named->deferred) {
        const IstDeferred *deferred = lfirst(cell);

        size.parts++;
        size.members = ist_add_saturating(size.members, deferred->members);
        size.extent = ist_extent_join(size.extent, deferred->extent);
    }
    return size;
}

IstSet istpg_evaluate_named(IstRun *run, const IstNamedSets *state)
{
    const IstFormula *formula = state->kept->formula;
    IstTermSize *sizes = istpg_scratch(run, formula->term_count * sizeof *sizes);
    Parts parts = {.run = run,
                   .state = state,
                   .of_term = istpg_scratch(run, formula->term_count * sizeof(Part *))};

    for (uint32_t term = 0; term < formula->term_count; term++) {
        sizes[term] = size_of(state->sets[term]);

        const size_t bytes = sizes[term].parts * sizeof(Part);

        parts.of_term[term] = bytes > 0 ? memset(istpg_scratch(run, bytes), 0, bytes) : NULL;
    }
    return ist_formula_members(run, formula, &(IstTermSets){sizes, open_for_core, &parts});
}
