/* The support functions of ist_eval_agg. Its state is NULL until a row brings a formula. */
#include "pg/functions/named_sets.h"

#include "libpq/pqformat.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "nodes/execnodes.h"
#include "utils/datum.h"
#include "utils/rel.h"

#include "pg/call/arguments.h"
#include "pg/call/results.h"
#include "pg/fetch/slices.h"
#include "pg/functions/aggregate.h"

/*
 * A name's deferred sets may have to be in memory all at once, so past this size its rows are
 * united as they come. A window, which asks for the union after every row, defers only the first.
 */
#define MAX_DEFERRED_BYTES ((size_t)64 << 20)
#define MAX_DEFERRED_BYTES_IN_WINDOW 1

static IstNamedSets *state_arg(FunctionCallInfo fcinfo, int n)
{
    return PG_ARGISNULL(n) ? NULL : (IstNamedSets *)PG_GETARG_POINTER(n);
}

static Datum state_result(FunctionCallInfo fcinfo, IstNamedSets *state)
{
    fcinfo->isnull = state == NULL;
    return PointerGetDatum(state);
}

static IstNamedSets *state_with_formula(IstRun *run, FunctionCallInfo fcinfo, IstBytes formula)
{
    IstNamedSets *state = state_arg(fcinfo, 0);

    if (state == NULL)
        return istpg_named_sets(run, istpg_aggregate_context(fcinfo), formula);
    if (!istpg_formula_has_text(state->kept, formula))
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("formula of ist_eval_agg differs between the rows of a group"),
                errhint("Add the formula to GROUP BY or PARTITION BY."));
    return state;
}

/* ---- Rows ---- */

static bool is_window(FunctionCallInfo fcinfo)
{
    return AggCheckCallContext(fcinfo, NULL) == AGG_CONTEXT_WINDOW;
}

/* Then it need not be compared on every row. */
static bool formula_is_constant(FunctionCallInfo fcinfo)
{
    const Aggref *call = AggGetAggref(fcinfo);

    return call != NULL && IsA(linitial_node(TargetEntry, call->args)->expr, Const);
}

/*
 * A value of a table that the query has open stays readable: the table cannot be truncated or
 * dropped, and the snapshot holds off vacuum. What a function returns may have no such protection.
 */
static bool is_deferrable(FunctionCallInfo fcinfo, Datum datum)
{
    const struct varlena *value = istpg_varlena(datum);
    const EState *query = ((const PlanState *)fcinfo->context)->state;
    IstToastPointer pointer;

    if (!istpg_is_sliceable(value) || query == NULL)
        return false;
    VARATT_EXTERNAL_GET_POINTER(pointer, value);
    for (Index i = 0; i < query->es_range_table_size; i++) {
        if (query->es_relations[i] != NULL &&
            query->es_relations[i]->rd_rel->reltoastrelid == pointer.va_toastrelid)
            return true;
    }
    return false;
}

ISTSQL_FUNCTION(istsql_eval_agg_step)
{
    IstNamedSets *state = state_arg(fcinfo, 0);

    if (PG_ARGISNULL(1))
        return state_result(fcinfo, state);
    if (state == NULL || !formula_is_constant(fcinfo))
        state = state_with_formula(run, fcinfo, istpg_bytes(run, PG_GETARG_DATUM(1)));
    if (PG_ARGISNULL(2) || PG_ARGISNULL(3))
        PG_RETURN_POINTER(state);

    const IstBytes name = istpg_bytes(run, PG_GETARG_DATUM(2));
    const int term = ist_formula_find(state->kept->formula, name.data, name.length);
    const Datum members = PG_GETARG_DATUM(3);

    if (term < 0)
        PG_RETURN_POINTER(state);
    if (!is_deferrable(fcinfo, members) ||
        !istpg_defer_named(run, state, term, members,
                           is_window(fcinfo) ? MAX_DEFERRED_BYTES_IN_WINDOW : MAX_DEFERRED_BYTES)) {
        const IstSet set = istpg_set(run, members);

        istpg_unite_named(run, state, term, &set);
    }
    PG_RETURN_POINTER(state);
}

/* ---- The result ---- */

/* A window asks after every row, and most rows may change nothing. */
static Datum window_result(IstRun *run, IstNamedSets *state)
{
    if (state->last_result == 0) {
        for (uint32_t term = 0; term < state->kept->formula->term_count; term++) {
            if (state->sets[term] != NULL)
                ist_accumulator_flush(run, &state->sets[term]->united);
        }
        istpg_check(run);

        const IstSet set = istpg_evaluate_named(run, state);
        MemoryContext caller_context = MemoryContextSwitchTo(state->context);

        state->last_result = istpg_set_result(run, set);
        MemoryContextSwitchTo(caller_context);
    }
    return datumCopy(state->last_result, false, -1);
}

ISTSQL_FUNCTION(istsql_eval_agg_final)
{
    IstNamedSets *state = state_arg(fcinfo, 0);

    istpg_aggregate_context(fcinfo);
    if (state != NULL && is_window(fcinfo))
        return window_result(run, state);
    return istpg_set_result(run, state == NULL ? ist_empty() : istpg_evaluate_named(run, state));
}

/* ---- Partial states ---- */

