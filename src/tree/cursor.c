#include "tree/cursor.h"

#include "leaf/paint.h"
#include "parallel/primitives.h"

/* With fewer entries than this, a chunk says nothing of the keys around it. */
#define FEW_ENTRIES 8

/* The position of the highest bit, and as a fraction the two bits after it. */
static uint32_t logarithm(uint64_t value)
{
    int zeros = __builtin_clzll(value | 1);
    return (uint32_t)(63 - zeros) * IST_SPARSENESS_UNIT + (uint32_t)(value << zeros >> 61 & 3);
}

static uint32_t sparseness_of(int64_t first, int64_t last, size_t entries)
{
    uint32_t span = logarithm(ist_distance(first, last)), count = logarithm(entries);

    /* A few entries, however close, do little to a leaf of the other side. */
    if (entries < FEW_ENTRIES)
        return 64 * IST_SPARSENESS_UNIT;
    return 1 + (span > count ? span - count : 0);
}

/* Takes the next chunk of a view. False when the range holds no more of it. */
static bool enter_view(IstCursor *cursor)
{
    IstKeys *view = &cursor->view;

    if (view->count == 0)
        return false;
    size_t start = view->keys[0] < cursor->from
                       ? ist_rank_in_keys(view->keys, view->count, cursor->from - 1)
                       : 0;
    size_t length = ist_least(view->count - start, IST_LEAF_FILL);
    IstChunk window = ist_chunk_of(IST_LIST, view->keys + start, length);

    if (start == 0 && length == IST_LEAF_FILL)
        ist_prefetch(view->keys + length, length * sizeof *view->keys);
    cursor->sparseness = sparseness_of(window.first, window.last, window.length);
    cursor->chunk = ist_chunk_take(&window, cursor->to);
    view->keys += start + length;
    view->count = window.length ? 0 : view->count - start - length;
    return cursor->chunk.length > 0;
}

/* Goes down into a subtree. True when that ends on a chunk. */
static bool enter(IstCursor *cursor, const IstSubtree *tree)
{
    IstOpened opened;

    ist_subtree_open(cursor->run, tree, &opened);
    if (opened.kind == IST_IS_VIEW) {
        cursor->view = (IstKeys){tree->at, tree->count};
        return enter_view(cursor);
    }
    if (opened.kind == IST_IS_NODE) {
        size_t child = ist_node_search(cursor->run, &opened.node, cursor->from);
        cursor->path[cursor->depth++] = (struct IstFrame){opened.node, 2 * child};
    } else if (opened.kind == IST_IS_LEAF) {
        cursor->leaf = opened.leaf;
        cursor->bytes = opened.bytes;
        cursor->size = tree->bytes;
        const IstList *list = &opened.leaf.list;
        cursor->sparseness = opened.leaf.form == IST_BITMAP
                                 ? 0
                                 : sparseness_of(list->first, list->last, list->count);
        cursor->chunk.first = ist_higher_key(opened.leaf.list.first, cursor->from);
        cursor->chunk.last = ist_lower_key(opened.leaf.list.last, cursor->to);
        cursor->chunk.form = opened.leaf.form;
        cursor->chunk.length = 0;
        cursor->coded = cursor->chunk.first <= cursor->chunk.last;
    }
    return cursor->coded;
}

/* Visits the next child or Rep key of the lowest node. True when that ends on a chunk. */
static bool step(IstCursor *cursor)
{
    struct IstFrame *frame = &cursor->path[cursor->depth - 1];
    const IstNode *node = &frame->node;

    if (frame->next > 2 * node->reps || cursor->from > node->self.high) {
        cursor->depth--;
        return false;
    }
    size_t i = frame->next / 2;
    if (i < node->reps && ist_node_rep(node, i) < cursor->from) {
        i = ist_node_search(cursor->run, node, cursor->from);
        /* No child may start below one that was passed, since a leaf is decoded whole. */
        if (2 * i <= frame->next ||
            (frame->next > 0 &&
             ist_node_rep(node, i - 1) < ist_node_rep(node, (frame->next - 1) / 2)))
            ist_fail(cursor->run, IST_DAMAGED, "the keys of an inner node are out of order");
        frame->next = 2 * i;
    }
    if (frame->next++ % 2 == 0) {
        IstSubtree child = ist_node_child(cursor->run, node, i);
        return child.high >= cursor->from && child.low <= cursor->to && enter(cursor, &child);
    }
    cursor->entries[0] = ist_node_rep(node, i);
    if (cursor->entries[0] > cursor->to) {
        cursor->depth = 0;
        return false;
    }
    cursor->chunk = ist_chunk_of(IST_LIST, cursor->entries, 1);
    cursor->sparseness = sparseness_of(0, 0, 1);
    return ist_node_exists(node, i);
}

/* Finds the first chunk at or after `from`. */
static void advance(IstCursor *cursor)
{
    cursor->coded = false;
    bool found = enter_view(cursor);
    while (!found && cursor->depth > 0 && !ist_failed(cursor->run))
        found = step(cursor);
    cursor->done = !found || ist_failed(cursor->run);
}

