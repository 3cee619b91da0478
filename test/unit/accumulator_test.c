/* The accumulator against a model that counts how many operands hold each key. */
#include "counted_heap.h"

#include "many/accumulator.h"
#include "many/multiway.h"
#include "many/overlay.h"

#include <string.h>

#define UNIVERSE 20000

static const IstSettings settings = {
    .max_threads = 2, .parallel_threshold = 4096, .simd = IST_SIMD_AVX512};

static void start(IstAccumulator *state, IstOperation op, uint32_t spare_bytes)
{
    fresh_heap();
    ist_accumulator_init(state, op, &allocator, NULL, spare_bytes);
}

/* Each call has a run of its own, as each row has in a server. */
static IstStatus add(IstAccumulator *state, const int64_t *keys, size_t count, bool as_set)
{
    IstRun run;

    ist_run_init(&run, &settings);
    if (as_set) {
        IstSet set = ist_build(&run, ist_sort(&run, keys, count));
        size_t length = ist_prepare_store(&run, &set);
        void *bytes = ist_alloc(&run, length);

        ist_store(&run, &set, bytes);
        if (state->op != IST_UNION ||
            !ist_accumulator_try_stored(state, ist_kernels(&run), bytes, length))
            ist_accumulator_add_set(&run, state, &set);
    } else if (count != 1 || !ist_accumulator_try_key(state, keys[0])) {
        ist_accumulator_add_keys(&run, state, keys, count);
    }

    IstStatus status = run.status;

    ist_run_release(&run);
    return status;
}

static void expect(IstAccumulator *state, const int64_t *keys, size_t count, bool flush)
{
    IstRun run;

    ist_run_init(&run, &settings);
    if (flush)
        ist_accumulator_flush(&run, state);
    CHECK(ist_accumulator_count(&run, state) == count, "the count is not %zu", count);

    IstSet result = ist_accumulator_result(&run, state);
    int64_t *members = ist_alloc(&run, count * sizeof(int64_t) + 1);

    CHECK(ist_count(&result) == count, "%zu members, not %zu", (size_t)ist_count(&result), count);
    ist_flatten(&run, &result, 0, count, members);
    CHECK(!ist_failed(&run) && memcmp(members, keys, count * sizeof(int64_t)) == 0, "members");
    ist_prepare_store(&run, &result);
    CHECK(ist_check(&run, &result), "%s", run.reason);
    ist_run_release(&run);
}

/* The keys in use are first, first + stride, and so on. */
typedef struct Spread {
    int64_t first;
    uint64_t stride;
} Spread;

static int64_t key_at(Spread spread, size_t index)
{
    return (int64_t)((uint64_t)spread.first + index * spread.stride);
}

/* Marks a few keys, many scattered ones, some runs, or nearly everything. */
static void draw_operand(uint64_t *seed, IstOperation op, bool *present)
{
    static const struct {
        size_t runs;
        size_t length;
    } kinds[] = {{0, 1}, {1, 1}, {12, 1}, {40, 1}, {300, 1}, {3, 200}, {20, 9}, {8000, 1}};
    size_t kind = random_below(seed, LENGTH(kinds) - (random_below(seed, 8) != 0));

    memset(present, op == IST_INTERSECT, UNIVERSE);
    for (size_t i = 0; i < kinds[kind].runs; i++) {
        size_t at = random_below(seed, UNIVERSE - kinds[kind].length + 1);

        memset(present + at, op != IST_INTERSECT, kinds[kind].length);
    }
}

