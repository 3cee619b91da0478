/* Merge and Difference in plain C. */
#ifndef IST_LEAF_KERNEL_MERGE_H
#define IST_LEAF_KERNEL_MERGE_H

#include "leaf/kernel/bits.h"

static inline size_t copy_keys(bool keep, const int64_t *keys, size_t from, size_t to, int64_t *out)
{
    if (!keep || from == to)
        return 0;
    memcpy(out, keys + from, (to - from) * sizeof(*keys));
    return to - from;
}

static inline size_t portable_merge_keys(IstOperation op, const int64_t *a, size_t a_count,
                                         const int64_t *b, size_t b_count, int64_t *out)
{
    size_t i = 0, j = 0, n = 0;
    while (i < a_count && j < b_count) {
        int64_t x = a[i], y = b[j];
        size_t in_a = x <= y, in_b = y <= x;
        out[n] = x < y ? x : y;
        n += (size_t)op << 1 >> (in_a + 2 * in_b) & 1;
        i += in_a;
        j += in_b;
    }
    n += copy_keys(op & IST_KEEP_FIRST, a, i, a_count, out + n);
    return n + copy_keys(op & IST_KEEP_SECOND, b, j, b_count, out + n);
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
    return n + ((((size_t)op << 1 >> ((i & 1) + 2 * (j & 1))) ^ n) & 1);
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
