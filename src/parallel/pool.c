/*
 * A worker touches a run only through a job that it has stolen, and only while it is counted in
 * `busy`. So the owner never waits for a worker that has yet to be scheduled, and once `busy` is
 * zero in a pause it may free the run or end the process.
 *
 * Atomics here are sequentially consistent. Each handshake relies on it: one side writes A and
 * reads B, the other writes B and reads A, and at least one of them sees the other.
 */
#include "parallel/pool.h"

#include <errno.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <time.h>

#include "parallel/block.h"
#include "parallel/deque.h"

/* Looking for work this long bridges the gap between two loops, and burns CPU if none comes. */
#define SPIN_NS 20000

/* An owner that sleeps in a join polls this often. */
#define POLL_NS 1000000

/* A worker exits after this long without work. Starting another costs about 0.1 ms. */
#define IDLE_NS 1000000000

/* Scratch that stays warm for that long. Clearing it anew takes a sixth of a large operation. */
#define LINGERING_BYTES ((size_t)64 << 20)

/* Stolen jobs that one stack may hold. At the limit a joiner only waits. */
#define MAX_STEAL_DEPTH 4

/* Address space, for MAX_STEAL_DEPTH descents of a tree with their leaf buffers. */
#define STACK_BYTES ((size_t)4 << 20)

typedef struct Thread {
    IstDeque deque;
    pthread_cond_t wake;
    int steal_depth;
} Thread;

static Thread threads[IST_MAX_THREADS];

/* Sets of threads are masks of their numbers. They change under the lock. */
static struct {
    pthread_mutex_t lock;
    pthread_cond_t all_parked;
    pthread_cond_t resumed;
    pthread_key_t self; /* the Thread. Unlike _Thread_local, it cannot abort for lack of memory. */
    _Atomic bool ready;
    _Atomic bool taken;
    _Atomic bool paused;
    _Atomic int width;        /* threads that the latest run may use */
    _Atomic int busy;         /* workers that are in a job, and neither parked nor asleep */
    _Atomic uint64_t alive;   /* workers */
    _Atomic uint64_t asleep;  /* threads to be woken through their `wake` */
    _Atomic uint64_t wanting; /* those of them that would take a job */
} pool;

static uint64_t bit(int thread)
{
    return (uint64_t)1 << thread;
}

static uint64_t first_threads(int count)
{
    return UINT64_MAX >> (IST_MAX_THREADS - count);
}

int ist_pool_thread(void)
{
    return (int)((Thread *)pthread_getspecific(pool.self) - threads);
}

int ist_pool_workers(void)
{
    return __builtin_popcountll(pool.alive);
}

int ist_pool_workers_awake(void)
{
    return __builtin_popcountll(pool.alive & ~pool.asleep);
}

/* ---- Pausing ---- */

static void stop_being_busy(void)
{
    if (--pool.busy == 0 && pool.paused) {
        pthread_mutex_lock(&pool.lock);
        pthread_cond_signal(&pool.all_parked);
        pthread_mutex_unlock(&pool.lock);
    }
}

void ist_pool_park_if_paused(void)
{
    while (pool.paused) {
        stop_being_busy();
        pthread_mutex_lock(&pool.lock);
        while (pool.paused)
            pthread_cond_wait(&pool.resumed, &pool.lock);
        pthread_mutex_unlock(&pool.lock);
        pool.busy++;
    }
}

static void become_busy(void)
{
    pool.busy++;
    ist_pool_park_if_paused();
}

bool ist_pool_pause(void)
{
    if (!pool.ready || pthread_getspecific(pool.self) != &threads[0] || pool.paused)
        return false;
    pthread_mutex_lock(&pool.lock);
    pool.paused = true;
    while (pool.busy > 0)
        pthread_cond_wait(&pool.all_parked, &pool.lock);
    pthread_mutex_unlock(&pool.lock);
    return true;
}

void ist_pool_resume(void)
{
    pthread_mutex_lock(&pool.lock);
    pool.paused = false;
    pthread_mutex_unlock(&pool.lock);
    pthread_cond_broadcast(&pool.resumed);
}

static void serve_interrupts(IstRun *run)
{
    bool paused = ist_pool_pause();
    if (!run->settings.service())
        ist_fail(run, IST_INTERRUPTED, NULL);
    if (paused)
        ist_pool_resume();
}

