/*
 * The regions of a Venn diagram, by a tournament over the sets' runs.
 *
 * A stream yields ascending segments of keys, each labelled with the sets that hold all of it. A
 * set is a stream, and two streams merge into one. A label is one set, or a pair of the labels of
 * two merging streams. Pairs are interned, so that equal groups of sets have the same label, and a
 * step costs the same however many sets overlap there.
 */
#include "many/venn.h"

#include "leaf/kernels.h"

#include <string.h>

/* A set of at most this many members is read whole: a reader would take more memory. */
#define SMALL_SET 256

/* Runs for one call of a reader: more use more memory for each set. */
#define READ_RUNS 64

/* A region gets a builder at this many runs: fewer use more memory for each region. */
#define MAX_HELD_RUNS 1024

#define FIRST_BUCKETS 16

/* A label: some of the sets. It is a region once a segment leaves the last merge with it. */
struct IstRegion {
    const IstRegion *left; /* both NULL for a single set */
    const IstRegion *right;
    int32_t position;       /* of that set */
    IstRegion *same_bucket; /* in the table of pairs */

    IstRegion *next;
    int64_t *held; /* runs that no builder has yet */
    uint32_t held_runs;
    uint32_t capacity;
    IstBuilder *builder;
    IstSet *members; /* what the builder made */
};

typedef struct Stream {
    /* The current segment. The label is NULL at the end. */
    int64_t first;
    int64_t last;
    IstRegion *label;

    struct Stream *left; /* both NULL for a set */
    struct Stream *right;

    IstReader *reader; /* NULL when the buffer holds all that is left */
    int64_t *buffer;
    size_t runs;
    size_t taken;
} Stream;

typedef struct Venn {
    IstRun *run;
    IstRegion **buckets;
    size_t bucket_count; /* a power of two */
    size_t pairs;
} Venn;

static void *alloc_zeros(IstRun *run, size_t bytes)
{
    void *memory = ist_alloc(run, bytes);
    return memory != NULL ? memset(memory, 0, bytes) : NULL;
}

/* ---- Labels ---- */

static IstRegion **bucket_of(const Venn *venn, const IstRegion *left, const IstRegion *right)
{
    const uint64_t odd = 0x9e3779b97f4a7c15;
    uint64_t hash = (uintptr_t)left * odd;
    hash = ((hash >> 32 | hash << 32) ^ (uintptr_t)right) * odd;
    return &venn->buckets[hash >> (__builtin_clzll(venn->bucket_count) + 1)];
}

static void insert_pair(const Venn *venn, IstRegion *pair)
{
    IstRegion **bucket = bucket_of(venn, pair->left, pair->right);
    pair->same_bucket = *bucket;
    *bucket = pair;
}

static bool resize_table(Venn *venn, size_t bucket_count)
{
    Venn grown = *venn;
    grown.bucket_count = bucket_count;
    grown.buckets = ist_alloc(venn->run, bucket_count * sizeof(IstRegion *));
    for (size_t i = 0; i < bucket_count; i += FIRST_BUCKETS) {
        if (ist_stopped(venn->run))
            return false;
        for (size_t j = 0; j < FIRST_BUCKETS; j++)
            grown.buckets[i + j] = NULL;
    }
    for (size_t i = 0; i < venn->bucket_count; i++) {
        if (ist_stopped(venn->run))
            return false;
        for (IstRegion *pair = venn->buckets[i], *next; pair != NULL; pair = next) {
            next = pair->same_bucket;
            insert_pair(&grown, pair);
        }
    }
    *venn = grown;
    return true;
}

/* NULL when the run fails, which ends the stream that asked. */
static IstRegion *pair_label(Venn *venn, const IstRegion *left, const IstRegion *right)
{
    for (IstRegion *pair = *bucket_of(venn, left, right); pair != NULL; pair = pair->same_bucket)
        if (pair->left == left && pair->right == right)
            return pair;
    if (venn->pairs == venn->bucket_count && !resize_table(venn, 2 * venn->bucket_count))
        return NULL;
    IstRegion *pair = ist_alloc(venn->run, sizeof(*pair));
    if (pair != NULL) {
        *pair = (IstRegion){.left = left, .right = right};
        insert_pair(venn, pair);
        venn->pairs++;
    }
    return pair;
}

/* ---- Streams ---- */

static void advance(Venn *venn, Stream *stream);

static void advance_set(Stream *stream)
{
    if (stream->taken == stream->runs) {
        stream->taken = 0;
        stream->runs =
            stream->reader != NULL ? ist_reader_next(stream->reader, stream->buffer, READ_RUNS) : 0;
        if (stream->runs == 0) {
            stream->label = NULL;
            return;
        }
    }
    stream->first = stream->buffer[2 * stream->taken];
    stream->last = stream->buffer[2 * stream->taken + 1];
    stream->taken++;
}

/* Drops the keys up to `last` from the current segment. */
static void consume(Venn *venn, Stream *stream, int64_t last)
{
    if (last < stream->last)
        stream->first = last + 1;
    else
        advance(venn, stream);
}

