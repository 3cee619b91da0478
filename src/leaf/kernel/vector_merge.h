/*
 * Merge and Difference by a sorting network. Both arrays are turned into tagged offsets, merged
 * with nothing dropped, and then sifted by the truth table, in which an entry's fate depends on
 * its neighbours alone. No pass has a branch that depends on the keys.
 *
 * An entry is ENTRY_BIAS + 4 (key - base) + tags. Entries all differ, and as bit patterns they are
 * positive normal doubles, which order as integers do: AVX2 has min and max only for doubles.
 */
#ifndef IST_LEAF_KERNEL_VECTOR_MERGE_H
#define IST_LEAF_KERNEL_VECTOR_MERGE_H

#include "leaf/kernel/lanes.h"
#include "leaf/kernel/merge.h"

#define FROM_SECOND 1
#define ENDS_RUN 2
#define TAG_BITS 2

#define MAX_SPAN (UINT64_C(1) << 60)
#define ENTRY_BIAS (UINT64_C(1) << 60)
#define BELOW_ALL (ENTRY_BIAS / 2)
#define ABOVE_ALL (6 * ENTRY_BIAS)

/* Entries that the network takes from one end at a time. */
#define STEP (2 * (size_t)LANES)

#define MAX_ENTRIES (4 * (size_t)IST_LEAF_MAX_ENTRIES)

/* The including file defines these steps too. The lanes that they order are entries. */
static inline Lanes lanes_min(Lanes a, Lanes b);
static inline Lanes lanes_max(Lanes a, Lanes b);
static inline Lanes lanes_reversed(Lanes lanes);
/* Sorts each of two bitonic vectors, and stores one after the other. */
static inline void store_sorted(uint64_t *out, Lanes low, Lanes high);
/* How many lanes of the two have their top bit set. */
static inline size_t count_signs(Lanes a, Lanes b);
/* Stores the lanes whose top bit is set in `keep`, and then garbage, and counts them. */
static inline size_t store_kept(void *out, Lanes lanes, Lanes keep);

static inline void store_step(uint64_t *at, uint64_t entry)
{
    store_lanes(at, every_lane(entry));
    store_lanes(at + LANES, every_lane(entry));
}

/* Writes the entries of at least LANES keys, between sentinels. The second array is reversed. */
SPECIALIZED void make_entries(const int64_t *keys, size_t count, Lanes addend, bool second,
                              uint64_t *entries)
{
    size_t last = count - LANES;
    UNROLL(2)
    for (size_t i = 0; i < last; i += LANES) {
        Lanes lanes = (load_lanes(keys + (second ? last - i : i)) << TAG_BITS) + addend;
        store_lanes(entries + i, second ? lanes_reversed(lanes) : lanes);
    }
    Lanes lanes = (load_lanes(keys + (second ? 0 : last)) << TAG_BITS) + addend;
    store_lanes(entries + last, second ? lanes_reversed(lanes) : lanes);
    store_step(entries - STEP, second ? ABOVE_ALL : BELOW_ALL);
    store_step(entries + count, second ? BELOW_ALL : ABOVE_ALL);
}

/*
 * Of an ascending and a descending step, the lesser of each pair are the least STEP entries and
 * form a bitonic sequence; so do the greater. Sorts those, and counts the ones that came from a.
 */
SPECIALIZED size_t merge_step(const uint64_t *a, const uint64_t *b, bool greatest, uint64_t *out)
{
    Lanes a0 = load_lanes(a), a1 = load_lanes(a + LANES);
    Lanes b0 = load_lanes(b), b1 = load_lanes(b + LANES);
    Lanes x = greatest ? lanes_max(a0, b0) : lanes_min(a0, b0);
    Lanes y = greatest ? lanes_max(a1, b1) : lanes_min(a1, b1);
    size_t taken = greatest ? count_signs(b0 - a0, b1 - a1) : count_signs(a0 - b0, a1 - b1);
    store_sorted(out, lanes_min(x, y), lanes_max(x, y));
    return taken;
}

/*
 * Writes the entries of both arrays in order. `odd` is added to every other entry. The merge works
 * from both ends, since each step waits for the one before; in the middle the two may overlap.
 */
static inline void sort_entries(const int64_t *a, size_t a_count, const int64_t *b, size_t b_count,
                                int64_t base, uint64_t odd, uint64_t *sorted)
{
    _Alignas(64) uint64_t room[MAX_ENTRIES + 4 * STEP];
    uint64_t *ascending = room + STEP,
             *descending = ascending + (a_count + 2 * STEP - 1) / STEP * STEP;
    Lanes addend = ENTRY_BIAS - ((uint64_t)base << TAG_BITS) + (-(lane_numbers() & 1) & odd);
    make_entries(a, a_count, addend, false, ascending);
    make_entries(b, b_count, addend + FROM_SECOND, true, descending);

    size_t total = a_count + b_count, front = 0, back = 0;
    for (size_t done = 0; 2 * done < total; done += STEP) {
        front += merge_step(ascending + front, descending + b_count - STEP - done + front, false,
                            sorted + done);
        back += merge_step(ascending + a_count - STEP - back, descending + done - back, true,
                           sorted + total - STEP - done);
    }
}

/* The top bit of each lane tells whether the tag is set. */
static inline Lanes has_tag(Lanes entries, uint64_t tag)
{
    return entries << __builtin_clzll(tag);
}

static inline Lanes same_key(Lanes entries, const uint64_t *others)
{
    return lanes_less(entries ^ load_lanes(others), every_lane(1 << TAG_BITS));
}

/* Which of LANES entries to keep. A key of both arrays is two neighbours, and one is kept at most.
 */
