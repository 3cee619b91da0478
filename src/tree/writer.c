/*
 * Members wait in a buffer of one form. When it holds more than a leaf may, the first
 * IST_LEAF_FILL entries become a leaf, so the last leaf of a stream is never a sliver. If another
 * form would be smaller, the buffer changes to it instead, and has room again.
 */
#include "tree/writer.h"

/* On the border of two forms each may look better from the other. This ends the argument. */
#define MAX_CHANGES 2

/* A leaf with fewer entries is not worth its header: it is merged with its neighbour. */
#define THIN_LEAF (IST_LEAF_FILL / 8)

/* One with this many is not worth a copy into the buffer to fill it further. */
#define GOOD_LEAF (IST_LEAF_FILL / 2)

void ist_writer_start(IstWriter *writer, IstRun *run, IstOutput output, bool continues)
{
    writer->run = run;
    writer->kernels = ist_kernels(run);
    writer->output = output;
    writer->counted = 0;
    writer->pieces = writer->first_pieces;
    writer->piece_count = 0;
    writer->piece_room = sizeof writer->first_pieces / sizeof(IstPiece);
    writer->rep_next = continues;
    writer->changes = writer->nesting = 0;
    ist_buffer_reset(&writer->pending, IST_LIST);
}

static void add_piece(IstWriter *writer, int64_t rep, const IstSubtree *leaf, size_t entries)
{
    if (writer->piece_count == writer->piece_room) {
        IstPiece *larger = ist_alloc(writer->run, 4 * writer->piece_room * sizeof *larger);
        if (larger == NULL)
            return;
        writer->pieces = memcpy(larger, writer->pieces, writer->piece_count * sizeof *larger);
        writer->piece_room *= 4;
    }
    writer->pieces[writer->piece_count++] =
        (IstPiece){rep, leaf->at, leaf->count, leaf->bytes, (uint16_t)entries, leaf->storage};
    writer->rep_next = true;
    writer->changes = 0;
}

/* Cuts off the chunk's first key if the next piece needs it for its Rep, and returns it. */
static int64_t take_rep(const IstWriter *writer, IstChunk *chunk)
{
    return writer->rep_next ? ist_chunk_take(chunk, chunk->first).first : 0;
}

static void add_view(IstWriter *writer, IstChunk chunk)
{
    int64_t rep = take_rep(writer, &chunk);
    IstSubtree leaf = ist_no_subtree();
    size_t size = chunk.length * sizeof *chunk.entries;
    void *keys = size ? ist_alloc(writer->run, size) : NULL;

    if (keys != NULL)
        leaf = ist_view(memcpy(keys, chunk.entries, size), chunk.length);
    add_piece(writer, rep, &leaf, chunk.length);
}

static void add_packed(IstWriter *writer, IstChunk chunk, uint64_t members)
{
    if (members > IST_MAX_MEMBERS) {
        ist_fail(writer->run, IST_TOO_MANY_MEMBERS, NULL);
        return;
    }
    members -= writer->rep_next;
    int64_t rep = take_rep(writer, &chunk);
    IstSubtree leaf = members ? ist_pack_leaf(writer->run, &chunk, members) : ist_no_subtree();
    add_piece(writer, rep, &leaf, chunk.length);
}

static void buffer_chunk(IstWriter *writer, IstChunk chunk);

static void change_form(IstWriter *writer, IstForm form)
{
    int64_t entries[IST_BUFFER_ENTRIES];
    IstChunk old = writer->pending.chunk;

    old.entries = memcpy(entries, old.entries, old.length * sizeof *entries);
    ist_buffer_reset(&writer->pending, form);
    writer->changes++;
    writer->nesting++;
    buffer_chunk(writer, old);
    writer->nesting--;
}

static IstForm best_form(const IstWriter *writer, const IstChunk *chunk, uint64_t members)
{
    return ist_leaf_choose_form(chunk->first, chunk->last, members,
                                ist_leaf_estimate_runs(writer->kernels, chunk),
                                writer->run->frugal);
}

