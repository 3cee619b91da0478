/* Every operation against the sorted-array model. IST_ROUNDS repeats it with more seeds. */
#include "tree_model.h"

#include <string.h>

static const IstOperation operations[] = {IST_UNION, IST_INTERSECT, IST_EXCEPT, IST_SYMDIFF};

/* Round a leaf's fill and limit and the widest flat node, wide or not, and a merge of two parts. */
static const size_t sizes[] = {0,    1,     2,     10,    17,    65,   256,  257,
                               258,  512,   513,   514,   1024,  1025, 1026, 1539,
                               5000, 16448, 16705, 32832, 33345, 70000};

static const int thread_counts[] = {1, 2, 8};

static size_t rounds(void)
{
    const char *text = getenv("IST_ROUNDS");
    return text ? strtoul(text, NULL, 10) : 1;
}

/* Goes through every pair of a thread count and an instruction set. */
static void start_varied_run(IstRun *run, size_t turn)
{
    start_run(run, thread_counts[turn % 3], (IstSimd)(turn / 3 % 3));
}

static int64_t key_near(Model model, uint64_t *seed)
{
    static const int64_t ends[] = {INT64_MIN, INT64_MAX, 0};

    if (model.count == 0 || random_below(seed, 16) == 0)
        return ends[random_below(seed, LENGTH(ends))];
    uint64_t key = (uint64_t)model.keys[random_below(seed, model.count)];
    return (int64_t)(key + random_below(seed, 3) - 1);
}

static bool model_contains(Model model, int64_t key)
{
    size_t rank = model_rank(model, key);
    return rank > 0 && model.keys[rank - 1] == key;
}

static void check_descents(IstRun *run, const IstSet *set, Model model, uint64_t *seed)
{
    int64_t keys[48];
    bool found[LENGTH(keys)];

    for (size_t i = 0; i < LENGTH(keys); i++) {
        int64_t key = keys[i] = key_near(model, seed);
        size_t rank = model_rank(model, key);
        size_t below = rank - model_contains(model, key);
        int64_t member = 0;

        CHECK(ist_contains(run, set, key) == (below < rank), "contains %lld", (long long)key);
        CHECK(ist_rank(run, set, key) == rank, "rank of %lld", (long long)key);
        CHECK(ist_floor(run, set, key, &member) == (rank > 0), "has floor");
        CHECK(rank == 0 || member == model.keys[rank - 1], "floor of %lld", (long long)key);
        CHECK(ist_ceil(run, set, key, &member) == (below < model.count), "has ceil");
        CHECK(below == model.count || member == model.keys[below], "ceil of %lld", (long long)key);
        CHECK(rank == 0 || ist_select(run, set, rank - 1) == model.keys[rank - 1], "select");
    }
    ist_contains_batched(run, set, keys, LENGTH(keys), found);
    for (size_t i = 0; i < LENGTH(keys); i++)
        CHECK(found[i] == model_contains(model, keys[i]), "unsorted batch, key %zu", i);
}

static void check_range(IstRun *run, const IstSet *set, Model model, uint64_t *seed)
{
    int64_t first = key_near(model, seed);
    int64_t last = key_near(model, seed);
    size_t start = model_rank(model, first) - model_contains(model, first);
    Model within = {model.keys + start, first <= last ? model_rank(model, last) - start : 0};

    IstSet slice = ist_slice(run, set, first, last);
    check_set(run, &slice, within, "slice");
    CHECK(ist_count_between(run, set, first, last) == within.count, "count between");

    int64_t page[100];
    size_t length = within.count < LENGTH(page) ? within.count : LENGTH(page);
    ist_flatten(run, set, start, length, page);
    CHECK(memcmp(page, within.keys, length * sizeof *page) == 0, "page");

    if (first > last || (uint64_t)last - (uint64_t)first >= IST_MAX_MEMBERS / 2)
        return;
    IstSet range = ist_range(run, first, last);
    IstSet common = ist_combine(run, IST_INTERSECT, &range, set);
    check_set(run, &common, within, "intersection with a range");
    Model outside = model_combine(IST_EXCEPT, model, within);
    IstSet filled = ist_combine(run, IST_UNION, set, &range);
    IstSet cleared = ist_combine(run, IST_EXCEPT, &filled, &range);
    check_set(run, &cleared, outside, "a range filled and cleared");
    IstSet flipped = ist_combine(run, IST_SYMDIFF, set, &range);
    CHECK(ist_count(&flipped) == outside.count + ist_count(&range) - within.count, "flipped");
    flipped = ist_combine(run, IST_SYMDIFF, &flipped, &range);
    check_set(run, &flipped, model, "a range flipped twice");
    free(outside.keys);
}

