/* Scratch memory, and the cache behind it. */
#include <string.h>

#include "check.h"
#include "parallel/block.h"
#include "parallel/primitives.h"

#define PIECES 3000
#define MB ((size_t)1 << 20)

static IstRun run;
static unsigned char *pieces[PIECES];
static size_t blocks_made;

static bool count_blocks(IstFault fault)
{
    blocks_made += fault == IST_FAULT_BLOCK;
    return false;
}

static void start(int threads)
{
    ist_run_init(&run, &(IstSettings){.max_threads = threads});
}

static void release_and_check(void)
{
    ist_run_release(&run);
    CHECK(ist_run_bytes(&run) == 0, "a released run holds nothing");
    ist_scratch_trim();
    CHECK(ist_scratch_bytes() <= IST_SMALL_BLOCK, "%zu bytes stay", ist_scratch_bytes());
}

static size_t piece_bytes(uint64_t index)
{
    uint64_t limit = index % 500 == 499 ? 3 * MB : (uint64_t)2 << index % 16;
    return random_below(&index, limit);
}

static void fill_piece(void *context, size_t i)
{
    (void)context;
    pieces[i] = ist_alloc(&run, piece_bytes(i));
    CHECK(pieces[i] && (uintptr_t)pieces[i] % 8 == 0, "piece %zu", i);
    memset(pieces[i], (int)(i % 251), piece_bytes(i) + IST_SLACK);
}

static void test_pieces_are_apart(void)
{
    for (int threads = 1; threads <= 8; threads *= 2) {
        start(threads);
        ist_parallel_for(&run, PIECES, 0, fill_piece, NULL);
        size_t total = 0;
        for (size_t i = 0; i < PIECES; i++) {
            size_t bytes = piece_bytes(i) + IST_SLACK;
            CHECK(pieces[i][0] == i % 251 && memcmp(pieces[i], pieces[i] + 1, bytes - 1) == 0,
                  "piece %zu was overwritten", i);
            total += bytes;
        }
        CHECK(total <= ist_run_bytes(&run) && ist_run_bytes(&run) < total + total / 8 + MB,
              "%zu bytes held for %zu", ist_run_bytes(&run), total);
        release_and_check();
    }
}

static void test_sizes_around_each_block(void)
{
    static const size_t edges[] = {IST_SMALL_BLOCK, IST_MEDIUM_BLOCK, IST_HUGE_PAGE};
    for (size_t i = 0; i < LENGTH(edges); i++) {
        for (size_t bytes = edges[i] - 400; bytes <= edges[i] + 8; bytes += 7) {
            start(1);
            char *at = ist_alloc(&run, bytes);
            at[0] = at[bytes + IST_SLACK - 1] = 1;
            CHECK(ist_run_bytes(&run) >= bytes && ist_scratch_bytes() >= bytes, "%zu", bytes);
            ist_run_release(&run);
        }
    }
    release_and_check();
}

static void test_steady_state_asks_for_nothing(void)
{
    static const size_t sizes[] = {100, 20000, 300000, 5 * MB, 9 * MB, 5 * MB};
    for (size_t count = 1; count <= LENGTH(sizes); count++) {
        for (int round = 0; round < 2; round++) {
            blocks_made = 0;
            start(1);
            run.inject = count_blocks;
            for (size_t i = 0; i < count; i++)
                ist_alloc(&run, sizes[i]);
            ist_run_release(&run);
        }
        CHECK(blocks_made == 0, "%zu new blocks for %zu pieces", blocks_made, count);
        release_and_check();
    }
}

static void test_cache_is_bounded(void)
{
    for (size_t bytes = 10 * MB; bytes < 100 * MB; bytes += 10 * MB) {
        start(1);
        ist_alloc(&run, bytes);
        CHECK(ist_scratch_bytes() < bytes + 3 * MB, "blocks that do not fit add to the peak");
        ist_run_release(&run);
    }
    start(1);
    for (int i = 0; i < 10; i++)
        ist_alloc(&run, 50 * MB);
    ist_run_release(&run);
    CHECK(ist_scratch_bytes() <= 257 * MB, "%zu bytes are cached", ist_scratch_bytes());
    release_and_check();
}