/* Makes a leaf of the pending members that are at most `last`, or changes their form. */
static void cut_leaf(IstWriter *writer, int64_t last)
{
    IstChunk rest = writer->pending.chunk;
    IstChunk head = ist_chunk_take(&rest, last);
    uint64_t members = ist_chunk_count(writer->kernels, &head);

    if (writer->changes < MAX_CHANGES) {
        IstForm best = best_form(writer, &head, members);
        /* However deep, a long run must get back to runs, or it is written member by member. */
        if (best != head.form && (writer->nesting < MAX_CHANGES || best == IST_RUNS)) {
            change_form(writer, best);
            return;
        }
    }
    add_packed(writer, head, members);
    writer->pending.chunk = rest;
}

/* The last key of the first `fill` entries of a longer chunk. */
static int64_t fill_mark(const IstChunk *chunk, size_t fill)
{
    if (chunk->form == IST_BITMAP)
        return ist_advance(ist_word_base(chunk->first), 64 * fill - 1);
    /* A list gives one more key, for the Rep. */
    return chunk->entries[fill - (chunk->form == IST_RUNS)];
}

/* Leaves the buffer settled, with at most IST_LEAF_MAX_ENTRIES entries. */
static void buffer_chunk(IstWriter *writer, IstChunk chunk)
{
    IstChunk *pending = &writer->pending.chunk;

    while (chunk.length > 0 && !ist_failed(writer->run)) {
        if (!ist_buffer_append(writer->kernels, &writer->pending, &chunk))
            cut_leaf(writer, pending->last);
        else if (!ist_leaf_is_overfull(pending))
            continue;
        while (ist_leaf_is_overfull(pending) && !ist_failed(writer->run))
            cut_leaf(writer, fill_mark(pending, ist_leaf_fill(pending)));
        ist_buffer_settle(&writer->pending);
        if (pending->length == 0)
            pending->form = chunk.form;
    }
}

void ist_writer_flush(IstWriter *writer)
{
    while (writer->pending.chunk.length > 0 && !ist_failed(writer->run))
        cut_leaf(writer, writer->pending.chunk.last);
}

/* Can a leaf be added now without leaving a thin one before it? */
static bool takes_leaf(const IstWriter *writer)
{
    return writer->pending.chunk.length == 0 || writer->pending.chunk.length >= THIN_LEAF;
}

/* Words that make a good leaf as they are do not go through the buffer. */
static bool add_as_bitmap(IstWriter *writer, const IstChunk *chunk)
{
    if (chunk->form != IST_BITMAP || chunk->length < GOOD_LEAF ||
        chunk->length > IST_LEAF_MAX_ENTRIES || !takes_leaf(writer))
        return false;
    uint64_t members = ist_chunk_count(writer->kernels, chunk);
    IstForm form = best_form(writer, chunk, members);
    if (form == IST_BITMAP) {
        ist_writer_flush(writer);
        add_packed(writer, *chunk, members);
    } else if (writer->pending.chunk.length == 0) {
        ist_buffer_reset(&writer->pending, form);
        buffer_chunk(writer, *chunk);
    } else {
        return false;
    }
    return true;
}

void ist_writer_add(IstWriter *writer, IstChunk chunk)
{
    if (chunk.length == 0)
        return;
    if (writer->output >= IST_OUTPUT_COUNT) {
        writer->counted += ist_chunk_count(writer->kernels, &chunk);
    } else if (writer->output == IST_OUTPUT_UNPACKED && chunk.form == IST_LIST) {
        ist_writer_flush(writer);
        add_view(writer, chunk);
    } else if (!add_as_bitmap(writer, &chunk)) {
        /* A lone key is usually a Rep, and says nothing about the form of what follows it. */
        IstChunk *pending = &writer->pending.chunk;
        if (pending->length == 0)
            ist_buffer_reset(&writer->pending, chunk.form);
        else if (pending->first == pending->last && pending->form != chunk.form)
            change_form(writer, chunk.form);
        buffer_chunk(writer, chunk);
    }
}

