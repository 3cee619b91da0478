/*
 * Reads a set from text: a list as people paste it, or the hex of the binary form.
 * docs/binary-format.md has the rules. A function that returns false has failed the run.
 */
#include "format/text.h"

#include "format/binary.h"
#include "format/grouping.h"
#include "leaf/bytes.h"

/* Bytes of text between polls. */
#define POLL_BYTES 16384

/* With more digits than this, leading zeros aside, a number may not fit 64 bits. */
#define MAX_DIGITS 19

/* How far a header line and the first digit after it are looked for. */
#define MAX_HEADER_BYTES 4096

typedef struct Parser {
    IstRun *run;
    const char *text;
    const char *at;
    const char *end;
    const char *polled; /* where it last polled */
    IstTextError *error;
} Parser;

static bool is_blank(char c)
{
    return c == ' ' || (c >= '\t' && c <= '\r');
}

static bool is_separator(char c)
{
    return c == ',' || c == ';';
}

static bool is_quote(char c)
{
    return c == '"' || c == '\'';
}

static bool is_closer(char c)
{
    return c == '}' || c == ']' || c == ')';
}

static bool ends_member(char c)
{
    return is_separator(c) || is_blank(c) || is_closer(c);
}

static char peek(const Parser *parser)
{
    if (parser->at == parser->end)
        return '\0';
    return *parser->at;
}

static inline bool stopped(Parser *parser)
{
    if (parser->at - parser->polled < POLL_BYTES)
        return false;
    if (ist_stopped(parser->run))
        return true;
    parser->polled = parser->at;
    return false;
}

static inline void skip_while(Parser *parser, bool (*belongs)(char))
{
    while (belongs(peek(parser)) && !stopped(parser))
        parser->at++;
}

static bool skip_prefix(Parser *parser, const char *prefix)
{
    size_t length = strlen(prefix);
    if ((size_t)(parser->end - parser->at) < length || memcmp(parser->at, prefix, length) != 0)
        return false;
    parser->at += length;
    return true;
}

/* ---- Errors ---- */

/* A line ends with LF, CR LF or a lone CR. */
static size_t line_of(const Parser *parser, size_t offset)
{
    size_t line = 1;
    for (size_t i = 0; i < offset; i++) {
        if (i % POLL_BYTES == 0 && ist_stopped(parser->run))
            break;
        line += parser->text[i] == '\r' ||
                (parser->text[i] == '\n' && (i == 0 || parser->text[i - 1] != '\r'));
    }
    return line;
}

static bool reject(const Parser *parser, IstStatus status, IstToken token, const char *reason)
{
    size_t offset = (size_t)(token.start - parser->text);
    *parser->error = (IstTextError){
        .offset = offset,
        .length = ist_least((size_t)(token.end - token.start), IST_TEXT_MAX_TOKEN),
        .line = line_of(parser, offset),
    };
    ist_fail(parser->run, status, reason);
    return false;
}

/* Blames the word at `start`: up to the next separator that is not within quotes. */
static bool reject_word(const Parser *parser, const char *start, const char *reason)
{
    const char *limit = start + ist_least((size_t)(parser->end - start), IST_TEXT_MAX_TOKEN);
    const char *end = start + 1;
    if (is_quote(*start)) {
        const char *match = memchr(end, *start, (size_t)(limit - end));
        end = match != NULL ? match + 1 : end;
    }
    while (end < limit && !ends_member(*end))
        end++;
    return reject(parser, IST_BAD_INPUT, (IstToken){start, end}, reason);
}

static bool reject_character(const Parser *parser, const char *at, const char *reason)
{
    return reject(parser, IST_BAD_INPUT, (IstToken){at, at + 1}, reason);
}

/* ---- Members ---- */

/* The value of eight digits in the order of memory. It joins neighbouring groups all at once. */
static uint64_t join_digits(uint64_t digits)
{
    uint64_t twos = (digits * 10 + (digits >> 8)) & 0x00ff00ff00ff00ff;
    uint64_t fours = (twos * 100 + (twos >> 16)) & 0x0000ffff0000ffff;
    return (fours * 10000 + (fours >> 32)) & 0xffffffff;
}

/* Steps over digits, and returns their value modulo 2^64. */
static inline uint64_t read_digits(Parser *parser)
{
    static const uint64_t scale[] = {1, 10, 100, 1000, 10000, 100000, 1000000, 10000000, 100000000};
    uint64_t value = 0;
    while (parser->end - parser->at >= 8 && !stopped(parser)) {
        uint64_t digits = ist_get(parser->at, 8) ^ 0x3030303030303030;
        /* A carry can only spoil the bytes after one that is no digit. */
        uint64_t others = (digits | (digits + 0x7676767676767676)) & 0x8080808080808080;
        size_t count = others == 0 ? 8 : (size_t)__builtin_ctzll(others) / 8;
        if (count > 0)
            value = value * scale[count] + join_digits(digits << 8 * (8 - count));
        parser->at += count;
        if (count < 8)
            return value;
    }
    for (; ist_is_digit(peek(parser)) && !stopped(parser); parser->at++)
        value = value * 10 + (uint64_t)(*parser->at - '0');
    return value;
}