/* Recurses as deep as the tournament is high, which is log n. */
static void advance(Venn *venn, Stream *stream)
{
    Stream *left = stream->left;
    Stream *right = stream->right;
    if (left == NULL) {
        advance_set(stream);
    } else if (left->label == NULL || right->label == NULL) {
        /* The stream that is left takes this one's place. */
        *stream = left->label != NULL ? *left : *right;
    } else if (left->first == right->first) {
        stream->first = left->first;
        stream->last = left->last < right->last ? left->last : right->last;
        stream->label = pair_label(venn, left->label, right->label);
        consume(venn, left, stream->last);
        consume(venn, right, stream->last);
    } else {
        Stream *lower = left->first < right->first ? left : right;
        int64_t other = left->first < right->first ? right->first : left->first;
        stream->first = lower->first;
        stream->last = lower->last < other ? lower->last : other - 1;
        stream->label = lower->label;
        consume(venn, lower, stream->last);
    }
}

static void open_set(IstRun *run, Stream *stream, const IstSet *set, int32_t position)
{
    size_t count = ist_count(set);
    stream->label = ist_alloc(run, sizeof(IstRegion));
    stream->buffer = ist_alloc(run, 2 * sizeof(int64_t) * (count > SMALL_SET ? READ_RUNS : count));
    if (ist_failed(run))
        return;
    *stream->label = (IstRegion){.position = position};
    if (count > SMALL_SET) {
        stream->reader = ist_reader_start(run, set, INT64_MIN);
        return;
    }
    int64_t keys[SMALL_SET];
    ist_flatten(run, set, 0, count, keys);
    if (!ist_failed(run))
        stream->runs = ist_kernels(run)->keys_to_runs(keys, count, stream->buffer);
}

/* The stream of the sets from `begin` up to `end`, at its first segment. NULL on failure. */
static Stream *open_stream(Venn *venn, const IstSet *sets, uint32_t begin, uint32_t end)
{
    Stream *stream = ist_stopped(venn->run) ? NULL : alloc_zeros(venn->run, sizeof(*stream));
    if (stream == NULL)
        return NULL;
    if (end - begin > 1) {
        uint32_t middle = begin + (end - begin) / 2;
        stream->left = open_stream(venn, sets, begin, middle);
        stream->right = open_stream(venn, sets, middle, end);
    } else if (ist_count(&sets[begin]) > 0) {
        open_set(venn->run, stream, &sets[begin], (int32_t)end);
    }
    if (ist_failed(venn->run))
        return NULL;
    advance(venn, stream);
    return stream;
}

/* ---- Regions ---- */

static bool make_room(IstRun *run, IstRegion *region)
{
    if (region->capacity == MAX_HELD_RUNS) {
        if (region->builder == NULL)
            region->builder = ist_builder_start(run);
        if (region->builder == NULL)
            return false;
        ist_builder_add_runs(region->builder, region->held, region->held_runs);
        region->held_runs = 0;
        return true;
    }
    region->capacity = region->capacity > 0 ? 2 * region->capacity : 1;
    int64_t *held = ist_alloc(run, 2 * sizeof(int64_t) * region->capacity);
    if (held != NULL && region->held_runs > 0)
        memcpy(held, region->held, 2 * sizeof(int64_t) * region->held_runs);
    region->held = held;
    return held != NULL;
}

static void finish_builders(IstRun *run, IstRegion *region)
{
    for (; region != NULL && !ist_stopped(run); region = region->next) {
        if (region->builder == NULL)
            continue;
        ist_builder_add_runs(region->builder, region->held, region->held_runs);
        region->members = ist_alloc(run, sizeof(IstSet));
        if (region->members != NULL)
            *region->members = ist_builder_finish(region->builder);
    }
}

const IstRegion *ist_venn(IstRun *run, const IstSet *sets, uint32_t count)
{
    Venn venn = {.run = run};
    if (count == 0 || !resize_table(&venn, FIRST_BUCKETS))
        return NULL;
    Stream *stream = open_stream(&venn, sets, 0, count);
    IstRegion *regions = NULL;
    IstRegion **tail = &regions;
    for (size_t step = 0; stream != NULL && stream->label != NULL; step++) {
        IstRegion *region = stream->label;
        if (region->capacity == 0) {
            *tail = region;
            tail = &region->next;
        }
        if ((step % READ_RUNS == 0 && ist_stopped(run)) ||
            (region->held_runs == region->capacity && !make_room(run, region)))
            return NULL;
        int64_t *first_last = region->held + (size_t)2 * region->held_runs++;
        first_last[0] = stream->first;
        first_last[1] = stream->last;
        advance(&venn, stream);
    }
    finish_builders(run, regions);
    return ist_failed(run) ? NULL : regions;
}

const IstRegion *ist_region_next(const IstRegion *region)
{
    return region->next;
}

uint32_t ist_region_sources(const IstRegion *region, int32_t *positions)
{
    if (region->left == NULL) {
        *positions = region->position;
        return 1;
    }
    uint32_t count = ist_region_sources(region->left, positions);
    return count + ist_region_sources(region->right, positions + count);
}

IstSet ist_region_members(IstRun *run, const IstRegion *region)
{
    if (region->members != NULL)
        return *region->members;
    if (region->held_runs == 1)
        return ist_range(run, region->held[0], region->held[1]);
    IstBuilder *builder = ist_builder_start(run);
    if (builder == NULL)
        return ist_empty();
    ist_builder_add_runs(builder, region->held, region->held_runs);
    return ist_builder_finish(builder);
}
