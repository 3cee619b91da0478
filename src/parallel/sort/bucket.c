/*
 * Sorts keys that fit in a core's cache, by their 32-bit tags where that pays. Keys that lie close
 * together are their own tags. Others are fetched by the index in the tag, which leaves out of
 * order only those that share a prefix.
 */
#include <string.h>

#include "parallel/sort/steps.h"

#define TAG_BITS 32

/* The most keys that are sorted by comparing all pairs, which does not wait for a chain of steps.
 */
#define RANKED_KEYS 24

/* Up to here, making tags and fetching keys costs more than the narrower lanes save. */
#define FEW_KEYS 128

/* Keys that are sorted again at a time, at least: many short ties then share one call. */
#define MIN_SORTED_AGAIN 48

/* A trace leaves a tie this short as it is. */
#define MAX_UNTRACED_TIE 8

/* The buffers start on a cache line, so that no row of the network straddles two. */
#define LINE_BYTES 64

static unsigned bit_length(uint64_t value)
{
    return value ? 64 - (unsigned)__builtin_clzll(value) : 0;
}

static bool make_room(IstRun *run, IstSortSpace *space, size_t count)
{
    if (count <= space->capacity)
        return true;
    size_t doubled = 2 * space->capacity;
    size_t capacity = doubled > count && doubled <= IST_SORT_BUCKET ? doubled : count;
    size_t room = (IST_NETWORK_ROOM(capacity) / LINE_BYTES + 1) * LINE_BYTES;
    int64_t *keys = ist_alloc(run, LINE_BYTES + room * (3 * sizeof *keys + sizeof(uint32_t)));
    if (!keys)
        return false;
    keys += -(uintptr_t)keys % LINE_BYTES / sizeof *keys;
    *space =
        (IstSortSpace){capacity, keys, (uint32_t *)(keys + 3 * room), keys + room, keys + 2 * room};
    return true;
}

/* Writes each key's index in the order of the prefixes, and returns how those were made. */
static IstTagging order_by_prefix(const IstSortKernels *kernels, IstKeys in, IstBounds bounds,
                                  void *spare, uint32_t *indexes)
{
    unsigned index_bits = bit_length(in.count - 1);
    unsigned bits = bit_length(ist_bounds_span(bounds)) + index_bits;
    IstTagging tagging = {bounds.min, bits > TAG_BITS ? bits - TAG_BITS : 0, index_bits};

    kernels->sort_tags(in.keys, in.count, tagging, spare, indexes);
    for (size_t i = 0; i < in.count; i++)
        indexes[i] &= (1U << index_bits) - 1;
    return tagging;
}

static void fetch(const int64_t *keys, const uint32_t *indexes, size_t count, int64_t *out)
{
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++)
        out[i] = keys[indexes[i]];
}

/* Keys in the order of their prefixes, of which [begin, end) are still to be looked at. */
typedef struct Ties {
    const int64_t *keys;
    IstTagging tagging;
    size_t begin;
    size_t end;
} Ties;

/*
 * Finds the next tie that is out of order, with more ties after it up to a `length`. Returns where
 * it starts, and moves `begin` past it. Returns the end if there is none.
 */
static size_t next_tie(const IstSortKernels *kernels, Ties *ties, size_t length)
{
    const int64_t *keys = ties->keys;
    size_t late = ties->begin;
    late += kernels->count_ascending(keys + late, ties->end - late, false);
    if (late == ties->end)
        return ties->begin = late;

    uint32_t prefix = ist_tag_prefix(ties->tagging, keys[late]);
    size_t first = late - 1;
    while (first > ties->begin && ist_tag_prefix(ties->tagging, keys[first - 1]) == prefix)
        first--;

    size_t last = late > first + length ? late : first + length;
    last = last < ties->end ? last : ties->end - 1;
    prefix = ist_tag_prefix(ties->tagging, keys[last]);
    for (size_t left = ties->end - last; left > 1; left -= left / 2)
        last += ist_tag_prefix(ties->tagging, keys[last + left / 2]) == prefix ? left / 2 : 0;
    ties->begin = last + 1;
    return first;
}

