/* Operations on two sets so small that starting a sweep would cost more than all its work. */
#ifndef IST_TREE_SMALL_H
#define IST_TREE_SMALL_H

#include "leaf/kernels.h"
#include "tree/set.h"

/* The members of two sets, and of both. */
typedef struct IstCounts {
    uint64_t first;
    uint64_t second;
    uint64_t both;
} IstCounts;

/* The members that two sets have in common. False if they are not small. */
bool ist_count_small(IstRun *run, const IstSet *a, const IstSet *b, uint64_t *common);

/* The same for ist_combine(). */
bool ist_combine_small(IstRun *run, IstOperation op, const IstSet *a, const IstSet *b,
                       IstSet *result);

/* For two stored values, with no run. False unless each is one small, sound leaf. */
bool ist_count_small_stored(const IstKernels *kernels, const void *a, size_t a_length,
                            const void *b, size_t b_length, IstCounts *counts);

#endif
