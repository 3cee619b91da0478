#include "many/mark.h"

#include "tree/cursor.h"

typedef enum Stroke {
    SET_BITS,
    SET_AND_COUNT,
    FLIP_BITS
} Stroke;

#define FOR_EACH_STROKE static inline __attribute__((always_inline))

static uint64_t *word_of(IstBitmap bitmap, int64_t key)
{
    return bitmap.words + ist_distance(bitmap.base, key) / 64;
}

/* These return the bits that were clear, if the stroke counts. */

FOR_EACH_STROKE uint64_t mark_key(Stroke stroke, IstBitmap bitmap, int64_t key)
{
    uint64_t *word = word_of(bitmap, key);
    uint64_t before = *word;
    uint64_t bit = UINT64_C(1) << ((uint64_t)key & 63);

    *word = stroke == FLIP_BITS ? before ^ bit : before | bit;
    return stroke == SET_AND_COUNT && (before & bit) == 0;
}

FOR_EACH_STROKE uint64_t mark_bits(Stroke stroke, uint64_t *word, uint64_t bits)
{
    uint64_t before = *word;

    *word = stroke == FLIP_BITS ? before ^ bits : before | bits;
    return stroke == SET_AND_COUNT ? (uint64_t)__builtin_popcountll(bits & ~before) : 0;
}

FOR_EACH_STROKE uint64_t mark_run(Stroke stroke, IstBitmap bitmap, int64_t first, int64_t last)
{
    uint64_t *word = word_of(bitmap, first);
    const uint64_t *last_word = word_of(bitmap, last);
    uint64_t bits = ist_bits_from(first);
    uint64_t fresh = 0;

    for (; word < last_word; word++) {
        fresh += mark_bits(stroke, word, bits);
        bits = UINT64_MAX;
    }
    return fresh + mark_bits(stroke, word, bits & ist_bits_through(last));
}

/* A cursor's chunk lies within its range even when the bytes are damaged. */
FOR_EACH_STROKE uint64_t mark_chunk(Stroke stroke, const IstKernels *kernels, IstBitmap bitmap,
                                    const IstChunk *chunk)
{
    const int64_t *entries = chunk->entries;
    size_t length = chunk->length;
    uint64_t fresh = 0;

    if (chunk->form == IST_BITMAP) {
        uint64_t *words = word_of(bitmap, chunk->first);

        for (size_t i = 0; i < length; i++)
            fresh += mark_bits(stroke, &words[i], ist_chunk_word(chunk, i));
    } else if (chunk->form == IST_RUNS) {
        for (size_t i = 0; i < length; i += 2)
            fresh += mark_run(stroke, bitmap, ist_higher_key(entries[i], chunk->first),
                              ist_lower_key(entries[i + 1], chunk->last));
    } else if (stroke == SET_BITS) {
        kernels->keys_to_words(entries, length, bitmap.base, bitmap.words);
    } else {
        for (size_t i = 0; i < length; i++)
            fresh += mark_key(stroke, bitmap, entries[i]);
    }
    return fresh;
}

FOR_EACH_STROKE uint64_t mark_set(Stroke stroke, IstRun *run, IstBitmap bitmap, const IstSet *set)
{
    int64_t to = ist_advance(bitmap.base, 64 * bitmap.length - 1);
    uint64_t fresh = 0;
    IstCursor cursor;
    const IstChunk *chunk;

    if (ist_count(set) == 0 || set->max < bitmap.base || set->min > to)
        return 0;
    ist_cursor_start(&cursor, run, &set->root, bitmap.base, to);
    while (!ist_stopped(run) && (chunk = ist_cursor_chunk(&cursor)) != NULL) {
        fresh += mark_chunk(stroke, cursor.kernels, bitmap, chunk);
        ist_cursor_next(&cursor);
    }
    return fresh;
}

void ist_mark(IstRun *run, IstOperation op, IstBitmap bitmap, const IstSet *set)
{
    if (op == IST_UNION)
        mark_set(SET_BITS, run, bitmap, set);
    else
        mark_set(FLIP_BITS, run, bitmap, set);
}

uint64_t ist_mark_new(IstRun *run, IstBitmap bitmap, const IstSet *set)
{
    return mark_set(SET_AND_COUNT, run, bitmap, set);
}

void ist_mark_keys(IstRun *run, IstBitmap bitmap, const int64_t *keys, size_t count)
{
    for (size_t begin = 0; begin < count && !ist_stopped(run); begin += IST_STRIDE) {
        size_t end = ist_stride_end(begin, count);

        for (size_t i = begin; i < end; i++)
            mark_key(SET_BITS, bitmap, keys[i]);
    }
}
