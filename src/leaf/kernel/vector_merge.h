/*
 * Merge and Difference by a sorting network. Both arrays are turned into tagged offsets, merged
 * with nothing dropped, and then sifted by the truth table, in which an entry's fate depends on
 * its neighbours alone. No pass has a branch that depends on the keys.
 *
 * An entry is a bias + 4 (key - base) + tags. It is *narrow*, 32 bits, when the keys are close
 * enough, which doubles the work of each instruction. Entries are positive and all differ. Wide
 * ones are also normal doubles, which order as integers do and have the faster min and max.
 */
#ifndef IST_LEAF_KERNEL_VECTOR_MERGE_H
#define IST_LEAF_KERNEL_VECTOR_MERGE_H

#include "leaf/kernel/lanes.h"
#include "leaf/kernel/merge.h"

#define FROM_SECOND 1
#define ENDS_RUN 2
#define TAG_BITS 2

#define MAX_ENTRIES (4 * (size_t)IST_LEAF_MAX_ENTRIES)

/* The bytes that the network takes from one end at a time. */
#define STEP (2 * sizeof(Lanes))

/* The including file defines these steps too. A mask has a bit for each entry of a vector. */
SPECIALIZED Lanes entries_min(Lanes a, Lanes b, bool narrow);
SPECIALIZED Lanes entries_max(Lanes a, Lanes b, bool narrow);
SPECIALIZED unsigned entries_less(Lanes a, Lanes b, bool narrow);
/* As many keys as a vector has entries, cut to their width. */
SPECIALIZED Lanes load_as_entries(const int64_t *keys, bool reversed, bool narrow);
static inline Lanes widen_entries(const uint8_t *entries);
/* Sorts each of two bitonic vectors, and stores one after the other. */
SPECIALIZED void store_sorted(uint8_t *out, Lanes low, Lanes high, bool narrow);
/* Stores the entries in the mask, and then garbage. */
SPECIALIZED void store_kept(uint8_t *out, Lanes entries, unsigned keep, bool narrow);

SPECIALIZED size_t entry_bytes(bool narrow)
{
    return narrow ? 4 : 8;
}

SPECIALIZED size_t vector_entries(bool narrow)
{
    return sizeof(Lanes) / entry_bytes(narrow);
}

/* Also the bound on offsets. */
SPECIALIZED uint64_t entry_bias(bool narrow)
{
    return UINT64_C(1) << (8 * entry_bytes(narrow) - 4);
}

SPECIALIZED Lanes alternating(uint64_t even, uint64_t odd, bool narrow)
{
    if (narrow)
        return every_lane((uint32_t)even | odd << 32);
    return even + (-(lane_numbers() & 1) & (odd - even));
}

SPECIALIZED Lanes every_entry(uint64_t entry, bool narrow)
{
    return alternating(entry, entry, narrow);
}

/* Writes a step of entries that are above all others, or below. */
SPECIALIZED void store_sentinels(uint8_t *at, bool above, bool narrow)
{
    Lanes sentinels = every_entry(above ? 6 * entry_bias(narrow) : entry_bias(narrow) / 2, narrow);
    store_lanes(at, sentinels);
    store_lanes(at + sizeof(Lanes), sentinels);
}

SPECIALIZED void surround(uint8_t *entries, size_t bytes, bool descending, bool narrow)
{
    store_sentinels(entries - STEP, descending, narrow);
    store_sentinels(entries + bytes, !descending, narrow);
}

SPECIALIZED Lanes tag_keys(const int64_t *keys, Lanes addend, bool reversed, bool narrow)
{
    Lanes cut = load_as_entries(keys, reversed, narrow);
    return narrow ? (Lanes)(((NarrowLanes)cut << TAG_BITS) + (NarrowLanes)addend)
                  : (cut << TAG_BITS) + addend;
}

/* Writes the entries of a vector or more of keys, between sentinels. The second is reversed. */
SPECIALIZED void make_entries(const int64_t *keys, size_t count, Lanes addend, bool second,
                              uint8_t *entries, bool narrow)
{
    size_t size = entry_bytes(narrow), last = count - vector_entries(narrow);
    UNROLL(2)
    for (size_t i = 0; i < last; i += vector_entries(narrow))
        store_lanes(entries + i * size,
                    tag_keys(keys + (second ? last - i : i), addend, second, narrow));
    store_lanes(entries + last * size,
                tag_keys(keys + (second ? 0 : last), addend, second, narrow));
    surround(entries, count * size, second, narrow);
}

