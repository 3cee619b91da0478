/*
 * Combining n sets in pairs decodes and encodes each key log n times. So the operands are first
 * gathered into one batch where that is cheaper: by marking them in a bitmap when together they are
 * dense, or else by sorting their keys. Only what is left is combined in pairs.
 */
#include "many/multiway.h"

#include "many/overlay.h"

/* With fewer operands than this, pairs cost less than gathering. */
#define MIN_GATHERED_SETS 5

/* Up to this many operands, pairs also cost less than sorting more keys than the caches hold. */
#define MAX_PAIRED_SETS 16
#define CACHED_KEYS ((size_t)2 << 20)

/* A set with more members than this to a byte is runs or bitmaps, and is not read key by key. */
#define MAX_LISTED_PER_BYTE 2

static bool is_listed(uint64_t members, uint64_t bytes)
{
    return members <= bytes * MAX_LISTED_PER_BYTE;
}

size_t ist_combine_many_weight(uint64_t members, size_t bytes)
{
    return bytes + (is_listed(members, bytes) ? members * sizeof(int64_t) : 0);
}

/* Replaces the listed operands with one batch, and returns the new count. */
static size_t gather_by_sorting(IstRun *run, IstSet *sets, size_t count)
{
    size_t total = 0;
    size_t listed = 0;

    for (size_t i = 0; i < count; i++) {
        if (is_listed(ist_count(&sets[i]), ist_operand_bytes(&sets[i]))) {
            total += ist_count(&sets[i]);
            listed++;
        }
    }
    if (listed < MIN_GATHERED_SETS || (listed <= MAX_PAIRED_SETS && total > CACHED_KEYS))
        return count;

    int64_t *keys = ist_alloc(run, total * sizeof(int64_t));
    size_t filled = 0;
    size_t kept = 0;

    for (size_t i = 0; i < count && !ist_stopped(run); i++) {
        if (is_listed(ist_count(&sets[i]), ist_operand_bytes(&sets[i]))) {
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
        for (size_t i = 0; i + step < count && !ist_stopped(run); i += 2 * step) {
            /* What the last round reads is not worth packing, unless it takes much memory. */
            bool unpacked = 2 * step < count && count <= 4 * step &&
                            ist_count(&sets[i]) + ist_count(&sets[i + step]) <= CACHED_KEYS / 4;

            sets[i] =
                (unpacked ? ist_combine_unpacked : ist_combine)(run, op, &sets[i], &sets[i + step]);
        }
    }
    return count == 0 || ist_failed(run) ? ist_empty() : sets[0];
}

IstSet ist_combine_many(IstRun *run, IstOperation op, IstSet *sets, size_t count)
{
    size_t left = 0;

    for (size_t i = 0; i < count; i++) {
        if (ist_count(&sets[i]) > 0)
            sets[left++] = sets[i];
    }
    if (left >= MIN_GATHERED_SETS && ist_overlay_pays(sets, left))
        return ist_overlay(run, op, sets, left);
    if (op == IST_UNION) /* Sorting drops duplicates, which only a union may do. */
        left = gather_by_sorting(run, sets, left);
    return combine_in_pairs(run, op, sets, left);
}
