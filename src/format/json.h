/* A set from a JSON array of whole numbers, or of strings that hold one. */
#ifndef IST_FORMAT_JSON_H
#define IST_FORMAT_JSON_H

#include "format/number.h"
#include "tree/set.h"

/* The stated limit on the elements of an array. So many of the longest members fit in 1 GB. */
#define IST_JSON_MAX_ELEMENTS 50000000

typedef struct IstJsonError {
    IstNumberKind kind;
    size_t element; /* from 1; 0 when the text is not an array */
    size_t offset;  /* of the element's text, which may be cut short */
    size_t length;
} IstJsonError;

/*
 * The text needs no terminator, and need not be JSON. Fails with IST_BAD_INPUT and fills in
 * `error`, or with IST_TOO_MANY_BYTES before it takes memory for too many elements. It does not
 * recurse: an element that is an array or an object is refused at its bracket. The result is a
 * batch.
 */
IstSet ist_json_read(IstRun *run, const char *text, size_t length, IstJsonError *error);

/* Fails the run if an array of that many elements is past the limit. */
void ist_json_check_length(IstRun *run, uint64_t elements);

#endif
