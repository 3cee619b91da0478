#include "tree_model.h"

#include <string.h>

static int64_t dense(uint64_t *seed, size_t size)
{
    return (int64_t)random_below(seed, 2 * size + 1);
}

static int64_t sparse(uint64_t *seed, size_t size)
{
    return (int64_t)random_below(seed, 1000 * size + 1);
}

static int64_t wide(uint64_t *seed, size_t size)
{
    (void)size;
    return (int64_t)random_next(seed);
}

static int64_t snowflake(uint64_t *seed, size_t size)
{
    (void)size;
    uint64_t millisecond = random_below(seed, 30ULL * 24 * 3600 * 1000);
    uint64_t machine = random_below(seed, 32);
    return (int64_t)(millisecond << 22 | machine << 12 | random_below(seed, 4));
}

/* Where a list and a bitmap are the same size, on both sides of zero. */
static int64_t borderline(uint64_t *seed, size_t size)
{
    return (int64_t)random_below(seed, 4 * size + 1) - 2 * (int64_t)size;
}

static int64_t clustered(uint64_t *seed, size_t size)
{
    uint64_t cluster = random_below(seed, size / 700 + 2);
    uint64_t center = random_next(&cluster);
    return (int64_t)(center + random_below(seed, 100U << center % 8));
}

static int64_t exponential(uint64_t *seed, size_t size)
{
    (void)size;
    uint64_t bits = random_next(seed);
    return (int64_t)(bits & 1 ? ~(bits >> 1 >> (bits >> 1) % 64) : bits >> 1 >> (bits >> 1) % 64);
}

static int64_t ends(uint64_t *seed, size_t size)
{
    int64_t inward = (int64_t)random_below(seed, size / 2 + 1);
    return random_below(seed, 2) ? INT64_MAX - inward : INT64_MIN + inward;
}

/* Stretches of every density in turn, so that leaves change form. */
static int64_t patchy(uint64_t *seed, size_t size)
{
    uint64_t patch = random_below(seed, size / 1500 + 3);
    return (int64_t)(patch * 40000 + random_below(seed, patch % 3 ? 300U << patch % 5 : 40000));
}

const Distribution distributions[DISTRIBUTIONS] = {
    {"dense", dense, 1},
    {"sparse", sparse, 1},
    {"wide", wide, 1},
    {"snowflake", snowflake, 1},
    {"borderline", borderline, 1},
    {"clustered", clustered, 1},
    {"exponential", exponential, 1},
    {"ends", ends, 1},
    {"patchy", patchy, 1},
    {"short runs", sparse, 12},
    {"long runs", borderline, 900},
    {"runs at the ends", ends, 40},
};

static Model model_with_room(size_t count)
{
    Model model = {malloc((count + 1) * sizeof(int64_t)), 0};
    CHECK(model.keys != NULL, "out of memory");
    return model;
}

static int compare_keys(const void *a, const void *b)
{
    return (*(const int64_t *)a > *(const int64_t *)b) -
           (*(const int64_t *)a < *(const int64_t *)b);
}

Model model_draw(const Distribution *distribution, uint64_t *seed, size_t count, size_t size)
{
    Model model = model_with_room(count);

    for (size_t i = 0; i < count;) {
        uint64_t key = (uint64_t)distribution->draw(seed, size);
        for (size_t left = 1 + random_below(seed, distribution->burst); left && i < count; left--)
            model.keys[i++] = (int64_t)key++;
    }
    qsort(model.keys, count, sizeof(int64_t), compare_keys);
    for (size_t i = 0; i < count; i++) {
        if (i == 0 || model.keys[i] != model.keys[model.count - 1])
            model.keys[model.count++] = model.keys[i];
    }
    return model;
}

Model model_sample(Model model, uint64_t *seed, size_t one_in)
{
    Model sample = model_with_room(model.count);

    for (size_t i = 0; i < model.count; i++) {
        if (random_below(seed, one_in) == 0)
            sample.keys[sample.count++] = model.keys[i];
    }
    return sample;
}

Model model_combine(IstOperation op, Model a, Model b)
{
    Model result = model_with_room(a.count + b.count);

    for (size_t i = 0, j = 0; i < a.count || j < b.count;) {
        bool in_a = j == b.count || (i < a.count && a.keys[i] <= b.keys[j]);
        bool in_b = i == a.count || (j < b.count && b.keys[j] <= a.keys[i]);
        if (op & (in_a && in_b ? IST_KEEP_BOTH : in_a ? IST_KEEP_FIRST : IST_KEEP_SECOND))
            result.keys[result.count++] = in_a ? a.keys[i] : b.keys[j];
        i += in_a;
        j += in_b;
    }
    return result;
}

size_t model_rank(Model model, int64_t key)
{
    size_t low = 0;

    for (size_t high = model.count; low < high;) {
        size_t middle = (low + high) / 2;
        if (model.keys[middle] <= key)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

void start_run(IstRun *run, int threads, IstSimd simd)
{
    ist_run_init(run, &(IstSettings){.max_threads = threads, .simd = simd});
}

Stored store_set(IstRun *run, IstSet set)
{
    Stored stored = {NULL, ist_prepare_store(run, &set)};

    CHECK(stored.length > 0, "status %d", run->status);
    stored.bytes = malloc(stored.length);
    CHECK(stored.bytes != NULL, "out of memory");
    ist_store(run, &set, stored.bytes);
    return stored;
}

void check_set(IstRun *run, const IstSet *set, Model model, const char *what)
{
    CHECK(ist_check(run, set), "%s: status %d, %s", what, run->status, run->reason);
    CHECK(ist_count(set) == model.count, "%s: %zu members, not %zu", what, (size_t)ist_count(set),
          model.count);

    Model members = model_with_room(model.count);
    ist_flatten(run, set, 0, model.count, members.keys);
    CHECK(!ist_failed(run), "%s: %s", what, run->reason);
    CHECK(model.count == 0 || memcmp(members.keys, model.keys, model.count * sizeof(int64_t)) == 0,
          "%s: other members", what);
    free(members.keys);
}
