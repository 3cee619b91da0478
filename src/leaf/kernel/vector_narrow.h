/*
 * Merges of narrow keys, a vector at a time. An intersection of lists compares every key of one
 * vector with every key of another. All else goes through the network of vector_merge.h.
 */
#ifndef IST_LEAF_KERNEL_VECTOR_NARROW_H
#define IST_LEAF_KERNEL_VECTOR_NARROW_H

#include "leaf/kernel/vector_merge.h"
#include "leaf/kernel/vector_narrow_list.h"

/* A step waits some twenty cycles for the one before, in which two others can be taken. */
enum {
    WALKS = 3
};

/* Keys from which the walks repay the searches for their starts. */
#define SEVERAL_WALKS_KEYS 256

/* An intersection in progress. All that is below `a` and `b` is done, in both lists. */
typedef struct Walk {
    const uint32_t *a, *b;
    uint32_t *out;
    NarrowLanes end; /* the first key that it leaves alone */
} Walk;

static inline NarrowLanes narrow_min(NarrowLanes a, NarrowLanes b)
{
    return (NarrowLanes)entries_min((Lanes)a, (Lanes)b, true);
}

/* Settles the keys of a vector of each list that come before any beyond. Idles once at its end. */
SPECIALIZED void walk_step(Walk *walk, NarrowLanes *counts, bool writes)
{
    NarrowLanes a = load_narrow(walk->a), b = load_narrow(walk->b), equal = {0};
    NarrowLanes bound = narrow_min(narrow_min(every_narrow_lane(walk->a[NARROW_LANES]), walk->end),
                                   every_narrow_lane(walk->b[NARROW_LANES]));
    UNROLL(16)
    for (size_t k = 0; k < NARROW_LANES; k++)
        equal |= (NarrowLanes)(a == walk->b[k]);
    equal &= narrow_less(a, bound);
    if (writes) {
        unsigned keep = entries_less((Lanes)equal, (Lanes){0}, true);
        store_kept((uint8_t *)walk->out, (Lanes)a, keep, true);
        walk->out += count_ones(keep);
    } else {
        *counts -= equal;
    }
    walk->a += count_ones(entries_less((Lanes)a, (Lanes)bound, true));
    walk->b += count_ones(entries_less((Lanes)b, (Lanes)bound, true));
}

/* Starts a walk after about `skipped` of the keys of both lists, but never between equal ones. */
static inline Walk start_walk(const IstNarrowPair *in, size_t skipped, uint32_t *out)
{
    size_t i = skipped > in->b_count ? skipped - in->b_count : 0;
    size_t left = smaller(skipped, in->a_count) - i;
    for (; left > 1; left -= left / 2)
        i += in->a[i + left / 2 - 1] < in->b[skipped - i - left / 2] ? left / 2 : 0;
    i += left > 0 && in->a[i] < in->b[skipped - i - 1];
    size_t j = skipped - i;
    j -= j > 0 && in->a[i] == in->b[j - 1];
    return (Walk){in->a + i, in->b + j, out, {0}};
}

SPECIALIZED size_t walked(const IstNarrowPair *in, const Walk *walks, size_t count)
{
    size_t keys = 0;
    UNROLL(WALKS)
    for (size_t k = 0; k < count; k++)
        keys += (size_t)(walks[k].a - in->a) + (size_t)(walks[k].b - in->b);
    return keys;
}

