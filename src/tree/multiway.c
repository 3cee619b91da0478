/*
 * Combining n sets in pairs decodes and encodes each key log n times. So the operands are first
 * gathered into one batch where that is cheaper: by marking them in a bitmap when together they are
 * dense, or else by sorting their keys. Only what is left is combined in pairs.
 */
#include "tree/multiway.h"

#include <string.h>

/* With fewer operands than this, pairs cost less than gathering. */
#define MIN_GATHERED_SETS 5

/* A bitmap may be this many times its operands' bytes. More spends its time on empty words. */
#define BITMAP_PER_OPERAND_BYTE 32

/* Beyond this a bitmap misses the cache on every key, and holds much scratch memory. */
#define MAX_BITMAP_BYTES ((uint64_t)64 << 20)

/* A set with more members than this to a byte is runs or bitmaps, and is not read key by key. */
#define MAX_LISTED_PER_BYTE 2

/* Keys read at a time: enough to hide a descent, few enough to stay in the first-level cache. */
#define CHUNK_KEYS 2048

typedef struct Bitmap {
    uint64_t *words;
    uint64_t last_bit;
    int64_t base;  /* the key of bit 0, a multiple of 64 */
    uint64_t flip; /* all ones if marking a bit twice clears it, or zero */
} Bitmap;

static uint64_t stored_bytes(const IstSet *set)
{
    return set->unpacked ? ist_count(set) * sizeof(int64_t) : set->root.bytes;
}

static bool is_listed(uint64_t members, uint64_t bytes)
{
    return members <= bytes * MAX_LISTED_PER_BYTE;
}

size_t ist_combine_many_weight(uint64_t members, size_t bytes)
{
    return bytes + (is_listed(members, bytes) ? members * sizeof(int64_t) : 0);
}

static inline void mark_word(const Bitmap *bitmap, uint64_t word, uint64_t bits)
{
    uint64_t old = bitmap->words[word];

    bitmap->words[word] = (old | bits) ^ (old & bits & bitmap->flip);
}

static void fail_outside(IstRun *run)
{
    ist_fail(run, IST_DAMAGED, "a member lies outside the bounds of its set");
}

static void mark_keys(IstRun *run, Bitmap bitmap, const IstSet *set, int64_t *chunk)
{
    for (uint64_t done = 0; done < ist_count(set); done += CHUNK_KEYS) {
        size_t count = ist_count(set) - done < CHUNK_KEYS ? ist_count(set) - done : CHUNK_KEYS;

        ist_flatten(run, set, done, count, chunk);
        if (ist_stopped(run))
            return;
        for (size_t i = 0; i < count; i++) {
            uint64_t bit = (uint64_t)chunk[i] - (uint64_t)bitmap.base;

            if (bit > bitmap.last_bit) {
                fail_outside(run);
                return;
            }
            mark_word(&bitmap, bit / 64, (uint64_t)1 << bit % 64);
        }
    }
}

static void mark_runs(IstRun *run, Bitmap bitmap, const IstSet *set, int64_t *chunk)
{
    IstReader *reader = ist_reader_start(run, set, INT64_MIN);
    size_t runs = CHUNK_KEYS / 2;

    while (runs == CHUNK_KEYS / 2 && !ist_stopped(run)) {
        runs = ist_reader_next(reader, chunk, CHUNK_KEYS / 2);
        for (size_t i = 0; i < runs; i++) {
            uint64_t first = (uint64_t)chunk[2 * i] - (uint64_t)bitmap.base;
            uint64_t last = (uint64_t)chunk[2 * i + 1] - (uint64_t)bitmap.base;
            uint64_t bits = UINT64_MAX << first % 64;

            if (first > last || last > bitmap.last_bit) {
                fail_outside(run);
                return;
            }
            for (uint64_t word = first / 64; word < last / 64; word++) {
                mark_word(&bitmap, word, bits);
                bits = UINT64_MAX;
            }
            mark_word(&bitmap, last / 64, bits & UINT64_MAX >> (63 - last % 64));
        }
    }
}

