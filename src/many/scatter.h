/* The hash of the tables that hold keys. */
#ifndef IST_MANY_SCATTER_H
#define IST_MANY_SCATTER_H

#include <stddef.h>

#include "tree/mix.h"

/* Where a key's search starts. `slots` is a power of two. */
static inline size_t ist_scatter(int64_t key, size_t slots)
{
    return ist_mix((uint64_t)key) & (slots - 1);
}

#endif
