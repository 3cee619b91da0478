/* Equality, order and hashing, for the btree and hash classes. All follow the members alone. */
#include "pg/call/arguments.h"

#include "utils/sortsupport.h"

/* The least member decides most comparisons, and a stored set has it in its first slice. */
static int compare(IstRun *run, FunctionCallInfo fcinfo, bool equality_only)
{
    if (VARATT_IS_EXTERNAL(PG_GETARG_POINTER(0)) || VARATT_IS_EXTERNAL(PG_GETARG_POINTER(1))) {
        IstSet a = istpg_set_arg(run, fcinfo, 0, 0);
        IstSet b = istpg_set_arg(run, fcinfo, 1, 0);

        if (equality_only && ist_count(&a) != ist_count(&b))
            return 1;
        if (ist_count(&a) > 0 && ist_count(&b) > 0 && a.min != b.min)
            return a.min < b.min ? -1 : 1;
    }

    IstSet a = istpg_set_arg(run, fcinfo, 0, ISTPG_WHOLE);
    IstSet b = istpg_set_arg(run, fcinfo, 1, ISTPG_WHOLE);

    return equality_only ? !ist_equal(run, &a, &b) : ist_compare(run, &a, &b);
}

ISTSQL_FUNCTION(istsql_eq)
{
    PG_RETURN_BOOL(compare(run, fcinfo, true) == 0);
}

ISTSQL_FUNCTION(istsql_ne)
{
    PG_RETURN_BOOL(compare(run, fcinfo, true) != 0);
}

ISTSQL_FUNCTION(istsql_lt)
{
    PG_RETURN_BOOL(compare(run, fcinfo, false) < 0);
}

ISTSQL_FUNCTION(istsql_le)
{
    PG_RETURN_BOOL(compare(run, fcinfo, false) <= 0);
}

ISTSQL_FUNCTION(istsql_gt)
{
    PG_RETURN_BOOL(compare(run, fcinfo, false) > 0);
}

ISTSQL_FUNCTION(istsql_ge)
{
    PG_RETURN_BOOL(compare(run, fcinfo, false) >= 0);
}

ISTSQL_FUNCTION(istsql_cmp)
{
    PG_RETURN_INT32(compare(run, fcinfo, false));
}

/* Hash partitioning needs the plain hash to be the low half of the one with seed 0. */
ISTSQL_FUNCTION(istsql_hash)
{
    IstSet set = istpg_set(run, PG_GETARG_DATUM(0));

    PG_RETURN_UINT32((uint32)ist_hash(run, &set, 0));
}

ISTSQL_FUNCTION(istsql_hash_extended)
{
    IstSet set = istpg_set(run, PG_GETARG_DATUM(0));

    PG_RETURN_UINT64(ist_hash(run, &set, (uint64_t)PG_GETARG_INT64(1)));
}

/* ---- Sorting, with the least member as the abbreviated key ---- */

typedef struct SortCall {
    Datum a;
    Datum b;
    int64_t result;
} SortCall;

static void compare_in_run(IstRun *run, void *context)
{
    SortCall *call = context;
    IstSet a = istpg_set(run, call->a);
    IstSet b = istpg_set(run, call->b);

    call->result = ist_compare(run, &a, &b);
}

static int compare_for_sort(Datum a, Datum b, SortSupport support pg_attribute_unused())
{
    SortCall call = {.a = a, .b = b};

    istpg_with_run(compare_in_run, &call);
    return (int)call.result;
}

static void abbreviate_in_run(IstRun *run, void *context)
{
    SortCall *call = context;
    IstSet set = istpg_set(run, call->a);

    call->result = ist_count(&set) == 0 ? INT64_MIN : set.min;
}

static Datum abbreviate(Datum value, SortSupport support pg_attribute_unused())
{
    SortCall call = {.a = value};

    istpg_with_run(abbreviate_in_run, &call);
    return Int64GetDatum(call.result);
}

/* Abbreviating costs less than one comparison, so it never pays to give it up. */
static bool never_abort(int rows pg_attribute_unused(), SortSupport support pg_attribute_unused())
{
    return false;
}

PG_FUNCTION_INFO_V1(istsql_sortsupport);
Datum istsql_sortsupport(PG_FUNCTION_ARGS)
{
    SortSupport support = (SortSupport)PG_GETARG_POINTER(0);

    support->comparator = support->abbreviate ? ssup_datum_signed_cmp : compare_for_sort;
    if (support->abbreviate) {
        support->abbrev_converter = abbreviate;
        support->abbrev_abort = never_abort;
        support->abbrev_full_comparator = compare_for_sort;
    }
    PG_RETURN_VOID();
}
