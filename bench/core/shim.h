/* The tree for a C++ caller, which cannot include the core's C11 atomics. Failures exit. */
#ifndef BENCH_SHIM_H
#define BENCH_SHIM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* A built tree, and the run of the operation in progress on it. */
typedef struct Tree Tree;

Tree *tree_create(const int64_t *keys, size_t count);
void tree_destroy(Tree *tree);
size_t tree_bytes(Tree *tree);

/* Each operation lies between these two. `simd` is "auto", "avx2" or "portable". */
void tree_begin(Tree *tree, int threads, const char *simd);
void tree_end(Tree *tree);

/* In between, the pool counts work and span, in milliseconds, and runs on one thread. */
void tree_profile_start(Tree *tree);
void tree_profile_stop(Tree *tree, double *work, double *span);

void tree_contains(Tree *tree, const int64_t *keys, size_t count, bool *found);
const int64_t *tree_sort(Tree *tree, const int64_t *keys, size_t *count);

/* These leave the built tree alone. Updates apply to the result so far. */
void tree_build(Tree *tree, const int64_t *keys, size_t count);
void tree_update(Tree *tree, bool insert, const int64_t *keys, size_t count);

/* Stores the result and drops the nodes that updates replaced, if there are enough of them. */
void tree_collect(Tree *tree);

/* These read the result, which starts as the built tree. */
size_t tree_count(const Tree *tree);
void tree_flatten(Tree *tree, int64_t *out);

#ifdef __cplusplus
}
#endif

#endif
