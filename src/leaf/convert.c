/* Appending a chunk of any form to a buffer of any form. */
#include "leaf/chunk.h"

/* No step adds more entries than this, so a buffer of as many has room for it. */
#define STEP ((size_t)IST_LEAF_MAX_ENTRIES)

/* The first `length` entries of a chunk, or all of it. For runs the length is even. */
static IstChunk take_entries(IstChunk *from, size_t length)
{
    if (from->length <= length)
        return ist_chunk_take(from, from->last);
    if (from->form == IST_BITMAP)
        return ist_chunk_take(from, ist_advance(ist_word_base(from->first), 64 * length - 1));
    return ist_chunk_take_entries(from, length);
}

/* Decodes the first words of a bitmap, as many as surely give at most STEP keys or boundaries. */
static size_t expand_words(const IstKernels *kernels, IstChunk *from, IstForm form, int64_t *out)
{
    size_t length = ist_least(from->length, STEP);
    const uint64_t *all = (const uint64_t *)from->entries;
    while (length > STEP / 64 &&
           (form == IST_LIST ? kernels->words_count_keys(all, length)
                             : 2 * kernels->words_count_runs(all, length)) > STEP)
        length = length / 2 > STEP / 64 ? length / 2 : STEP / 64;

    uint64_t words[STEP];
    IstChunk head = take_entries(from, length);
    int64_t base = ist_word_base(head.first);
    ist_chunk_to_words(kernels, &head, base, head.length, words);
    if (form == IST_LIST)
        return kernels->words_to_keys(words, head.length, base, out);
    return 2 * kernels->words_to_runs(words, head.length, base, out);
}

static size_t expand_runs(IstChunk *from, int64_t *keys)
{
    size_t count = 0;

    for (size_t i = 0; i < from->length && count < STEP; i += 2) {
        int64_t first = ist_higher_key(from->entries[i], from->first);
        int64_t last = ist_lower_key(from->entries[i + 1], from->last);
        size_t others = ist_least(ist_distance(first, last), STEP - count - 1);
        for (size_t j = 0; j <= others; j++)
            keys[count++] = ist_advance(first, j);
    }
    ist_chunk_take(from, keys[count - 1]);
    return count;
}

static size_t append_keys(const IstKernels *kernels, IstChunk *from, int64_t *end)
{
    if (from->form == IST_BITMAP)
        return expand_words(kernels, from, IST_LIST, end);
    if (from->form == IST_RUNS)
        return expand_runs(from, end);

    IstChunk head = take_entries(from, STEP);
    memcpy(end, head.entries, head.length * sizeof *end);
    return head.length;
}

static size_t append_runs(const IstKernels *kernels, IstChunk *from, int64_t *end)
{
    if (from->form == IST_BITMAP)
        return expand_words(kernels, from, IST_RUNS, end);

    IstChunk head = take_entries(from, from->form == IST_LIST ? STEP / 2 : STEP);
    return ist_chunk_to_runs(kernels, &head, end);
}

static bool append_words(const IstKernels *kernels, IstBuffer *buffer, IstChunk *from)
{
    IstChunk *to = &buffer->chunk;
    uint64_t *words = (uint64_t *)buffer->entries;

    if (to->length == 0)
        to->first = from->first;
    int64_t base = ist_word_base(to->first);
    uint64_t reach = ist_least(64 * IST_BUFFER_ENTRIES - 1, ist_distance(base, INT64_MAX));
    IstChunk head = ist_chunk_take(from, ist_advance(base, reach));
    if (head.length == 0)
        return false;

    /* Write from the buffer's last word, which the two may share. */
    size_t start = to->length ? to->length - 1 : 0;
    uint64_t shared = to->length ? words[start] : 0;
    to->last = head.last;
    to->length = ist_words_between(to->first, to->last);
    ist_chunk_to_words(kernels, &head, ist_advance(base, 64 * start), to->length - start,
                       words + start);
    words[start] |= shared;
    return true;
}

bool ist_buffer_append(const IstKernels *kernels, IstBuffer *buffer, IstChunk *from)
{
    IstForm form = buffer->chunk.form;
    size_t length = buffer->chunk.length;
    int64_t *entries = buffer->entries;

    if (form == IST_BITMAP)
        return append_words(kernels, buffer, from);
    if (form == IST_LIST) {
        length += append_keys(kernels, from, entries + length);
    } else if (length > 0 && buffer->chunk.last + 1 == from->first) {
        /* The first new run continues the last old one: write over it, and restore its start. */
        int64_t *joint = entries + length - 2;
        int64_t start = *joint;
        length += append_runs(kernels, from, joint) - 2;
        *joint = start;
    } else {
        length += append_runs(kernels, from, entries + length);
    }
    buffer->chunk = ist_chunk_of(form, entries, length);
    return true;
}
