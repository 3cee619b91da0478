/*
 * Two sets of close ids, whose density and form change from stretch to stretch, against the sorted
 * array: every pair of leaves meets in a window, a probe or a prepared set.
 */
#include "tree_model.h"

#include "leaf/kernels.h"
#include "tree/node.h"
#include "tree/prepared.h"

#define MAX_KEYS 60000

/* Each stretch has its own mean gap and length of run, and now and then a leap comes before it. */
static Model draw_stretches(uint64_t *seed, int64_t start, size_t count, uint64_t style)
{
    Model model = {malloc((count + 1) * sizeof(int64_t)), 0};
    uint64_t key = (uint64_t)start;
    CHECK(model.keys != NULL, "out of memory");

    while (model.count < count) {
        uint64_t own = random_below(seed, 3) ? random_next(&style) : random_next(seed);
        uint64_t gap = UINT64_C(2) << own % 11, burst = own / 16 % 3 ? 1 : 2 << own / 64 % 8;
        size_t end = model.count + 1 + random_below(seed, 16U << own / 1024 % 11);
        if (own >> 32 < UINT32_MAX / 16)
            key += random_below(seed, 2) ? IST_NARROW_SPAN - random_below(seed, 99999) : 300000;
        while (model.count < end && model.count < count) {
            key += random_below(seed, gap);
            for (uint64_t left = 1 + random_below(seed, burst); left && model.count < count; left--)
                model.keys[model.count++] = (int64_t)key++;
        }
    }
    return model;
}

static void move_to_top(Model model)
{
    for (size_t i = 0; i < model.count; i++)
        model.keys[i] = INT64_MAX - (model.keys[model.count - 1] - model.keys[i]);
}

static void check_prepared(IstRun *run, const IstSet *set, const IstSet *other, uint64_t common)
{
    size_t size = ist_prepared_size(set);
    if (size == 0 || !ist_preparing_helps(set, other))
        return;
    IstPrepared *prepared = malloc(size);
    ist_prepare(run, set, prepared);
    CHECK(ist_count_prepared(run, prepared, other, false) == common, "count");
    CHECK((ist_count_prepared(run, prepared, other, true) > 0) == (common > 0), "overlap");

    if (ist_prepares_as_bitmap(set) && ist_prepares_as_bitmap(other)) {
        IstPrepared *second = malloc(ist_prepared_size(other));
        ist_prepare(run, other, second);
        CHECK(ist_count_both_prepared(run, prepared, second) == common, "both prepared");
        free(second);
    }

    Stored stored = store_set(run, *other);
    IstCounts counts;
    if (ist_count_prepared_stored(prepared, stored.bytes, stored.length, &counts))
        CHECK(counts.first == ist_count(set) && counts.second == ist_count(other) &&
                  counts.both == common,
              "a stored value");
    free(stored.bytes);
    free(prepared);
}

static void check_stored(IstRun *run, const IstSet *a, const IstSet *b, uint64_t common)
{
    Stored left = store_set(run, *a), right = store_set(run, *b);
    IstCounts counts;

    if (ist_count_small_stored(ist_kernels(run), left.bytes, left.length, right.bytes, right.length,
                               &counts))
        CHECK(counts.first == ist_count(a) && counts.second == ist_count(b) &&
                  counts.both == common,
              "two stored values");
    free(left.bytes);
    free(right.bytes);
}