SPECIALIZED size_t intersect_lists(const IstNarrowPair *in, uint32_t *out, size_t count,
                                   bool writes)
{
    Walk walks[WALKS];
    uint32_t *starts[WALKS];
    NarrowLanes counts = {0};
    uint32_t end = IST_NARROW_SPAN;
    size_t left = in->a_count + in->b_count;

    UNROLL(WALKS)
    for (size_t k = count; k-- > 0;) {
        walks[k] = k ? start_walk(in, left * k / count, NULL) : (Walk){in->a, in->b, NULL, {0}};
        walks[k].end = every_narrow_lane(end);
        end = *walks[k].a < *walks[k].b ? *walks[k].a : *walks[k].b;
        if (writes)
            starts[k] = walks[k].out = out + (walks[k].a - in->a) + k * NARROW_LANES;
    }
    while (left > 0) {
        size_t before = walked(in, walks, count);
        /* No step settles more than two vectors, so few of these are idle. */
        for (size_t steps = left / (count * 2 * NARROW_LANES) + 1; steps > 0; steps--) {
            UNROLL(WALKS)
            for (size_t k = 0; k < count; k++)
                walk_step(&walks[k], &counts, writes);
        }
        left -= walked(in, walks, count) - before;
    }
    if (!writes)
        return narrow_sum(counts);
    size_t n = (size_t)(walks[0].out - out);
    UNROLL(WALKS)
    for (size_t k = 1; k < count; k++) {
        memmove(out + n, starts[k], (size_t)(walks[k].out - starts[k]) * sizeof *out);
        n += (size_t)(walks[k].out - starts[k]);
    }
    return n;
}

SPECIALIZED size_t vector_intersect_lists(const IstNarrowPair *in, uint32_t *out, bool writes)
{
    store_lanes(in->a + in->a_count, (Lanes)every_narrow_lane(ABOVE_NARROW));
    store_lanes(in->b + in->b_count, (Lanes)every_narrow_lane(ABOVE_NARROW));
    in->a[in->a_count + NARROW_LANES] = in->b[in->b_count + NARROW_LANES] = ABOVE_NARROW;
    if (in->a_count + in->b_count < SEVERAL_WALKS_KEYS)
        return intersect_lists(in, out, 1, writes);
    return intersect_lists(in, out, WALKS, writes);
}

static inline size_t vector_count_lists(const IstNarrowPair *in)
{
    return vector_intersect_lists(in, NULL, false);
}

/* Room for the entries of both operands, with a step before, between and after them. */
typedef struct NarrowRoom {
    _Alignas(64) uint8_t bytes[sizeof(uint32_t) * 2 * IST_NARROW_ENTRIES + 4 * STEP];
} NarrowRoom;

/* As sort_entries(). Returns where the entries start. */
static inline uint8_t *sort_narrow(const IstNarrowPair *in, uint32_t odd, NarrowRoom *rooms)
{
    size_t a_bytes = in->a_count * sizeof *in->a, b_bytes = in->b_count * sizeof *in->b;
    uint8_t *ascending = rooms[0].bytes + STEP, *sorted = rooms[1].bytes + STEP;
    uint8_t *descending = ascending + (a_bytes + 2 * STEP - 1) / STEP * STEP;
    NarrowLanes addend = (uint32_t)entry_bias(true) + (narrow_lane_numbers() & 1) * odd;
    const uint32_t *a = in->a, *b = in->b;

    UNROLL(2)
    for (size_t at = 0; at < a_bytes; at += sizeof(Lanes), a += NARROW_LANES)
        store_lanes(ascending + at, (Lanes)((load_narrow(a) << TAG_BITS) + addend));
    addend += FROM_SECOND;
    UNROLL(2)
    for (size_t at = 0; at < b_bytes; at += sizeof(Lanes), b += NARROW_LANES)
        store_lanes(descending + b_bytes - at - sizeof(Lanes),
                    (Lanes)reverse_narrow((load_narrow(b) << TAG_BITS) + addend));
    surround(ascending, a_bytes, false, true);
    surround(descending, b_bytes, true, true);
    merge_entries(ascending, a_bytes, descending, b_bytes, sorted, true);
    return sorted;
}

static inline Lanes untagged(const uint8_t *entries)
{
    return (Lanes)(((NarrowLanes)load_lanes(entries) - (uint32_t)entry_bias(true)) >> TAG_BITS);
}