static void compare_with_model(uint64_t *seed, IstOperation op, Spread spread, uint32_t spare_bytes)
{
    static bool present[UNIVERSE];
    static unsigned holders[UNIVERSE];
    static int64_t keys[UNIVERSE + 1];
    unsigned rows = op == IST_INTERSECT ? 12 : 100;
    IstAccumulator state;

    start(&state, op, spare_bytes);
    memset(holders, 0, sizeof(holders));
    for (unsigned row = 1; row <= rows; row++) {
        size_t count = 0;

        draw_operand(seed, op, present);
        for (size_t i = UNIVERSE; i-- > 0;) {
            holders[i] += present[i];
            if (present[i])
                keys[count++] = key_at(spread, i);
        }
        if (count > 1)
            keys[count++] = keys[0];
        CHECK(add(&state, keys, count, random_below(seed, 3) != 0) == IST_OK, "row %u", row);
        if (row < rows && random_below(seed, 12) != 0)
            continue;
        count = 0;
        for (size_t i = 0; i < UNIVERSE; i++) {
            if (op == IST_UNION     ? holders[i] > 0
                : op == IST_SYMDIFF ? holders[i] % 2 == 1
                                    : holders[i] == row)
                keys[count++] = key_at(spread, i);
        }
        expect(&state, keys, count, random_below(seed, 4) == 0);
    }
    ist_accumulator_release(&state);
}

static void agrees_with_model(void)
{
    static const IstOperation ops[] = {IST_UNION, IST_INTERSECT, IST_SYMDIFF};
    static const Spread spreads[] = {{-10007, 1},
                                     {INT64_MIN, 1},
                                     {INT64_MAX - UNIVERSE + 1, 1},
                                     {-77, 13},
                                     {INT64_MIN, UINT64_MAX / UNIVERSE}};
    uint64_t seed = 1;

    for (size_t op = 0; op < LENGTH(ops); op++) {
        for (size_t spread = 0; spread < LENGTH(spreads); spread++) {
            compare_with_model(&seed, ops[op], spreads[spread], 0);
            compare_with_model(&seed, ops[op], spreads[spread], 1 << 20);
        }
    }
}

static void memory_follows_members(void)
{
    static const int64_t digits[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9};
    IstAccumulator state;

    start(&state, IST_UNION, 32 << 20);
    add(&state, digits, 1, false);
    CHECK(heap.live + sizeof(state) <= 128, "%zu bytes for one key", heap.live);
    for (size_t i = 0; i < 300000; i++)
        add(&state, &digits[i % 10], 1, false);
    CHECK(heap.peak < 16384, "%zu bytes for ten keys", heap.peak);
    expect(&state, digits, 10, false);
    ist_accumulator_release(&state);
}

static void result_is_not_copied_for_each_row(void)
{
    enum {
        ROWS = 2000,
        EACH = 50
    };
    static int64_t all[ROWS * EACH];
    IstAccumulator state;

    start(&state, IST_UNION, 0);
    for (size_t row = 0; row < ROWS; row++) {
        int64_t keys[EACH];

        for (size_t i = 0; i < EACH; i++)
            keys[i] = all[i * ROWS + row] = (int64_t)(i * ROWS + row) << 30;
        add(&state, keys, EACH, true);
    }
    expect(&state, all, LENGTH(all), true);
    CHECK(heap.total < 10 * heap.live, "%zu bytes written for %zu", heap.total, heap.live);
    ist_accumulator_release(&state);
}

/* Rows that move up or down make the canvas grow, and a stray key makes it give way. */
static void follow_rows(int64_t first, int64_t step, size_t stray_row, uint32_t spare_bytes)
{
    enum {
        ROWS = 300,
        MOST = 150
    };
    static int64_t all[ROWS * MOST];
    size_t count = 0;
    size_t painted_rows = 0;
    uint64_t seed = 5;
    IstAccumulator state;

    start(&state, IST_UNION, spare_bytes);
    for (size_t row = 0; row < ROWS; row++) {
        size_t length = 1 + random_below(&seed, MOST);

        for (size_t i = 0; i < length; i++)
            all[count + i] = first + step * (int64_t)(100 * row + random_below(&seed, 400));
        if (row == stray_row)
            all[count] = first + step * ((int64_t)1 << 50);
        CHECK(add(&state, all + count, length, row % 3 > 0) == IST_OK, "row %zu", row);
        count += length;
        painted_rows += state.in_words;
        if (row % 50 == 49) {
            IstRun run;

            ist_run_init(&run, &settings);

            IstKeys sorted = ist_sort(&run, all, count);

            expect(&state, sorted.keys, sorted.count, false);
            ist_run_release(&run);
        }
    }
    CHECK(painted_rows > ist_least(stray_row, ROWS) / 2, "%zu rows on a canvas", painted_rows);
    ist_accumulator_release(&state);
}

