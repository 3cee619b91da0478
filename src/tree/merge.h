/* The paper's Flatten, Merge or Difference, and Build, fused into one parallel pass. */
#ifndef IST_TREE_MERGE_H
#define IST_TREE_MERGE_H

#include "tree/writer.h"

/* The ideal tree over the result of an operation. */
IstSubtree ist_merge(IstRun *run, IstOperation op, const IstSubtree *a, const IstSubtree *b,
                     IstOutput output);

/* The size of that result. With IST_OUTPUT_ANY, only whether it is zero is exact. */
uint64_t ist_merge_count(IstRun *run, IstOperation op, const IstSubtree *a, const IstSubtree *b,
                         IstOutput output);

#endif
