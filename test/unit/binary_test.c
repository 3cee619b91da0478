/* The binary form, against an encoder that follows docs/binary-format.md a bit at a time. */
#include "format/binary.h"

#include "check.h"
#include "run_sample.h"

#include <string.h>

typedef struct Form {
    uint8_t *bytes;
    size_t bits;
} Form;

static size_t form_size(const Form *form)
{
    return (form->bits + 7) / 8;
}

static void put_field(Form *form, uint64_t value, unsigned width)
{
    for (unsigned i = 0; i < width; i++, form->bits++)
        form->bytes[form->bits / 8] |= (uint8_t)((value >> i & 1) << (form->bits % 8));
}

static unsigned length_of(uint64_t value)
{
    return value == 0 ? 0 : 64 - (unsigned)__builtin_clzll(value);
}

static void put_code(Form *form, uint64_t value, unsigned order)
{
    unsigned length = length_of(value);
    put_field(form, 0, length > order ? length - order : 0);
    put_field(form, 1, 1);
    put_field(form, value, length > order ? length - 1 : order);
}

static unsigned best_order(const uint64_t *values, size_t count)
{
    unsigned best = 0;
    size_t least = SIZE_MAX;
    for (unsigned order = 0; order < 64; order++) {
        size_t bits = 0;
        for (size_t i = 0; i < count; i++)
            bits += length_of(values[i]) <= order ? order + 1 : 2 * length_of(values[i]) - order;
        if (bits < least) {
            least = bits;
            best = order;
        }
    }
    return best;
}

static Form start_form(uint64_t members, int64_t min, size_t runs)
{
    Form form = {.bytes = calloc(64 + 40 * runs, 1)};
    CHECK(form.bytes != NULL, "no memory");
    put_field(&form, 'I' | 'S' << 8 | 'T' << 16 | 1 << 24, 32);
    put_field(&form, members, 64);
    put_field(&form, (uint64_t)min, 64);
    return form;
}

/* With a seed, it picks orders at random, as a careless client may. */
static Form model_form(const RunSample *sample, uint64_t *seed)
{
    Form form = start_form(sample->members, sample->runs ? sample->first_last[0] : 0, sample->runs);
    for (size_t start = 0; start < sample->runs; start += 64) {
        uint64_t gaps[64];
        uint64_t extras[64];
        size_t count = sample->runs - start < 64 ? sample->runs - start : 64;
        bool any_extra = false;
        for (size_t i = 0; i < count; i++) {
            const int64_t *pair = sample->first_last + 2 * (start + i);
            gaps[i] = start + i == 0 ? 0 : (uint64_t)pair[0] - (uint64_t)pair[-1] - 2;
            extras[i] = (uint64_t)pair[1] - (uint64_t)pair[0];
            any_extra |= extras[i] > 0;
        }
        unsigned gap_order = seed ? (unsigned)random_below(seed, 64) : best_order(gaps, count);
        unsigned order = seed ? (unsigned)random_below(seed, 63) : best_order(extras, count);
        put_field(&form, gap_order, 6);
        put_field(&form, any_extra ? order + 1 : 0, 6);
        for (size_t i = 0; i < count; i++) {
            put_code(&form, gaps[i], gap_order);
            if (any_extra)
                put_code(&form, extras[i], order);
        }
    }
    return form;
}

static void expect_form(IstRun *run, const IstSet *set, const uint8_t *bytes, size_t length)
{
    size_t size = ist_binary_size(run, set);
    CHECK(size == length && size > 0, "%zu bytes, not %zu", size, length);
    uint8_t *out = malloc(size);
    CHECK(out != NULL, "no memory");
    /* Too little room, which ends where the allocation does. */
    CHECK(ist_binary_write(run, set, out + 1, size - 1) == size, "the size differs");
    CHECK(ist_binary_write(run, set, out, size) == size, "the size differs");
    CHECK(!ist_failed(run) && memcmp(out, bytes, size) == 0, "the bytes differ");
    free(out);
}

static void expect_members(const uint8_t *bytes, size_t length, const RunSample *sample)
{
    IstRun run;
    run_sample_start(&run);
    void *copy = run_sample_copy(bytes, length);
    IstSet set = ist_binary_read(&run, copy, length);
    free(copy);
    run_sample_expect(&run, &set, sample);
    ist_run_release(&run);
}

static void expect_refused(const uint8_t *bytes, size_t length, const char *reason)
{
    IstRun run;
    run_sample_start(&run);
    void *copy = run_sample_copy(bytes, length);
    (void)ist_binary_read(&run, copy, length);
    CHECK(run.status == IST_BAD_INPUT, "status %d, wanted: %s", run.status, reason);
    CHECK(strstr(run.reason, reason) != NULL, "%s, not: %s", run.reason, reason);
    CHECK(ist_run_bytes(&run) < 1 << 20, "took %zu bytes", ist_run_bytes(&run));
    free(copy);
    ist_run_release(&run);
}

