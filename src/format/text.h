/* The text form: a list of members, or \x and the hex of the binary form. */
#ifndef IST_FORMAT_TEXT_H
#define IST_FORMAT_TEXT_H

#include "format/doubt.h"
#include "format/foreign.h"
#include "tree/set.h"

/* Larger sets print in hex, which costs by runs and always fits. */
#define IST_TEXT_MAX_LISTED ((uint64_t)1 << 20)

/* Longer tokens are cut to this many bytes, maybe within a character. */
#define IST_TEXT_MAX_TOKEN 64

/* Where the text is wrong, or doubtful. The run's reason says how it is wrong. */
typedef struct IstTextError {
    size_t offset;    /* of the bad token, in bytes */
    size_t length;    /* 0 when there is no token to show, as in an empty string */
    size_t line;      /* from 1 */
    bool binary;      /* the hex is sound, but not the binary form in it; there is no token */
    bool header;      /* the first line seems to name columns */
    IstByteForm form; /* what the text, or the bytes that its hex spells, seem to be */
    IstDoubt doubt;   /* of a text that was read */
} IstTextError;

/*
 * The text needs no terminator. May fail with IST_BAD_INPUT or IST_OUT_OF_RANGE, and then fills in
 * `error`. Reasons are lower-case sentences without a full stop.
 */
IstSet ist_text_read(IstRun *run, const char *text, size_t length, IstTextError *error);

/* Counts no terminator. May fail like ist_binary_size(). */
size_t ist_text_size(IstRun *run, const IstSet *set);

/* Writes exactly the `size` bytes that ist_text_size() counted, and no terminator. */
void ist_text_write(IstRun *run, const IstSet *set, char *out, size_t size);

/* The same two for a list of any length, between these two brackets. They cost by the members. */
size_t ist_list_text_size(IstRun *run, const IstSet *set);
void ist_list_text_write(IstRun *run, const IstSet *set, const char *brackets, char *out,
                         size_t size);

#endif
