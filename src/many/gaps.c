#include "many/gaps.h"

/* A survey counts the canvas, so it waits until this many times its bytes were admitted. */
#define ADMITTED_PER_SURVEYED_BYTE 4

/* A probe costs as much as marking this many bytes of an operand. */
#define PROBE_BYTES 32

/* Gaps are listed when at most one word in this many has one: a small list, and few probes. */
#define WORDS_PER_GAP 8

void ist_gaps_release(IstHeap heap, IstGaps *gaps)
{
    ist_heap_give(heap, gaps->keys);
    *gaps = (IstGaps){0};
}

static void list_gaps(IstRun *run, IstGaps *gaps, IstBitmap bitmap)
{
    for (size_t i = 0; i < bitmap.length && !ist_stopped_at(run, i); i++) {
        uint64_t clear = ~bitmap.words[i] & (i == 0 ? ist_bits_from(gaps->first) : UINT64_MAX) &
                         (i == bitmap.length - 1 ? ist_bits_through(gaps->last) : UINT64_MAX);

        for (; clear != 0; clear &= clear - 1)
            gaps->keys[gaps->count++] =
                ist_advance(bitmap.base, 64 * i + (size_t)__builtin_ctzll(clear));
    }
}

void ist_gaps_survey(IstRun *run, IstHeap heap, IstGaps *gaps, const IstCanvas *canvas)
{
    IstExtent extent = canvas->extent;
    IstBitmap bitmap = ist_canvas_used(canvas);

    if (extent.bytes - gaps->surveyed_at <
        bitmap.length * sizeof(uint64_t) * ADMITTED_PER_SURVEYED_BYTE)
        return;
    ist_gaps_release(heap, gaps);
    *gaps = (IstGaps){.first = extent.min, .last = extent.max, .surveyed_at = extent.bytes};

    /* Damage may have marked keys beside the extent, and these are no members of it. */
    uint64_t beside[] = {bitmap.words[0] & ~ist_bits_from(extent.min),
                         bitmap.words[bitmap.length - 1] & ~ist_bits_through(extent.max)};
    uint64_t marked = ist_bitmap_count(run, bitmap) - ist_kernels(run)->words_count_keys(beside, 2);
    uint64_t count = ist_distance(extent.min, extent.max) + 1 - marked;

    if (ist_failed(run) || count > bitmap.length / WORDS_PER_GAP)
        return;
    gaps->keys = ist_heap_take(run, heap, (count + 1) * sizeof(int64_t));
    if (gaps->keys != NULL)
        list_gaps(run, gaps, bitmap);
    if (ist_failed(run))
        ist_gaps_release(heap, gaps);
}

bool ist_gaps_fill(IstRun *run, IstGaps *gaps, const IstCanvas *canvas, const IstSet *set)
{
    if (gaps->keys == NULL || set->min < gaps->first || set->max > gaps->last ||
        gaps->count * PROBE_BYTES > ist_operand_bytes(set))
        return false;
    if (gaps->count == 0)
        return true;

    bool *found = ist_alloc(run, gaps->count);
    size_t left = 0;

    if (found == NULL)
        return true;
    ist_contains_batched(run, set, gaps->keys, gaps->count, found);
    if (ist_failed(run))
        return true;
    for (size_t i = 0; i < gaps->count; i++) {
        int64_t key = gaps->keys[i];

        if (found[i])
            *ist_bitmap_word(canvas->bitmap, key) |= ist_bit_of(key);
        else
            gaps->keys[left++] = key;
    }
    gaps->count = left;
    return true;
}
