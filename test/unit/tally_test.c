/* The members of k sets, against a count that walks over the sorted ends of all their runs. */
#include "many/tally.h"

#include "check.h"
#include "run_sample.h"

#define MAX_SETS 300

__extension__ typedef __int128 Wide;

/* From `key` on, one set more or one fewer holds the keys. */
typedef struct Step {
    Wide key;
    int change;
} Step;

typedef struct Operands {
    IstSet sets[MAX_SETS];
    size_t count;
    Step *steps;
    size_t step_count;
} Operands;

static int compare_steps(const void *a, const void *b)
{
    return (((const Step *)a)->key > ((const Step *)b)->key) -
           (((const Step *)a)->key < ((const Step *)b)->key);
}

static void add_operand(IstRun *run, Operands *operands, RunSample sample)
{
    operands->sets[operands->count++] = run_sample_build(run, &sample);
    Step *steps =
        realloc(operands->steps, (operands->step_count + 2 * sample.runs + 1) * sizeof(Step));
    CHECK(steps != NULL, "no memory");
    for (size_t i = 0; i < 2 * sample.runs; i++)
        steps[operands->step_count++] = (Step){(Wide)sample.first_last[i] + i % 2, i % 2 ? -1 : 1};
    operands->steps = steps;
    run_sample_free(&sample);
}

/* The keys that from `least` to `most` sets hold. */
static RunSample held_by(const Operands *operands, int least, int most)
{
    RunSample held = {.first_last = malloc((operands->step_count + 2) * sizeof(int64_t))};
    int holders = 0;

    CHECK(held.first_last != NULL, "no memory");
    for (size_t i = 0; i + 1 < operands->step_count; i++) {
        Wide first = operands->steps[i].key;
        Wide end = operands->steps[i + 1].key;

        holders += operands->steps[i].change;
        if (first == end || holders < least || holders > most)
            continue;
        if (held.runs == 0 || held.first_last[2 * held.runs - 1] + 1 != first)
            held.first_last[2 * held.runs++] = (int64_t)first;
        held.first_last[2 * held.runs - 1] = (int64_t)(end - 1);
        held.members += (uint64_t)(end - first);
    }
    return held;
}

static void check_tally(const Operands *operands, int k, bool exactly)
{
    RunSample expected = held_by(operands, k, exactly ? k : MAX_SETS);
    Operands copy = *operands;
    IstRun run;

    run_sample_start(&run);
    IstSet result = (exactly ? ist_exactly : ist_at_least)(&run, (size_t)k, copy.sets, copy.count);
    (void)ist_prepare_store(&run, &result);
    if (expected.members > IST_MAX_MEMBERS)
        CHECK(run.status == IST_TOO_MANY_MEMBERS, "status %d", run.status);
    else
        run_sample_expect(&run, &result, &expected);
    run_sample_free(&expected);
    ist_run_release(&run);
}

/* With SAMPLE_KINDS for `kind`, each set is of any kind. A third of the sets repeat another. */
static void check_operands(RunSampleKind kind, size_t count, size_t runs, uint64_t *seed)
{
    static const int64_t starts[] = {0, INT64_MIN, -5000, INT64_MAX - 200000};
    int64_t start = starts[random_below(seed, LENGTH(starts))];
    uint64_t first_seed = random_next(seed);
    Operands operands = {0};
    IstRun run;

    run_sample_start(&run);
    while (operands.count < count) {
        uint64_t own_seed = first_seed + random_below(seed, count + count / 2);
        RunSampleKind own_kind = kind < SAMPLE_KINDS ? kind : own_seed % SAMPLE_KINDS;
        size_t own_runs = random_below(seed, 8) == 0 ? random_below(seed, 3) : runs;

        add_operand(&run, &operands,
                    run_sample_make(own_kind, start + own_seed % 3, own_runs, own_seed));
    }
    qsort(operands.steps, operands.step_count, sizeof(Step), compare_steps);
    int ks[] = {1, 2, 1 + (int)random_below(seed, count), (int)count};
    for (size_t i = 0; i < 2 * LENGTH(ks); i++)
        check_tally(&operands, ks[i / 2], i % 2);
    free(operands.steps);
    ist_run_release(&run);
}

static void agrees_on_small_sets(void)
{
    static const size_t counts[] = {1, 2, 3, 4, 7, 8, 33, MAX_SETS};
    uint64_t seed = 1;

    for (RunSampleKind kind = 0; kind <= SAMPLE_KINDS; kind++)
        for (size_t i = 0; i < LENGTH(counts); i++)
            check_operands(kind, counts[i], 1 + random_below(&seed, 1500 / counts[i]), &seed);
}

static void agrees_when_the_range_is_cut(void)
{
    uint64_t seed = 2;

    for (RunSampleKind kind = 0; kind <= SAMPLE_KINDS; kind++)
        check_operands(kind, 5, 12000, &seed);
}

int main(void)
{
    static const Test tests[] = {
        {"agrees with the model on small sets", agrees_on_small_sets},
        {"agrees with the model when the range is cut", agrees_when_the_range_is_cut},
    };
    return run_tests(tests, LENGTH(tests));
}
