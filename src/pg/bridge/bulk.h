/*
 * The C library's loops over bytes, for values so large that one call would hold up a cancel.
 * They serve interrupts, so they are for a body (call/call.h) and not for what the core calls back.
 */
#ifndef IST_PG_BULK_H
#define IST_PG_BULK_H

#include "pg/compat.h"

#include "miscadmin.h"

/* Bytes between two checks for interrupts: about a millisecond. */
#define ISTPG_BULK_BYTES ((size_t)4 << 20)

static inline void istpg_bulk_copy(char *to, const char *from, size_t length)
{
    for (size_t at = 0; at < length; at += ISTPG_BULK_BYTES) {
        CHECK_FOR_INTERRUPTS();
        memcpy(to + at, from + at, Min(length - at, ISTPG_BULK_BYTES));
    }
}

static inline bool istpg_bulk_equal(const char *a, const char *b, size_t length)
{
    for (size_t at = 0; at < length; at += ISTPG_BULK_BYTES) {
        CHECK_FOR_INTERRUPTS();
        if (memcmp(a + at, b + at, Min(length - at, ISTPG_BULK_BYTES)) != 0)
            return false;
    }
    return true;
}

static inline const char *istpg_bulk_find(const char *bytes, char wanted, size_t length)
{
    const char *found = NULL;

    for (size_t at = 0; at < length && found == NULL; at += ISTPG_BULK_BYTES) {
        CHECK_FOR_INTERRUPTS();
        found = memchr(bytes + at, wanted, Min(length - at, ISTPG_BULK_BYTES));
    }
    return found;
}

static inline size_t istpg_bulk_strlen(const char *string)
{
    size_t length = 0;
    size_t step;

    do {
        CHECK_FOR_INTERRUPTS();
        step = strnlen(string + length, ISTPG_BULK_BYTES);
        length += step;
    } while (step == ISTPG_BULK_BYTES);
    return length;
}

#endif
