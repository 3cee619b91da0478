#include "fuzz.h"

#include "format/binary.h"
#include "format/text.h"

/* Past these a form costs too much for one input of many. */
#define MAX_LISTED 4096
#define MAX_IN_ROARING ((uint64_t)1 << 26)

void fuzz_start(IstRun *run, size_t size)
{
    IstSettings settings = {.max_threads = 1, .simd = (IstSimd)(size % (IST_SIMD_AVX512 + 1))};
    ist_run_init(run, &settings);
}

static void *exactly(size_t size)
{
    void *bytes = malloc(size);
    CHECK(bytes != NULL, "no memory for %zu bytes", size);
    return bytes;
}

uint8_t *fuzz_store(IstRun *run, IstSet set, size_t *size)
{
    *size = ist_prepare_store(run, &set);
    if (ist_failed(run))
        return NULL;
    uint8_t *bytes = exactly(*size);
    ist_store(run, &set, bytes);
    if (!ist_failed(run))
        return bytes;
    free(bytes);
    return NULL;
}

static void expect_same(IstRun *run, const IstSet *set, IstSet copy)
{
    CHECK(!ist_failed(run), "%s", run->reason);
    CHECK(ist_equal(run, set, &copy), "the members changed on the way");
}

void fuzz_text(IstRun *run, const IstSet *set, bool sound)
{
    if (ist_count(set) > MAX_LISTED && ist_count(set) <= IST_TEXT_MAX_LISTED)
        return;
    size_t size = ist_text_size(run, set);
    if (ist_failed(run))
        return;
    char *text = exactly(size);
    ist_text_write(run, set, text, size);
    IstTextError error;
    if (sound)
        expect_same(run, set, ist_text_read(run, text, size, &error));
    free(text);
}

void fuzz_binary(IstRun *run, const IstSet *set, bool sound)
{
    size_t size = ist_binary_size(run, set);
    if (ist_failed(run))
        return;
    void *bytes = exactly(size);
    ist_binary_write(run, set, bytes, size);
    if (sound)
        expect_same(run, set, ist_binary_read(run, bytes, size));
    free(bytes);
}

void fuzz_roaring(IstRun *run, IstRoaringWidth width, const IstSet *set, bool sound)
{
    if (ist_count(set) > MAX_IN_ROARING)
        return;
    size_t size = ist_roaring_size(run, width, set);
    if (ist_failed(run))
        return;
    void *bytes = exactly(size);
    ist_roaring_write(run, width, set, bytes, size);
    if (sound)
        expect_same(run, set, ist_roaring_read(run, width, bytes, size));
    free(bytes);
}

bool fuzz_accepted(IstRun *run, const IstSet *set, size_t input_size)
{
    CHECK(ist_run_bytes(run) <= ((size_t)4 << 20) + 64 * input_size, "%zu bytes of scratch",
          ist_run_bytes(run));
    if (ist_failed(run)) {
        CHECK(run->status == IST_BAD_INPUT || run->status == IST_OUT_OF_RANGE, "%d", run->status);
        CHECK(run->reason != NULL, "no reason");
        return false;
    }
    CHECK(ist_check(run, set), "%s", run->reason);
    return true;
}