static void canvas_follows_its_input(void)
{
    for (uint32_t spare_bytes = 0; spare_bytes <= 1 << 20; spare_bytes += 1 << 20) {
        follow_rows(INT64_MIN, 1, SIZE_MAX, spare_bytes);
        follow_rows(INT64_MAX, -1, SIZE_MAX, spare_bytes);
        follow_rows(INT64_MAX - 30400, 1, SIZE_MAX, spare_bytes);
        follow_rows(INT64_MIN + 30400, -1, SIZE_MAX, spare_bytes);
        follow_rows(-9000, 1, 120, spare_bytes);
    }
}

/* Each row has a third of the keys, so the last few are missing for a while, and some for good. */
static void fill_up(int64_t first)
{
    static bool present[UNIVERSE];
    static int64_t keys[UNIVERSE];
    uint64_t seed = 9;
    size_t probed_rows = 0;
    IstAccumulator state;

    start(&state, IST_UNION, 1 << 20);
    memset(present, 0, sizeof(present));
    for (size_t row = 0; row < 50; row++) {
        size_t count = 0;

        /* The rows reach both ends only when the gaps are known. */
        for (size_t i = row < 35 ? 70 : 0; i < UNIVERSE - (row < 40 ? 70 : 0); i++) {
            if (i % 4001 != 4000 && random_below(&seed, 3) == 0) {
                keys[count++] = first + (int64_t)i;
                present[i] = true;
            }
        }
        probed_rows += ist_accumulator_probes(&state) != UINT64_MAX;
        CHECK(add(&state, keys, count, true) == IST_OK, "row %zu", row);
        count = 0;
        for (size_t i = 0; i < UNIVERSE; i++) {
            if (present[i])
                keys[count++] = first + (int64_t)i;
        }
        expect(&state, keys, count, false);
    }
    CHECK(probed_rows > 10, "%zu rows were probed", probed_rows);
    ist_accumulator_release(&state);
}

static void a_nearly_full_canvas_probes(void)
{
    fill_up(INT64_MIN);
    fill_up(-10007);
    fill_up(INT64_MAX - UNIVERSE + 1);
}

/* A million keys would take 8 MB to wait, and as much again to be sorted. */
static void batches_keep_to_the_memory_limit(void)
{
    IstSettings limited = settings;
    IstAccumulator state;
    uint64_t count = 0;

    limited.refused_kb = 4096;
    start(&state, IST_UNION, 32 << 20);
    for (int64_t i = 0; i <= 1000000; i++) {
        int64_t key = (i * 7919 % 50000) << 40;
        IstRun run;

        if (i < 1000000 && ist_accumulator_try_key(&state, key))
            continue;
        ist_run_init(&run, &limited);
        ist_accumulator_add_keys(&run, &state, &key, 1);
        count = i < 1000000 ? 0 : ist_accumulator_count(&run, &state);
        CHECK(!ist_failed(&run), "key %zu: %s", (size_t)i, run.reason);
        ist_run_release(&run);
    }
    CHECK(count == 50000, "%zu members", (size_t)count);
    ist_accumulator_release(&state);
}

