/* What the hash tables of keys share. */
#ifndef IST_MANY_SCATTER_H
#define IST_MANY_SCATTER_H

#include "parallel/primitives.h"
#include "tree/mix.h"

/* Where a key's search starts. `slots` is a power of two. */
static inline size_t ist_scatter(int64_t key, size_t slots)
{
    return ist_mix((uint64_t)key) & (slots - 1);
}

/* The poll of a loop over keys or slots, before step i. */
static inline bool ist_stopped_at(IstRun *run, size_t i)
{
    return i % IST_STRIDE == 0 && ist_stopped(run);
}

#endif
