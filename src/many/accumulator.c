#include "many/accumulator.h"

#include "many/multiway.h"

#include <string.h>

/* Bytes that may always wait. More saves batches on small groups, and costs memory in each. */
#define MIN_WAITING_BYTES ((size_t)1024)

/* Input waits until it is this many times the result. More saves rewrites, and costs memory. */
#define WAITING_PER_RESULT_BYTE 4

/*
 * Spare bytes are earned by the square of the members. So a result that stays small keeps a small
 * state, and one that grows has all its room after two small batches.
 */
#define SPARE_BYTES_PER_SQUARED_MEMBER 2

/* Bounds the scratch memory of one batch, at the price of more rewrites of a huge result. */
#define MAX_WAITING_BYTES ((size_t)256 << 20)

/* The key buffer's first size and its growth: few copies, against unused room. */
#define FIRST_KEY_CAPACITY 4
#define KEY_GROWTH 4

/* From this size on, a state with spare bytes takes all its room at once: untouched, it is free. */
#define LAST_COPIED_CAPACITY 4096

/* A set of up to this many members waits as keys, which is smaller than a copy with its links. */
#define MAX_MEMBERS_AS_KEYS 16

/* A set in stored form, in the caller's memory. */
struct IstHeldSet {
    IstHeldSet *next;
    uint64_t members;
    size_t length;
    uint8_t bytes[];
};

void ist_accumulator_init(IstAccumulator *state, IstOperation op, const IstAllocator *allocator,
                          void *context, uint32_t spare_bytes)
{
    *state = (IstAccumulator){
        .allocator = allocator, .context = context, .spare_bytes = spare_bytes, .op = op};
}

static void *allocate(IstRun *run, const IstAccumulator *state, size_t bytes)
{
    void *memory = state->allocator->allocate(state->context, bytes);

    if (memory == NULL)
        ist_fail(run, IST_NO_MEMORY, "the state of an aggregate");
    return memory;
}

static void release_sets(const IstAccumulator *state, IstHeldSet *held)
{
    while (held != NULL) {
        IstHeldSet *next = held->next;

        state->allocator->release(held);
        held = next;
    }
}

void ist_accumulator_release(IstAccumulator *state)
{
    release_sets(state, state->waiting);
    release_sets(state, state->result);
    if (state->keys != NULL)
        state->allocator->release(state->keys);
    ist_accumulator_init(state, state->op, state->allocator, state->context, state->spare_bytes);
}

/* NULL when the run fails. */
static IstHeldSet *hold(IstRun *run, const IstAccumulator *state, IstSet set)
{
    size_t length = ist_prepare_store(run, &set);
    IstHeldSet *held = ist_failed(run) ? NULL : allocate(run, state, sizeof(IstHeldSet) + length);

    if (held == NULL)
        return NULL;
    *held = (IstHeldSet){.members = ist_count(&set), .length = length};
    ist_store(run, &set, held->bytes);
    if (ist_failed(run)) {
        release_sets(state, held);
        return NULL;
    }
    return held;
}

static IstSet open_held(IstRun *run, const IstHeldSet *held)
{
    return held == NULL ? ist_empty() : ist_open(run, held->bytes, held->length);
}

static bool replace_result(IstRun *run, IstAccumulator *state, IstSet set)
{
    IstHeldSet *held = hold(run, state, set);

    if (held == NULL)
        return false;
    release_sets(state, state->result);
    state->result = held;
    return true;
}

static size_t at_most(size_t value, size_t bound)
{
    return value < bound ? value : bound;
}

/* The bytes of keys, and the weight of sets, that may wait. */
static size_t waiting_limit(const IstAccumulator *state)
{
    const IstHeldSet *result = state->result;

    if (result == NULL)
        return MIN_WAITING_BYTES;

    size_t members = at_most(result->members, UINT16_MAX);
    size_t earned = at_most(members * members * SPARE_BYTES_PER_SQUARED_MEMBER, state->spare_bytes);

    return at_most(MIN_WAITING_BYTES + result->length * WAITING_PER_RESULT_BYTE + earned,
                   MAX_WAITING_BYTES);
}

/* Everything that waits, and `other`, as one set. */
static IstSet combine_waiting(IstRun *run, const IstAccumulator *state, IstSet other)
{
    size_t count = 2;

    for (const IstHeldSet *held = state->waiting; held != NULL; held = held->next)
        count++;

    IstSet *sets = ist_alloc(run, count * sizeof(IstSet));

    if (sets == NULL)
        return ist_empty();
    count = 0;
    for (const IstHeldSet *held = state->waiting; held != NULL; held = held->next)
        sets[count++] = open_held(run, held);
    sets[count++] = ist_batch(ist_sort(run, state->keys, state->key_count));
    sets[count++] = other;
    return ist_combine_many(run, state->op, sets, count);
}

