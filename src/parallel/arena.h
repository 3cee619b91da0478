/* A run's scratch memory. The public part is in run.h. */
#ifndef IST_PARALLEL_ARENA_H
#define IST_PARALLEL_ARENA_H

#include "parallel/run.h"

/* The owner calls this before workers may allocate. False fails the run. */
bool ist_arena_share(IstRun *run);

#endif