/* Dumps hold these bytes. A change here means that they can no longer be restored. */
static void frozen_forms(void)
{
    static struct {
        const char *hex;
        size_t runs;
        uint64_t members;
        int64_t first_last[6];
    } fixtures[] = {
        {"49535401 0000000000000000 0000000000000000", 0, 0, {0}},
        {"49535401 0100000000000000 0000000000000000 0010", 1, 1, {0, 0}},
        {"49535401 0500000000000000 fbffffffffffffff 42904216", 3, 5, {-5, -5, 1, 3, 10, 10}},
        {"49535401 0200000000000000 0000000000000080 00100000000000000060ffffffffffffff1f",
         2,
         2,
         {INT64_MIN, INT64_MIN, INT64_MAX, INT64_MAX}},
        {"49535401 0000000000010000 0100000000000000 00daffffffff3f", 1, 1LL << 40, {1, 1LL << 40}},
        {"49535401 ffffffffffffff7f 0000000000000080 c05fffffffffffffff1f",
         1,
         INT64_MAX,
         {INT64_MIN, -2}},
        {"49535401 ffffffffffffff7f 0100000000000000 c05fffffffffffffff1f",
         1,
         INT64_MAX,
         {1, INT64_MAX}},
    };
    for (size_t i = 0; i < LENGTH(fixtures); i++) {
        RunSample sample = {fixtures[i].first_last, fixtures[i].runs, fixtures[i].members};
        size_t length;
        uint8_t *bytes = run_sample_unhex(fixtures[i].hex, &length);
        expect_members(bytes, length, &sample);
        IstRun run;
        run_sample_start(&run);
        IstSet set = run_sample_build(&run, &sample);
        expect_form(&run, &set, bytes, length);
        ist_run_release(&run);
        free(bytes);
    }
}

static void frozen_form_of_two_blocks(void)
{
    int64_t first_last[2 * 66];
    RunSample sample = {first_last, 66, 129};
    for (int64_t i = 0; i < 66; i++) {
        first_last[2 * i] = 3 * i * i;
        first_last[2 * i + 1] = 3 * i * i + (i < 64 ? i % 3 : 0);
    }
    size_t length;
    uint8_t *bytes = run_sample_unhex(
        "49535401 8100000000000000 0000000000000000 471070c006ba78620ced5cb28abebe99478327eda4d3"
        "b706d3f26dcbe9fdbf12c844236a21371d298a6cb5a63af2d7a332c968b3ea25c75d2b9cacb72f058807f920"
        "29881919224d882b392371883d592495884f7925b988619926dd887311c03d0301",
        &length);
    expect_members(bytes, length, &sample);
    IstRun run;
    run_sample_start(&run);
    IstSet set = run_sample_build(&run, &sample);
    expect_form(&run, &set, bytes, length);
    ist_run_release(&run);
    free(bytes);
}

static void check_sample(const RunSample *sample, uint64_t *seed)
{
    Form form = model_form(sample, NULL);
    Form careless = model_form(sample, seed);
    expect_members(form.bytes, form_size(&form), sample);
    expect_members(careless.bytes, form_size(&careless), sample);

    IstRun run;
    run_sample_start(&run);
    IstSet set = run_sample_build(&run, sample);
    expect_form(&run, &set, form.bytes, form_size(&form));

    /* The same members in a tree of another shape, with removed keys. */
    RunSample noise = run_sample_make(SAMPLE_SHORT_RUNS, set.min, sample->runs / 8, *seed);
    IstSet other = run_sample_build(&run, &noise);
    for (int i = 0; i < 2; i++)
        set = ist_combine(&run, IST_SYMDIFF, &set, &other);
    expect_form(&run, &set, form.bytes, form_size(&form));

    ist_run_release(&run);
    run_sample_free(&noise);
    free(form.bytes);
    free(careless.bytes);
}

static void agrees_with_the_model(void)
{
    static const size_t sizes[] = {1, 2, 63, 64, 65, 128, 129, 700, 5000};
    static const int64_t starts[] = {INT64_MIN, -1000, INT64_MAX - 3000};
    uint64_t seed = 1;
    for (RunSampleKind kind = 0; kind < SAMPLE_KINDS; kind++) {
        for (size_t i = 0; i < LENGTH(sizes) * LENGTH(starts); i++) {
            RunSample sample = run_sample_make(kind, starts[i % LENGTH(starts)],
                                               sizes[i / LENGTH(starts)], random_next(&seed));
            check_sample(&sample, &seed);
            run_sample_free(&sample);
        }
    }
}

