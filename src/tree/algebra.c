/* The set operations: each chooses between going down the tree and merging with it. */
#include "tree/build.h"
#include "tree/merge.h"
#include "tree/small.h"
#include "tree/sweep.h"
#include "tree/update.h"

/* An operand whose own keys are kept is read whole: all of it will be needed. */
static IstSubtree operand(IstRun *run, const IstSet *set, bool kept)
{
    return kept ? ist_subtree_in_memory(run, &set->root) : set->root;
}

/* The members of a set as an array. */
static IstKeys keys_of(IstRun *run, const IstSet *set)
{
    if (set->root.storage == IST_VIEW)
        return (IstKeys){set->root.at, ist_count(set)};
    int64_t *keys = ist_alloc(run, ist_count(set) * sizeof *keys);
    if (keys != NULL)
        ist_flatten(run, set, 0, ist_count(set), keys);
    return (IstKeys){keys, ist_failed(run) ? 0 : ist_count(set)};
}

static bool are_apart(const IstSet *a, const IstSet *b)
{
    return ist_count(a) == 0 || ist_count(b) == 0 || a->max < b->min || b->max < a->min;
}

/* A packed operand merges on narrow lanes, which beats editing leaves until it is this much
 * sparser. */
#define PACKED_WEIGHT 8

static bool descends(IstRun *run, const IstSubtree *tree, const IstSet *batch)
{
    bool merges_fast = !batch->unpacked && ist_count(batch) > 1 &&
                       ist_distance(batch->min, batch->max) >> IST_WIDE_GAP_BITS < ist_count(batch);

    return ist_count(batch) <= UINT32_MAX && ist_update_descends(run, tree, ist_count(batch)) &&
           (!merges_fast || ist_update_descends(run, tree, PACKED_WEIGHT * ist_count(batch)));
}

IstSet ist_combine(IstRun *run, IstOperation op, const IstSet *a, const IstSet *b)
{
    /* The tree is an operand whose own keys are kept, and the larger if both are. */
    bool b_is_tree =
        !(op & IST_KEEP_FIRST) || a->unpacked || (!b->unpacked && b->root.bytes > a->root.bytes);
    if (b_is_tree && (op & IST_KEEP_SECOND)) {
        const IstSet *tree = b;
        b = a;
        a = tree;
        op = ist_mirrored(op);
    }
    bool keeps_a = (op & IST_KEEP_FIRST) != 0;
    bool keeps_b = (op & IST_KEEP_SECOND) != 0;
    if (are_apart(a, b) && !(keeps_b && ist_count(b) > 0) && !(keeps_a && a->unpacked))
        return keeps_a && !ist_failed(run) ? *a : ist_empty();

    IstSet small;
    if (ist_combine_small(run, op, a, b, &small))
        return small;

    IstSubtree first = operand(run, a, keeps_a);
    IstSubtree second = operand(run, b, keeps_b);
    if (keeps_a && !a->unpacked && descends(run, &first, b))
        return ist_set_of(run, ist_update_batched(run, op, &first, keys_of(run, b)));
    return ist_set_of(run, ist_merge(run, op, &first, &second, IST_OUTPUT_PACKED));
}

static bool is_small_array(const IstSet *set)
{
    return set->root.storage == IST_VIEW && ist_count(set) <= IST_LEAF_MAX_ENTRIES;
}

IstSet ist_combine_unpacked(IstRun *run, IstOperation op, const IstSet *a, const IstSet *b)
{
    if (is_small_array(a) && is_small_array(b)) {
        int64_t *keys = ist_alloc(run, (ist_count(a) + ist_count(b)) * sizeof *keys);
        if (keys == NULL)
            return ist_empty();
        size_t count = ist_kernels(run)->merge_keys(op, a->root.at, ist_count(a), b->root.at,
                                                    ist_count(b), keys);
        return ist_batch((IstKeys){keys, count});
    }
    IstSubtree first = operand(run, a, op & IST_KEEP_FIRST);
    IstSubtree second = operand(run, b, op & IST_KEEP_SECOND);
    IstSet set = ist_set_of(run, ist_merge(run, op, &first, &second, IST_OUTPUT_UNPACKED));
    set.unpacked = true;
    return set;
}

