/* ist_venn(): a row for each region of the sets' Venn diagram that has members. */
#include "pg/call/arguments.h"

#include "catalog/pg_type_d.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "utils/tuplestore.h"

#include "pg/call/results.h"
#include "pg/functions/elements.h"
#include "many/venn.h"

typedef struct Rows {
    const ReturnSetInfo *result;
    const IstRegion *region;
    ArrayType *sources; /* has room for every position */
} Rows;

static void put_region(IstRun *run, void *context)
{
    const Rows *rows = context;
    const uint32_t count = ist_region_sources(rows->region, (int32_t *)ARR_DATA_PTR(rows->sources));
    Datum values[2];
    bool nulls[2] = {false, false};

    SET_VARSIZE(rows->sources, ARR_OVERHEAD_NONULLS(1) + count * sizeof(int32));
    ARR_DIMS(rows->sources)[0] = (int)count;
    values[0] = PointerGetDatum(rows->sources);
    values[1] = istpg_set_result(run, ist_region_members(run, rows->region));
    tuplestore_putvalues(rows->result->setResult, rows->result->setDesc, values, nulls);
    pfree(DatumGetPointer(values[1]));
}

ISTSQL_FUNCTION(istsql_venn)
{
    const ArrayType *array = istpg_array_without_nulls(run, PG_GETARG_DATUM(0));
    const IstSets operands = istpg_set_elements(run, PointerGetDatum(array));
    Rows rows = {.result = (ReturnSetInfo *)fcinfo->resultinfo};

    /* Otherwise each call would leave a copy of the row type until the query ends. */
    InitMaterializedSRF(fcinfo, MAT_SRF_USE_EXPECTED_DESC);
    rows.sources = istpg_scratch(run, ARR_OVERHEAD_NONULLS(1) + operands.count * sizeof(int32));
    *rows.sources = (ArrayType){.ndim = 1, .elemtype = INT4OID};
    ARR_LBOUND(rows.sources)[0] = 1;

    rows.region = ist_venn(run, operands.sets, (uint32_t)operands.count);
    istpg_check(run);
    for (; rows.region != NULL; rows.region = ist_region_next(rows.region)) {
        CHECK_FOR_INTERRUPTS();
        istpg_with_run(put_region, &rows);
    }
    return (Datum)0;
}
