#include "leaf/paint.h"

#include "leaf/strip.h"

void ist_paint_bits(const IstKernels *kernels, const void *bits, int64_t first, int64_t last,
                    int64_t base, uint64_t *words)
{
    const uint8_t *bytes = bits;
    uint64_t *out = words + (ist_distance(base, first) >> 6);
    size_t end = ist_words_between(first, last) - 1;
    uint64_t head = ist_get(bytes, 8) & ist_bits_from(first);

    if (end == 0) {
        out[0] |= head & ist_bits_through(last);
        return;
    }
    out[0] |= head;
    kernels->words_add(out + 1, bytes + 8, end - 1);
    out[end] |= ist_get(bytes + 8 * end, 8) & ist_bits_through(last);
}

void ist_paint_chunk(const IstKernels *kernels, const IstChunk *chunk, int64_t base,
                     uint64_t *words)
{
    if (chunk->form == IST_BITMAP)
        ist_paint_bits(kernels, chunk->entries, chunk->first, chunk->last, base, words);
    else
        ist_chunk_set_bits(kernels, chunk, base, words);
}

static bool paint_wide_leaf(const IstKernels *kernels, const IstLeaf *leaf, int64_t base,
                            uint64_t *words)
{
    int64_t entries[IST_LEAF_MAX_ENTRIES + IST_SLACK_ENTRIES];
    IstChunk chunk;

    if (!ist_leaf_decode(kernels, leaf, entries, &chunk))
        return false;
    ist_paint_chunk(kernels, &chunk, base, words);
    return true;
}

bool ist_paint_leaf(const IstKernels *kernels, const IstLeaf *leaf, int64_t base, uint64_t *words)
{
    const IstList *list = &leaf->list;
    uint32_t entries[IST_LEAF_MAX_ENTRIES + IST_NARROW_SLACK];
    IstStrip strip = {entries, 0, ist_word_base(list->first), leaf->form};

    if (leaf->form == IST_BITMAP) {
        ist_paint_bits(kernels, list->code, list->first, list->last, base, words);
        return true;
    }
    if (!ist_is_narrow(strip.base, list->last))
        return paint_wide_leaf(kernels, leaf, base, words);
    if (!ist_strip_add_leaf(kernels, &strip, leaf))
        return false;
    ist_strip_paint(kernels, &strip, words + (ist_distance(base, strip.base) >> 6));
    return true;
}
