/* The portable Roaring formats (github.com/RoaringBitmap/RoaringFormatSpec), both ways. */
#ifndef IST_FORMAT_ROARING_H
#define IST_FORMAT_ROARING_H

#include "tree/set.h"

/* The most that is written: just under what a bytea holds. */
#define IST_ROARING_MAX_BYTES ((size_t)1023 << 20)

typedef enum IstRoaringWidth {
    IST_ROARING_32, /* members from 0 to 2^32 - 1 */
    IST_ROARING_64  /* any member, in two's complement: the negative ones come last */
} IstRoaringWidth;

/* Checks everything, in time and memory that follow `length`. May fail: IST_BAD_INPUT. */
IstSet ist_roaring_read(IstRun *run, IstRoaringWidth width, const void *bytes, size_t length);

/*
 * Takes no memory by the result's size. May fail: IST_OUT_OF_RANGE, when the set's min or max
 * does not fit 32 bits, or IST_TOO_MANY_BYTES, with the limit as reason.
 */
size_t ist_roaring_size(IstRun *run, IstRoaringWidth width, const IstSet *set);

/* Writes exactly the `size` bytes that ist_roaring_size() counted. */
void ist_roaring_write(IstRun *run, IstRoaringWidth width, const IstSet *set, void *out,
                       size_t size);

#endif
