/* The pool, through the parallel loop: the rules for threads in a backend. */
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

#include "check.h"
#include "parallel/pool.h"
#include "parallel/primitives.h"

/* A wait for something that never happens ends the program after this long. */
#define WATCHDOG_SECONDS 120

static IstRun run;
static pthread_t owner;

static void start(int threads, bool (*pending)(void), bool (*service)(void))
{
    IstSettings settings = {.max_threads = threads, .pending = pending, .service = service};
    ist_run_init(&run, &settings);
}

static bool on_owner(void)
{
    /* NOLINTNEXTLINE(bugprone-signal-handler,cert-sig30-c): it only compares two values. */
    return pthread_equal(pthread_self(), owner);
}

/* ---- Who runs ---- */

static _Atomic int arrived;

/* Ends only when as many threads as tasks are in it at once. */
static void meet(void *count, size_t index)
{
    (void)index;
    arrived++;
    while (arrived < *(int *)count && !ist_stopped(&run))
        sched_yield();
}

static void gather(int threads, IstTask task)
{
    arrived = 0;
    ist_parallel_for(&run, (size_t)threads, 0, task, &threads);
}

static void count_on_owner(void *count, size_t index)
{
    CHECK(on_owner() && index == (*(size_t *)count)++, "task %zu", index);
}

static void check_runs_on_owner(size_t keys)
{
    size_t count = 0;
    ist_parallel_for(&run, 1000, keys, count_on_owner, &count);
    CHECK(count == 1000 && !ist_failed(&run), "%zu tasks ran", count);
    ist_run_release(&run);
}

static void test_lazy_start(void)
{
    start(8, NULL, NULL);
    run.settings.parallel_threshold = 100;
    check_runs_on_owner(99);
    start(1, NULL, NULL);
    check_runs_on_owner(SIZE_MAX);
    CHECK(ist_pool_workers() == 0, "no loop needed a worker");
}

static int threads_allowed;

static bool ration_threads(IstFault fault)
{
    return fault == IST_FAULT_THREAD && threads_allowed-- <= 0;
}

static void test_threads_that_cannot_start(void)
{
    start(8, NULL, NULL);
    run.inject = ration_threads;
    check_runs_on_owner(0);

    threads_allowed = 2;
    gather(3, meet);
    CHECK(!ist_failed(&run) && ist_pool_workers() == 2, "%d workers", ist_pool_workers());
    ist_run_release(&run);
}

static void test_every_thread_takes_part(void)
{
    static const int counts[] = {2, 8, IST_MAX_THREADS};
    for (size_t i = 0; i < LENGTH(counts); i++) {
        start(counts[i], NULL, NULL);
        gather(counts[i], meet);
        ist_run_release(&run);
    }
    start(1000, NULL, NULL);
    CHECK(ist_run_threads(&run) == IST_MAX_THREADS, "the limit holds");
    start(0, NULL, NULL);
    CHECK(ist_run_threads(&run) == (ist_usable_cores() < 8 ? ist_usable_cores() : 8), "default");
}

/* ---- Nested loops ---- */

#define FAN 7
#define LEAVES ((size_t)FAN * FAN * FAN)

typedef struct Node {
    IstRun *run;
    int *leaves; /* plain memory, so ThreadSanitizer checks that a join publishes it */
    size_t count;
} Node;

static void visit(void *context, size_t index)
{
    const Node *parent = context;
    Node node = {parent->run, parent->leaves + index * (parent->count / FAN), parent->count / FAN};
    if (node.run->forked)
        CHECK(ist_pool_thread() < node.run->settings.max_threads, "one thread too many");
    if (node.count > 1)
        ist_parallel_for(node.run, FAN, 0, visit, &node);
    else if (++*node.leaves && index == 0)
        sched_yield();
}

static void check_nested_loops(int threads)
{
    IstRun own;
    ist_run_init(&own, &(IstSettings){.max_threads = threads});
    int leaves[LEAVES] = {0};
    ist_parallel_for(&own, FAN, 0, visit, &(Node){&own, leaves, LEAVES});
    for (size_t i = 0; i < LEAVES; i++)
        CHECK(leaves[i] == 1, "leaf %zu ran %d times", i, leaves[i]);
    ist_run_release(&own);
}

static void *stress(void *unused)
{
    static const int widths[] = {8, 2, 5, 3, 1, 2};
    for (size_t round = 0; round < 60; round++)
        check_nested_loops(widths[round % LENGTH(widths)]);
    return unused;
}

