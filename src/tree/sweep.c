#include "tree/sweep.h"

#include "tree/probe.h"
#include "tree/window.h"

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

/* Where a side is a bitmap, passes what the other has before its first word, or else both as words.
 */
static bool pass_words(IstWriter *writer, Side *a, Side *b)
{
    Side *early = a->cursor.chunk.first <= b->cursor.chunk.first ? a : b;
    Side *late = early == a ? b : a;
    int64_t base = ist_word_base(late->cursor.chunk.first);
    IstCursor *cursor = &early->cursor;

    if (a->cursor.chunk.form != IST_BITMAP && b->cursor.chunk.form != IST_BITMAP)
        return false;
    if (cursor->chunk.first >= base || (keeps_own(early) && cursor->chunk.form == IST_BITMAP)) {
        ist_window_of_words(writer, a->op, &a->cursor, &b->cursor);
    } else if (!keeps_own(early)) {
        ist_cursor_skip_through(cursor, base - 1);
    } else if (cursor->coded) {
        ist_cursor_decode(cursor);
    } else {
        ist_writer_add(writer, ist_chunk_take(&cursor->chunk, base - 1));
    }
    return true;
}

/* Merges two lists, or else as runs. */
static void merge_chunks(IstWriter *writer, IstOperation op, const IstChunk *a, const IstChunk *b)
{
    const IstKernels *kernels = writer->kernels;
    int64_t out[2 * IST_BUFFER_ENTRIES + IST_SLACK_ENTRIES];

    if (a->form == IST_RUNS || b->form == IST_RUNS) {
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
             ist_probe_step(writer, a->op, left, right) ||
             ist_probe_step(writer, b->op, right, left) || pass_words(writer, a, b) ||
             ist_window_of_strips(writer, a->op, left, right))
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
