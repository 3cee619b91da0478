/* One member from its own piece of text: an element of a text[], of a numeric[] or of JSON. */
#ifndef IST_FORMAT_NUMBER_H
#define IST_FORMAT_NUMBER_H

#include "parallel/run.h"

/* What is left of a text, which needs no terminator. */
typedef struct IstScan {
    IstRun *run; /* polled in long stretches; a failed run ends them early */
    const char *at;
    const char *end;
} IstScan;

typedef enum IstNumberKind {
    IST_NUMBER_MEMBER,
    IST_NUMBER_FRACTION,
    IST_NUMBER_OUT_OF_RANGE,
    IST_NUMBER_NULL,
    IST_NUMBER_MALFORMED
} IstNumberKind;

/* Bytes of a stretch between polls. */
#define IST_SCAN_POLL_BYTES 16384

static inline void ist_scan_while(IstScan *scan, bool (*belongs)(char))
{
    for (size_t taken = 1; scan->at < scan->end && belongs(*scan->at); taken++) {
        scan->at++;
        if (taken % IST_SCAN_POLL_BYTES == 0 && ist_stopped(scan->run))
            return;
    }
}

/* Steps over the character if it comes next. */
static inline bool ist_scan_takes(IstScan *scan, char c)
{
    if (scan->at == scan->end || *scan->at != c)
        return false;
    scan->at++;
    return true;
}

/* The whole text as an integer: blanks, a sign, decimal digits, blanks. */
IstNumberKind ist_read_integer(IstScan text, int64_t *key);

/* Steps over a number of JSON, exactly: 1.0 and 2e3 are members, and 1e-1 is a fraction. */
IstNumberKind ist_read_decimal(IstScan *scan, int64_t *key);

#endif
