/*
 * The aggregates. Their state is an IstAccumulator in the aggregate's memory context, where hash
 * aggregation can weigh it. Only a superuser can declare an aggregate over `internal`, so a state
 * that arrives in an aggregate's call is one of ours.
 */
#include "pg/functions/aggregate.h"

#include "access/xact.h"
#include "miscadmin.h"
#include "nodes/execnodes.h"
#include "utils/memutils.h"

#include "many/accumulator.h"
#include "pg/bridge/heap.h"
#include "pg/call/arguments.h"
#include "pg/call/expanded.h"
#include "pg/call/results.h"
#include "pg/fetch/toast.h"

/* Of work_mem, a lone state takes at most this for waiting input: larger batches gain nothing. */
#define MAX_SPARE_KB (32 * 1024)

/* A serialized state is its operation in one byte, and then its result as stored. */
#define OPERATION_BYTES 1

/* A smaller union is copied in less time than it is shared. */
#define MIN_SHARED_BYTES 8192

/* The state in a window, which asks for the result after every row. */
typedef struct WindowState {
    IstAccumulator input; /* first, so that it is the state to the step functions */
    IstMutable *united;   /* once a union is large, all of it but the input since the last read */
    bool was_read;
} WindowState;

static bool in_window(FunctionCallInfo fcinfo)
{
    return AggCheckCallContext(fcinfo, NULL) == AGG_CONTEXT_WINDOW;
}

MemoryContext istpg_aggregate_context(FunctionCallInfo fcinfo)
{
    MemoryContext context;

    if (!AggCheckCallContext(fcinfo, &context))
        ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                errmsg("support function of an ist aggregate called outside an aggregate"));
    return context;
}

uint32 istpg_spare_bytes(FunctionCallInfo fcinfo)
{
    bool many_states = IsA(fcinfo->context, AggState) && ((AggState *)fcinfo->context)->num_hashes;

    return many_states ? 0 : Min(work_mem, MAX_SPARE_KB) * 1024;
}

static IstAccumulator *new_state(FunctionCallInfo fcinfo, MemoryContext context, IstOperation op)
{
    IstAccumulator *state = in_window(fcinfo) ? MemoryContextAllocZero(context, sizeof(WindowState))
                                              : MemoryContextAlloc(context, sizeof(IstAccumulator));

    ist_accumulator_init(state, op, istpg_heap(context).allocator, context,
                         istpg_spare_bytes(fcinfo));
    return state;
}

/* NULL until the first input that is not NULL. */
static IstAccumulator *state_arg(FunctionCallInfo fcinfo, int n)
{
    return PG_ARGISNULL(n) ? NULL : (IstAccumulator *)PG_GETARG_POINTER(n);
}

static IstAccumulator *state_to_extend(FunctionCallInfo fcinfo, IstOperation op)
{
    MemoryContext context = istpg_aggregate_context(fcinfo);

    return PG_ARGISNULL(0) ? new_state(fcinfo, context, op) : state_arg(fcinfo, 0);
}

static Datum unchanged_state(FunctionCallInfo fcinfo)
{
    fcinfo->isnull = PG_ARGISNULL(0);
    return PG_GETARG_DATUM(0);
}

static Datum step_key(IstRun *run, FunctionCallInfo fcinfo)
{
    IstAccumulator *state = state_to_extend(fcinfo, IST_UNION);
    int64_t key = PG_GETARG_INT64(1);

    ist_accumulator_add_keys(run, state, &key, 1);
    PG_RETURN_POINTER(state);
}

PG_FUNCTION_INFO_V1(istsql_agg_step);
Datum istsql_agg_step(PG_FUNCTION_ARGS)
{
    IstAccumulator *state = state_arg(fcinfo, 0);

    if (PG_ARGISNULL(1))
        return unchanged_state(fcinfo);
    if (likely(state != NULL && ist_accumulator_try_key(state, PG_GETARG_INT64(1))))
        PG_RETURN_POINTER(state);
    return istpg_call(step_key, fcinfo);
}

/* An intersection only probes a set for the members it has left, and a union for those it lacks. */
static IstSet next_operand(IstRun *run, FunctionCallInfo fcinfo, const IstAccumulator *state)
{
    const uint64_t probes = ist_accumulator_probes(state);

    return probes == ISTPG_WHOLE ? istpg_set(run, PG_GETARG_DATUM(1))
                                 : istpg_set_arg(run, fcinfo, 1, probes);
}

static Datum step_set(IstRun *run, FunctionCallInfo fcinfo, IstOperation op)
{
    if (PG_ARGISNULL(1))
        return unchanged_state(fcinfo);

    IstAccumulator *state = state_to_extend(fcinfo, op);
    IstSet set = next_operand(run, fcinfo, state);

    ist_accumulator_add_set(run, state, &set);
    PG_RETURN_POINTER(state);
}

static Datum step_array(IstRun *run, FunctionCallInfo fcinfo, IstOperation op)
{
    if (PG_ARGISNULL(1))
        return unchanged_state(fcinfo);

    IstAccumulator *state = state_to_extend(fcinfo, op);
    IstKeys elements = istpg_elements(run, PG_GETARG_DATUM(1));

    ist_accumulator_add_keys(run, state, elements.keys, elements.count);
    PG_RETURN_POINTER(state);
}

/* Those of the last union's run, for the rows that need none. All give the same results. */
static const IstKernels *last_kernels;

static Datum step_union(IstRun *run, FunctionCallInfo fcinfo)
{
    last_kernels = ist_kernels(run);
    return step_set(run, fcinfo, IST_UNION);
}