/* Makes a leaf of the strip, unless another form is better. */
static bool add_as_strip(IstWriter *writer, IstStrip strip)
{
    const IstKernels *kernels = writer->kernels;
    int64_t rep = ist_strip_key(&strip, 0), last = ist_strip_key(&strip, strip.length - 1);
    uint64_t members = ist_strip_count(&strip);
    size_t runs = strip.form == IST_RUNS ? strip.length / 2
                                         : kernels->narrow.count_runs(strip.entries, strip.length);

    if (members == 1 ||
        ist_leaf_choose_form(rep, last, members, runs, writer->run->frugal) != strip.form)
        return false;
    ist_writer_flush(writer);
    if (writer->rep_next) {
        ist_strip_drop_first(&strip);
        members--;
    }
    int64_t first = ist_strip_key(&strip, 0);
    IstLeaf leaf = {{NULL, first, last, (uint32_t)strip.length, 0}, members, strip.form};
    size_t size = ist_leaf_size(&leaf);
    uint8_t *bytes = ist_alloc_leaf(writer->run, size);
    if (bytes != NULL) {
        IstSubtree tree = ist_subtree(IST_PACKED, bytes, size, members);
        kernels->narrow.encode(strip.entries, leaf.list.count, ist_leaf_write_header(&leaf, bytes));
        add_piece(writer, rep, &tree, strip.length);
    }
    return true;
}

void ist_writer_add_strip(IstWriter *writer, IstStrip strip, bool ends)
{
    int64_t entries[IST_LEAF_MAX_ENTRIES];
    size_t leaves = 1;

    if (strip.length > IST_LEAF_MAX_ENTRIES) {
        uint32_t span = strip.entries[strip.length - 1] - strip.entries[0];
        leaves += (strip.length - 1) / ist_fill_for(strip.form, span, strip.length);
    }
    for (; strip.length > 0; leaves--) {
        IstStrip head = strip;
        head.length = leaves > 1 ? strip.length / leaves / 2 * 2 : strip.length;
        bool stands = head.length >= GOOD_LEAF ? takes_leaf(writer)
                                               : ends && writer->pending.chunk.length == 0;
        if (writer->output == IST_OUTPUT_UNPACKED || !stands || !add_as_strip(writer, head))
            ist_writer_add(writer, ist_strip_widen(writer->kernels, &head, entries));
        strip.entries += head.length;
        strip.length -= head.length;
    }
}

/* Takes over the cursor's leaf as bytes, if that leaves no thin leaf behind. */
static bool adopt_leaf(IstWriter *writer, const IstCursor *cursor)
{
    IstChunk *pending = &writer->pending.chunk;
    int64_t rep = 0;

    if (writer->output == IST_OUTPUT_REPACKED || cursor->leaf.list.count < THIN_LEAF)
        return false;
    /* A bitmap may have been chosen for its speed, and be far from the smallest form. */
    if (writer->run->frugal && cursor->leaf.form == IST_BITMAP)
        return false;
    if (pending->length > 0) {
        rep = pending->last;
        if (pending->first == rep ? !writer->rep_next : pending->length < THIN_LEAF)
            return false;
        IstChunk all = *pending;
        *pending = ist_chunk_take_below(&all, rep);
        ist_writer_flush(writer);
    } else if (writer->rep_next) {
        return false;
    }
    IstSubtree leaf = ist_subtree(IST_PACKED, cursor->bytes, cursor->size, cursor->leaf.members);
    add_piece(writer, rep, &leaf, cursor->leaf.list.count);
    return true;
}

void ist_writer_copy(IstWriter *writer, IstCursor *cursor)
{
    if (!cursor->coded) {
        ist_writer_add(writer, cursor->chunk);
    } else if (ist_cursor_on_whole_leaf(cursor) && writer->output >= IST_OUTPUT_COUNT) {
        writer->counted += cursor->leaf.members;
    } else if (!ist_cursor_on_whole_leaf(cursor) || !adopt_leaf(writer, cursor)) {
        ist_cursor_decode(cursor);
        return;
    }
    ist_cursor_next(cursor);
}
