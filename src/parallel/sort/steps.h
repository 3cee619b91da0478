/* The parts of the sort. sort.c chooses among them. */
#ifndef IST_PARALLEL_SORT_STEPS_H
#define IST_PARALLEL_SORT_STEPS_H

#include "parallel/primitives.h"

/* ---- Interpolation ---- */

typedef struct IstBounds {
    int64_t min;
    int64_t max;
} IstBounds;

static inline uint64_t ist_bounds_span(IstBounds bounds)
{
    return (uint64_t)bounds.max - (uint64_t)bounds.min;
}

/* Maps keys within some bounds to slots of equal width, in order. */
typedef struct IstScale {
    int64_t min;
    uint64_t reciprocal; /* of the width, times 2^64, rounded down */
} IstScale;

static inline IstScale ist_scale(IstBounds bounds, size_t slots)
{
    return (IstScale){bounds.min, UINT64_MAX / (ist_bounds_span(bounds) / slots + 1)};
}

static inline size_t ist_scale_slot(IstScale scale, int64_t key)
{
    return (size_t)(((__uint128_t)((uint64_t)key - (uint64_t)scale.min) * scale.reciprocal) >> 64);
}

/* ---- kernels.c: loops with a vector twin ---- */

/* The most keys that are sorted by comparing all pairs, which mispredicts no branch. */
#define IST_SORT_FEW 24

/* Of at least one key. */
IstBounds ist_sort_bounds(IstSimd simd, const int64_t *keys, size_t count);

/* Sorts at most IST_SORT_FEW keys, and returns how many are distinct. `out` may overlap them. */
size_t ist_sort_few(IstSimd simd, const int64_t *keys, size_t count, int64_t *out);

/* ---- dense.c: keys close enough together to be marked in a bitmap ---- */

/* Bits a key at which reading a bitmap back costs about as much as distributing the keys. */
#define IST_SORT_DENSE_BITS 16

static inline bool ist_sort_is_dense(IstBounds bounds, size_t count)
{
    return ist_bounds_span(bounds) / IST_SORT_DENSE_BITS < count;
}

/* One thread, no poll. `words` has a bit for each key within the bounds. `out` may overlap the
 * keys. */
size_t ist_sort_dense_small(IstKeys in, IstBounds bounds, uint64_t *words, int64_t *out);

size_t ist_sort_dense(IstRun *run, IstKeys in, IstBounds bounds, int64_t *out);

/* ---- bucket.c: keys that fit in a core's cache ---- */

/* The most keys in a bucket. Positions within one have 16 bits. */
#define IST_SORT_BUCKET 40000

/* One thread's buffers, which grow with its buckets. All zeros is a new one. */
typedef struct IstSortSpace {
    size_t capacity;
    int64_t *spare;
    uint16_t *slots;
} IstSortSpace;

/* Sorts 1 to IST_SORT_BUCKET keys. `out` has room for all, and is the keys or is apart from them.
 */
size_t ist_sort_bucket(IstRun *run, IstSortSpace *space, IstKeys in, int64_t *out);

/* ---- sample.c and distribute.c: cutting many keys into buckets ---- */

/* The most buckets in one pass. Each is a stream of writes, which the cache must keep open. */
#define IST_SORT_FAN_OUT 4096

/* Assigns keys to buckets, in order: by interpolation, or by a search among splitters. */
typedef struct IstCut {
    size_t buckets;
    IstScale scale;
    /* NULL, or a search tree in heap order from index 1. A key above a splitter goes right. */
    const int64_t *splitters;
} IstCut;

/* Cuts the bounds evenly. Every bucket is then much narrower than they are. */
IstCut ist_sort_cut_evenly(size_t count, IstBounds bounds);

/* Cuts evenly if a sample says that the buckets will be small, and otherwise at its quantiles. */
IstCut ist_sort_cut_by_sample(IstRun *run, IstSortSpace *space, IstKeys in, IstBounds bounds);

/* Copies the keys by bucket. Returns where each starts, then the count; NULL if the run failed. */
uint64_t *ist_sort_distribute(IstRun *run, IstKeys in, const IstCut *cut, int64_t *out);

#endif
