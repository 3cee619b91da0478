/* Prints a set: as a list when it is small enough, and otherwise in hex. */
#include "format/text.h"

#include "format/binary.h"
#include "format/bits.h"

/* Members for one call of ist_flatten(): more save descents and use more stack. */
#define PIECE 2048

/* Bytes turned into hex between polls. */
#define HEX_PIECE 4096

/* A sign, 19 digits and a comma. */
#define MAX_MEMBER_CHARS 21

#define EIGHT_DIGITS 100000000

static uint64_t magnitude(int64_t key)
{
    return key < 0 ? 0 - (uint64_t)key : (uint64_t)key;
}

static uint32_t count_digits(uint64_t value)
{
    static const uint64_t powers[] = {0,
                                      10,
                                      100,
                                      1000,
                                      10000,
                                      100000,
                                      1000000,
                                      10000000,
                                      100000000,
                                      1000000000,
                                      10000000000,
                                      100000000000,
                                      1000000000000,
                                      10000000000000,
                                      100000000000000,
                                      1000000000000000,
                                      10000000000000000,
                                      100000000000000000,
                                      1000000000000000000,
                                      10000000000000000000U};
    /* 1233 / 4096 is log10(2), so this is the answer or one less. */
    uint32_t guess = ist_bit_length(value) * 1233 >> 12;
    return guess + (value >= powers[guess]);
}

/* The eight digits of a value below 10^8, in the order of memory. It halves all groups at once. */
static uint64_t eight_digits(uint64_t value)
{
    uint64_t fours = value / 10000 | (value % 10000) << 32;
    uint64_t hundreds = (fours * 10486 >> 20) & 0x0000007f0000007f;
    uint64_t twos = hundreds | (fours - 100 * hundreds) << 16;
    uint64_t tens = (twos * 103 >> 10) & 0x000f000f000f000f;
    return (tens | (twos - 10 * tens) << 8) | 0x3030303030303030;
}

/* Writes a member and a comma, and may spoil the rest of MAX_MEMBER_CHARS bytes. */
static char *print_member(char *at, int64_t key)
{
    *at = '-';
    at += key < 0;
    uint64_t value = magnitude(key);
    uint32_t digits = count_digits(value);
    uint32_t leading = (digits - 1) % 8 + 1;
    uint64_t groups[3];
    size_t count = 0;
    for (; value >= EIGHT_DIGITS; value /= EIGHT_DIGITS)
        groups[count++] = value % EIGHT_DIGITS;
    ist_put(at, 8, eight_digits(value) >> 8 * (8 - leading));
    for (at += leading; count > 0; at += 8)
        ist_put(at, 8, eight_digits(groups[--count]));
    *at = ',';
    return at + 1;
}

/* Returns how many members it gave: 0 at the end, and when the run fails. */
static size_t next_members(IstRun *run, const IstSet *set, uint64_t done, int64_t *keys)
{
    size_t count = ist_least(ist_count(set) - done, PIECE);
    if (count > 0)
        ist_flatten(run, set, done, count, keys);
    return ist_stopped(run) ? 0 : count;
}

size_t ist_list_text_size(IstRun *run, const IstSet *set)
{
    int64_t keys[PIECE];
    size_t size = ist_count(set) == 0 ? 2 : 1;
    size_t count;
    for (uint64_t done = 0; (count = next_members(run, set, done, keys)) > 0; done += count)
        for (size_t i = 0; i < count; i++)
            size += (keys[i] < 0) + count_digits(magnitude(keys[i])) + 1;
    return size;
}

void ist_list_text_write(IstRun *run, const IstSet *set, const char *brackets, char *out,
                         size_t size)
{
    int64_t keys[PIECE];
    char *at = out + 1;
    char *end = out + size;
    size_t count;
    for (uint64_t done = 0; (count = next_members(run, set, done, keys)) > 0; done += count) {
        for (size_t i = 0; i < count; i++) {
            if (end - at >= MAX_MEMBER_CHARS) {
                at = print_member(at, keys[i]);
                continue;
            }
            char member[MAX_MEMBER_CHARS];
            size_t length = (size_t)(print_member(member, keys[i]) - member);
            length = ist_least(length, (size_t)(end - at));
            memcpy(at, member, length);
            at += length;
        }
    }
    out[0] = brackets[0];
    end[-1] = brackets[1];
}

/* The binary form goes into the second half of `out`, which the hex never overtakes. */
static void write_hex(IstRun *run, const IstSet *set, char *out, size_t size)
{
    static const char digits[] = "0123456789abcdef";
    size_t length = (size - 2) / 2;
    uint8_t *form = (uint8_t *)out + 2 + length;
    ist_binary_write(run, set, form, length);
    *out++ = '\\';
    *out++ = 'x';
    for (size_t done = 0; done < length && !ist_stopped(run); done += HEX_PIECE) {
        size_t end = ist_least(length, done + HEX_PIECE);
        for (size_t i = done; i < end; i++) {
            uint8_t byte = form[i];
            out[2 * i] = digits[byte >> 4];
            out[2 * i + 1] = digits[byte & 15];
        }
    }
}

size_t ist_text_size(IstRun *run, const IstSet *set)
{
    size_t size = ist_count(set) <= IST_TEXT_MAX_LISTED ? ist_list_text_size(run, set)
                                                        : 2 + 2 * ist_binary_size(run, set);
    return ist_failed(run) ? 0 : size;
}

void ist_text_write(IstRun *run, const IstSet *set, char *out, size_t size)
{
    if (ist_failed(run))
        return;
    if (ist_count(set) <= IST_TEXT_MAX_LISTED)
        ist_list_text_write(run, set, "{}", out, size);
    else
        write_hex(run, set, out, size);
}
