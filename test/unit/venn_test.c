/* Venn regions, against a table that holds for each key a mask of the sets that have it. */
#include "many/venn.h"

#include "check.h"
#include "run_sample.h"

#include <string.h>

#define UNIVERSE 16384
#define MAX_SETS 64

static uint64_t masks[UNIVERSE];

static IstSet draw_set(IstRun *run, int64_t base, uint32_t index, uint64_t *seed)
{
    static const RunSampleKind kinds[] = {SAMPLE_DENSE, SAMPLE_THIN, SAMPLE_SPARSE,
                                          SAMPLE_SHORT_RUNS, SAMPLE_LONG_RUNS};
    static const size_t sizes[] = {0, 1, 100, 4000, 4000};
    RunSampleKind kind = kinds[random_below(seed, LENGTH(kinds))];
    size_t runs = sizes[random_below(seed, LENGTH(sizes))];
    RunSample sample = run_sample_make(kind, (int64_t)random_below(seed, 4), runs, *seed);
    int64_t *keys = ist_alloc(run, UNIVERSE * sizeof(*keys));
    size_t count = 0;
    for (size_t i = 0; i < sample.runs; i++) {
        int64_t last = sample.first_last[2 * i + 1];
        for (int64_t key = sample.first_last[2 * i]; key <= last && key < UNIVERSE; key++) {
            masks[key] |= (uint64_t)1 << index;
            keys[count++] = base + key;
        }
    }
    run_sample_free(&sample);
    return ist_build(run, (IstKeys){keys, count});
}

static uint64_t mask_of(const IstRegion *region)
{
    int32_t positions[MAX_SETS];
    uint32_t count = ist_region_sources(region, positions);
    uint64_t mask = 0;
    for (uint32_t i = 0; i < count; i++) {
        CHECK(i == 0 || positions[i] > positions[i - 1], "the sources do not ascend");
        mask |= (uint64_t)1 << (positions[i] - 1);
    }
    return mask;
}

/* Crosses the region's keys off the table, and returns the least. */
static int64_t cross_off(const IstRegion *region, int64_t base, uint64_t mask)
{
    static int64_t keys[UNIVERSE];
    IstRun run;
    run_sample_start(&run);
    IstSet members = ist_region_members(&run, region);
    size_t count = ist_count(&members);
    CHECK(ist_check(&run, &members) && count > 0 && count <= UNIVERSE, "%zu members", count);
    ist_flatten(&run, &members, 0, count, keys);
    for (size_t i = 0; i < count; i++) {
        CHECK(masks[keys[i] - base] == mask, "a key is in the wrong region");
        masks[keys[i] - base] = 0;
    }
    ist_run_release(&run);
    return keys[0];
}

static int compare_masks(const void *a, const void *b)
{
    return memcmp(a, b, sizeof(uint64_t));
}

static void check_diagram(uint32_t count, int64_t base, uint64_t *seed)
{
    static uint64_t seen[UNIVERSE];
    IstRun run;
    run_sample_start(&run);
    IstSet sets[MAX_SETS];
    for (uint32_t i = 0; i < count; i++)
        sets[i] = draw_set(&run, base, i, seed);

    size_t regions = 0;
    int64_t previous = 0;
    for (const IstRegion *at = ist_venn(&run, sets, count); at != NULL; at = ist_region_next(at)) {
        seen[regions] = mask_of(at);
        int64_t least = cross_off(at, base, seen[regions]);
        CHECK(regions == 0 || least > previous, "the regions are out of order");
        previous = least;
        regions++;
    }
    CHECK(!ist_failed(&run), "status %d", run.status);
    for (size_t key = 0; key < UNIVERSE; key++)
        CHECK(masks[key] == 0, "key %zu is in no region", key);
    qsort(seen, regions, sizeof(*seen), compare_masks);
    for (size_t i = 1; i < regions; i++)
        CHECK(seen[i] != seen[i - 1], "a region comes twice");
    ist_run_release(&run);
}

static void agrees_with_the_model(void)
{
    static const uint32_t counts[] = {0, 1, 2, 2, 2, 3, 3, 3, 4, 5, 8, 17, MAX_SETS};
    static const int64_t bases[] = {INT64_MIN, -UNIVERSE / 2, INT64_MAX - UNIVERSE + 1};
    uint64_t seed = 1;
    for (size_t i = 0; i < 2 * LENGTH(counts) * LENGTH(bases); i++)
        check_diagram(counts[i % LENGTH(counts)], bases[i % LENGTH(bases)], &seed);
}

/* Many sets cover a huge range, and one cuts it up: a step for each set at each cut is 4e8. */
static void costs_by_runs(void)
{
    enum {
        COVERS = 20000
    };
    IstRun run;
    run_sample_start(&run);
    IstSet *sets = ist_alloc(&run, (COVERS + 1) * sizeof(*sets));
    int32_t *positions = ist_alloc(&run, (COVERS + 1) * sizeof(*positions));
    RunSample cuts = run_sample_make(SAMPLE_SPARSE, 5, 10000, 1);
    IstSet cover = ist_range(&run, 1, 1LL << 40);
    for (size_t i = 0; i <= COVERS; i++)
        sets[i] = i == 77 ? run_sample_build(&run, &cuts) : cover;

    const IstRegion *rest = ist_venn(&run, sets, COVERS + 1);
    CHECK(rest != NULL && ist_region_sources(rest, positions) == COVERS, "the first region");
    CHECK(positions[76] == 77 && positions[77] == 79, "the cutting set is a source");
    IstSet members = ist_region_members(&run, rest);
    CHECK(ist_count(&members) == (1ULL << 40) - cuts.members, "the first region's members");

    const IstRegion *all = ist_region_next(rest);
    CHECK(all != NULL && ist_region_sources(all, positions) == COVERS + 1, "the second region");
    members = ist_region_members(&run, all);
    run_sample_expect(&run, &members, &cuts);
    CHECK(ist_region_next(all) == NULL, "a third region");
    run_sample_free(&cuts);
    ist_run_release(&run);
}

int main(void)
{
    static const Test tests[] = {
        {"agrees with the model", agrees_with_the_model},
        {"costs by runs, for any number of sets", costs_by_runs},
    };
    return run_tests(tests, LENGTH(tests));
}
