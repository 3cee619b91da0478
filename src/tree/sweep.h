/*
 * Two cursors walk their trees side by side. This is the one traversal behind every operation
 * that makes new leaves or counts; the operation only says which regions to keep.
 */
#ifndef IST_TREE_SWEEP_H
#define IST_TREE_SWEEP_H

#include "tree/writer.h"

/* One thread's share: writes the result within [from, to], until `enough` is set. */
void ist_sweep(IstWriter *writer, IstOperation op, const IstSubtree *a, const IstSubtree *b,
               int64_t from, int64_t to, atomic_bool *enough);

#endif
