/* A hash table with linear probing, at most half full. */
#include "many/counters.h"

#include "many/scatter.h"

#include <string.h>

#define MIN_SLOTS 16
#define MAX_SLOTS ((size_t)1 << 30)

/* A slot is asked for this many keys before it is needed, which hides a miss of the cache. */
#define KEYS_AHEAD 16

typedef struct IstCounter {
    int64_t key;
    uint64_t holders; /* 0 in a free slot */
} IstCounter;

size_t ist_counters_capacity(size_t bytes)
{
    size_t slots = MIN_SLOTS;

    while (slots < MAX_SLOTS && 2 * slots * sizeof(IstCounter) <= bytes)
        slots *= 2;
    return slots / 2;
}

void ist_counters_release(IstHeap heap, IstCounters *counters)
{
    ist_heap_give(heap, counters->slots);
    *counters = (IstCounters){0};
}

/* The key's slot, or the free one that it would take. */
static size_t find(const IstCounters *counters, int64_t key)
{
    size_t i = ist_scatter(key, counters->slot_count);

    while (counters->slots[i].holders != 0 && counters->slots[i].key != key)
        i = (i + 1) & (counters->slot_count - 1);
    return i;
}

/* Closes the gap, so that no search ends there too early. */
static void vacate(IstCounters *counters, size_t gap)
{
    size_t mask = counters->slot_count - 1;
    IstCounter *slots = counters->slots;

    for (size_t i = (gap + 1) & mask; slots[i].holders != 0; i = (i + 1) & mask) {
        if (((i - ist_scatter(slots[i].key, counters->slot_count)) & mask) >= ((i - gap) & mask)) {
            slots[gap] = slots[i];
            gap = i;
        }
    }
    slots[gap].holders = 0;
    counters->keys--;
}

static void reserve(IstRun *run, IstHeap heap, IstCounters *counters, size_t more)
{
    IstCounters larger = {counters->keys, MIN_SLOTS, NULL};

    if (counters->keys + more <= counters->slot_count / 2)
        return;
    while (larger.slot_count / 2 < counters->keys + more)
        larger.slot_count *= 2;
    larger.slots = ist_heap_take(run, heap, larger.slot_count * sizeof(IstCounter));
    for (size_t i = 0; i < larger.slot_count && !ist_stopped(run); i += IST_STRIDE)
        memset(larger.slots + i, 0,
               (ist_stride_end(i, larger.slot_count) - i) * sizeof(IstCounter));
    for (size_t i = 0; i < counters->slot_count && !ist_stopped_at(run, i); i++) {
        if (counters->slots[i].holders != 0)
            larger.slots[find(&larger, counters->slots[i].key)] = counters->slots[i];
    }
    ist_counters_release(heap, counters);
    *counters = larger;
}

/* The members, and KEYS_AHEAD more keys to look ahead to. */
static const int64_t *list_members(IstRun *run, const IstSet *set)
{
    size_t count = ist_count(set);
    int64_t *keys = ist_alloc(run, (count + KEYS_AHEAD) * sizeof *keys);

    if (keys != NULL) {
        ist_flatten(run, set, 0, count, keys);
        memset(keys + count, 0, KEYS_AHEAD * sizeof *keys);
    }
    return keys;
}

static size_t find_in_turn(const IstCounters *counters, const int64_t *keys)
{
    __builtin_prefetch(&counters->slots[ist_scatter(keys[KEYS_AHEAD], counters->slot_count)]);
    return find(counters, keys[0]);
}

void ist_counters_add(IstRun *run, IstHeap heap, IstCounters *counters, const IstSet *set)
{
    const int64_t *keys = list_members(run, set);

    if (!ist_failed(run))
        reserve(run, heap, counters, ist_count(set));
    for (size_t i = 0; i < ist_count(set) && !ist_stopped_at(run, i); i++) {
        IstCounter *counter = &counters->slots[find_in_turn(counters, keys + i)];

        counter->key = keys[i];
        counters->keys += counter->holders++ == 0;
    }
}

bool ist_counters_remove(IstRun *run, IstCounters *counters, const IstSet *set)
{
    if (ist_count(set) > counters->keys)
        return false;

    const int64_t *keys = list_members(run, set);

    for (size_t i = 0; i < ist_count(set) && !ist_stopped_at(run, i); i++) {
        size_t slot = find_in_turn(counters, keys + i);

        if (counters->slots[slot].holders == 0)
            return false;
        if (--counters->slots[slot].holders == 0)
            vacate(counters, slot);
    }
    return true;
}

IstSet ist_counters_members(IstRun *run, const IstCounters *counters)
{
    int64_t *keys = ist_alloc(run, counters->keys * sizeof *keys);
    size_t count = 0;

    for (size_t i = 0; i < counters->slot_count && !ist_stopped_at(run, i); i++) {
        if (counters->slots[i].holders != 0)
            keys[count++] = counters->slots[i].key;
    }
    return ist_batch(ist_sort(run, keys, count));
}
