/*
 * Tells a list from numbers written with thousands separators, where the text gives a clue.
 *
 * A comma and a space both separate members, so 1,234 alone is two of them, just as in {1,234}.
 * But nobody pads only some members with zeros, as in 1,000. And in "1,234; 5,678" semicolons do
 * the separating while every comma could group digits. Those two are refused, not guessed at.
 */
#ifndef IST_FORMAT_GROUPING_H
#define IST_FORMAT_GROUPING_H

#include <stdbool.h>
#include <stddef.h>

static inline bool ist_is_digit(char c)
{
    return (unsigned char)(c - '0') < 10;
}

/* A member as it is written. */
typedef struct IstNumeral {
    const char *start; /* at its sign, if it has one */
    const char *digits;
    const char *end;
    char glue; /* the separator before it if that is one character, and otherwise 0 */
    bool quoted;
} IstNumeral;

typedef struct IstToken {
    const char *start; /* NULL for none */
    const char *end;
} IstToken;

/* What is known of one character that may group digits. */
typedef struct IstGroupMark {
    bool separates;   /* it stands between members that are no groups of one number */
    bool has_rival;   /* something else stands between members, too */
    size_t groups;    /* in the number that may be open */
    IstToken open;    /* that number */
    IstToken suspect; /* the first of two groups or more */
} IstGroupMark;

/* Starts as zeros. */
typedef struct IstGrouping {
    IstGroupMark comma;
    IstGroupMark space;
    IstNumeral previous;
    bool padded;      /* the list pads members with zeros where they are no groups */
    IstToken certain; /* the first number like 1,000 */
} IstGrouping;

/* Takes each member of the list in turn. */
void ist_grouping_see(IstGrouping *grouping, const IstNumeral *numeral);

/*
 * The first number that seems to have its digits grouped, if any. A list in brackets is an array,
 * JSON or SQL, whose commas separate however it is spaced or wrapped: only padding is a clue there.
 */
IstToken ist_grouping_verdict(const IstGrouping *grouping, bool bracketed);

#endif
