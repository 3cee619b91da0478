#include "pg/planner/memo.h"

#include "catalog/pg_type.h"
#include "lib/ilist.h"
#include "nodes/makefuncs.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"

#include "pg/fetch/fixed.h"
#include "pg/fetch/toast.h"

/* The parser gives no integer a type modifier. */
#define MEMO_TYPMOD 0

/* A shorter input is compared faster than it is proved to have stayed in place. */
#define MIN_MARKED_BYTES 8192

/* A call's result must last until that call is made again, whatever other calls do meanwhile. */
typedef struct Kept {
    int holders;
    struct varlena *set; /* NULL for NULL */
} Kept;

typedef struct Input {
    NullableDatum copy;
    int16 length;
    bool by_value;
} Input;

typedef struct Memo {
    dlist_node link;
    MemoryContext query;
    MemoryContextCallback at_end;
    int32 number;
    Input *inputs;  /* by the argument's position */
    uint64 edition; /* of the inputs: never used for others, and 0 before the first */
    Kept *result;   /* NULL until it is known for those inputs */
    bool passed_on; /* a stored set, once, without reading it */
} Memo;

typedef struct Call {
    Memo *memo; /* NULL for a call that the planner did not make */
    Kept *returned;
} Call;

static dlist_head memos = DLIST_STATIC_INIT(memos);

Expr *istpg_memo_number(int number)
{
    return (Expr *)makeConst(INT4OID, MEMO_TYPMOD, InvalidOid, sizeof(int32), Int32GetDatum(number),
                             false, true);
}

bool istpg_is_memo_number(const Node *node)
{
    return IsA(node, Const) && ((const Const *)node)->consttype == INT4OID &&
           ((const Const *)node)->consttypmod == MEMO_TYPMOD;
}

static void forget_memo(void *memo)
{
    dlist_delete(&((Memo *)memo)->link);
}

static Memo *find_memo(MemoryContext query, int32 number)
{
    dlist_iter iterator;
    Memo *memo;

    dlist_foreach(iterator, &memos)
    {
        memo = dlist_container(Memo, link, iterator.cur);
        if (memo->query == query && memo->number == number)
            return memo;
    }
    memo = MemoryContextAlloc(query, sizeof(Memo));
    *memo = (Memo){.query = query, .at_end = {.func = forget_memo, .arg = memo}, .number = number};
    MemoryContextRegisterResetCallback(query, &memo->at_end);
    dlist_push_head(&memos, &memo->link);
    return memo;
}

static Call *call_of(FunctionCallInfo fcinfo)
{
    FmgrInfo *function = fcinfo->flinfo;

    if (unlikely(function->fn_extra == NULL)) {
        const FuncExpr *expression = (FuncExpr *)function->fn_expr;
        Call *call = MemoryContextAllocZero(function->fn_mcxt, sizeof(Call));

        if (expression != NULL && IsA(expression, FuncExpr) &&
            istpg_is_memo_number(linitial(expression->args)))
            call->memo = find_memo(function->fn_mcxt, PG_GETARG_INT32(0));
        function->fn_extra = call;
    }
    return function->fn_extra;
}

static void hold(Kept **holder, Kept *kept)
{
    if (kept != NULL)
        kept->holders++;
    if (*holder != NULL && --(*holder)->holders == 0) {
        if ((*holder)->set != NULL)
            pfree((*holder)->set);
        pfree(*holder);
    }
    *holder = kept;
}

/* ---- Inputs ---- */

/* An expanded or indirect value can change behind its pointer, so it never counts as the same. */
static bool is_comparable(const Input *input, Datum value)
{
    return input->length != -1 || !VARATT_IS_EXTERNAL(DatumGetPointer(value)) ||
           VARATT_IS_EXTERNAL_ONDISK(DatumGetPointer(value));
}

