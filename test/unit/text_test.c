/* The text form: pasted lists against tables of answers, and printing against printf. */
#include "format/text.h"

#include "check.h"
#include "run_sample.h"

#include <inttypes.h>
#include <string.h>

#define BOM "\xef\xbb\xbf"

static char *print_set(IstRun *run, const IstSet *set)
{
    size_t size = ist_text_size(run, set);
    CHECK(size >= 2, "%s", run->reason);
    char *exact = malloc(size);
    char *text = calloc(size + 1, 1);
    CHECK(exact != NULL && text != NULL, "no memory");
    ist_text_write(run, set, exact, size);
    memcpy(text, exact, size);
    free(exact);
    return text;
}

static IstSet read_set(IstRun *run, const char *text, IstTextError *error)
{
    char *copy = run_sample_copy(text, strlen(text));
    IstSet set = ist_text_read(run, copy, strlen(text), error);
    free(copy);
    return set;
}

static void expect_read(const char *text, const char *expected)
{
    IstRun run;
    IstTextError error;
    run_sample_start(&run);
    IstSet set = read_set(&run, text, &error);
    CHECK(!ist_failed(&run), "%.80s: %s", text, run.reason);
    char *printed = print_set(&run, &set);
    CHECK(strcmp(printed, expected) == 0, "%.80s gave %.80s", text, printed);
    free(printed);
    ist_run_release(&run);
}

static IstTextError expect_refused(const char *text, IstStatus status, const char *token)
{
    IstRun run;
    IstTextError error;
    run_sample_start(&run);
    (void)read_set(&run, text, &error);
    CHECK(run.status == status && run.reason != NULL, "%.80s: status %d", text, run.status);
    CHECK(error.length == strlen(token) && memcmp(text + error.offset, token, error.length) == 0,
          "%.80s: blamed %.*s", text, (int)error.length, text + error.offset);
    ist_run_release(&run);
    return error;
}

static void reads_pasted_lists(void)
{
    static const char *const one_and_three[] = {
        "{3, 1}",      "[3, 1]",       "(3, 1)",         "3,1",
        "3;1",         "3 1",          "3\t1",           "3\n1\n",
        "3\r\n1\r\n",  "3\r1\r",       "\n\n3\n\n1\n\n", "3,1,",
        "{3;1; }",     "3,\r\n1,\r\n", "3 , 1",          "  [\n  3,\n  1\n]\n",
        "\"3\",\"1\"", "('3', '1')",   "{\" 3 \", 1}",   "+3,+1",
        "003,001",     "1,3,3,1",      "3\n,1",          "000000000000000000000000000000003 1",
    };
    for (size_t i = 0; i < LENGTH(one_and_three); i++)
        expect_read(one_and_three[i], "{1,3}");

    static const char *const others[][2] = {
        {"{}", "{}"},
        {" [ ] ", "{}"},
        {"()", "{}"},
        {"7", "{7}"},
        {BOM "3\r\n1\r\n", "{1,3}"},
        {BOM "{3,1}", "{1,3}"},
        {"-0,+0,0", "{0}"},
        {"1 -5", "{-5,1}"},
        {"1,2;3 4\t5\n6", "{1,2,3,4,5,6}"},
        {"9223372036854775807 -9223372036854775808", "{-9223372036854775808,9223372036854775807}"},
        {"\\x495354010500000000000000fbffffffffffffff42904216", "{-5,1,2,3,10}"},
        {BOM " \\x495354010500000000000000FBFFFFFFFFFFFFFF42904216\r\n", "{-5,1,2,3,10}"},
    };
    for (size_t i = 0; i < LENGTH(others); i++)
        expect_read(others[i][0], others[i][1]);
}