static bool is_zero(char c)
{
    return c == '0';
}

static bool is_space(char c)
{
    return c == ' ';
}

static bool has_too_many_digits(const Parser *parser, const IstNumeral *numeral)
{
    if (numeral->end - numeral->digits <= MAX_DIGITS)
        return false;
    Parser again = *parser;
    again.at = again.polled = numeral->digits;
    skip_while(&again, is_zero);
    return numeral->end - again.at > MAX_DIGITS;
}

static inline bool read_member(Parser *parser, IstNumeral *numeral, int64_t *key)
{
    const char *start = parser->at;
    numeral->quoted = is_quote(*start);
    if (numeral->quoted) {
        parser->at++;
        skip_while(parser, is_space);
    }
    numeral->start = parser->at;
    bool negative = peek(parser) == '-';
    parser->at += negative || peek(parser) == '+';
    numeral->digits = parser->at;
    uint64_t value = read_digits(parser);
    numeral->end = parser->at;

    bool whole = numeral->end > numeral->digits;
    if (numeral->quoted) {
        skip_while(parser, is_space);
        whole = whole && peek(parser) == *start;
        parser->at += whole;
    }
    if (!whole || (parser->at < parser->end && !ends_member(*parser->at)))
        return reject_word(parser, start, "a member must be a whole number in decimal digits");
    if (value > (uint64_t)INT64_MAX + negative || has_too_many_digits(parser, numeral))
        return reject(parser, IST_OUT_OF_RANGE, (IstToken){numeral->start, numeral->end},
                      "a member must be within the range of type bigint");
    *key = (int64_t)(negative ? 0 - value : value);
    return true;
}

/* ---- Lists ---- */

/* Each member has one run of digits, so their number bounds the members. */
static size_t count_numbers(const Parser *parser)
{
    const char *text = parser->at;
    size_t length = (size_t)(parser->end - text);
    size_t count = ist_is_digit(peek(parser));
    size_t done = 1;
    /* Pieces of a fixed size, which compilers turn into vector code. */
    for (; done + 128 <= length; done += 128) {
        if (done % POLL_BYTES == 1 && ist_stopped(parser->run))
            return 0;
        uint8_t starts = 0;
        for (size_t i = 0; i < 128; i++)
            starts += ist_is_digit(text[done + i]) > ist_is_digit(text[done + i - 1]);
        count += starts;
    }
    for (; done < length; done++)
        count += ist_is_digit(text[done]) > ist_is_digit(text[done - 1]);
    return count;
}

/* Steps over what follows a member. Returns it if it is one character, and otherwise 0. */
static inline char skip_separator(Parser *parser)
{
    const char *start = parser->at;
    skip_while(parser, is_blank);
    if (is_separator(peek(parser))) {
        parser->at++;
        skip_while(parser, is_blank);
    }
    if (parser->at - start != 1)
        return '\0';
    return *start;
}

/* Reads up to a closing bracket or the end. */
static bool read_members(Parser *parser, int64_t *keys, size_t *count, IstGrouping *grouping)
{
    IstNumeral numeral = {0};
    skip_while(parser, is_blank);
    while (parser->at < parser->end && !is_closer(*parser->at)) {
        if (stopped(parser))
            return false;
        if (is_separator(*parser->at))
            return reject_character(parser, parser->at, "a separator must follow a member");
        if (!read_member(parser, &numeral, &keys[*count]))
            return false;
        ++*count;
        ist_grouping_see(grouping, &numeral);
        numeral.glue = skip_separator(parser);
    }
    return true;
}

static char closer_of(char opener)
{
    switch (opener) {
    case '{':
        return '}';
    case '[':
        return ']';
    case '(':
        return ')';
    default:
        return '\0';
    }
}

/* `opener` is NULL for a list without brackets. */
static bool read_ending(Parser *parser, const char *opener)
{
    if (opener == NULL)
        return parser->at == parser->end ||
               reject_character(parser, parser->at, "this bracket was never opened");
    if (parser->at == parser->end)
        return reject_character(parser, opener, "this bracket is never closed");
    if (*parser->at != closer_of(*opener))
        return reject_character(parser, parser->at,
                                "the brackets do not match, and a range is not a list");
    parser->at++;
    skip_while(parser, is_blank);
    return parser->at == parser->end ||
           reject_word(parser, parser->at, "nothing may follow the closing bracket");
}

