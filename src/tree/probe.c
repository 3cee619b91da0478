#include "tree/probe.h"

/* Runs are looked up in a list whose entries lie this much closer than theirs: 32 times. */
#define RANGE_SPARSENESS (5 * IST_SPARSENESS_UNIT)

/* Keys that are loaded before any is stored: some processors hold a load back behind a store. */
enum {
    KEPT_AT_ONCE = 8
};

static bool is_counting(const IstWriter *writer)
{
    return writer->output >= IST_OUTPUT_COUNT;
}

static bool would_probe(const IstCursor *keys, const IstCursor *target)
{
    return target->coded && (target->chunk.form == IST_BITMAP ||
                             keys->sparseness >= target->sparseness + IST_PROBE_SPARSENESS);
}

/* A Rep key, as a rule. */
static bool is_on_one_key(const IstCursor *cursor)
{
    return !cursor->coded && cursor->chunk.first == cursor->chunk.last;
}

/* ---- Keys in leaves of any form ---- */

/* Which keys at the front the target holds, from leaf to leaf. Returns how many it settled. */
static size_t probe_leaves(const IstCursor *keys, IstCursor *target, bool *found, size_t *members)
{
    const int64_t *entries = keys->chunk.entries;
    const IstChunk *chunk = &target->chunk;
    size_t count = keys->chunk.length, done = 0;

    while (done < count && !target->done) {
        if (!would_probe(keys, target) && !is_on_one_key(target))
            return done;
        for (; done < count && entries[done] < chunk->first; done++)
            found[done] = false;
        size_t within = keys->kernels->keys_count_within(entries + done, count - done, chunk->first,
                                                         chunk->last);
        if (within > 0 && target->coded)
            *members +=
                ist_leaf_probe(keys->kernels, &target->leaf, entries + done, within, found + done);
        else if (within > 0)
            *members += found[done] = true;
        done += within;
        /* The target's keys are not wanted, so go straight to where the next probe lands. */
        ist_cursor_skip_through(target, done < count ? entries[done] - 1 : entries[count - 1]);
    }
    memset(found + done, false, count - done);
    return count;
}

static size_t keep_found(const int64_t *keys, const bool *found, size_t count, bool wanted,
                         int64_t *out)
{
    int64_t *kept = out;
    size_t i = 0;

    for (; i + KEPT_AT_ONCE <= count; i += KEPT_AT_ONCE) {
        int64_t some[KEPT_AT_ONCE];
        uint64_t marks = ist_get(found + i, KEPT_AT_ONCE) ^ (wanted ? 0 : UINT64_MAX);
        memcpy(some, keys + i, sizeof some);
#pragma GCC unroll 8
        for (size_t k = 0; k < KEPT_AT_ONCE; k++) {
            *kept = some[k];
            kept += marks >> 8 * k & 1;
        }
    }
    for (; i < count; i++) {
        *kept = keys[i];
        kept += found[i] == wanted;
    }
    return (size_t)(kept - out);
}

static void probe_keys(IstWriter *writer, bool wanted, IstCursor *keys, IstCursor *target)
{
    bool found[IST_LEAF_MAX_ENTRIES];
    int64_t kept[IST_LEAF_MAX_ENTRIES + 1];
    size_t members = 0;
    size_t settled = probe_leaves(keys, target, found, &members);
    size_t count = wanted ? members : settled - members;

    if (is_counting(writer)) {
        writer->counted += count;
    } else if (count > 0) {
        count = keep_found(keys->chunk.entries, found, settled, wanted, kept);
        ist_writer_add(writer, ist_chunk_of(IST_LIST, kept, count));
    }
    if (settled > 0)
        ist_cursor_skip_through(keys, keys->chunk.entries[settled - 1]);
}

/* ---- A coded list in bitmaps, as narrow keys ---- */

/* Cuts off, and returns, the keys that are at most `key`. */
static IstStrip take_through(IstStrip *strip, int64_t key)
{
    IstStrip head = *strip;

    if (strip->length == 0 || key < ist_strip_key(strip, 0))
        head.length = 0;
    else if (key < ist_strip_key(strip, strip->length - 1))
        head.length = ist_strip_entries_below(strip, (uint32_t)ist_distance(strip->base, key) + 1);
    strip->entries += head.length;
    strip->length -= head.length;
    return head;
}

