/* The parts of the sort. sort.c and ask.c choose among them. */
#ifndef IST_PARALLEL_SORT_STEPS_H
#define IST_PARALLEL_SORT_STEPS_H

#include "parallel/pool.h"
#include "parallel/primitives.h"
#include "parallel/sort/kernels.h"

/* ---- survey.c: what the keys are like ---- */

typedef enum IstOrder {
    IST_ORDER_STRICT,
    IST_ORDER_WITH_REPEATS,
    IST_ORDER_NONE
} IstOrder;

IstOrder ist_sort_survey_order(IstRun *run, IstKeys in);

/* Of at least one key. */
IstBounds ist_sort_survey_bounds(IstRun *run, IstKeys in);

/* ---- dense.c: keys close enough together to be marked in a bitmap ---- */

/* Bits a key at which reading a bitmap back costs about as much as distributing the keys. */
#define IST_SORT_DENSE_BITS 8

static inline bool ist_sort_is_dense(IstBounds bounds, size_t count)
{
    return ist_bounds_span(bounds) / IST_SORT_DENSE_BITS < count;
}

/* `out` may overlap the keys. */
size_t ist_sort_dense(IstRun *run, IstKeys in, IstBounds bounds, int64_t *out);

/* ---- bucket.c: keys that fit in a core's cache. Nothing here forks or polls. ---- */

/* The most keys in a bucket. Their tags fill the first-level cache, and keep 19 bits of prefix. */
#define IST_SORT_BUCKET 8192

/* One thread's buffers, which grow with its buckets. All zeros is a new one. */
typedef struct IstSortSpace {
    size_t capacity;
    int64_t *sorted;
    uint32_t *origins; /* the index that each sorted key came from */
    int64_t *again;
    void *spare;
} IstSortSpace;

/* The calling thread's index among IST_MAX_THREADS. */
static inline int ist_sort_thread(const IstRun *run)
{
    return run->forked ? ist_pool_thread() : 0;
}

/*
 * Copies a bucket that is not empty into the space, with its repeats and their origins, in order
 * but for a few neighbours that are close to one another. False if memory runs out.
 */
bool ist_sort_trace(IstRun *run, IstSortSpace *space, IstKeys in, IstBounds bounds);

/* Sorts a bucket, and returns how many keys are distinct. `out` has room for all, and may overlap.
 */
size_t ist_sort_bucket(IstRun *run, IstSortSpace *space, IstKeys in, int64_t *out);

/* ---- sample.c and distribute.c: cutting many keys into buckets ---- */

/* The most buckets in one pass. Each is a stream of writes, which the cache must keep open. */
#define IST_SORT_FAN_OUT 4096

/* Assigns keys to buckets, in order: by interpolation, or by a table over a logarithmic scale. */
typedef struct IstCut {
    size_t buckets;
    int64_t origin;        /* the least key, or the middle of the scale */
    uint64_t reciprocal;   /* of a bucket's width, times 2^64, rounded down */
    unsigned coarseness;   /* the low bits of a float that the scale drops */
    const uint16_t *table; /* NULL, or each step's bucket. It points at step 0. */
} IstCut;

static inline size_t ist_cut_interpolate(const IstCut *cut, int64_t key)
{
    return (size_t)(((__uint128_t)((uint64_t)key - (uint64_t)cut->origin) * cut->reciprocal) >> 64);
}

/*
 * The bits of a float are about its logarithm, and never descend however it is rounded. Halves
 * cannot overflow, and an odd distance is at least 1.
 */
static inline int32_t ist_cut_step(const IstCut *cut, int64_t key)
{
    const int32_t one = 0x3f800000;
    union {
        float value;
        int32_t bits;
    } distance = {(float)(((key >> 1) - (cut->origin >> 1)) | 1)};
    return (((distance.bits & INT32_MAX) - one) >> cut->coarseness) ^ (distance.bits >> 31);
}

/* Cuts the bounds evenly. Every bucket is then much narrower than they are. */
IstCut ist_sort_cut_evenly(size_t count, IstBounds bounds);

/* Cuts evenly if a sample says that the buckets will be small, and otherwise at its quantiles. */
IstCut ist_sort_cut_by_sample(IstRun *run, IstKeys in, IstBounds bounds);

/* Does a sample say that a few values make up much of the keys? */
bool ist_sort_has_common_values(IstKeys in);

/* An IstSieve that drops most repeats of common values, and keeps every value at least once. */
size_t ist_sort_thin_out(const int64_t *keys, size_t begin, size_t end, int64_t *out);

/* Where keys went. */
typedef struct IstDistribution {
    IstCut cut;
    uint64_t *starts; /* of each bucket, and then the count */
    size_t shares;    /* 1 if the keys are too few to share among threads */

    /* Private. */
    IstRun *run;
    IstKeys in;
    uint64_t *places; /* for each bucket, each share: its count, then where it goes */
    uint16_t *labels; /* each key's bucket, kept only when it took a table to find */
} IstDistribution;

/* Copies the keys by bucket. False if the run failed. */
bool ist_sort_distribute(IstRun *run, IstKeys in, IstCut cut, int64_t *out, IstDistribution *done);

/* The way back: out[i] is the answer at the place where key i went. */
void ist_sort_collect(const IstDistribution *done, const bool *answers, bool *out);

#endif
