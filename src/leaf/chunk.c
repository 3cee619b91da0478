/* Cutting, counting and reading chunks. */
#include "leaf/chunk.h"

/* The members of `words` within [from, to]. The first word is that of `from`. */
static IstChunk trim_words(const uint64_t *words, int64_t from, int64_t to)
{
    int64_t base = ist_word_base(from);
    size_t high = ist_words_between(from, to) - 1;
    size_t low = 0;

    uint64_t word = words[high] & ist_bits_through(to);
    while (word == 0 && high > 0)
        word = words[--high];
    if (word == 0)
        return (IstChunk){.form = IST_BITMAP};
    int64_t last = ist_advance(base, 64 * high + 63 - (size_t)__builtin_clzll(word));
    if (last < from)
        return (IstChunk){.form = IST_BITMAP};

    word = words[0] & ist_bits_from(from);
    while (word == 0)
        word = words[++low];
    int64_t first = ist_advance(base, 64 * low + (size_t)__builtin_ctzll(word));
    return (IstChunk){(const int64_t *)words + low, high - low + 1, first, last, IST_BITMAP};
}

IstChunk ist_chunk_of_words(int64_t base, const uint64_t *words, size_t length)
{
    if (length == 0)
        return (IstChunk){.form = IST_BITMAP};
    return trim_words(words, base, ist_advance(base, 64 * length - 1));
}

static IstChunk take_words(IstChunk *chunk, int64_t key)
{
    const uint64_t *words = (const uint64_t *)chunk->entries;
    IstChunk head = trim_words(words, chunk->first, key);
    *chunk = trim_words(words + ist_words_between(chunk->first, key + 1) - 1, key + 1, chunk->last);
    return head;
}

static IstChunk take_runs(IstChunk *chunk, int64_t key)
{
    size_t passed = ist_chunk_entries_through(chunk, key);
    bool inside = passed % 2 != 0;
    IstChunk head = *chunk;

    head.length = passed + inside;
    head.last = inside ? key : chunk->entries[passed - 1];
    chunk->first = inside ? key + 1 : chunk->entries[passed];
    chunk->entries += passed - inside;
    chunk->length -= passed - inside;
    return head;
}

IstChunk ist_chunk_split(IstChunk *chunk, int64_t key)
{
    return chunk->form == IST_BITMAP ? take_words(chunk, key) : take_runs(chunk, key);
}

bool ist_chunk_extend(IstChunk *chunk, int64_t *entries, int64_t key)
{
    size_t length = chunk->length;

    if (length + 2 > IST_LEAF_MAX_ENTRIES)
        return false;
    if (chunk->form == IST_BITMAP) {
        if (ist_distance(chunk->last, key) > 64)
            return false;
        entries[length] = 0;
        length = ist_words_between(chunk->first, key);
        ((uint64_t *)entries)[length - 1] |= ist_bits_from(key) & ist_bits_through(key);
    } else if (chunk->form == IST_RUNS && key == chunk->last + 1) {
        entries[length - 1] = key;
    } else {
        entries[length] = entries[length + 1] = key;
        length += chunk->form == IST_RUNS ? 2 : 1;
    }
    chunk->length = length;
    chunk->last = key;
    return true;
}

uint64_t ist_chunk_count(const IstKernels *kernels, const IstChunk *chunk)
{
    const int64_t *entries = chunk->entries;

    if (chunk->length == 0 || chunk->form == IST_LIST)
        return chunk->length;
    if (chunk->form == IST_BITMAP) {
        uint64_t below = (uint64_t)entries[0] & ~ist_bits_from(chunk->first);
        uint64_t above = (uint64_t)entries[chunk->length - 1] & ~ist_bits_through(chunk->last);
        uint64_t outside[] = {below, above};
        return kernels->words_count_keys(entries, chunk->length) -
               kernels->words_count_keys(outside, 2);
    }
    uint64_t others = ist_distance(chunk->first, chunk->last);
    for (size_t i = 2; i < chunk->length; i += 2)
        others -= ist_distance(entries[i - 1], entries[i]) - 1;
    return ist_add_saturating(others, 1);
}