static void test_nested_loops(void)
{
    stress(NULL);
}

static void test_rival_owners(void)
{
    pthread_t rival;
    CHECK(pthread_create(&rival, NULL, stress, NULL) == 0, "thread");
    stress(NULL);
    pthread_join(rival, NULL);
}

static _Atomic int chain_tasks;

static void extend_chain(void *depth, size_t index)
{
    int below = *(int *)depth - 1;
    chain_tasks++;
    if (index == 0 && below > 0)
        ist_parallel_for(&run, 64, 0, extend_chain, &below);
}

static void test_full_deque(void)
{
    int depth = 100;
    start(2, NULL, NULL);
    ist_parallel_for(&run, 64, 0, extend_chain, &depth);
    CHECK(chain_tasks == 6400, "%d tasks ran", chain_tasks);
    ist_run_release(&run);
}

/* ---- Interrupts ---- */

static _Atomic int between_polls;
static _Atomic int steps;
static int services;
static int services_allowed;

static bool always_pending(void)
{
    CHECK(on_owner(), "pending() on a worker");
    return true;
}

static bool check_parked(void)
{
    CHECK(on_owner(), "service() on a worker");
    int before = steps;
    sched_yield();
    CHECK(between_polls == 0 && steps == before, "a worker is running");
    return ++services < services_allowed;
}

static void step_and_poll(void *context, size_t index)
{
    (void)context;
    (void)index;
    for (int i = 0; i < 4 && !ist_stopped(&run); i++) {
        between_polls++;
        sched_yield();
        steps++;
        between_polls--;
    }
}

static void fan_out_steps(void *context, size_t index)
{
    (void)index;
    ist_parallel_for(&run, 8, 0, step_and_poll, context);
}

static void test_harmless_interrupts(void)
{
    services_allowed = INT32_MAX;
    for (int threads = 1; threads <= 8; threads++) {
        steps = services = 0;
        start(threads, always_pending, check_parked);
        ist_parallel_for(&run, 8, 0, fan_out_steps, NULL);
        CHECK(!ist_failed(&run) && steps == 8 * 8 * 4, "%d steps", steps);
        CHECK(services > 0, "never served");
        ist_run_release(&run);
    }
}

static void poll_until_stopped(void *context, size_t index)
{
    while (!ist_failed(&run))
        fan_out_steps(context, index);
}

static void test_cancel(void)
{
    for (services_allowed = 1; services_allowed <= 30; services_allowed++) {
        services = 0;
        start(1 + services_allowed % 8, always_pending, check_parked);
        ist_parallel_for(&run, SIZE_MAX / 2, 0, poll_until_stopped, NULL);
        CHECK(run.status == IST_INTERRUPTED && between_polls == 0, "status %d", run.status);
        CHECK(services == services_allowed, "a failed run was served again");
        ist_run_release(&run);
    }
}

static _Atomic bool owner_left;

static bool pending_after_owner_left(void)
{
    return owner_left;
}

static bool refuse(void)
{
    return false;
}

static void outlast_owner(void *count, size_t index)
{
    meet(count, index);
    if (on_owner()) {
        owner_left = true;
        return;
    }
    while (!ist_stopped(&run))
        sched_yield();
}

static bool pending_late(void)
{
    static int polls;
    return owner_left && ++polls > 100; /* long after the owner has stopped spinning */
}

static void test_owner_polls_while_joining(void)
{
    start(4, pending_late, refuse);
    gather(4, outlast_owner);
    CHECK(run.status == IST_INTERRUPTED, "status %d", run.status);
    ist_run_release(&run);
}

static void fail_on_worker(void *count, size_t index)
{
    meet(count, index);
    if (!on_owner())
        ist_fail(&run, IST_DAMAGED, "first");
}

static void test_first_failure_stays(void)
{
    start(4, NULL, NULL);
    gather(4, fail_on_worker);
    ist_fail(&run, IST_BAD_INPUT, "second");
    CHECK(run.status == IST_DAMAGED && run.reason[0] == 'f', "status %d", run.status);
    size_t count = 0;
    ist_parallel_for(&run, 10, 0, count_on_owner, &count);
    CHECK(count == 0, "a failed run ran %zu tasks", count);
    ist_run_release(&run);
}

/* ---- Signals and processes ---- */