IstSet ist_accumulator_result(IstRun *run, const IstAccumulator *state)
{
    IstSet result = open_held(run, state->result);

    if (state->key_count == 0 && state->waiting == NULL)
        return result;
    /* A result that the waiting sets outweigh is just one more operand. */
    if (state->result == NULL || state->result->length <= state->waiting_weight / 2)
        return combine_waiting(run, state, result);

    IstSet batch = combine_waiting(run, state, ist_empty());

    return ist_combine(run, state->op, &result, &batch);
}

/* A union or an intersection that leaves the count alone leaves the members alone. */
static bool is_unchanged(const IstAccumulator *state, const IstSet *next)
{
    return state->op != IST_SYMDIFF && state->result != NULL &&
           state->result->members == ist_count(next);
}

void ist_accumulator_flush(IstRun *run, IstAccumulator *state)
{
    if (state->key_count == 0 && state->waiting == NULL)
        return;

    IstSet next = ist_accumulator_result(run, state);

    if (ist_failed(run) || !(is_unchanged(state, &next) || replace_result(run, state, next)))
        return;
    release_sets(state, state->waiting);
    state->waiting = NULL;
    state->waiting_weight = 0;
    state->key_count = 0;
}

/* Makes room for `count` more keys, by growing or by flushing. False if they are too many. */
static bool reserve_keys(IstRun *run, IstAccumulator *state, size_t count)
{
    if (count <= state->key_capacity - state->key_count)
        return true;
    if (count > waiting_limit(state) / sizeof(int64_t))
        return false;
    if (state->key_count + count > waiting_limit(state) / sizeof(int64_t))
        ist_accumulator_flush(run, state);

    size_t needed = state->key_count + count;

    /* A buffer that may grow does so now, while a flush has left nothing to copy. */
    if (ist_failed(run) || (needed <= state->key_capacity &&
                            waiting_limit(state) / sizeof(int64_t) <= state->key_capacity))
        return !ist_failed(run);

    size_t capacity =
        state->keys == NULL ? FIRST_KEY_CAPACITY : (size_t)state->key_capacity * KEY_GROWTH;

    if (state->spare_bytes > 0 && state->key_capacity >= LAST_COPIED_CAPACITY)
        capacity = SIZE_MAX;
    capacity = at_most(capacity, waiting_limit(state) / sizeof(int64_t));
    capacity = capacity < needed ? needed : capacity;

    int64_t *keys = allocate(run, state, capacity * sizeof(int64_t));

    if (keys == NULL)
        return false;
    if (state->keys != NULL) {
        memcpy(keys, state->keys, state->key_count * sizeof(int64_t));
        state->allocator->release(state->keys);
    }
    state->keys = keys;
    state->key_capacity = (uint32_t)capacity;
    return true;
}

void ist_accumulator_add_keys(IstRun *run, IstAccumulator *state, const int64_t *keys, size_t count)
{
    if (state->op == IST_UNION && count > 0 && reserve_keys(run, state, count)) {
        memcpy(state->keys + state->key_count, keys, count * sizeof(int64_t));
        state->key_count += (uint32_t)count;
        return;
    }

    IstSet batch = ist_batch(ist_sort(run, keys, count));

    ist_accumulator_add_set(run, state, &batch);
}

/* An intersection is no larger than any operand, so applying each at once stays linear. */
static void intersect_now(IstRun *run, IstAccumulator *state, const IstSet *set)
{
    IstSet result = open_held(run, state->result);
    IstSet next = state->result == NULL ? *set : ist_combine(run, IST_INTERSECT, &result, set);

    if (!is_unchanged(state, &next))
        replace_result(run, state, next);
}

void ist_accumulator_add_set(IstRun *run, IstAccumulator *state, const IstSet *set)
{
    uint64_t count = ist_count(set);

    if (ist_failed(run))
        return;
    if (state->op == IST_INTERSECT) {
        intersect_now(run, state, set);
        return;
    }
    if (count == 0)
        return;
    if (state->op == IST_UNION && count <= MAX_MEMBERS_AS_KEYS) {
        if (reserve_keys(run, state, count))
            ist_flatten(run, set, 0, count, state->keys + state->key_count);
        if (!ist_failed(run))
            state->key_count += (uint32_t)count;
        return;
    }
    if (state->result == NULL) {
        replace_result(run, state, *set);
        return;
    }

    IstHeldSet *held = hold(run, state, *set);

    if (held == NULL)
        return;
    held->next = state->waiting;
    state->waiting = held;
    state->waiting_weight += sizeof(IstHeldSet) + ist_combine_many_weight(count, held->length);
    if (state->waiting_weight > waiting_limit(state))
        ist_accumulator_flush(run, state);
}
