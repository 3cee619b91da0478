/* The Roaring forms. test/python/test_formats.py compares them with a Roaring library's. */
#include "format/roaring.h"

#include "check.h"
#include "run_sample.h"

#include <string.h>

static uint8_t *write_form(IstRun *run, IstRoaringWidth width, const IstSet *set, size_t *size)
{
    *size = ist_roaring_size(run, width, set);
    CHECK(*size > 0, "%s", run->reason);
    uint8_t *bytes = malloc(*size);
    CHECK(bytes != NULL, "no memory");
    ist_roaring_write(run, width, set, bytes, *size);
    CHECK(!ist_failed(run), "%s", run->reason);
    return bytes;
}

static void expect_refused(IstRoaringWidth width, const uint8_t *bytes, size_t length,
                           const char *reason)
{
    IstRun run;
    run_sample_start(&run);
    void *copy = run_sample_copy(bytes, length);
    (void)ist_roaring_read(&run, width, copy, length);
    CHECK(run.status == IST_BAD_INPUT, "status %d, wanted: %s", run.status, reason);
    CHECK(strstr(run.reason, reason) != NULL, "%s, not: %s", run.reason, reason);
    free(copy);
    ist_run_release(&run);
}

/* Worked out from the specification. */
static void small_forms(void)
{
    static struct {
        IstRoaringWidth width;
        const char *hex;
        size_t runs;
        uint64_t members;
        int64_t first_last[4];
    } cases[] = {
        {IST_ROARING_32, "3a300000 00000000", 0, 0, {0}},
        {IST_ROARING_64, "0000000000000000", 0, 0, {0}},
        {IST_ROARING_32,
         "3a300000 02000000 00000100 ffff0000 18000000 1c000000 01000200 ffff",
         2,
         3,
         {1, 2, UINT32_MAX, UINT32_MAX}},
        {IST_ROARING_32,
         "3b300100 02 00000000 01006300 ffff 0100 00006300",
         1,
         101,
         {65535, 65635}},
        {IST_ROARING_64,
         "0200000000000000 00000000 3a300000 01000000 00000000 10000000 0000"
         "ffffffff 3a300000 01000000 ffff0000 10000000 ffff",
         1,
         2,
         {-1, 0}},
    };
    for (size_t i = 0; i < LENGTH(cases); i++) {
        IstRun run;
        run_sample_start(&run);
        size_t length;
        uint8_t *bytes = run_sample_unhex(cases[i].hex, &length);
        IstSet set = ist_roaring_read(&run, cases[i].width, bytes, length);
        run_sample_expect(&run, &set,
                          &(RunSample){cases[i].first_last, cases[i].runs, cases[i].members});
        size_t size;
        uint8_t *written = write_form(&run, cases[i].width, &set, &size);
        CHECK(size == length && memcmp(written, bytes, size) == 0, "case %zu", i);
        for (size_t cut = 0; cut < length; cut++)
            expect_refused(cases[i].width, bytes, cut, "too soon");
        free(written);
        free(bytes);
        ist_run_release(&run);
    }
}

static void takes_touching_runs_and_empty_buckets(void)
{
    IstRun run;
    run_sample_start(&run);
    size_t length;
    uint8_t *bytes = run_sample_unhex("0200000000000000 00000000 3b300000 01 00000900 0200 00000400"
                                      "05000400 07000000 3a300000 00000000",
                                      &length);
    IstSet set = ist_roaring_read(&run, IST_ROARING_64, bytes, length);
    run_sample_expect(&run, &set, &(RunSample){(int64_t[]){0, 9}, 1, 10});
    free(bytes);
    ist_run_release(&run);
}

static void refuses_malformed_forms(void)
{
    static const struct {
        IstRoaringWidth width;
        const char *hex;
        const char *reason;
    } cases[] = {
        {IST_ROARING_32, "3c300000 00000000", "cookie"},
        {IST_ROARING_32, "3a300100 00000000", "cookie"},
        {IST_ROARING_32, "3a300000 00000000 00", "goes on"},
        {IST_ROARING_32, "3a300000 ffffffff", "more than 65536"},
        {IST_ROARING_32, "3b30ffff ffffffff", "too soon"},
        {IST_ROARING_32, "3a300000 01000000 00000100 10000000 02000100", "members of a container"},
        {IST_ROARING_32, "3a300000 01000000 00000100 10000000 01000100", "members of a container"},
        {IST_ROARING_32, "3a300000 01000000 00000100 11000000 01000200", "offset"},
        {IST_ROARING_32, "3b300100 00 01000000 01000000 0100 0200", "containers do not"},
        {IST_ROARING_32, "3b300000 01 00000900 0200 00000400 04000400", "overlap"},
        {IST_ROARING_32, "3b300000 01 00000100 0100 ffff0100", "past the end"},
        {IST_ROARING_32, "3b300000 01 00000100 0100 00000200", "as many members"},
        {IST_ROARING_32, "3b300000 01 00000000 0000", "as many members"},
        {IST_ROARING_64, "ffffffffffffffff", "too soon"},
        {IST_ROARING_64, "0000000000000000 00", "goes on"},
        {IST_ROARING_64, "0200000000000000 01000000 3a30000000000000 01000000 3a30000000000000",
         "buckets"},
        {IST_ROARING_64, "0200000000000000 ffffffff 3a30000000000000 01000000 3a30000000000000",
         "buckets"},
        {IST_ROARING_64, "0100000000000000 01000000 3b300000 00 00000100 02000100", "members of"},
    };
    for (size_t i = 0; i < LENGTH(cases); i++) {
        size_t length;
        uint8_t *bytes = run_sample_unhex(cases[i].hex, &length);
        expect_refused(cases[i].width, bytes, length, cases[i].reason);
        free(bytes);
    }

    /* A bitset that claims 4097 members and has none. */
    uint8_t bitset[9 + 8192] = {0x3b, 0x30, 0, 0, 0, 0, 0, 0x00, 0x10};
    expect_refused(IST_ROARING_32, bitset, sizeof(bitset), "as many members");
}