/* Writes the keys of the entries that the operation keeps. Overwrites the entries' surroundings. */
SPECIALIZED size_t sift_narrow(IstOperation op, uint8_t *entries, size_t count, uint32_t *keys)
{
    uint8_t *out = (uint8_t *)keys;
    size_t i = 0;
    surround(entries, count * sizeof *keys, false, true);
    for (; i + SIFTED * (size_t)NARROW_LANES <= count; i += SIFTED * (size_t)NARROW_LANES) {
        Sifted sifted;
        UNROLL(SIFTED)
        for (size_t v = 0; v < SIFTED; v++, entries += sizeof(Lanes)) {
            sifted.entries[v] = untagged(entries);
            sifted.keep[v] = sift_vector(op, entries, true);
        }
        out = store_sifted(out, &sifted, true);
    }
    for (; i < count; i += NARROW_LANES, entries += sizeof(Lanes)) {
        unsigned keep = sift_vector(op, entries, true) & entries_left(i, count, true);
        store_kept(out, untagged(entries), keep, true);
        out += count_ones(keep) * sizeof *keys;
    }
    return (size_t)((uint32_t *)out - keys);
}

static inline size_t vector_merge_lists(IstOperation op, const IstNarrowPair *in, uint32_t *out)
{
    if (op == IST_INTERSECT)
        return vector_intersect_lists(in, out, true);
    NarrowRoom rooms[2];
    uint8_t *sorted = sort_narrow(in, 0, rooms);
    size_t total = in->a_count + in->b_count;
    if (op == IST_UNION)
        return sift_narrow(IST_UNION, sorted, total, out);
    if (op == IST_EXCEPT)
        return sift_narrow(IST_EXCEPT, sorted, total, out);
    return sift_narrow(op, sorted, total, out);
}

static inline size_t vector_merge_narrow_runs(IstOperation op, const IstNarrowPair *in,
                                              uint32_t *out)
{
    NarrowRoom rooms[2];
    uint8_t *edges = sort_narrow(in, (1 << TAG_BITS) + ENDS_RUN, rooms);
    size_t count = keep_changes(op, edges, in->a_count + in->b_count, true);
    /* Two changes at one key undo each other. */
    count = sift_narrow(IST_SYMDIFF, edges, count, out);
    for (size_t i = 0; i < count; i += NARROW_LANES)
        store_lanes(out + i, (Lanes)(load_narrow(out + i) - (narrow_lane_numbers() & 1)));
    return count;
}

/* After an odd number of edges one operand is inside a run, so if the next starts one, both are. */
static inline size_t vector_count_narrow_runs(const IstNarrowPair *in)
{
    NarrowRoom rooms[2];
    uint32_t *edges = (uint32_t *)sort_narrow(in, (1 << TAG_BITS) + ENDS_RUN, rooms);
    size_t count = in->a_count + in->b_count;
    NarrowLanes common = {0};

    store_lanes(edges + count, (Lanes)every_narrow_lane(ENDS_RUN));
    UNROLL(2)
    for (size_t i = 0; i < count; i += NARROW_LANES) {
        NarrowLanes here = load_narrow(edges + i), next = load_narrow(edges + i + 1);
        common += ((next >> TAG_BITS) - (here >> TAG_BITS)) & (NarrowLanes)((here & ENDS_RUN) == 0);
    }
    return narrow_sum(common & -(narrow_lane_numbers() & 1));
}

/* Between the first key and the last, each pair of neighbours with a gap ends a run and starts one.
 */
static inline size_t vector_narrow_to_runs(const uint32_t *keys, size_t count, uint32_t *runs)
{
    size_t n = 1;
    runs[0] = keys[0];
    UNROLL(2)
    for (size_t i = 0; i + 1 < count; i += LANES) {
        Lanes key = widen_entries((const uint8_t *)(keys + i));
        Lanes next = widen_entries((const uint8_t *)(keys + i + 1));
        unsigned keep = entries_less(key + 1, next, false);
        if (__builtin_expect(count - 1 - i < LANES, 0))
            keep &= entries_left(i, count - 1, false);
        store_kept((uint8_t *)(runs + n), key | next << 32, keep, false);
        n += 2 * count_ones(keep);
    }
    runs[n] = keys[count - 1];
    return n + 1;
}

