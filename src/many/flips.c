#include "many/flips.h"

#include "many/scatter.h"
#include "parallel/sort.h"

#include <string.h>

/* The first room in a log: a larger one is copied less often, and costs more to clear. */
#define FIRST_CAPACITY 16

#define FLIPPED 1

static size_t first_flip(uint32_t slot)
{
    return slot / 2 - 1;
}

/* The key's slot, or the free one that it would take. */
static uint32_t *slot_of(const IstFlips *flips, int64_t key)
{
    size_t slots = 2 * (size_t)flips->capacity;
    size_t i = ist_scatter(key, slots);

    while (flips->slots[i] != 0 && flips->keys[first_flip(flips->slots[i])] != key)
        i = (i + 1) & (slots - 1);
    return &flips->slots[i];
}

bool ist_flips_has(const IstFlips *flips, int64_t key)
{
    return flips->length > 0 && (*slot_of(flips, key) & FLIPPED) != 0;
}

void ist_flips_add(IstFlips *flips, int64_t key)
{
    uint32_t *slot = slot_of(flips, key);

    flips->keys[flips->length++] = key;
    *slot = (*slot != 0 ? *slot : 2 * flips->length) ^ FLIPPED;
}

/* Slots are freed in the reverse of the order they were taken in, so none breaks a search. */
void ist_flips_truncate(IstFlips *flips, size_t length)
{
    while (flips->length > length) {
        uint32_t *slot = slot_of(flips, flips->keys[--flips->length]);

        *slot = first_flip(*slot) == flips->length ? 0 : *slot ^ FLIPPED;
    }
}

void ist_flips_release(IstHeap heap, IstFlips *flips)
{
    ist_heap_give(heap, flips->keys);
    *flips = (IstFlips){0};
}

bool ist_flips_reserve(IstRun *run, IstHeap heap, IstFlips *flips, size_t more)
{
    IstFlips larger = {.capacity = FIRST_CAPACITY};

    if (more <= flips->capacity - flips->length)
        return true;
    while (larger.capacity < flips->length + more)
        larger.capacity *= 2;

    size_t slot_bytes = 2 * sizeof(uint32_t) * larger.capacity;

    larger.keys = ist_heap_take(run, heap, larger.capacity * sizeof(int64_t) + slot_bytes);
    if (larger.keys == NULL)
        return false;
    larger.slots = memset(larger.keys + larger.capacity, 0, slot_bytes);
    for (size_t i = 0; i < flips->length && !ist_stopped_at(run, i); i++)
        ist_flips_add(&larger, flips->keys[i]);
    if (ist_failed(run)) {
        ist_flips_release(heap, &larger);
        return false;
    }
    ist_flips_release(heap, flips);
    *flips = larger;
    return true;
}

IstKeys ist_flips_between(IstRun *run, const IstFlips *flips, size_t from, size_t to)
{
    IstKeys distinct = ist_sort(run, flips->keys + from, to - from);

    if (distinct.count == to - from || ist_failed(run))
        return distinct;

    int64_t *keys = ist_alloc(run, distinct.count * sizeof *keys);
    bool *odd = ist_alloc(run, to); /* by the key's first flip */
    size_t count = 0;

    if (ist_failed(run))
        return (IstKeys){0};
    memset(odd, 0, to);
    for (size_t i = from; i < to && !ist_stopped_at(run, i); i++)
        odd[first_flip(*slot_of(flips, flips->keys[i]))] ^= true;
    for (size_t i = 0; i < distinct.count && !ist_stopped_at(run, i); i++) {
        keys[count] = distinct.keys[i];
        count += odd[first_flip(*slot_of(flips, distinct.keys[i]))];
    }
    return (IstKeys){keys, ist_failed(run) ? 0 : count};
}
