/* The paper's mechanisms at work, and what the format promises about size and partial reads. */
#include "tree_model.h"

#include "tree/node.h"
#include "tree/update.h"

static IstSet apply_key(IstRun *run, IstOperation op, IstSet set, int64_t key)
{
    IstSet batch = ist_batch((IstKeys){&key, 1});
    return ist_combine(run, op, &set, &batch);
}

/* A leaf for every 2^22 keys of range, which is too sparse to be filled further. */
static IstSet set_of_leaves(IstRun *run, size_t leaves)
{
    IstBuilder *builder = ist_builder_start(run);
    int64_t keys[IST_LEAF_FILL + 1];

    for (size_t leaf = 0; leaf < leaves; leaf++) {
        for (size_t i = 0; i < LENGTH(keys); i++)
            keys[i] = (int64_t)(leaf << 22 | i * 8000);
        ist_builder_add_keys(builder, keys, LENGTH(keys));
    }
    return ist_builder_finish(builder);
}

static void test_height(void)
{
    /* Squaring the leaves adds one level. */
    static const struct {
        size_t leaves;
        uint32_t height;
    } rows[] = {{1, 1}, {8, 2}, {64, 2}, {65, 3}, {4096, 3}, {4200, 4}, {20000, 4}};

    for (size_t i = 0; i < LENGTH(rows); i++) {
        IstRun run;
        start_run(&run, 1, IST_SIMD_AVX512);
        IstSet set = set_of_leaves(&run, rows[i].leaves);
        IstShape shape = ist_describe(&run, &set);
        CHECK(shape.list_leaves == rows[i].leaves, "%zu leaves", (size_t)shape.list_leaves);
        CHECK(shape.height == rows[i].height, "%zu leaves: %u", rows[i].leaves, shape.height);

        IstOpened root;
        ist_subtree_open(&run, &set.root, &root);
        size_t children = shape.height > 2 ? root.node.reps + 1 : 0;
        CHECK(children == 0 || (children * children >= rows[i].leaves &&
                                (children - 1) * (children - 1) < rows[i].leaves),
              "fan-out %zu", children);
        ist_run_release(&run);
    }
}

static void test_aimed_inserts(void)
{
    IstRun run;
    start_run(&run, 1, IST_SIMD_AVX512);
    int64_t keys[2000];
    for (size_t i = 0; i < LENGTH(keys); i++)
        keys[i] = (int64_t)i << 40;
    IstSet set = ist_build(&run, (IstKeys){keys, LENGTH(keys)});
    IstShape before = ist_describe(&run, &set);
    uint32_t tallest = 0;
    size_t rebuilds = 0;

    for (int64_t i = 1; i <= 8000; i++) {
        set = apply_key(&run, IST_UNION, set, keys[1000] + 1000 * i);
        IstShape after = ist_describe(&run, &set);
        if (after.modifications != before.modifications + 1) {
            CHECK(after.modifications == 0 && after.height == 2, "a rebuilt root is ideal");
            rebuilds++;
        }
        tallest = after.height > tallest ? after.height : tallest;
        before = after;
    }
    /* The root is rebuilt when it has doubled: at 4,000 keys and at 8,000. */
    CHECK(rebuilds == 2, "%zu rebuilds", rebuilds);
    CHECK(tallest > 2 && tallest < IST_MAX_HEIGHT, "height %u", tallest);
    CHECK(ist_count(&set) == 10000 && ist_check(&run, &set), "members");
    ist_run_release(&run);
}

static void test_revival(void)
{
    IstRun run;
    start_run(&run, 1, IST_SIMD_AVX512);
    IstSet set = set_of_leaves(&run, 100);
    IstOpened root;
    ist_subtree_open(&run, &set.root, &root);
    int64_t key = ist_node_rep(&root.node, 3);

    IstSet without = apply_key(&run, IST_EXCEPT, set, key);
    CHECK(!ist_contains(&run, &without, key) && ist_contains(&run, &set, key), "removed");
    CHECK(ist_describe(&run, &without).removed_keys == 1, "marked");
    CHECK(without.root.bytes == set.root.bytes, "no leaf is touched");

    IstSet revived = apply_key(&run, IST_UNION, without, key);
    CHECK(ist_equal(&run, &revived, &set), "revived");
    CHECK(ist_describe(&run, &revived).removed_keys == 0, "unmarked");
    CHECK(revived.root.bytes == set.root.bytes, "no leaf is touched");

    IstSet compacted = ist_compact(&run, &without);
    CHECK(ist_describe(&run, &compacted).removed_keys == 0, "compaction drops marks");
    CHECK(ist_equal(&run, &compacted, &without), "and keeps the members");
    ist_run_release(&run);
}

