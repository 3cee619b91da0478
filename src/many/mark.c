#include "many/mark.h"

#include "tree/cursor.h"

/* Counting this many words before and after painting costs as much as testing a key as it is set.
 */
#define COUNTED_WORDS_PER_ENTRY 4

/* Keys whose words are found before any is written: a load waits for earlier stores' addresses. */
#define KEYS_AT_ONCE 8

/* Returns how many of the bits were clear. */
static inline uint64_t set_keys(IstBitmap bitmap, const int64_t *keys, size_t count)
{
    uint64_t fresh = 0;

    for (size_t done = 0; done < count; done += KEYS_AT_ONCE) {
        int64_t group[KEYS_AT_ONCE];

        /* The last group repeats a key, which is then set already. */
        for (size_t i = 0; i < KEYS_AT_ONCE; i++)
            group[i] = keys[ist_least(done + i, count - 1)];
        for (size_t i = 0; i < KEYS_AT_ONCE; i++) {
            uint64_t *word = ist_bitmap_word(bitmap, group[i]);

            fresh += (*word & ist_bit_of(group[i])) == 0;
            *word |= ist_bit_of(group[i]);
        }
    }
    return fresh;
}

void ist_mark_keys(IstRun *run, IstBitmap bitmap, const int64_t *keys, size_t count)
{
    for (size_t begin = 0; begin < count && !ist_stopped(run); begin += IST_STRIDE)
        set_keys(bitmap, keys + begin, ist_stride_end(begin, count) - begin);
}

/* A cursor's chunk lies within its range even when the bytes are damaged. */
static void start_within(IstCursor *cursor, IstRun *run, IstBitmap bitmap, const IstSet *set)
{
    int64_t to = ist_advance(bitmap.base, 64 * bitmap.length - 1);

    cursor->done = set->max < bitmap.base || set->min > to;
    if (!cursor->done)
        ist_cursor_start(cursor, run, &set->root, bitmap.base, to);
}

/* ---- Flipping ---- */

static void flip_run(IstBitmap bitmap, int64_t first, int64_t last)
{
    uint64_t *word = ist_bitmap_word(bitmap, first);
    const uint64_t *last_word = ist_bitmap_word(bitmap, last);
    uint64_t bits = ist_bits_from(first);

    for (; word < last_word; word++) {
        *word ^= bits;
        bits = UINT64_MAX;
    }
    *word ^= bits & ist_bits_through(last);
}

static void flip_chunk(IstBitmap bitmap, const IstChunk *chunk)
{
    const int64_t *entries = chunk->entries;

    if (chunk->form == IST_BITMAP) {
        uint64_t *words = ist_bitmap_word(bitmap, chunk->first);

        for (size_t i = 0; i < chunk->length; i++)
            words[i] ^= ist_chunk_word(chunk, i);
    } else if (chunk->form == IST_RUNS) {
        for (size_t i = 0; i < chunk->length; i += 2)
            flip_run(bitmap, ist_higher_key(entries[i], chunk->first),
                     ist_lower_key(entries[i + 1], chunk->last));
    } else {
        for (size_t i = 0; i < chunk->length; i++)
            *ist_bitmap_word(bitmap, entries[i]) ^= ist_bit_of(entries[i]);
    }
}

/* ---- Whole sets ---- */

void ist_mark(IstRun *run, IstOperation op, IstBitmap bitmap, const IstSet *set)
{
    IstCursor cursor;

    start_within(&cursor, run, bitmap, set);
    while (!cursor.done && !ist_stopped(run)) {
        if (op == IST_UNION) {
            ist_cursor_paint(&cursor, bitmap.base, cursor.chunk.last, bitmap.words);
        } else if (ist_cursor_chunk(&cursor) != NULL) {
            flip_chunk(bitmap, &cursor.chunk);
            ist_cursor_next(&cursor);
        }
    }
}

static uint64_t paint_and_count(IstCursor *cursor, IstBitmap bitmap, int64_t last)
{
    const uint64_t *words = ist_bitmap_word(bitmap, cursor->chunk.first);
    size_t length = ist_words_between(cursor->chunk.first, last);
    uint64_t before = cursor->kernels->words_count_keys(words, length);

    ist_cursor_paint(cursor, bitmap.base, last, bitmap.words);
    return cursor->kernels->words_count_keys(words, length) - before;
}

uint64_t ist_mark_new(IstRun *run, IstBitmap bitmap, const IstSet *set)
{
    IstCursor cursor;
    const IstChunk *chunk = &cursor.chunk;
    uint64_t fresh = 0;

    start_within(&cursor, run, bitmap, set);
    while (!cursor.done && !ist_stopped(run)) {
        size_t entries = cursor.coded ? cursor.leaf.list.count : chunk->length;

        if (ist_words_between(chunk->first, chunk->last) <= entries * COUNTED_WORDS_PER_ENTRY) {
            fresh += paint_and_count(&cursor, bitmap, chunk->last);
        } else if (cursor.coded) {
            ist_cursor_decode(&cursor);
        } else if (chunk->form == IST_RUNS) {
            fresh +=
                paint_and_count(&cursor, bitmap, ist_lower_key(chunk->entries[1], chunk->last));
        } else {
            fresh += set_keys(bitmap, chunk->entries, chunk->length);
            ist_cursor_next(&cursor);
        }
    }
    return fresh;
}
