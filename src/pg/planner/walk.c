#include "pg/planner/walk.h"

#include "access/itup.h"
#include "access/relscan.h"
#include "access/stratnum.h"
#include "catalog/pg_index.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "pg/planner/clauses.h"

/* Batches double between these: less work before the first row, against fewer tries at reading. */
#define FIRST_BATCH 64
#define MAX_BATCH 2048

/* Entries that can be read and tested in the time that the btree takes for a listed member. */
#define ENTRIES_PER_MEMBER (ISTPG_BTREE_WALKS_ARRAYS ? 6 : 16)

/* A batch of at least this many, with at most this mean gap, is read: the index is no denser. */
#define MIN_DENSE_BATCH 16
#define MAX_DENSE_GAP 4

/* Misses that reading may cost before it has gained anything, and after: about a page. */
#define FIRST_CREDIT 24
#define MAX_CREDIT 400

/* A set's part in the present scan. */
typedef struct Part {
    IstSetKey *set;
    IstRole role;
    Oid type;
    FmgrInfo comparisons[BTMaxStrategyNumber + 1]; /* by strategy, looked up when first needed */
    ArrayType *list;
} Part;

typedef enum Stage {
    BEFORE_START,
    IN_BATCH,
    READING,
    BETWEEN,
    PAST_END
} Stage;

struct IstBtreeWalk {
    const IstScanTarget *target;
    IndexScanDesc scan;
    ScanKey keys;
    Part *parts;
    Part *walked; /* at most one */
    bool filters;
    bool descending; /* the walked column */
    bool may_read;   /* no later column has a condition, which would hide entries from the count */

    Stage stage;
    bool ended_up;
    int64 low; /* the keys that the present index scan, or the last, covers */
    int64 high;
    int batch;
    bool read_next;
    bool has_read; /* the last stretch */
    int64 credit;
    int64 passed; /* members, since reading began */
};

IstBtreeWalk *istpg_btree_walk_create(const IstScanTarget *target)
{
    IstBtreeWalk *walk = palloc0(sizeof(IstBtreeWalk));

    walk->target = target;
    walk->keys = palloc((target->condition_count + 2 * target->set_count) * sizeof(ScanKeyData));
    walk->parts = palloc0(target->set_count * sizeof(Part));
    for (int i = 0; i < target->set_count; i++) {
        walk->parts[i].set = &target->sets[i];
        walk->parts[i].type = target->index->rd_opcintype[target->sets[i].column - 1];
    }
    return walk;
}

void istpg_btree_walk_end(IstBtreeWalk *walk)
{
    if (walk->scan != NULL)
        index_endscan(walk->scan);
}

/* ---- The index scan ---- */

static ArrayType *make_list(MemoryContext memory, int capacity)
{
    ArrayType *list =
        MemoryContextAlloc(memory, ARR_OVERHEAD_NONULLS(1) + capacity * sizeof(int64));

    *list = (ArrayType){.ndim = 1, .elemtype = INT8OID};
    ARR_LBOUND(list)[0] = 1;
    return list;
}

static int64 *elements_of(ArrayType *list)
{
    return (int64 *)ARR_DATA_PTR(list);
}

/* Like istpg_members_take(). */
static uint64 fill_list(Part *part, int64 from, bool up, int most)
{
    const uint64 available =
        istpg_members_take(&part->set->members, from, up, most, elements_of(part->list));
    const int count = (int)Min(available, (uint64)most);

    ARR_DIMS(part->list)[0] = count;
    SET_VARSIZE(part->list, ARR_OVERHEAD_NONULLS(1) + count * sizeof(int64));
    return available;
}

static void make_key(ScanKey key, Part *part, int strategy, int flags, Datum operand)
{
    FmgrInfo *comparison = &part->comparisons[strategy];

    if (!OidIsValid(comparison->fn_oid))
        fmgr_info(get_opcode(istpg_integer_operator(part->type, strategy)), comparison);
    ScanKeyEntryInitializeWithInfo(key, flags, part->set->column, strategy, INT8OID, InvalidOid,
                                   comparison, operand);
}

