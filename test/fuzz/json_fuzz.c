/*
 * The JSON reader. What it accepts must be the numbers that the C library finds in the text, and
 * must read the same once written. The input is also read as the text of one integer.
 */
#include "fuzz.h"

#include "format/json.h"
#include "format/text.h"

#include <errno.h>
#include <float.h>
#include <string.h>

static char *terminated(IstRun *run, const uint8_t *data, size_t size)
{
    char *text = memcpy(ist_alloc(run, size + 1), data, size);
    text[size] = '\0';
    return text;
}

/* A long double of 64 bits or more holds every member exactly. */
static void expect_numbers(IstRun *run, const IstSet *set, char *text, size_t size)
{
    int64_t *keys = ist_alloc(run, size * sizeof(*keys));
    size_t count = 0;
    for (char *at = text; (at = strpbrk(at, "+-0123456789")) != NULL;) {
        const char *start = at;
        long double value = strtold(start, &at);
        CHECK(at > start && value >= -0x1p63L && value < 0x1p63L, "took %.30s", start);
        keys[count] = (int64_t)value;
        CHECK((long double)keys[count++] == value, "took the fraction %.30s", start);
    }
    IstSet expected = ist_batch(ist_sort(run, keys, count));
    CHECK(ist_equal(run, set, &expected), "misread");
}

static void expect_round_trip(IstRun *run, const IstSet *set)
{
    size_t size = ist_list_text_size(run, set);
    char *text = ist_alloc(run, size);
    IstJsonError error;
    ist_list_text_write(run, set, "[]", text, size);
    IstSet copy = ist_json_read(run, text, size, &error);
    CHECK(!ist_failed(run) && ist_equal(run, set, &copy), "the members changed on the way");
}

static void expect_integer(IstRun *run, const uint8_t *data, size_t size)
{
    char *text = terminated(run, data, size);
    char *end;
    errno = 0;
    long long value = strtoll(text, &end, 10);
    IstNumberKind expected = errno == ERANGE ? IST_NUMBER_OUT_OF_RANGE : IST_NUMBER_MEMBER;
    if (end == text || end + strspn(end, " \t\n\v\f\r") != text + size)
        expected = IST_NUMBER_MALFORMED;

    int64_t key = 0;
    IstScan scan = {run, (const char *)data, (const char *)data + size};
    CHECK(ist_read_integer(scan, &key) == expected, "not of kind %d", expected);
    CHECK(expected != IST_NUMBER_MEMBER || key == value, "misread %lld", value);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    IstRun run;
    IstJsonError error;
    fuzz_start(&run, size);
    expect_integer(&run, data, size);
    IstSet set = ist_json_read(&run, (const char *)data, size, &error);
    if (fuzz_accepted(&run, &set, size)) {
        if (LDBL_MANT_DIG >= 64 && memchr(data, '\\', size) == NULL)
            expect_numbers(&run, &set, terminated(&run, data, size), size);
        expect_round_trip(&run, &set);
    } else {
        CHECK(error.kind != IST_NUMBER_MEMBER && error.offset + error.length <= size,
              "the element is outside the text");
    }
    ist_run_release(&run);
    return 0;
}
