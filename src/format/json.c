#include "format/json.h"

#include "leaf/bytes.h"

/* An error shows at most this many bytes of an element. */
#define MAX_SHOWN 128

#define TEXT_OF(number) #number
#define TEXT(number) TEXT_OF(number)

typedef struct Reader {
    IstScan scan;
    char *unescaped; /* room for any string that is left, once one has had an escape */
} Reader;

static bool is_json_blank(char c)
{
    return c == ' ' || c == '\t' || c == '\n' || c == '\r';
}

/* What stands for itself within a string. */
static bool is_plain(char c)
{
    return c != '"' && c != '\\' && (unsigned char)c >= ' ';
}

/* Steps over what follows a backslash. Returns 0 unless an integer's text may hold it. */
static char read_escape(IstScan *scan)
{
    static const char letters[] = "tnfr";
    static const char blanks[] = "\t\n\f\r";

    for (size_t i = 0; letters[i] != '\0'; i++)
        if (ist_scan_takes(scan, letters[i]))
            return blanks[i];
    if (scan->end - scan->at < 5 || memcmp(scan->at, "u00", 3) != 0)
        return '\0';
    int high = scan->at[3] - '0';
    int low = scan->at[4] <= '9' ? scan->at[4] - '0' : (scan->at[4] | ' ') - 'a' + 10;
    bool sound = high >= 0 && high <= 3 && low >= (scan->at[4] <= '9' ? 0 : 10) && low < 16;

    scan->at += 5;
    return (char)(sound ? 16 * high + low : 0);
}

static IstNumberKind read_escaped_string(Reader *reader, int64_t *key)
{
    IstScan *scan = &reader->scan;
    size_t length = 0;

    if (reader->unescaped == NULL)
        reader->unescaped = ist_alloc(scan->run, (size_t)(scan->end - scan->at) + 1);
    while (!ist_scan_takes(scan, '"')) {
        char c = '\0';

        if (ist_scan_takes(scan, '\\'))
            c = read_escape(scan);
        else if (scan->at < scan->end && is_plain(*scan->at))
            c = *scan->at++;
        if (c == '\0' || (length % IST_SCAN_POLL_BYTES == 0 && ist_stopped(scan->run)))
            return IST_NUMBER_MALFORMED;
        reader->unescaped[length++] = c;
    }
    if (length == 0)
        return IST_NUMBER_MALFORMED;
    return ist_read_integer((IstScan){scan->run, reader->unescaped, reader->unescaped + length},
                            key);
}

static IstNumberKind read_element(Reader *reader, int64_t *key)
{
    IstScan *scan = &reader->scan;

    if (scan->end - scan->at >= 4 && memcmp(scan->at, "null", 4) == 0)
        return IST_NUMBER_NULL;
    if (!ist_scan_takes(scan, '"'))
        return ist_read_decimal(scan, key);

    const char *start = scan->at;

    ist_scan_while(scan, is_plain);
    if (ist_scan_takes(scan, '"'))
        return ist_read_integer((IstScan){scan->run, start, scan->at - 1}, key);
    scan->at = start;
    return read_escaped_string(reader, key);
}

/* The element at the scan: up to a comma or a closing bracket outside its strings and brackets. */
static size_t shown_length(IstScan scan)
{
    size_t most = ist_least((size_t)(scan.end - scan.at), MAX_SHOWN);
    size_t length = 0;
    bool quoted = false;

    for (int depth = 0; length < most; length++) {
        char c = scan.at[length];

        if (!quoted && depth == 0 && (c == ',' || c == ']' || is_json_blank(c)))
            break;
        if (quoted && c == '\\')
            length++;
        else if (c == '"')
            quoted = !quoted;
        else if (!quoted)
            depth += (c == '[' || c == '{') - (c == ']' || c == '}');
    }
    return ist_least(length, most);
}

static size_t count_commas(IstScan scan)
{
    size_t length = (size_t)(scan.end - scan.at);
    size_t commas = 0;

    for (size_t start = 0; start < length && !ist_stopped(scan.run); start += IST_STRIDE)
        for (size_t i = start; i < ist_stride_end(start, length); i++)
            commas += scan.at[i] == ',';
    return commas;
}

/* Reads from after the opening bracket. On a fault, the scan is left at element `*count`. */
static IstNumberKind read_elements(Reader *reader, int64_t *keys, size_t *count)
{
    IstScan *scan = &reader->scan;

    ist_scan_while(scan, is_json_blank);
    if (ist_scan_takes(scan, ']'))
        return IST_NUMBER_MEMBER;
    for (;;) {
        const char *start = scan->at;
        IstNumberKind kind = read_element(reader, &keys[(*count)++]);

        ist_scan_while(scan, is_json_blank);
        if (kind == IST_NUMBER_MEMBER && ist_scan_takes(scan, ']'))
            return kind;
        if (kind != IST_NUMBER_MEMBER || !ist_scan_takes(scan, ',') || ist_stopped(scan->run)) {
            scan->at = start;
            return kind == IST_NUMBER_MEMBER ? IST_NUMBER_MALFORMED : kind;
        }
        ist_scan_while(scan, is_json_blank);
    }
}

static IstSet refuse(IstScan scan, const char *text, IstNumberKind kind, size_t element,
                     IstJsonError *error)
{
    *error = (IstJsonError){kind, element, (size_t)(scan.at - text), shown_length(scan)};
    ist_fail(scan.run, IST_BAD_INPUT, "the text is not a JSON array of whole numbers");
    return ist_empty();
}

void ist_json_check_length(IstRun *run, uint64_t elements)
{
    if (elements > IST_JSON_MAX_ELEMENTS)
        ist_fail(run, IST_TOO_MANY_BYTES,
                 "a JSON array has a limit of " TEXT(IST_JSON_MAX_ELEMENTS) " elements");
}

IstSet ist_json_read(IstRun *run, const char *text, size_t length, IstJsonError *error)
{
    Reader reader = {.scan = {run, text, text + length}};
    IstScan *scan = &reader.scan;

    ist_scan_while(scan, is_json_blank);
    if (!ist_scan_takes(scan, '['))
        return refuse(*scan, text, IST_NUMBER_MALFORMED, 0, error);

    size_t most = count_commas(*scan) + 1;
    ist_json_check_length(run, most);
    int64_t *keys = ist_failed(run) ? NULL : ist_alloc(run, most * sizeof *keys);
    if (keys == NULL)
        return ist_empty();

    size_t count = 0;
    IstNumberKind kind = read_elements(&reader, keys, &count);
    if (kind != IST_NUMBER_MEMBER)
        return refuse(*scan, text, kind, count, error);
    ist_scan_while(scan, is_json_blank);
    if (scan->at < scan->end)
        return refuse(*scan, text, IST_NUMBER_MALFORMED, 0, error);
    return ist_batch(ist_sort(run, keys, count));
}
