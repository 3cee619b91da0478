/* Mutable sets, and copies of them, against sorted arrays. */
#include "counted_heap.h"
#include "tree_model.h"

#include "leaf/bytes.h"
#include "many/mutable.h"

#include <string.h>

#define COPIES 4

typedef struct Variable {
    IstMutable set;
    Model model;
} Variable;

static const Model no_keys = {NULL, 0};

static bool model_has(Model model, int64_t key)
{
    size_t rank = model_rank(model, key);

    return rank > 0 && model.keys[rank - 1] == key;
}

static void replace_model(Variable *variable, Model model)
{
    free(variable->model.keys);
    variable->model = model;
}

/* New keys or members; mostly a few, which are logged, and at times enough to be merged. */
static Model draw_operand(uint64_t *seed, const Distribution *distribution, Model members)
{
    static const size_t sizes[] = {1, 1, 1, 1, 3, 30, 400, 400, 2000};
    size_t size = sizes[random_below(seed, LENGTH(sizes))];

    if (random_below(seed, 3) == 0)
        return model_sample(members, seed, members.count / size + 1);
    return model_draw(distribution, seed, size, 5000);
}

/* One time in eight some memory is refused, and the set must then stay as it was. */
static void change(IstRun *run, uint64_t *seed, const Distribution *distribution,
                   Variable *variable)
{
    static const IstOperation ops[] = {IST_UNION, IST_UNION, IST_EXCEPT, IST_SYMDIFF};
    IstOperation op = ops[random_below(seed, LENGTH(ops))];
    Model keys = draw_operand(seed, distribution, variable->model);
    IstSet operand =
        random_below(seed, 2) ? ist_batch(model_keys(keys)) : ist_build(run, model_keys(keys));

    heap.until_refusal = random_below(seed, 8) == 0 ? (long)random_below(seed, 2) : -1;
    ist_mutable_apply(run, &variable->set, op, &operand);
    heap.until_refusal = -1;
    CHECK(run->status == IST_OK || run->status == IST_NO_MEMORY, "%s", run->reason);
    if (!ist_failed(run))
        replace_model(variable, model_combine(op, variable->model, keys));
    free(keys.keys);
}

static void probe(IstRun *run, uint64_t *seed, const Distribution *distribution, Variable *variable)
{
    Model keys = draw_operand(seed, distribution, variable->model);

    for (size_t i = 0; i < keys.count && i < 50; i++)
        CHECK(ist_mutable_contains(run, &variable->set, keys.keys[i]) ==
                  model_has(variable->model, keys.keys[i]),
              "%s", distribution->name);
    free(keys.keys);
}

static void compare(IstRun *run, Variable *variable, const char *what)
{
    IstSet members = ist_mutable_members(run, &variable->set);

    check_set(run, &members, variable->model, what);
}

static void follow_copies(const Distribution *distribution, uint64_t seed)
{
    Variable variables[COPIES];
    IstHeap memory = fresh_heap();
    size_t current = 0;

    for (size_t i = 0; i < COPIES; i++) {
        ist_mutable_init(&variables[i].set, memory);
        variables[i].model = no_keys;
    }
    for (size_t turn = 0; turn < 600; turn++) {
        Variable *variable = &variables[current];
        size_t other = (current + 1 + random_below(&seed, COPIES - 1)) % COPIES;
        uint64_t action = random_below(&seed, 32);
        IstRun run;

        start_run(&run, 1, IST_SIMD_AVX512);
        if (action < 16) {
            change(&run, &seed, distribution, variable);
        } else if (action < 22) {
            ist_mutable_release(&variables[other].set);
            ist_mutable_copy(&variables[other].set, &variable->set);
            replace_model(&variables[other], model_combine(IST_UNION, variable->model, no_keys));
            current = action < 20 ? other : current;
        } else if (action < 29) {
            probe(&run, &seed, distribution, action < 28 ? variable : &variables[other]);
        } else if (action == 29) {
            compare(&run, &variables[other], distribution->name);
        } else if (variables[other].model.count > 0) {
            /* Back to an earlier value, as when a temporary result is dropped. */
            ist_mutable_release(&variable->set);
            replace_model(variable, no_keys);
            current = other;
        }
        for (size_t i = 0; i < COPIES; i++)
            CHECK(variables[i].set.count == variables[i].model.count, "turn %zu", turn);
        ist_run_release(&run);
    }
    for (size_t i = 0; i < COPIES; i++) {
        IstRun run;

        start_run(&run, 2, IST_SIMD_AVX512);
        compare(&run, &variables[i], distribution->name);
        ist_run_release(&run);
        ist_mutable_release(&variables[i].set);
        free(variables[i].model.keys);
    }
}