Datum istpg_union_step(FunctionCallInfo fcinfo)
{
    IstAccumulator *state = state_arg(fcinfo, 0);

    if (PG_ARGISNULL(1))
        return unchanged_state(fcinfo);

    const struct varlena *value = (const struct varlena *)PG_GETARG_POINTER(1);

    if (state != NULL && last_kernels != NULL && istpg_is_flat(value) &&
        ist_accumulator_try_stored(state, last_kernels, VARDATA_ANY(value),
                                   VARSIZE_ANY_EXHDR(value)))
        PG_RETURN_POINTER(state);
    return istpg_call(step_union, fcinfo);
}

PG_FUNCTION_INFO_V1(istsql_union_agg_step_set);
Datum istsql_union_agg_step_set(PG_FUNCTION_ARGS)
{
    return istpg_union_step(fcinfo);
}

ISTSQL_FUNCTION(istsql_union_agg_step_array)
{
    return step_array(run, fcinfo, IST_UNION);
}

ISTSQL_FUNCTION(istsql_intersect_agg_step_set)
{
    return step_set(run, fcinfo, IST_INTERSECT);
}

ISTSQL_FUNCTION(istsql_intersect_agg_step_array)
{
    return step_array(run, fcinfo, IST_INTERSECT);
}

ISTSQL_FUNCTION(istsql_symdiff_agg_step_set)
{
    return step_set(run, fcinfo, IST_SYMDIFF);
}

ISTSQL_FUNCTION(istsql_symdiff_agg_step_array)
{
    return step_array(run, fcinfo, IST_SYMDIFF);
}

ISTSQL_FUNCTION(istsql_agg_combine)
{
    const IstAccumulator *other = state_arg(fcinfo, 1);

    if (other == NULL)
        return unchanged_state(fcinfo);

    IstAccumulator *state = state_to_extend(fcinfo, other->op);

    if (state->op != other->op)
        ereport(ERROR, errcode(ERRCODE_INVALID_BINARY_REPRESENTATION),
                errmsg("cannot combine the states of different ist aggregates"));

    IstSet set = ist_accumulator_result(run, other);

    ist_accumulator_add_set(run, state, &set);
    PG_RETURN_POINTER(state);
}

/* Applies the input that waits, so that the next row need not do that again. */
static IstSet read_in_window(IstRun *run, WindowState *state, MemoryContext context)
{
    const bool is_first = !state->was_read;

    /* A frame that moves reads each state once. */
    state->was_read = true;
    if (!is_first && state->united == NULL)
        ist_accumulator_flush(run, &state->input);

    const IstSet input = ist_accumulator_result(run, &state->input);

    if (state->united == NULL) {
        if (is_first || state->input.op != IST_UNION || input.root.bytes < MIN_SHARED_BYTES)
            return input;
        state->united = istpg_new_mutable(context);
    }
    ist_mutable_unite(run, state->united, &input);
    istpg_check(run);
    ist_accumulator_release(&state->input);
    return ist_mutable_members(run, state->united);
}

/* The members stay as they are, so the state can take more rows or serve another aggregate. */
static IstSet result_so_far(IstRun *run, FunctionCallInfo fcinfo)
{
    MemoryContext context = istpg_aggregate_context(fcinfo);
    IstAccumulator *state = state_arg(fcinfo, 0);

    if (state == NULL)
        return ist_empty();
    return in_window(fcinfo) ? read_in_window(run, (WindowState *)state, context)
                             : ist_accumulator_result(run, state);
}

ISTSQL_FUNCTION(istsql_agg_final)
{
    const IstSet set = result_so_far(run, fcinfo);
    const WindowState *window = in_window(fcinfo) ? (WindowState *)state_arg(fcinfo, 0) : NULL;

    if (window != NULL && window->united != NULL)
        return istpg_shared_result(window->united);
    return istpg_set_result(run, set);
}

ISTSQL_FUNCTION(istsql_agg_final_array)
{
    return istpg_array_result(run, result_so_far(run, fcinfo));
}

ISTSQL_FUNCTION(istsql_agg_serialize)
{
    IstSet set = result_so_far(run, fcinfo);
    size_t size = VARHDRSZ + OPERATION_BYTES + ist_prepare_store(run, &set);

    istpg_check(run);

    bytea *result = istpg_alloc(CurrentMemoryContext, size);

    SET_VARSIZE(result, size);
    *VARDATA(result) = (char)state_arg(fcinfo, 0)->op;
    ist_store(run, &set, VARDATA(result) + OPERATION_BYTES);
    PG_RETURN_BYTEA_P(result);
}

static void reject_state(const char *reason)
{
    ereport(ERROR, errcode(ERRCODE_INVALID_BINARY_REPRESENTATION),
            errmsg("invalid state of an ist aggregate"),
            reason != NULL ? errdetail_internal("%s", reason) : 0);
}

/* Outside a parallel query the bytes may come from another server, so all of them are checked. */
ISTSQL_FUNCTION(istsql_agg_deserialize)
{
    istpg_aggregate_context(fcinfo);

    const bytea *input = PG_GETARG_BYTEA_PP(0);
    const char *bytes = VARDATA_ANY(input);
    size_t length = VARSIZE_ANY_EXHDR(input);
    int op = length < OPERATION_BYTES ? 0 : (uint8)bytes[0];

    if (op != IST_UNION && op != IST_INTERSECT && op != IST_SYMDIFF)
        reject_state("The operation is unknown.");

    IstSet set = ist_open(run, bytes + OPERATION_BYTES, length - OPERATION_BYTES);

    if (!IsInParallelMode() && !ist_check(run, &set) && run->status == IST_DAMAGED)
        reject_state(run->reason);

    IstAccumulator *state = new_state(fcinfo, CurrentMemoryContext, op);

    ist_accumulator_add_set(run, state, &set);
    PG_RETURN_POINTER(state);
}