bool ist_stopped(IstRun *run)
{
    if (run->forked && ist_pool_thread() != 0)
        ist_pool_park_if_paused();
    else if (run->settings.pending && !ist_failed(run) && run->settings.pending())
        serve_interrupts(run);
    return ist_failed(run);
}

/* ---- Sleeping ---- */

/* Wakes the first of the candidates that is asleep. */
static void wake_one(uint64_t candidates)
{
    if (!(candidates & pool.asleep))
        return;
    pthread_mutex_lock(&pool.lock);
    candidates &= pool.asleep;
    uint64_t chosen = candidates & -candidates;
    pool.asleep &= ~chosen;
    pool.wanting &= ~chosen;
    pthread_mutex_unlock(&pool.lock);
    if (chosen)
        pthread_cond_signal(&threads[__builtin_ctzll(chosen)].wake);
}

static bool may_steal(int self)
{
    return self < pool.width && threads[self].steal_depth < MAX_STEAL_DEPTH;
}

static bool any_job_queued(void)
{
    int64_t position;
    for (int i = 0; i < pool.width; i++)
        if (ist_deque_peek(&threads[i].deque, &position))
            return true;
    return false;
}

/* False when the time ran out. */
static bool timed_wait(pthread_cond_t *condition, uint64_t deadline_ns)
{
#ifdef __APPLE__
    uint64_t now = ist_now_ns();
    uint64_t ns = deadline_ns > now ? deadline_ns - now : 0;
    struct timespec time = {(time_t)(ns / 1000000000), (long)(ns % 1000000000)};
    return pthread_cond_timedwait_relative_np(condition, &pool.lock, &time) != ETIMEDOUT;
#else
    struct timespec time = {(time_t)(deadline_ns / 1000000000), (long)(deadline_ns % 1000000000)};
    return pthread_cond_timedwait(condition, &pool.lock, &time) != ETIMEDOUT;
#endif
}

/*
 * Sleeps until there may be a job to steal, or `awaited` is done, or the time is up. An idle
 * worker, which awaits nothing, then gives up its place: false tells it to exit.
 */
static bool sleep_for(int self, const IstJob *awaited, uint64_t ns)
{
    uint64_t deadline = ist_now_ns() + ns;
    pthread_mutex_lock(&pool.lock);
    pool.asleep |= bit(self);
    if (threads[self].steal_depth < MAX_STEAL_DEPTH)
        pool.wanting |= bit(self);

    bool in_time = true;
    if (!(awaited && awaited->done) && !(may_steal(self) && any_job_queued()))
        while (in_time && (pool.asleep & bit(self)))
            in_time = timed_wait(&threads[self].wake, deadline);

    bool stays = awaited || in_time || !(pool.asleep & bit(self));
    pool.asleep &= ~bit(self);
    pool.wanting &= ~bit(self);
    if (!stays)
        pool.alive &= ~bit(self);
    pthread_mutex_unlock(&pool.lock);
    return stays;
}

/* True while it is too early to sleep. Yields, so that on a busy machine spinning costs little. */
static bool spin(uint64_t *since)
{
    uint64_t now = ist_now_ns();
    if (*since == 0)
        *since = now;
    if (now - *since > SPIN_NS)
        return false;
    sched_yield();
    return true;
}

/* ---- Fork, steal and join ---- */

bool ist_pool_fork(IstJob *job)
{
    job->forker = ist_pool_thread();
    atomic_init(&job->done, false);
    if (!ist_deque_push(&threads[job->forker].deque, job))
        return false;
    wake_one(pool.wanting & first_threads(pool.width));
    return true;
}

static IstJob *steal(int self)
{
    int width = pool.width;
    for (int i = 1; i < width; i++) {
        IstDeque *deque = &threads[(self + i) % width].deque;
        int64_t position;
        IstJob *job = ist_deque_peek(deque, &position);
        /* Between a peek and a claim that succeeds, the width is that of the job's run. */
        if (job && may_steal(self) && ist_deque_claim(deque, position))
            return job;
    }
    return NULL;
}

static void run_stolen(int self, IstJob *job)
{
    int forker = job->forker;
    threads[self].steal_depth++;
    job->body(job);
    threads[self].steal_depth--;
    job->done = true; /* from here on the job, and its run, may be gone */
    wake_one(bit(forker));
}

