/*
 * Every core operation, with each of its allocations, polls and reads failing in turn. The outcome
 * is the answer of an undisturbed run, which other tests compare with a model, or the status of
 * that fault. No scratch memory is left, and AddressSanitizer sees any use of a failed result.
 */
#include <string.h>

#include "fault_operations.h"
#include "parallel/block.h"
#include "parallel/pool.h"

typedef enum Event {
    EVENT_ALLOC = IST_FAULT_ALLOC,
    EVENT_BLOCK = IST_FAULT_BLOCK,
    EVENT_THREAD = IST_FAULT_THREAD,
    EVENT_POLL,
    EVENT_READ
} Event;

/* The events of one kind are numbered from 0, and those in [first, last] fail. */
typedef struct Plan {
    Event event;
    size_t first;
    size_t last;
    bool harmless; /* interrupts that do not cancel */
} Plan;

static Plan plan;
static _Atomic size_t events;

static bool strikes(Event event)
{
    if (event != plan.event)
        return false;
    size_t number = events++;
    return plan.first <= number && number <= plan.last;
}

static bool inject(IstFault fault)
{
    return strikes((Event)fault);
}

static bool pending(void)
{
    return strikes(EVENT_POLL);
}

static bool service(void)
{
    return plan.harmless;
}

static bool read_fails(void)
{
    return strikes(EVENT_READ);
}

typedef struct Outcome {
    IstStatus status;
    uint64_t digest;
    bool struck;
} Outcome;

static Outcome attempt(const Operation *operation, int threads, Plan wanted)
{
    plan = wanted;
    events = 0;

    /* Holds the one block that outlives a trim, so that the run has to ask for its own. */
    IstRun hoarder;
    ist_run_init(&hoarder, &(IstSettings){0});
    if (plan.event == EVENT_BLOCK) {
        ist_scratch_trim();
        ist_alloc(&hoarder, 1);
    }

    IstRun run;
    ist_run_init(&run, &(IstSettings){.max_threads = threads,
                                      .simd = IST_SIMD_AVX512,
                                      .pending = pending,
                                      .service = service});
    run.inject = inject;
    uint64_t digest = operation->body(&run);
    Outcome outcome = {run.status, digest, events > plan.first};
    ist_run_release(&run);
    ist_run_release(&hoarder);
    return outcome;
}

static uint64_t undisturbed(const Operation *operation)
{
    Outcome outcome = attempt(operation, 1, (Plan){.first = SIZE_MAX});
    CHECK(outcome.status == IST_OK, "%s: status %d", operation->name, outcome.status);
    return outcome.digest;
}

static void check_no_leak(const Operation *operation)
{
    ist_scratch_trim();
    CHECK(ist_scratch_bytes() <= IST_SMALL_BLOCK, "%s leaks %zu bytes", operation->name,
          ist_scratch_bytes());
}

/* With `for_good`, all later events fail too. */
static void fail_each_in_turn(Event event, int threads, bool for_good, IstStatus expected)
{
    size_t failures = 0;
    for (const Operation *operation = fault_operations; operation->name; operation++) {
        uint64_t right = undisturbed(operation);
        Outcome outcome = {.struck = true};
        for (size_t n = 0; outcome.struck; n++) {
            outcome = attempt(operation, threads, (Plan){event, n, for_good ? SIZE_MAX : n, false});
            failures += outcome.status != IST_OK;
            CHECK(outcome.status == IST_OK ? outcome.digest == right
                                           : outcome.struck && outcome.status == expected,
                  "%s, fault %zu, %d threads: status %d", operation->name, n, threads,
                  outcome.status);
        }
        check_no_leak(operation);
    }
    CHECK(failures > 0, "no fault had any effect");
    printf("# %zu runs failed as they should\n", failures);
}

static void check_unharmed(int threads, Plan wanted)
{
    for (const Operation *operation = fault_operations; operation->name; operation++) {
        uint64_t right = undisturbed(operation);
        Outcome outcome = attempt(operation, threads, wanted);
        CHECK(outcome.status == IST_OK && outcome.digest == right, "%s: status %d", operation->name,
              outcome.status);
        check_no_leak(operation);
    }
}

/* Comes first, while there are no workers. */
static void test_thread_creation(void)
{
    check_unharmed(8, (Plan){EVENT_THREAD, 0, SIZE_MAX, false});
    CHECK(ist_pool_workers() == 0, "a worker started");

    /* Each operation gets one more worker, and is refused the next. */
    check_unharmed(8, (Plan){EVENT_THREAD, 1, SIZE_MAX, false});
}

static void test_allocations(void)
{
    fail_each_in_turn(EVENT_ALLOC, 1, false, IST_NO_MEMORY);
    fail_each_in_turn(EVENT_ALLOC, 3, false, IST_NO_MEMORY);
}

static void test_system_memory(void)
{
    fail_each_in_turn(EVENT_BLOCK, 3, true, IST_NO_MEMORY);
}

static void test_cancels(void)
{
    fail_each_in_turn(EVENT_POLL, 1, false, IST_INTERRUPTED);
    fail_each_in_turn(EVENT_POLL, 3, false, IST_INTERRUPTED);
}

static void test_harmless_interrupts(void)
{
    check_unharmed(3, (Plan){EVENT_POLL, 0, SIZE_MAX, true});
}

static void test_reads(void)
{
    fail_each_in_turn(EVENT_READ, 3, false, IST_INTERRUPTED);
}

/* Failure is sticky, so callers chain operations and look at the status once. */
static void test_failed_from_the_start(void)
{
    plan = (Plan){.first = SIZE_MAX};
    for (const Operation *operation = fault_operations; operation->name; operation++) {
        IstRun run;
        start_run(&run, 3, IST_SIMD_AVX512);
        ist_fail(&run, IST_BAD_INPUT, NULL);
        operation->body(&run);
        CHECK(run.status == IST_BAD_INPUT, "%s: status %d", operation->name, run.status);
        ist_run_release(&run);
        check_no_leak(operation);
    }
}

int main(void)
{
    static const Test tests[] = {
        {"threads that cannot start change no answer", test_thread_creation},
        {"each allocation fails in turn", test_allocations},
        {"the system runs out of memory at each block in turn", test_system_memory},
        {"a cancel at each poll in turn", test_cancels},
        {"an interrupt at every poll changes no answer", test_harmless_interrupts},
        {"each read from a source fails in turn", test_reads},
        {"a run that has failed already", test_failed_from_the_start},
    };
    fault_operations_prepare(read_fails);
    return run_tests(tests, LENGTH(tests));
}
