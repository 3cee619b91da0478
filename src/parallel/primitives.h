/*
 * The paper's primitives. Merge and Difference are vector kernels (leaf/kernels.h), which
 * tree/merge.c runs in parallel.
 */
#ifndef IST_PARALLEL_PRIMITIVES_H
#define IST_PARALLEL_PRIMITIVES_H

#include "parallel/run.h"

typedef void (*IstTask)(void *context, size_t index);

/*
 * The parallel loop: task(context, i) for each i below count, in any order. `keys` estimates the
 * work of the whole loop, and decides whether threads are woken. Loops nest. It polls between
 * tasks, and skips those that are left once the run has failed.
 */
void ist_parallel_for(IstRun *run, size_t count, size_t keys, IstTask task, void *context);

/* Scan: replaces each value with the sum of those before it, and returns the total. */
uint64_t ist_scan(IstRun *run, uint64_t *values, size_t count);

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
