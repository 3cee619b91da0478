/*
 * The state of an aggregate: folds any number of keys and sets into one set.
 *
 * Input waits until it outweighs the result so far, and is then applied as one batch. So the
 * result is rewritten a logarithmic number of times, and memory follows the distinct members.
 *
 * The state outlives its runs, so it lives in the caller's memory. When a run fails, the state can
 * still be released, but may have missed that call's input.
 */
#ifndef IST_MANY_ACCUMULATOR_H
#define IST_MANY_ACCUMULATOR_H

#include "tree/set.h"

/* Called on the run's owner only, and never while a task runs. */
typedef struct IstAllocator {
    void *(*allocate)(void *context, size_t bytes); /* aligned to 8; NULL when there is none */
    void (*release)(void *memory);
} IstAllocator;

typedef struct IstHeldSet IstHeldSet;

typedef struct IstAccumulator {
    int64_t *keys; /* waiting keys, unsorted */
    uint32_t key_count;
    uint32_t key_capacity;
    IstHeldSet *waiting;   /* waiting sets, newest first */
    size_t waiting_weight; /* the bytes that applying them takes */
    IstHeldSet *result;    /* NULL until something is applied */
    const IstAllocator *allocator;
    void *context;
    uint32_t spare_bytes;
    IstOperation op;
} IstAccumulator;

/*
 * `op` is IST_UNION, IST_INTERSECT or IST_SYMDIFF. Up to `spare_bytes` of input may wait even for a
 * small result, which saves rewrites; give 0 when many states are alive at once. Takes no memory.
 */
void ist_accumulator_init(IstAccumulator *state, IstOperation op, const IstAllocator *allocator,
                          void *context, uint32_t spare_bytes);

void ist_accumulator_release(IstAccumulator *state);

/* Adds a key to a union without a run. False when there is no room: use the next function. */
static inline bool ist_accumulator_try_key(IstAccumulator *state, int64_t key)
{
    if (state->key_count == state->key_capacity)
        return false;
    state->keys[state->key_count++] = key;
    return true;
}

/* One operand: the set of these keys, which may repeat and come in any order. */
void ist_accumulator_add_keys(IstRun *run, IstAccumulator *state, const int64_t *keys,
                              size_t count);

/* One operand. The state keeps no reference to it. */
void ist_accumulator_add_set(IstRun *run, IstAccumulator *state, const IstSet *set);

/* Applies what waits. Worth calling only when the result will be read again and again. */
void ist_accumulator_flush(IstRun *run, IstAccumulator *state);

/* The result so far; empty before any operand. Valid until the state changes. */
IstSet ist_accumulator_result(IstRun *run, const IstAccumulator *state);

#endif
