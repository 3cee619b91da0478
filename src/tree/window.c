#include "tree/window.h"

#include "tree/probe.h"

/* Past this difference, a hundred times, the denser side has leaves to skip or to take over. */
#define MAX_SPARSENESS_APART (7 * IST_SPARSENESS_UNIT)

/* A test that may stop at its first hit takes smaller windows. */
#define ENTRIES_FOR_ANY (IST_LEAF_MAX_ENTRIES + IST_LEAF_FILL / 2)

/* ---- Strips ---- */

typedef struct Feed {
    IstCursor *cursor;
    IstStrip strip;
    int64_t from;        /* where the cursor stood: the strip may start earlier */
    int64_t reach;       /* every member up to here is in the strip */
    bool loaded;         /* and so is the cursor's chunk */
    uint32_t sparseness; /* of the last leaf */
    bool kept;           /* are its own members? */
} Feed;

/* The bounds of what loading the cursor's chunk writes: a coded leaf is decoded whole. */
static int64_t first_loaded(const IstCursor *cursor)
{
    return cursor->coded ? cursor->leaf.list.first : cursor->chunk.first;
}

static int64_t last_loaded(const IstCursor *cursor)
{
    return cursor->coded ? cursor->leaf.list.last : cursor->chunk.last;
}

static size_t entries_loaded(const IstCursor *cursor)
{
    return cursor->coded ? cursor->leaf.list.count : cursor->chunk.length;
}

/* Is it a waste to decode the cursor's leaf, beside a side of that sparseness? */
static bool stands_out(const IstCursor *cursor, uint32_t other)
{
    return cursor->coded && other > cursor->sparseness + MAX_SPARSENESS_APART;
}

static bool suits_strip(const IstCursor *cursor, int64_t base)
{
    return cursor->chunk.form != IST_BITMAP && ist_is_narrow(base, last_loaded(cursor));
}

static void load(Feed *feed)
{
    IstCursor *cursor = feed->cursor;

    if (!cursor->coded)
        ist_strip_add_chunk(cursor->kernels, &feed->strip, &cursor->chunk);
    else if (!ist_strip_add_leaf(cursor->kernels, &feed->strip, &cursor->leaf))
        ist_cursor_fail(cursor);
    ist_cursor_prefetch(cursor);
    if (entries_loaded(cursor) > 1)
        feed->sparseness = cursor->sparseness;
    feed->reach = cursor->chunk.last;
    feed->loaded = true;
}

/* Has the other side nothing within the feed's next leaf, or so little that it would probe it? */
static bool is_better_left(const Feed *feed, const Feed *other)
{
    const IstCursor *cursor = feed->cursor;

    if (!cursor->coded)
        return false;
    if (other->reach >= cursor->chunk.last &&
        (other->strip.length == 0 ||
         ist_strip_key(&other->strip, other->strip.length - 1) < cursor->chunk.first))
        return true;
    return stands_out(cursor, other->sparseness) ||
           (!feed->kept && other->strip.form == IST_LIST &&
            other->sparseness >= cursor->sparseness + IST_PROBE_SPARSENESS + IST_SPARSENESS_UNIT);
}

typedef enum Extension {
    EXTENDED,
    FULL,
    ENDED /* what comes next is for another step of the sweep */
} Extension;

/* Moves on the feed that lags. */
static Extension extend(Feed *feed, Feed *other, size_t room)
{
    IstCursor *cursor = feed->cursor;

    if (cursor->done || ist_failed(cursor->run))
        return ENDED;
    if (feed->loaded) {
        ist_cursor_next(cursor);
        feed->loaded = false;
        feed->reach = cursor->done ? INT64_MAX : cursor->chunk.first - 1;
        return EXTENDED;
    }
    if (!suits_strip(cursor, feed->strip.base) || is_better_left(feed, other))
        return ENDED;
    if (cursor->chunk.form == IST_RUNS && feed->strip.form == IST_LIST) {
        if (2 * feed->strip.length > room || 2 * other->strip.length > room)
            return ENDED;
        ist_strip_make_runs(cursor->kernels, &feed->strip);
        ist_strip_make_runs(cursor->kernels, &other->strip);
    }
    size_t entries = entries_loaded(cursor) << (cursor->chunk.form != feed->strip.form);
    if (feed->strip.length + entries > room)
        return FULL;
    load(feed);
    return EXTENDED;
}