SPECIALIZED Lanes sift_lanes(IstOperation op, const uint64_t *at)
{
    Lanes entries = load_lanes(at);
    Lanes leads = same_key(entries, at + 1), follows = same_key(entries, at - 1);
    Lanes alone = ~(leads | follows), second = has_tag(entries, FROM_SECOND);
    switch ((unsigned)op) {
    case IST_UNION:
        return ~leads;
    case IST_INTERSECT:
        return leads;
    case IST_EXCEPT:
        return ~(leads | second);
    case IST_KEEP_SECOND:
        return second & ~follows;
    case IST_SYMDIFF:
        return alone;
    default:
        return op & IST_KEEP_SECOND ? second : ~second;
    }
}

/* Writes the keys of the entries that the operation keeps. Overwrites the entries' surroundings. */
SPECIALIZED size_t sift(IstOperation op, uint64_t *entries, size_t count, int64_t base,
                        int64_t *out)
{
    uint64_t addend = (uint64_t)base - (ENTRY_BIAS >> TAG_BITS);
    entries[-1] = BELOW_ALL;
    store_step(entries + count, ABOVE_ALL);
    size_t n = 0, i = 0;
    UNROLL(2)
    for (; i + LANES <= count; i += LANES)
        n += store_kept(out + n, (load_lanes(entries + i) >> TAG_BITS) + addend,
                        sift_lanes(op, entries + i));
    Lanes keep = sift_lanes(op, entries + i) & (lane_numbers() + i - count);
    return n + store_kept(out + n, (load_lanes(entries + i) >> TAG_BITS) + addend, keep);
}

/* Are the arrays long enough for a vector, and close enough for entries? Finds their least key. */
static inline bool suits_network(const int64_t *a, size_t a_count, const int64_t *b, size_t b_count,
                                 int64_t *base)
{
    if (a_count < LANES || b_count < LANES)
        return false;
    *base = a[0] < b[0] ? a[0] : b[0];
    return key_offset(a[a_count - 1], *base) < MAX_SPAN &&
           key_offset(b[b_count - 1], *base) < MAX_SPAN;
}

static inline size_t merge_by_network(IstOperation op, const int64_t *a, size_t a_count,
                                      const int64_t *b, size_t b_count, int64_t *out)
{
    int64_t base;
    if (!suits_network(a, a_count, b, b_count, &base))
        return merge_by_chains(op, a, a_count, b, b_count, out);
    _Alignas(64) uint64_t room[2 * (size_t)MERGE_BLOCK + 2 * STEP];
    uint64_t *sorted = room + STEP;
    size_t total = a_count + b_count;
    sort_entries(a, a_count, b, b_count, base, 0, sorted);
    switch ((unsigned)op) {
    case IST_UNION:
        return sift(IST_UNION, sorted, total, base, out);
    case IST_INTERSECT:
        return sift(IST_INTERSECT, sorted, total, base, out);
    case IST_EXCEPT:
        return sift(IST_EXCEPT, sorted, total, base, out);
    case IST_KEEP_SECOND:
        return sift(IST_KEEP_SECOND, sorted, total, base, out);
    case IST_SYMDIFF:
        return sift(IST_SYMDIFF, sorted, total, base, out);
    default:
        return sift(op, sorted, total, base, out);
    }
}

static inline size_t vector_merge_keys(IstOperation op, const int64_t *a, size_t a_count,
                                       const int64_t *b, size_t b_count, int64_t *out)
{
    EvenMerge even = {merge_by_network, .skip_ratio = 10, .copy_ratio = 24};
    return merge_in_blocks(op, a, a_count, b, b_count, out, even);
}

/*
 * Keeps, in place, the edges at which the result changes. An even number of edges precede an edge
 * just when both operands are inside a run or both outside, which tells where the other one is.
 */
static inline size_t keep_changes(IstOperation op, uint64_t *edges, size_t count)
{
    /* Bit FROM_SECOND + 2 * (the other operand is inside a run) tells whether an edge is kept. */
    uint64_t changes = (op & (IST_KEEP_FIRST | IST_KEEP_SECOND)) |
                       (keeps(op, 1, 1) ^ keeps(op, 0, 1)) << 2 |
                       (keeps(op, 1, 1) ^ keeps(op, 1, 0)) << 3;
    Lanes odd = (lane_numbers() & 1) * ENDS_RUN;
    size_t n = 0;
    for (size_t i = 0; i < count; i += LANES) {
        Lanes entries = load_lanes(edges + i);
        Lanes keep = changes << (63 - ((entries ^ odd) & (FROM_SECOND | ENDS_RUN)));
        n += store_kept(edges + n, entries, keep & (lane_numbers() + i - count));
    }
    return n;
}

/* The edges are as in portable_merge_runs(), but as offsets they cannot overflow. */
static inline size_t vector_merge_runs(IstOperation op, const int64_t *a, size_t a_runs,
                                       const int64_t *b, size_t b_runs, int64_t *out)
{
    int64_t base;
    if (!suits_network(a, 2 * a_runs, b, 2 * b_runs, &base))
        return portable_merge_runs(op, a, a_runs, b, b_runs, out);
    _Alignas(64) uint64_t room[MAX_ENTRIES + 2 * STEP];
    uint64_t *edges = room + STEP;
    size_t count = 2 * (a_runs + b_runs);
    sort_entries(a, 2 * a_runs, b, 2 * b_runs, base, (1 << TAG_BITS) + ENDS_RUN, edges);
    store_step(edges + count, ABOVE_ALL);
    /* Two changes at one key undo each other. */
    count = sift(IST_SYMDIFF, edges, keep_changes(op, edges, count), base, out);
    for (size_t i = 0; i < count; i += LANES)
        store_lanes(out + i, load_lanes(out + i) - (lane_numbers() & 1));
    return count / 2;
}

#endif
