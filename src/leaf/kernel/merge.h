/* Merge and Difference, of keys and of runs. */
#ifndef IST_LEAF_KERNEL_MERGE_H
#define IST_LEAF_KERNEL_MERGE_H

#include "leaf/kernel/bits.h"

/* Keys of each array that are merged at a time: a whole leaf, and still within the L1 cache. */
#define MERGE_BLOCK IST_LEAF_MAX_ENTRIES

/* Keys from which a second chain repays the search for the middle and the copy. */
#define TWO_CHAIN_KEYS 64

/* The truth table's entry for a key, all in ones and zeros. */
static inline size_t keeps(IstOperation op, size_t in_a, size_t in_b)
{
    return (size_t)op << 1 >> (in_a + 2 * in_b) & 1;
}

static inline size_t copy_keys(bool keep, const int64_t *keys, size_t from, size_t to, int64_t *out)
{
    if (!keep || from == to)
        return 0;
    memcpy(out, keys + from, (to - from) * sizeof(*keys));
    return to - from;
}

/* How many of the keys, of which there is at least one, are below the key. Has no branch to miss.
 */
static inline size_t rank_of(const int64_t *keys, size_t count, int64_t key)
{
    size_t rank = 0;
    for (; count > 1; count -= count / 2)
        rank += keys[rank + count / 2 - 1] < key ? count / 2 : 0;
    return rank + (keys[rank] < key);
}

/* Ranks the few keys of b in a, and copies what lies between. */
static inline size_t merge_by_rank(IstOperation op, const int64_t *a, size_t a_count,
                                   const int64_t *b, size_t b_count, int64_t *out)
{
    uint16_t ranks[MERGE_BLOCK];
    for (size_t j = 0; j < b_count; j++)
        ranks[j] = (uint16_t)rank_of(a, a_count, b[j]);
    size_t i = 0, n = 0;
    for (size_t j = 0; j < b_count; j++) {
        size_t shared = a[smaller(ranks[j], a_count - 1)] == b[j];
        n += copy_keys(op & IST_KEEP_FIRST, a, i, ranks[j], out + n);
        out[n] = b[j];
        n += keeps(op, shared, 1);
        i = ranks[j] + shared;
    }
    return n + copy_keys(op & IST_KEEP_FIRST, a, i, a_count, out + n);
}

/* A merge in progress. Each step waits for the loads of the step before. */
typedef struct Chain {
    const int64_t *a, *a_end;
    const int64_t *b, *b_end;
    int64_t *out;
} Chain;

static inline bool chain_is_live(const Chain *chain)
{
    return chain->a < chain->a_end && chain->b < chain->b_end;
}

static inline void chain_step(IstOperation op, Chain *chain)
{
    int64_t x = *chain->a, y = *chain->b;
    size_t in_a = x <= y, in_b = y <= x;
    *chain->out = x < y ? x : y;
    chain->out += keeps(op, in_a, in_b);
    chain->a += in_a;
    chain->b += in_b;
}

/* Returns the end of the output. */
static inline int64_t *chain_finish(IstOperation op, Chain chain)
{
    while (chain_is_live(&chain))
        chain_step(op, &chain);
    chain.out +=
        copy_keys(op & IST_KEEP_FIRST, chain.a, 0, (size_t)(chain.a_end - chain.a), chain.out);
    return chain.out +
           copy_keys(op & IST_KEEP_SECOND, chain.b, 0, (size_t)(chain.b_end - chain.b), chain.out);
}

/* Merges the lower and the upper half side by side, so that each fills the other's waits. */
static inline size_t merge_by_chains(IstOperation op, const int64_t *a, size_t a_count,
                                     const int64_t *b, size_t b_count, int64_t *out)
{
    Chain low = {a, a + a_count, b, b + b_count, out};
    if (a_count + b_count < TWO_CHAIN_KEYS)
        return (size_t)(chain_finish(op, low) - out);
    int64_t upper[2 * MERGE_BLOCK];
    low.a_end = a + a_count / 2;
    low.b_end = b + rank_of(b, b_count, *low.a_end);
    Chain high = {low.a_end, a + a_count, low.b_end, b + b_count, upper};
    while (chain_is_live(&low) && chain_is_live(&high)) {
        chain_step(op, &low);
        chain_step(op, &high);
    }
    size_t n = (size_t)(chain_finish(op, low) - out);
    return n + copy_keys(true, upper, 0, (size_t)(chain_finish(op, high) - upper), out + n);
}

