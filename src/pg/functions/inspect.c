/* Looking inside a stored set. These read the value itself, never a copy kept from another row. */
#include "pg/call/arguments.h"

#include "access/detoast.h"
#include "access/htup_details.h"
#include "funcapi.h"

#include "pg/call/results.h"

ISTSQL_FUNCTION(istsql_describe)
{
    const IstSet set = istpg_set(run, PG_GETARG_DATUM(0));
    const IstShape shape = ist_describe(run, &set);
    Datum values[] = {
        Int32GetDatum(IST_FORMAT_VERSION),
        Int64GetDatum((int64)ist_count(&set)),
        Int64GetDatum((int64)toast_raw_datum_size(PG_GETARG_DATUM(0))),
        Int32GetDatum((int32)shape.height),
        Int64GetDatum((int64)shape.inner_nodes),
        Int64GetDatum((int64)(shape.list_leaves + shape.bitmap_leaves + shape.run_leaves)),
        Int64GetDatum((int64)shape.removed_keys),
        Int64GetDatum((int64)shape.list_leaves),
        Int64GetDatum((int64)shape.bitmap_leaves),
        Int64GetDatum((int64)shape.run_leaves),
        Int64GetDatum((int64)shape.modifications),
    };
    bool nulls[lengthof(values)] = {false};
    TupleDesc columns;

    istpg_check(run);
    if (get_call_result_type(fcinfo, NULL, &columns) != TYPEFUNC_COMPOSITE ||
        columns->natts != lengthof(values))
        elog(ERROR, "ist_describe is declared with the wrong columns");
    return HeapTupleGetDatum(heap_form_tuple(BlessTupleDesc(columns), values, nulls));
}

ISTSQL_FUNCTION(istsql_check)
{
    const IstSet set = istpg_set(run, PG_GETARG_DATUM(0));

    PG_RETURN_BOOL(ist_check(run, &set));
}

ISTSQL_FUNCTION(istsql_compact)
{
    const IstSet set = istpg_set(run, PG_GETARG_DATUM(0));

    return istpg_set_result(run, ist_compact(run, &set));
}