/* Is the error on the first line, which starts with a word and has other lines after it? */
static bool blames_header(const Parser *parser, const char *list)
{
    const char *limit = list + ist_least((size_t)(parser->end - list), MAX_HEADER_BYTES);
    const char *at = list;
    while (at < limit && (is_separator(*at) || is_quote(*at)))
        at++;
    if (at == limit || ist_is_digit(*at) || *at == '-' || *at == '+' || is_blank(*at))
        return false;
    while (at < limit && *at != '\n' && *at != '\r')
        at++;
    while (at < limit && !ist_is_digit(*at))
        at++;
    return at < limit;
}

/* The byte-order marks of UTF-16, as they are and after a conversion from Latin-1. */
static bool starts_as_utf16(Parser parser)
{
    parser.at = parser.text;
    return skip_prefix(&parser, "\xff\xfe") || skip_prefix(&parser, "\xfe\xff") ||
           skip_prefix(&parser, "\xc3\xbf\xc3\xbe") || skip_prefix(&parser, "\xc3\xbe\xc3\xbf");
}

static IstSet read_list(Parser *parser)
{
    IstRun *run = parser->run;
    const IstToken list = {parser->at, parser->end};
    const char *opener = closer_of(*parser->at) != '\0' ? parser->at++ : NULL;
    int64_t *keys = ist_alloc(run, (count_numbers(parser) + 1) * sizeof(*keys));
    size_t count = 0;
    IstGrouping grouping = {0};
    if (ist_failed(run) || !read_members(parser, keys, &count, &grouping) ||
        !read_ending(parser, opener)) {
        parser->error->header = opener == NULL && blames_header(parser, list.start);
        parser->error->form = starts_as_utf16(*parser) ? IST_FORM_UTF16 : IST_FORM_UNKNOWN;
        return ist_empty();
    }

    IstToken grouped = ist_grouping_verdict(&grouping, opener != NULL);
    if (grouped.start != NULL) {
        reject(parser, IST_BAD_INPUT, grouped,
               "this may be one number with thousands separators: remove them, or put a comma "
               "and a space between all members");
        return ist_empty();
    }
    if (opener == NULL)
        parser->error->doubt = ist_doubt_list(run, list, grouping.padded);
    return ist_build(run, ist_sort(run, keys, count));
}

/* ---- Hex ---- */

/* One more than the value of each hex digit, and 0 for other characters. */
static const uint8_t hex_digits[256] = {
    ['0'] = 1,  ['1'] = 2,  ['2'] = 3,  ['3'] = 4,  ['4'] = 5,  ['5'] = 6,  ['6'] = 7,  ['7'] = 8,
    ['8'] = 9,  ['9'] = 10, ['a'] = 11, ['b'] = 12, ['c'] = 13, ['d'] = 14, ['e'] = 15, ['f'] = 16,
    ['A'] = 11, ['B'] = 12, ['C'] = 13, ['D'] = 14, ['E'] = 15, ['F'] = 16,
};

/* Decodes pairs of hex digits while there are any, and returns how many. */
static size_t decode_hex(IstRun *run, const uint8_t *hex, size_t most, uint8_t *bytes)
{
    for (size_t i = 0; i < most; i++) {
        uint8_t high = hex_digits[hex[2 * i]];
        uint8_t low = hex_digits[hex[2 * i + 1]];
        if (high == 0 || low == 0 || (i % POLL_BYTES == 0 && ist_stopped(run)))
            return i;
        bytes[i] = (uint8_t)((high - 1) << 4 | (low - 1));
    }
    return most;
}

static IstSet read_hex(Parser *parser)
{
    size_t most = (size_t)(parser->end - parser->at) / 2;
    uint8_t *bytes = ist_alloc(parser->run, most + 1);
    if (bytes == NULL)
        return ist_empty();
    size_t length = decode_hex(parser->run, (const uint8_t *)parser->at, most, bytes);
    parser->at += 2 * length;
    skip_while(parser, is_blank);
    if (parser->at < parser->end) {
        reject_word(parser, parser->at, "only pairs of hex digits may follow \\x");
        return ist_empty();
    }
    parser->error->binary = true;
    parser->error->form = ist_guess_form(bytes, length);
    return ist_binary_read(parser->run, bytes, length);
}

IstSet ist_text_read(IstRun *run, const char *text, size_t length, IstTextError *error)
{
    Parser parser = {run, text, text, text + length, text, error};
    *error = (IstTextError){.line = 1};
    (void)skip_prefix(&parser, "\xef\xbb\xbf"); /* the byte-order mark of UTF-8 */
    skip_while(&parser, is_blank);
    if (parser.at == parser.end) {
        ist_fail(run, IST_BAD_INPUT, "the text is empty, and the empty set is written {}");
        return ist_empty();
    }
    return skip_prefix(&parser, "\\x") ? read_hex(&parser) : read_list(&parser);
}
