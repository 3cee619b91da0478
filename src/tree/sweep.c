#include "tree/sweep.h"

/* Keys probe a coded list that has 2^this entries for each of them; more would rather merge. */
#define PROBE_RATIO_BITS 3

/* Entries before the overlap of two chunks that cost less to merge than one more step does. */
#define SHORT_LEAD 16

/* An operand, and the operation as it sees it: itself first. */
typedef struct Side {
    IstCursor cursor;
    IstOperation op;
} Side;

static bool keeps_own(const Side *side)
{
    return (side->op & IST_KEEP_FIRST) != 0;
}

/* The side's chunk ends below `key`, the other's first. */
static void pass_alone(IstWriter *writer, Side *side, int64_t key)
{
    if (keeps_own(side))
        ist_writer_copy(writer, &side->cursor);
    else
        ist_cursor_skip_through(&side->cursor, key - 1);
}

/* A run of `wide` that covers the whole chunk of `inner` often settles it undecoded. */
static bool pass_covered(IstWriter *writer, Side *wide, Side *inner)
{
    const IstChunk *runs = &wide->cursor.chunk;

    if (wide->cursor.coded || runs->form != IST_RUNS || runs->first > inner->cursor.chunk.first)
        return false;
    int64_t run[] = {runs->first, ist_lower_key(runs->entries[1], runs->last)};
    if (run[1] < inner->cursor.chunk.last)
        return false;

    bool keeps_both = (wide->op & IST_KEEP_BOTH) != 0;
    if (keeps_own(wide) == keeps_both) {
        ist_writer_add(writer, ist_chunk_of(IST_RUNS, run, keeps_both ? 2 : 0));
        ist_cursor_skip_through(&wide->cursor, run[1]);
        ist_cursor_skip_through(&inner->cursor, run[1]);
    } else if (keeps_both) {
        ist_writer_copy(writer, &inner->cursor);
    }
    return keeps_both || !keeps_own(wide);
}

/* Filter: when the result is a subset of a list, its keys can probe the other's coded leaf. */
static bool pass_probing(IstWriter *writer, Side *keys, Side *target)
{
    const IstLeaf *leaf = &target->cursor.leaf;

    if (keeps_own(target) || !target->cursor.coded || keys->cursor.coded ||
        keys->cursor.chunk.form != IST_LIST)
        return false;
    if (leaf->form != IST_BITMAP &&
        keys->cursor.sparseness < target->cursor.sparseness + PROBE_RATIO_BITS - 1)
        return false;
    IstChunk rest = keys->cursor.chunk;
    int64_t last = ist_lower_key(rest.last, target->cursor.chunk.last);
    size_t most = leaf->form == IST_BITMAP ? rest.length : leaf->list.count >> PROBE_RATIO_BITS;
    IstChunk below = ist_chunk_take_below(&rest, target->cursor.chunk.first);
    IstChunk part = ist_chunk_take(&rest, last);
    if (part.length > most)
        return false;

    bool found[IST_LEAF_MAX_ENTRIES];
    int64_t kept[IST_LEAF_MAX_ENTRIES];
    size_t count = 0;
    if (part.length > 0)
        ist_leaf_probe(writer->kernels, leaf, part.entries, part.length, found);
    for (size_t i = 0; i < part.length; i++) {
        kept[count] = part.entries[i];
        count += (keys->op & (found[i] ? IST_KEEP_BOTH : IST_KEEP_FIRST)) != 0;
    }
    if (keeps_own(keys))
        ist_writer_add(writer, below);
    ist_writer_add(writer, ist_chunk_of(IST_LIST, kept, count));
    ist_cursor_skip_through(&keys->cursor, last);
    /* The target's keys are not wanted, so go straight to where the next probe lands. */
    if (!keys->cursor.done)
        ist_cursor_skip_through(&target->cursor, keys->cursor.chunk.first - 1);
    else
        target->cursor.done = true;
    return true;
}

/* Merges two chunks as the `length` words from `base`. */
static void merge_as_words(const IstKernels *kernels, IstOperation op, const IstChunk *a,
                           const IstChunk *b, int64_t base, size_t length, uint64_t *out)
{
    if (a->form != b->form || a->length != length || b->length != length) {
        uint64_t other[IST_LEAF_MAX_ENTRIES + IST_SLACK_ENTRIES];
        ist_chunk_to_words(kernels, a, base, length, out);
        ist_chunk_to_words(kernels, b, base, length, other);
        kernels->merge_words(op, out, other, length, out);
        return;
    }
    /* Two bitmaps of the same words need no copies, but for their masked ends. */
    uint64_t ends[2 + IST_SLACK_ENTRIES] = {ist_chunk_word(a, 0), ist_chunk_word(a, length - 1)};
    uint64_t other[] = {ist_chunk_word(b, 0), ist_chunk_word(b, length - 1)};
    kernels->merge_words(op, (const uint64_t *)a->entries, (const uint64_t *)b->entries, length,
                         out);
    kernels->merge_words(op, ends, other, 2, ends);
    out[0] = ends[0];
    out[length - 1] = ends[1];
}