/* A way to merge arrays of like size, of at most MERGE_BLOCK keys each, and when it pays. */
typedef struct EvenMerge {
    size_t (*merge)(IstOperation op, const int64_t *a, size_t a_count, const int64_t *b,
                    size_t b_count, int64_t *out);
    size_t skip_ratio; /* of the sizes, above which ranking is faster if the larger is dropped */
    size_t copy_ratio; /* the same if the larger is kept */
} EvenMerge;

/* Here a is the larger. */
SPECIALIZED size_t merge_block(IstOperation op, const int64_t *a, size_t a_count, const int64_t *b,
                               size_t b_count, int64_t *out, EvenMerge even)
{
    if (a_count > b_count * (op & IST_KEEP_FIRST ? even.copy_ratio : even.skip_ratio))
        return merge_by_rank(op, a, a_count, b, b_count, out);
    return even.merge(op, a, a_count, b, b_count, out);
}

/* Cuts both arrays at the same keys into blocks, and merges each pair in the way that suits it. */
SPECIALIZED size_t merge_in_blocks(IstOperation op, const int64_t *a, size_t a_count,
                                   const int64_t *b, size_t b_count, int64_t *out, EvenMerge even)
{
    size_t i = 0, j = 0, n = 0;
    while (i < a_count && j < b_count) {
        size_t a_take = smaller(a_count - i, MERGE_BLOCK),
               b_take = smaller(b_count - j, MERGE_BLOCK);
        if (i + a_take < a_count)
            b_take = rank_of(b + j, b_take, a[i + a_take]);
        if (j + b_take < b_count && b_take == MERGE_BLOCK)
            a_take = rank_of(a + i, a_take, b[j + b_take]);
        if (a_take >= b_take)
            n += merge_block(op, a + i, a_take, b + j, b_take, out + n, even);
        else
            n += merge_block(ist_mirrored(op), b + j, b_take, a + i, a_take, out + n, even);
        i += a_take;
        j += b_take;
    }
    n += copy_keys(op & IST_KEEP_FIRST, a, i, a_count, out + n);
    return n + copy_keys(op & IST_KEEP_SECOND, b, j, b_count, out + n);
}

static inline size_t portable_merge_keys(IstOperation op, const int64_t *a, size_t a_count,
                                         const int64_t *b, size_t b_count, int64_t *out)
{
    EvenMerge even = {merge_by_chains, .skip_ratio = 4, .copy_ratio = 10};
    return merge_in_blocks(op, a, a_count, b, b_count, out, even);
}

/* A run has two edges, its first key and the key after its last, if there is such a key. */
static inline size_t count_edges(const int64_t *runs, size_t count)
{
    return 2 * count - (count > 0 && runs[2 * count - 1] == INT64_MAX);
}

static inline int64_t edge_at(const int64_t *runs, size_t index)
{
    return runs[index] + (int64_t)(index & 1);
}

/* An odd number of edges passed means inside a run, for the operands and for the result. */
static inline size_t put_edge(IstOperation op, size_t i, size_t j, int64_t edge, int64_t *out,
                              size_t n)
{
    out[n] = key_at(edge, -(n & 1));
    return n + (keeps(op, i & 1, j & 1) ^ (n & 1));
}

static inline size_t portable_merge_runs(IstOperation op, const int64_t *a, size_t a_runs,
                                         const int64_t *b, size_t b_runs, int64_t *out)
{
    size_t a_edges = count_edges(a, a_runs), b_edges = count_edges(b, b_runs);
    size_t i = 0, j = 0, n = 0;
    while (i < a_edges && j < b_edges) {
        int64_t x = edge_at(a, i), y = edge_at(b, j);
        i += x <= y;
        j += y <= x;
        n = put_edge(op, i, j, x < y ? x : y, out, n);
    }
    for (; i < a_edges; i++)
        n = put_edge(op, i + 1, j, edge_at(a, i), out, n);
    for (; j < b_edges; j++)
        n = put_edge(op, i, j + 1, edge_at(b, j), out, n);
    out[n] = INT64_MAX;
    return (n + 1) / 2;
}

#endif
