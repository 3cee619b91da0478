/* ist_at_least() and ist_exactly(). A NULL among their sets is an empty one. */
#include "pg/functions/elements.h"

#include "many/tally.h"
#include "pg/call/results.h"

static Datum tally_result(IstRun *run, FunctionCallInfo fcinfo,
                          IstSet (*tally)(IstRun *, size_t, IstSet *, size_t))
{
    const int32 k = PG_GETARG_INT32(0);
    IstSets operands;

    if (k < 1)
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("k must be at least 1, not %d", k));
    operands = istpg_set_elements(run, PG_GETARG_DATUM(1));
    return istpg_set_result(run, tally(run, (size_t)k, operands.sets, operands.count));
}

ISTSQL_FUNCTION(istsql_at_least)
{
    return tally_result(run, fcinfo, ist_at_least);
}

ISTSQL_FUNCTION(istsql_exactly)
{
    return tally_result(run, fcinfo, ist_exactly);
}
