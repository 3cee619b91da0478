/* ContainsBatched against a sorted array, for keys in every order and sets of every shape. */
#include <string.h>

#include "tree/lookup.h"
#include "tree_model.h"

#define MEMBERS 30000

static void shuffle(int64_t *keys, size_t count, uint64_t *seed)
{
    for (size_t i = count; i > 1; i--) {
        size_t other = random_below(seed, i);
        int64_t key = keys[i - 1];
        keys[i - 1] = keys[other];
        keys[other] = key;
    }
}

static void check_probes(const IstSet *set, Model model, IstKeys probes, const char *what)
{
    bool *found = malloc(probes.count);
    CHECK(found != NULL, "out of memory");
    for (int threads = 1; threads <= 3; threads += 2) {
        IstRun run;
        start_run(&run, threads, threads == 1 ? IST_SIMD_OFF : IST_SIMD_AVX512);
        memset(found, threads == 1, probes.count);
        ist_contains_batched(&run, set, probes.keys, probes.count, found);
        CHECK(!ist_failed(&run), "%s: the run failed", what);
        for (size_t i = 0; i < probes.count; i++) {
            size_t rank = model_rank(model, probes.keys[i]);
            CHECK(found[i] == (rank > 0 && model.keys[rank - 1] == probes.keys[i]),
                  "%s, key %zu of %zu", what, i, probes.count);
        }
        ist_run_release(&run);
    }
    free(found);
}

/* Members and their neighbours, with repeats, from a window of the set. */
static void check_window(const IstSet *set, Model model, Model window, size_t count,
                         const char *what, uint64_t *seed)
{
    int64_t *keys = malloc(count * sizeof *keys);
    CHECK(keys != NULL, "out of memory");
    for (size_t i = 0; i < count; i++) {
        uint64_t member = (uint64_t)window.keys[i * window.count / count];
        keys[i] = (int64_t)(member + (i % 4 == 1) - (i % 16 == 2));
    }
    check_probes(set, model, (IstKeys){keys, count}, what);
    shuffle(keys, count, seed);
    check_probes(set, model, (IstKeys){keys, count}, what);
    keys[0] = INT64_MAX;
    keys[count / 2] = INT64_MIN;
    check_probes(set, model, (IstKeys){keys, count}, what);
    free(keys);
}

static void check_shape(const IstSet *set, Model model, const char *what, uint64_t *seed)
{
    static const size_t counts[] = {15, 16, 700, 20000};
    Model part = {model.keys + random_below(seed, model.count / 2), model.count / 40 + 1};

    for (size_t i = 0; i < LENGTH(counts); i++)
        check_window(set, model, model, counts[i], what, seed);
    check_window(set, model, part, 3000, what, seed);
}

static void test_distributions(void)
{
    uint64_t seed = 1;

    for (size_t i = 0; i < DISTRIBUTIONS; i++) {
        IstRun run;
        start_run(&run, 1, IST_SIMD_AVX512);
        Model model = model_draw(&distributions[i], &seed, MEMBERS, MEMBERS);
        IstSet built = ist_build(&run, model_keys(model));
        Stored stored = store_set(&run, built);
        IstSet set = i % 3 ? ist_open(&run, stored.bytes, stored.length)
                           : ist_build_view(&run, model_keys(model));
        check_shape(&set, model, distributions[i].name, &seed);

        /* Few enough to go down the tree, and so to leave some Rep keys marked as removed. */
        Model gone = model_sample(model, &seed, 9);
        Model rest = model_combine(IST_EXCEPT, model, gone);
        IstSet batch = ist_batch(model_keys(gone));
        set = ist_combine(&run, IST_EXCEPT, &built, &batch);
        check_window(&set, rest, model, 20000, distributions[i].name, &seed);

        ist_run_release(&run);
        free(stored.bytes);
        free(model.keys);
        free(gone.keys);
        free(rest.keys);
    }
}

/* Around the most members that are copied to an array, and with a last task of a few keys. */
static void test_short_sets(void)
{
    static const size_t sizes[] = {1, 2, 50, IST_LOOKUP_MAX_MEMBERS, IST_LOOKUP_MAX_MEMBERS + 1};
    uint64_t seed = 3;

    for (size_t i = 0; i < LENGTH(sizes); i++) {
        IstRun run;
        start_run(&run, 1, IST_SIMD_AVX512);
        Model model = model_draw(&distributions[WIDE], &seed, sizes[i], sizes[i]);
        IstSet set = ist_build(&run, model_keys(model));
        check_window(&set, model, model, 37, "short", &seed);
        check_window(&set, model, model, IST_STRIDE + 5, "short", &seed);
        ist_run_release(&run);
        free(model.keys);
    }
}

/* The bitmap of a set at an end of the keys ends there too, and probes may all miss it. */
static void test_sets_at_the_ends(void)
{
    static const int64_t firsts[] = {INT64_MIN, -50, INT64_MAX - 99};
    int64_t members[100];
    int64_t others[LENGTH(members)];
    uint64_t seed = 2;

    for (size_t i = 0; i < LENGTH(firsts) * LENGTH(firsts); i++) {
        for (size_t k = 0; k < LENGTH(members); k++) {
            members[k] = firsts[i / LENGTH(firsts)] + (int64_t)k;
            others[k] = firsts[i % LENGTH(firsts)] + (int64_t)k;
        }
        IstRun run;
        start_run(&run, 1, IST_SIMD_AVX512);
        Model model = {members, LENGTH(members)};
        IstSet set = ist_build(&run, model_keys(model));
        IstSet empty = ist_empty();
        check_window(&set, model, (Model){others, LENGTH(others)}, 300, "ends", &seed);
        check_window(&empty, (Model){members, 0}, model, 300, "empty", &seed);
        ist_run_release(&run);
    }
}

int main(void)
{
    static const Test tests[] = {
        {"probes in any order, of every distribution", test_distributions},
        {"short sets", test_short_sets},
        {"sets at the ends of the keys", test_sets_at_the_ends},
    };
    return run_tests(tests, LENGTH(tests));
}
