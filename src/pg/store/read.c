/* The functions that read a store. All of them see what the statement's snapshot sees. */
#include "pg/call/arguments.h"

#include "funcapi.h"
#include "miscadmin.h"
#include "utils/snapmgr.h"

#include "pg/call/results.h"
#include "pg/fetch/toast.h"
#include "pg/functions/ranges.h"
#include "pg/store/compose.h"
#include "pg/store/memo.h"
#include "pg/store/walk.h"
#include "tree/cut.h"

/* Probes of one set by one call in a query before it lists all the set's rows, to keep them. */
#define PROBES_BEFORE_KEEPING 8

/* Where istpg_compose() shortens a window, that still covers a quarter of all ids. */
#define MAX_WINDOWS 4

/* The layers that make the set within [first, last]. */
static IstStack read_stack(const IstStore *store, text *key, int64 first, int64 last)
{
    size_t room = 8;
    IstLayer *layers = palloc(room * sizeof(IstLayer));
    int count = 0;
    IstWalk walk;

    istpg_walk_start(&walk, store, key, ISTPG_TO_READ, first, last);
    while (istpg_walk_next(&walk, SIZE_MAX, &layers[count]) == ISTPG_FOUND_LAYER) {
        if (layers[count++].place.clears)
            break;
        if ((size_t)count == room)
            layers = repalloc_huge(layers, (room *= 2) * sizeof(IstLayer));
    }
    istpg_walk_end(&walk);
    return (IstStack){store, layers, count, true};
}

/* ---- The set ---- */

/* Refuses, before the memory is taken, a result that its oldest layer alone makes too large. */
static void check_size(IstRun *run, const IstStack *stack)
{
    size_t oldest = 0;

    for (int i = 0; i < stack->count; i++) {
        const IstLayer *layer = &stack->layers[i];

        for (int j = 0; j < layer->count; j++) {
            if (istpg_row_removes(&layer->rows[j]))
                return;
        }
        oldest = layer->weight;
    }
    if (oldest > IST_MAX_BYTES + IST_MAX_BYTES / 8)
        ist_fail(run, IST_TOO_MANY_BYTES, NULL);
    istpg_check(run);
}

static IstSet read_set(IstRun *run, const IstStore *store, text *key, IstInterval range)
{
    const IstStack stack = read_stack(store, key, range.first, range.last);
    IstSet windows[MAX_WINDOWS];
    size_t count = 0;

    check_size(run, &stack);
    for (int64 first = range.first, last = range.last;; first = last + 1, last = range.last) {
        windows[count++] = istpg_compose(run, &stack, first, &last).added;
        if (last == range.last)
            return ist_concat(run, windows, count);
    }
}

/* A filter or a join asks for the same set on every row, so the second answer is kept. */
ISTSQL_FUNCTION(istsql_store_get)
{
    text *key = PG_GETARG_TEXT_PP(1);
    const IstInterval range = PG_NARGS() > 2 ? istpg_interval(run, PG_GETARG_DATUM(2))
                                             : (IstInterval){INT64_MIN, INT64_MAX};
    IstMemo *memo = istpg_memo(fcinfo, key, range.first, range.last);
    IstStore store;
    IstSet set;

    if (memo->kept != NULL)
        return PointerGetDatum(memo->kept);
    store = istpg_store_open(PG_GETARG_OID(0), ACL_SELECT);
    set = range.first <= range.last ? read_set(run, &store, key, range) : ist_empty();
    istpg_store_close(&store);

    /* A policy may depend on any setting, so it is asked every time. */
    if (memo->repeats > 0 && !store.policies) {
        MemoryContext caller = MemoryContextSwitchTo(memo->memory);

        memo->kept = DatumGetPointer(istpg_set_result(run, set));
        MemoryContextSwitchTo(caller);
        return PointerGetDatum(memo->kept);
    }
    return istpg_set_result(run, set);
}

/* ---- One member ---- */

/* Does the change say whether the id is a member? */
static bool decides(IstRun *run, const IstChange *change, int64 id, bool *member)
{
    *member = ist_contains(run, &change->added, id);
    return *member || ist_contains(run, &change->removed, id);
}

