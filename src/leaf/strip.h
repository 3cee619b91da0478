/*
 * A strip: a few leaves' worth of members as narrow keys from one base, as a list or as runs.
 * It borrows its entries, which have IST_NARROW_SLACK more after them.
 */
#ifndef IST_LEAF_STRIP_H
#define IST_LEAF_STRIP_H

#include "leaf/leaf.h"

typedef struct IstStrip {
    uint32_t *entries;
    size_t length;
    int64_t base;
    IstForm form; /* not IST_BITMAP */
} IstStrip;

/* Can a strip from `base` hold the keys up to `last`? */
static inline bool ist_is_narrow(int64_t base, int64_t last)
{
    return ist_distance(base, last) < IST_NARROW_SPAN;
}

static inline const IstNarrowMerges *ist_narrow_merges(const IstKernels *kernels, IstForm form)
{
    return form == IST_LIST ? &kernels->narrow.lists : &kernels->narrow.runs;
}

static inline int64_t ist_strip_key(const IstStrip *strip, size_t i)
{
    return ist_advance(strip->base, strip->entries[i]);
}

/*
 * These add higher members in the strip's form, so a list takes no runs, and runs need room for
 * two entries a key. The first is false when the leaf's code is damaged.
 */
bool ist_strip_add_leaf(const IstKernels *kernels, IstStrip *strip, const IstLeaf *leaf);
void ist_strip_add_chunk(const IstKernels *kernels, IstStrip *strip, const IstChunk *chunk);

/* Turns a list of at most IST_NARROW_ENTRIES / 2 keys into runs, in place. */
void ist_strip_make_runs(const IstKernels *kernels, IstStrip *strip);

/* The strip is not empty. */
size_t ist_strip_entries_below(const IstStrip *strip, uint32_t key);

/* The members above `key`, which the strip goes past, copied to `entries` from a later base. */
IstStrip ist_strip_rest(const IstStrip *strip, int64_t key, uint32_t *entries);

/* Keeps the members within [first, last], which are narrow from the base. */
void ist_strip_trim(IstStrip *strip, int64_t first, int64_t last);

static inline void ist_strip_drop_first(IstStrip *strip)
{
    size_t dropped =
        strip->form == IST_LIST ? 1 : 2 * (size_t)(strip->entries[0] == strip->entries[1]);

    strip->entries[0]++;
    strip->entries += dropped;
    strip->length -= dropped;
}

uint64_t ist_strip_count(const IstStrip *strip);

/* Of two strips of one base and form. Spoils their slack. */
static inline uint64_t ist_strip_count_common(const IstKernels *kernels, const IstStrip *a,
                                              const IstStrip *b)
{
    IstNarrowPair pair = {a->entries, b->entries, a->length, b->length};
    return a->length && b->length ? ist_narrow_merges(kernels, a->form)->count(&pair) : 0;
}

/* The same, neither of them empty, into `entries`, which has room for both. */
static inline IstStrip ist_strip_merge(const IstKernels *kernels, IstOperation op,
                                       const IstStrip *a, const IstStrip *b, uint32_t *entries)
{
    IstNarrowPair pair = {a->entries, b->entries, a->length, b->length};
    size_t length = ist_narrow_merges(kernels, a->form)->merge(op, &pair, entries);
    return (IstStrip){entries, length, a->base, a->form};
}

/* The strip, which is not empty, as a chunk over `entries`. */
IstChunk ist_strip_widen(const IstKernels *kernels, const IstStrip *strip, int64_t *entries);

/* Sets the bits of the members in words that start at the base. */
void ist_strip_paint(const IstKernels *kernels, const IstStrip *strip, uint64_t *words);

#endif
