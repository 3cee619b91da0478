/*
 * A chunk: up to a leaf's worth of members, decoded, in one of the three forms.
 *
 * It borrows its entries, and is cut in two without copying them: `first` and `last` are exact
 * members, and override the outer run boundaries and mask the outer words.
 */
#ifndef IST_LEAF_CHUNK_H
#define IST_LEAF_CHUNK_H

#include "leaf/bytes.h"
#include "leaf/kernels.h"

/* The numbers are stored. */
typedef enum IstForm {
    IST_LIST = 0,   /* entries are keys */
    IST_BITMAP = 1, /* entries are the words from that of `first` to that of `last` */
    IST_RUNS = 2    /* entries are the first and last key of each run */
} IstForm;

typedef struct IstChunk {
    const int64_t *entries;
    size_t length; /* of entries; the other fields of an empty chunk mean nothing */
    int64_t first;
    int64_t last;
    IstForm form;
} IstChunk;

/* Entries that a kernel may write past its output. */
#define IST_SLACK_ENTRIES (IST_SLACK / sizeof(int64_t))

/* Room to append one chunk to another. */
#define IST_BUFFER_ENTRIES (2 * (size_t)IST_LEAF_MAX_ENTRIES)

/* A chunk that owns its entries, so it can grow. They hold nothing outside [first, last]. */
typedef struct IstBuffer {
    IstChunk chunk;
    int64_t entries[IST_BUFFER_ENTRIES + IST_SLACK_ENTRIES];
} IstBuffer;

/* Bitmaps are aligned, so that any two combine a word at a time. */
static inline int64_t ist_word_base(int64_t key)
{
    return (int64_t)((uint64_t)key & ~(uint64_t)63);
}

static inline size_t ist_words_between(int64_t first, int64_t last)
{
    return (ist_distance(ist_word_base(first), last) >> 6) + 1;
}

/* The bits of the key's word that are at least, and at most, the key. */
static inline uint64_t ist_bits_from(int64_t key)
{
    return UINT64_MAX << ((uint64_t)key & 63);
}

static inline uint64_t ist_bits_through(int64_t key)
{
    return UINT64_MAX >> (63 - ((uint64_t)key & 63));
}

/* Word i of a bitmap, without the bits that lie outside the chunk. */
static inline uint64_t ist_chunk_word(const IstChunk *chunk, size_t i)
{
    return (uint64_t)chunk->entries[i] & (i == 0 ? ist_bits_from(chunk->first) : UINT64_MAX) &
           (i == chunk->length - 1 ? ist_bits_through(chunk->last) : UINT64_MAX);
}

/* A chunk over keys, or over run boundaries. */
static inline IstChunk ist_chunk_of(IstForm form, const int64_t *entries, size_t length)
{
    if (length == 0)
        return (IstChunk){.entries = entries, .form = form};
    return (IstChunk){entries, length, entries[0], entries[length - 1], form};
}

/* A chunk over words, which may start and end with zeros. */
IstChunk ist_chunk_of_words(int64_t base, const uint64_t *words, size_t length);

/* The entries of a list, or of runs, that are at most `key`. Few enough to bisect with no branch.
 */
static inline size_t ist_chunk_entries_through(const IstChunk *chunk, int64_t key)
{
    const int64_t *at = chunk->entries;

    for (size_t length = chunk->length; length > 1; length -= length / 2)
        at += at[length / 2] <= key ? length / 2 : 0;
    return (size_t)(at - chunk->entries) + (*at <= key);
}

/* Cuts off, and returns, the first entries of a list or of runs: some, but not all. */
static inline IstChunk ist_chunk_take_entries(IstChunk *chunk, size_t length)
{
    IstChunk head = {chunk->entries, length, chunk->first, chunk->entries[length - 1], chunk->form};

    chunk->entries += length;
    chunk->length -= length;
    chunk->first = chunk->entries[0];
    return head;
}

/* ist_chunk_take() for a bitmap or runs, and a key that leaves members on both sides. */
IstChunk ist_chunk_split(IstChunk *chunk, int64_t key);

/* Cuts off, and returns, the members that are at most `key`. */
static inline IstChunk ist_chunk_take(IstChunk *chunk, int64_t key)
{
    if (chunk->length == 0 || key < chunk->first)
        return (IstChunk){.entries = chunk->entries, .form = chunk->form};
    if (key >= chunk->last) {
        IstChunk all = {chunk->entries, chunk->length, chunk->first, chunk->last, chunk->form};
        chunk->length = 0;
        return all;
    }
    if (chunk->form != IST_LIST)
        return ist_chunk_split(chunk, key);
    return ist_chunk_take_entries(chunk,
                                  key == chunk->first ? 1 : ist_chunk_entries_through(chunk, key));
}

/* Cuts off, and returns, the members below `key`. */
static inline IstChunk ist_chunk_take_below(IstChunk *chunk, int64_t key)
{
    if (key <= chunk->first)
        return (IstChunk){.entries = chunk->entries, .form = chunk->form};
    return ist_chunk_take(chunk, key - 1);
}

/* Adds a higher key to a whole decoded leaf, whose entries these are, if there is room nearby. */
bool ist_chunk_extend(IstChunk *chunk, int64_t *entries, int64_t key);

/* The number of members; UINT64_MAX for all 2^64 keys. */
uint64_t ist_chunk_count(const IstKernels *kernels, const IstChunk *chunk);

/* The member with `index` smaller ones, or the last. */
int64_t ist_chunk_select(const IstChunk *chunk, uint64_t index);

/* Sets the bits of a list or of runs in words from `base`, which must span it. */
void ist_chunk_set_bits(const IstKernels *kernels, const IstChunk *chunk, int64_t base,
                        uint64_t *words);

/* Writes the chunk as `length` words from `base`, which must span it. */
void ist_chunk_to_words(const IstKernels *kernels, const IstChunk *chunk, int64_t base,
                        size_t length, uint64_t *words);

/* Writes a list or a chunk of runs as run boundaries, and returns their number. */
size_t ist_chunk_to_runs(const IstKernels *kernels, const IstChunk *chunk, int64_t *runs);

static inline void ist_buffer_reset(IstBuffer *buffer, IstForm form)
{
    buffer->chunk = ist_chunk_of(form, buffer->entries, 0);
}

/* Moves to the front what is left of the buffer's chunk after a take. */
void ist_buffer_settle(IstBuffer *buffer);

/*
 * Moves the first members of `from` to the end of a settled buffer of at most
 * IST_LEAF_MAX_ENTRIES entries, in the buffer's form. False when none fits, which only happens to
 * a bitmap that the next member is far from.
 */
bool ist_buffer_append(const IstKernels *kernels, IstBuffer *buffer, IstChunk *from);

#endif
