/*
 * What the kernels' source files export to one another.
 *
 * Each table has a source file, and the kernels are in headers so that each file compiles them
 * for its own target. list.h, search.h, splice.h, merge.h and words.h are portable. The
 * vector_*.h are written once for any width of vector, over the few steps that lanes.h declares
 * and that avx2.c, avx512.c and neon.c supply. avx512_list.h needs that set's byte permutes.
 * avx2_search.h and bmi2_splice.h need the instructions that they are named for.
 */
#ifndef IST_LEAF_KERNEL_TABLES_H
#define IST_LEAF_KERNEL_TABLES_H

#include "leaf/kernels.h"

extern const IstKernels ist_portable_kernels;
extern const IstKernels ist_avx2_kernels;
extern const IstKernels ist_avx512_kernels;
extern const IstKernels ist_neon_kernels;

/* Entry b lists the positions of the set bits of b, and then zeros. */
extern const uint16_t ist_byte_positions[256][8];
extern const uint32_t ist_narrow_byte_positions[256][8];
extern const uint8_t ist_byte_counts[256];

/* Entry m lists the 32-bit halves of the 64-bit lanes whose bit is set in m. */
extern const uint32_t ist_kept_halves[16][8];

#endif