static void ranges_cost_by_runs(void)
{
    const int64_t length = (int64_t)1 << 40;
    IstAccumulator state;
    IstRun run;

    start(&state, IST_SYMDIFF, 0);
    ist_run_init(&run, &settings);
    for (int64_t i = 0; i < 100; i++) {
        IstSet range = ist_range(&run, i * length, (i + 2) * length - 1);

        ist_accumulator_add_set(&run, &state, &range);
    }

    /* All but the first and the last stretch are covered twice. */
    IstSet result = ist_accumulator_result(&run, &state);

    CHECK(ist_count(&result) == 2 * (uint64_t)length, "count");
    CHECK(ist_count_between(&run, &result, length, 100 * length - 1) == 0, "middle");
    CHECK(heap.peak < 8192, "%zu bytes", heap.peak);
    ist_run_release(&run);
    ist_accumulator_release(&state);
}

/* Were these laid over one another in a bitmap, each would fill 100,000 words of it. */
static void long_runs_are_not_marked(void)
{
    static IstSet sets[5000];
    IstRun run;

    ist_run_init(&run, &settings);
    for (size_t i = 0; i < LENGTH(sets); i++)
        sets[i] = ist_range(&run, (int64_t)i, (int64_t)i + 6400000);
    CHECK(!ist_overlay_pays(sets, LENGTH(sets)), "long runs");
    ist_run_release(&run);
}

#define SPAN 800000

/* Runs of the given length at random gaps, among the keys first + [from, SPAN). */
static IstSet draw_runs(IstRun *run, uint64_t *seed, int64_t first, size_t from, size_t length,
                        size_t gap, uint8_t *holders)
{
    IstBuilder *builder = ist_builder_start(run);

    for (size_t at = from; at < SPAN; at += length + 1 + random_below(seed, gap)) {
        size_t end = at + length < SPAN ? at + length : SPAN;
        int64_t bounds[] = {first + (int64_t)at, first + (int64_t)(end - 1)};

        ist_builder_add_runs(builder, bounds, 1);
        for (size_t i = at; i < end; i++)
            holders[i]++;
    }
    return ist_builder_finish(builder);
}

/* Leaves of every form cross the stripes, and in a symmetric difference the first one cancels. */
static void overlay_in_stripes(IstOperation op, int64_t first)
{
    static const size_t shapes[][2] = {{1, 4}, {1, 200}, {30, 500}, {100000, 90000}, {1, 400000}};
    static uint8_t holders[SPAN];
    static int64_t members[SPAN];
    IstSet sets[LENGTH(shapes) + 2];
    uint64_t seed = 7;
    IstRun run;

    ist_run_init(&run, &settings);
    memset(holders, 0, sizeof(holders));
    for (size_t i = 0; i < LENGTH(shapes); i++)
        sets[i] = draw_runs(&run, &seed, first, 300000, shapes[i][0], shapes[i][1], holders);
    for (size_t i = LENGTH(shapes); i < LENGTH(sets); i++)
        sets[i] = draw_runs(&run, &seed, first, 0, 1, 1, holders);
    CHECK(ist_overlay_pays(sets, LENGTH(sets)), "dense operands");

    IstSet result = ist_overlay(&run, op, sets, LENGTH(sets));
    size_t count = 0;

    CHECK(ist_check(&run, &result) && ist_count(&result) <= SPAN, "%s", run.reason);
    ist_flatten(&run, &result, 0, ist_count(&result), members);
    for (size_t i = 0; i < SPAN; i++) {
        if (op == IST_UNION ? holders[i] > 0 : holders[i] % 2 == 1)
            CHECK(members[count++] == first + (int64_t)i, "key %zu", i);
    }
    CHECK(ist_count(&result) == count, "%zu members, not %zu", (size_t)ist_count(&result), count);
    ist_run_release(&run);
}

static void stripes_join_up(void)
{
    static const int64_t firsts[] = {INT64_MIN, -700001, INT64_MAX - SPAN + 1};

    for (size_t i = 0; i < LENGTH(firsts); i++) {
        overlay_in_stripes(IST_UNION, firsts[i]);
        overlay_in_stripes(IST_SYMDIFF, firsts[i]);
    }
}