static void names_the_bad_token(void)
{
    static const char *const cases[][2] = {
        {"", ""},
        {" \r\n", ""},
        {BOM, ""},
        {"{1, 1.5}", "1.5"},
        {"1e3", "1e3"},
        {"{NULL}", "NULL"},
        {"[1,3)", ")"},
        {"(1,3]", "]"},
        {"1,,2", ","},
        {"1,\n,2", ","},
        {"1,;2", ";"},
        {",1", ","},
        {"{,}", ","},
        {"1,2,,", ","},
        {"1-5", "1-5"},
        {"1 - 5", "-"},
        {"1..5", "1..5"},
        {"--1", "--1"},
        {"+-1", "+-1"},
        {"5-", "5-"},
        {"0x1f", "0x1f"},
        {"1_000", "1_000"},
        {"1'000", "1'000"},
        {"1.000", "1.000"},
        {"{1,2", "{"},
        {"1,2}", "}"},
        {"{1}{2}", "{2"},
        {"{1} 2", "2"},
        {"{1}}", "}"},
        {"{{1},{2}}", "{1"},
        {"{", "{"},
        {"id\n1\n2", "id"},
        {"\"\"", "\"\""},
        {"\"1", "\"1"},
        {"1\"", "1\""},
        {"\"1'", "\"1'"},
        {"'", "'"},
        {"'1''2'", "'1''2'"},
        {"'1 2'", "'1 2'"},
        {"\"1,234\"", "\"1,234\""},
        {"'{1}'", "'{1}'"},
        {"1|2", "1|2"},
        {"ARRAY[1]", "ARRAY[1"},
        {"[1:2]={1,2}", "1:2"},
        {"\\x4", "4"},
        {"\\x49zz", "zz"},
        {"\\x49 53", "53"},
        {"{\\x49}", "\\x49"},
        {"1\n" BOM "2", BOM "2"},
        {"1\u00a0234", "1\u00a0234"},
        {"\u22125", "\u22125"},
        {"1234567\xff", "1234567\xff"},
        {"99999999999999999999.5", "99999999999999999999.5"},
    };
    for (size_t i = 0; i < LENGTH(cases); i++)
        CHECK(!expect_refused(cases[i][0], IST_BAD_INPUT, cases[i][1]).binary, "%s", cases[i][0]);

    CHECK(expect_refused("\\x", IST_BAD_INPUT, "").binary, "no bytes");
    CHECK(expect_refused("\\x49535401", IST_BAD_INPUT, "").binary, "cut bytes");

    IstTextError error = expect_refused("1\n2\r\n3\r4 x\n5", IST_BAD_INPUT, "x");
    CHECK(error.line == 4 && error.offset == 9, "line %zu, offset %zu", error.line, error.offset);

    char long_word[1000] = {0};
    memset(long_word, 'x', sizeof(long_word) - 1);
    (void)expect_refused(long_word, IST_BAD_INPUT, long_word + 999 - IST_TEXT_MAX_TOKEN);
}

static void refuses_members_out_of_range(void)
{
    static const char *const cases[] = {
        "9223372036854775808",  "-9223372036854775809",  "18446744073709551616",
        "18446744073709551617", "-18446744073709551617", "00184467440737095516160000",
    };
    for (size_t i = 0; i < LENGTH(cases); i++) {
        char list[64];
        (void)snprintf(list, sizeof(list), "{1, \"%s\", 2}", cases[i]);
        (void)expect_refused(cases[i], IST_OUT_OF_RANGE, cases[i]);
        (void)expect_refused(list, IST_OUT_OF_RANGE, cases[i]);
    }
}

static void tells_lists_from_grouped_digits(void)
{
    static const char *const grouped[][2] = {
        {"1,000", "1,000"},
        {"{500,1,000,000}", "1,000,000"},
        {"12 050", "12 050"},
        {"1,234\n5,678\n", "1,234"},
        {"17, -1,234,567, 5,678", "-1,234,567"},
        {"999;1,234", "1,234"},
        {"1,234 5,678", "1,234"},
        {"1 234\r\n5 678", "1 234"},
        {"1 234,5 678", "1 234"},
    };
    for (size_t i = 0; i < LENGTH(grouped); i++)
        (void)expect_refused(grouped[i][0], IST_BAD_INPUT, grouped[i][1]);

    static const char *const lists[][2] = {
        {"{1,234}", "{1,234}"},
        {"{1,200, 3}", "{1,3,200}"},
        {"[101,102,103,\n104,105]", "{101,102,103,104,105}"},
        {"1,234,567\n", "{1,234,567}"},
        {"1 234", "{1,234}"},
        {"1, 000", "{0,1}"},
        {"1, 234\n5, 678", "{1,5,234,678}"},
        {"1,234\n5,67", "{1,5,67,234}"},
        {"1000,234\n5,678", "{5,234,678,1000}"},
        {"'1','234'\n'5','678'", "{1,5,234,678}"},
        {"099,100,098", "{98,99,100}"},
        {"101,102,103,104,105,106,107,108,\n109,110", "{101,102,103,104,105,106,107,108,109,110}"},
    };
    for (size_t i = 0; i < LENGTH(lists); i++)
        expect_read(lists[i][0], lists[i][1]);
}

