/*
 * ist_union_count_agg. In a plain aggregate its state is that of ist_union_agg, with which it
 * shares the functions of a parallel plan. In a window it is a Frame.
 */
#include "pg/functions/aggregate.h"

#include "miscadmin.h"
#include "nodes/nodes.h"

#include "many/window.h"
#include "pg/bridge/heap.h"
#include "pg/call/arguments.h"

typedef struct Frame {
    IstWindow window;
    bool *next_slides; /* outlives the state: should the next one count its keys? */
} Frame;

static bool in_window(FunctionCallInfo fcinfo)
{
    return fcinfo->context != NULL && IsA(fcinfo->context, WindowAggState);
}

static Frame *new_frame(const IstRun *run, FunctionCallInfo fcinfo)
{
    MemoryContext context = istpg_aggregate_context(fcinfo);
    FmgrInfo *step = fcinfo->flinfo;
    Frame *frame = MemoryContextAlloc(context, sizeof(Frame));
    const size_t most = ist_batch_limit(run);

    if (step->fn_extra == NULL)
        step->fn_extra = MemoryContextAllocZero(step->fn_mcxt, sizeof(bool));
    frame->next_slides = step->fn_extra;
    ist_window_init(&frame->window, istpg_heap(context), Min(istpg_spare_bytes(fcinfo), most),
                    Min((size_t)work_mem * 1024, most), *frame->next_slides);
    *frame->next_slides = false;
    return frame;
}

static Datum enter_frame(IstRun *run, FunctionCallInfo fcinfo)
{
    Frame *frame = PG_ARGISNULL(0) ? new_frame(run, fcinfo) : (Frame *)PG_GETARG_POINTER(0);
    const IstSet set = PG_ARGISNULL(1) ? ist_empty() : istpg_set(run, PG_GETARG_DATUM(1));

    ist_window_add(run, &frame->window, &set);
    PG_RETURN_POINTER(frame);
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

    Frame *frame = (Frame *)PG_GETARG_POINTER(0);

    if (PG_ARGISNULL(1))
        PG_RETURN_POINTER(frame);
    if (frame->window.stage != IST_WINDOW_SLIDES) {
        *frame->next_slides = ist_window_should_slide(&frame->window);
        PG_RETURN_NULL();
    }

    const IstSet set = istpg_set(run, PG_GETARG_DATUM(1));

    if (!ist_window_remove(run, &frame->window, &set))
        PG_RETURN_NULL();
    PG_RETURN_POINTER(frame);
}

ISTSQL_FUNCTION(istsql_union_count_agg_final)
{
    istpg_aggregate_context(fcinfo);
    if (PG_ARGISNULL(0))
        PG_RETURN_INT64(0);
    if (in_window(fcinfo))
        PG_RETURN_INT64((int64)ist_window_count(run, &((Frame *)PG_GETARG_POINTER(0))->window));
    PG_RETURN_INT64((int64)ist_accumulator_count(run, (IstAccumulator *)PG_GETARG_POINTER(0)));
}