void ist_cursor_start(IstCursor *cursor, IstRun *run, const IstSubtree *tree, int64_t from,
                      int64_t to)
{
    cursor->run = run;
    cursor->kernels = ist_kernels(run);
    cursor->done = cursor->coded = false;
    cursor->from = from;
    cursor->to = to;
    cursor->view.count = 0;
    cursor->depth = 0;
    if (!enter(cursor, tree))
        advance(cursor);
}

void ist_cursor_next(IstCursor *cursor)
{
    ist_cursor_skip_through(cursor, cursor->chunk.last);
}

void ist_cursor_skip_through(IstCursor *cursor, int64_t key)
{
    IstChunk *chunk = &cursor->chunk;

    if (cursor->done || key < cursor->from)
        return;
    if (key >= cursor->to) {
        cursor->done = true;
        return;
    }
    cursor->from = key + 1;
    if (key >= chunk->last)
        advance(cursor);
    else if (cursor->coded)
        chunk->first = ist_higher_key(chunk->first, key + 1);
    else
        ist_chunk_take(chunk, key);
}

/* Joins the Rep key after the leaf to its chunk, which halves the steps of a merge. */
static void absorb_rep(IstCursor *cursor, IstChunk *leaf)
{
    if (cursor->depth == 0)
        return;
    struct IstFrame *frame = &cursor->path[cursor->depth - 1];
    size_t i = frame->next / 2;
    if (i < frame->node.reps && ist_node_exists(&frame->node, i))
        frame->next += ist_chunk_extend(leaf, cursor->entries, ist_node_rep(&frame->node, i));
}

void ist_cursor_fail(IstCursor *cursor)
{
    ist_fail(cursor->run, IST_DAMAGED, "the keys of a leaf are out of order");
    cursor->done = true;
}

void ist_cursor_decode(IstCursor *cursor)
{
    IstChunk *chunk = &cursor->chunk;

    ist_cursor_prefetch(cursor);
    cursor->coded = false;
    if (!ist_leaf_decode(cursor->kernels, &cursor->leaf, cursor->entries, chunk)) {
        ist_cursor_fail(cursor);
        return;
    }
    absorb_rep(cursor, chunk);
    ist_chunk_take_below(chunk, cursor->from);
    if (chunk->last > cursor->to) {
        IstChunk all = *chunk;
        *chunk = ist_chunk_take(&all, cursor->to);
        cursor->done = chunk->length == 0;
    }
}

IstChunk *ist_cursor_chunk(IstCursor *cursor)
{
    if (!cursor->done && !cursor->coded && cursor->chunk.length == 0)
        ist_cursor_next(cursor);
    if (!cursor->done && cursor->coded)
        ist_cursor_decode(cursor);
    return cursor->done ? NULL : &cursor->chunk;
}

void ist_cursor_paint(IstCursor *cursor, int64_t base, int64_t last, uint64_t *words)
{
    const IstChunk *chunk = &cursor->chunk;

    while (!cursor->done && chunk->first <= last) {
        int64_t end = ist_lower_key(chunk->last, last);
        if (!cursor->coded) {
            IstChunk rest = *chunk;
            IstChunk head = ist_chunk_take(&rest, end);
            ist_paint_chunk(cursor->kernels, &head, base, words);
        } else if (chunk->form == IST_BITMAP) {
            ist_paint_bits(cursor->kernels, ist_leaf_bits_at(&cursor->leaf, chunk->first),
                           chunk->first, end, base, words);
        } else if (!ist_cursor_on_whole_leaf(cursor) || end < chunk->last) {
            ist_cursor_decode(cursor);
            continue;
        } else if (!ist_paint_leaf(cursor->kernels, &cursor->leaf, base, words)) {
            ist_cursor_fail(cursor);
        }
        ist_cursor_skip_through(cursor, end);
    }
}

/* Bitmaps, and the Rep keys between them, are copied over the words, which spares clearing those.
 */
void ist_cursor_to_words(IstCursor *cursor, int64_t base, size_t length, uint64_t *words)
{
    const IstChunk *chunk = &cursor->chunk;
    int64_t last = ist_advance(base, 64 * length - 1);
    size_t written = 0;

    while (!cursor->done && chunk->first <= last &&
           (cursor->coded ? chunk->form == IST_BITMAP : chunk->first == chunk->last)) {
        int64_t end = ist_lower_key(chunk->last, last);
        size_t low = ist_words_between(base, chunk->first) - 1;
        size_t high = ist_words_between(base, end) - 1;
        uint64_t head = UINT64_MAX;

        for (; written <= low; written++)
            words[written] = 0;
        if (cursor->coded) {
            const uint8_t *bits = ist_leaf_bits_at(&cursor->leaf, chunk->first);
            head = ist_get(bits, 8);
            memcpy(words + low + 1, bits + 8, 8 * (high - low));
        }
        words[low] |= head & ist_bits_from(chunk->first);
        words[high] &= ist_bits_through(end);
        written = high + 1;
        ist_cursor_skip_through(cursor, end);
    }
    memset(words + written, 0, (length - written) * sizeof *words);
    ist_cursor_paint(cursor, base, last, words);
}