/*
 * Of an ascending and a descending step, the lesser of each pair are the least entries and form a
 * bitonic sequence; so do the greater. Sorts those, and returns the bytes that came from a.
 */
SPECIALIZED size_t merge_step(const uint8_t *a, const uint8_t *b, bool greatest, uint8_t *out,
                              bool narrow)
{
    Lanes halves[2];
    size_t taken = 0;
    UNROLL(2)
    for (size_t h = 0; h < 2; h++) {
        Lanes x = load_lanes(a + h * sizeof(Lanes)), y = load_lanes(b + h * sizeof(Lanes));
        halves[h] = greatest ? entries_max(x, y, narrow) : entries_min(x, y, narrow);
        taken += count_ones(greatest ? entries_less(y, x, narrow) : entries_less(x, y, narrow));
    }
    store_sorted(out, entries_min(halves[0], halves[1], narrow),
                 entries_max(halves[0], halves[1], narrow), narrow);
    return taken * entry_bytes(narrow);
}

/* Works from both ends, since each step waits for the one before. In the middle they may overlap.
 */
SPECIALIZED void merge_entries(const uint8_t *ascending, size_t a_bytes, const uint8_t *descending,
                               size_t b_bytes, uint8_t *sorted, bool narrow)
{
    size_t total = a_bytes + b_bytes, front = 0, back = 0;
    for (size_t done = 0; 2 * done < total; done += STEP) {
        front += merge_step(ascending + front, descending + b_bytes - STEP - done + front, false,
                            sorted + done, narrow);
        back += merge_step(ascending + a_bytes - STEP - back, descending + done - back, true,
                           sorted + total - STEP - done, narrow);
    }
}

typedef struct Operands {
    const int64_t *a, *b;
    size_t a_count, b_count;
    int64_t base; /* the least key */
} Operands;

/* Room for the entries of both operands, with a step before, between and after them. */
typedef struct EntryRoom {
    _Alignas(64) uint8_t bytes[8 * MAX_ENTRIES + 4 * STEP];
} EntryRoom;

/* Writes the entries of both arrays in order. `odd` is added to every other entry. */
SPECIALIZED void sort_entries(Operands in, uint64_t odd, EntryRoom *room, uint8_t *sorted,
                              bool narrow)
{
    size_t a_bytes = in.a_count * entry_bytes(narrow), b_bytes = in.b_count * entry_bytes(narrow);
    uint8_t *ascending = room->bytes + STEP;
    uint8_t *descending = ascending + (a_bytes + 2 * STEP - 1) / STEP * STEP;
    uint64_t addend = entry_bias(narrow) - ((uint64_t)in.base << TAG_BITS);
    make_entries(in.a, in.a_count, alternating(addend, addend + odd, narrow), false, ascending,
                 narrow);
    addend += FROM_SECOND;
    make_entries(in.b, in.b_count, alternating(addend + odd, addend, narrow), true, descending,
                 narrow);
    merge_entries(ascending, a_bytes, descending, b_bytes, sorted, narrow);
}

SPECIALIZED unsigned has_tag(Lanes entries, uint64_t tag, bool narrow)
{
    return entries_less((Lanes){0}, entries & every_entry(tag, narrow), narrow);
}

SPECIALIZED unsigned other_key(Lanes entries, const uint8_t *others, bool narrow)
{
    return entries_less(every_entry((1 << TAG_BITS) - 1, narrow), entries ^ load_lanes(others),
                        narrow);
}

/* Which entries of a vector to keep. A key of both arrays is two neighbours; one is kept at most.
 */
SPECIALIZED unsigned sift_vector(IstOperation op, const uint8_t *at, bool narrow)
{
    Lanes entries = load_lanes(at);
    const uint8_t *next = at + entry_bytes(narrow), *previous = at - entry_bytes(narrow);
    unsigned all = (unsigned)low_mask(vector_entries(narrow));
    switch ((unsigned)op) {
    case IST_UNION:
        return other_key(entries, next, narrow);
    case IST_INTERSECT:
        return entries_less(entries ^ load_lanes(next), every_entry(1 << TAG_BITS, narrow), narrow);
    case IST_EXCEPT:
        return other_key(entries, next, narrow) & ~has_tag(entries, FROM_SECOND, narrow);
    case IST_KEEP_SECOND:
        return other_key(entries, previous, narrow) & has_tag(entries, FROM_SECOND, narrow);
    case IST_SYMDIFF:
        return other_key(entries, next, narrow) & other_key(entries, previous, narrow);
    default:
        return has_tag(entries, FROM_SECOND, narrow) ^ (op & IST_KEEP_SECOND ? 0 : all);
    }
}

