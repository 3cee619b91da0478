#include "shim.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "parallel/primitives.h"
#include "tree/set.h"

/* Scratch memory, in stored sizes, at which a chain is repacked: memory against copying. */
#define GARBAGE_FACTOR 4

struct Tree {
    IstRun home; /* holds the built tree */
    IstSet built;
    IstRun run;
    IstSet result;
    IstProfile profile;
    void *stored; /* the bytes under `result`, after a repacking */
};

static void die(const char *reason)
{
    (void)fprintf(stderr, "ist failed: %s\n", reason ? reason : "no reason given");
    abort();
}

static void release(IstRun *run)
{
    if (ist_failed(run))
        die(run->reason);
    ist_run_release(run);
}

Tree *tree_create(const int64_t *keys, size_t count)
{
    Tree *tree = calloc(1, sizeof(Tree));
    if (!tree)
        die("out of memory");
    ist_run_init(&tree->home, &(IstSettings){.max_threads = 1, .simd = IST_SIMD_AVX512});
    tree->built = ist_build(&tree->home, (IstKeys){keys, count});
    return tree;
}

void tree_destroy(Tree *tree)
{
    release(&tree->home);
    free(tree);
}

size_t tree_bytes(Tree *tree)
{
    return ist_prepare_store(&tree->home, &tree->built);
}

void tree_begin(Tree *tree, int threads, const char *simd)
{
    IstSettings settings = {.max_threads = threads,
                            .parallel_threshold = IST_DEFAULT_PARALLEL_THRESHOLD,
                            .simd = IST_SIMD_AVX512};
    if (strcmp(simd, "portable") == 0)
        settings.simd = IST_SIMD_OFF;
    else if (strcmp(simd, "avx2") == 0)
        settings.simd = IST_SIMD_BASE;
    ist_run_init(&tree->run, &settings);
    tree->result = tree->built;
}

void tree_end(Tree *tree)
{
    release(&tree->run);
    free(tree->stored);
    tree->stored = NULL;
}

void tree_profile_start(Tree *tree)
{
    ist_profile_start(&tree->run, &tree->profile);
}

void tree_profile_stop(Tree *tree, double *work, double *span)
{
    ist_profile_stop(&tree->run);
    *work = (double)tree->profile.work_ns / 1e6;
    *span = (double)tree->profile.span_ns / 1e6;
}

void tree_contains(Tree *tree, const int64_t *keys, size_t count, bool *found)
{
    ist_contains_batched(&tree->run, &tree->built, keys, count, found);
}

const int64_t *tree_sort(Tree *tree, const int64_t *keys, size_t *count)
{
    IstKeys sorted = ist_sort(&tree->run, keys, *count);
    *count = sorted.count;
    return sorted.keys;
}

void tree_build(Tree *tree, const int64_t *keys, size_t count)
{
    tree->result = ist_build(&tree->run, (IstKeys){keys, count});
}

void tree_update(Tree *tree, bool insert, const int64_t *keys, size_t count)
{
    IstSet batch = ist_batch((IstKeys){keys, count});
    tree->result = ist_combine(&tree->run, insert ? IST_UNION : IST_EXCEPT, &tree->result, &batch);
}

void tree_collect(Tree *tree)
{
    size_t bytes = ist_prepare_store(&tree->run, &tree->result);
    if (ist_run_bytes(&tree->run) < GARBAGE_FACTOR * bytes)
        return;
    void *stored = malloc(bytes);
    if (!stored)
        die("out of memory");
    ist_store(&tree->run, &tree->result, stored);

    IstSettings settings = tree->run.settings;
    tree_end(tree);
    ist_run_init(&tree->run, &settings);
    tree->stored = stored;
    tree->result = ist_open(&tree->run, stored, bytes);
}

size_t tree_count(const Tree *tree)
{
    return ist_count(&tree->result);
}

void tree_flatten(Tree *tree, int64_t *out)
{
    ist_flatten(&tree->run, &tree->result, 0, ist_count(&tree->result), out);
}
