/* The sort's inner loops, once for each instruction set. All tables give the same results. */
#ifndef IST_PARALLEL_SORT_KERNELS_H
#define IST_PARALLEL_SORT_KERNELS_H

#include "parallel/run.h"

/* For a body that is compiled once for each value of a constant argument. */
#define SPECIALIZED static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 20")

/*
 * Where speculative store bypass is off, as it is in many virtual machines, a load waits until the
 * address of every earlier store is known. So a loop that scatters loads this many keys first.
 */
#define IST_SORT_GROUP 8

typedef struct IstBounds {
    int64_t min;
    int64_t max;
} IstBounds;

static inline uint64_t ist_bounds_span(IstBounds bounds)
{
    return (uint64_t)bounds.max - (uint64_t)bounds.min;
}

/*
 * How a key becomes a tag, which has 32 bits so that a vector holds twice as many. The key's
 * prefix, (key - min) >> shift, goes on top, and the low bits of its index go below.
 */
typedef struct IstTagging {
    int64_t min;
    unsigned shift;
    unsigned index_bits;
} IstTagging;

static inline uint32_t ist_tag_prefix(IstTagging tagging, int64_t key)
{
    return (uint32_t)(((uint64_t)key - (uint64_t)tagging.min) >> tagging.shift);
}

/* The keys or tags that an array must have room for, since the network pads them. */
#define IST_NETWORK_ROOM(count) ((count) + (count) / 4 + 64)

typedef struct IstSortKernels {
    /* Of at least one key. */
    IstBounds (*bounds)(const int64_t *keys, size_t count);
    /* How many keys at the front ascend: strictly, or with repeats. */
    size_t (*count_ascending)(const int64_t *keys, size_t count, bool strictly);
    /* Of ascending keys. `out` has room for all, and is apart from them or starts no later. */
    size_t (*drop_repeats)(const int64_t *keys, size_t count, int64_t *out);
    /* ranks[i] is the number of keys below keys[i]. */
    void (*rank)(const int64_t *keys, size_t count, int64_t *ranks);
    /* Sorts at least one key. `spare` and `out` have IST_NETWORK_ROOM(), and `out` may be `keys`.
     */
    void (*sort_keys)(const int64_t *keys, size_t count, void *spare, int64_t *out);
    /* The same for the keys' tags, in less than half the time. */
    void (*sort_tags)(const int64_t *keys, size_t count, IstTagging tagging, void *spare,
                      uint32_t *out);
} IstSortKernels;

extern const IstSortKernels ist_portable_sort_kernels;
extern const IstSortKernels ist_avx2_sort_kernels;

/* On ARM the compiler makes NEON of the portable table. */
static inline const IstSortKernels *ist_sort_kernels(const IstRun *run)
{
#ifdef __x86_64__
    if (run->settings.simd != IST_SIMD_OFF)
        return &ist_avx2_sort_kernels;
#endif
    (void)run;
    return &ist_portable_sort_kernels;
}

#endif
