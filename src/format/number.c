#include "format/number.h"

/* A number with more digits than this, leading zeros aside, is past 64 bits. */
#define MAX_DIGITS 19

/* A larger exponent changes nothing: no text has the digits to make up for it. */
#define MAX_EXPONENT_DIGITS 15
#define HUGE_EXPONENT 1000000000000000

/* The digits that were read so far are `value` and then `zeros` zeros. */
typedef struct Digits {
    uint64_t value; /* ends with no zero, and means nothing once it is too long */
    int64_t length; /* of `value` */
    int64_t zeros;
} Digits;

static bool is_blank(char c)
{
    return c == ' ' || (c >= '\t' && c <= '\r');
}

/* Returns how many it read. */
static int64_t read_digits(IstScan *scan, Digits *digits)
{
    const char *start = scan->at;

    while (scan->at < scan->end && *scan->at >= '0' && *scan->at <= '9') {
        uint64_t digit = (uint64_t)(*scan->at++ - '0');

        if (digit == 0) {
            digits->zeros += digits->length > 0;
        } else {
            digits->length += digits->zeros + 1;
            for (; digits->zeros > 0 && digits->length <= MAX_DIGITS; digits->zeros--)
                digits->value *= 10;
            digits->value = digits->value * 10 + digit;
            digits->zeros = 0;
        }
        if ((scan->at - start) % IST_SCAN_POLL_BYTES == 0 && ist_stopped(scan->run))
            break;
    }
    return scan->at - start;
}

/* The digits times ten to the exponent. */
static IstNumberKind to_key(Digits digits, int64_t exponent, bool negative, int64_t *key)
{
    int64_t zeros = digits.length > 0 ? digits.zeros + exponent : 0;

    if (digits.length + zeros > MAX_DIGITS)
        return IST_NUMBER_OUT_OF_RANGE;
    if (zeros < 0)
        return IST_NUMBER_FRACTION;
    for (; zeros > 0; zeros--)
        digits.value *= 10;
    if (digits.value > (uint64_t)INT64_MAX + negative)
        return IST_NUMBER_OUT_OF_RANGE;
    *key = (int64_t)(negative ? 0 - digits.value : digits.value);
    return IST_NUMBER_MEMBER;
}

/* Steps over a sign, if there is one. True for a minus. */
static bool read_sign(IstScan *scan)
{
    return !ist_scan_takes(scan, '+') && ist_scan_takes(scan, '-');
}

IstNumberKind ist_read_integer(IstScan text, int64_t *key)
{
    Digits digits = {0};

    ist_scan_while(&text, is_blank);
    bool negative = read_sign(&text);
    if (read_digits(&text, &digits) == 0)
        return IST_NUMBER_MALFORMED;
    ist_scan_while(&text, is_blank);
    return text.at == text.end ? to_key(digits, 0, negative, key) : IST_NUMBER_MALFORMED;
}

static bool read_exponent(IstScan *scan, int64_t *exponent)
{
    Digits digits = {0};
    bool negative = read_sign(scan);

    if (read_digits(scan, &digits) == 0)
        return false;
    if (digits.length + digits.zeros > MAX_EXPONENT_DIGITS)
        digits = (Digits){.value = HUGE_EXPONENT, .length = MAX_EXPONENT_DIGITS + 1};
    return to_key(digits, 0, negative, exponent) == IST_NUMBER_MEMBER;
}

IstNumberKind ist_read_decimal(IstScan *scan, int64_t *key)
{
    Digits digits = {0};
    bool negative = ist_scan_takes(scan, '-');
    int64_t decimals = 0;
    int64_t exponent = 0;

    if (!ist_scan_takes(scan, '0') && read_digits(scan, &digits) == 0)
        return IST_NUMBER_MALFORMED;
    if (ist_scan_takes(scan, '.')) {
        decimals = read_digits(scan, &digits);
        if (decimals == 0)
            return IST_NUMBER_MALFORMED;
    }
    if ((ist_scan_takes(scan, 'e') || ist_scan_takes(scan, 'E')) && !read_exponent(scan, &exponent))
        return IST_NUMBER_MALFORMED;
    return to_key(digits, exponent - decimals, negative, key);
}
