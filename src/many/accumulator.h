/*
 * The state of an aggregate: folds any number of keys and sets into one set.
 *
 * Input waits until it outweighs the result so far, and is then applied as one batch. So the
 * result is rewritten a logarithmic number of times, and memory follows the distinct members.
 * While a union is dense its result is a canvas instead, and input is marked there as it comes.
 *
 * The state outlives its runs, so it lives in the caller's memory. When a run fails, the state can
 * still be released, but may have missed that call's input.
 */
#ifndef IST_MANY_ACCUMULATOR_H
#define IST_MANY_ACCUMULATOR_H

#include "leaf/kernels.h"
#include "many/allocator.h"
#include "tree/set.h"

typedef struct IstHeldSet IstHeldSet;

/* A hash aggregate has one for each group, and this fills a 64-byte allocation. */
typedef struct IstAccumulator {
    int64_t *keys; /* waiting keys, unsorted */
    uint32_t key_count;
    uint32_t key_capacity; /* with this many, the state takes stock */
    uint32_t key_room;     /* of the buffer */
    uint32_t spare_bytes;
    IstHeldSet *waiting; /* waiting sets, newest first */
    union {
        IstHeldSet *result;       /* NULL until something is applied */
        struct IstPainted *words; /* if `in_words` */
    };
    IstHeap heap;
    uint32_t waiting_weight; /* the bytes that applying the waiting sets takes; saturates */
    uint8_t op;              /* an IstOperation */
    bool in_words;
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

/* Adds a stored set to a union without a run. False unless it is short, sound and has room. */
bool ist_accumulator_try_stored(IstAccumulator *state, const IstKernels *kernels, const void *bytes,
                                size_t length);

/* The keys for which the next set is likely to be probed; UINT64_MAX if it will be read whole. */
uint64_t ist_accumulator_probes(const IstAccumulator *state);

/* One operand. The state keeps no reference to it. */
void ist_accumulator_add_set(IstRun *run, IstAccumulator *state, const IstSet *set);

/* Applies what waits. Worth calling only when the result will be read again and again. */
void ist_accumulator_flush(IstRun *run, IstAccumulator *state);

/* The result so far; empty before any operand. Valid until the state changes. */
IstSet ist_accumulator_result(IstRun *run, const IstAccumulator *state);

/* How many members the result has. */
uint64_t ist_accumulator_count(IstRun *run, const IstAccumulator *state);

#endif
