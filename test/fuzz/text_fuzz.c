/* The text reader. What it accepts must be the numbers that the C library finds in the text. */
#include "fuzz.h"

#include "format/text.h"

#include <errno.h>
#include <string.h>

static void expect_numbers(IstRun *run, const IstSet *set, const uint8_t *data, size_t size)
{
    char *text = ist_alloc(run, size + 1);
    int64_t *keys = ist_alloc(run, size * sizeof(*keys));
    memcpy(text, data, size);
    text[size] = '\0';
    size_t count = 0;
    for (char *at = text; (at = strpbrk(at, "+-0123456789")) != NULL;) {
        const char *start = at;
        errno = 0;
        keys[count++] = strtoll(start, &at, 10);
        CHECK(errno == 0 && at > start, "took %.30s", start);
    }
    IstSet expected = ist_batch(ist_sort(run, keys, count));
    CHECK(ist_equal(run, set, &expected), "misread");
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    IstRun run;
    IstTextError error;
    fuzz_start(&run, size);
    IstSet set = ist_text_read(&run, (const char *)data, size, &error);
    if (fuzz_accepted(&run, &set, size)) {
        if (memchr(data, '\\', size) == NULL)
            expect_numbers(&run, &set, data, size);
        fuzz_text(&run, &set, true);
        CHECK(!ist_failed(&run), "status %d", run.status);
    } else {
        CHECK(error.offset + error.length <= size && error.length <= IST_TEXT_MAX_TOKEN,
              "the token is outside the text");
    }
    ist_run_release(&run);
    return 0;
}
