/* The parallel loop, and the count of its work and span. */
#include "parallel/arena.h"
#include "parallel/machine.h"
#include "parallel/pool.h"
#include "parallel/primitives.h"

/* A loop is cut into this many pieces for each thread: more even out better, and cost forks. */
#define PIECES_PER_THREAD 64

/* Inside a parallel loop the threads are awake, so a loop this much smaller is worth sharing. */
#define NESTED_THRESHOLD_DIVISOR 8

/* From this many keys on, a loop is long enough for the load to change, and for a switch not to
 * matter. */
#define LONG_LOOP_KEYS ((size_t)4 << 20)

typedef struct Loop {
    IstRun *run;
    IstTask task;
    void *context;
    size_t piece; /* the most tasks that are run without a fork */
} Loop;

typedef struct Range {
    IstJob job;
    const Loop *loop;
    size_t begin;
    size_t end;
} Range;

static void run_in_order(const Loop *loop, size_t begin, size_t end)
{
    for (size_t i = begin; i < end && !ist_stopped(loop->run); i++)
        loop->task(loop->context, i);
}

/* Recurses once for each halving, so at most log2(PIECES_PER_THREAD * IST_MAX_THREADS) deep. */
static void run_range(IstJob *job)
{
    const Range *range = (const Range *)job;
    const Loop *loop = range->loop;
    size_t middle = range->begin + (range->end - range->begin) / 2;
    Range left = {.loop = loop, .begin = range->begin, .end = middle};
    Range right = {.job.body = run_range, .loop = loop, .begin = middle, .end = range->end};

    if (range->end - range->begin > loop->piece && !ist_failed(loop->run) &&
        ist_pool_fork(&right.job)) {
        run_range(&left.job);
        ist_pool_join(loop->run, &right.job);
    } else {
        run_in_order(loop, range->begin, range->end);
    }
}

/* With threads enough, all pieces but the longest would be off the critical path. */
static void run_profiled(const Loop *loop, size_t count)
{
    IstProfile *profile = loop->run->profile;
    uint64_t total = 0;
    uint64_t longest = 0;
    for (size_t begin = 0; begin < count; begin += loop->piece) {
        uint64_t before = ist_now_ns() - profile->overlap_ns;
        run_in_order(loop, begin, count - begin > loop->piece ? begin + loop->piece : count);
        uint64_t span = ist_now_ns() - profile->overlap_ns - before;
        total += span;
        longest = span > longest ? span : longest;
    }
    profile->overlap_ns += total - longest;
}

/* Where no core is idle, a worker only takes time from other backends, and stalls its owner. */
static bool leaves_workers_asleep(const IstRun *run, size_t keys)
{
    return run->settings.max_threads == 0 && keys < LONG_LOOP_KEYS &&
           ist_machine_is_busy(ist_pool_workers_awake());
}

void ist_parallel_for(IstRun *run, size_t count, size_t keys, IstTask task, void *context)
{
    Loop loop = {run, task, context, count};
    size_t threshold = run->settings.parallel_threshold;
    if (run->forked)
        threshold /= NESTED_THRESHOLD_DIVISOR;
    if (count < 2 || keys < threshold || ist_run_threads(run) == 1 || ist_failed(run)) {
        run_in_order(&loop, 0, count);
        return;
    }

    loop.piece = (count - 1) / ((size_t)ist_run_threads(run) * PIECES_PER_THREAD) + 1;
    Range whole = {.loop = &loop, .end = count};
    if (run->profile) {
        run_profiled(&loop, count);
    } else if (run->forked) {
        run_range(&whole.job);
    } else if (!leaves_workers_asleep(run, keys) && ist_arena_share(run) && ist_pool_enter(run)) {
        run_range(&whole.job);
        ist_pool_leave(run);
    } else {
        run_in_order(&loop, 0, count);
    }
}

void ist_profile_start(IstRun *run, IstProfile *profile)
{
    *profile = (IstProfile){.started_ns = ist_now_ns()};
    run->profile = profile;
}

void ist_profile_stop(IstRun *run)
{
    IstProfile *profile = run->profile;
    profile->work_ns = ist_now_ns() - profile->started_ns;
    profile->span_ns = profile->work_ns - profile->overlap_ns;
    run->profile = NULL;
}