static void check_operations(IstRun *run, Model left, Model right, bool as_array)
{
    static const IstOperation operations[] = {IST_UNION, IST_INTERSECT, IST_EXCEPT, IST_SYMDIFF};
    IstSet a = ist_build(run, model_keys(left));
    IstSet b = as_array ? ist_batch(model_keys(right)) : ist_build(run, model_keys(right));

    for (size_t i = 0; i < LENGTH(operations); i++) {
        Model expected = model_combine(operations[i], left, right);
        IstSet result = ist_combine(run, operations[i], &a, &b);
        check_set(run, &result, expected, "combined");
        if (operations[i] == IST_INTERSECT) {
            CHECK(ist_count_common(run, &b, &a) == expected.count, "count");
            CHECK(ist_overlaps(run, &a, &b) == (expected.count > 0), "overlaps");
            CHECK(ist_contains_all(run, &a, &result), "contains the intersection");
            check_stored(run, &a, &b, expected.count);
            check_prepared(run, &a, &b, expected.count);
            check_prepared(run, &b, &a, expected.count);
        } else if (operations[i] == IST_EXCEPT) {
            CHECK(!ist_overlaps(run, &result, &b), "the difference overlaps");
            CHECK(ist_contains_all(run, &b, &a) == (expected.count == 0), "contains");
        }
        free(expected.keys);
    }
}

typedef struct Pieces {
    IstSource source;
    const uint8_t *bytes;
} Pieces;

static const uint8_t *read_piece(IstSource *source, size_t offset, size_t length)
{
    CHECK(offset + length <= source->bytes, "a read past the end");
    return ((const Pieces *)source)->bytes + offset;
}

/* Operands in their smallest forms, as 1.0 stored them, give the same bytes however they meet. */
static void check_same_bytes(IstOperation op, Model left, Model right, bool both_smallest)
{
    IstRun run;
    Stored results[2];
    Model expected = model_combine(op, left, right);

    start_run(&run, 1, IST_SIMD_AVX512);
    run.frugal = true;
    Stored first = store_set(&run, ist_batch(model_keys(left)));
    run.frugal = both_smallest;
    Stored second = store_set(&run, ist_batch(model_keys(right)));
    ist_run_release(&run);

    for (int plain = 0; plain < 2; plain++) {
        Pieces pieces = {{second.length, read_piece}, second.bytes};
        start_run(&run, 2, plain ? IST_SIMD_OFF : IST_SIMD_AVX512);
        IstSet a = ist_open(&run, first.bytes, first.length);
        IstSet b = plain ? ist_open_source(&run, &pieces.source)
                         : ist_open(&run, second.bytes, second.length);
        IstSet result = ist_combine(&run, op, &a, &b);
        check_set(&run, &result, expected, "smallest forms");
        results[plain] = store_set(&run, result);
        ist_run_release(&run);
    }
    CHECK(results[0].length == results[1].length &&
              memcmp(results[0].bytes, results[1].bytes, results[0].length) == 0,
          "operation %d gives other bytes", op);
    free(results[0].bytes);
    free(results[1].bytes);
    free(first.bytes);
    free(second.bytes);
    free(expected.keys);
}

static void test_stretches(void)
{
    const char *text = getenv("IST_ROUNDS");
    uint64_t seed = 11;

    for (size_t turn = 0; turn < 400 * (text ? strtoul(text, NULL, 10) : 1); turn++) {
        int64_t starts[] = {0, -70000, INT64_MIN, (int64_t)1 << 40};
        int64_t start = starts[turn % LENGTH(starts)];
        uint64_t style = random_next(&seed);
        size_t most = MAX_KEYS >> random_below(&seed, 4) * 4;
        Model left = draw_stretches(&seed, start, 1 + random_below(&seed, most), style);
        Model right = draw_stretches(&seed, start, 1 + random_below(&seed, most), style + turn % 2);
        IstRun run;

        if (turn % 16 == 0) {
            move_to_top(left);
            move_to_top(right);
        }
        start_run(&run, 1 + (int)(turn % 5 == 0), (IstSimd)(turn % 3));
        check_operations(&run, left, right, turn % 7 == 0);
        ist_run_release(&run);
        check_same_bytes((IstOperation)(1 + random_below(&seed, 7)), left, right, turn % 3 == 0);
        free(left.keys);
        free(right.keys);
    }
}

