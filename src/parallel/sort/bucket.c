/*
 * Sorts keys that fit in a core's cache. A counting sort by interpolated slot leaves each key near
 * its place, and one pass of insertion finishes. A crowded slot is sorted the same way, within its
 * own bounds. It spans at most 1/IST_SORT_FEW of its parent, so recursion is at most 14 deep.
 */
#include <string.h>

#include "parallel/sort/steps.h"

/* More slots leave fewer keys out of place, and take longer to clear and to sum. */
#define SLOTS_PER_KEY 2

/* Every CROWD-th key is checked for a crowded slot, so insertion moves a key under 2 CROWD. */
#define CROWD 8

/* Slots are summed a word at a time. */
#define SLOTS_PER_WORD 4

static size_t count_slots(size_t keys)
{
    return (keys * SLOTS_PER_KEY + SLOTS_PER_WORD - 1) / SLOTS_PER_WORD * SLOTS_PER_WORD;
}

/* Turns counts into starts. The product adds each count to those above it, and none carries. */
static void sum_slots(uint16_t *slots, size_t count)
{
    const uint64_t each_slot = 0x0001000100010001;
    uint64_t before = 0;
    for (size_t i = 0; i < count; i += SLOTS_PER_WORD) {
        uint64_t counts;
        memcpy(&counts, slots + i, sizeof counts);
        uint64_t sums = counts * each_slot;
        uint64_t starts = (sums << 16) + before * each_slot;
        memcpy(slots + i, &starts, sizeof starts);
        before += sums >> 48;
    }
}

static void sort_by_slot(IstKeys in, IstScale scale, uint16_t *slots, int64_t *out)
{
    memset(slots, 0, count_slots(in.count) * sizeof *slots);
#pragma GCC unroll 4
    for (size_t i = 0; i < in.count; i++)
        slots[ist_scale_slot(scale, in.keys[i])]++;
    sum_slots(slots, count_slots(in.count));
#pragma GCC unroll 4
    for (size_t i = 0; i < in.count; i++) {
        int64_t key = in.keys[i];
        out[slots[ist_scale_slot(scale, key)]++] = key;
    }
}

/* Adds a key to the `count` that are sorted, unless it is one of them. Returns the new count. */
static size_t insert(int64_t *sorted, size_t count, int64_t key)
{
    size_t at = count;
    while (at > 0 && sorted[at - 1] > key)
        at--;
    if (at > 0 && sorted[at - 1] == key)
        return count;
    for (; at < count; at++) {
        int64_t next = sorted[at];
        sorted[at] = key;
        key = next;
    }
    sorted[count] = key;
    return count + 1;
}

static inline void order(int64_t *low, int64_t *high)
{
    int64_t a = *low;
    int64_t b = *high;
    *low = a < b ? a : b;
    *high = a < b ? b : a;
}

/*
 * Insertion sort that drops duplicates. The two greatest keys so far are held back in registers,
 * so a key that is at most two places late costs no branch. `out` may trail the keys.
 */
static size_t finish(const int64_t *keys, size_t count, int64_t *out)
{
    if (count < 2) {
        if (count == 1)
            out[0] = keys[0];
        return count;
    }
    int64_t second = keys[0];
    int64_t greatest = keys[1];
    order(&second, &greatest);

    size_t distinct = 0;
    int64_t last = INT64_MAX; /* the last one written; the first takes the slow path */
    for (size_t i = 2; i < count; i++) {
        int64_t key = keys[i];
        order(&key, &greatest);
        order(&key, &second);
        if (__builtin_expect(key < last || distinct == 0, 0)) {
            distinct = insert(out, distinct, key);
            last = out[distinct - 1];
        } else {
            out[distinct] = key;
            distinct += key != last;
            last = key;
        }
    }
    return insert(out, insert(out, distinct, second), greatest);
}

typedef struct Bucket {
    IstRun *run;
    uint16_t *slots;
} Bucket;

/*
 * The keys go to `spare`, and those of crowded slots on to the same places of `home`, which may be
 * where they came from. `out` is apart from both, or at or before the start of one.
 */
static size_t sort_keys(const Bucket *bucket, IstKeys in, int64_t *spare, int64_t *home,
                        int64_t *out)
{
    IstSimd simd = bucket->run->settings.simd;
    if (in.count <= IST_SORT_FEW)
        return ist_sort_few(simd, in.keys, in.count, out);
    IstBounds bounds = ist_sort_bounds(simd, in.keys, in.count);
    if (bounds.min == bounds.max) {
        out[0] = bounds.min;
        return 1;
    }
    if (ist_sort_is_dense(bounds, in.count))
        return ist_sort_dense_small(in, bounds, (uint64_t *)bucket->slots, out);
    if (in.count > IST_STRIDE / 4 && ist_stopped(bucket->run))
        return 0;

    IstScale scale = ist_scale(bounds, count_slots(in.count));
    sort_by_slot(in, scale, bucket->slots, spare);

    size_t distinct = 0;
    size_t done = 0;
    for (size_t i = 0; i + CROWD < in.count; i += CROWD) {
        size_t slot = ist_scale_slot(scale, spare[i]);
        if (ist_scale_slot(scale, spare[i + CROWD]) != slot)
            continue;
        size_t begin = i;
        while (begin > done && ist_scale_slot(scale, spare[begin - 1]) == slot)
            begin--;
        size_t end = i + CROWD + 1;
        while (end < in.count && ist_scale_slot(scale, spare[end]) == slot)
            end++;

        distinct += finish(spare + done, begin - done, out + distinct);
        distinct += sort_keys(bucket, (IstKeys){spare + begin, end - begin}, home + begin,
                              spare + begin, out + distinct);
        done = end;
        i = end - CROWD;
    }
    return distinct + finish(spare + done, in.count - done, out + distinct);
}

size_t ist_sort_bucket(IstRun *run, IstSortSpace *space, IstKeys in, int64_t *out)
{
    if (in.count > space->capacity) {
        size_t doubled = 2 * space->capacity;
        size_t capacity = doubled > in.count && doubled <= IST_SORT_BUCKET ? doubled : in.count;
        int64_t *spare = ist_alloc(run, capacity * sizeof *spare);
        uint16_t *slots = ist_alloc(run, count_slots(capacity) * sizeof *slots);
        if (!spare || !slots)
            return 0;
        *space = (IstSortSpace){capacity, spare, slots};
    }
    Bucket bucket = {run, space->slots};
    return sort_keys(&bucket, in, space->spare, out, out);
}