/* Sizes a bitmap over all the operands. False when they are too sparse for one. */
static bool plan_bitmap(Bitmap *bitmap, const IstSet *sets, size_t count)
{
    int64_t min = INT64_MAX;
    int64_t max = INT64_MIN;
    uint64_t bytes = 0;

    for (size_t i = 0; i < count; i++) {
        min = sets[i].min < min ? sets[i].min : min;
        max = sets[i].max > max ? sets[i].max : max;
        bytes += stored_bytes(&sets[i]);
    }
    bitmap->base = min - (int64_t)((uint64_t)min % 64);
    bitmap->last_bit = (uint64_t)max - (uint64_t)bitmap->base;
    return bitmap->last_bit / 8 < MAX_BITMAP_BYTES &&
           bitmap->last_bit / 8 < bytes * BITMAP_PER_OPERAND_BYTE;
}

/* The gather functions replace some operands with one set, and return the new count. */

static size_t gather_in_bitmap(IstRun *run, Bitmap bitmap, IstSet *sets, size_t count)
{
    size_t words = bitmap.last_bit / 64 + 1;
    int64_t *chunk = ist_alloc(run, CHUNK_KEYS * sizeof(int64_t));
    IstBuilder *builder = ist_builder_start(run);
    size_t kept = 0;

    bitmap.words = ist_alloc(run, words * sizeof(uint64_t));
    if (ist_failed(run))
        return 0;
    memset(bitmap.words, 0, words * sizeof(uint64_t));
    for (size_t i = 0; i < count; i++) {
        uint64_t bytes = stored_bytes(&sets[i]);

        if (is_listed(ist_count(&sets[i]), bytes))
            mark_keys(run, bitmap, &sets[i], chunk);
        else if (bytes < words * sizeof(uint64_t) / 4)
            mark_runs(run, bitmap, &sets[i], chunk);
        else /* It is mostly bitmaps itself, which the tree combines a word at a time. */
            sets[kept++] = sets[i];
    }
    if (kept == count)
        return count;
    ist_builder_add_words(builder, bitmap.base, bitmap.words, words);
    sets[kept] = ist_builder_finish(builder);
    return kept + 1;
}

static size_t gather_by_sorting(IstRun *run, IstSet *sets, size_t count)
{
    size_t total = 0;
    size_t listed = 0;

    for (size_t i = 0; i < count; i++) {
        if (is_listed(ist_count(&sets[i]), stored_bytes(&sets[i]))) {
            total += ist_count(&sets[i]);
            listed++;
        }
    }
    if (listed < MIN_GATHERED_SETS)
        return count;

    int64_t *keys = ist_alloc(run, total * sizeof(int64_t));
    size_t filled = 0;
    size_t kept = 0;

    for (size_t i = 0; i < count && !ist_stopped(run); i++) {
        if (is_listed(ist_count(&sets[i]), stored_bytes(&sets[i]))) {
            ist_flatten(run, &sets[i], 0, ist_count(&sets[i]), keys + filled);
            filled += ist_count(&sets[i]);
        } else {
            sets[kept++] = sets[i];
        }
    }
    if (ist_failed(run))
        return 0;
    sets[kept] = ist_batch(ist_sort(run, keys, total));
    return kept + 1;
}

static IstSet combine_in_pairs(IstRun *run, IstOperation op, IstSet *sets, size_t count)
{
    for (size_t step = 1; step < count; step *= 2) {
        for (size_t i = 0; i + step < count && !ist_stopped(run); i += 2 * step)
            sets[i] = ist_combine(run, op, &sets[i], &sets[i + step]);
    }
    return count == 0 || ist_failed(run) ? ist_empty() : sets[0];
}

IstSet ist_combine_many(IstRun *run, IstOperation op, IstSet *sets, size_t count)
{
    Bitmap bitmap = {.flip = op == IST_SYMDIFF ? UINT64_MAX : 0};
    size_t left = 0;

    for (size_t i = 0; i < count; i++) {
        if (ist_count(&sets[i]) > 0)
            sets[left++] = sets[i];
    }
    if (left >= MIN_GATHERED_SETS) {
        if (plan_bitmap(&bitmap, sets, left))
            left = gather_in_bitmap(run, bitmap, sets, left);
        else if (op == IST_UNION) /* Sorting drops duplicates, which only a union may do. */
            left = gather_by_sorting(run, sets, left);
    }
    return combine_in_pairs(run, op, sets, left);
}
