/* The bytes of a leaf, and searching them in place. docs/format.md has the layout. */
#include "leaf/leaf.h"

/* After the fixed fields come the span and, but in a list, the members less one: `width` each. */
enum {
    ENTRIES_AT = 1,
    FIRST_AT = 3,
    SPAN_AT = 11
};

/* A bitmap takes fewer leaves, so it counts as smallest up to this many eighths of the others. */
#define BITMAP_ALLOWANCE 9

/* Entries looked at to see whether runs are worth counting, and runs a word that say no. */
#define RUN_SAMPLE ((size_t)24)
#define NOISY_RUNS ((size_t)8)

/* Keys located at a time. Each call lists the buckets of the leaf again. */
#define PROBE_KEYS ((size_t)1024)

static size_t width_of(uint64_t span)
{
    return span ? (size_t)(71 - __builtin_clzll(span)) / 8 : 0;
}

static uint64_t get_narrow(const uint8_t *at, size_t width)
{
    return width ? ist_get(at, 8) & UINT64_MAX >> (64 - 8 * width) : 0;
}

static size_t header_bytes(IstForm form, size_t width)
{
    return SPAN_AT + (form == IST_LIST ? width : 2 * width);
}

static size_t leaf_bytes(IstForm form, size_t entries, uint64_t span)
{
    size_t code = form == IST_BITMAP ? 8 * entries : ist_list_bytes((uint32_t)entries, span);
    return header_bytes(form, width_of(span)) + code;
}

bool ist_leaf_open(const uint8_t *bytes, size_t length, IstLeaf *leaf)
{
    if (length <= SPAN_AT)
        return false;
    IstForm form = bytes[0] & IST_FORM_MASK;
    size_t width = bytes[0] >> IST_FORM_BITS;
    uint32_t entries = (uint32_t)ist_get(bytes + ENTRIES_AT, 2);
    if (form > IST_RUNS || width > 8 || entries == 0 || entries > IST_LEAF_MAX_ENTRIES)
        return false;

    int64_t first = (int64_t)ist_get(bytes + FIRST_AT, 8);
    uint64_t span = get_narrow(bytes + SPAN_AT, width);
    int64_t last = ist_advance(first, span);
    if (last < first || width != width_of(span) || length != leaf_bytes(form, entries, span))
        return false;

    leaf->form = form;
    leaf->members = form == IST_LIST ? entries : get_narrow(bytes + SPAN_AT + width, width) + 1;
    leaf->list = (IstList){bytes + header_bytes(form, width), first, last, entries,
                           form == IST_BITMAP ? 0 : ist_list_low_bits(entries, span)};
    if (leaf->members - 1 > span)
        return false;
    if (form == IST_BITMAP)
        return entries == ist_words_between(first, last);
    return form == IST_LIST || entries % 2 == 0;
}

bool ist_leaf_decode(const IstKernels *kernels, const IstLeaf *leaf, int64_t *entries,
                     IstChunk *chunk)
{
    const IstList *list = &leaf->list;

    if (leaf->form != IST_BITMAP) {
        *chunk = (IstChunk){entries, list->count, list->first, list->last, leaf->form};
        return kernels->list_decode(list, leaf->form == IST_RUNS, entries);
    }
    memcpy(entries, list->code, list->count * sizeof *entries);
    *chunk = ist_chunk_of_words(ist_word_base(list->first), (uint64_t *)entries, list->count);
    return chunk->length > 0 && chunk->first == list->first && chunk->last == list->last;
}

size_t ist_leaf_probe(const IstKernels *kernels, const IstLeaf *leaf, const int64_t *keys,
                      size_t count, bool *found)
{
    uint16_t places[PROBE_KEYS];
    size_t members = 0;

    if (leaf->form == IST_LIST)
        return kernels->list_match(&leaf->list, keys, count, found);
    if (leaf->form == IST_BITMAP)
        return kernels->words_probe(leaf->list.code, ist_word_base(leaf->list.first), keys, count,
                                    found);
    for (size_t done = 0; done < count; done += PROBE_KEYS) {
        size_t length = ist_least(count - done, PROBE_KEYS);
        kernels->list_locate(&leaf->list, keys + done, length, places);
        /* A key is in a run when it is a boundary, or an odd number of boundaries are below it. */
        for (size_t i = 0; i < length; i++)
            members += found[done + i] = (places[i] & 3) != 0;
    }
    return members;
}