static uint64_t count_strips(const IstKernels *kernels, IstOperation op, const IstStrip *a,
                             const IstStrip *b)
{
    uint64_t both = ist_strip_count_common(kernels, a, b);

    return (op & IST_KEEP_BOTH ? both : 0) + (op & IST_KEEP_FIRST ? ist_strip_count(a) - both : 0) +
           (op & IST_KEEP_SECOND ? ist_strip_count(b) - both : 0);
}

/* A union of lists that will be a bitmap needs no merge. False if it will not. */
static bool unite_as_words(IstWriter *writer, const IstStrip *a, const IstStrip *b)
{
    uint64_t words[2 * IST_NARROW_ENTRIES / IST_BITMAP_ENTRIES_A_WORD];
    size_t length = ist_words_between(
        a->base, ist_higher_key(ist_strip_key(a, a->length - 1), ist_strip_key(b, b->length - 1)));

    if (a->form != IST_LIST || length * IST_BITMAP_ENTRIES_A_WORD > a->length + b->length)
        return false;
    memset(words, 0, length * sizeof *words);
    ist_strip_paint(writer->kernels, a, words);
    ist_strip_paint(writer->kernels, b, words);
    ist_writer_add(writer, ist_chunk_of_words(a->base, words, length));
    return true;
}

static void merge_strips(IstWriter *writer, IstOperation op, const IstStrip *a, const IstStrip *b,
                         bool ends)
{
    _Alignas(64) uint32_t entries[2 * IST_NARROW_ENTRIES + IST_NARROW_SLACK];
    IstStrip result = {entries, 0, a->base, a->form};

    if (a->length == 0 || b->length == 0) {
        if (op & (a->length ? IST_KEEP_FIRST : IST_KEEP_SECOND))
            result = a->length ? *a : *b;
    } else if (op != IST_UNION || !unite_as_words(writer, a, b)) {
        result = ist_strip_merge(writer->kernels, op, a, b, entries);
    }
    ist_writer_add_strip(writer, result, ends);
}

/* Writes the result through `last`, and moves the cursors past it. */
static void pass_through(IstWriter *writer, IstOperation op, Feed *a, Feed *b, int64_t last)
{
    int64_t overlap = ist_higher_key(a->from, b->from);

    ist_cursor_skip_through(a->cursor, last);
    ist_cursor_skip_through(b->cursor, last);
    if (!ist_is_narrow(a->strip.base, last))
        last = ist_advance(a->strip.base, IST_NARROW_SPAN - 1);
    ist_strip_trim(&a->strip, a->kept ? a->from : overlap, last);
    ist_strip_trim(&b->strip, b->kept ? b->from : overlap, last);
    if (writer->output >= IST_OUTPUT_COUNT)
        writer->counted += count_strips(writer->kernels, op, &a->strip, &b->strip);
    else
        merge_strips(writer, op, &a->strip, &b->strip, a->cursor->done && b->cursor->done);
}

/* Lists that one leaf of runs has turned into runs had better start afresh. */
static bool goes_on(const IstWriter *writer, const Feed *lagging, const Feed *ahead)
{
    return writer->output != IST_OUTPUT_ANY && ahead->loaded && ahead->reach > lagging->reach &&
           (ahead->strip.form == lagging->cursor->chunk.form ||
            ahead->strip.form == ahead->cursor->chunk.form) &&
           !ist_stopped(writer->run);
}