static void check_runs(IstRun *run, const IstSet *set, Model model)
{
    IstReader *reader = ist_reader_start(run, set, INT64_MIN);
    IstBuilder *builder = ist_builder_start(run);
    int64_t runs[2 * 37];
    size_t at = 0;

    for (size_t count; (count = ist_reader_next(reader, runs, LENGTH(runs) / 2)) > 0;) {
        for (size_t i = 0; i < 2 * count; i += 2) {
            CHECK(at < model.count && runs[i] == model.keys[at], "start of a run");
            while (at + 1 < model.count && model.keys[at + 1] == model.keys[at] + 1)
                at++;
            CHECK(runs[i + 1] == model.keys[at++], "end of a run");
        }
        ist_builder_add_runs(builder, runs, count);
    }
    CHECK(at == model.count, "runs cover the set");
    IstSet again = ist_builder_finish(builder);
    check_set(run, &again, model, "built from runs");
    CHECK(ist_hash(run, &again, 7) == ist_hash(run, set, 7), "hash follows members");
    CHECK(ist_compare(run, &again, set) == 0 && ist_equal(run, &again, set), "equal");
}

static void check_shift(IstRun *run, const IstSet *set, Model model, uint64_t *seed)
{
    Model moved = model_combine(IST_UNION, model, (Model){0});
    int64_t delta = (int64_t)random_below(seed, 400) - 200;
    bool overflows = false;

    for (size_t i = 0; i < moved.count; i++)
        overflows |= __builtin_add_overflow(moved.keys[i], delta, &moved.keys[i]);
    IstRun own;
    ist_run_init(&own, &run->settings);
    IstSet shifted = ist_shift(&own, set, delta);
    CHECK((own.status == IST_OUT_OF_RANGE) == overflows, "shift by %lld", (long long)delta);
    if (!overflows)
        check_set(&own, &shifted, moved, "shift");
    ist_run_release(&own);
    free(moved.keys);
}

static void test_one_set(void)
{
    uint64_t seed = 1;

    for (size_t turn = 0; turn < rounds() * DISTRIBUTIONS * LENGTH(sizes); turn++) {
        const Distribution *distribution = &distributions[turn / LENGTH(sizes) % DISTRIBUTIONS];
        size_t size = sizes[turn % LENGTH(sizes)];
        Model model = model_draw(distribution, &seed, size, size);
        IstRun run;
        start_varied_run(&run, random_next(&seed));

        Stored stored = store_set(&run, ist_build(&run, model_keys(model)));
        IstSet set = random_below(&seed, 4) ? ist_open(&run, stored.bytes, stored.length)
                                            : ist_build_view(&run, model_keys(model));
        check_set(&run, &set, model, distribution->name);
        check_descents(&run, &set, model, &seed);
        check_range(&run, &set, model, &seed);
        check_runs(&run, &set, model);
        check_shift(&run, &set, model, &seed);
        ist_run_release(&run);
        free(stored.bytes);
        free(model.keys);
    }
}

static int model_compare(Model a, Model b)
{
    for (size_t i = 0; i < a.count && i < b.count; i++) {
        if (a.keys[i] != b.keys[i])
            return a.keys[i] < b.keys[i] ? -1 : 1;
    }
    return (a.count > b.count) - (a.count < b.count);
}

static IstSet any_shape(IstRun *run, Model model, uint64_t *seed)
{
    uint64_t choice = random_below(seed, 5);
    return choice == 0   ? ist_batch(model_keys(model))
           : choice == 1 ? ist_build_view(run, model_keys(model))
                         : ist_build(run, model_keys(model));
}

static void check_pair(IstRun *run, Model left, Model right, uint64_t *seed)
{
    IstSet a = any_shape(run, left, seed);
    IstSet b = any_shape(run, right, seed);

    for (size_t i = 0; i < LENGTH(operations); i++) {
        Model expected = model_combine(operations[i], left, right);
        IstSet result = random_below(seed, 3) ? ist_combine(run, operations[i], &a, &b)
                                              : ist_combine_unpacked(run, operations[i], &a, &b);
        check_set(run, &result, expected, "combined");
        CHECK(ist_compare(run, &a, &result) == model_compare(left, expected), "order");
        if (operations[i] == IST_INTERSECT) {
            CHECK(ist_count_common(run, &a, &b) == expected.count, "count");
            CHECK(ist_overlaps(run, &a, &b) == (expected.count > 0), "overlaps");
            CHECK(ist_contains_all(run, &a, &b) == (expected.count == right.count), "contains");
            CHECK(ist_contains_all(run, &b, &result), "contains the intersection");
        }
        free(expected.keys);
    }
    bool *found = malloc(right.count + 1);
    ist_contains_batched(run, &a, right.keys, right.count, found);
    for (size_t i = 0; i < right.count; i++)
        CHECK(found[i] == model_contains(left, right.keys[i]), "sorted batch, key %zu", i);
    free(found);
}