static void round_trip(IstRoaringWidth width, const RunSample *sample)
{
    IstRun run;
    run_sample_start(&run);
    IstSet set = run_sample_build(&run, sample);
    if (width == IST_ROARING_32 && (set.min < 0 || set.max > UINT32_MAX)) {
        CHECK(ist_roaring_size(&run, width, &set) == 0 && run.status == IST_OUT_OF_RANGE,
              "status %d", run.status);
    } else {
        size_t size;
        uint8_t *bytes = write_form(&run, width, &set, &size);
        set = ist_roaring_read(&run, width, bytes, size);
        free(bytes);
        run_sample_expect(&run, &set, sample);
    }
    ist_run_release(&run);
}

static void round_trips(void)
{
    static const size_t sizes[] = {1, 256, 4096, 4097, 12000};
    static const int64_t starts[] = {INT64_MIN, -3000, 0, UINT32_MAX - 3000, INT64_MAX - 20000};
    for (RunSampleKind kind = 0; kind < SAMPLE_HUGE_RUNS; kind++) {
        for (size_t i = 0; i < LENGTH(sizes) * LENGTH(starts); i++) {
            RunSample sample =
                run_sample_make(kind, starts[i % LENGTH(starts)], sizes[i / LENGTH(starts)], i);
            round_trip(IST_ROARING_32, &sample);
            round_trip(IST_ROARING_64, &sample);
            run_sample_free(&sample);
        }
    }
    /* The most containers, and a body that is moved in several pieces. */
    round_trip(IST_ROARING_32, &(RunSample){(int64_t[]){0, UINT32_MAX}, 1, 1LL << 32});
    RunSample sample = run_sample_make(SAMPLE_SPARSE, 0, 600000, 1);
    round_trip(IST_ROARING_32, &sample);
    run_sample_free(&sample);
}

static void refuses_a_huge_result(void)
{
    IstRun run;
    run_sample_start(&run);
    IstSet set = ist_range(&run, -(1LL << 42), 1LL << 42);
    CHECK(ist_roaring_size(&run, IST_ROARING_64, &set) == 0, "it has a size");
    CHECK(run.status == IST_TOO_MANY_BYTES, "status %d", run.status);
    ist_run_release(&run);
}

typedef struct SpecFile {
    const char *name;
    IstRoaringWidth width;
    uint64_t members;
    int64_t max;
    int64_t sum;
} SpecFile;

static void check_spec_file(const char *folder, const SpecFile *spec)
{
    static uint8_t bytes[1 << 17];
    char path[4096];
    (void)snprintf(path, sizeof(path), "%s/roaring-spec/%s", folder, spec->name);
    FILE *file = fopen(path, "rb");
    CHECK(file != NULL, "cannot open %s", path);
    size_t length = fread(bytes, 1, sizeof(bytes), file);
    (void)fclose(file);

    IstRun run;
    run_sample_start(&run);
    IstSet set = ist_roaring_read(&run, spec->width, bytes, length);
    CHECK(ist_count(&set) == spec->members && set.min == 0 && set.max == spec->max, "%s", path);
    int64_t *keys = ist_alloc(&run, spec->members * sizeof(*keys));
    ist_flatten(&run, &set, 0, spec->members, keys);
    int64_t sum = 0;
    for (size_t i = 0; i < spec->members; i++)
        sum += keys[i];
    CHECK(sum == spec->sum, "%s", path);
    ist_run_release(&run);
}

/* The files are from RoaringBitmap/RoaringFormatSpec, and the answers from pg_roaringbitmap 1.2. */
static void reads_the_specifications_files(void)
{
    static const SpecFile files[] = {
        {"bitmapwithruns.bin", IST_ROARING_32, 200100, 799999, 120004750000},
        {"bitmapwithoutruns.bin", IST_ROARING_32, 200100, 799999, 120004750000},
        {"bitmap64.bin", IST_ROARING_64, 1032769, 281474976710656, 4576943345919712},
        {"portable_bitmap64.bin", IST_ROARING_64, 188424, 4295557118, 404677942915082},
    };
    const char *folder = getenv("IST_DATA");
    for (size_t i = 0; folder != NULL && *folder != '\0' && i < LENGTH(files); i++)
        check_spec_file(folder, &files[i]);
}

int main(void)
{
    const char *folder = getenv("IST_DATA");
    const Test tests[] = {
        {"small forms", small_forms},
        {"takes touching runs and empty buckets", takes_touching_runs_and_empty_buckets},
        {"refuses malformed forms", refuses_malformed_forms},
        {"round trips", round_trips},
        {"refuses a huge result", refuses_a_huge_result},
        {folder != NULL && *folder != '\0' ? "the specification's files"
                                           : "the specification's files # SKIP IST_DATA is not set",
         reads_the_specifications_files},
    };
    return run_tests(tests, LENGTH(tests));
}
