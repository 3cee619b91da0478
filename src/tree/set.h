/*
 * A set of int64 in a parallel-batched interpolation search tree: the core's public face.
 *
 * Aksenov, Kokorin, Martsenyuk, "Parallel-batched Interpolation Search Tree". docs/design.md has
 * the algorithm and docs/format.md the bytes.
 *
 * An IstSet is a small handle, passed and copied freely. Sets never change: an operation makes new
 * nodes in its run's scratch memory and shares the rest with its operands. So a set is valid while
 * its run, and the bytes, keys and sets that it was made from, are. ist_store() cuts those ties.
 *
 * Stored bytes are untrusted and may be unaligned: damage fails the run with IST_DAMAGED. Every
 * function polls for interrupts, and returns an empty or zero result once its run has failed.
 */
#ifndef IST_TREE_SET_H
#define IST_TREE_SET_H

#include "leaf/operation.h"
#include "parallel/sort.h"

#define IST_FORMAT_VERSION 1
#define IST_MAX_MEMBERS ((uint64_t)INT64_MAX)

/* The stated limit on a stored set. Callers apply it to what they compute. */
#define IST_MAX_BYTES ((size_t)400 << 20)
/* A restore cuts the same members into other leaves, which may be larger, and must still succeed.
 */
#define IST_MAX_INPUT_BYTES (2 * IST_MAX_BYTES)

/* Stored bytes that are fetched piece by piece. */
typedef struct IstSource {
    size_t bytes;
    /*
     * The bytes [offset, offset + length), which lie within the value. They must stay in place
     * until the run is released. NULL fails the run with IST_INTERRUPTED. Owner's thread only.
     */
    const uint8_t *(*read)(struct IstSource *source, size_t offset, size_t length);
} IstSource;

/* What a parent knows of a child. Private to tree/. */
typedef struct IstSubtree {
    const void *at;    /* its first byte, unless it has a source */
    IstSource *source; /* or where to fetch it from, */
    uint32_t offset;   /* and at which offset */
    uint32_t bytes;    /* its size when flattened */
    uint64_t count;    /* its members, */
    int64_t low;       /* which lie within [low, high] */
    int64_t high;
    uint8_t storage;    /* an IstStorage */
    uint8_t max_height; /* bounds recursion on damaged bytes */
} IstSubtree;

typedef struct IstSet {
    IstSubtree root;
    int64_t min; /* min and max mean nothing in an empty set */
    int64_t max;
    bool unpacked; /* some leaves are plain arrays, so it cannot be stored as it is */
} IstSet;

static inline uint64_t ist_count(const IstSet *set)
{
    return set->root.count;
}

/* ---- Making sets ---- */

IstSet ist_empty(void);

/* Searches the stored bytes where they lie. Costs nothing by their size. */
IstSet ist_open(IstRun *run, const void *bytes, size_t length);

/* The same, fetching only the nodes that are visited. Confines the run to one thread. */
IstSet ist_open_source(IstRun *run, IstSource *source);

/* A sorted array as a lone, unpacked leaf: the paper's batch. Costs nothing, and copies nothing. */
IstSet ist_batch(IstKeys keys);

/* Build: the ideal tree over a sorted array, with packed leaves. */
IstSet ist_build(IstRun *run, IstKeys keys);

/* Build, with leaves that are views of the array: for a tree that is never stored. */
IstSet ist_build_view(IstRun *run, IstKeys keys);

/* The keys from first to last; empty when first > last. */
IstSet ist_range(IstRun *run, int64_t first, int64_t last);

/* Builds a set from ascending input. Each piece must start above the one before; they may touch. */
typedef struct IstBuilder IstBuilder;
IstBuilder *ist_builder_start(IstRun *run); /* NULL when the run fails */
void ist_builder_add_keys(IstBuilder *builder, const int64_t *keys, size_t count);
void ist_builder_add_runs(IstBuilder *builder, const int64_t *first_last, size_t runs);
/* Bit b of word w is the key base + 64 w + b, and base is a multiple of 64. */
void ist_builder_add_words(IstBuilder *builder, int64_t base, const uint64_t *words, size_t count);
IstSet ist_builder_finish(IstBuilder *builder);

/* ---- Storing ---- */

/* Packs the set if it is unpacked, and returns its stored size. Fails past IST_MAX_INPUT_BYTES. */
size_t ist_prepare_store(IstRun *run, IstSet *set);

/* Writes exactly the bytes that ist_prepare_store() counted. */
void ist_store(IstRun *run, const IstSet *set, void *out);

/* ---- Algebra ---- */

