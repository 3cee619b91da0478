/* The sort against qsort(), and questions in its order, over one table of distributions. */
#include <math.h>
#include <string.h>

#include "check.h"
#include "parallel/ask.h"
#include "parallel/sort.h"
#include "parallel/sort/steps.h"

typedef struct Draw {
    uint64_t *seed;
    uint64_t index;
    uint64_t count;
} Draw;

static uint64_t mix(uint64_t value)
{
    return random_next(&value);
}

static uint64_t wide(Draw d)
{
    return random_next(d.seed);
}

static uint64_t dense(Draw d)
{
    return random_below(d.seed, 2 * d.count) - d.count;
}

static uint64_t barely_dense(Draw d)
{
    return random_below(d.seed, IST_SORT_DENSE_BITS * d.count);
}

static uint64_t barely_sparse(Draw d)
{
    return random_below(d.seed, (IST_SORT_DENSE_BITS + 1) * d.count);
}

static uint64_t dense_at_the_top(Draw d)
{
    return INT64_MAX - random_below(d.seed, d.count);
}

static uint64_t both_ends(Draw d)
{
    return INT64_MAX - d.count + random_below(d.seed, 2 * d.count + 1);
}

static uint64_t snowflake(Draw d)
{
    return random_below(d.seed, 2592000000) << 22 | (random_next(d.seed) & 0x1f003);
}

static uint64_t log_normal(Draw d)
{
    double normal = -6;
    for (int i = 0; i < 12; i++)
        normal += (double)random_below(d.seed, 1 << 30) / (1 << 30);
    return (uint64_t)exp(20 + 3 * normal);
}

static uint64_t exponential(Draw d)
{
    uint64_t magnitude = random_next(d.seed) >> 1;
    magnitude >>= random_below(d.seed, 63);
    return d.index % 2 ? magnitude : ~magnitude;
}

static uint64_t clusters(Draw d)
{
    uint64_t centre = mix(random_below(d.seed, 40));
    return centre + random_below(d.seed, 1 << 20);
}

static uint64_t clusters_of_clusters(Draw d)
{
    return random_next(d.seed) & 0x8010020040080107;
}

static uint64_t three_values(Draw d)
{
    static const int64_t values[] = {INT64_MIN, 0, INT64_MAX};
    return (uint64_t)values[random_below(d.seed, 3)];
}

static uint64_t ten_of_each(Draw d)
{
    return mix(random_below(d.seed, d.count / 10 + 1));
}

static uint64_t mostly_one_value(Draw d)
{
    return random_below(d.seed, 10) ? 42 : random_next(d.seed);
}

static uint64_t all_equal(Draw d)
{
    return d.count;
}

static uint64_t ascending(Draw d)
{
    return d.index * 1000 - d.count;
}

static uint64_t ascending_in_threes(Draw d)
{
    return d.index / 3 * 1000;
}

static uint64_t descending(Draw d)
{
    return -d.index * 1000;
}

/* Sorted within each stride, so only the seams show that it is not. */
static uint64_t sawtooth(Draw d)
{
    return d.index % IST_STRIDE * 1000 + d.index / IST_STRIDE;
}

static uint64_t repeats_at_seams(Draw d)
{
    return (d.index - d.index / IST_STRIDE) * 1000;
}

static uint64_t one_outlier(Draw d)
{
    return d.index == d.count / 2 ? INT64_MAX : d.index;
}

/* Two neighbours each, which share a prefix and are out of order half of the time. */
static uint64_t pairs(Draw d)
{
    return mix(d.index / 2) + random_below(d.seed, 1000);
}

/* On both sides of the widest span that is its own tag. */
static uint64_t full_tags(Draw d)
{
    uint64_t span = UINT32_MAX + d.count % 2;
    return d.index % 7 < 2 ? span * (d.index % 7) - 5 : random_below(d.seed, span) - 5;
}

static uint64_t half_common(Draw d)
{
    return d.index % 5 < 2 ? mix(random_below(d.seed, 3)) : random_next(d.seed);
}

