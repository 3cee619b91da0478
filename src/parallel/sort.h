/* Turns an array into a batch: ascending, without duplicates. */
#ifndef IST_PARALLEL_SORT_H
#define IST_PARALLEL_SORT_H

#include "parallel/primitives.h"

/*
 * Leaves the input alone. The result is the input itself when that is a batch already, and
 * otherwise scratch memory of the run. It is empty when the run fails.
 */
IstKeys ist_sort(IstRun *run, const int64_t *keys, size_t count);

#endif