static void refuses_cut_and_padded_forms(void)
{
    for (RunSampleKind kind = 0; kind < SAMPLE_KINDS; kind++) {
        RunSample sample = run_sample_make(kind, -77, 70, kind);
        Form form = model_form(&sample, NULL);
        size_t size = form_size(&form);
        for (size_t length = 0; length < size; length++)
            expect_refused(form.bytes, length, length < 4 ? "does not start" : "ends");
        expect_refused(form.bytes, size + 1, "goes on");
        if (form.bits % 8 != 0) {
            form.bytes[size - 1] |= 0x80;
            expect_refused(form.bytes, size, "goes on");
        }
        free(form.bytes);
        run_sample_free(&sample);
    }
}

static void refuses_bad_headers(void)
{
    static const char *const cases[][2] = {
        {"3a300000 0000000000000000 0000000000000000", "does not start"},
        {"49535400 0000000000000000 0000000000000000", "version"},
        {"49535402", "version"},
        {"49535401 0000000000000000 0100000000000000", "has a minimum"},
        {"49535401 0000000000000080 0000000000000000 0010", "more members than a set"},
        {"49535401 ffffffffffffff7f 0000000000000000 0010", "ends"},
        {"49535401 0600000000000000 fbffffffffffffff 42904216", "ends"},
        {"49535401 0400000000000000 fbffffffffffffff 42904216", "goes on"},
        {"49535401 0300000000000000 fbffffffffffffff 42904216", "more members than the header"},
        {"49535401 0500000000000000 f1ffffffffffff7f 42904216", "out of range"},
        {"49535401 0100000000000000 0000000000000000 0020", "start at the minimum"},
        {"49535401 0100000000000000 0000000000000000 00000000000000000000ff", "than 64 bits"},
    };
    for (size_t i = 0; i < LENGTH(cases); i++) {
        size_t length;
        uint8_t *bytes = run_sample_unhex(cases[i][0], &length);
        expect_refused(bytes, length, cases[i][1]);
        free(bytes);
    }
}

/* Gaps and lengths that would come round to a valid key or count if they wrapped. */
static void refuses_numbers_that_wrap(void)
{
    static const struct {
        int64_t min;
        uint64_t extra;
        uint64_t gap;
        const char *reason;
    } cases[] = {
        {0, 0, UINT64_MAX - 1, "out of range"},
        {INT64_MIN, 0, UINT64_MAX - 1, "out of range"},
        {INT64_MAX - 1, 0, 0, "out of range"},
        {INT64_MAX, 1, 0, "out of range"},
        {INT64_MIN, UINT64_MAX, 0, "more members than the header"},
    };
    for (size_t i = 0; i < LENGTH(cases); i++) {
        Form form = start_form(2, cases[i].min, 2);
        put_field(&form, 1 << 6, 12);
        put_code(&form, 0, 0);
        put_code(&form, cases[i].extra, 0);
        put_code(&form, cases[i].gap, 0);
        put_code(&form, 0, 0);
        expect_refused(form.bytes, form_size(&form), cases[i].reason);
        free(form.bytes);
    }
}

/* What lets a set of IST_MAX_BYTES be dumped. */
static void stays_near_the_stored_size(void)
{
    for (RunSampleKind kind = 0; kind < SAMPLE_KINDS; kind++) {
        IstRun run;
        run_sample_start(&run);
        RunSample sample = run_sample_make(kind, INT64_MIN, 100000, 7);
        IstSet set = run_sample_build(&run, &sample);
        double ratio = (double)ist_binary_size(&run, &set) / (double)ist_prepare_store(&run, &set);
        printf("# kind %d: %.2f times the stored size\n", kind, ratio);
        CHECK(ratio <= 1.2, "kind %d", kind);
        ist_binary_check_fits(&run, &set, IST_MAX_BYTES);
        CHECK(!ist_failed(&run), "kind %d", kind);
        run_sample_free(&sample);
        ist_run_release(&run);
    }
}

int main(void)
{
    static const Test tests[] = {
        {"frozen forms", frozen_forms},
        {"a frozen form of two blocks", frozen_form_of_two_blocks},
        {"agrees with the model, whatever the tree's shape", agrees_with_the_model},
        {"refuses cut and padded forms", refuses_cut_and_padded_forms},
        {"refuses bad headers", refuses_bad_headers},
        {"refuses numbers that wrap", refuses_numbers_that_wrap},
        {"stays near the stored size", stays_near_the_stored_size},
    };
    return run_tests(tests, LENGTH(tests));
}
