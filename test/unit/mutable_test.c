/* Mutable sets, and copies of them, against sorted arrays. */
#include "counted_heap.h"
#include "tree_model.h"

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

int main(void)
{
    static const Test tests[] = {
        {"copies agree with their models", copies_agree_with_their_models},
        {"a turn does not copy the set", a_turn_does_not_copy_the_set},
        {"long runs stay runs", long_runs_stay_runs},
    };

    return run_tests(tests, LENGTH(tests));
}
