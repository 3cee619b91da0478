/* A result that is too large is refused before it is built, and one that fits never is. */
#include "tree_model.h"

#define KEYS 400000

static const IstOperation operations[] = {IST_UNION, IST_INTERSECT, IST_EXCEPT, IST_SYMDIFF};

/* The scratch memory that it took goes to `taken`. */
static IstStatus check_size(IstOperation op, const IstSet *a, const IstSet *b, size_t limit,
                            size_t *taken)
{
    IstRun run;
    start_run(&run, 1, IST_SIMD_AVX512);
    ist_check_size(&run, op, a, b, limit);
    *taken = ist_run_bytes(&run);
    ist_run_release(&run);
    return run.status;
}

static void check_pair(IstRun *run, const IstSet *a, const IstSet *b)
{
    for (size_t i = 0; i < LENGTH(operations); i++) {
        IstSet result = ist_combine(run, operations[i], a, b);
        size_t bytes = ist_prepare_store(run, &result);
        size_t taken = 0;

        CHECK(check_size(operations[i], a, b, bytes, &taken) == IST_OK, "%zu bytes fit", bytes);
        if (bytes < KEYS)
            continue;
        CHECK(check_size(operations[i], a, b, bytes / 3, &taken) == IST_TOO_MANY_BYTES,
              "operation %zu gives %zu bytes", i, bytes);
        CHECK(taken < bytes / 4, "%zu bytes were taken to refuse %zu", taken, bytes);
    }
}

static void test_sizes(void)
{
    uint64_t seed = 1;

    for (int kind = DENSE; kind <= SNOWFLAKE; kind++) {
        Model one = model_draw(&distributions[kind], &seed, KEYS, KEYS);
        Model other = model_draw(&distributions[kind], &seed, KEYS, KEYS);
        IstRun run;

        start_run(&run, 1, IST_SIMD_AVX512);
        IstSet a = ist_build(&run, model_keys(one));
        IstSet b = ist_build(&run, model_keys(other));
        IstSet batch = ist_batch(model_keys(other));
        check_pair(&run, &a, &b);
        check_pair(&run, &a, &batch);
        ist_run_release(&run);
        free(one.keys);
        free(other.keys);
    }
}

/* The stored size of the set, packed anew in its smallest form. */
static size_t smallest_size(const IstSet *set)
{
    IstRun run;
    start_run(&run, 1, IST_SIMD_AVX512);
    run.frugal = true;
    IstSet compact = ist_compact(&run, set);
    size_t bytes = ist_prepare_store(&run, &compact);
    ist_run_release(&run);
    return bytes;
}

/* Keys and runs that are bitmaps for speed alone count as the lists and runs that they could be. */
static void test_smallest_form(void)
{
    static int64_t keys[KEYS];

    for (int64_t length = 1; length <= 3; length += 2) {
        IstRun run;
        size_t taken = 0;

        for (int64_t i = 0; i < KEYS; i++)
            keys[i] = i / length * (length == 1 ? 14 : 28) + i % length;
        start_run(&run, 1, IST_SIMD_AVX512);
        IstSet all = ist_batch((IstKeys){keys, KEYS});
        IstSet a = ist_build(&run, (IstKeys){keys, KEYS / 2});
        IstSet b = ist_build(&run, (IstKeys){keys + KEYS / 2, KEYS / 2});
        IstSet both = ist_combine(&run, IST_UNION, &a, &b);
        size_t limit = smallest_size(&all) / 100 * 101;

        CHECK(both.root.bytes > 2 * limit, "%u bytes are not bitmaps", both.root.bytes);
        CHECK(smallest_size(&both) <= limit, "%zu bytes, not %zu", smallest_size(&both), limit);
        CHECK(check_size(IST_UNION, &a, &b, limit, &taken) == IST_OK, "%zu bytes fit", limit);
        ist_run_release(&run);
    }
}

int main(void)
{
    static const Test tests[] = {
        {"results against a limit", test_sizes},
        {"the limit is on the smallest form", test_smallest_form},
    };
    return run_tests(tests, LENGTH(tests));
}