/* A prefix has 19 bits or more, so this goes at most 4 deep. */
static void trace_ties(const IstSortKernels *kernels, const IstSortSpace *space,
                       const int64_t *input, Ties ties)
{
    for (size_t first; (first = next_tie(kernels, &ties, 0)) < ties.end;) {
        IstKeys tie = {space->sorted + first, ties.begin - first};
        if (tie.count <= MAX_UNTRACED_TIE)
            continue;
        uint32_t *indexes = (uint32_t *)space->again;
        IstTagging tagging = order_by_prefix(kernels, tie, kernels->bounds(tie.keys, tie.count),
                                             space->spare, indexes);
        for (size_t i = 0; i < tie.count; i++)
            indexes[i] = space->origins[first + indexes[i]];
        memcpy(space->origins + first, indexes, tie.count * sizeof *indexes);
        fetch(input, indexes, tie.count, space->sorted + first);
        trace_ties(kernels, space, input, (Ties){space->sorted, tagging, first, ties.begin});
    }
}

static Ties start_trace(const IstSortKernels *kernels, const IstSortSpace *space, IstKeys in,
                        IstBounds bounds)
{
    IstTagging tagging = order_by_prefix(kernels, in, bounds, space->spare, space->origins);
    fetch(in.keys, space->origins, in.count, space->sorted);
    return (Ties){space->sorted, tagging, 0, in.count};
}

bool ist_sort_trace(IstRun *run, IstSortSpace *space, IstKeys in, IstBounds bounds)
{
    const IstSortKernels *kernels = ist_sort_kernels(run);

    if (!make_room(run, space, in.count))
        return false;
    trace_ties(kernels, space, in.keys, start_trace(kernels, space, in, bounds));
    return true;
}

static size_t sort_by_rank(const IstSortKernels *kernels, IstKeys in, int64_t *out)
{
    int64_t ranks[RANKED_KEYS];
    kernels->rank(in.keys, in.count, ranks);

    /* Equal keys have one rank, and leave the ranks after it unused. */
    int64_t by_rank[RANKED_KEYS];
    uint32_t used = 0;
    for (size_t i = 0; i < in.count; i++) {
        by_rank[ranks[i]] = in.keys[i];
        used |= (uint32_t)1 << ranks[i];
    }
    size_t distinct = 0;
    for (; used; used &= used - 1)
        out[distinct++] = by_rank[__builtin_ctz(used)];
    return distinct;
}

static size_t sort_few(const IstSortKernels *kernels, IstKeys in, int64_t *out)
{
    _Alignas(LINE_BYTES) int64_t spare[IST_NETWORK_ROOM(FEW_KEYS)];
    _Alignas(LINE_BYTES) int64_t sorted[IST_NETWORK_ROOM(FEW_KEYS)];

    if (in.count <= RANKED_KEYS)
        return sort_by_rank(kernels, in, out);
    kernels->sort_keys(in.keys, in.count, spare, sorted);
    return kernels->drop_repeats(sorted, in.count, out);
}

static bool is_narrow(IstBounds bounds)
{
    return ist_bounds_span(bounds) >> TAG_BITS == 0;
}

/* Needs no index, and so leaves no ties. */
static size_t sort_whole(const IstSortKernels *kernels, const IstSortSpace *space, IstKeys in,
                         IstBounds bounds, int64_t *out)
{
    int64_t *sorted = space->again;
    uint32_t *tags = space->origins;

    if (is_narrow(bounds)) {
        kernels->sort_tags(in.keys, in.count, (IstTagging){bounds.min, 0, 0}, space->spare, tags);
        for (size_t i = 0; i < in.count; i++)
            sorted[i] = (int64_t)((uint64_t)bounds.min + tags[i]);
    } else {
        kernels->sort_keys(in.keys, in.count, space->spare, sorted);
    }
    return kernels->drop_repeats(sorted, in.count, out);
}

size_t ist_sort_bucket(IstRun *run, IstSortSpace *space, IstKeys in, int64_t *out)
{
    const IstSortKernels *kernels = ist_sort_kernels(run);

    if (in.count <= FEW_KEYS)
        return sort_few(kernels, in, out);
    if (!make_room(run, space, in.count))
        return 0;
    IstBounds bounds = kernels->bounds(in.keys, in.count);
    if (is_narrow(bounds))
        return sort_whole(kernels, space, in, bounds, out);

    size_t distinct = 0;
    for (Ties ties = start_trace(kernels, space, in, bounds); ties.begin < ties.end;) {
        size_t begin = ties.begin;
        size_t first = next_tie(kernels, &ties, MIN_SORTED_AGAIN);
        IstKeys tie = {ties.keys + first, ties.begin - first};
        distinct += kernels->drop_repeats(ties.keys + begin, first - begin, out + distinct);
        distinct += tie.count <= FEW_KEYS
                        ? sort_few(kernels, tie, out + distinct)
                        : sort_whole(kernels, space, tie, kernels->bounds(tie.keys, tie.count),
                                     out + distinct);
    }
    return distinct;
}
