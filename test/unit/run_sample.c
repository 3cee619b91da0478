#include "run_sample.h"

#include "check.h"

#include <string.h>

typedef struct Step {
    uint64_t gap;   /* absent keys, less one */
    uint64_t extra; /* present keys, less one */
} Step;

static uint64_t failures_before_success(uint64_t *seed, uint64_t one_in)
{
    uint64_t failures = 0;
    while (random_below(seed, one_in) != 0)
        failures++;
    return failures;
}

static uint64_t of_any_magnitude(uint64_t *seed, uint64_t most_bits)
{
    uint64_t bits = random_below(seed, most_bits + 1);
    return random_below(seed, (uint64_t)1 << bits);
}

static Step draw_step(RunSampleKind kind, size_t runs, uint64_t *seed)
{
    Step step = {0, 0};
    switch (kind) {
    case SAMPLE_DENSE:
        step.gap = failures_before_success(seed, 2);
        step.extra = failures_before_success(seed, 2);
        break;
    case SAMPLE_THIN:
        step.gap = failures_before_success(seed, 8);
        step.extra = random_below(seed, 8) == 0;
        break;
    case SAMPLE_SPARSE:
        step.gap = random_below(seed, 2000);
        step.extra = random_below(seed, 1000) == 0;
        break;
    case SAMPLE_WIDE:
        step.gap = random_below(seed, UINT64_MAX / (runs / 2 + 1));
        break;
    case SAMPLE_CLUSTERED:
        step.gap = random_below(seed, random_below(seed, 100) == 0 ? (uint64_t)1 << 40 : 16);
        break;
    case SAMPLE_ANY_GAP:
        step.gap = of_any_magnitude(seed, 48);
        break;
    case SAMPLE_SHORT_RUNS:
        step.gap = random_below(seed, 500);
        step.extra = random_below(seed, 20);
        break;
    case SAMPLE_LONG_RUNS:
        step.gap = of_any_magnitude(seed, 18);
        step.extra = of_any_magnitude(seed, 18);
        break;
    case SAMPLE_HUGE_RUNS:
        step.gap = of_any_magnitude(seed, 50);
        step.extra = of_any_magnitude(seed, 48);
        break;
    default:
        break;
    }
    return step;
}

static int64_t add_up_to_max(int64_t key, uint64_t distance)
{
    int64_t sum;
    return __builtin_add_overflow(key, distance, &sum) ? INT64_MAX : sum;
}

RunSample run_sample_make(RunSampleKind kind, int64_t start, size_t runs, uint64_t seed)
{
    RunSample sample = {.first_last = malloc((2 * runs + 1) * sizeof(int64_t))};
    CHECK(sample.first_last != NULL, "no memory");
    RunSampleKind stretch = kind == SAMPLE_MIXED ? SAMPLE_DENSE : kind;
    for (int64_t first = start; sample.runs < runs;) {
        if (kind == SAMPLE_MIXED && random_below(&seed, 400) == 0)
            stretch = (RunSampleKind)random_below(&seed, SAMPLE_MIXED);
        Step step = draw_step(stretch, runs, &seed);
        int64_t last = add_up_to_max(first, step.extra);
        sample.first_last[2 * sample.runs] = first;
        sample.first_last[2 * sample.runs++ + 1] = last;
        sample.members += (uint64_t)last - (uint64_t)first + 1;
        if (last >= INT64_MAX - 1)
            break;
        first = add_up_to_max(last + 2, step.gap);
    }
    return sample;
}

void run_sample_free(RunSample *sample)
{
    free(sample->first_last);
}

IstSet run_sample_build(IstRun *run, const RunSample *sample)
{
    IstBuilder *builder = ist_builder_start(run);
    CHECK(builder != NULL, "no builder");
    ist_builder_add_runs(builder, sample->first_last, sample->runs);
    return ist_builder_finish(builder);
}

void run_sample_expect(IstRun *run, const IstSet *set, const RunSample *sample)
{
    CHECK(!ist_failed(run) && ist_check(run, set), "%s", run->reason ? run->reason : "failed");
    CHECK(ist_count(set) == sample->members, "%llu members, not %llu",
          (unsigned long long)ist_count(set), (unsigned long long)sample->members);
    int64_t *found = malloc(2 * (sample->runs + 1) * sizeof(int64_t));
    CHECK(found != NULL, "no memory");
    size_t runs = ist_reader_next(ist_reader_start(run, set, INT64_MIN), found, sample->runs + 1);
    CHECK(runs == sample->runs, "%zu runs, not %zu", runs, sample->runs);
    for (size_t i = 0; i < 2 * runs; i++)
        CHECK(found[i] == sample->first_last[i], "run %zu differs", i / 2);
    free(found);
}

void run_sample_start(IstRun *run)
{
    IstSettings settings = {.max_threads = 1, .simd = IST_SIMD_AVX512};
    ist_run_init(run, &settings);
}

void *run_sample_copy(const void *bytes, size_t length)
{
    void *copy = malloc(length > 0 ? length : 1);
    CHECK(copy != NULL, "no memory");
    return memcpy(copy, bytes, length);
}

uint8_t *run_sample_unhex(const char *hex, size_t *length)
{
    uint8_t bytes[256];
    *length = 0;
    for (; *hex != '\0'; hex++) {
        if (*hex == ' ')
            continue;
        CHECK(*length < sizeof(bytes) && hex[1] != '\0', "bad fixture");
        char pair[3] = {hex[0], hex[1], '\0'};
        bytes[(*length)++] = (uint8_t)strtoul(pair, NULL, 16);
        hex++;
    }
    return run_sample_copy(bytes, *length);
}
