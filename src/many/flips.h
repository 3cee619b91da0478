/* A log of keys, each of which flips its membership, with an index of the keys now flipped. */
#ifndef IST_MANY_FLIPS_H
#define IST_MANY_FLIPS_H

#include "many/allocator.h"
#include "parallel/primitives.h"

/* All zeros is the empty log. */
typedef struct IstFlips {
    int64_t *keys;   /* in the order of the flips */
    uint32_t *slots; /* 0, or twice the number of a key's first flip, plus one if it is flipped */
    uint32_t length;
    uint32_t capacity; /* a power of two, and half of the slots */
} IstFlips;

/* Makes room for `more` flips. False when the run fails. */
bool ist_flips_reserve(IstRun *run, IstHeap heap, IstFlips *flips, size_t more);

void ist_flips_release(IstHeap heap, IstFlips *flips);

/* Is the key in the log an odd number of times? */
bool ist_flips_has(const IstFlips *flips, int64_t key);

/* There must be room. */
void ist_flips_add(IstFlips *flips, int64_t key);

/* Takes back the flips after the first `length`. */
void ist_flips_truncate(IstFlips *flips, size_t length);

/* The keys that are an odd number of times among the flips [from, to), ascending. */
IstKeys ist_flips_between(IstRun *run, const IstFlips *flips, size_t from, size_t to);

#endif