bool ist_leaf_rank(const IstKernels *kernels, const IstLeaf *leaf, int64_t key, uint64_t *rank)
{
    if (leaf->form == IST_LIST) {
        bool found = false;
        *rank = kernels->list_search(&leaf->list, key, &found);
        *rank += found;
    } else {
        int64_t entries[IST_LEAF_MAX_ENTRIES + IST_SLACK_ENTRIES];
        IstChunk chunk;
        if (!ist_leaf_decode(kernels, leaf, entries, &chunk))
            return false;
        IstChunk head = ist_chunk_take(&chunk, key);
        *rank = ist_chunk_count(kernels, &head);
    }
    return *rank <= leaf->members;
}

/* Bits masked off the outer words of a bitmap count too. */
size_t ist_leaf_estimate_runs(const IstKernels *kernels, const IstChunk *chunk)
{
    if (chunk->form == IST_RUNS)
        return chunk->length / 2;

    /* Most data has next to no runs. If the middle of a long chunk is like that, so is all of it.
     */
    const uint64_t *words = (const uint64_t *)chunk->entries;
    size_t middle = chunk->length / 2;
    bool samples = chunk->length >= 8 * RUN_SAMPLE;
    if (chunk->form == IST_LIST) {
        if (samples &&
            kernels->keys_count_runs(chunk->entries + middle, RUN_SAMPLE) >= RUN_SAMPLE - 1)
            return chunk->length;
        return kernels->keys_count_runs(chunk->entries, chunk->length);
    }
    if (samples && kernels->words_count_runs(words + middle, RUN_SAMPLE) >= NOISY_RUNS * RUN_SAMPLE)
        return NOISY_RUNS * chunk->length;
    return kernels->words_count_runs(words, chunk->length);
}

IstForm ist_leaf_choose_form(int64_t first, int64_t last, uint64_t members, size_t runs,
                             bool smallest)
{
    uint64_t span = ist_distance(first, last);
    size_t words = ist_words_between(first, last);
    size_t as_runs = leaf_bytes(IST_RUNS, 2 * runs, span);
    size_t as_list = members <= UINT32_MAX ? leaf_bytes(IST_LIST, members, span) : SIZE_MAX;

    if (leaf_bytes(IST_BITMAP, words, span) <= ist_least(as_list, as_runs) * BITMAP_ALLOWANCE / 8 ||
        (!smallest && words * IST_BITMAP_ENTRIES_A_WORD <= ist_least(members, 2 * runs)))
        return IST_BITMAP;
    return as_list <= as_runs ? IST_LIST : IST_RUNS;
}

size_t ist_leaf_encoded_size(const IstChunk *chunk)
{
    return leaf_bytes(chunk->form, chunk->length, ist_distance(chunk->first, chunk->last));
}

/* Returns where the code goes. */
static uint8_t *write_header(IstForm form, size_t entries, int64_t first, int64_t last,
                             uint64_t members, uint8_t *bytes)
{
    uint64_t span = ist_distance(first, last);
    size_t width = width_of(span);

    /* In this order, each field overwrites the excess of the one before. */
    bytes[0] = (uint8_t)(form | width << IST_FORM_BITS);
    ist_put(bytes + ENTRIES_AT, 2, entries);
    ist_put(bytes + FIRST_AT, 8, (uint64_t)first);
    ist_put(bytes + SPAN_AT, 8, span);
    ist_put(bytes + SPAN_AT + width, 8, members - 1);
    return bytes + header_bytes(form, width);
}

size_t ist_leaf_size(const IstLeaf *leaf)
{
    return leaf_bytes(leaf->form, leaf->list.count,
                      ist_distance(leaf->list.first, leaf->list.last));
}

uint8_t *ist_leaf_write_header(const IstLeaf *leaf, uint8_t *bytes)
{
    const IstList *list = &leaf->list;
    return write_header(leaf->form, list->count, list->first, list->last, leaf->members, bytes);
}

void ist_leaf_encode(const IstKernels *kernels, const IstChunk *chunk, uint64_t members,
                     uint8_t *bytes)
{
    uint8_t *code =
        write_header(chunk->form, chunk->length, chunk->first, chunk->last, members, bytes);

    if (chunk->form == IST_LIST) {
        kernels->list_encode(chunk->entries, (uint32_t)chunk->length, code);
        return;
    }
    if (chunk->form == IST_RUNS) {
        int64_t runs[IST_LEAF_MAX_ENTRIES];
        kernels->list_encode(runs, (uint32_t)ist_chunk_to_runs(kernels, chunk, runs), code);
        return;
    }
    size_t last = chunk->length - 1;
    memcpy(code, chunk->entries, 8 * last);
    ist_put(code, 8, ist_chunk_word(chunk, 0));
    ist_put(code + 8 * last, 8, ist_chunk_word(chunk, last));
}