/* Merges two chunks in the cheapest form that holds both. A bitmap spans the other chunk. */
static void merge_chunks(IstWriter *writer, IstOperation op, const IstChunk *a, const IstChunk *b)
{
    const IstKernels *kernels = writer->kernels;
    int64_t out[2 * IST_BUFFER_ENTRIES + IST_SLACK_ENTRIES];

    if (a->form == IST_BITMAP || b->form == IST_BITMAP) {
        int64_t base = ist_word_base(ist_lower_key(a->first, b->first));
        size_t length = ist_words_between(base, ist_higher_key(a->last, b->last));
        merge_as_words(kernels, op, a, b, base, length, (uint64_t *)out);
        ist_writer_add(writer, ist_chunk_of_words(base, (uint64_t *)out, length));
    } else if (a->form == IST_RUNS || b->form == IST_RUNS) {
        int64_t left[IST_BUFFER_ENTRIES + IST_SLACK_ENTRIES];
        int64_t right[IST_BUFFER_ENTRIES + IST_SLACK_ENTRIES];
        size_t a_runs = ist_chunk_to_runs(kernels, a, left) / 2;
        size_t b_runs = ist_chunk_to_runs(kernels, b, right) / 2;
        size_t runs = kernels->merge_runs(op, left, a_runs, right, b_runs, out);
        ist_writer_add(writer, ist_chunk_of(IST_RUNS, out, 2 * runs));
    } else {
        size_t count = kernels->merge_keys(op, a->entries, a->length, b->entries, b->length, out);
        ist_writer_add(writer, ist_chunk_of(IST_LIST, out, count));
    }
}

/* Writes what the side has below `first`, and returns its members from there to `last`. */
static IstChunk take_overlap(IstWriter *writer, Side *side, int64_t first, int64_t last)
{
    IstChunk *chunk = &side->cursor.chunk;

    if (chunk->first < first) {
        IstChunk below = ist_chunk_take(chunk, first - 1);
        if (keeps_own(side))
            ist_writer_add(writer, below);
    }
    return ist_chunk_take(chunk, last);
}

/* Where to start merging: at the overlap, but a short lead is cheaper merged than cut off. */
static int64_t merge_start(const IstChunk *a, const IstChunk *b)
{
    const IstChunk *early = a->first < b->first ? a : b;
    int64_t overlap = ist_higher_key(a->first, b->first);

    if (a->form == IST_BITMAP || b->form == IST_BITMAP)
        return ist_word_base(overlap);
    return early->length <= SHORT_LEAD || early->entries[SHORT_LEAD] >= overlap ? early->first
                                                                                : overlap;
}

static void pass_merging(IstWriter *writer, Side *a, Side *b)
{
    int64_t first = merge_start(&a->cursor.chunk, &b->cursor.chunk);
    int64_t last = ist_lower_key(a->cursor.chunk.last, b->cursor.chunk.last);
    IstChunk left = take_overlap(writer, a, first, last);
    IstChunk right = take_overlap(writer, b, first, last);

    if (left.length > 0 && right.length > 0)
        merge_chunks(writer, a->op, &left, &right);
    else if (keeps_own(left.length > 0 ? a : b))
        ist_writer_add(writer, left.length > 0 ? left : right);
    ist_cursor_skip_through(&a->cursor, last);
    ist_cursor_skip_through(&b->cursor, last);
}

static void pass(IstWriter *writer, Side *a, Side *b)
{
    IstCursor *left = &a->cursor;
    IstCursor *right = &b->cursor;

    if (left->chunk.last < right->chunk.first)
        pass_alone(writer, a, right->chunk.first);
    else if (right->chunk.last < left->chunk.first)
        pass_alone(writer, b, left->chunk.first);
    else if (pass_covered(writer, a, b) || pass_covered(writer, b, a) ||
             pass_probing(writer, a, b) || pass_probing(writer, b, a))
        return;
    else if (left->coded && right->coded) /* the sparser may spare decoding the other */
        ist_cursor_decode(left->sparseness >= right->sparseness ? left : right);
    else if (left->coded || right->coded)
        ist_cursor_decode(left->coded ? left : right);
    else
        pass_merging(writer, a, b);
}

static bool should_stop(IstWriter *writer, atomic_bool *enough)
{
    if (writer->output == IST_OUTPUT_ANY && writer->counted > 0)
        atomic_store_explicit(enough, true, memory_order_relaxed);
    return atomic_load_explicit(enough, memory_order_relaxed) || ist_stopped(writer->run);
}

void ist_sweep(IstWriter *writer, IstOperation op, const IstSubtree *a, const IstSubtree *b,
               int64_t from, int64_t to, atomic_bool *enough)
{
    Side sides[2];
    sides[0].op = op;
    sides[1].op = ist_mirrored(op);

    /* Start with the side that leads, so that the other is entered only where it is needed. */
    bool a_leads = keeps_own(&sides[0]) || (!keeps_own(&sides[1]) && a->bytes <= b->bytes);
    Side *leader = &sides[!a_leads];
    Side *follower = &sides[a_leads];
    ist_cursor_start(&leader->cursor, writer->run, a_leads ? a : b, from, to);
    if (!keeps_own(follower)) {
        if (leader->cursor.done)
            return;
        from = leader->cursor.chunk.first;
    }
    ist_cursor_start(&follower->cursor, writer->run, a_leads ? b : a, from, to);

    while (!leader->cursor.done && !follower->cursor.done && !should_stop(writer, enough))
        pass(writer, &sides[0], &sides[1]);
    Side *rest = leader->cursor.done ? follower : leader;
    while (!should_stop(writer, enough) && keeps_own(rest) && !rest->cursor.done)
        ist_writer_copy(writer, &rest->cursor);
    ist_writer_flush(writer);
}