/* Gives how many keys the part takes. */
static int make_keys(const IstBtreeWalk *walk, Part *part, bool up, ScanKey keys)
{
    const IstMembers *members = &part->set->members;

    if (part->role == ISTPG_FILTERED) {
        make_key(keys, part, BTGreaterEqualStrategyNumber, 0, Int64GetDatum(members->min));
        make_key(keys + 1, part, BTLessEqualStrategyNumber, 0, Int64GetDatum(members->max));
        return 2;
    }
    if (part == walk->walked && walk->stage == READING)
        make_key(keys, part, up ? BTGreaterEqualStrategyNumber : BTLessEqualStrategyNumber, 0,
                 Int64GetDatum(up ? walk->low : walk->high));
    else if (ARR_DIMS(part->list)[0] == 1)
        make_key(keys, part, BTEqualStrategyNumber, 0, Int64GetDatum(elements_of(part->list)[0]));
    else
        make_key(keys, part, BTEqualStrategyNumber, SK_SEARCHARRAY, PointerGetDatum(part->list));
    return 1;
}

static void restart_index_scan(IstBtreeWalk *walk, bool up)
{
    const IstScanTarget *target = walk->target;
    int condition = 0;
    int count = 0;

    for (int i = 0; i < target->set_count; i++) {
        while (condition < target->condition_count &&
               target->conditions[condition].sk_attno <= target->sets[i].column)
            walk->keys[count++] = target->conditions[condition++];
        count += make_keys(walk, &walk->parts[i], up, walk->keys + count);
    }
    while (condition < target->condition_count)
        walk->keys[count++] = target->conditions[condition++];

    if (walk->scan == NULL || walk->scan->numberOfKeys != count) {
        istpg_btree_walk_end(walk);
        walk->scan =
            istpg_index_beginscan(target->table, target->index, target->query->es_snapshot, count);
        istpg_attach_counters(walk->scan, target->counters);
        walk->scan->xs_want_itup = true;
    }
    index_rescan(walk->scan, walk->keys, count, NULL, 0);
}

static int64 key_of_entry(const IstBtreeWalk *walk, const Part *part)
{
    bool is_null; /* never, since the column has a condition */

    return istpg_integer_of(
        index_getattr(walk->scan->xs_itup, part->set->column, walk->scan->xs_itupdesc, &is_null),
        part->type);
}

/* ---- Starting ---- */

static bool restricts_later_column(const IstScanTarget *target, AttrNumber column)
{
    return target->sets[target->set_count - 1].column > column ||
           (target->condition_count > 0 &&
            target->conditions[target->condition_count - 1].sk_attno > column);
}

/* Of the sets on one column, the smallest leads and the others filter. */
static bool leads(const IstScanTarget *target, const IstSetKey *set)
{
    for (const IstSetKey *other = target->sets; other < target->sets + target->set_count; other++) {
        if (other->column == set->column &&
            (other->members.count < set->members.count ||
             (other->members.count == set->members.count && other < set)))
            return false;
    }
    return true;
}

void istpg_btree_walk_start(IstBtreeWalk *walk, MemoryContext memory)
{
    const IstScanTarget *target = walk->target;
    bool too_many = false;

    walk->walked = NULL;
    walk->filters = false;
    walk->descending = false;
    walk->stage = BEFORE_START;
    walk->batch = FIRST_BATCH;
    walk->has_read = false;
    for (Part *part = walk->parts; part < walk->parts + target->set_count; part++) {
        const IstSetKey *set = part->set;
        const bool may_read =
            set->role == ISTPG_WALKED && !restricts_later_column(target, set->column);

        /* After a range, a list might cost a pass over that range for each of its members. */
        part->role = leads(target, set) ? set->role : ISTPG_FILTERED;
        if (part->role != ISTPG_FILTERED && !may_read) {
            too_many |= set->members.count > (uint64)set->most_lookups;
            part->role = too_many ? ISTPG_FILTERED : part->role;
        }
        if (part->role == ISTPG_WALKED) {
            walk->walked = part;
            walk->may_read = may_read;
            walk->read_next = may_read && set->members.count > FIRST_BATCH;
            walk->descending = target->index->rd_indoption[set->column - 1] & INDOPTION_DESC;
            part->list = make_list(memory, (int)Min(set->members.count, MAX_BATCH));
        } else if (part->role == ISTPG_LISTED) {
            part->list = make_list(memory, (int)set->members.count);
            fill_list(part, PG_INT64_MIN, true, (int)set->members.count);
        } else {
            walk->filters = true;
        }
    }
}

/* ---- Moving ---- */

