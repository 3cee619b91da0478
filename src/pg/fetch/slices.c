#include "pg/fetch/slices.h"

#include "access/heaptoast.h"
#include "miscadmin.h"
#include "utils/memutils.h"

#include "pg/fetch/chunks.h"

#define CHUNK_BYTES ((size_t)TOAST_MAX_CHUNK_SIZE)

/* Up to a heap page, a value is read whole: the descent of the TOAST index is all the cost. */
#define MIN_SLICED_CHUNKS 5

/* What a fetch costs, in chunks of a whole read. Higher turns to whole reads sooner. */
#define FETCH_COST 16

/* More keep the upper nodes of more trees from row to row, at 2 kB each. */
#define MAX_CACHED_CHUNKS 256

typedef struct Chunk {
    uint64 identity; /* of its value's entry, so a retired value's chunks are never found */
    size_t number;
    char data[TOAST_MAX_CHUNK_SIZE];
} Chunk;

typedef struct Slices {
    IstSource source;
    IstRun *run;
    IstReused *entry;
    IstToastPointer pointer;
    IstChunkScan *scan; /* during a burst */
} Slices;

/* The chunks [first, end), to be put at VARDATA(buffer). */
typedef struct Fetch {
    const Slices *slices;
    size_t first;
    size_t end;
    char *buffer;
} Fetch;

/* Direct-mapped. Readers get copies, so a chunk can be replaced at any time. */
static Chunk *cache[MAX_CACHED_CHUNKS];
static bool cache_in_use;

static size_t chunks_of(const IstToastPointer *pointer)
{
    return (VARATT_EXTERNAL_GET_EXTSIZE(*pointer) + CHUNK_BYTES - 1) / CHUNK_BYTES;
}

bool istpg_is_sliceable(const struct varlena *value)
{
    IstToastPointer pointer;

    if (!VARATT_IS_EXTERNAL_ONDISK(value))
        return false;
    memcpy(&pointer, VARDATA_EXTERNAL(value), sizeof(pointer));
    return !VARATT_EXTERNAL_IS_COMPRESSED(pointer) && chunks_of(&pointer) >= MIN_SLICED_CHUNKS;
}

bool istpg_slices_pay(const IstToastPointer *pointer, uint64_t probes)
{
    /* Descents share their upper nodes, so each adds about one fetch. */
    return probes <= 1 + chunks_of(pointer) / FETCH_COST;
}

bool istpg_slices_cost_a_whole(const IstToastPointer *pointer, const IstReused *entry)
{
    return entry->rent >= chunks_of(pointer);
}

static size_t cache_slots(void)
{
    return Min(MAX_CACHED_CHUNKS, (size_t)work_mem * 1024 / 8 / sizeof(Chunk));
}

/* Consecutive chunks of a value get consecutive slots. */
static Chunk **slot_of(const Slices *slices, size_t number)
{
    const uint64 start = (slices->entry->identity * UINT64CONST(0x9E3779B97F4A7C15)) >> 40;

    return &cache[(start + number) % cache_slots()];
}

static size_t length_of(const Slices *slices, size_t first, size_t end)
{
    return Min(end * CHUNK_BYTES, slices->source.bytes) - first * CHUNK_BYTES;
}

static bool copy_cached(const Slices *slices, size_t number, char *out)
{
    const Chunk *chunk = *slot_of(slices, number);

    if (chunk == NULL || chunk->identity != slices->entry->identity || chunk->number != number)
        return false;
    memcpy(out, chunk->data, length_of(slices, number, number + 1));
    return true;
}

static void forget_chunks(void *argument)
{
    cache_in_use = false;
    memset(cache, 0, sizeof(cache));
}

static void keep_chunk(const Slices *slices, size_t number, const char *data)
{
    static MemoryContextCallback on_reset = {.func = forget_chunks};
    Chunk **slot = slot_of(slices, number);

    if (!cache_in_use)
        MemoryContextRegisterResetCallback(istpg_reuse_memory(), &on_reset);
    cache_in_use = true;
    if (*slot == NULL)
        *slot = MemoryContextAlloc(istpg_reuse_memory(), sizeof(Chunk));
    (*slot)->identity = slices->entry->identity;
    (*slot)->number = number;
    memcpy((*slot)->data, data, length_of(slices, number, number + 1));
}

static void fetch_chunks(void *argument)
{
    const Fetch *fetch = argument;
    const Slices *slices = fetch->slices;
    const size_t length = length_of(slices, fetch->first, fetch->end);

    if (slices->scan == NULL ||
        !istpg_scan_chunks(slices->scan, fetch->first, length, fetch->buffer + VARHDRSZ))
        istpg_fetch(&slices->pointer, fetch->first * CHUNK_BYTES, length,
                    (struct varlena *)fetch->buffer);
    if (fetch->end - fetch->first > cache_slots() / 2)
        return;
    for (size_t number = fetch->first; number < fetch->end; number++)
        keep_chunk(slices, number,
                   fetch->buffer + VARHDRSZ + (number - fetch->first) * CHUNK_BYTES);
}

/* Takes what it can at both ends from the cache, and the rest in one descent of the TOAST index. */
static const uint8_t *read_slice(IstSource *source, size_t offset, size_t length)
{
    Slices *slices = (Slices *)source;
    const size_t base = offset / CHUNK_BYTES;
    size_t first = base;
    size_t end = (offset + length + CHUNK_BYTES - 1) / CHUNK_BYTES;
    char *buffer = ist_alloc(slices->run, VARHDRSZ + (end - base) * CHUNK_BYTES);
    char *data;

    if (buffer == NULL)
        return NULL;
    data = buffer + VARHDRSZ;
    while (first < end && copy_cached(slices, first, data + (first - base) * CHUNK_BYTES))
        first++;
    while (first < end && copy_cached(slices, end - 1, data + (end - 1 - base) * CHUNK_BYTES))
        end--;

    slices->entry->rent++;
    if (first < end) {
        Fetch fetch = {slices, first, end, buffer + (first - base) * CHUNK_BYTES};

        slices->entry->rent += FETCH_COST + (end - first);
        if (!istpg_shielded(fetch_chunks, &fetch))
            return NULL;
    }
    return (const uint8_t *)data + offset % CHUNK_BYTES;
}

IstSet istpg_open_slices(IstRun *run, const IstToastPointer *pointer, IstReused *entry)
{
    Slices *slices = istpg_scratch(run, sizeof(Slices));

    *slices =
        (Slices){{VARATT_EXTERNAL_GET_EXTSIZE(*pointer), read_slice}, run, entry, *pointer, NULL};
    return ist_open_source(run, &slices->source);
}

static Slices *slices_of(const IstSet *set)
{
    IstSource *source = set->root.source;

    return source != NULL && source->read == read_slice ? (Slices *)source : NULL;
}

void istpg_begin_burst(const IstSet *set)
{
    Slices *slices = slices_of(set);

    if (slices != NULL)
        slices->scan = istpg_begin_chunk_scan(&slices->pointer, false);
}

void istpg_end_burst(const IstSet *set)
{
    Slices *slices = slices_of(set);

    if (slices == NULL || slices->scan == NULL)
        return;
    istpg_check(slices->run);
    istpg_end_chunk_scan(slices->scan);
    slices->scan = NULL;
}
