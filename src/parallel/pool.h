/*
 * The process's threads: fork and join over work-stealing deques. One run has the pool at a time.
 * Its owner is thread 0, and the workers count from 1. docs/threads.md gives the rules.
 */
#ifndef IST_PARALLEL_POOL_H
#define IST_PARALLEL_POOL_H

#include "parallel/run.h"

/* Lives on the stack of the thread that forks it. */
typedef struct IstJob {
    void (*body)(struct IstJob *job);
    int forker;
    _Atomic bool done;
} IstJob;

/* The owner. Starts missing workers. False when there are none, or another run has the pool. */
bool ist_pool_enter(IstRun *run);

/* The owner, with every job joined. Waits for nobody. */
void ist_pool_leave(IstRun *run);

/* Offers a job to other threads. False when the deque is full, and the job is not to be joined. */
bool ist_pool_fork(IstJob *job);

/* Runs the newest forked job, or, if it was stolen, other jobs and the poll until it is done. */
void ist_pool_join(IstRun *run, IstJob *job);

/* The number of the calling thread, which is working for the run that has the pool. */
int ist_pool_thread(void);

/* Returns once no worker is in a task but at a poll. False when the caller has no workers. */
bool ist_pool_pause(void);
void ist_pool_resume(void);

/* A worker's side of the poll. */
void ist_pool_park_if_paused(void);

/* The workers that exist now, and those of them that are not asleep. */
int ist_pool_workers(void);
int ist_pool_workers_awake(void);

#endif