static int64_t select_in_words(const IstChunk *chunk, uint64_t index)
{
    for (size_t i = 0; i < chunk->length; i++) {
        uint64_t word = ist_chunk_word(chunk, i);
        uint64_t members = (uint64_t)__builtin_popcountll(word);
        if (index < members) {
            for (; index > 0; index--)
                word &= word - 1;
            return ist_advance(ist_word_base(chunk->first), 64 * i + (size_t)__builtin_ctzll(word));
        }
        index -= members;
    }
    return chunk->last;
}

static int64_t select_in_runs(const IstChunk *chunk, uint64_t index)
{
    for (size_t i = 0; i < chunk->length; i += 2) {
        int64_t first = i ? chunk->entries[i] : chunk->first;
        uint64_t others = ist_distance(first, chunk->entries[i + 1]);
        if (index <= others)
            return ist_advance(first, index);
        index -= others + 1;
    }
    return chunk->last;
}

int64_t ist_chunk_select(const IstChunk *chunk, uint64_t index)
{
    if (chunk->form == IST_LIST)
        return index < chunk->length ? chunk->entries[index] : chunk->last;
    return ist_lower_key(chunk->last, chunk->form == IST_BITMAP ? select_in_words(chunk, index)
                                                                : select_in_runs(chunk, index));
}

static void set_run(uint64_t *words, int64_t base, int64_t first, int64_t last)
{
    size_t low = ist_distance(base, first) >> 6;
    size_t high = ist_distance(base, last) >> 6;

    if (low == high) {
        words[low] |= ist_bits_from(first) & ist_bits_through(last);
        return;
    }
    words[low] |= ist_bits_from(first);
    for (size_t i = low + 1; i < high; i++)
        words[i] = UINT64_MAX;
    words[high] |= ist_bits_through(last);
}

void ist_chunk_set_bits(const IstKernels *kernels, const IstChunk *chunk, int64_t base,
                        uint64_t *words)
{
    if (chunk->form == IST_LIST) {
        kernels->keys_to_words(chunk->entries, chunk->length, base, words);
        return;
    }
    for (size_t i = 0; i < chunk->length; i += 2)
        set_run(words, base, ist_higher_key(chunk->entries[i], chunk->first),
                ist_lower_key(chunk->entries[i + 1], chunk->last));
}

void ist_chunk_to_words(const IstKernels *kernels, const IstChunk *chunk, int64_t base,
                        size_t length, uint64_t *words)
{
    if (chunk->form == IST_BITMAP) {
        size_t start = ist_distance(base, chunk->first) >> 6;
        size_t end = start + chunk->length;
        memset(words, 0, start * sizeof *words);
        memcpy(words + start, chunk->entries, chunk->length * sizeof *words);
        memset(words + end, 0, (length - end) * sizeof *words);
        words[start] &= ist_bits_from(chunk->first);
        words[end - 1] &= ist_bits_through(chunk->last);
        return;
    }
    memset(words, 0, length * sizeof *words);
    ist_chunk_set_bits(kernels, chunk, base, words);
}

size_t ist_chunk_to_runs(const IstKernels *kernels, const IstChunk *chunk, int64_t *runs)
{
    if (chunk->form == IST_LIST)
        return 2 * kernels->keys_to_runs(chunk->entries, chunk->length, runs);
    memcpy(runs, chunk->entries, chunk->length * sizeof *runs);
    runs[0] = chunk->first;
    runs[chunk->length - 1] = chunk->last;
    return chunk->length;
}

void ist_buffer_settle(IstBuffer *buffer)
{
    IstChunk *chunk = &buffer->chunk;

    if (chunk->length > 0 && chunk->entries != buffer->entries)
        memmove(buffer->entries, chunk->entries, chunk->length * sizeof *chunk->entries);
    chunk->entries = buffer->entries;
    if (chunk->length == 0)
        return;
    if (chunk->form == IST_BITMAP) {
        uint64_t *words = (uint64_t *)buffer->entries;
        words[0] &= ist_bits_from(chunk->first);
        words[chunk->length - 1] &= ist_bits_through(chunk->last);
    } else {
        buffer->entries[0] = chunk->first;
        buffer->entries[chunk->length - 1] = chunk->last;
    }
}