static const struct {
    const char *name;
    uint64_t (*draw)(Draw);
} patterns[] = {
    {"wide", wide},
    {"dense", dense},
    {"barely dense", barely_dense},
    {"barely sparse", barely_sparse},
    {"dense at the top", dense_at_the_top},
    {"both ends", both_ends},
    {"snowflake", snowflake},
    {"log-normal", log_normal},
    {"exponential", exponential},
    {"clusters", clusters},
    {"clusters of clusters", clusters_of_clusters},
    {"three values", three_values},
    {"ten of each", ten_of_each},
    {"mostly one value", mostly_one_value},
    {"all equal", all_equal},
    {"ascending", ascending},
    {"ascending in threes", ascending_in_threes},
    {"descending", descending},
    {"sawtooth", sawtooth},
    {"repeats at seams", repeats_at_seams},
    {"one outlier", one_outlier},
    {"pairs", pairs},
    {"full tags", full_tags},
    {"half common", half_common},
};

/* Exactly as long as asked, so that AddressSanitizer sees a read past the end. */
static int64_t *new_keys(size_t count)
{
    int64_t *keys = malloc(count ? count * sizeof *keys : 1);
    CHECK(keys, "out of memory");
    return keys;
}

static int64_t *draw_keys(uint64_t (*draw)(Draw), size_t count)
{
    int64_t *keys = new_keys(count);
    uint64_t seed = count;
    for (size_t i = 0; i < count; i++)
        keys[i] = (int64_t)draw((Draw){&seed, i, count});
    return keys;
}

static int compare(const void *a, const void *b)
{
    int64_t x = *(const int64_t *)a;
    int64_t y = *(const int64_t *)b;
    return (x > y) - (x < y);
}

static size_t sort_plainly(int64_t *keys, size_t count)
{
    qsort(keys, count, sizeof *keys, compare);
    size_t distinct = 0;
    for (size_t i = 0; i < count; i++)
        if (distinct == 0 || keys[distinct - 1] != keys[i])
            keys[distinct++] = keys[i];
    return distinct;
}

static bool is_odd(int64_t key)
{
    return mix((uint64_t)key) & 1;
}

static void ask_if_odd(void *context, IstKeys keys, bool *answers)
{
    size_t descents = 0;
    for (size_t i = 0; i < keys.count; i++) {
        answers[i] = is_odd(keys.keys[i]);
        descents += i >= 8 && keys.keys[i - 8] / 64 > keys.keys[i] / 64 + 1;
    }
    *(atomic_size_t *)context += descents;
}

static bool ask_sometimes(void *context, IstKeys keys, int64_t min, int64_t max, bool *answers)
{
    (void)context;
    for (size_t i = 0; i < keys.count; i++) {
        CHECK(min <= keys.keys[i] && keys.keys[i] <= max, "key %zu is out of bounds", i);
        answers[i] = is_odd(keys.keys[i]) == is_odd(min);
    }
    return is_odd(min);
}

static void check_answers(IstRun *run, const char *name, IstKeys in)
{
    atomic_size_t descents = 0;
    bool *answers = malloc(in.count ? in.count : 1);
    CHECK(answers, "out of memory");
    ist_ask_in_order(run, in, (IstQuestion){ask_if_odd, ask_sometimes, &descents}, answers);
    for (size_t i = 0; i < in.count; i++)
        CHECK(answers[i] == is_odd(in.keys[i]), "%s, answer %zu of %zu", name, i, in.count);
    CHECK(descents == 0, "%s, %zu keys: %zu are far out of order", name, in.count, descents);
    free(answers);
}

/* Returns the most scratch memory that any of the settings took. */
static size_t check_sort(const char *name, const int64_t *keys, size_t count)
{
    static const IstSettings settings[] = {{.max_threads = 1, .simd = IST_SIMD_OFF},
                                           {.max_threads = 2, .simd = IST_SIMD_BASE},
                                           {.max_threads = 8, .simd = IST_SIMD_AVX512}};
    size_t bytes = count * sizeof *keys;
    int64_t *input = memcpy(new_keys(count), keys, bytes);
    int64_t *expected = memcpy(new_keys(count), keys, bytes);
    size_t distinct = sort_plainly(expected, count);
    bool is_batch = distinct == count && memcmp(expected, keys, bytes) == 0;

    size_t scratch = 0;
    for (size_t i = 0; i < LENGTH(settings); i++) {
        IstRun run;
        ist_run_init(&run, &settings[i]);
        IstKeys sorted = ist_sort(&run, input, count);
        CHECK(!ist_failed(&run) && sorted.count == distinct &&
                  memcmp(sorted.keys, expected, distinct * sizeof *keys) == 0,
              "%s, %zu keys, %d threads", name, count, settings[i].max_threads);
        CHECK((sorted.keys == input) == is_batch, "%s, %zu keys: only a batch is reused", name,
              count);
        CHECK(memcmp(input, keys, bytes) == 0, "%s, %zu keys: the input changed", name, count);
        scratch = ist_run_bytes(&run) > scratch ? ist_run_bytes(&run) : scratch;
        check_answers(&run, name, (IstKeys){input, count});
        ist_run_release(&run);
    }
    free(input);
    free(expected);
    return scratch;
}