static bool probe(IstRun *run, const IstStore *store, text *key, int64 id)
{
    bool member = false;
    IstWalk walk;
    IstLayer layer;

    istpg_walk_start(&walk, store, key, ISTPG_TO_READ, id, id);
    while (istpg_walk_next(&walk, SIZE_MAX, &layer) == ISTPG_FOUND_LAYER) {
        const IstChange change = istpg_row_open(run, store, layer.rows, true);

        if (decides(run, &change, id, &member) || layer.place.clears)
            break;
        istpg_check(run);
    }
    istpg_check(run);
    istpg_walk_end(&walk);
    return member;
}

/* All the rows of a set, whose values are fetched as probes reach them, up to work_mem. */
typedef struct Kept {
    IstLayer *layers;
    int count;
    size_t room;
    bool *checked[FLEXIBLE_ARRAY_MEMBER]; /* for each row: it is in memory, and was opened */
} Kept;

static Kept *keep_rows(const IstStore *store, text *key, MemoryContext memory)
{
    MemoryContext caller = MemoryContextSwitchTo(memory);
    const IstStack stack = read_stack(store, key, INT64_MIN, INT64_MAX);
    Kept *kept = palloc(offsetof(Kept, checked) + (size_t)stack.count * sizeof(bool *));

    kept->layers = unconstify(IstLayer *, stack.layers);
    kept->count = stack.count;
    kept->room = (size_t)work_mem * 1024;
    for (int i = 0; i < stack.count; i++)
        kept->checked[i] = palloc0((size_t)stack.layers[i].count);
    MemoryContextSwitchTo(caller);
    return kept;
}

static Datum in_memory(IstRun *run, Datum value, MemoryContext memory)
{
    struct varlena *copy;

    if (istpg_is_flat(istpg_varlena(value)))
        return value;
    copy = MemoryContextAlloc(memory, toast_raw_datum_size(value));
    istpg_detoast_into(run, istpg_varlena(value), copy);
    return PointerGetDatum(copy);
}

static IstChange open_kept(IstRun *run, Oid relid, const IstMemo *memo, int layer, int64 id)
{
    Kept *kept = memo->kept;
    const int i = istpg_row_at(&kept->layers[layer], id);
    IstRow *row = &kept->layers[layer].rows[i];
    const bool fits = row->bytes <= kept->room;
    IstStore store;
    IstChange change;

    if (kept->checked[layer][i])
        return (IstChange){istpg_set(run, row->added), istpg_set(run, row->removed)};
    if (fits) {
        kept->room -= row->bytes;
        row->added = in_memory(run, row->added, memo->memory);
        row->removed = in_memory(run, row->removed, memo->memory);
    }
    store = (IstStore){.table = RelationIdGetRelation(relid)};
    change = istpg_row_open(run, &store, row, true);
    RelationClose(store.table);
    kept->checked[layer][i] = fits;
    return change;
}

ISTSQL_FUNCTION(istsql_store_contains)
{
    text *key = PG_GETARG_TEXT_PP(1);
    const int64 id = PG_GETARG_INT64(2);
    IstMemo *memo = istpg_memo(fcinfo, key, INT64_MIN, INT64_MAX);
    bool member = false;

    if (memo->kept == NULL) {
        IstStore store = istpg_store_open(PG_GETARG_OID(0), ACL_SELECT);

        if (memo->repeats < PROBES_BEFORE_KEEPING || store.policies)
            member = probe(run, &store, key, id);
        else
            memo->kept = keep_rows(&store, key, memo->memory);
        istpg_store_close(&store);
    }
    for (int i = 0; memo->kept != NULL && i < ((Kept *)memo->kept)->count; i++) {
        const IstChange change = open_kept(run, PG_GETARG_OID(0), memo, i, id);

        if (decides(run, &change, id, &member))
            break;
    }
    PG_RETURN_BOOL(member);
}

/* ---- Counting ---- */

/* The members are those that the upper layers add, and those of the oldest that they leave alone.
 */
typedef struct Count {
    const IstStore *store;
    const IstLayer *oldest;
    uint64 members;
    IstInterval window;
    IstSet touched;    /* in that window */
    const IstRow *row; /* of the oldest layer */
} Count;

