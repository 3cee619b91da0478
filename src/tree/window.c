#include "tree/window.h"

/* Keys probe a list whose entries lie this much closer than they do: six times. */
#define PROBE_SPARSENESS (5 * IST_SPARSENESS_UNIT / 2)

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

bool ist_would_probe(const IstCursor *keys, const IstCursor *target)
{
    return target->coded && keys->chunk.form == IST_LIST &&
           (target->chunk.form == IST_BITMAP ||
            keys->sparseness >= target->sparseness + PROBE_SPARSENESS);
}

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
        ist_strip_key(&other->strip, other->strip.length - 1) < cursor->chunk.first)
        return true;
    return stands_out(cursor, other->sparseness) ||
           (!feed->kept && other->strip.form == IST_LIST &&
            other->sparseness >= cursor->sparseness + PROBE_SPARSENESS + IST_SPARSENESS_UNIT);
}

/* Moves on the feed that lags. False when the window has to end. */
static bool extend(Feed *feed, Feed *other, size_t room)
{
    IstCursor *cursor = feed->cursor;

    if (cursor->done)
        return false;
    if (feed->loaded) {
        ist_cursor_next(cursor);
        feed->loaded = false;
        feed->reach = cursor->done ? INT64_MAX : cursor->chunk.first - 1;
        return true;
    }
    if (!suits_strip(cursor, feed->strip.base) || is_better_left(feed, other))
        return false;
    if (cursor->chunk.form == IST_RUNS && feed->strip.form == IST_LIST) {
        if (2 * feed->strip.length > room || 2 * other->strip.length > room)
            return false;
        ist_strip_make_runs(cursor->kernels, &feed->strip);
        ist_strip_make_runs(cursor->kernels, &other->strip);
    }
    size_t entries = entries_loaded(cursor) << (cursor->chunk.form != feed->strip.form);
    /* A Rep key would start a window of its own, so leaves leave room for one. */
    if (feed->strip.length + entries + (cursor->coded ? 2 : 0) > room)
        return false;
    load(feed);
    return true;
}

static uint64_t count_strips(const IstKernels *kernels, IstOperation op, const IstStrip *a,
                             const IstStrip *b)
{
    IstNarrowPair pair = {a->entries, b->entries, a->length, b->length};
    uint64_t both = a->length && b->length ? ist_narrow_merges(kernels, a->form)->count(&pair) : 0;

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
    IstNarrowPair pair = {a->entries, b->entries, a->length, b->length};
    IstStrip result = {entries, 0, a->base, a->form};

    if (a->length == 0 || b->length == 0) {
        if (op & (a->length ? IST_KEEP_FIRST : IST_KEEP_SECOND))
            result = a->length ? *a : *b;
    } else if (op != IST_UNION || !unite_as_words(writer, a, b)) {
        result.length = ist_narrow_merges(writer->kernels, a->form)->merge(op, &pair, entries);
    }
    ist_writer_add_strip(writer, result, ends);
}

/* A leaf that the window ends within is decoded again for the next: that costs less than state. */
static void pass_strips(IstWriter *writer, IstOperation op, IstCursor *a, IstCursor *b,
                        int64_t base)
{
    _Alignas(64) uint32_t entries[2][IST_NARROW_ENTRIES + IST_NARROW_SLACK];
    IstForm form = a->chunk.form == IST_RUNS ? IST_RUNS : b->chunk.form;
    size_t room = writer->output == IST_OUTPUT_ANY ? ENTRIES_FOR_ANY : IST_NARROW_ENTRIES;
    Feed feeds[2];

    for (size_t i = 0; i < 2; i++) {
        IstCursor *cursor = i ? b : a;
        feeds[i] = (Feed){.cursor = cursor,
                          .strip = {entries[i], 0, base, form},
                          .from = cursor->chunk.first,
                          .sparseness = cursor->sparseness,
                          .kept = (op & (i ? IST_KEEP_SECOND : IST_KEEP_FIRST)) != 0};
        load(&feeds[i]);
    }
    size_t lags = 0;
    do {
        if (ist_failed(writer->run))
            return;
        lags = feeds[1].reach < feeds[0].reach;
    } while (extend(&feeds[lags], &feeds[!lags], room));

    int64_t last = ist_lower_key(feeds[lags].reach, a->to);
    ist_cursor_skip_through(a, last);
    ist_cursor_skip_through(b, last);
    if (!ist_is_narrow(base, last))
        last = ist_advance(base, IST_NARROW_SPAN - 1);
    for (size_t i = 0; i < 2; i++) {
        int64_t from = feeds[i].kept ? feeds[i].from : ist_higher_key(feeds[0].from, feeds[1].from);
        ist_strip_trim(&feeds[i].strip, from, last);
    }
    if (writer->output >= IST_OUTPUT_COUNT)
        writer->counted += count_strips(writer->kernels, op, &feeds[0].strip, &feeds[1].strip);
    else
        merge_strips(writer, op, &feeds[0].strip, &feeds[1].strip, a->done && b->done);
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
    int64_t last = ist_advance(base, 64 * length - 1);
    uint64_t *second = words[op != IST_UNION];

    memset(words[0], 0, length * sizeof(uint64_t));
    if (op != IST_UNION)
        memset(second, 0, length * sizeof(uint64_t));
    ist_cursor_paint(a, base, last, words[0]);
    ist_cursor_paint(b, base, last, second);
    if (op == IST_INTERSECT && writer->output >= IST_OUTPUT_COUNT) {
        writer->counted += writer->kernels->words_count_common(words[0], second, length);
        return;
    }
    if (op != IST_UNION)
        writer->kernels->merge_words(op, words[0], second, length, words[0]);
    ist_writer_add(writer, ist_chunk_of_words(base, words[0], length));
}
