#include "format/foreign.h"

#include "format/roaring_layout.h"
#include "leaf/bytes.h"

/* Bytes that must look like text. */
#define TEXT_SAMPLE 32

/* ClickHouse lists the members of a set up to this size, and has a Roaring bitmap for more. */
#define CLICKHOUSE_MAX_LISTED 32

typedef struct Bytes {
    const uint8_t *at;
    size_t length;
} Bytes;

static bool starts_with(Bytes bytes, const char *prefix)
{
    return bytes.length >= strlen(prefix) && memcmp(bytes.at, prefix, strlen(prefix)) == 0;
}

static bool has_cookie_at(Bytes bytes, size_t offset)
{
    return bytes.length >= offset + 4 && (ist_get(bytes.at + offset, 2) == ROARING_RUNS_COOKIE ||
                                          ist_get(bytes.at + offset, 4) == ROARING_PLAIN_COOKIE);
}

/* Eight bytes count the buckets, and four are the first one's high bits. */
static bool is_roaring_64(Bytes bytes)
{
    return has_cookie_at(bytes, 12) && ist_get(bytes.at, 8) < bytes.length;
}

/* A boolean, then the count of buckets and the first one's high bits in four bytes each. */
static bool is_java_legacy(Bytes bytes)
{
    if (bytes.length < 5 || bytes.at[0] > 1)
        return false;
    return bytes.length == 5 ? ist_get(bytes.at + 1, 4) == 0
                             : bytes.at[1] == 0 && has_cookie_at(bytes, 9);
}

/* 0 and a count of plain integers, or 1 and the length of a bitmap. Both numbers are LEB128. */
static bool is_clickhouse(Bytes bytes)
{
    size_t number = 0;
    size_t at = 1;
    do {
        if (at >= bytes.length || at > 5)
            return false;
        number |= (size_t)(bytes.at[at] & 127) << 7 * (at - 1);
    } while (bytes.at[at++] > 127);

    Bytes rest = {bytes.at + at, bytes.length - at};
    if (bytes.at[0] == 1)
        return number == rest.length && (has_cookie_at(rest, 0) || is_roaring_64(rest));
    return bytes.at[0] == 0 && number <= CLICKHOUSE_MAX_LISTED &&
           (rest.length == 4 * number || rest.length == 8 * number);
}

static bool is_printable(uint8_t byte)
{
    return (byte >= ' ' && byte <= '~') || (byte >= '\t' && byte <= '\r');
}

/* Characters of `width` bytes, of which only the one at `low` is not zero. */
static bool is_text(Bytes bytes, size_t width, size_t low)
{
    for (size_t i = 0; i < ist_least(bytes.length, TEXT_SAMPLE); i++) {
        if (i % width == low ? !is_printable(bytes.at[i]) : bytes.at[i] != 0)
            return false;
    }
    return bytes.length >= width && bytes.length % width == 0;
}

IstByteForm ist_guess_form(const void *data, size_t length)
{
    Bytes bytes = {data, length};
    if (starts_with(bytes, "IST"))
        return IST_FORM_BINARY;
    if (starts_with(bytes, "\xef\xbb\xbf") || is_text(bytes, 1, 0))
        return IST_FORM_TEXT;
    if (has_cookie_at(bytes, 0))
        return IST_FORM_ROARING_32;
    if (is_roaring_64(bytes))
        return IST_FORM_ROARING_64;
    if (is_clickhouse(bytes))
        return IST_FORM_CLICKHOUSE;
    if (is_java_legacy(bytes))
        return IST_FORM_JAVA_LEGACY;
    if (starts_with(bytes, "\xff\xfe") || starts_with(bytes, "\xfe\xff") || is_text(bytes, 2, 0) ||
        is_text(bytes, 2, 1))
        return IST_FORM_UTF16;
    if (starts_with(bytes, "\x1f\x8b") || starts_with(bytes, "\x28\xb5\x2f\xfd") ||
        starts_with(bytes, "PK\x03\x04"))
        return IST_FORM_COMPRESSED;
    return IST_FORM_UNKNOWN;
}