static void add_members(IstRun *run, Count *count, uint64 members)
{
    count->members += members;
    if (count->members > IST_MAX_MEMBERS)
        ist_fail(run, IST_TOO_MANY_MEMBERS, NULL);
}

/* Of a row that nothing touches, only the header is read. */
static void count_row(IstRun *run, void *context)
{
    Count *count = context;
    const IstRow *row = count->row;
    const bool touched = ist_count_between(run, &count->touched, row->low, row->high) > 0;
    const bool inside = row->low >= count->window.first && row->high <= count->window.last;
    const IstSet set = istpg_row_open(run, count->store, row, !touched).added;
    const uint64 members =
        inside ? ist_count(&set)
               : ist_count_between(run, &set, count->window.first, count->window.last);

    add_members(run, count, members - (touched ? ist_count_common(run, &set, &count->touched) : 0));
}

static bool count_window(IstRun *run, int64 first, int64 last, const IstChange *change,
                         void *context)
{
    Count *count = context;
    const IstLayer *oldest = count->oldest;

    count->window = (IstInterval){first, last};
    count->touched = ist_combine(run, IST_UNION, &change->added, &change->removed);
    add_members(run, count, ist_count(&change->added));
    istpg_check(run);
    for (int i = istpg_row_at(oldest, first); i < oldest->count && oldest->rows[i].low <= last;
         i++) {
        count->row = &oldest->rows[i];
        istpg_with_run(count_row, count);
        CHECK_FOR_INTERRUPTS();
    }
    return true;
}

static uint64 count_members(const IstStore *store, text *key)
{
    const IstStack stack = read_stack(store, key, INT64_MIN, INT64_MAX);
    const IstStack upper = {store, stack.layers, stack.count - 1, false};
    Count count = {.store = store};

    if (stack.count > 0) {
        count.oldest = &stack.layers[upper.count];
        istpg_each_window(&upper, INT64_MIN, INT64_MAX, count_window, &count);
    }
    return count.members;
}

ISTSQL_FUNCTION(istsql_store_cardinality)
{
    text *key = PG_GETARG_TEXT_PP(1);
    IstMemo *memo = istpg_memo(fcinfo, key, INT64_MIN, INT64_MAX);
    uint64 members;
    IstStore store;

    if (memo->kept != NULL)
        PG_RETURN_INT64(*(int64 *)memo->kept);
    store = istpg_store_open(PG_GETARG_OID(0), ACL_SELECT);
    members = count_members(&store, key);
    istpg_store_close(&store);
    if (!store.policies)
        memo->kept =
            memcpy(MemoryContextAlloc(memo->memory, sizeof members), &members, sizeof members);
    PG_RETURN_INT64((int64)members);
}

/* ---- The keys ---- */

static bool find_member(IstRun *run, int64 first, int64 last, const IstChange *change,
                        void *context)
{
    bool *found = context;

    *found = ist_count(&change->added) > 0;
    return !*found;
}

static void list_key(const IstStore *store, text *key, TupleTableSlot *newest, void *context)
{
    const ReturnSetInfo *result = context;
    Datum value = PointerGetDatum(key);
    bool is_null = false;
    bool found = false;

    if (!store->policies) {
        IstPlace place;
        IstRow row;

        istpg_row_read(store, newest, &place, &row);
        found = istpg_row_adds(&row);
    }
    if (!found) {
        const IstStack stack = read_stack(store, key, INT64_MIN, INT64_MAX);

        istpg_each_window(&stack, INT64_MIN, INT64_MAX, find_member, &found);
    }
    if (found)
        tuplestore_putvalues(result->setResult, result->setDesc, &value, &is_null);
}

ISTSQL_FUNCTION(istsql_store_keys)
{
    IstStore store = istpg_store_open(PG_GETARG_OID(0), ACL_SELECT);

    InitMaterializedSRF(fcinfo, MAT_SRF_USE_EXPECTED_DESC);
    istpg_each_key(&store, GetActiveSnapshot(), list_key, fcinfo->resultinfo);
    istpg_store_close(&store);
    return (Datum)0;
}
