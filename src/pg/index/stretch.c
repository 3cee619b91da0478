/*
 * GIN asks about every key of the index within a stretch, so the answer must cost less than a run
 * and a descent. It comes from a window of the set's runs. The keys ascend in the index, but jump
 * about in its pending list, so the window moves only when misses have cost as much as moving it.
 */
#include "pg/index/stretch.h"

#include "miscadmin.h"

#include "pg/call/arguments.h"
#include "pg/call/results.h"

/* About a leaf: reading fewer would decode it more than once. */
#define WINDOW_RUNS 512

/* Descents that cost as much as reading a window. */
#define MISSES_PER_MOVE 16

struct IstMembers {
    Datum set;
    unsigned misses;
    int64_t from; /* the window knows of the keys [from, to] */
    int64_t to;
    size_t runs;
    size_t at; /* the run that last answered */
    struct {
        int64_t first;
        int64_t last;
    } window[WINDOW_RUNS];
};

typedef struct Stretch {
    IstMembers *members;
    int64_t last;
    bool may_stop; /* interrupts were not held when the scan began */
} Stretch;

typedef struct Miss {
    IstMembers *members;
    int64_t key;
    bool found;
} Miss;

static void move_window(IstRun *run, IstMembers *members, const IstSet *set, int64_t from)
{
    IstReader *reader = ist_reader_start(run, set, from);

    istpg_check(run);
    members->runs = ist_reader_next(reader, (int64_t *)members->window, WINDOW_RUNS);
    members->at = 0;
    members->from = members->runs > 0 ? from : INT64_MAX;
    members->to = members->runs > 0 ? members->window[members->runs - 1].last : INT64_MIN;
}

IstMembers *istpg_stretch_members(IstRun *run, const IstSet *set)
{
    IstMembers *members = palloc(sizeof *members);

    members->set = istpg_input_result(run, *set, NULL);
    members->misses = 0;
    move_window(run, members, set, set->min);
    return members;
}

Pointer istpg_stretch(IstMembers *members, int64_t last)
{
    Stretch *stretch = palloc(sizeof *stretch);

    *stretch = (Stretch){members, last, INTERRUPTS_CAN_BE_PROCESSED()};
    return (Pointer)stretch;
}

static void search_set(IstRun *run, void *context)
{
    Miss *miss = context;
    const IstSet set = istpg_set(run, miss->members->set);

    miss->found = ist_contains(run, &set, miss->key);
    if (++miss->members->misses % MISSES_PER_MOVE == 0)
        move_window(run, miss->members, &set, miss->key);
}

static bool is_member(IstMembers *members, int64_t key)
{
    size_t at = members->at;

    if (key < members->from || key > members->to) {
        Miss miss = {members, key, false};

        istpg_with_run(search_set, &miss);
        return miss.found;
    }
    /* The run that answers is the first that ends at the key or later. */
    if (members->window[at].last < key)
        at++;
    if (members->window[at].last < key || (at > 0 && members->window[at - 1].last >= key)) {
        at = 0;
        for (size_t count = members->runs; count > 1; count -= count / 2)
            at += members->window[at + count / 2 - 1].last < key ? count / 2 : 0;
    }
    members->at = at;
    return members->window[at].first <= key;
}

/*
 * GIN holds a page's lock, and with it all interrupts, through a stretch and through the pending
 * list. But the lock is shared and a callback may raise an error under it. So the two interrupts
 * that do nothing else are let through; the rest wait.
 */
static void serve_cancel(void)
{
    const uint32 held = InterruptHoldoffCount;

    if (!QueryCancelPending && !ProcDiePending)
        return;
    InterruptHoldoffCount = 0;
    CHECK_FOR_INTERRUPTS();
    InterruptHoldoffCount = held;
}

/* Zero for a match, negative to go on, positive to end the stretch. */
PG_FUNCTION_INFO_V1(istsql_gin_compare_partial);
Datum istsql_gin_compare_partial(PG_FUNCTION_ARGS)
{
    const int64_t key = PG_GETARG_INT64(1);
    const Stretch *stretch = (const Stretch *)PG_GETARG_POINTER(3);

    if (unlikely(InterruptPending) && stretch->may_stop)
        serve_cancel();
    if (key >= stretch->last)
        PG_RETURN_INT32(key > stretch->last);
    PG_RETURN_INT32(is_member(stretch->members, key) ? 0 : -1);
}