static void test_nested_runs(void)
{
    start(1);
    char *outer = memset(ist_alloc(&run, 100), 1, 100);
    IstRun inner;
    ist_run_init(&inner, &run.settings);
    memset(ist_alloc(&inner, 100), 2, 100);
    ist_run_release(&inner);
    ist_scratch_trim();
    CHECK(outer[0] == 1 && outer[99] == 1, "the outer run keeps its memory");
    release_and_check();
}

static void test_absurd_requests(void)
{
    static const size_t sizes[] = {SIZE_MAX, SIZE_MAX - IST_SLACK, SIZE_MAX / 2};
    for (size_t i = 0; i < LENGTH(sizes); i++) {
        start(1);
        CHECK(!ist_alloc(&run, sizes[i]) && run.status == IST_NO_MEMORY, "%zu", sizes[i]);
        release_and_check();
    }
}

static void test_recycling(void)
{
    start(1);
    char *first = ist_alloc(&run, 8 * MB);
    char *kept = memset(ist_alloc(&run, 8 * MB), 1, 8 * MB);
    size_t held = ist_run_bytes(&run);
    ist_recycle(&run, first, 8 * MB);
    CHECK(memset(ist_alloc(&run, 8 * MB), 2, 8 * MB + IST_SLACK) == first, "not used again");
    CHECK(ist_run_bytes(&run) == held && kept[0] == 1, "%zu bytes", ist_run_bytes(&run));

    char *small = ist_alloc(&run, 100);
    ist_recycle(&run, small, 100);
    CHECK(ist_alloc(&run, 100) != small, "a small piece was used again");
    release_and_check();
}

static void test_limit(void)
{
    const IstSettings settings = {.max_threads = 1, .refused_kb = 4097};
    IstRun inner;
    for (int again = 0; again < 2; again++) {
        ist_run_init(&run, &settings);
        ist_run_init(&inner, &settings);
        CHECK(ist_alloc(&run, 3 * MB) && ist_alloc(&inner, MB / 2), "these fit");
        size_t held = ist_scratch_bytes();
        CHECK(!ist_alloc(&inner, MB) && inner.status == IST_NO_MEMORY &&
                  inner.reason == ist_over_memory_limit,
              "nested runs share the limit");
        CHECK(ist_scratch_bytes() == held, "nothing is taken for a refused request");
        ist_run_release(&inner);
        CHECK(ist_alloc(&run, MB * 3 / 4), "a released run no longer counts");
        release_and_check();
    }
}

#ifdef IST_ADDRESS_SANITIZER
static void test_poison(void)
{
    start(1);
    char *first = ist_alloc(&run, 100);
    ist_alloc(&run, 100);
    CHECK(!__asan_region_is_poisoned(first, 100 + IST_SLACK), "the slack is usable");
    CHECK(__asan_address_is_poisoned(first + 100 + IST_SLACK), "an overrun is seen");
    ist_run_release(&run);
    CHECK(__asan_address_is_poisoned(first), "a use after release is seen");
}
#endif

int main(void)
{
    static const Test tests[] = {
        {"pieces and their slack are apart, from any thread", test_pieces_are_apart},
        {"sizes around each kind of block", test_sizes_around_each_block},
        {"a repeated run asks the system for nothing", test_steady_state_asks_for_nothing},
        {"the cache is bounded", test_cache_is_bounded},
        {"a large buffer is recycled", test_recycling},
        {"runs nest", test_nested_runs},
        {"the limit on scratch memory", test_limit},
        {"absurd requests fail the run", test_absurd_requests},
#ifdef IST_ADDRESS_SANITIZER
        {"unused scratch is poisoned", test_poison},
#endif
    };
    return run_tests(tests, LENGTH(tests));
}
