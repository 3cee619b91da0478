/*
 * The readers of compressed values, on random series of literals and matches that are expanded here
 * a byte at a time. sql/compressed.sql gives them what the server's own compressors write.
 */
#include "format/compressed.h"

#include <string.h>

#include "check.h"

#define MAX_BYTES ((size_t)4 << 20)

typedef struct Sample {
    IstCompression method;
    size_t packed_bytes;
    size_t plain_bytes;
    uint8_t packed[MAX_BYTES];
    uint8_t plain[MAX_BYTES];
} Sample;

static Sample sample;
static uint64_t seed = 1;
static size_t polls_left;

static void pack(size_t byte)
{
    sample.packed[sample.packed_bytes++] = (uint8_t)byte;
}

static void add_literal(void)
{
    sample.plain[sample.plain_bytes] = (uint8_t)random_next(&seed);
    pack(sample.plain[sample.plain_bytes++]);
}

/* From 1 to `most`, and more often small. */
static size_t draw(size_t most)
{
    return 1 + random_below(&seed, 1 + (most - 1) / ((size_t)1 << random_below(&seed, 12)));
}

/* Returns the distance. */
static size_t add_match(size_t length, size_t farthest)
{
    size_t distance = draw(sample.plain_bytes < farthest ? sample.plain_bytes : farthest);
    for (size_t i = 0; i < length; i++, sample.plain_bytes++)
        sample.plain[sample.plain_bytes] = sample.plain[sample.plain_bytes - distance];
    return distance;
}

static void make_pglz(size_t items)
{
    size_t control = 0;
    for (size_t i = 0; i < items; i++) {
        if (i % 8 == 0) {
            control = sample.packed_bytes;
            pack(0);
        }
        if (i == 0 || random_below(&seed, 3) > 0) {
            add_literal();
            continue;
        }
        size_t length = 2 + draw(271);
        size_t distance = add_match(length, 4095);
        sample.packed[control] |= 1U << i % 8;
        pack(distance >> 8 << 4 | (length < 18 ? length - 3 : 15));
        pack(distance);
        if (length >= 18)
            pack(length - 18);
    }
}

static void pack_rest_of_length(size_t length)
{
    if (length < 15)
        return;
    for (length -= 15; length >= 255; length -= 255)
        pack(255);
    pack(length);
}

static void make_lz4(size_t sequences, size_t longest)
{
    for (size_t i = 0; i < sequences; i++) {
        size_t literals = draw(longest) - (i > 0);
        size_t excess = draw(longest) - 1;
        pack((literals < 15 ? literals : 15) << 4 | (excess < 15 ? excess : 15));
        pack_rest_of_length(literals);
        for (size_t j = 0; j < literals; j++)
            add_literal();
        if (i + 1 == sequences)
            break;
        size_t distance = add_match(4 + excess, 65535);
        pack(distance);
        pack(distance >> 8);
        pack_rest_of_length(excess);
    }
}

static void make_sample(IstCompression method, size_t items, size_t longest)
{
    sample.method = method;
    sample.packed_bytes = sample.plain_bytes = 0;
    if (method == IST_PGLZ)
        make_pglz(items);
    else
        make_lz4(items, longest);
}

static bool pending(void)
{
    return polls_left-- == 0;
}

static bool cancel(void)
{
    return false;
}

/* The buffers have no byte to spare, so that AddressSanitizer sees any step outside them. */
static bool expands(size_t in_bytes, size_t out_bytes, size_t polls, bool *same)
{
    IstRun run;
    uint8_t *in = malloc(in_bytes + (in_bytes == 0));
    uint8_t *out = malloc(out_bytes + (out_bytes == 0));
    CHECK(in != NULL && out != NULL, "no memory");
    memcpy(in, sample.packed, in_bytes);
    polls_left = polls;
    ist_run_init(&run, &(IstSettings){.pending = pending, .service = cancel});
    bool whole = ist_decompress(&run, sample.method, in, in_bytes, out, out_bytes);
    *same = whole && memcmp(out, sample.plain, out_bytes) == 0;
    ist_run_release(&run);
    free(in);
    free(out);
    return whole;
}

static void check_sample(void)
{
    bool same;
    size_t in = sample.packed_bytes;
    size_t out = sample.plain_bytes;
    CHECK(expands(in, out, SIZE_MAX, &same) && same, "method %d, %zu bytes", sample.method, out);
    CHECK(!expands(in, out - 1, SIZE_MAX, &same), "more output than the stated size passes");
    CHECK(!expands(in, out + 1, SIZE_MAX, &same), "less output than the stated size passes");
}

static void test_sound(void)
{
    for (size_t i = 0; i < 4000; i++) {
        make_sample(i % 2 ? IST_PGLZ : IST_LZ4, draw(300), 600);
        check_sample();
    }
    for (size_t i = 0; i < 100; i++) {
        make_sample(IST_LZ4, 2, MAX_BYTES / 4);
        check_sample();
    }
}

static void test_damaged(void)
{
    size_t refused = 0;
    bool same;
    for (size_t i = 0; i < 20000; i++) {
        make_sample(i % 2 ? IST_PGLZ : IST_LZ4, draw(60), 600);
        CHECK(sample.packed_bytes > 0, "an empty sample");
        size_t cut = random_below(&seed, sample.packed_bytes);
        CHECK(!expands(cut, sample.plain_bytes, SIZE_MAX, &same) || same, "cut to %zu", cut);
        sample.packed[cut] = (uint8_t)random_next(&seed);
        refused += !expands(sample.packed_bytes, sample.plain_bytes, SIZE_MAX, &same);
    }
    CHECK(refused > 0, "no changed byte was noticed");
}

static void check_polls(void)
{
    bool same;
    size_t polls = sample.plain_bytes >> 19;
    CHECK(!expands(sample.packed_bytes, sample.plain_bytes, polls, &same),
          "at most %zu polls in %zu bytes", polls, sample.plain_bytes);
}

static void test_cancel(void)
{
    make_sample(IST_PGLZ, 200000, 0);
    check_polls();
    for (size_t i = 0; i < 100; i++) {
        make_sample(IST_LZ4, 2, MAX_BYTES / 4);
        check_polls();
    }
}

int main(void)
{
    static const Test tests[] = {
        {"sound input expands to its bytes, and only at the stated size", test_sound},
        {"damaged input stays within the buffers", test_damaged},
        {"a cancel is seen within every half megabyte", test_cancel},
    };
    return run_tests(tests, LENGTH(tests));
}
