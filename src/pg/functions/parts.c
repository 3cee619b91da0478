/* Parts of a set by their size: a random one, and all of them in order. */
#include "pg/call/arguments.h"

#include "common/pg_prng.h"
#include "funcapi.h"

#include "pg/call/results.h"
#include "pg/fetch/slices.h"
#include "tree/sample.h"

/* For the cost of reading a part of a stored set: what one descent's fetch brings in. */
#define MEMBERS_PER_PROBE 256

static uint64_t size_arg(FunctionCallInfo fcinfo, int64 least)
{
    const int64 n = PG_GETARG_INT64(1);

    if (n < least)
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("n must be at least %lld, not %lld", (long long)least, (long long)n));
    return (uint64_t)n;
}

static Datum sample_result(IstRun *run, FunctionCallInfo fcinfo, uint64_t seed)
{
    const uint64_t wanted = size_arg(fcinfo, 0);
    const IstSet set = istpg_set_arg(run, fcinfo, 0, wanted);
    IstSet sample;

    if (ist_sample_picks(ist_count(&set), wanted) > IST_MAX_PICKS)
        ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
                errmsg("sample exceeds the limit of %d members chosen or left out", IST_MAX_PICKS));
    istpg_begin_burst(&set);
    sample = ist_sample(run, &set, wanted, seed);
    istpg_end_burst(&set);
    return istpg_set_result(run, sample);
}

ISTSQL_FUNCTION(istsql_sample)
{
    return sample_result(run, fcinfo, pg_prng_uint64(&pg_global_prng_state));
}

ISTSQL_FUNCTION(istsql_sample_seeded)
{
    return sample_result(run, fcinfo, (uint64_t)PG_GETARG_INT64(2));
}

/* The function's state is a copy of the set, unless the argument lasts as long as the rows. */
static IstSet set_to_split(IstRun *run, FunctionCallInfo fcinfo, uint64_t size)
{
    const FuncCallContext *rows = fcinfo->flinfo->fn_extra;

    if (rows->user_fctx != NULL)
        return istpg_set(run, PointerGetDatum(rows->user_fctx));
    return istpg_set_arg(run, fcinfo, 0, 1 + size / MEMBERS_PER_PROBE);
}

static Datum start_parts(IstRun *run, FunctionCallInfo fcinfo)
{
    FuncCallContext *rows = fcinfo->flinfo->fn_extra;
    const uint64_t size = size_arg(fcinfo, 1);
    IstSet set;

    rows->user_fctx = istpg_lasting_copy(run, fcinfo, 0, rows->multi_call_memory_ctx);
    set = set_to_split(run, fcinfo, 0);
    rows->max_calls = (ist_count(&set) + size - 1) / size;
    PG_RETURN_VOID();
}

static Datum next_part(IstRun *run, FunctionCallInfo fcinfo)
{
    const FuncCallContext *rows = fcinfo->flinfo->fn_extra;
    const uint64_t size = size_arg(fcinfo, 1);
    const uint64_t skip = rows->call_cntr * size;
    const IstSet set = set_to_split(run, fcinfo, size);
    const int64_t first = ist_select(run, &set, skip);
    const int64_t last = ist_select(run, &set, Min(skip + size, ist_count(&set)) - 1);

    return istpg_set_result(run, ist_slice(run, &set, first, last));
}

PG_FUNCTION_INFO_V1(istsql_split);
Datum istsql_split(PG_FUNCTION_ARGS)
{
    FuncCallContext *rows;
    Datum part;

    if (SRF_IS_FIRSTCALL()) {
        SRF_FIRSTCALL_INIT();
        istpg_call(start_parts, fcinfo);
    }
    rows = SRF_PERCALL_SETUP();
    if (rows->call_cntr == rows->max_calls)
        SRF_RETURN_DONE(rows);
    /* Made first, since the macro counts the row before it looks at its value. */
    part = istpg_call(next_part, fcinfo);
    SRF_RETURN_NEXT(rows, part);
}