static uint64_t count_common(IstRun *run, const IstSet *a, const IstSet *b, IstOutput output)
{
    uint64_t common = 0;

    if (are_apart(a, b) || ist_count_small(run, a, b, &common))
        return common;
    return ist_merge_count(run, IST_INTERSECT, &a->root, &b->root, output);
}

uint64_t ist_count_common(IstRun *run, const IstSet *a, const IstSet *b)
{
    return count_common(run, a, b, IST_OUTPUT_COUNT);
}

bool ist_overlaps(IstRun *run, const IstSet *a, const IstSet *b)
{
    return count_common(run, a, b, IST_OUTPUT_ANY) > 0;
}

bool ist_contains_all(IstRun *run, const IstSet *set, const IstSet *subset)
{
    if (ist_count(subset) == 0)
        return true;
    if (ist_count(subset) > ist_count(set) || subset->min < set->min || subset->max > set->max)
        return false;
    return ist_merge_count(run, IST_EXCEPT, &subset->root, &set->root, IST_OUTPUT_ANY) == 0;
}

bool ist_equal(IstRun *run, const IstSet *a, const IstSet *b)
{
    return ist_count(a) == ist_count(b) && ist_contains_all(run, a, b);
}

IstSet ist_slice(IstRun *run, const IstSet *set, int64_t first, int64_t last)
{
    IstSubtree none = ist_no_subtree();
    atomic_bool enough = false;
    IstWriter writer;

    ist_writer_start(&writer, run, IST_OUTPUT_PACKED, false);
    if (first <= last)
        ist_sweep(&writer, IST_UNION, &set->root, &none, first, last, &enough);
    return ist_set_of_writer(&writer);
}

IstSet ist_compact(IstRun *run, const IstSet *set)
{
    IstSubtree tree = operand(run, set, true);
    IstSubtree none = ist_no_subtree();

    return ist_set_of(run, ist_merge(run, IST_UNION, &tree, &none, IST_OUTPUT_REPACKED));
}

IstSet ist_build(IstRun *run, IstKeys keys)
{
    IstSet batch = ist_batch(keys);
    return ist_compact(run, &batch);
}

/* Moves a chunk of a set that stays within range. `out` has room for one entry more. */
static IstChunk shift_chunk(const IstKernels *kernels, const IstChunk *chunk, int64_t delta,
                            int64_t *out)
{
    int64_t first = chunk->first + delta;
    int64_t last = chunk->last + delta;

    if (chunk->form != IST_BITMAP) {
        for (size_t i = 0; i < chunk->length; i++)
            out[i] = ist_advance(chunk->entries[i], (uint64_t)delta);
        out[0] = first;
        out[chunk->length - 1] = last;
        return ist_chunk_of(chunk->form, out, chunk->length);
    }
    uint64_t *words = (uint64_t *)out;
    unsigned bits = (uint64_t)delta & 63;
    ist_chunk_to_words(kernels, chunk, ist_word_base(chunk->first), chunk->length + 1, words);
    for (size_t i = chunk->length; i > 0; i--)
        words[i] = words[i] << bits | words[i - 1] >> 1 >> (63 - bits);
    words[0] <<= bits;
    return (IstChunk){out + (words[0] == 0), ist_words_between(first, last), first, last,
                      IST_BITMAP};
}

IstSet ist_shift(IstRun *run, const IstSet *set, int64_t delta)
{
    IstSubtree tree = operand(run, set, true);
    IstCursor cursor;
    IstWriter writer;
    int64_t moved[IST_LEAF_MAX_ENTRIES + 1];
    int64_t bound = 0;

    if (ist_count(set) > 0 &&
        __builtin_add_overflow(delta < 0 ? set->min : set->max, delta, &bound))
        ist_fail(run, IST_OUT_OF_RANGE, "a shifted member is out of range");
    ist_writer_start(&writer, run, IST_OUTPUT_PACKED, false);
    ist_cursor_start(&cursor, run, &tree, set->min, set->max);
    for (IstChunk *chunk; !ist_stopped(run) && (chunk = ist_cursor_chunk(&cursor));) {
        ist_writer_add(&writer, shift_chunk(writer.kernels, chunk, delta, moved));
        ist_cursor_next(&cursor);
    }
    return ist_set_of_writer(&writer);
}