static void copies_agree_with_their_models(void)
{
    for (size_t i = 0; i < DISTRIBUTIONS; i++)
        follow_copies(&distributions[i], i);
}

/* As PL/pgSQL does before 18: each turn changes a copy, and drops the original. */
static size_t bytes_written_by_loop(size_t turns, bool reads_tree)
{
    IstMutable sets[2];
    uint64_t seed = 1;

    ist_mutable_init(&sets[0], fresh_heap());
    for (size_t turn = 0; turn < turns; turn++) {
        int64_t key = (int64_t)random_next(&seed);
        IstSet operand = ist_batch((IstKeys){&key, 1});
        IstMutable *next = &sets[1 - turn % 2];
        IstRun run;

        start_run(&run, 1, IST_SIMD_AVX512);
        ist_mutable_copy(next, &sets[turn % 2]);
        ist_mutable_apply(&run, next, IST_UNION, &operand);
        ist_mutable_release(&sets[turn % 2]);
        if (reads_tree)
            ist_mutable_members(&run, next);
        CHECK(!ist_failed(&run) && next->count == turn + 1, "turn %zu", turn);
        ist_run_release(&run);
    }
    CHECK(heap.peak < 100 * turns, "%zu bytes for %zu keys", heap.peak, turns);
    ist_mutable_release(&sets[turns % 2]);
    return heap.total / turns;
}

static void a_turn_does_not_copy_the_set(void)
{
    size_t logged = bytes_written_by_loop(100000, false);
    size_t settled = bytes_written_by_loop(20000, true);

    CHECK(logged < 200, "%zu bytes a turn", logged);
    CHECK(settled < 16384, "%zu bytes a turn", settled);
}

static void long_runs_stay_runs(void)
{
    const int64_t length = (int64_t)1 << 40;
    IstMutable set;
    IstRun run;

    start_run(&run, 1, IST_SIMD_AVX512);
    ist_mutable_init(&set, fresh_heap());
    for (int64_t i = 0; i < 100; i++) {
        IstSet range = ist_range(&run, 2 * i * length, (2 * i + 1) * length - 1);
        int64_t key = range.min + 7;
        IstSet one = ist_batch((IstKeys){&key, 1});

        ist_mutable_apply(&run, &set, IST_UNION, &range);
        ist_mutable_apply(&run, &set, IST_EXCEPT, &one);
    }
    CHECK(!ist_failed(&run) && set.count == 100 * (uint64_t)(length - 1), "count");
    CHECK(heap.peak < 32768, "%zu bytes", heap.peak);
    ist_run_release(&run);
    ist_mutable_release(&set);
    fresh_heap();
}

/* Now and then a copy must stay as it was, or members go, which leaves Rep keys to revive. */
static uint64_t unite_rows(const Distribution *distribution, int threads, IstSimd simd)
{
    Variable united = {.model = no_keys};
    Variable copy = {.model = no_keys};
    uint64_t seed = 11;
    uint64_t digest = 0;

    ist_mutable_init(&united.set, fresh_heap());
    ist_mutable_init(&copy.set, united.set.heap);
    for (size_t row = 0; row < 40; row++) {
        Model keys = model_draw(distribution, &seed, row % 16 ? 150 : 8000, 30000);
        IstRun run;

        start_run(&run, threads, simd);

        IstSet operand = row % 2 ? ist_batch(model_keys(keys)) : ist_build(&run, model_keys(keys));

        if (row % 10 == 5) {
            ist_mutable_copy(&copy.set, &united.set);
            replace_model(&copy, model_combine(IST_UNION, united.model, no_keys));
        }
        if (row % 10 == 8)
            ist_mutable_apply(&run, &united.set, IST_EXCEPT, &operand);
        else
            ist_mutable_unite(&run, &united.set, &operand);
        replace_model(&united,
                      model_combine(row % 10 == 8 ? IST_EXCEPT : IST_UNION, united.model, keys));
        CHECK(united.set.count == united.model.count, "%s, row %zu", distribution->name, row);
        compare(&run, &united, distribution->name);
        compare(&run, &copy, distribution->name);
        ist_mutable_release(&copy.set);
        replace_model(&copy, no_keys);

        Stored stored = store_set(&run, ist_mutable_members(&run, &united.set));

        for (size_t i = 0; i < stored.length; i++)
            digest = 31 * digest + stored.bytes[i];
        free(stored.bytes);
        free(keys.keys);
        ist_run_release(&run);
    }
    ist_mutable_release(&united.set);
    free(united.model.keys);
    return digest;
}

