#include "leaf/strip.h"

/* Takes in the entries that were written after the last. A run may continue the one before it. */
static void grow(IstStrip *strip, size_t added)
{
    uint32_t *end = strip->entries + strip->length;

    strip->length += added;
    if (strip->form == IST_RUNS && end > strip->entries && end[-1] + 1 == end[0]) {
        memmove(end - 1, end + 1, (added - 1) * sizeof *end);
        strip->length -= 2;
    }
}

bool ist_strip_add_leaf(const IstKernels *kernels, IstStrip *strip, const IstLeaf *leaf)
{
    uint32_t keys[IST_LEAF_MAX_ENTRIES + IST_NARROW_SLACK];
    uint32_t *end = strip->entries + strip->length;
    uint32_t start = (uint32_t)ist_distance(strip->base, leaf->list.first);
    bool converts = leaf->form != strip->form;

    if (!kernels->narrow.decode(&leaf->list, leaf->form == IST_RUNS, start, converts ? keys : end))
        return false;
    grow(strip, converts ? kernels->narrow.to_runs(keys, leaf->list.count, end) : leaf->list.count);
    return true;
}

void ist_strip_add_chunk(const IstKernels *kernels, IstStrip *strip, const IstChunk *chunk)
{
    uint32_t keys[IST_LEAF_MAX_ENTRIES + IST_NARROW_SLACK];
    uint32_t *end = strip->entries + strip->length;
    bool converts = chunk->form != strip->form;
    uint32_t *entries = converts ? keys : end;

    if (chunk->length > 2)
        kernels->narrow.from_keys(chunk->entries, chunk->length, strip->base, entries);
    entries[0] = (uint32_t)ist_distance(strip->base, chunk->first);
    entries[chunk->length - 1] = (uint32_t)ist_distance(strip->base, chunk->last);
    grow(strip, converts ? kernels->narrow.to_runs(keys, chunk->length, end) : chunk->length);
}

void ist_strip_make_runs(const IstKernels *kernels, IstStrip *strip)
{
    uint32_t keys[IST_NARROW_ENTRIES / 2 + IST_NARROW_SLACK];

    strip->form = IST_RUNS;
    if (strip->length == 0)
        return;
    memcpy(keys, strip->entries, strip->length * sizeof *keys);
    strip->length = kernels->narrow.to_runs(keys, strip->length, strip->entries);
}

size_t ist_strip_entries_below(const IstStrip *strip, uint32_t key)
{
    const uint32_t *at = strip->entries;

    for (size_t length = strip->length; length > 1; length -= length / 2)
        at += at[length / 2] < key ? length / 2 : 0;
    return (size_t)(at - strip->entries) + (*at < key);
}

IstStrip ist_strip_rest(const IstStrip *strip, int64_t key, uint32_t *restrict entries)
{
    uint32_t low = (uint32_t)ist_distance(strip->base, key + 1), shift = low / 64 * 64;
    size_t dropped = ist_strip_entries_below(strip, low);
    bool cuts_run = strip->form == IST_RUNS && dropped % 2;
    const uint32_t *kept = strip->entries + dropped - cuts_run;
    size_t length = strip->length - dropped + cuts_run;

    for (size_t i = 0; i < length; i++)
        entries[i] = kept[i] - shift;
    if (cuts_run)
        entries[0] = low - shift;
    return (IstStrip){entries, length, ist_word_base(key + 1), strip->form};
}

void ist_strip_trim(IstStrip *strip, int64_t first, int64_t last)
{
    uint32_t low = (uint32_t)ist_distance(strip->base, first);
    uint32_t high = (uint32_t)ist_distance(strip->base, last);

    if (strip->length > 0 && strip->entries[strip->length - 1] > high) {
        strip->length = ist_strip_entries_below(strip, high + 1);
        if (strip->form == IST_RUNS && strip->length % 2)
            strip->entries[strip->length++] = high;
    }
    if (strip->length > 0 && strip->entries[0] < low) {
        size_t dropped = ist_strip_entries_below(strip, low);
        if (strip->form == IST_RUNS && dropped % 2)
            strip->entries[--dropped] = low;
        strip->entries += dropped;
        strip->length -= dropped;
    }
}

uint64_t ist_strip_count(const IstStrip *strip)
{
    uint32_t others = 0;

    if (strip->form == IST_LIST)
        return strip->length;
    for (size_t i = 0; i < strip->length; i += 2)
        others += strip->entries[i + 1] - strip->entries[i];
    return others + strip->length / 2;
}

IstChunk ist_strip_widen(const IstKernels *kernels, const IstStrip *strip, int64_t *entries)
{
    kernels->narrow.to_keys(strip->entries, strip->length, strip->base, entries);
    return ist_chunk_of(strip->form, entries, strip->length);
}

void ist_strip_paint(const IstKernels *kernels, const IstStrip *strip, uint64_t *words)
{
    if (strip->form == IST_LIST)
        kernels->narrow.keys_to_words(strip->entries, strip->length, words);
    else
        kernels->narrow.runs_to_words(strip->entries, strip->length, words);
}
