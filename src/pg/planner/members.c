#include "pg/planner/members.h"

#include "pg/call/arguments.h"

typedef struct Opening {
    IstMembers *members;
    const EState *query;
} Opening;

/* A cursor may outlive the table that a stored set came from, as it may for ist_unnest(). */
static void open_set(IstRun *run, void *context)
{
    const Opening *opening = context;
    IstMembers *members = opening->members;
    FmgrInfo caller = {.fn_mcxt = opening->query->es_query_cxt};
    LOCAL_FCINFO(call, 1);

    InitFunctionCallInfoData(*call, &caller, 1, InvalidOid, NULL, NULL);
    call->args[0] = (NullableDatum){.value = members->value};

    const struct varlena *copy = istpg_lasting_copy(run, call, 0, members->memory);

    if (copy != NULL)
        members->value = PointerGetDatum(copy);

    const IstSet set = istpg_probed_set(run, members->value, 0);

    members->count = ist_count(&set);
    members->min = set.min;
    members->max = set.max;
}

void istpg_members_open(IstMembers *members, Datum value, const EState *query, MemoryContext memory)
{
    Opening opening = {members, query};

    *members = (IstMembers){.value = value, .memory = memory, .window_low = 1, .run_low = 1};
    istpg_with_run(open_set, &opening);
}

typedef struct Taking {
    const IstMembers *members;
    int64 from;
    bool up;
    int most;
    int64 *out;
    uint64 available;
} Taking;

static void take(IstRun *run, void *context)
{
    Taking *taking = context;
    const IstSet set =
        istpg_probed_set(run, taking->members->value, 1 + taking->most / ISTPG_WINDOW_MEMBERS);
    uint64 below = 0;

    if (!taking->up)
        below = taking->from >= set.max ? ist_count(&set) : ist_rank(run, &set, taking->from);
    else if (taking->from > set.min)
        below = ist_rank(run, &set, taking->from - 1);
    istpg_check(run);
    below = Min(below, ist_count(&set));
    taking->available = taking->up ? ist_count(&set) - below : below;

    const uint64 count = Min(taking->available, (uint64)taking->most);

    ist_flatten(run, &set, taking->up ? below : below - count, count, (int64_t *)taking->out);
    /* A scan would go round in circles. */
    if (count > 0 && !ist_failed(run) &&
        (taking->up ? taking->out[0] < taking->from : taking->out[count - 1] > taking->from))
        ist_fail(run, IST_DAMAGED, "a member is out of order");
}

uint64 istpg_members_take(const IstMembers *members, int64 from, bool up, int most, int64 *out)
{
    Taking taking = {members, from, up, most, out, 0};

    istpg_with_run(take, &taking);
    return taking.available;
}

typedef struct Probe {
    const IstMembers *members;
    int64 key;
    bool found;
} Probe;

static void probe_set(IstRun *run, void *context)
{
    Probe *probe = context;
    const IstSet set = istpg_probed_set(run, probe->members->value, 1);

    probe->found = ist_contains(run, &set, probe->key);
}

bool istpg_members_probe(const IstMembers *members, int64 key)
{
    Probe probe = {members, key, false};

    istpg_with_run(probe_set, &probe);
    return probe.found;
}

/* ---- The window ---- */

/* Widens a run to within half of its true length each way, so that its cost is not by members. */
static void widen_run(IstRun *run, void *context)
{
    IstMembers *members = context;
    const IstSet set = istpg_probed_set(run, members->value, 2);
    uint64 step;

    for (step = ISTPG_WINDOW_MEMBERS; step <= (uint64)set.max - (uint64)members->run_high;
         step *= 2) {
        const int64 end = (int64)((uint64)members->run_high + step);

        if (ist_count_between(run, &set, members->run_high + 1, end) != step)
            break;
        members->run_high = end;
    }
    for (step = ISTPG_WINDOW_MEMBERS; step <= (uint64)members->run_low - (uint64)set.min;
         step *= 2) {
        const int64 end = (int64)((uint64)members->run_low - step);

        if (ist_count_between(run, &set, end, members->run_low - 1) != step)
            break;
        members->run_low = end;
    }
}

static void move_window(IstMembers *members, int64 key, bool up)
{
    if (members->window == NULL)
        members->window = MemoryContextAlloc(members->memory, ISTPG_WINDOW_MEMBERS * sizeof(int64));

    int64 *window = members->window;
    const uint64 available = istpg_members_take(members, key, up, ISTPG_WINDOW_MEMBERS, window);
    const bool more = available > ISTPG_WINDOW_MEMBERS;
    const int size = more ? ISTPG_WINDOW_MEMBERS : (int)available;

    members->window_size = size;
    members->cursor = up ? 0 : size;
    members->window_low = up ? key : more ? window[0] : PG_INT64_MIN;
    members->window_high = !up ? key : more ? window[size - 1] : PG_INT64_MAX;
    if (more && (uint64)window[size - 1] - (uint64)window[0] == ISTPG_WINDOW_MEMBERS - 1) {
        members->run_low = window[0];
        members->run_high = window[size - 1];
        istpg_with_run(widen_run, members);
    }
}

bool istpg_members_reach(IstMembers *members, int64 key, bool up, int64 *passed)
{
    if (key >= members->run_low && key <= members->run_high) {
        ++*passed;
        return true;
    }
    if (key < members->window_low || key > members->window_high) {
        *passed += up ? members->window_size - members->cursor : members->cursor;
        move_window(members, key, up);
    }

    const int64 *window = members->window;
    int cursor = members->cursor;

    while (cursor < members->window_size && window[cursor] < key)
        cursor++;
    while (cursor > 0 && window[cursor - 1] >= key)
        cursor--;
    *passed += abs(cursor - members->cursor);
    members->cursor = cursor;
    return cursor < members->window_size && window[cursor] == key;
}
