/* The sort's scans, a key at a time: the portable kernels, and the tails of the vector ones. */
#ifndef IST_PARALLEL_SORT_SCALAR_H
#define IST_PARALLEL_SORT_SCALAR_H

#include "parallel/sort/kernels.h"

static inline IstBounds scalar_bounds(const int64_t *keys, size_t count)
{
    IstBounds bounds = {keys[0], keys[0]};
    for (size_t i = 1; i < count; i++) {
        bounds.min = keys[i] < bounds.min ? keys[i] : bounds.min;
        bounds.max = keys[i] > bounds.max ? keys[i] : bounds.max;
    }
    return bounds;
}

static inline size_t scalar_count_ascending(const int64_t *keys, size_t count, bool strictly)
{
#pragma GCC unroll 4
    for (size_t i = 1; i < count; i++)
        if (strictly ? keys[i - 1] >= keys[i] : keys[i - 1] > keys[i])
            return i;
    return count;
}

static inline size_t scalar_drop_repeats(const int64_t *keys, size_t count, int64_t *out)
{
    if (count == 0)
        return 0;
    int64_t key = keys[0];
    size_t kept = 0;
    for (size_t i = 1; i < count; i++) {
        int64_t next = keys[i];
        out[kept] = key;
        kept += next != key;
        key = next;
    }
    out[kept] = key;
    return kept + 1;
}

static inline void scalar_rank(const int64_t *keys, size_t count, int64_t *ranks)
{
    for (size_t i = 0; i < count; i++) {
        int64_t below = 0;
        for (size_t j = 0; j < count; j++)
            below += keys[j] < keys[i];
        ranks[i] = below;
    }
}

#endif
