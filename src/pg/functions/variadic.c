/*
 * ist_merge(), and ist_union() and ist_intersect() of three or more operands. No cast between an
 * array and a set is implicit, so those two declare "any", and the operands' types are checked
 * here.
 */
#include "pg/call/arguments.h"

#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "many/multiway.h"
#include "many/tally.h"
#include "pg/call/results.h"
#include "pg/functions/casts.h"
#include "pg/functions/elements.h"
#include "pg/functions/io.h"

typedef enum Kind {
    KIND_SET,
    KIND_ARRAY,
    KIND_NARROW_ARRAY,
    KIND_TEXT,
    KIND_LITERAL, /* untyped, so a C string */
    KIND_SETS     /* the ist[] after the word VARIADIC */
} Kind;

/* The operands of a call. Arguments that are sets stay unread until they are needed. */
typedef struct Operands {
    IstSet *opened;
    size_t opened_count;
    int unread[FUNC_MAX_ARGS];
    int unread_count;
    bool had_null;
} Operands;

static Kind kind_of(FmgrInfo *call, int n, bool after_variadic, Oid set_type)
{
    const Oid declared = get_fn_expr_argtype(call, n);
    Oid type;

    if (!OidIsValid(declared))
        ereport(ERROR, errcode(ERRCODE_INDETERMINATE_DATATYPE),
                errmsg("could not determine the type of operand %d", n + 1));
    type = getBaseType(declared);
    if (after_variadic) {
        if (getBaseType(get_element_type(type)) == set_type)
            return KIND_SETS;
        ereport(
            ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
            errmsg("VARIADIC argument must be an array of ist, not %s", format_type_be(declared)));
    }
    if (type == set_type)
        return KIND_SET;
    if (type == UNKNOWNOID)
        return KIND_LITERAL;
    if (type == TEXTOID || type == VARCHAROID)
        return KIND_TEXT;
    type = get_element_type(type);
    type = OidIsValid(type) ? getBaseType(type) : type;
    if (type == INT8OID)
        return KIND_ARRAY;
    if (type == INT4OID || type == INT2OID)
        return KIND_NARROW_ARRAY;
    ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
            errmsg("operand %d must be an ist or an array of integers, not %s", n + 1,
                   format_type_be(declared)),
            errhint("Write a single key as ARRAY[key], and cast any other form to ist."));
}

static const Kind *kinds_of(FunctionCallInfo fcinfo)
{
    FmgrInfo *call = fcinfo->flinfo;

    if (call->fn_extra == NULL) {
        const Oid set_type = GetSysCacheOid2(TYPENAMENSP, Anum_pg_type_oid, CStringGetDatum("ist"),
                                             ObjectIdGetDatum(get_func_namespace(call->fn_oid)));
        Kind *kinds = MemoryContextAlloc(call->fn_mcxt, PG_NARGS() * sizeof(Kind));

        for (int n = 0; n < PG_NARGS(); n++)
            kinds[n] =
                kind_of(call, n, n == PG_NARGS() - 1 && get_fn_expr_variadic(call), set_type);
        call->fn_extra = kinds;
    }
    return call->fn_extra;
}

static IstSet convert(IstRun *run, FunctionCallInfo fcinfo, int n, Kind kind)
{
    const Datum value = PG_GETARG_DATUM(n);

    if (kind == KIND_ARRAY)
        return istpg_array_arg(run, fcinfo, n);
    if (kind == KIND_NARROW_ARRAY)
        return ist_batch(istpg_sort_narrow_array(run, value));
    return istpg_text_operand(run, kind == KIND_TEXT ? value
                                                     : CStringGetTextDatum(DatumGetCString(value)));
}