static void expect_key(int64_t key)
{
    char text[32];
    (void)snprintf(text, sizeof(text), "{%" PRId64 "}", key);
    expect_read(text, text);
}

static void knows_every_width(void)
{
    for (int64_t power = 1;; power *= 10) {
        for (int64_t near = -1; near <= 1; near++) {
            expect_key(power + near);
            expect_key(-power + near);
        }
        if (power > INT64_MAX / 10)
            break;
    }
    for (int bit = 0; bit < 64; bit++) {
        expect_key(INT64_MAX >> bit);
        expect_key(INT64_MIN >> bit);
    }
}

static void agrees_with_printf(void)
{
    static const int64_t starts[] = {INT64_MIN, -5000, 99990000, INT64_MAX - 3000};
    for (RunSampleKind kind = 0; kind < SAMPLE_LONG_RUNS; kind++) {
        for (size_t i = 0; i < LENGTH(starts); i++) {
            RunSample sample = run_sample_make(kind, starts[i], 3000, i);
            char *text = malloc(21 * sample.members + 2);
            CHECK(text != NULL, "no memory");
            char *at = text;
            for (const int64_t *pair = sample.first_last;
                 pair < sample.first_last + 2 * sample.runs; pair += 2)
                for (int64_t step = 0; step <= pair[1] - pair[0]; step++)
                    at += snprintf(at, 22, "%c%" PRId64, at == text ? '{' : ',', pair[0] + step);
            memcpy(at, "}", 2);

            IstRun run;
            IstTextError error;
            run_sample_start(&run);
            IstSet set = read_set(&run, text, &error);
            run_sample_expect(&run, &set, &sample);
            expect_read(text, text);
            ist_run_release(&run);
            free(text);
            run_sample_free(&sample);
        }
    }
}

static void expect_round_trip(const RunSample *sample, const char *start)
{
    IstRun run;
    IstTextError error;
    run_sample_start(&run);
    IstSet set = run_sample_build(&run, sample);
    char *text = print_set(&run, &set);
    CHECK(strncmp(text, start, strlen(start)) == 0, "%.60s", text);
    set = read_set(&run, text, &error);
    run_sample_expect(&run, &set, sample);
    free(text);
    ist_run_release(&run);
}

static void prints_large_sets_in_hex(void)
{
    int64_t range[] = {1, 1 << 20};
    expect_round_trip(&(RunSample){range, 1, 1 << 20}, "{1,2,3,");
    range[0] = 0;
    expect_round_trip(&(RunSample){range, 1, (1 << 20) + 1}, "\\x495354010100100000000000");
    RunSample sample = run_sample_make(SAMPLE_HUGE_RUNS, INT64_MIN, 5000, 1);
    expect_round_trip(&sample, "\\x49535401");
    run_sample_free(&sample);
}

int main(void)
{
    static const Test tests[] = {
        {"reads pasted lists", reads_pasted_lists},
        {"names the bad token", names_the_bad_token},
        {"refuses members out of range", refuses_members_out_of_range},
        {"tells lists from grouped digits", tells_lists_from_grouped_digits},
        {"knows every width", knows_every_width},
        {"agrees with printf", agrees_with_printf},
        {"prints large sets in hex", prints_large_sets_in_hex},
    };
    return run_tests(tests, LENGTH(tests));
}