/*
 * With a batch for `b`, IST_UNION is the paper's InsertBatched and IST_EXCEPT its RemoveBatched.
 * The cost follows the smaller operand, and the runs of a set rather than its members.
 */
IstSet ist_combine(IstRun *run, IstOperation op, const IstSet *a, const IstSet *b);

/* The most bytes that a result takes for each byte of an operand, or each key of a batch. */
#define IST_MOST_GROWTH 17

void ist_check_size_slowly(IstRun *run, IstOperation op, const IstSet *a, const IstSet *b,
                           size_t limit);

/*
 * Fails with IST_TOO_MANY_BYTES, having taken next to no memory, if the leaves of the combination
 * would pass `limit`. A result that is barely too large may get by, so check it again when built.
 */
static inline void ist_check_size(IstRun *run, IstOperation op, const IstSet *a, const IstSet *b,
                                  size_t limit)
{
    if ((size_t)a->root.bytes + b->root.bytes > limit / IST_MOST_GROWTH)
        ist_check_size_slowly(run, op, a, b, limit);
}

/* The same members, left unpacked: for a result that is only read, by ist_flatten() say. */
IstSet ist_combine_unpacked(IstRun *run, IstOperation op, const IstSet *a, const IstSet *b);

/* These build no result, and the tests stop at the first key that decides them. */
uint64_t ist_count_common(IstRun *run, const IstSet *a, const IstSet *b);
bool ist_overlaps(IstRun *run, const IstSet *a, const IstSet *b);
bool ist_contains_all(IstRun *run, const IstSet *set, const IstSet *subset);
bool ist_equal(IstRun *run, const IstSet *a, const IstSet *b);

/* -1, 0 or 1, in the order of the ascending arrays. */
int ist_compare(IstRun *run, const IstSet *a, const IstSet *b);

/* Depends on the members and the seed alone. Hash indexes and partitions keep it: it is frozen. */
uint64_t ist_hash(IstRun *run, const IstSet *set, uint64_t seed);

IstSet ist_slice(IstRun *run, const IstSet *set, int64_t first, int64_t last);

/* May fail with IST_OUT_OF_RANGE. */
IstSet ist_shift(IstRun *run, const IstSet *set, int64_t delta);

/* The ideal tree, with full leaves and no removed keys. */
IstSet ist_compact(IstRun *run, const IstSet *set);

/* ---- Searching ---- */

bool ist_contains(IstRun *run, const IstSet *set, int64_t key);

/* ContainsBatched. Keys may repeat and come in any order, for the price of a sort. */
void ist_contains_batched(IstRun *run, const IstSet *set, const int64_t *keys, size_t count,
                          bool *found);

/* The members that are at most `key`, and those within [first, last]. */
uint64_t ist_rank(IstRun *run, const IstSet *set, int64_t key);
uint64_t ist_count_between(IstRun *run, const IstSet *set, int64_t first, int64_t last);

/* The member with `index` smaller ones. The index is below the count. */
int64_t ist_select(IstRun *run, const IstSet *set, uint64_t index);

/* The nearest member at most, and at least, `key`. False when there is none. */
bool ist_floor(IstRun *run, const IstSet *set, int64_t key, int64_t *member);
bool ist_ceil(IstRun *run, const IstSet *set, int64_t key, int64_t *member);

/* ---- Reading out ---- */

/*
 * Flatten: writes exactly `count` members, after skipping `skip`. The set must have that many.
 * Unless the run fails they ascend, even from a damaged value, so they can serve as a batch.
 */
void ist_flatten(IstRun *run, const IstSet *set, uint64_t skip, size_t count, int64_t *out);

/* Reads the members from `from` upwards as maximal runs, whatever the leaves are. */
typedef struct IstReader IstReader;
IstReader *ist_reader_start(IstRun *run, const IstSet *set, int64_t from); /* NULL on failure */
/* Writes pairs of a first and a last key. Gives fewer than `max_runs` only at the end. */
size_t ist_reader_next(IstReader *reader, int64_t *first_last, size_t max_runs);

/* ---- Looking inside ---- */

typedef struct IstShape {
    uint32_t height; /* 0 for the empty set, 1 for a lone leaf */
    uint64_t inner_nodes;
    uint64_t list_leaves;
    uint64_t bitmap_leaves;
    uint64_t run_leaves;
    uint64_t removed_keys;  /* Rep keys whose Exists mark is clear */
    uint64_t modifications; /* the root's counter */
} IstShape;

IstShape ist_describe(IstRun *run, const IstSet *set);

/* Verifies every invariant. The run's reason names the first that is broken. */
bool ist_check(IstRun *run, const IstSet *set);

#endif