static bool is_unchanged(const Memo *memo, FunctionCallInfo fcinfo, int n)
{
    const Input *input = &memo->inputs[n];
    const Datum value = PG_GETARG_DATUM(n);

    if (PG_ARGISNULL(n) || input->copy.isnull)
        return PG_ARGISNULL(n) == input->copy.isnull;
    if (input->by_value)
        return value == input->copy.value;
    if (!is_comparable(input, value) || input->copy.value == (Datum)0)
        return false;

    const size_t bytes = datumGetSize(value, false, input->length);

    if (bytes >= MIN_MARKED_BYTES && istpg_mark_of_argument(fcinfo, n) == memo->edition)
        return true;
    if (!datumIsEqual(value, input->copy.value, false, input->length))
        return false;
    if (bytes >= MIN_MARKED_BYTES)
        istpg_mark_argument(fcinfo, n, bytes, memo->edition);
    return true;
}

static void note_inputs(Memo *memo, FunctionCallInfo fcinfo)
{
    static uint64 editions;
    MemoryContext caller = MemoryContextSwitchTo(memo->query);

    if (memo->inputs == NULL) {
        memo->inputs = palloc0(PG_NARGS() * sizeof(Input));
        for (int n = 1; n < PG_NARGS(); n++)
            get_typlenbyval(get_fn_expr_argtype(fcinfo->flinfo, n), &memo->inputs[n].length,
                            &memo->inputs[n].by_value);
    }
    for (int n = 1; n < PG_NARGS(); n++) {
        Input *input = &memo->inputs[n];

        if (!input->by_value && input->copy.value != (Datum)0)
            pfree(DatumGetPointer(input->copy.value));
        input->copy = (NullableDatum){.isnull = PG_ARGISNULL(n)};
        if (!PG_ARGISNULL(n) && is_comparable(input, PG_GETARG_DATUM(n)))
            input->copy.value = datumCopy(PG_GETARG_DATUM(n), input->by_value, input->length);
    }
    memo->edition = ++editions;
    memo->passed_on = false;
    hold(&memo->result, NULL);
    MemoryContextSwitchTo(caller);
}

PG_FUNCTION_INFO_V1(istsql_plan_changed);
Datum istsql_plan_changed(PG_FUNCTION_ARGS)
{
    Memo *memo = call_of(fcinfo)->memo;

    if (memo == NULL)
        PG_RETURN_BOOL(true);

    bool unchanged = memo->edition != 0;

    for (int n = 1; unchanged && n < PG_NARGS(); n++)
        unchanged = is_unchanged(memo, fcinfo, n);
    if (!unchanged)
        note_inputs(memo, fcinfo);
    PG_RETURN_BOOL(memo->result == NULL);
}

/* ---- The result ---- */

/* Flat, since a cursor may outlive the table that a stored set came from. */
static Kept *keep(MemoryContext query, FunctionCallInfo fcinfo)
{
    MemoryContext caller = MemoryContextSwitchTo(query);
    Kept *kept = palloc0(sizeof(Kept));

    if (!PG_ARGISNULL(1))
        kept->set = PG_DETOAST_DATUM_COPY(PG_GETARG_DATUM(1));
    MemoryContextSwitchTo(caller);
    return kept;
}

PG_FUNCTION_INFO_V1(istsql_plan_once);
Datum istsql_plan_once(PG_FUNCTION_ARGS)
{
    Call *call = call_of(fcinfo);
    Memo *memo = call->memo;

    if (memo != NULL && memo->result == NULL) {
        /* One probe of a stored set reads only a slice. It is read whole if it is wanted again. */
        if (!memo->passed_on && !PG_ARGISNULL(1) &&
            VARATT_IS_EXTERNAL_ONDISK(istpg_varlena(PG_GETARG_DATUM(1))))
            memo->passed_on = true;
        else
            hold(&memo->result, keep(memo->query, fcinfo));
    }
    if (memo == NULL || memo->result == NULL) {
        fcinfo->isnull = PG_ARGISNULL(1);
        return PG_GETARG_DATUM(1);
    }
    hold(&call->returned, memo->result);
    fcinfo->isnull = memo->result->set == NULL;
    return PointerGetDatum(memo->result->set);
}