/* Of keys within the target's chunk, a bitmap or one key, those that are members, or are not. */
static size_t filter_within(const IstCursor *target, IstStrip keys, bool wanted, uint32_t *out)
{
    if (!target->coded) {
        if (out != NULL && keys.length > 0)
            *out = keys.entries[0];
        return wanted ? keys.length : 0;
    }
    uint64_t start = ist_distance(keys.base, ist_word_base(target->leaf.list.first));
    return target->kernels->narrow.filter(keys.entries, keys.length, target->leaf.list.code,
                                          (uint32_t)start, wanted, out);
}

static void probe_bitmaps(IstWriter *writer, bool wanted, IstCursor *keys, IstCursor *target)
{
    _Alignas(64) uint32_t entries[2][IST_LEAF_MAX_ENTRIES + IST_NARROW_SLACK];
    IstStrip rest = {entries[0], 0, ist_word_base(keys->leaf.list.first), IST_LIST};
    IstStrip kept = {entries[1], 0, rest.base, IST_LIST};

    ist_cursor_prefetch(keys);
    if (!ist_strip_add_leaf(keys->kernels, &rest, &keys->leaf)) {
        ist_cursor_fail(keys);
        return;
    }
    ist_strip_trim(&rest, keys->chunk.first, keys->chunk.last);
    while (rest.length > 0 && !target->done &&
           (target->coded ? target->chunk.form == IST_BITMAP : is_on_one_key(target))) {
        if (ist_strip_key(&rest, 0) < target->chunk.first) {
            IstStrip absent = take_through(&rest, target->chunk.first - 1);
            memcpy(kept.entries + kept.length, absent.entries, absent.length * sizeof(uint32_t));
            kept.length += wanted ? 0 : absent.length;
        }
        kept.length += filter_within(target, take_through(&rest, target->chunk.last), wanted,
                                     is_counting(writer) ? NULL : kept.entries + kept.length);
        ist_cursor_skip_through(target,
                                rest.length ? ist_strip_key(&rest, 0) - 1 : keys->chunk.last);
    }
    if (rest.length == 0)
        ist_cursor_next(keys);
    else if (ist_strip_key(&rest, 0) > keys->chunk.first)
        ist_cursor_skip_through(keys, ist_strip_key(&rest, 0) - 1);
    if (is_counting(writer))
        writer->counted += kept.length;
    else
        ist_writer_add_strip(writer, kept, false);
}

/* ---- Runs in a list ---- */

/* Intersects the first run with the target's chunk. To count, two searches will do. */
static void probe_range(IstWriter *writer, IstCursor *runs, IstCursor *target)
{
    int64_t first = runs->chunk.first;
    int64_t last = ist_lower_key(runs->chunk.entries[1], runs->chunk.last);

    if (target->chunk.first < first) {
        ist_cursor_skip_through(target, first - 1);
        return;
    }
    if (last < target->chunk.first) {
        ist_cursor_skip_through(runs, target->chunk.first - 1);
        return;
    }
    last = ist_lower_key(last, target->chunk.last);
    if (!target->coded) {
        IstChunk rest = target->chunk;
        ist_writer_add(writer, ist_chunk_take(&rest, last));
    } else if (is_counting(writer)) {
        const IstList *list = &target->leaf.list;
        bool found = false;
        uint32_t below = writer->kernels->list_search(list, target->chunk.first, &found);
        uint32_t through = writer->kernels->list_search(list, last, &found);
        through += found;
        writer->counted += through > below ? through - below : 0;
    } else {
        ist_cursor_decode(target);
        return;
    }
    ist_cursor_skip_through(target, last);
    ist_cursor_skip_through(runs, last);
}

bool ist_probe_step(IstWriter *writer, IstOperation op, IstCursor *keys, IstCursor *target)
{
    const IstList *list = &keys->leaf.list;
    bool ranges = op == IST_INTERSECT && keys->chunk.form == IST_RUNS &&
                  target->chunk.form == IST_LIST &&
                  keys->sparseness >= target->sparseness + RANGE_SPARSENESS;

    if (!ranges && ((op != IST_INTERSECT && op != IST_EXCEPT) || keys->chunk.form != IST_LIST ||
                    !would_probe(keys, target)))
        return false;
    if (keys->coded && target->chunk.form == IST_BITMAP &&
        ist_is_narrow(ist_word_base(list->first), list->last))
        probe_bitmaps(writer, op == IST_INTERSECT, keys, target);
    else if (keys->coded)
        ist_cursor_decode(keys);
    else if (ranges)
        probe_range(writer, keys, target);
    else
        probe_keys(writer, op == IST_INTERSECT, keys, target);
    return true;
}
