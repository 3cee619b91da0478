/*
 * The paper's primitives. Merge and Difference are vector kernels (leaf/kernels.h), which
 * tree/merge.c runs in parallel.
 */
#ifndef IST_PARALLEL_PRIMITIVES_H
#define IST_PARALLEL_PRIMITIVES_H

#include "parallel/run.h"

typedef struct IstKeys {
    const int64_t *keys;
    size_t count;
} IstKeys;

/* The fuzzers shrink tasks, so that their small inputs reach the seams between them. */
#ifndef IST_TASK_DIVISOR
#define IST_TASK_DIVISOR 1
#endif
#define IST_TASK_SIZE(size) ((size_t)(size) / IST_TASK_DIVISOR)

typedef void (*IstTask)(void *context, size_t index);

/*
 * The parallel loop: task(context, i) for each i below count, in any order. `keys` estimates the
 * work of the whole loop, and decides whether threads are woken. Loops nest. It polls between
 * tasks, and skips those that are left once the run has failed.
 */
void ist_parallel_for(IstRun *run, size_t count, size_t keys, IstTask task, void *context);

/* This many keys take a fraction of a millisecond in any pass: one task, and one poll. */
#define IST_STRIDE ((size_t)16384)

static inline size_t ist_strides(size_t keys)
{
    return (keys + IST_STRIDE - 1) / IST_STRIDE;
}

/* The end of the stride that starts at `begin`, of keys that stop at `end`. */
static inline size_t ist_stride_end(size_t begin, size_t end)
{
    return end - begin < IST_STRIDE ? end : begin + IST_STRIDE;
}

/* The poll of a loop of short steps, before step i. */
static inline bool ist_stopped_at(IstRun *run, size_t i)
{
    return i % IST_STRIDE == 0 && ist_stopped(run);
}

/* Scan: replaces each value with the sum of those before it, and returns the total. */
uint64_t ist_scan(IstRun *run, uint64_t *values, size_t count);

/* Writes those of keys[begin, end) that pass a test, and counts them. `out` has room for all. */
typedef size_t (*IstSieve)(const int64_t *keys, size_t begin, size_t end, int64_t *out);

/* Filter: writes the keys that pass, in order, and counts them. `out` has room for all. */
size_t ist_filter(IstRun *run, const int64_t *keys, size_t count, IstSieve sieve, int64_t *out);

/*
 * The second half of Filter, in place. Piece i is the lengths[i] keys at keys + starts[i], and
 * the pieces ascend without overlap. Closes the gaps and returns the total. Overwrites `lengths`.
 */
size_t ist_pack(IstRun *run, int64_t *keys, const uint64_t *starts, uint64_t *lengths,
                size_t pieces);

/* Rank: how many of the ascending keys are at most `key`. Gallops, so small answers are cheap. */
size_t ist_rank_in_keys(const int64_t *keys, size_t count, int64_t key);

/* Work and span, for projecting the speed-up on more cores than the machine has. */
typedef struct IstProfile {
    uint64_t work_ns;
    uint64_t span_ns; /* the longest chain of steps that depend on one another */

    /* Private. */
    uint64_t started_ns;
    uint64_t overlap_ns; /* work that is off the longest chain */
} IstProfile;

/* In between, loops are cut as for the run's threads, but the owner runs and times every piece. */
void ist_profile_start(IstRun *run, IstProfile *profile);
void ist_profile_stop(IstRun *run);

#endif