static void check_distributions(size_t count)
{
    for (size_t i = 0; i < LENGTH(patterns); i++) {
        int64_t *keys = draw_keys(patterns[i].draw, count);
        check_sort(patterns[i].name, keys, count);
        free(keys);
    }
}

static void test_small_sizes(void)
{
    for (size_t count = 0; count < 140; count++)
        check_distributions(count);
    check_distributions(1000);
    check_distributions(5003);
}

/* Each height of the network's table is filled to its last key, and then one more starts the next.
 */
static void test_every_shape_of_network(void)
{
    for (size_t step = 16; step < IST_SORT_BUCKET / 4; step *= 2) {
        for (size_t count = 4 * step; count < 8 * step; count += step) {
            for (size_t i = 0; i < 6; i++) {
                uint64_t (*const draws[])(Draw) = {wide, full_tags, both_ends};
                int64_t *keys = draw_keys(draws[i / 2], count + i % 2);
                check_sort("shapes", keys, count + i % 2);
                free(keys);
            }
        }
    }
}

static void test_either_side_of_one_bucket(void)
{
    check_distributions(IST_SORT_BUCKET);
    check_distributions(IST_SORT_BUCKET + 1);
    check_distributions(2 * IST_STRIDE + 1);
}

static void test_many_buckets(void)
{
    check_distributions(70001);
}

/* All but two keys fall in one bucket, and they hide from the sample, so it is cut evenly. */
static int64_t *keys_that_fool_the_sample(size_t count, uint64_t (*draw)(Draw))
{
    int64_t *keys = draw_keys(draw, count);
    for (size_t i = 0; i < count; i++)
        keys[i] = (int64_t)((uint64_t)keys[i] >> 24);
    for (uint64_t i = 1; i <= 512; i++)
        keys[((__uint128_t)(i * 0x9e3779b97f4a7c15) * count) >> 64] = (int64_t)mix(i);
    return keys;
}

static void test_either_side_of_the_largest_bucket(void)
{
    for (size_t count = IST_SORT_BUCKET + 470; count < IST_SORT_BUCKET + 515; count++) {
        int64_t *keys = keys_that_fool_the_sample(count, wide);
        check_sort("fooling", keys, count);
        free(keys);
    }
}

static void test_recursion(void)
{
    for (size_t i = 0; i < LENGTH(patterns); i++) {
        int64_t *keys = keys_that_fool_the_sample(60000, patterns[i].draw);
        check_sort(patterns[i].name, keys, 60000);
        free(keys);
    }
}

static void test_scratch_memory(void)
{
    const size_t count = 600000;
    uint64_t (*const draws[])(Draw) = {wide, log_normal, ten_of_each};
    for (size_t i = 0; i < LENGTH(draws); i++) {
        int64_t *keys = draw_keys(draws[i], count);
        size_t scratch = check_sort("large", keys, count);
        CHECK(scratch <= 2 * count * sizeof *keys, "draw %zu took %zu bytes", i, scratch);
        free(keys);
    }
}

int main(void)
{
    static const Test tests[] = {
        {"small sizes", test_small_sizes},
        {"every shape of network", test_every_shape_of_network},
        {"either side of one bucket", test_either_side_of_one_bucket},
        {"many buckets", test_many_buckets},
        {"either side of the largest bucket", test_either_side_of_the_largest_bucket},
        {"recursion when the sample misleads", test_recursion},
        {"scratch memory is at most twice the input", test_scratch_memory},
    };
    return run_tests(tests, LENGTH(tests));
}