ISTSQL_FUNCTION(istsql_eval_agg_combine)
{
    const IstNamedSets *other = state_arg(fcinfo, 1);

    if (other == NULL)
        return state_result(fcinfo, state_arg(fcinfo, 0));

    IstNamedSets *state = state_with_formula(run, fcinfo, other->kept->text);

    for (int term = 0; term < (int)state->kept->formula->term_count; term++) {
        ListCell *cell;

        if (other->sets[term] == NULL)
            continue;

        const IstSet set = ist_accumulator_result(run, &other->sets[term]->united);

        istpg_unite_named(run, state, term, &set);
        foreach (cell, other->sets[term]->deferred)
            istpg_adopt_deferred(state, term, lfirst(cell));
    }
    PG_RETURN_POINTER(state);
}

/*
 * A serialized state is a series of records: a kind, a term, a length and that many bytes. The
 * formula's is the first. TOAST pointers travel only between the two halves of one plan.
 */
enum {
    FORMULA_RECORD,
    SET_RECORD,
    DEFERRED_RECORD
};

#define RECORD_HEAD_BYTES 7

static bool is_half_of_plan(FunctionCallInfo fcinfo, int half)
{
    return IsA(fcinfo->context, AggState) && (((AggState *)fcinfo->context)->aggsplit & half) != 0;
}

/* Gives the place for its bytes. */
static char *add_record(StringInfo out, uint8 kind, int term, size_t length)
{
    pq_sendint8(out, kind);
    pq_sendint16(out, (uint16)term);
    pq_sendint32(out, (uint32)length);
    enlargeStringInfo(out, (int)length);
    out->len += (int)length;
    return out->data + out->len - length;
}

static void add_set_record(IstRun *run, StringInfo out, int term, IstSet set)
{
    const size_t length = ist_prepare_store(run, &set);

    istpg_check(run);
    ist_store(run, &set, add_record(out, SET_RECORD, term, length));
    istpg_check(run);
}

ISTSQL_FUNCTION(istsql_eval_agg_serialize)
{
    const IstNamedSets *state = state_arg(fcinfo, 0);
    StringInfoData out;

    istpg_aggregate_context(fcinfo);

    const IstBytes formula = state->kept->text;

    pq_begintypsend(&out);
    memcpy(add_record(&out, FORMULA_RECORD, 0, formula.length), formula.data, formula.length);
    for (int term = 0; term < (int)state->kept->formula->term_count; term++) {
        const IstNamedSet *named = state->sets[term];
        ListCell *cell;

        if (named == NULL)
            continue;
        add_set_record(run, &out, term, ist_accumulator_result(run, &named->united));
        foreach (cell, named->deferred) {
            const IstDeferred *deferred = lfirst(cell);

            if (is_half_of_plan(fcinfo, AGGSPLITOP_SERIALIZE))
                memcpy(add_record(&out, DEFERRED_RECORD, term, sizeof *deferred), deferred,
                       sizeof *deferred);
            else
                add_set_record(run, &out, term, istpg_set(run, PointerGetDatum(deferred->pointer)));
        }
    }
    PG_RETURN_BYTEA_P(pq_endtypsend(&out));
}

static void check_state(bool is_sound)
{
    if (!is_sound)
        ereport(ERROR, errcode(ERRCODE_INVALID_BINARY_REPRESENTATION),
                errmsg("invalid state of ist_eval_agg"));
}

typedef struct Record {
    int kind;
    int term;
    IstBytes bytes;
} Record;

static Record next_record(StringInfo in)
{
    Record record;

    check_state(in->len - in->cursor >= RECORD_HEAD_BYTES);
    record.kind = pq_getmsgbyte(in);
    record.term = (int)pq_getmsgint(in, 2);
    record.bytes.length = pq_getmsgint(in, 4);
    check_state(record.bytes.length <= (size_t)(in->len - in->cursor));
    record.bytes.data = pq_getmsgbytes(in, (int)record.bytes.length);
    return record;
}

ISTSQL_FUNCTION(istsql_eval_agg_deserialize)
{
    istpg_aggregate_context(fcinfo);

    const bool is_own = is_half_of_plan(fcinfo, AGGSPLITOP_DESERIALIZE);
    const IstBytes bytes = istpg_bytes(run, PG_GETARG_DATUM(0));
    StringInfoData in = {.data = (char *)bytes.data, .len = (int)bytes.length};
    Record record = next_record(&in);

    check_state(record.kind == FORMULA_RECORD &&
                pg_verifymbstr(record.bytes.data, (int)record.bytes.length, true));

    IstNamedSets *state = istpg_named_sets(run, CurrentMemoryContext, record.bytes);

    while (in.cursor < in.len) {
        IstDeferred deferred;

        record = next_record(&in);
        check_state(record.term < (int)state->kept->formula->term_count);
        if (record.kind == SET_RECORD) {
            const IstSet set = ist_open(run, record.bytes.data, record.bytes.length);

            if (!is_own)
                ist_check(run, &set);
            check_state(!istpg_failed_with(run, IST_DAMAGED));
            istpg_unite_named(run, state, record.term, &set);
            continue;
        }
        check_state(is_own && record.kind == DEFERRED_RECORD &&
                    record.bytes.length == sizeof deferred);
        memcpy(&deferred, record.bytes.data, sizeof deferred);
        istpg_adopt_deferred(state, record.term, &deferred);
    }
    PG_RETURN_POINTER(state);
}