/* New keys of some distribution, often the model's own, with a share of the model's keys. */
static Model draw_partner(Model model, size_t own, size_t count, size_t size, uint64_t *seed)
{
    size_t which = random_below(seed, 2) ? own : random_below(seed, DISTRIBUTIONS);
    Model fresh = model_draw(&distributions[which], seed, count, size);
    Model shared = model_sample(model, seed, model.count / (count + 1) + 1 + random_below(seed, 2));
    Model partner = model_combine(IST_UNION, fresh, shared);

    free(fresh.keys);
    free(shared.keys);
    return partner;
}

static void test_two_sets(void)
{
    uint64_t seed = 2;

    for (size_t turn = 0; turn < rounds() * DISTRIBUTIONS * LENGTH(sizes); turn++) {
        size_t which = turn / LENGTH(sizes) % DISTRIBUTIONS;
        size_t size = sizes[turn % LENGTH(sizes)];
        Model left = model_draw(&distributions[which], &seed, size, size);
        Model right =
            draw_partner(left, which, sizes[random_below(&seed, LENGTH(sizes))], size, &seed);
        IstRun run;

        start_varied_run(&run, random_next(&seed));
        if (random_below(&seed, 2))
            check_pair(&run, left, right, &seed);
        else
            check_pair(&run, right, left, &seed);
        ist_run_release(&run);
        free(left.keys);
        free(right.keys);
    }
}

/* Updates in memory, with a trip through the stored form now and then. */
static void run_chain(size_t which, size_t size, size_t steps, uint64_t *seed)
{
    static const IstOperation updates[] = {IST_UNION, IST_UNION, IST_EXCEPT, IST_SYMDIFF};
    Model model = model_draw(&distributions[which], seed, size, size);
    Stored stored = {0};
    IstRun run;

    start_varied_run(&run, random_next(seed));
    IstSet set = ist_build(&run, model_keys(model));
    for (size_t step = 0; step < steps; step++) {
        IstOperation op = updates[random_below(seed, LENGTH(updates))];
        Model batch = draw_partner(model, which, size / 4 >> random_below(seed, 12), size, seed);
        IstSet operand = any_shape(&run, batch, seed);
        Model next = model_combine(op, model, batch);

        set = ist_combine(&run, op, &set, &operand);
        check_set(&run, &set, next, distributions[which].name);
        if (random_below(seed, 4) == 0) {
            Stored again = store_set(&run, set);
            ist_run_release(&run);
            free(stored.bytes);
            stored = again;
            start_varied_run(&run, random_next(seed));
            set = ist_open(&run, stored.bytes, stored.length);
            check_descents(&run, &set, next, seed);
        }
        free(batch.keys);
        free(model.keys);
        model = next;
    }
    check_range(&run, &set, model, seed);
    check_runs(&run, &set, model);
    ist_run_release(&run);
    free(stored.bytes);
    free(model.keys);
}

static void test_chains(void)
{
    uint64_t seed = 3;

    for (size_t turn = 0; turn < rounds() * DISTRIBUTIONS; turn++) {
        run_chain(turn % DISTRIBUTIONS, 600, 200, &seed);
        run_chain(turn % DISTRIBUTIONS, 25000, 40, &seed);
    }
}

/* Builds, merges and updates, and gives the bytes. */
static Stored stored_result(Model a, Model b, Model few, size_t turn)
{
    IstRun run;
    start_varied_run(&run, turn);

    IstSet left = ist_build(&run, model_keys(a));
    IstSet right = ist_build(&run, model_keys(b));
    IstSet batch = ist_batch(model_keys(few));
    IstSet merged = ist_combine(&run, IST_SYMDIFF, &left, &right);
    Stored stored = store_set(&run, ist_combine(&run, IST_SYMDIFF, &merged, &batch));
    ist_run_release(&run);
    return stored;
}

static void test_same_bytes(void)
{
    uint64_t seed = 4;

    for (size_t which = 0; which < DISTRIBUTIONS; which++) {
        Model a = model_draw(&distributions[which], &seed, 90000, 90000);
        Model b = draw_partner(a, which, 20000, 90000, &seed);
        Model few = model_sample(a, &seed, 300);
        Stored first = stored_result(a, b, few, 0);

        for (size_t turn = 4; turn < 9; turn += 4) {
            Stored other = stored_result(a, b, few, turn);
            CHECK(other.length == first.length && !memcmp(other.bytes, first.bytes, first.length),
                  "%s, turn %zu", distributions[which].name, turn);
            free(other.bytes);
        }
        free(first.bytes);
        free(a.keys);
        free(b.keys);
        free(few.keys);
    }
}

int main(void)
{
    static const Test tests[] = {
        {"searches, ranges, runs and shifts of one set", test_one_set},
        {"algebra, counts, tests and order of two sets", test_two_sets},
        {"long chains of updates", test_chains},
        {"the bytes depend on neither threads nor instructions", test_same_bytes},
    };
    return run_tests(tests, LENGTH(tests));
}
