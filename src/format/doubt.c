#include "format/doubt.h"

/* Bytes of text between polls. */
#define POLL_BYTES 65536

/* Two lines that start with 1 and 2 may be chance. */
#define MIN_NUMBERED_ROWS 3

typedef struct Scanner {
    IstRun *run;
    const char *at;
    const char *end;
} Scanner;

/* The text ends early for a run that has stopped. */
static char peek(const Scanner *scanner)
{
    if (scanner->at == scanner->end)
        return '\0';
    return *scanner->at;
}

static void step(Scanner *scanner)
{
    if ((uintptr_t)++scanner->at % POLL_BYTES == 0 && ist_stopped(scanner->run))
        scanner->end = scanner->at;
}

static size_t skip_digits(Scanner *scanner)
{
    const char *start = scanner->at;
    while (ist_is_digit(peek(scanner)))
        step(scanner);
    return (size_t)(scanner->at - start);
}

/* ---- Numbers with commas in them ---- */

/* Reads digits and the bare commas between them. A leading zero after a comma is the clue. */
static IstDoubtKind read_groups(Scanner *scanner)
{
    bool leads = peek(scanner) != '0';
    size_t lead = skip_digits(scanner);
    size_t groups = 0;
    size_t pairs = 0;
    size_t last = 0;
    bool padded = false;
    while (peek(scanner) == ',' && scanner->end - scanner->at > 1 && ist_is_digit(scanner->at[1])) {
        step(scanner);
        bool zero = peek(scanner) == '0';
        last = skip_digits(scanner);
        padded |= zero && last > 1;
        pairs += last == 2;
        groups++;
    }
    if (!leads || !padded)
        return IST_NO_DOUBT;
    if (groups > 1 && lead <= 2 && pairs == groups - 1 && last == 3)
        return IST_DOUBT_INDIAN_GROUPS;
    bool zeros = scanner->at[-1] == '0' && scanner->at[-2] == '0';
    return groups == 1 && zeros ? IST_DOUBT_DECIMAL_COMMA : IST_NO_DOUBT;
}

static IstDoubt doubt_numbers(Scanner scanner)
{
    while (scanner.at < scanner.end) {
        const char *start = scanner.at;
        if (!ist_is_digit(*start)) {
            step(&scanner);
            continue;
        }
        IstDoubtKind kind = read_groups(&scanner);
        if (kind != IST_NO_DOUBT)
            return (IstDoubt){kind, {start, scanner.at}, 0};
    }
    return (IstDoubt){0};
}

/* ---- Tables ---- */

typedef struct Line {
    IstToken text;
    size_t members; /* 0 at the end of the text */
    uint64_t first; /* modulo 2^64 */
    bool open;      /* a comma or a semicolon follows its last member */
} Line;

/* The next line that has members. */
static Line read_line(Scanner *scanner)
{
    Line line = {.text.start = scanner->at};
    bool in_number = false;
    for (; scanner->at < scanner->end; step(scanner)) {
        char c = *scanner->at;
        if (c == '\n' || c == '\r') {
            if (line.members > 0)
                break;
            line.text.start = scanner->at + 1;
        }
        line.members += ist_is_digit(c) && !in_number;
        in_number = ist_is_digit(c);
        line.open = !in_number && (line.open || c == ',' || c == ';');
        if (in_number && line.members == 1)
            line.first = 10 * line.first + (uint64_t)(c - '0');
    }
    line.text.end = scanner->at;
    return line;
}

/* A list that is wrapped has a separator at the end of each line but the last. */
static IstDoubt doubt_lines(Scanner scanner)
{
    Line first = read_line(&scanner);
    bool numbered = first.first <= 1;
    size_t lines = 1;
    if (first.members < 2)
        return (IstDoubt){0};
    for (Line line = read_line(&scanner); line.members > 0; line = read_line(&scanner)) {
        if (line.members != first.members || line.open != first.open)
            return (IstDoubt){0};
        numbered &= line.first == first.first + lines;
        lines++;
    }
    if (lines == 1)
        return (IstDoubt){0};
    return (IstDoubt){numbered && lines >= MIN_NUMBERED_ROWS ? IST_DOUBT_ROW_NUMBERS
                                                             : IST_DOUBT_COLUMNS,
                      first.text, first.members};
}

IstDoubt ist_doubt_list(IstRun *run, IstToken list, bool padded)
{
    Scanner scanner = {run, list.start, list.end};
    IstDoubt doubt = padded ? doubt_numbers(scanner) : (IstDoubt){0};
    return doubt.kind != IST_NO_DOUBT ? doubt : doubt_lines(scanner);
}
