/* What the kernels' source files export to one another. */
#ifndef IST_LEAF_KERNEL_TABLES_H
#define IST_LEAF_KERNEL_TABLES_H

#include "leaf/kernels.h"

extern const IstKernels ist_portable_kernels;

/* Byte k of entry b is the position of the k-th set bit of b. The other bytes are zero. */
extern const uint64_t ist_byte_positions[256];
extern const uint8_t ist_byte_counts[256];

#endif
