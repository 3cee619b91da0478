/* seeds FOLDER: writes valid inputs into its folder for each target. */
#include "fuzz.h"

#include "../unit/run_sample.h"
#include "format/binary.h"
#include "format/text.h"

#include <string.h>

/* Longer inputs make fuzzing slow and find little more. */
#define MAX_SEED_BYTES 32000

static const char *folder;

/* What the stored seeds cover. */
static IstShape covered;

static void save(const char *target, const void *bytes, size_t size)
{
    static unsigned serial;
    if (size > MAX_SEED_BYTES)
        return;
    char path[4096];
    (void)snprintf(path, sizeof(path), "%s/%s/seed-%u", folder, target, serial++);
    FILE *file = fopen(path, "wb");
    CHECK(file != NULL, "cannot create %s", path);
    bool written = fwrite(bytes, 1, size, file) == size;
    CHECK(fclose(file) == 0 && written, "cannot write %s", path);
}

static void save_forms(IstRun *run, const IstSet *set)
{
    size_t size = ist_binary_size(run, set);
    void *bytes = ist_alloc(run, size);
    ist_binary_write(run, set, bytes, size);
    save("binary", bytes, size);

    size = ist_text_size(run, set);
    bytes = ist_alloc(run, size);
    ist_text_write(run, set, bytes, size);
    save("text", bytes, size);
    if (ist_count(set) <= IST_TEXT_MAX_LISTED) {
        ist_list_text_write(run, set, "[]", bytes, size);
        save("json", bytes, size);
    }

    bool narrow = ist_count(set) == 0 || (set->min >= 0 && set->max <= UINT32_MAX);
    for (IstRoaringWidth width = narrow ? IST_ROARING_32 : IST_ROARING_64;
         width <= IST_ROARING_64 && ist_count(set) <= UINT32_MAX; width++) {
        size = ist_roaring_size(run, width, set);
        bytes = ist_alloc(run, size);
        ist_roaring_write(run, width, set, bytes, size);
        save("roaring", bytes, size);
    }
}

static void save_stored(IstRun *run, const IstSet *set)
{
    size_t size;
    uint8_t *bytes = fuzz_store(run, *set, &size);
    CHECK(bytes != NULL, "%s", run->reason);
    save("stored", bytes, size);
    free(bytes);
    if (size > MAX_SEED_BYTES)
        return;
    IstShape shape = ist_describe(run, set);
    covered.height = shape.height > covered.height ? shape.height : covered.height;
    covered.list_leaves += shape.list_leaves;
    covered.bitmap_leaves += shape.bitmap_leaves;
    covered.run_leaves += shape.run_leaves;
    covered.removed_keys += shape.removed_keys;
}

/* Removes each member of a stretch but every sixteenth, a few at a time, to leave marks behind. */
static IstSet thinned(IstRun *run, IstSet set)
{
    uint64_t count = ist_count(&set) < 2000 ? ist_count(&set) : 2000;
    int64_t *keys = ist_alloc(run, (count + 1) * sizeof(*keys));
    ist_flatten(run, &set, 0, count, keys);
    for (size_t i = 0; i + 16 <= count; i += 16) {
        IstSet batch = ist_batch((IstKeys){keys + i, 15});
        set = ist_combine(run, IST_EXCEPT, &set, &batch);
    }
    return set;
}

static void save_sample(RunSampleKind kind, int64_t start, size_t runs)
{
    IstRun run;
    run_sample_start(&run);
    RunSample sample = run_sample_make(kind, start, runs, runs);
    IstSet set = run_sample_build(&run, &sample);
    save_forms(&run, &set);
    save_stored(&run, &set);
    if (runs > 1000) {
        set = thinned(&run, set);
        save_stored(&run, &set);
    }
    CHECK(!ist_failed(&run), "%s", run.reason);
    run_sample_free(&sample);
    ist_run_release(&run);
}

/* Several leaves of close keys, which small batches fill until one becomes a node of its own. */
static void save_grown(int64_t start, int64_t gap)
{
    enum {
        KEYS = 4000,
        BATCH = 50,
        BATCHES = 8
    };
    static int64_t keys[KEYS];
    IstRun run;

    run_sample_start(&run);
    for (int64_t i = 0; i < KEYS; i++)
        keys[i] = start + i * gap + i * i % 7;
    IstSet set = ist_build(&run, (IstKeys){keys, KEYS});
    save_stored(&run, &set);
    for (size_t i = 0; i < KEYS; i++)
        keys[i] += gap / 2;
    for (size_t i = 0; i < BATCHES; i++) {
        IstSet batch = ist_batch((IstKeys){keys + i * BATCH, BATCH});
        set = ist_combine(&run, IST_UNION, &set, &batch);
    }
    save_stored(&run, &set);
    ist_run_release(&run);
}

int main(int argc, char **argv)
{
    static const size_t sizes[] = {1, 5, 70, 1500, 5000, 24000, 36000};
    static const int64_t starts[] = {0, INT64_MIN, -300, 0, INT64_MAX - 100000};
    static const char *const lists[] = {
        "\xef\xbb\xbf[ \"3\", '+1' ;\r\n-2\t4, ]\n",
        "(1,234; 5 678, 1,000, 007)",
        "-9223372036854775808 0000000000009223372036854775807",
    };
    static const char *const arrays[] = {
        " [ -0, 1.0,2e3 ,\n2500E-2, 0.5e+1, 0e999999999999999999, 9.223372036854775807e18 ]",
        "[\"-9223372036854775808\", \" +07\\t\", \"\\u0031\\u002B\", null, [1], {\"a\": 1}]",
        " -0009223372036854775808\n",
    };
    static const char *const formulas[] = {
        "1 & (2 | !-3) | !(+4 & !5) & 9223372036854775807",
        "(de | fr) & paid & !\"opted \"\"out\"\"\" | !(!a:1 | (b & c))",
    };
    CHECK(argc == 2, "usage: seeds FOLDER");
    folder = argv[1];
    for (size_t i = 0; i < LENGTH(lists); i++)
        save("text", lists[i], strlen(lists[i]));
    for (size_t i = 0; i < LENGTH(arrays); i++)
        save("json", arrays[i], strlen(arrays[i]));
    for (size_t i = 0; i < LENGTH(formulas); i++)
        save("formula", formulas[i], strlen(formulas[i]));
    save_sample(SAMPLE_DENSE, 0, 0);
    for (RunSampleKind kind = 0; kind < SAMPLE_KINDS; kind++)
        for (size_t i = 0; i < LENGTH(sizes); i++)
            save_sample(kind, starts[(kind + i) % LENGTH(starts)], sizes[i]);
    save_grown(-50000, 20);
    save_grown(INT64_MIN, 300);
    save_grown(INT64_MAX - 4000000, 999);

    CHECK(covered.height >= 3 && covered.removed_keys > 0, "height %u, %llu marks", covered.height,
          (unsigned long long)covered.removed_keys);
    CHECK(covered.list_leaves > 0 && covered.bitmap_leaves > 0 && covered.run_leaves > 0,
          "the seeds miss an encoding");
    return 0;
}
