/*
 * Interpolation search with no branch on a key. The members' range is cut into slots, as by a
 * node's ID, and every key bisects as many members as the fullest slot has.
 */
#include "tree/lookup.h"

#include "leaf/bytes.h"

/* Searches that are interleaved, to hide the latency of each step. */
#define SEARCHES 8

/* A slot costs a whole search, and saves steps for each of its keys. */
#define KEYS_PER_SLOT 8
#define MAX_SLOTS 1024

typedef struct Slots {
    unsigned shift;
    size_t count;
    size_t window;                         /* the members that a key bisects, */
    uint16_t starts[MAX_SLOTS + SEARCHES]; /* from the start of its slot */
} Slots;

/* Moves each place to the last of `length` members from it that is at most its key, if any is. */
static inline void bisect(const int64_t **places, size_t length, const int64_t *keys, size_t count)
{
    for (; length > 1; length -= length / 2)
        for (size_t i = 0; i < count; i++)
            places[i] = places[i][length / 2] <= keys[i] ? places[i] + length / 2 : places[i];
}

static void cut_into_slots(IstKeys members, size_t most, Slots *slots)
{
    uint64_t span = ist_distance(members.keys[0], members.keys[members.count - 1]);

    slots->shift = 0;
    while (span >> slots->shift >= most)
        slots->shift++;
    slots->count = (span >> slots->shift) + 1;
    for (size_t slot = 0; slot < slots->count; slot += SEARCHES) {
        int64_t edges[SEARCHES];
        const int64_t *places[SEARCHES];
        for (size_t i = 0; i < SEARCHES; i++) {
            edges[i] = ist_advance(members.keys[0], (slot + i) << slots->shift);
            places[i] = members.keys;
        }
        bisect(places, members.count, edges, SEARCHES);
        for (size_t i = 0; i < SEARCHES; i++)
            slots->starts[slot + i] = (uint16_t)(places[i] - members.keys);
    }
    slots->starts[slots->count] = (uint16_t)(members.count - 1);

    size_t window = 1;
    for (size_t slot = 0; slot < slots->count; slot++) {
        size_t length = (size_t)slots->starts[slot + 1] - slots->starts[slot] + 1;
        window = length > window ? length : window;
    }
    for (size_t slot = 0; slot < slots->count; slot++)
        slots->starts[slot] = (uint16_t)ist_least(slots->starts[slot], members.count - window);
    slots->window = window;
}

/* A key outside the members' range may look in any slot. */
static inline void look_up(const int64_t *members, const Slots *slots, const int64_t *keys,
                           size_t count, bool *found)
{
    const int64_t *places[SEARCHES];

    for (size_t i = 0; i < count; i++) {
        size_t slot = ist_distance(members[0], keys[i]) >> slots->shift;
        places[i] = members + slots->starts[ist_least(slot, slots->count - 1)];
    }
    bisect(places, slots->window, keys, count);
    for (size_t i = 0; i < count; i++)
        found[i] = *places[i] == keys[i];
}

void ist_look_up(IstKeys members, IstKeys keys, bool *found)
{
    Slots slots;
    size_t i = 0;

    if (members.count == 0) {
        memset(found, false, keys.count);
        return;
    }
    cut_into_slots(members, ist_least(keys.count / KEYS_PER_SLOT + 2, MAX_SLOTS), &slots);
    for (; i + SEARCHES <= keys.count; i += SEARCHES)
        look_up(members.keys, &slots, keys.keys + i, SEARCHES, found + i);
    look_up(members.keys, &slots, keys.keys + i, keys.count - i, found + i);
}