static void test_emptying(void)
{
    uint64_t seed = 5;
    Model model = model_draw(&distributions[WIDE], &seed, 60000, 60000);
    IstRun run;
    start_run(&run, 1, IST_SIMD_AVX512);
    IstSet set = ist_build(&run, model_keys(model));

    /* Small batches, each spread over the whole tree, so that no single one forces a rebuild. */
    for (size_t turn = 0; turn < 200; turn++) {
        int64_t keys[300];
        for (size_t i = 0; i < LENGTH(keys); i++)
            keys[i] = model.keys[200 * i + turn];
        IstSet batch = ist_batch((IstKeys){keys, LENGTH(keys)});
        set = ist_combine(&run, IST_EXCEPT, &set, &batch);
        CHECK(set.root.bytes <= 7.5 * (double)ist_count(&set), "%u bytes", set.root.bytes);
    }
    CHECK(ist_prepare_store(&run, &set) == 1, "only the version is left");
    ist_run_release(&run);
    free(model.keys);
}

static size_t varlena_bytes(Model model)
{
    IstRun run;
    start_run(&run, 2, IST_SIMD_AVX512);
    IstSet set = ist_build(&run, model_keys(model));
    size_t bytes = ist_prepare_store(&run, &set);

    CHECK(bytes > 0, "status %d", run.status);
    ist_run_release(&run);
    return 4 + bytes;
}

static void test_sizes(void)
{
    static const double most[] = {[DENSE] = 0.36, [SPARSE] = 1.7, [WIDE] = 6.4, [SNOWFLAKE] = 5.0};
    uint64_t seed = 6;

    for (size_t i = 0; i < LENGTH(most); i++) {
        Model model = model_draw(&distributions[i], &seed, 1000000, 1000000);
        double each = (double)varlena_bytes(model) / (double)model.count;
        printf("# %s: %.3f bytes a member\n", distributions[i].name, each);
        CHECK(each <= most[i], "%s", distributions[i].name);
        free(model.keys);
    }
    Model ten = model_draw(&distributions[SPARSE], &seed, 10, 100000);
    CHECK(varlena_bytes(ten) <= 64 && varlena_bytes((Model){ten.keys, 1}) <= 24, "tiny sets");
    free(ten.keys);

    Model run = {malloc(1000000 * sizeof(int64_t)), 1000000};
    for (size_t i = 0; i < run.count; i++)
        run.keys[i] = (int64_t)i;
    CHECK(varlena_bytes(run) <= 40, "consecutive keys are one run, whatever the parts");
    free(run.keys);
}

static void test_huge_ranges(void)
{
    const int64_t big = (int64_t)1 << 40;
    IstRun run;
    start_run(&run, 2, IST_SIMD_AVX512);
    IstSet a = ist_range(&run, 1, big);
    IstSet b = ist_range(&run, big / 2 + 1, 2 * big);
    IstSet apart = ist_combine(&run, IST_SYMDIFF, &a, &b);
    IstSet holed = apply_key(&run, IST_EXCEPT, a, 1000);

    CHECK(ist_count_common(&run, &a, &b) == (uint64_t)big / 2, "common");
    CHECK(ist_count(&apart) == (uint64_t)(big / 2 + big), "symmetric difference");
    CHECK(ist_select(&run, &apart, (uint64_t)big / 2) == big + 1, "select");
    CHECK(ist_rank(&run, &holed, big - 1) == (uint64_t)big - 2, "rank");
    CHECK(ist_compare(&run, &a, &holed) < 0 && ist_compare(&run, &holed, &a) > 0, "order");
    CHECK(ist_hash(&run, &a, 0) != ist_hash(&run, &holed, 0), "hash");
    CHECK(ist_prepare_store(&run, &holed) < 64, "size");

    IstSet largest = ist_range(&run, 1, INT64_MAX);
    CHECK(ist_count(&largest) == IST_MAX_MEMBERS && !ist_failed(&run), "the largest set");
    apply_key(&run, IST_UNION, largest, -5);
    CHECK(run.status == IST_TOO_MANY_MEMBERS, "one more");
    ist_run_release(&run);

    start_run(&run, 2, IST_SIMD_AVX512);
    ist_range(&run, INT64_MIN, INT64_MAX);
    CHECK(run.status == IST_TOO_MANY_MEMBERS, "all keys");
    ist_run_release(&run);
}

/* No check can tell a wrong built size, and a descent lists every key of its batch. */
static void test_damaged_built_size(void)
{
    IstRun run;
    start_run(&run, 1, IST_SIMD_AVX512);
    Stored stored = store_set(&run, set_of_leaves(&run, 8));
    IstSet set = ist_open(&run, stored.bytes, stored.length);
    size_t root_at = (size_t)((const uint8_t *)set.root.at - stored.bytes);
    ist_put(stored.bytes + root_at + IST_NODE_BUILT_AT, 4, UINT32_MAX);

    CHECK(ist_update_descends(&run, &set.root, 10), "a few keys go down the tree");
    CHECK(!ist_update_descends(&run, &set.root, 1000000000), "a long range is merged");
    ist_run_release(&run);
    free(stored.bytes);
}