static void accumulate(IstRun *run, const IstSet *sets, size_t count)
{
    IstAccumulator state;

    start(&state, IST_UNION, 1 << 20);
    for (size_t i = 0; i < 2 * count; i++)
        ist_accumulator_add_set(run, &state, &sets[i % count]);
    ist_accumulator_result(run, &state);
    ist_accumulator_release(&state);
}

/* Combines a set with itself, each time with another bit flipped, and counts the failures. */
static size_t combine_damaged(uint64_t *seed, uint8_t *bytes, size_t length)
{
    size_t noticed = 0;

    for (size_t round = 0; round < 1000; round++) {
        size_t at = random_below(seed, round % 2 ? length : 100);
        uint8_t sound = bytes[at];
        IstSet sets[5];
        IstRun run;

        ist_run_init(&run, &settings);
        bytes[at] ^= 1 << random_below(seed, 8);
        for (size_t i = 0; i < LENGTH(sets); i++)
            sets[i] = ist_open(&run, bytes, length);
        if (round % 3 == 0)
            accumulate(&run, sets, LENGTH(sets));
        else
            ist_combine_many(&run, round % 4 < 2 ? IST_UNION : IST_SYMDIFF, sets, LENGTH(sets));
        noticed += run.status == IST_DAMAGED;
        ist_run_release(&run);
        bytes[at] = sound;
    }
    return noticed;
}

/* Under the address sanitizer this shows that damage marks nothing outside the bitmap. */
static void damage_stays_in_the_bitmap(void)
{
    static const size_t shapes[][3] = {{1, 4, 40000}, {1, 200, 100000}, {30, 200, 60000}};
    static uint8_t holders[SPAN];
    static uint8_t bytes[SPAN];
    uint64_t seed = 3;

    for (size_t i = 0; i < LENGTH(shapes); i++) {
        IstRun run;

        ist_run_init(&run, &settings);

        IstSet set =
            draw_runs(&run, &seed, 0, SPAN - shapes[i][2], shapes[i][0], shapes[i][1], holders);
        size_t length = ist_prepare_store(&run, &set);

        ist_store(&run, &set, bytes);
        ist_run_release(&run);
        CHECK(combine_damaged(&seed, bytes, length) > 10, "shape %zu", i);
    }
}

static void refused_memory_is_a_status(void)
{
    static int64_t keys[3000];
    IstStatus status = IST_NO_MEMORY;

    for (size_t i = 0; i < LENGTH(keys); i++)
        keys[i] = (int64_t)(i * i);
    for (long refusal = 0; status != IST_OK; refusal++) {
        IstAccumulator state;

        start(&state, IST_UNION, 0);
        heap.until_refusal = refusal;
        status = IST_OK;
        for (size_t i = 0; i < LENGTH(keys) && status == IST_OK; i += 50)
            status = add(&state, keys + i, 50, i % 100 != 0);
        CHECK(status == (heap.until_refusal < 0 ? IST_NO_MEMORY : IST_OK), "status %d", status);
        if (status == IST_OK)
            expect(&state, keys, LENGTH(keys), false);
        ist_accumulator_release(&state);
    }
    CHECK(heap.live == 0, "%zu bytes leaked", heap.live);
}

int main(void)
{
    static const Test tests[] = {
        {"agrees with the model", agrees_with_model},
        {"memory follows the members", memory_follows_members},
        {"the result is not copied for each row", result_is_not_copied_for_each_row},
        {"the canvas follows its input", canvas_follows_its_input},
        {"a nearly full canvas probes", a_nearly_full_canvas_probes},
        {"batches keep to the memory limit", batches_keep_to_the_memory_limit},
        {"ranges cost by runs", ranges_cost_by_runs},
        {"long runs are not marked", long_runs_are_not_marked},
        {"stripes join up", stripes_join_up},
        {"damage stays in the bitmap", damage_stays_in_the_bitmap},
        {"refused memory is a status", refused_memory_is_a_status},
    };

    return run_tests(tests, LENGTH(tests));
}
