/*
 * ist_unnest(), a row at a time. The executor may stop calling at any row, so no run lives between
 * rows: each block of members is a descent of its own.
 */
#include "pg/call/arguments.h"

#include "funcapi.h"

/* Members held at once: fewer descents against more work before the first row. */
#define BLOCK_MEMBERS 1024

typedef struct Unnesting {
    struct varlena *copy; /* of the set, unless the argument serves */
    int64_t block[FLEXIBLE_ARRAY_MEMBER];
} Unnesting;

static IstSet open_set(IstRun *run, FunctionCallInfo fcinfo, const struct varlena *copy)
{
    return copy != NULL ? istpg_set(run, PointerGetDatum(copy)) : istpg_set_arg(run, fcinfo, 0, 1);
}

static Datum read_first_block(IstRun *run, FunctionCallInfo fcinfo)
{
    FuncCallContext *rows = fcinfo->flinfo->fn_extra;
    struct varlena *copy = istpg_lasting_copy(run, fcinfo, 0, rows->multi_call_memory_ctx);
    const IstSet set = open_set(run, fcinfo, copy);
    const size_t count = Min(ist_count(&set), BLOCK_MEMBERS);
    Unnesting *state = MemoryContextAlloc(rows->multi_call_memory_ctx,
                                          sizeof(Unnesting) + count * sizeof(int64_t));

    state->copy = copy;
    rows->user_fctx = state;
    rows->max_calls = ist_count(&set);
    ist_flatten(run, &set, 0, count, state->block);
    PG_RETURN_VOID();
}

static Datum read_next_block(IstRun *run, FunctionCallInfo fcinfo)
{
    const FuncCallContext *rows = fcinfo->flinfo->fn_extra;
    Unnesting *state = rows->user_fctx;
    const IstSet set = open_set(run, fcinfo, state->copy);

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