static void unions_agree_with_their_models(void)
{
    for (size_t i = 0; i < DISTRIBUTIONS; i++)
        CHECK(unite_rows(&distributions[i], 1, IST_SIMD_OFF) ==
                  unite_rows(&distributions[i], 2, IST_SIMD_AVX512),
              "%s", distributions[i].name);
}

/* The keys first + i, for each i below `span` that is `offset` more than a multiple of `step`. */
static Model every(int64_t first, size_t span, size_t step, size_t offset)
{
    Model model = {malloc((span / step + 1) * sizeof(int64_t)), 0};

    for (size_t i = offset; i < span; i += step)
        model.keys[model.count++] = first + (int64_t)i;
    return model;
}

/* Returns the bytes taken from the heap. */
static size_t unite_model(Variable *variable, Model keys, bool checks)
{
    IstSet operand = ist_batch(model_keys(keys));
    size_t before = heap.total;
    IstRun run;

    start_run(&run, 1, IST_SIMD_AVX512);
    ist_mutable_unite(&run, &variable->set, &operand);
    replace_model(variable, model_combine(IST_UNION, variable->model, keys));
    CHECK(!ist_failed(&run) && variable->set.count == variable->model.count, "count");
    if (checks)
        compare(&run, variable, "bitmaps");
    ist_run_release(&run);
    free(keys.keys);
    return heap.total - before;
}

/* Two levels of nodes, and rows that touch every leaf. */
static void patch_bitmaps(int64_t first)
{
    const size_t span = 4500000;
    Variable united = {.model = no_keys};
    size_t written = 0;

    ist_mutable_init(&united.set, fresh_heap());
    unite_model(&united, every(first, span, 13, 0), false);
    for (size_t row = 0; row < 12; row++)
        written +=
            unite_model(&united, every(first, span, 9001, (span - 1 - row) % 9001), row % 4 == 3);
    CHECK(written <= 3 * (size_t)united.set.tree.root.bytes, "%zu bytes", written);
    ist_mutable_release(&united.set);
    free(united.model.keys);
}

static void bitmaps_change_in_place(void)
{
    patch_bitmaps(INT64_MIN);
    patch_bitmaps(INT64_MAX - 4499999);
}

/* The rows meet every Rep key, a third of which were removed, and every key beside a leaf. */
static void a_bitmap_fills_up_to_a_run(void)
{
    const size_t span = 140000;
    Variable united = {.model = no_keys};
    Model removed = every(-70001, span, 3, 0);
    IstRun run;

    ist_mutable_init(&united.set, fresh_heap());
    unite_model(&united, every(-70001, span, 2, 0), false);
    start_run(&run, 1, IST_SIMD_AVX512);
    for (size_t done = 0; done < removed.count; done += 200) {
        IstSet operand =
            ist_batch((IstKeys){removed.keys + done, ist_least(200, removed.count - done)});

        ist_mutable_apply(&run, &united.set, IST_EXCEPT, &operand);
    }
    ist_run_release(&run);
    replace_model(&united, model_combine(IST_EXCEPT, united.model, removed));
    for (size_t row = 0; row < 151; row++)
        unite_model(&united, every(-70001, span, 151, row * 37 % 151), row % 10 == 0);
    CHECK(united.set.count == span && united.set.tree.root.bytes < 1000, "%u bytes",
          united.set.tree.root.bytes);
    ist_mutable_release(&united.set);
    free(united.model.keys);
    free(removed.keys);
}

int main(void)
{
    static const Test tests[] = {
        {"copies agree with their models", copies_agree_with_their_models},
        {"a turn does not copy the set", a_turn_does_not_copy_the_set},
        {"long runs stay runs", long_runs_stay_runs},
        {"unions agree with their models", unions_agree_with_their_models},
        {"bitmaps change in place", bitmaps_change_in_place},
        {"a bitmap fills up to a run", a_bitmap_fills_up_to_a_run},
    };

    return run_tests(tests, LENGTH(tests));
}