void ist_pool_join(IstRun *run, IstJob *job)
{
    int self = job->forker;
    if (ist_deque_pop(&threads[self].deque)) {
        job->body(job);
        return;
    }

    uint64_t idle_since = 0;
    while (!job->done) {
        (void)ist_stopped(run); /* even a failed run must wait: the thief is using this stack */
        IstJob *other = steal(self);
        if (other) {
            run_stolen(self, other);
            idle_since = 0;
        } else if (spin(&idle_since)) {
            continue;
        } else if (self == 0) {
            sleep_for(self, job, POLL_NS);
        } else {
            stop_being_busy();
            sleep_for(self, job, IDLE_NS);
            become_busy();
        }
    }
}

/* ---- Workers ---- */

static void serve_until_idle(int self)
{
    uint64_t idle_since = 0;
    for (;;) {
        IstJob *job = steal(self);
        if (job) {
            become_busy();
            run_stolen(self, job);
            stop_being_busy();
            idle_since = 0;
        } else if (!spin(&idle_since) && !sleep_for(self, NULL, IDLE_NS)) {
            return;
        }
    }
}

static void *work(void *thread)
{
    int self = (int)((Thread *)thread - threads);
    if (pthread_setspecific(pool.self, thread) == 0) {
        serve_until_idle(self);
    } else {
        pthread_mutex_lock(&pool.lock);
        pool.alive &= ~bit(self);
        pthread_mutex_unlock(&pool.lock);
    }
    if (pool.alive == 0)
        ist_blocks_trim(0, true);
    return NULL;
}

/* A worker that is still alive here has yet to look at the cache. */
void ist_scratch_trim_soon(void)
{
    ist_blocks_trim(pool.alive ? LINGERING_BYTES : 0, false);
}

/* A thread inherits its creator's signal mask, so it never runs with a signal unblocked. */
static bool start_worker(int number)
{
    pthread_attr_t attributes;
    if (pthread_attr_init(&attributes) != 0)
        return false;
    pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
    pthread_attr_setstacksize(&attributes, STACK_BYTES);

    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    pthread_t id;
    bool started = pthread_create(&id, &attributes, work, &threads[number]) == 0;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    pthread_attr_destroy(&attributes);
    return started;
}

static void start_workers(const IstRun *run, uint64_t wanted)
{
    for (uint64_t missing = wanted & ~pool.alive; missing; missing &= missing - 1) {
        int number = __builtin_ctzll(missing);
        if (run->inject && run->inject(IST_FAULT_THREAD))
            return;
        pthread_mutex_lock(&pool.lock);
        bool started = start_worker(number);
        if (started)
            pool.alive |= bit(number);
        pthread_mutex_unlock(&pool.lock);
        if (!started)
            return;
    }
}

/* Also for the child of a fork(), which has no workers and may have copied a held lock. */
static void reset(void)
{
    pthread_condattr_t monotonic;
    pthread_condattr_init(&monotonic);
#ifndef __APPLE__
    pthread_condattr_setclock(&monotonic, CLOCK_MONOTONIC);
#endif
    for (int i = 0; i < IST_MAX_THREADS; i++) {
        pthread_cond_init(&threads[i].wake, &monotonic);
        threads[i].deque.top = threads[i].deque.bottom = 0;
        threads[i].steal_depth = 0;
    }
    pthread_condattr_destroy(&monotonic);

    pthread_mutex_init(&pool.lock, NULL);
    pthread_cond_init(&pool.all_parked, NULL);
    pthread_cond_init(&pool.resumed, NULL);
    pool.taken = pool.paused = false;
    pool.busy = 0;
    pool.alive = pool.asleep = pool.wanting = 0;
}

static void set_up(void)
{
    reset();
    pool.ready =
        pthread_key_create(&pool.self, NULL) == 0 && pthread_atfork(NULL, NULL, reset) == 0;
}

bool ist_pool_enter(IstRun *run)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, set_up);
    if (!pool.ready || atomic_exchange(&pool.taken, true))
        return false;

    int width = ist_run_threads(run);
    uint64_t workers = first_threads(width) & ~bit(0);
    pool.width = width;
    start_workers(run, workers);
    if (!(pool.alive & workers) || pthread_setspecific(pool.self, &threads[0]) != 0) {
        pool.taken = false;
        return false;
    }
    run->forked = true;
    return true;
}

void ist_pool_leave(IstRun *run)
{
    run->forked = false;
    pthread_setspecific(pool.self, NULL);
    pool.taken = false;
}
