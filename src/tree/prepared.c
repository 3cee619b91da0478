#include "tree/prepared.h"

#include "leaf/paint.h"
#include "leaf/strip.h"
#include "tree/cursor.h"
#include "tree/lone.h"

/* A bitmap may always take this many words, which stay in the CPU's cache, or so many a member. */
#define CACHED_WORDS ((size_t)32 << 10)
#define WORDS_A_MEMBER 8

/* A filter has a word for each member or more, so one key in 64 at most gets by it wrongly. */
#define MIN_FILTER_BITS 12
#define MAX_FILTERED ((uint64_t)1 << 18)

/* An operand this many times larger, and more than a few keys, is better probed than read. */
#define READ_RATIO 8
#define FILTERED_RATIO 2
#define FEW_BYTES 512

/* Words that are painted, or counted, between polls. */
#define PAINTED_WORDS ((size_t)4096)

/* The longest stored value that is copied to the stack. Longer ones do not stay in their row. */
#define STORED_BYTES 2048

struct IstPrepared {
    const IstKernels *kernels;
    uint64_t count;
    int64_t min;
    int64_t max;
    size_t bytes; /* of the set's tree */
    unsigned
        filter_bits; /* 0 for a bitmap, which starts at the word of `min` and ends in a clear one */
    uint64_t words[]; /* the keys follow a filter */
};

bool ist_prepares_as_bitmap(const IstSet *set)
{
    size_t words = ist_words_between(set->min, set->max);

    return words < IST_NARROW_SPAN / 64 &&
           (words <= CACHED_WORDS || words / WORDS_A_MEMBER <= ist_count(set));
}

static unsigned filter_bits_for(uint64_t count)
{
    unsigned bits = 70 - (unsigned)__builtin_clzll(count);
    return bits > MIN_FILTER_BITS ? bits : MIN_FILTER_BITS;
}

static size_t filter_words(unsigned bits)
{
    return (size_t)1 << (bits - 6);
}

static uint64_t filter_bit(unsigned bits, int64_t key)
{
    return (uint64_t)key * UINT64_C(0x9e3779b97f4a7c15) >> (64 - bits);
}

size_t ist_prepared_size(const IstSet *set)
{
    uint64_t count = ist_count(set);

    if (count == 0 || (!ist_prepares_as_bitmap(set) && count > MAX_FILTERED))
        return 0;
    size_t words = ist_prepares_as_bitmap(set) ? ist_words_between(set->min, set->max) + 1
                                               : filter_words(filter_bits_for(count)) + count;
    return sizeof(IstPrepared) + words * sizeof(uint64_t);
}

/* ---- Preparing ---- */

static void paint(IstRun *run, const IstSet *set, uint64_t *words)
{
    size_t length = ist_words_between(set->min, set->max);
    int64_t base = ist_word_base(set->min);
    IstCursor cursor;

    ist_cursor_start(&cursor, run, &set->root, set->min, set->max);
    for (size_t done = 0; done < length && !ist_stopped(run); done += PAINTED_WORDS) {
        size_t count = ist_least(length - done, PAINTED_WORDS);
        memset(words + done, 0, count * sizeof *words);
        ist_cursor_paint(&cursor, base, ist_advance(base, 64 * (done + count) - 1), words);
    }
    words[length] = 0;
}

static void fill_filter(IstRun *run, const IstSet *set, unsigned bits, uint64_t *words)
{
    int64_t *keys = (int64_t *)words + filter_words(bits);

    memset(words, 0, filter_words(bits) * sizeof *words);
    ist_flatten(run, set, 0, ist_count(set), keys);
    if (ist_failed(run))
        return;
    for (size_t i = 0; i < ist_count(set); i++) {
        uint64_t bit = filter_bit(bits, keys[i]);
        words[bit / 64] |= UINT64_C(1) << bit % 64;
    }
}

void ist_prepare(IstRun *run, const IstSet *set, IstPrepared *prepared)
{
    IstSet whole = *set;

    whole.root = ist_subtree_in_memory(run, &set->root);
    *prepared = (IstPrepared){
        ist_kernels(run), ist_count(set),
        set->min,         set->max,
        set->root.bytes,  ist_prepares_as_bitmap(set) ? 0 : filter_bits_for(ist_count(set))};
    if (prepared->filter_bits)
        fill_filter(run, &whole, prepared->filter_bits, prepared->words);
    else
        paint(run, &whole, prepared->words);
}

/* ---- Counting ---- */

static bool helps(bool bitmap, size_t bytes, size_t other_bytes)
{
    return other_bytes <= FEW_BYTES + bytes * (bitmap ? READ_RATIO : FILTERED_RATIO);
}

/* A filter takes keys one by one, so it is for arrays and for a lone list. */
static bool is_listed(const IstSet *set)
{
    const IstSubtree *root = &set->root;

    return root->storage == IST_VIEW || (root->storage == IST_PACKED && root->source == NULL &&
                                         (*(const uint8_t *)root->at & IST_FORM_MASK) == IST_LIST);
}

bool ist_preparing_helps(const IstSet *set, const IstSet *other)
{
    return ist_count(set) > 0 && ist_count(other) > 0 &&
           helps(ist_prepares_as_bitmap(set), set->root.bytes, other->root.bytes) &&
           (ist_prepares_as_bitmap(set) || is_listed(other));
}