/* Takes window after window. The feed that is ahead carries the rest of its leaf into the next. */
static void pass_strips(IstWriter *writer, IstOperation op, IstCursor *a, IstCursor *b,
                        int64_t base)
{
    _Alignas(64) uint32_t entries[3][IST_NARROW_ENTRIES + IST_NARROW_SLACK];
    IstForm form = a->chunk.form == IST_RUNS ? IST_RUNS : b->chunk.form;
    size_t room = writer->output == IST_OUTPUT_ANY ? ENTRIES_FOR_ANY : IST_NARROW_ENTRIES;
    uint32_t *buffers[] = {entries[0], entries[1], entries[2]};
    Feed feeds[2];

    for (size_t i = 0; i < 2; i++) {
        IstCursor *cursor = i ? b : a;
        feeds[i] = (Feed){.cursor = cursor,
                          .strip = {buffers[i], 0, base, form},
                          .from = cursor->chunk.first,
                          .sparseness = cursor->sparseness,
                          .kept = (op & (i ? IST_KEEP_SECOND : IST_KEEP_FIRST)) != 0};
        load(&feeds[i]);
    }
    for (;;) {
        size_t lags = feeds[1].reach < feeds[0].reach;
        Feed *lagging = &feeds[lags], *ahead = &feeds[!lags];
        Extension extension = EXTENDED;
        while (extension == EXTENDED && lagging->reach <= ahead->reach)
            extension = extend(lagging, ahead, room);
        if (extension == EXTENDED)
            continue;
        if (ist_failed(writer->run))
            return;
        int64_t last = ist_lower_key(lagging->reach, a->to);
        if (extension == ENDED || !goes_on(writer, lagging, ahead)) {
            pass_through(writer, op, &feeds[0], &feeds[1], last);
            return;
        }
        IstStrip rest = ist_strip_rest(&ahead->strip, last, buffers[2]);
        pass_through(writer, op, &feeds[0], &feeds[1], last);
        buffers[2] = buffers[!lags];
        buffers[!lags] = rest.entries;
        ahead->strip = rest;
        lagging->strip = (IstStrip){buffers[lags], 0, rest.base, rest.form};
        ahead->from = lagging->from = last + 1;
        load(lagging); /* the chunk that had no room, so no window ends before its base */
    }
}

bool ist_window_of_strips(IstWriter *writer, IstOperation op, IstCursor *a, IstCursor *b)
{
    int64_t base = ist_word_base(ist_lower_key(first_loaded(a), first_loaded(b)));

    if (!(a->coded || b->coded) || !suits_strip(a, base) || !suits_strip(b, base) ||
        stands_out(a, b->sparseness) || stands_out(b, a->sparseness))
        return false;
    pass_strips(writer, op, a, b, base);
    return true;
}

/* ---- Words ---- */

void ist_window_of_words(IstWriter *writer, IstOperation op, IstCursor *a, IstCursor *b)
{
    _Alignas(64) uint64_t words[2][IST_LEAF_MAX_ENTRIES + IST_SLACK_ENTRIES];
    int64_t base = ist_word_base(ist_lower_key(a->chunk.first, b->chunk.first));
    int64_t end = ist_higher_key(a->chunk.form == IST_BITMAP ? a->chunk.last : INT64_MIN,
                                 b->chunk.form == IST_BITMAP ? b->chunk.last : INT64_MIN);
    size_t length = ist_least(ist_words_between(base, end), IST_LEAF_MAX_ENTRIES);
    bool a_is_bitmap = a->chunk.form == IST_BITMAP;

    if (op == IST_UNION) {
        ist_cursor_to_words(a_is_bitmap ? a : b, base, length, words[0]);
        ist_cursor_paint(a_is_bitmap ? b : a, base, ist_advance(base, 64 * length - 1), words[0]);
    } else {
        ist_cursor_to_words(a, base, length, words[0]);
        ist_cursor_to_words(b, base, length, words[1]);
        if (op == IST_INTERSECT && writer->output >= IST_OUTPUT_COUNT) {
            writer->counted += writer->kernels->words_count_common(words[0], words[1], length);
            return;
        }
        writer->kernels->merge_words(op, words[0], words[1], length, words[0]);
    }
    ist_writer_add(writer, ist_chunk_of_words(base, words[0], length));
}
