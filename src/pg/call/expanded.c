/*
 * The server moves an object's memory context from parent to parent, and deletes it when it likes.
 * So what objects share lives in a context of its own, and each lets go in a reset callback.
 */
#include "pg/call/expanded.h"

#include "nodes/primnodes.h"
#include "utils/expandeddatum.h"
#include "utils/memutils.h"

#include "format/binary.h"
#include "pg/bridge/heap.h"
#include "pg/call/results.h"
#include "pg/call/returns.h"
#include "pg/fetch/fixed.h"

typedef struct Expanded {
    ExpandedObjectHeader header;
    MemoryContextCallback on_delete;
    IstMutable set;
} Expanded;

typedef struct Flattening {
    IstMutable *set;
    struct varlena *out; /* NULL to get the size alone */
    size_t bytes;
} Flattening;

static MemoryContext shared_memory;
static size_t live_objects;

static void flatten(IstRun *run, void *context)
{
    Flattening *flattening = context;
    IstSet members = ist_mutable_members(run, flattening->set);
    const size_t bytes = ist_prepare_store(run, &members);

    flattening->bytes = VARHDRSZ + bytes;
    if (flattening->out == NULL) {
        ist_binary_check_fits(run, &members, bytes);
        return;
    }
    SET_VARSIZE(flattening->out, flattening->bytes);
    ist_store(run, &members, VARDATA(flattening->out));
}

static Size get_flat_size(ExpandedObjectHeader *header)
{
    Flattening flattening = {&((Expanded *)header)->set, NULL, 0};

    istpg_with_run(flatten, &flattening);
    return flattening.bytes;
}

static void flatten_into(ExpandedObjectHeader *header, void *result, Size allocated_size)
{
    Flattening flattening = {&((Expanded *)header)->set, result, 0};

    istpg_with_run(flatten, &flattening);
    Assert(flattening.bytes == allocated_size);
}

static const ExpandedObjectMethods methods = {get_flat_size, flatten_into};

static void on_delete(void *set)
{
    ist_mutable_release(set);
    if (--live_objects == 0)
        MemoryContextReset(shared_memory);
}

/* A copy of `original`, or the empty set, under the current context. */
static Expanded *new_object(IstMutable *original)
{
    if (shared_memory == NULL)
        shared_memory =
            AllocSetContextCreate(TopMemoryContext, "ist variables", ALLOCSET_DEFAULT_SIZES);

    MemoryContext context =
        AllocSetContextCreate(CurrentMemoryContext, "expanded ist", ALLOCSET_SMALL_SIZES);
    Expanded *object = MemoryContextAlloc(context, sizeof(Expanded));

    EOH_init_header(&object->header, &methods, context);
    if (original != NULL)
        ist_mutable_copy(&object->set, original);
    else
        ist_mutable_init(&object->set, istpg_heap(shared_memory));
    object->on_delete = (MemoryContextCallback){.func = on_delete, .arg = &object->set};
    MemoryContextRegisterResetCallback(context, &object->on_delete);
    live_objects++;
    return object;
}

bool istpg_is_mutable(Datum expanded)
{
    return DatumGetEOHP(expanded)->eoh_methods == &methods;
}

IstMutable *istpg_mutable(Datum value)
{
    Assert(istpg_is_expanded(value));
    return &((Expanded *)DatumGetEOHP(value))->set;
}

IstSet istpg_expanded_set(IstRun *run, Datum value)
{
    const IstSet set = ist_mutable_members(run, istpg_mutable(value));

    istpg_check(run);
    return set;
}

/* Only PL/pgSQL's own expressions get a read-write pointer. */
static bool may_hand_over(FunctionCallInfo fcinfo)
{
    return !istpg_is_own_call(fcinfo) && istpg_guard_returns(istpg_is_mutable);
}

Datum istpg_change_expanded(IstRun *run, FunctionCallInfo fcinfo, IstOperation op,
                            const IstSet *operand)
{
    istpg_check(run);

    Expanded *object = new_object(istpg_mutable(PG_GETARG_DATUM(0)));

    ist_mutable_apply(run, &object->set, op, operand);
    return may_hand_over(fcinfo) ? EOHPGetRWDatum(&object->header)
                                 : EOHPGetRODatum(&object->header);
}

IstMutable *istpg_new_mutable(MemoryContext owner)
{
    Expanded *object = new_object(NULL);

    MemoryContextSetParent(object->header.eoh_context, owner);
    return &object->set;
}

/* A window of PostgreSQL 15 flattens a result that is not itself a chunk of the current context. */
Datum istpg_shared_result(IstMutable *set)
{
    const char *pointer = new_object(set)->header.eoh_ro_ptr;

    return PointerGetDatum(memcpy(palloc(EXPANDED_POINTER_SIZE), pointer, EXPANDED_POINTER_SIZE));
}

static bool first_argument_is_variable(FunctionCallInfo fcinfo)
{
    const Node *call = fcinfo->flinfo != NULL ? fcinfo->flinfo->fn_expr : NULL;
    const Node *argument;

    if (call != NULL && IsA(call, OpExpr))
        argument = linitial(((const OpExpr *)call)->args);
    else if (call != NULL && IsA(call, FuncExpr))
        argument = linitial(((const FuncExpr *)call)->args);
    else
        return false;
    if (IsA(argument, RelabelType))
        argument = (const Node *)((const RelabelType *)argument)->arg;
    return IsA(argument, Param) && ((const Param *)argument)->paramkind == PARAM_EXTERN;
}

Datum istpg_changed_result(IstRun *run, FunctionCallInfo fcinfo, IstOperation op, const IstSet *a,
                           const IstSet *b)
{
    if (!(op & IST_KEEP_FIRST) || !first_argument_is_variable(fcinfo) || !may_hand_over(fcinfo))
        return istpg_combined_result(run, op, a, b);
    ist_check_size(run, op, a, b, IST_MAX_BYTES);
    istpg_check(run);

    Expanded *object = new_object(NULL);

    ist_mutable_assign(run, &object->set, ist_combine(run, op, a, b));
    return EOHPGetRWDatum(&object->header);
}