static size_t count_filtered(const IstPrepared *prepared, const int64_t *keys, size_t count)
{
    unsigned bits = prepared->filter_bits;
    const int64_t *sorted = (const int64_t *)prepared->words + filter_words(bits);
    IstChunk members = {sorted, prepared->count, prepared->min, prepared->max, IST_LIST};
    size_t common = 0;

    for (size_t i = 0; i < count; i++) {
        uint64_t bit = filter_bit(bits, keys[i]);
        if (prepared->words[bit / 64] >> bit % 64 & 1) {
            size_t through = ist_chunk_entries_through(&members, keys[i]);
            common += through > 0 && sorted[through - 1] == keys[i];
        }
    }
    return common;
}

/* Narrow entries from the bitmap's base, which may have wrapped. */
static size_t count_narrow(const IstPrepared *prepared, IstForm form, uint32_t *entries,
                           size_t count)
{
    const IstNarrowKernels *narrow = &prepared->kernels->narrow;
    uint32_t end = (uint32_t)(64 * ist_words_between(prepared->min, prepared->max));

    return (form == IST_LIST ? narrow->keys_in_words : narrow->runs_in_words)(entries, count,
                                                                              prepared->words, end);
}

/* A bitmap leaf that reaches into the bounds. */
static size_t count_bits(const IstPrepared *prepared, const IstLeaf *leaf)
{
    int64_t first = ist_higher_key(leaf->list.first, prepared->min);
    int64_t last = ist_lower_key(leaf->list.last, prepared->max);

    return prepared->kernels->words_count_common(ist_leaf_bits_at(leaf, first),
                                                 prepared->words +
                                                     ist_words_between(prepared->min, first) - 1,
                                                 ist_words_between(first, last));
}

/* For a whole leaf that reaches into the bounds. False if it is damaged, or needs a cursor. */
static bool count_leaf(const IstPrepared *prepared, const IstLeaf *leaf, uint64_t *common)
{
    const IstKernels *kernels = prepared->kernels;
    const IstList *list = &leaf->list;
    union {
        uint32_t narrow[IST_LEAF_MAX_ENTRIES + IST_NARROW_SLACK];
        int64_t keys[IST_LEAF_MAX_ENTRIES + IST_SLACK_ENTRIES];
    } room;

    if (prepared->filter_bits) {
        if (leaf->form != IST_LIST || !kernels->list_decode(list, false, room.keys))
            return false;
        *common += count_filtered(prepared, room.keys, list->count);
    } else if (leaf->form == IST_BITMAP) {
        *common += count_bits(prepared, leaf);
    } else {
        uint32_t start = (uint32_t)ist_distance(ist_word_base(prepared->min), list->first);
        if (!ist_is_narrow(list->first, list->last) ||
            !kernels->narrow.decode(list, leaf->form == IST_RUNS, start, room.narrow))
            return false;
        *common += count_narrow(prepared, leaf->form, room.narrow, list->count);
    }
    return true;
}

/* A list or runs, within the bounds. */
static size_t count_chunk(const IstPrepared *prepared, const IstChunk *chunk)
{
    uint32_t entries[IST_LEAF_MAX_ENTRIES + IST_NARROW_SLACK];
    IstStrip strip = {entries, 0, ist_word_base(prepared->min), chunk->form};

    if (prepared->filter_bits)
        return count_filtered(prepared, chunk->entries, chunk->length);
    ist_strip_add_chunk(prepared->kernels, &strip, chunk);
    return count_narrow(prepared, strip.form, entries, strip.length);
}

uint64_t ist_count_prepared(IstRun *run, const IstPrepared *prepared, const IstSet *other, bool any)
{
    IstCursor cursor;
    uint64_t common = 0;

    ist_cursor_start(&cursor, run, &other->root, prepared->min, prepared->max);
    while (!cursor.done && !(any && common > 0) && !ist_stopped(run)) {
        ist_cursor_prefetch(&cursor);
        if (!cursor.coded) {
            common += count_chunk(prepared, &cursor.chunk);
        } else if (!count_leaf(prepared, &cursor.leaf, &common)) {
            ist_cursor_decode(&cursor);
            continue;
        }
        ist_cursor_next(&cursor);
    }
    return common;
}

uint64_t ist_count_both_prepared(IstRun *run, const IstPrepared *a, const IstPrepared *b)
{
    int64_t first = ist_higher_key(a->min, b->min), last = ist_lower_key(a->max, b->max);
    uint64_t common = 0;

    if (first > last)
        return 0;
    const uint64_t *left = a->words + ist_words_between(a->min, first) - 1;
    const uint64_t *right = b->words + ist_words_between(b->min, first) - 1;
    size_t length = ist_words_between(first, last);
    for (size_t done = 0; done < length && !ist_stopped(run); done += PAINTED_WORDS)
        common += a->kernels->words_count_common(left + done, right + done,
                                                 ist_least(length - done, PAINTED_WORDS));
    return common;
}

bool ist_count_prepared_stored(const IstPrepared *prepared, const void *bytes, size_t length,
                               IstCounts *counts)
{
    uint8_t copy[STORED_BYTES + IST_LEAF_OVERREAD];
    IstLeaf leaf;

    if (length > STORED_BYTES || !helps(!prepared->filter_bits, prepared->bytes, length) ||
        !ist_open_lone_leaf(bytes, length, copy, &leaf))
        return false;
    *counts = (IstCounts){prepared->count, leaf.members, 0};
    return leaf.list.last < prepared->min || leaf.list.first > prepared->max ||
           count_leaf(prepared, &leaf, &counts->both);
}
