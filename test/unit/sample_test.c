/* Samples: that they are uniform, by chi-squared tests, and follow the ranks of any tree. */
#include "tree/sample.h"

#include "tree_model.h"

#include <math.h>

/* The statistic may lie this many standard deviations from its mean, on either side. */
#define DEVIATIONS 4

/* Within the normal approximation of Wilson and Hilferty. `scale` corrects for a finite set. */
static void check_uniform(const uint32_t *seen, size_t cells, double scale, const char *what)
{
    double expected = 0;
    double statistic = 0;

    for (size_t i = 0; i < cells; i++)
        expected += seen[i] / (double)cells;
    for (size_t i = 0; i < cells; i++)
        statistic += (seen[i] - expected) * (seen[i] - expected) / expected / scale;
    double freedom = (double)cells - 1;
    double variance = 2 / (9 * freedom);
    double deviations = (cbrt(statistic / freedom) - 1 + variance) / sqrt(variance);
    CHECK(fabs(deviations) < DEVIATIONS, "%s: %.1f on %.0f degrees", what, statistic, freedom);
}

static void draw(const IstSet *set, size_t count, uint64_t seed, int64_t *keys)
{
    IstRun run;

    start_run(&run, 1, IST_SIMD_AVX512);
    IstSet sample = ist_sample(&run, set, count, seed);
    CHECK(ist_count(&sample) == count, "%zu wanted, status %d", count, run.status);
    ist_flatten(&run, &sample, 0, count, keys);
    ist_run_release(&run);
}

static void every_subset_is_as_likely(void)
{
    static const int64_t members[] = {0, 1, 2, 3, 4, 5, 6};
    IstSet set = ist_batch((IstKeys){members, LENGTH(members)});

    for (size_t count = 1; count < LENGTH(members); count++) {
        uint32_t seen[1 << LENGTH(members)] = {0};
        size_t subsets = 0;

        for (uint64_t seed = 0; seed < 3000; seed++) {
            int64_t keys[LENGTH(members)];
            size_t mask = 0;

            draw(&set, count, seed, keys);
            for (size_t i = 0; i < count; i++)
                mask |= (size_t)1 << keys[i];
            seen[mask]++;
        }
        for (size_t mask = 0; mask < LENGTH(seen); mask++)
            if ((size_t)__builtin_popcountll(mask) == count)
                seen[subsets++] = seen[mask];
        check_uniform(seen, subsets, 1, "subsets");
    }
}

/* Rep keys and the ends of leaves are cells like any other. */
static void every_member_is_as_likely(void)
{
    enum {
        PICKS = 200
    };
    uint64_t seed = 1;

    for (size_t d = 0; d < DISTRIBUTIONS; d++) {
        Model model = model_draw(&distributions[d], &seed, 2500, 2500);
        uint32_t *seen = calloc(model.count, sizeof *seen);
        size_t count = model.count / 4 < PICKS ? model.count / 4 : PICKS;
        int64_t keys[PICKS];
        IstRun run;

        CHECK(seen != NULL && count > 0, "%s", distributions[d].name);
        start_run(&run, 1, IST_SIMD_AVX512);
        IstSet set = ist_build(&run, model_keys(model));
        for (size_t picked = 0; picked < 10 * model.count; picked += count) {
            draw(&set, count, seed++, keys);
            for (size_t i = 0; i < count; i++)
                seen[model_rank(model, keys[i]) - 1]++;
        }
        check_uniform(seen, model.count, 1 - (double)count / (double)model.count,
                      distributions[d].name);
        ist_run_release(&run);
        free(seen);
        free(model.keys);
    }
}

/* With 3 * 2^61 members, a remainder would favour the first two thirds by half. */
static void a_huge_set_has_no_favoured_part(void)
{
    static int64_t keys[6000];
    uint32_t seen[12] = {0};
    IstRun run;

    start_run(&run, 1, IST_SIMD_AVX512);
    IstSet set = ist_range(&run, 0, ((int64_t)3 << 61) - 1);
    draw(&set, LENGTH(keys), 1, keys);
    for (size_t i = 0; i < LENGTH(keys); i++)
        seen[keys[i] >> 59]++;
    check_uniform(seen, LENGTH(seen), 1, "twelfths");
    ist_run_release(&run);
}

/* A sample of the ranks says which members the sample of any set of that size has. */
static void check_follows_ranks(IstRun *run, const IstSet *set, Model model, size_t count)
{
    IstSet ranks = ist_range(run, 0, (int64_t)model.count - 1);
    Model expected = {ist_alloc(run, (count + 1) * sizeof(int64_t)), count};

    draw(&ranks, count, count, expected.keys);
    for (size_t i = 0; i < count; i++)
        expected.keys[i] = model.keys[expected.keys[i]];
    IstSet sample = ist_sample(run, set, count, count);
    (void)ist_prepare_store(run, &sample);
    check_set(run, &sample, expected, "a sample");
}

static void depends_on_the_members_alone(void)
{
    uint64_t seed = 2;

    for (size_t d = 0; d < DISTRIBUTIONS; d++) {
        Model drawn = model_draw(&distributions[d], &seed, 40000, 40000);
        Model removed = model_sample(drawn, &seed, 20);
        Model model = model_combine(IST_EXCEPT, drawn, removed);
        size_t counts[] = {0, 1, 70, model.count / 2, model.count - 9, model.count};
        IstRun run;

        start_run(&run, 1 + (int)d % 2, (IstSimd)(d % 3));
        IstSet whole = ist_build(&run, model_keys(drawn));
        IstSet batch = ist_batch(model_keys(removed));
        IstSet shapes[] = {ist_combine(&run, IST_EXCEPT, &whole, &batch),
                           ist_build_view(&run, model_keys(model))};
        for (size_t i = 0; i < LENGTH(shapes) * LENGTH(counts); i++)
            check_follows_ranks(&run, &shapes[i % 2], model, counts[i / 2]);
        ist_run_release(&run);
        free(drawn.keys);
        free(removed.keys);
        free(model.keys);
    }
}

int main(void)
{
    static const Test tests[] = {
        {"every subset is as likely", every_subset_is_as_likely},
        {"every member is as likely", every_member_is_as_likely},
        {"a huge set has no favoured part", a_huge_set_has_no_favoured_part},
        {"depends on the members alone", depends_on_the_members_alone},
    };
    return run_tests(tests, LENGTH(tests));
}