/* Lays out the next stretch of keys, from `from` on. False if it has no member. */
static bool choose_stretch(IstBtreeWalk *walk, int64 from, bool up)
{
    Part *part = walk->walked;
    const uint64 available = fill_list(part, from, up, walk->read_next ? 1 : walk->batch);
    const int64 *members = elements_of(part->list);

    if (available == 0)
        return false;

    const int count = ARR_DIMS(part->list)[0];
    const int64 first = members[0];
    const int64 last = members[count - 1];
    /* After reading has failed to pay, only a run is sure to. */
    const int gap = walk->has_read ? 1 : MAX_DENSE_GAP;
    const bool dense =
        count >= MIN_DENSE_BATCH && (uint64)last - (uint64)first < (uint64)count * gap;

    walk->has_read = walk->read_next || (dense && walk->may_read);
    if (walk->has_read) {
        walk->stage = READING;
        walk->low = up ? first : PG_INT64_MIN;
        walk->high = up ? PG_INT64_MAX : last;
        walk->credit = FIRST_CREDIT;
        /* The members before this one were passed by others. */
        istpg_members_reach(&part->set->members, up ? first : last, up, &walk->passed);
        walk->passed = 0;
        walk->read_next = false;
    } else {
        walk->stage = IN_BATCH;
        walk->low = first;
        walk->high = last;
        walk->read_next = walk->may_read && available > (uint64)walk->batch + FIRST_BATCH;
        walk->batch = Min(2 * walk->batch, MAX_BATCH);
    }
    return true;
}

static bool choose_next_stretch(IstBtreeWalk *walk, bool up)
{
    const bool from_end = walk->stage != BETWEEN;

    if (walk->walked == NULL) {
        walk->stage = IN_BATCH;
        return from_end;
    }

    const IstMembers *members = &walk->walked->set->members;

    if (from_end)
        return choose_stretch(walk, up ? PG_INT64_MIN : PG_INT64_MAX, up);
    if (up)
        return walk->high < members->max && choose_stretch(walk, walk->high + 1, up);
    return walk->low > members->min && choose_stretch(walk, walk->low - 1, up);
}

/* Starts an index scan on the keys that come next. False if no member is left that way. */
static bool move_on(IstBtreeWalk *walk, bool up)
{
    if (walk->stage == PAST_END && walk->ended_up == up)
        return false;
    if (!choose_next_stretch(walk, up)) {
        walk->stage = PAST_END;
        walk->ended_up = up;
        return false;
    }
    restart_index_scan(walk, up);
    return true;
}

/* Each member that reading passes has saved a descent, and pays for some misses. */
static bool test_while_reading(IstBtreeWalk *walk, bool up)
{
    IstMembers *members = &walk->walked->set->members;
    const int64 key = key_of_entry(walk, walk->walked);
    const int64 passed_before = walk->passed;
    const bool found = istpg_members_reach(members, key, up, &walk->passed);

    walk->credit += (walk->passed - passed_before) * ENTRIES_PER_MEMBER;
    walk->credit = Min(walk->credit, MAX_CREDIT);
    if (!found && (--walk->credit < 0 || key > members->max || key < members->min)) {
        walk->stage = BETWEEN;
        walk->low = key;
        walk->high = key;
        if (walk->passed >= FIRST_BATCH)
            walk->batch = FIRST_BATCH;
    }
    return found;
}

static bool passes_filters(const IstBtreeWalk *walk)
{
    for (const Part *part = walk->parts; part < walk->parts + walk->target->set_count; part++) {
        if (part->role == ISTPG_FILTERED &&
            !istpg_members_probe(&part->set->members, key_of_entry(walk, part)))
            return false;
    }
    return true;
}

IndexScanDesc istpg_btree_walk_next(IstBtreeWalk *walk, ScanDirection direction)
{
    const bool up = ScanDirectionIsForward(direction) != walk->descending;

    for (;;) {
        CHECK_FOR_INTERRUPTS();
        if (walk->stage != IN_BATCH && walk->stage != READING && !move_on(walk, up))
            return NULL;
        if (index_getnext_tid(walk->scan, direction) == NULL)
            walk->stage = BETWEEN;
        else if ((walk->stage == IN_BATCH || test_while_reading(walk, up)) &&
                 (!walk->filters || passes_filters(walk)))
            return walk->scan;
    }
}