/* Ids too far apart for a bitmap meet a filter, and a short row needs no run. */
static void test_filter(void)
{
    uint64_t seed = 12;

    for (size_t count = 4; count < 5000; count = count * 3 + 1) {
        Model constant =
            model_draw(&distributions[count % 2 ? WIDE : SNOWFLAKE], &seed, count, count);
        Model shared = model_sample(constant, &seed, count / 16 + 1);
        Model fresh = model_draw(&distributions[WIDE], &seed, 20, 20);
        Model row = model_combine(IST_UNION, shared, fresh);
        IstRun run;
        IstCounts counts;

        start_run(&run, 1, (IstSimd)(count % 3));
        IstSet set = ist_build(&run, model_keys(constant));
        Stored stored = store_set(&run, ist_batch(model_keys(row)));
        IstPrepared *prepared = malloc(ist_prepared_size(&set));
        ist_prepare(&run, &set, prepared);
        ist_run_release(&run);
        CHECK(ist_count_prepared_stored(prepared, stored.bytes, stored.length, &counts) &&
                  counts.both == shared.count && counts.second == row.count,
              "against %zu keys", count);
        free(prepared);
        free(stored.bytes);
        free(constant.keys);
        free(shared.keys);
        free(fresh.keys);
        free(row.keys);
    }
}

/* One key in twelve is a bitmap for speed, and a list where bytes come first. */
static void test_forms(void)
{
    static int64_t keys[MAX_KEYS];
    size_t bytes[2];

    for (size_t i = 0; i < LENGTH(keys); i++)
        keys[i] = 12 * (int64_t)i;
    for (int frugal = 0; frugal < 2; frugal++) {
        IstRun run;
        start_run(&run, 1, IST_SIMD_AVX512);
        run.frugal = frugal;
        IstSet set = ist_build(&run, (IstKeys){keys, LENGTH(keys)});
        IstShape shape = ist_describe(&run, &set);
        CHECK((frugal ? shape.bitmap_leaves : shape.list_leaves) == 0, "frugal: %d", frugal);
        bytes[frugal] = ist_prepare_store(&run, &set);
        ist_run_release(&run);
    }
    CHECK(bytes[0] < 2 * LENGTH(keys) && 2 * bytes[1] < bytes[0], "%zu, %zu", bytes[0], bytes[1]);
}

/* Two faults that agree: the last leaf starts below the first, and so does the Rep before it. */
static void test_leaves_out_of_order(void)
{
    enum {
        KEYS = 2400,
        ROOT_AT = 26,
        FIRST_AT = 3
    };
    static int64_t keys[2][KEYS];

    for (int64_t i = 0; i < KEYS; i++) {
        keys[0][i] = 1000000 + 20 * i + (i > 2 * IST_CLOSE_FILL ? 20 * i : 0);
        keys[1][i] = 1000001 + 20 * i;
    }
    for (IstOperation op = IST_EXCEPT; op <= IST_UNION; op++) {
        IstRun run;
        IstOpened root;

        start_run(&run, 1, (IstSimd)(op % 3));
        IstSet other = ist_build(&run, (IstKeys){keys[1], KEYS});
        Stored stored = store_set(&run, ist_batch((IstKeys){keys[0], KEYS}));
        IstSet set = ist_open(&run, stored.bytes, stored.length);
        ist_subtree_open(&run, &set.root, &root);
        CHECK(root.kind == IST_IS_NODE && root.node.reps == 2, "not three leaves");
        ist_put(stored.bytes + ROOT_AT + IST_NODE_REP_AT + 8, 8, 0);
        ist_put(stored.bytes + ROOT_AT + ist_node_start(&root.node, 2) + FIRST_AT, 8, 999000);

        (void)ist_combine(&run, op, &set, &other);
        CHECK(run.status == IST_DAMAGED, "operation %d gives an answer", op);
        ist_run_release(&run);
        free(stored.bytes);
    }
}

int main(void)
{
    static const Test tests[] = {
        {"stretches of every density and form", test_stretches},
        {"a prepared filter", test_filter},
        {"forms are chosen by time, or by bytes", test_forms},
        {"leaves out of order are an error", test_leaves_out_of_order},
    };
    return run_tests(tests, LENGTH(tests));
}