/* The mask of the entries from `index` on, of which there are `count`. */
SPECIALIZED unsigned entries_left(size_t index, size_t count, bool narrow)
{
    return (unsigned)low_mask(smaller(count - index, vector_entries(narrow)));
}

/* Vectors that are loaded before any is stored: some processors hold a load back behind a store. */
enum {
    SIFTED = 4
};

typedef struct Sifted {
    Lanes entries[SIFTED];
    unsigned keep[SIFTED];
} Sifted;

/* Stores what the masks keep, and returns the end of that. */
SPECIALIZED uint8_t *store_sifted(uint8_t *out, const Sifted *sifted, bool narrow)
{
    Lanes packed[SIFTED];
    UNROLL(SIFTED)
    for (size_t v = 0; v < SIFTED; v++)
        store_kept((uint8_t *)&packed[v], sifted->entries[v], sifted->keep[v], narrow);
    UNROLL(SIFTED)
    for (size_t v = 0; v < SIFTED; v++) {
        store_lanes(out, packed[v]);
        out += count_ones(sifted->keep[v]) * entry_bytes(narrow);
    }
    return out;
}

/*
 * Writes the keys of the entries that the operation keeps. Overwrites the entries' surroundings.
 * Narrow entries wait in the room, so that only those that are kept are widened.
 */
SPECIALIZED size_t sift(IstOperation op, uint8_t *entries, size_t count, int64_t base,
                        EntryRoom *room, int64_t *out, bool narrow)
{
    size_t size = entry_bytes(narrow), n = 0;
    uint64_t addend = (uint64_t)base - (entry_bias(narrow) >> TAG_BITS);
    uint8_t *kept = narrow ? room->bytes : (uint8_t *)out;
    surround(entries, count * size, false, narrow);
    UNROLL(2)
    for (size_t i = 0; i < count; i += vector_entries(narrow)) {
        Lanes lanes = load_lanes(entries + i * size);
        unsigned keep = sift_vector(op, entries + i * size, narrow);
        if (__builtin_expect(count - i < vector_entries(narrow), 0))
            keep &= entries_left(i, count, narrow);
        store_kept(kept + n * size, narrow ? lanes : (lanes >> TAG_BITS) + addend, keep, narrow);
        n += count_ones(keep);
    }
    UNROLL(2)
    for (size_t i = 0; narrow && i < n; i += LANES)
        store_lanes(out + i, (widen_entries(kept + i * size) >> TAG_BITS) + addend);
    return n;
}

/* Does each array fill a vector, and are they close enough for entries? Sets their base. */
SPECIALIZED bool suits_network(Operands *in, bool narrow)
{
    if (in->a_count < vector_entries(narrow) || in->b_count < vector_entries(narrow))
        return false;
    in->base = in->a[0] < in->b[0] ? in->a[0] : in->b[0];
    return key_offset(in->a[in->a_count - 1], in->base) < entry_bias(narrow) &&
           key_offset(in->b[in->b_count - 1], in->base) < entry_bias(narrow);
}

SPECIALIZED size_t merge_key_entries(IstOperation op, Operands in, EntryRoom *rooms, int64_t *out,
                                     bool narrow)
{
    uint8_t *sorted = rooms[1].bytes + STEP;
    size_t total = in.a_count + in.b_count;
    sort_entries(in, 0, rooms, sorted, narrow);
    switch ((unsigned)op) {
    case IST_UNION:
        return sift(IST_UNION, sorted, total, in.base, rooms, out, narrow);
    case IST_INTERSECT:
        return sift(IST_INTERSECT, sorted, total, in.base, rooms, out, narrow);
    case IST_EXCEPT:
        return sift(IST_EXCEPT, sorted, total, in.base, rooms, out, narrow);
    case IST_KEEP_SECOND:
        return sift(IST_KEEP_SECOND, sorted, total, in.base, rooms, out, narrow);
    default:
        return sift(op, sorted, total, in.base, rooms, out, narrow);
    }
}