/* The last byte of the tree holds the low bits of its greatest key. Lowered, they put a key that is
 * within the leaf's bounds after all of its entries. */
static void test_damaged_last_entry(void)
{
    int64_t keys[3 * IST_LEAF_FILL];
    for (size_t i = 0; i < LENGTH(keys); i++)
        keys[i] = 301 * (int64_t)i;
    IstRun run;
    start_run(&run, 1, IST_SIMD_AVX512);
    Stored stored = store_set(&run, ist_build(&run, (IstKeys){keys, LENGTH(keys)}));
    uint8_t *low_bits = stored.bytes + stored.length - IST_LEAF_OVERREAD - 1;
    CHECK(*low_bits > 1, "there is room below the greatest key");
    *low_bits = 0;

    IstSet set = ist_open(&run, stored.bytes, stored.length);
    apply_key(&run, IST_UNION, set, set.max - 1);
    CHECK(run.status == IST_DAMAGED, "status %d", run.status);
    ist_run_release(&run);
    free(stored.bytes);
}

/* A bitmap with fewer members than it claims lets one task of Flatten run into the next. */
static void test_damaged_bitmap_count(void)
{
    static int64_t keys[100000];
    for (size_t i = 0; i < LENGTH(keys); i++)
        keys[i] = 2 * (int64_t)i;
    IstRun run;
    start_run(&run, 2, IST_SIMD_AVX512);
    Stored stored = store_set(&run, ist_build(&run, (IstKeys){keys, LENGTH(keys)}));
    uint8_t *bits = stored.bytes + 1000;
    CHECK(*bits == 0x55, "the byte is within the first bitmap");
    *bits = 0;

    IstSet set = ist_open(&run, stored.bytes, stored.length);
    ist_flatten(&run, &set, 0, LENGTH(keys), keys);
    CHECK(run.status == IST_DAMAGED, "status %d", run.status);
    ist_run_release(&run);
    free(stored.bytes);
}

/* Gives each range in an allocation of its own, so that a sanitizer sees a read outside it. */
typedef struct CountingSource {
    IstSource source;
    const uint8_t *bytes;
    size_t fetched;
    size_t reads;
    uint8_t *copies[64];
} CountingSource;

static const uint8_t *read_counted(IstSource *source, size_t offset, size_t length)
{
    CountingSource *counting = (CountingSource *)source;

    CHECK(offset + length <= source->bytes, "a read past the end");
    CHECK(counting->reads < LENGTH(counting->copies), "too many reads");
    uint8_t *copy = counting->copies[counting->reads++] = malloc(length);
    counting->fetched += length;
    return memcpy(copy, counting->bytes + offset, length);
}

static void test_partial_reads(void)
{
    uint64_t seed = 7;
    Model model = model_draw(&distributions[WIDE], &seed, 300000, 300000);
    IstRun run;
    start_run(&run, 2, IST_SIMD_AVX512);
    Stored stored = store_set(&run, ist_build(&run, model_keys(model)));

    for (size_t index = 0; index + 10 <= model.count; index += 9999) {
        CountingSource counting = {{stored.length, read_counted}, stored.bytes, 0, 0, {NULL}};
        IstSet set = ist_open_source(&run, &counting.source);
        Model few = {model.keys + index, 10};
        CHECK(ist_contains(&run, &set, few.keys[0]), "probe");
        CHECK(counting.reads <= 4 && counting.fetched < 8000, "%zu bytes", counting.fetched);

        IstSet batch = ist_batch(model_keys(few));
        IstSet common = ist_combine(&run, IST_INTERSECT, &set, &batch);
        IstSet slice = ist_slice(&run, &set, few.keys[0], few.keys[9]);
        check_set(&run, &common, few, "intersection");
        check_set(&run, &slice, few, "slice");
        CHECK(ist_select(&run, &set, index) == few.keys[0], "select");
        CHECK(counting.fetched < 40000, "%zu bytes", counting.fetched);
        while (counting.reads > 0)
            free(counting.copies[--counting.reads]);
    }
    ist_run_release(&run);
    free(stored.bytes);
    free(model.keys);
}

int main(void)
{
    static const Test tests[] = {
        {"height grows as log log n", test_height},
        {"inserts aimed at one leaf trigger rebuilds", test_aimed_inserts},
        {"a removed key is revived", test_revival},
        {"an emptied tree gives its space back", test_emptying},
        {"bytes a member", test_sizes},
        {"ranges cost by runs, up to the limit on members", test_huge_ranges},
        {"a damaged built size does not unpack a range", test_damaged_built_size},
        {"nothing is spliced after the last entry of a leaf", test_damaged_last_entry},
        {"a miscounted leaf is not flattened out of order", test_damaged_bitmap_count},
        {"a descent reads only its path", test_partial_reads},
    };
    return run_tests(tests, LENGTH(tests));
}