/* The bit of each key, as the lowest of its lane. */
static inline NarrowLanes bits_of(const void *words, const uint32_t *keys)
{
    return gather_halves(words, keys) >> load_narrow(keys) % 32 & 1;
}

static inline size_t vector_keys_in_words(uint32_t *keys, size_t count, const uint64_t *words,
                                          uint32_t end)
{
    NarrowLanes set = {0}, numbers = narrow_lane_numbers(), ends = every_narrow_lane(end);
    for (size_t i = 0; i < count; i += NARROW_LANES, numbers += NARROW_LANES) {
        NarrowLanes past = ~narrow_less(numbers, every_narrow_lane((uint32_t)count));
        /* What has wrapped loses its sign, and stays large. */
        store_lanes(keys + i, (Lanes)narrow_min((load_narrow(keys + i) | past) & INT32_MAX, ends));
    }
    for (size_t i = 0; i < count; i += NARROW_LANES)
        set += bits_of(words, keys + i);
    return narrow_sum(set);
}

static inline size_t vector_narrow_filter(const uint32_t *keys, size_t count, const void *words,
                                          uint32_t start, bool set, uint32_t *out)
{
    /* Where the bit of key 0 would be. Only the words themselves are read. */
    const void *origin = (const void *)((uintptr_t)words - (uintptr_t)((int32_t)start / 8));
    size_t vectors = count / NARROW_LANES, whole = vectors * NARROW_LANES, n = 0;

    if (out == NULL) {
        NarrowLanes found = {0};
        for (size_t v = 0; v < vectors; v++)
            found += bits_of(origin, keys + v * NARROW_LANES);
        n = set ? narrow_sum(found) : whole - narrow_sum(found);
        return n + portable_narrow_filter(keys + whole, count - whole, words, start, set, NULL);
    }
    uint8_t *end = (uint8_t *)out;
    for (vectors -= vectors % SIFTED; n < vectors * NARROW_LANES;) {
        Sifted sifted;
        UNROLL(SIFTED)
        for (size_t v = 0; v < SIFTED; v++, n += NARROW_LANES) {
            sifted.entries[v] = load_lanes(keys + n);
            sifted.keep[v] = has_tag((Lanes)(bits_of(origin, keys + n) ^ !set), 1, true);
        }
        end = store_sifted(end, &sifted, true);
    }
    return (size_t)((uint32_t *)end - out) +
           portable_narrow_filter(keys + n, count - n, words, start, set, (uint32_t *)end);
}

/* Keys that are made narrow at a time for a probe. */
#define PROBED_KEYS 256

static inline size_t vector_words_probe(const void *words, int64_t base, const int64_t *keys,
                                        size_t count, bool *found)
{
    _Alignas(64) uint32_t narrow[PROBED_KEYS];
    size_t whole = count - count % NARROW_LANES;
    NarrowLanes set = {0};
    for (size_t done = 0; done < whole; done += PROBED_KEYS) {
        size_t length = smaller(whole - done, PROBED_KEYS);
        portable_narrow_from_keys(keys + done, length, base, narrow);
        for (size_t i = 0; i < length; i += NARROW_LANES) {
            NarrowLanes bits = bits_of(words, narrow + i);
            store_lanes(narrow + i, (Lanes)bits);
            set += bits;
        }
        for (size_t i = 0; i < length; i++)
            ((uint8_t *)found)[done + i] = (uint8_t)narrow[i];
    }
    return narrow_sum(set) +
           portable_words_probe(words, base, keys + whole, count - whole, found + whole);
}

#define VECTOR_NARROW_KERNELS                                                                      \
    {                                                                                              \
        .decode = vector_narrow_decode, .encode = vector_narrow_encode,                            \
        .lists = {vector_count_lists, vector_merge_lists},                                         \
        .runs = {vector_count_narrow_runs, vector_merge_narrow_runs},                              \
        .to_runs = vector_narrow_to_runs, .keys_in_words = vector_keys_in_words,                   \
        .filter = vector_narrow_filter, COMMON_NARROW_KERNELS                                      \
    }

#endif
