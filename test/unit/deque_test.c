/* The work-stealing deque, alone and under thieves. */
#include <pthread.h>
#include <sched.h>

#include "check.h"
#include "parallel/deque.h"

#define JOBS 400000
#define THIEVES 3

static IstDeque deque;
static _Atomic int times_taken[JOBS];
static int payload[JOBS]; /* plain memory, so ThreadSanitizer checks that a steal publishes it */
static _Atomic bool finished;
static _Atomic size_t stolen;

static void *steal(void)
{
    int64_t position;
    void *job = ist_deque_peek(&deque, &position);
    return job && ist_deque_claim(&deque, position) ? job : NULL;
}

static void test_order_and_capacity(void)
{
    for (int lap = 0; lap < 3; lap++) {
        CHECK(!ist_deque_pop(&deque) && !steal(), "starts empty");
        for (int i = 0; i < IST_DEQUE_CAPACITY; i++)
            CHECK(ist_deque_push(&deque, &payload[i]), "push %d", i);
        CHECK(!ist_deque_push(&deque, payload), "a full deque refuses");
        for (int i = 0; i < IST_DEQUE_CAPACITY / 2; i++) {
            CHECK(steal() == &payload[i], "thieves get the oldest");
            CHECK(ist_deque_pop(&deque) == &payload[IST_DEQUE_CAPACITY - 1 - i], "newest");
        }
    }
}

static void test_stale_claim(void)
{
    int64_t position;
    ist_deque_push(&deque, &payload[0]);
    CHECK(ist_deque_peek(&deque, &position) == &payload[0], "peek");
    CHECK(ist_deque_pop(&deque) == &payload[0], "a peek takes nothing");
    ist_deque_push(&deque, &payload[1]);
    CHECK(!ist_deque_claim(&deque, position), "the job that was peeked at is gone");
    CHECK(ist_deque_pop(&deque) == &payload[1], "the next job is untouched");
}

static bool take(const int *job)
{
    if (!job)
        return false;
    CHECK(*job == job - payload + 1, "job %td arrived unwritten", job - payload);
    times_taken[job - payload]++;
    return true;
}

static void *thief(void *unused)
{
    while (!finished) {
        if (take(steal()))
            stolen++;
        else
            sched_yield();
    }
    return unused;
}

static void test_each_job_is_taken_once(void)
{
    pthread_t thieves[THIEVES];
    for (int i = 0; i < THIEVES; i++)
        CHECK(pthread_create(&thieves[i], NULL, thief, NULL) == 0, "thread");

    /* As many pops as pushes keep the deque near empty, where the race for the last job is. */
    uint64_t seed = 1;
    for (int i = 0; i < JOBS; i++) {
        payload[i] = i + 1;
        while (!ist_deque_push(&deque, &payload[i]))
            take(ist_deque_pop(&deque));
        while (i == JOBS / 2 && stolen == 0)
            sched_yield();
        for (uint64_t pops = random_below(&seed, 3); pops > 0; pops--)
            take(ist_deque_pop(&deque));
    }
    while (take(ist_deque_pop(&deque)))
        continue;
    finished = true;
    for (int i = 0; i < THIEVES; i++)
        pthread_join(thieves[i], NULL);

    for (int i = 0; i < JOBS; i++)
        CHECK(times_taken[i] == 1, "job %d was taken %d times", i, times_taken[i]);
}

int main(void)
{
    static const Test tests[] = {
        {"order and capacity", test_order_and_capacity},
        {"a stale claim fails", test_stale_claim},
        {"each job is taken once", test_each_job_is_taken_once},
    };
    return run_tests(tests, LENGTH(tests));
}
