/*
 * ist_unnest(), a row at a time. The executor may stop calling at any row, so no run lives between
 * rows: each block of members is a descent of its own.
 */
#include "pg/call/arguments.h"

#include "funcapi.h"

#include "pg/fetch/slices.h"

/* Members held at once: fewer descents against more work before the first row. */
#define BLOCK_MEMBERS 1024

typedef struct Unnesting {
    struct varlena *detoasted; /* the set, if every block would otherwise read all of it */
    int64_t block[FLEXIBLE_ARRAY_MEMBER];
} Unnesting;

static Datum read_first_block(IstRun *run, FunctionCallInfo fcinfo)
{
    FuncCallContext *rows = fcinfo->flinfo->fn_extra;
    struct varlena *value = istpg_varlena(PG_GETARG_DATUM(0));
    struct varlena *detoasted = NULL;
    Unnesting *state;
    IstSet set;
    size_t count;

    if (istpg_is_flat(value) || istpg_is_sliceable(value))
        set = istpg_set_arg(run, fcinfo, 0, 1);
    else {
        detoasted = MemoryContextAlloc(rows->multi_call_memory_ctx,
                                       toast_raw_datum_size(PG_GETARG_DATUM(0)));
        istpg_detoast_into(run, value, detoasted);
        set = istpg_set(run, PointerGetDatum(detoasted));
    }

    count = Min(ist_count(&set), BLOCK_MEMBERS);
    state = MemoryContextAlloc(rows->multi_call_memory_ctx,
                               sizeof(Unnesting) + count * sizeof(int64_t));
    state->detoasted = detoasted;
    rows->user_fctx = state;
    rows->max_calls = ist_count(&set);
    ist_flatten(run, &set, 0, count, state->block);
    PG_RETURN_VOID();
}

static Datum read_next_block(IstRun *run, FunctionCallInfo fcinfo)
{
    const FuncCallContext *rows = fcinfo->flinfo->fn_extra;
    Unnesting *state = rows->user_fctx;
    const IstSet set = state->detoasted != NULL ? istpg_set(run, PointerGetDatum(state->detoasted))
                                                : istpg_set_arg(run, fcinfo, 0, 1);

    ist_flatten(run, &set, rows->call_cntr, Min(rows->max_calls - rows->call_cntr, BLOCK_MEMBERS),
                state->block);
    PG_RETURN_VOID();
}

PG_FUNCTION_INFO_V1(istsql_unnest);
Datum istsql_unnest(PG_FUNCTION_ARGS)
{
    FuncCallContext *rows;
    const Unnesting *state;
    size_t position;

    if (SRF_IS_FIRSTCALL()) {
        SRF_FIRSTCALL_INIT();
        istpg_call(read_first_block, fcinfo);
    }
    rows = SRF_PERCALL_SETUP();
    if (rows->call_cntr == rows->max_calls)
        SRF_RETURN_DONE(rows);

    state = rows->user_fctx;
    position = rows->call_cntr % BLOCK_MEMBERS;
    if (position == 0 && rows->call_cntr > 0)
        istpg_call(read_next_block, fcinfo);
    SRF_RETURN_NEXT(rows, Int64GetDatum(state->block[position]));
}