static inline size_t merge_by_network(IstOperation op, const int64_t *a, size_t a_count,
                                      const int64_t *b, size_t b_count, int64_t *out)
{
    Operands in = {a, b, a_count, b_count, 0};
    EntryRoom rooms[2];
    if (suits_network(&in, true))
        return merge_key_entries(op, in, rooms, out, true);
    if (suits_network(&in, false))
        return merge_key_entries(op, in, rooms, out, false);
    return merge_by_chains(op, a, a_count, b, b_count, out);
}

static inline size_t vector_merge_keys(IstOperation op, const int64_t *a, size_t a_count,
                                       const int64_t *b, size_t b_count, int64_t *out)
{
    EvenMerge even = {merge_by_network, .skip_ratio = 16, .copy_ratio = 40};
    return merge_in_blocks(op, a, a_count, b, b_count, out, even);
}

SPECIALIZED unsigned changes_among(Lanes edges, Lanes table, bool narrow)
{
    Lanes tags =
        (edges ^ alternating(0, ENDS_RUN, narrow)) & every_entry(FROM_SECOND | ENDS_RUN, narrow);
    return has_tag(narrow ? (Lanes)((NarrowLanes)table >> (NarrowLanes)tags) : table >> tags, 1,
                   narrow);
}

/*
 * Keeps, in place, the edges at which the result changes. An even number of edges precede an edge
 * just when both operands are inside a run or both outside, which tells where the other one is.
 */
SPECIALIZED size_t keep_changes(IstOperation op, uint8_t *edges, size_t count, bool narrow)
{
    /* Bit FROM_SECOND + 2 * (the other operand is inside a run) tells whether an edge is kept. */
    uint64_t changes = (op & (IST_KEEP_FIRST | IST_KEEP_SECOND)) |
                       (keeps(op, 1, 1) ^ keeps(op, 0, 1)) << 2 |
                       (keeps(op, 1, 1) ^ keeps(op, 1, 0)) << 3;
    Lanes table = every_entry(changes, narrow);
    size_t size = entry_bytes(narrow), step = vector_entries(narrow), i = 0;
    uint8_t *out = edges;
    for (; i + SIFTED * step <= count; i += SIFTED * step) {
        Sifted sifted;
        UNROLL(SIFTED)
        for (size_t v = 0; v < SIFTED; v++) {
            sifted.entries[v] = load_lanes(edges + (i + v * step) * size);
            sifted.keep[v] = changes_among(sifted.entries[v], table, narrow);
        }
        out = store_sifted(out, &sifted, narrow);
    }
    for (; i < count; i += step) {
        Lanes entries = load_lanes(edges + i * size);
        unsigned keep = changes_among(entries, table, narrow) & entries_left(i, count, narrow);
        store_kept(out, entries, keep, narrow);
        out += count_ones(keep) * size;
    }
    return (size_t)(out - edges) / size;
}

/* The edges are as in portable_merge_runs(), but as offsets they cannot overflow. */
SPECIALIZED size_t merge_run_entries(IstOperation op, Operands in, EntryRoom *rooms, int64_t *out,
                                     bool narrow)
{
    uint8_t *edges = rooms[1].bytes + STEP;
    sort_entries(in, (1 << TAG_BITS) + ENDS_RUN, rooms, edges, narrow);
    size_t count = keep_changes(op, edges, in.a_count + in.b_count, narrow);
    /* Two changes at one key undo each other. */
    count = sift(IST_SYMDIFF, edges, count, in.base, rooms, out, narrow);
    for (size_t i = 0; i < count; i += LANES)
        store_lanes(out + i, load_lanes(out + i) - (lane_numbers() & 1));
    return count / 2;
}

static inline size_t vector_merge_runs(IstOperation op, const int64_t *a, size_t a_runs,
                                       const int64_t *b, size_t b_runs, int64_t *out)
{
    Operands in = {a, b, 2 * a_runs, 2 * b_runs, 0};
    EntryRoom rooms[2];
    if (suits_network(&in, true))
        return merge_run_entries(op, in, rooms, out, true);
    if (suits_network(&in, false))
        return merge_run_entries(op, in, rooms, out, false);
    return portable_merge_runs(op, a, a_runs, b, b_runs, out);
}

#endif
