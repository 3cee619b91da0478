/* The loop, Scan, Filter and Rank against their sequential definitions. */
#include <string.h>

#include "check.h"
#include "parallel/primitives.h"

#define MAX_COUNT 200003

static const size_t counts[] = {0,     1,     2,     129,    IST_STRIDE, IST_STRIDE + 1,
                                65535, 65536, 65537, 131072, MAX_COUNT};
static const int thread_counts[] = {1, 2, 8};

static IstRun run;
static uint64_t seed;
static uint64_t values[MAX_COUNT];
static int64_t keys[MAX_COUNT];
static int64_t out[MAX_COUNT];

static void for_each_size(void (*check)(size_t count))
{
    for (size_t t = 0; t < LENGTH(thread_counts); t++) {
        for (size_t c = 0; c < LENGTH(counts); c++) {
            ist_run_init(&run, &(IstSettings){.max_threads = thread_counts[t]});
            check(counts[c]);
            CHECK(!ist_failed(&run), "status %d", run.status);
            ist_run_release(&run);
        }
    }
}

static void add_one(void *context, size_t i)
{
    ((uint64_t *)context)[i]++;
}

static void check_loop(size_t count)
{
    memset(values, 0, sizeof values);
    ist_parallel_for(&run, count, count, add_one, values);
    for (size_t i = 0; i <= count && i < MAX_COUNT; i++)
        CHECK(values[i] == (i < count), "task %zu of %zu", i, count);
}

static void check_scan(size_t count)
{
    uint64_t replay = seed;
    for (size_t i = 0; i < count; i++)
        values[i] = random_below(&seed, 1 << 30);
    uint64_t total = ist_scan(&run, values, count);
    uint64_t sum = 0;
    for (size_t i = 0; i < count; i++) {
        CHECK(values[i] == sum, "value %zu of %zu", i, count);
        sum += random_below(&replay, 1 << 30);
    }
    CHECK(total == sum, "the total of %zu", count);
}

static size_t keep_positive(const int64_t *from, size_t begin, size_t end, int64_t *to)
{
    size_t kept = 0;
    for (size_t i = begin; i < end; i++)
        if (from[i] > 0)
            to[kept++] = from[i];
    return kept;
}

static void check_filter(size_t count)
{
    static const uint64_t dropped_per_mille[] = {0, 1, 300, 990, 1000};
    for (size_t d = 0; d < LENGTH(dropped_per_mille); d++) {
        for (size_t i = 0; i < count; i++)
            keys[i] = random_below(&seed, 1000) < dropped_per_mille[d] ? 0 : (int64_t)i + 1;
        size_t kept = ist_filter(&run, keys, count, keep_positive, out);
        size_t expected = 0;
        for (size_t i = 0; i < count; i++)
            if (keys[i] > 0)
                CHECK(out[expected++] == keys[i], "key %zu of %zu", i, count);
        CHECK(kept == expected, "%zu kept of %zu", kept, count);
    }
}

/* Pieces and gaps of very different lengths, so that one piece lands on several others. */
static void check_pack(size_t count)
{
    uint64_t starts[200] = {0};
    uint64_t lengths[200];
    size_t pieces = 0;
    int64_t total = 0;
    memset(keys, 0xff, sizeof keys);
    for (size_t at = 0; at < count && pieces < LENGTH(starts); pieces++) {
        size_t room = 1 + random_below(&seed, ((count - at) >> random_below(&seed, 12)) | 1);
        room = room < count - at ? room : count - at;
        starts[pieces] = at;
        lengths[pieces] = room - (random_below(&seed, room + 1) >> random_below(&seed, 3) * 4);
        for (size_t i = 0; i < lengths[pieces]; i++)
            keys[at + i] = total++;
        at += room;
    }
    CHECK(ist_pack(&run, keys, starts, lengths, pieces) == (size_t)total, "total of %zu", count);
    for (int64_t i = 0; i < total; i++)
        CHECK(keys[i] == i, "key %zu of %zu", (size_t)i, count);
}

static void test_loop(void)
{
    for_each_size(check_loop);
}

static void test_scan(void)
{
    for_each_size(check_scan);
}

static void test_filter(void)
{
    for_each_size(check_filter);
    for_each_size(check_pack);
}

static void test_rank(void)
{
    for (size_t count = 0; count < 140; count++) {
        for (size_t i = 0; i < count; i++)
            keys[i] = (int64_t)(i - i % 3) - 50;
        for (int64_t key = -52; key < 100; key++) {
            size_t rank = 0;
            while (rank < count && keys[rank] <= key)
                rank++;
            CHECK(ist_rank_in_keys(keys, count, key) == rank, "%d among %zu", (int)key, count);
        }
        CHECK(ist_rank_in_keys(keys, count, INT64_MIN) == 0, "the least key");
        CHECK(ist_rank_in_keys(keys, count, INT64_MAX) == count, "the greatest key");
    }
}

static void test_work_and_span(void)
{
    IstProfile profile;
    ist_run_init(&run, &(IstSettings){.max_threads = 1});
    ist_profile_start(&run, &profile);
    check_scan(MAX_COUNT);
    ist_profile_stop(&run);
    CHECK(profile.span_ns == profile.work_ns, "all of a sequential run is span");

    run.settings.max_threads = 8;
    ist_profile_start(&run, &profile);
    check_scan(MAX_COUNT);
    ist_profile_stop(&run);
    CHECK(0 < profile.span_ns && profile.span_ns < profile.work_ns, "pieces of a loop overlap");
    ist_run_release(&run);
}

int main(void)
{
    static const Test tests[] = {
        {"the parallel loop", test_loop},
        {"Scan", test_scan},
        {"Filter", test_filter},
        {"Rank", test_rank},
        {"work and span", test_work_and_span},
    };
    return run_tests(tests, LENGTH(tests));
}
