/*
 * ist_union_count_agg. In a plain aggregate its state is that of ist_union_agg, with which it
 * shares the functions of a parallel plan. In a window it is a WindowState.
 */
#include "pg/functions/aggregate.h"

#include "miscadmin.h"
#include "nodes/nodes.h"

#include "many/frame.h"
#include "pg/bridge/heap.h"
#include "pg/call/arguments.h"

typedef struct WindowState {
    IstFrameCount frame;
    bool *next_slides; /* outlives the state: should the next one count its keys? */
} WindowState;

static bool in_window(FunctionCallInfo fcinfo)
{
    return fcinfo->context != NULL && IsA(fcinfo->context, WindowAggState);
}

static WindowState *new_state(const IstRun *run, FunctionCallInfo fcinfo)
{
    MemoryContext context = istpg_aggregate_context(fcinfo);
    FmgrInfo *step = fcinfo->flinfo;
    WindowState *state = MemoryContextAlloc(context, sizeof(WindowState));
    const size_t most = ist_batch_limit(run);

    if (step->fn_extra == NULL)
        step->fn_extra = MemoryContextAllocZero(step->fn_mcxt, sizeof(bool));
    state->next_slides = step->fn_extra;
    ist_frame_init(&state->frame, istpg_heap(context), Min(istpg_spare_bytes(fcinfo), most),
                   Min((size_t)work_mem * 1024, most), *state->next_slides);
    *state->next_slides = false;
    return state;
}

static Datum enter_frame(IstRun *run, FunctionCallInfo fcinfo)
{
    WindowState *state =
        PG_ARGISNULL(0) ? new_state(run, fcinfo) : (WindowState *)PG_GETARG_POINTER(0);
    const IstSet set = PG_ARGISNULL(1) ? ist_empty() : istpg_set(run, PG_GETARG_DATUM(1));

    ist_frame_add(run, &state->frame, &set);
    PG_RETURN_POINTER(state);
}

PG_FUNCTION_INFO_V1(istsql_union_count_agg_step);
Datum istsql_union_count_agg_step(PG_FUNCTION_ARGS)
{
    return in_window(fcinfo) ? istpg_call(enter_frame, fcinfo) : istpg_union_step(fcinfo);
}

/* NULL makes the server start the frame again. */
ISTSQL_FUNCTION(istsql_union_count_agg_unstep)
{
    istpg_aggregate_context(fcinfo);
    if (!in_window(fcinfo) || PG_ARGISNULL(0))
        PG_RETURN_NULL();

    WindowState *state = (WindowState *)PG_GETARG_POINTER(0);

    if (PG_ARGISNULL(1))
        PG_RETURN_POINTER(state);
    if (state->frame.stage != IST_FRAME_SLIDES) {
        *state->next_slides = ist_frame_should_slide(&state->frame);
        PG_RETURN_NULL();
    }

    const IstSet set = istpg_set(run, PG_GETARG_DATUM(1));

    if (!ist_frame_remove(run, &state->frame, &set))
        PG_RETURN_NULL();
    PG_RETURN_POINTER(state);
}

ISTSQL_FUNCTION(istsql_union_count_agg_final)
{
    istpg_aggregate_context(fcinfo);
    if (PG_ARGISNULL(0))
        PG_RETURN_INT64(0);
    if (in_window(fcinfo))
        PG_RETURN_INT64((int64)ist_frame_count(run, &((WindowState *)PG_GETARG_POINTER(0))->frame));
    PG_RETURN_INT64((int64)ist_accumulator_count(run, (IstAccumulator *)PG_GETARG_POINTER(0)));
}