/* Converts all that is not a set, so that a bad operand is an error whatever the others hold. */
static void gather(IstRun *run, FunctionCallInfo fcinfo, Operands *operands)
{
    const Kind *kinds = kinds_of(fcinfo);
    const int last = PG_NARGS() - 1;
    IstSets rest = {0};

    if (kinds[last] == KIND_SETS)
        rest = istpg_set_elements(run, PG_GETARG_DATUM(last));
    operands->opened = istpg_scratch(run, (PG_NARGS() + rest.count) * sizeof(IstSet));
    operands->opened_count = 0;
    operands->unread_count = 0;
    operands->had_null = rest.had_null;

    for (int n = 0; n <= last; n++) {
        if (kinds[n] == KIND_SET)
            operands->unread[operands->unread_count++] = n;
        else if (kinds[n] != KIND_SETS)
            operands->opened[operands->opened_count++] = convert(run, fcinfo, n, kinds[n]);
        istpg_check(run);
    }
    for (size_t i = 0; i < rest.count; i++)
        operands->opened[operands->opened_count++] = rest.sets[i];
}

static bool returns_set(FunctionCallInfo fcinfo)
{
    return kinds_of(fcinfo)[0] == KIND_SET;
}

/* A union that may pass the limit is made of two halves, so that it is refused before it is built.
 */
static Datum union_result(IstRun *run, IstSet *sets, size_t count)
{
    size_t bytes = 0;
    IstSet lower;
    IstSet upper;

    for (size_t i = 0; i < count; i++)
        bytes += sets[i].root.bytes;
    if (bytes <= IST_MAX_BYTES)
        return istpg_set_result(run, ist_combine_many(run, IST_UNION, sets, count));
    lower = ist_combine_many(run, IST_UNION, sets, count / 2);
    upper = ist_combine_many(run, IST_UNION, sets + count / 2, count - count / 2);
    return istpg_combined_result(run, IST_UNION, &lower, &upper);
}

ISTSQL_FUNCTION(istsql_merge)
{
    IstSets operands;

    if (PG_ARGISNULL(0))
        return istpg_set_result(run, ist_empty());
    operands = istpg_set_elements(run, PG_GETARG_DATUM(0));
    return union_result(run, operands.sets, operands.count);
}

ISTSQL_FUNCTION(istsql_union_many)
{
    Operands operands;

    gather(run, fcinfo, &operands);
    if (operands.had_null)
        PG_RETURN_NULL();
    for (int i = 0; i < operands.unread_count; i++)
        operands.opened[operands.opened_count++] =
            istpg_set_arg(run, fcinfo, operands.unread[i], ISTPG_WHOLE);
    if (returns_set(fcinfo))
        return union_result(run, operands.opened, operands.opened_count);
    return istpg_array_result(
        run, ist_combine_many(run, IST_UNION, operands.opened, operands.opened_count));
}

static size_t bytes_of_argument(FunctionCallInfo fcinfo, int n)
{
    return toast_raw_datum_size(PG_GETARG_DATUM(n));
}

static int compare_bytes(const void *a, const void *b, void *fcinfo)
{
    const size_t a_bytes = bytes_of_argument(fcinfo, *(const int *)a);
    const size_t b_bytes = bytes_of_argument(fcinfo, *(const int *)b);

    return (a_bytes > b_bytes) - (a_bytes < b_bytes);
}

/* The sets come in the order of their bytes, and each is only probed for what is left. */
ISTSQL_FUNCTION(istsql_intersect_many)
{
    Operands operands;
    IstSet common;
    int next = 0;

    gather(run, fcinfo, &operands);
    if (operands.had_null)
        PG_RETURN_NULL();
    qsort_arg(operands.unread, operands.unread_count, sizeof(int), compare_bytes, fcinfo);
    if (operands.unread_count > 0) {
        uint64_t fewest = ISTPG_WHOLE;

        for (size_t i = 0; i < operands.opened_count; i++)
            fewest = Min(fewest, ist_count(&operands.opened[i]));
        operands.opened[operands.opened_count++] =
            istpg_set_arg(run, fcinfo, operands.unread[next++], fewest);
    }
    common = ist_intersect_many(run, operands.opened, operands.opened_count);
    for (; next < operands.unread_count && ist_count(&common) > 0; next++) {
        const IstSet set = istpg_set_arg(run, fcinfo, operands.unread[next], ist_count(&common));

        common = ist_combine(run, IST_INTERSECT, &common, &set);
    }
    return returns_set(fcinfo) ? istpg_set_result(run, common) : istpg_array_result(run, common);
}