static volatile sig_atomic_t handled_on_owner;

static void note_signal(int number)
{
    (void)number;
    handled_on_owner = on_owner(); /* NOLINT: pthread_self() is async-signal-safe */
}

static void check_signals_blocked(void *count, size_t index)
{
    static const int signals[] = {SIGHUP,  SIGINT,  SIGQUIT, SIGTERM, SIGALRM,
                                  SIGUSR1, SIGUSR2, SIGURG,  SIGCHLD, SIGPIPE};
    meet(count, index);
    sigset_t blocked;
    pthread_sigmask(SIG_BLOCK, NULL, &blocked);
    for (size_t i = 0; i < LENGTH(signals); i++)
        CHECK(sigismember(&blocked, signals[i]) == !on_owner(), "signal %d", signals[i]);
}

static void test_signals(void)
{
    sigset_t mask;
    sigemptyset(&mask);
    pthread_sigmask(SIG_SETMASK, &mask, NULL);
    start(8, NULL, NULL);
    gather(8, check_signals_blocked);

    /* With the owner deaf too, the signal has to wait for it. */
    CHECK(signal(SIGUSR1, note_signal) != SIG_ERR, "handler");
    sigaddset(&mask, SIGUSR1);
    pthread_sigmask(SIG_BLOCK, &mask, NULL);
    kill(getpid(), SIGUSR1);
    gather(8, meet);
    pthread_sigmask(SIG_UNBLOCK, &mask, NULL);
    while (!handled_on_owner)
        usleep(1000);
    ist_run_release(&run);
}

/* What PostgreSQL does on FATAL: frees everything and exits, without returning to the run. */
static bool release_and_exit(void)
{
    ist_run_release(&run);
    ist_scratch_trim();
    usleep(5000);
    _exit(0);
}

static void write_scratch(void *count, size_t index)
{
    volatile char *scratch = ist_alloc(&run, 4 << 20);
    meet(count, index);
    if (on_owner())
        owner_left = true;
    while (!ist_stopped(&run))
        *scratch = 1;
}

static void check_in_child(void (*body)(void))
{
    pid_t child = fork();
    CHECK(child >= 0, "fork");
    if (child == 0) {
        alarm(WATCHDOG_SECONDS);
        body();
        _exit(1);
    }
    int status;
    CHECK(waitpid(child, &status, 0) == child && status == 0, "the child ended with %d", status);
}

static void exit_from_service(void)
{
    start(4, pending_after_owner_left, release_and_exit);
    gather(4, write_scratch);
}

static void test_exit_from_service(void)
{
    check_in_child(exit_from_service);
}

/* It starts no thread, which ThreadSanitizer and qemu-user would not survive after this fork(). */
static void run_without_workers(void)
{
    CHECK(ist_pool_workers() == 0, "workers do not survive a fork");
    threads_allowed = 0;
    run.inject = ration_threads;
    check_runs_on_owner(0);
    CHECK(threads_allowed < 0, "the child's pool tries to start its own");
    _exit(0);
}

static void test_fork(void)
{
    start(4, NULL, NULL);
    gather(4, meet);
    check_in_child(run_without_workers);
    gather(4, meet);
    ist_run_release(&run);
}

static void test_idle_workers_exit(void)
{
    while (ist_pool_workers() > 0)
        usleep(10000);
    start(8, NULL, NULL);
    gather(8, meet);
    ist_run_release(&run);
}

int main(void)
{
    static const Test tests[] = {
        {"threads start on first need", test_lazy_start},
        {"service() may free the run and exit", test_exit_from_service},
        {"fewer threads when some cannot start", test_threads_that_cannot_start},
        {"nested loops keep to their run's threads", test_nested_loops},
        {"two owners at once", test_rival_owners},
        {"a full deque", test_full_deque},
        {"workers are parked for each interrupt, and no work is repeated",
         test_harmless_interrupts},
        {"cancel", test_cancel},
        {"the owner polls while it joins", test_owner_polls_while_joining},
        {"the first failure stays", test_first_failure_stays},
        {"no signal is handled on a worker", test_signals},
        {"a forked child has a pool of its own", test_fork},
        {"every thread takes part", test_every_thread_takes_part},
        {"idle workers exit, and start again", test_idle_workers_exit},
    };
    alarm(WATCHDOG_SECONDS);
    owner = pthread_self();
    return run_tests(tests, LENGTH(tests));
}
