/*
 * The range of keys is halved until a part's leaves fit the cache. A dense part is then counted in
 * bit planes, 64 keys at a time. In any other, the runs' first keys are sorted, and so are their
 * last: the k-th run to start after the i-th has ended tells where k sets overlap.
 */
#include "many/tally.h"

#include "many/multiway.h"
#include "tree/cursor.h"

/* A part may have this many runs, which then stay in the second-level cache while they merge, */
#define PART_RUNS IST_TASK_SIZE(32 << 10)
/* and this many for each set, so that few of its leaves are decoded for two parts. */
#define PART_RUNS_PER_SET (2 * (size_t)IST_LEAF_MAX_ENTRIES)

/* A part of this many words is not halved: its planes fit the cache, however full they are. */
#define PART_WORDS IST_TASK_SIZE(4 << 10)

/* Sorting a run costs about as much as passing over this many words of the planes. */
#define WORDS_PER_RUN 4

/* Entries handed to the builder at once. */
#define OUTPUT_ENTRIES IST_LEAF_MAX_ENTRIES

typedef struct Tally {
    IstRun *run;
    size_t k;
    bool exactly;
    IstBuilder *result;
    void *room; /* scratch memory that each part uses anew */
    size_t room_bytes;
} Tally;

/* A range of keys, the sets that reach into it, and what their leaves there come to. */
typedef struct Part {
    int64_t first;
    int64_t last;
    IstSet *sets;
    size_t count;
    uint64_t runs;         /* at most; each key of a list or a bitmap is a run */
    uint64_t filled_words; /* by the leaves of runs */
    bool has_long_runs;
} Part;

static void *take_room(Tally *tally, size_t bytes)
{
    if (bytes > tally->room_bytes) {
        tally->room_bytes = bytes + bytes / 2;
        tally->room = ist_alloc(tally->run, tally->room_bytes);
    }
    return tally->room;
}

/* ---- Dense parts: bit planes ---- */

/*
 * Bit p of the counters of 64 keys is one word, and the words of those keys lie together. The
 * counters go no further than the answer needs: their highest bit is never cleared.
 */
typedef struct Planes {
    uint64_t *words;
    size_t depth;
    int64_t base;
} Planes;

static size_t bits_of(size_t number)
{
    return 64 - (size_t)__builtin_clzll(number);
}

static size_t depth_for(const Tally *tally, const Part *part)
{
    return ist_least(bits_of(part->count), bits_of(tally->k - !tally->exactly) + 1);
}

static inline void count_bits(Planes planes, size_t word, uint64_t carry)
{
    uint64_t *plane = planes.words + word * planes.depth;

    for (size_t p = 0; p + 1 < planes.depth; p++) {
        uint64_t old = plane[p];
        plane[p] = old ^ carry;
        carry &= old;
    }
    plane[planes.depth - 1] |= carry;
}

static inline size_t word_of(Planes planes, int64_t key)
{
    return ist_distance(planes.base, key) / 64;
}

static void count_run(Planes planes, int64_t first, int64_t last)
{
    uint64_t bits = ist_bits_from(first);

    for (size_t word = word_of(planes, first); word < word_of(planes, last); word++) {
        count_bits(planes, word, bits);
        bits = UINT64_MAX;
    }
    count_bits(planes, word_of(planes, last), bits & ist_bits_through(last));
}

static void count_chunk(Planes planes, IstChunk chunk)
{
    const int64_t *entries = chunk.entries;

    if (chunk.form == IST_LIST) {
        for (size_t i = 0; i < chunk.length; i++)
            count_bits(planes, word_of(planes, entries[i]), (uint64_t)1 << (entries[i] & 63));
    } else if (chunk.form == IST_BITMAP) {
        for (size_t i = 0; i < chunk.length; i++)
            count_bits(planes, word_of(planes, chunk.first) + i, ist_chunk_word(&chunk, i));
    } else {
        for (size_t i = 0; i < chunk.length; i += 2)
            count_run(planes, ist_higher_key(entries[i], chunk.first),
                      ist_lower_key(entries[i + 1], chunk.last));
    }
}

/* Compares 64 counters with k, from their lowest bit up. */
static inline uint64_t wanted_bits(const Tally *tally, Planes planes, size_t word)
{
    const uint64_t *plane = planes.words + word * planes.depth;
    uint64_t equal = UINT64_MAX;
    uint64_t above = 0;

    for (size_t p = 0; p < planes.depth; p++) {
        uint64_t differs = plane[p] ^ (0 - (uint64_t)(tally->k >> p & 1));
        equal &= ~differs;
        above = (above & ~differs) | (plane[p] & differs);
    }
    return tally->exactly ? equal : equal | above;
}

static void tally_in_planes(Tally *tally, const Part *part)
{
    size_t words = ist_words_between(part->first, part->last);
    Planes planes = {.depth = depth_for(tally, part), .base = ist_word_base(part->first)};
    size_t length = words * planes.depth;
    IstCursor cursor;

    planes.words = take_room(tally, length * sizeof(uint64_t));
    if (planes.words == NULL)
        return;
    for (size_t i = 0; i < length && !ist_stopped(tally->run); i += IST_STRIDE)
        memset(planes.words + i, 0, (ist_stride_end(i, length) - i) * sizeof(uint64_t));

    for (size_t i = 0; i < part->count && !ist_failed(tally->run); i++) {
        ist_cursor_start(&cursor, tally->run, &part->sets[i].root, part->first, part->last);
        for (IstChunk *chunk; !ist_stopped(tally->run) && (chunk = ist_cursor_chunk(&cursor));) {
            count_chunk(planes, *chunk);
            ist_cursor_next(&cursor);
        }
    }
    for (size_t start = 0; start < words && !ist_stopped(tally->run); start += OUTPUT_ENTRIES) {
        uint64_t wanted[OUTPUT_ENTRIES];
        size_t count = ist_least(words - start, OUTPUT_ENTRIES);

        for (size_t i = 0; i < count; i++)
            wanted[i] = wanted_bits(tally, planes, start + i);
        ist_builder_add_words(tally->result, ist_advance(planes.base, 64 * start), wanted, count);
    }
}

/* ---- Other parts: sorted bounds ---- */

/* The runs of a part, set after set. */
typedef struct Bounds {
    int64_t *firsts;
    int64_t *lasts; /* the same array when every run is one key */
    size_t count;
} Bounds;

/* Cuts the runs off the chunk, or the first of them. */
static void add_chunk(const IstCursor *cursor, IstChunk *chunk, Bounds *bounds, size_t capacity)
{
    IstBuffer buffer;
    IstChunk taken;

    if (chunk->form == IST_BITMAP) {
        ist_buffer_reset(&buffer, IST_LIST);
        ist_buffer_append(cursor->kernels, &buffer, chunk);
        taken = buffer.chunk;
    } else {
        taken = ist_chunk_take(chunk, chunk->last);
    }
    size_t count = taken.form == IST_RUNS ? taken.length / 2 : taken.length;
    int64_t *firsts = bounds->firsts + bounds->count;
    int64_t *lasts = bounds->lasts + bounds->count;

    if (count > capacity - bounds->count) {
        ist_fail(cursor->run, IST_DAMAGED, "a leaf has more members than its count");
        return;
    }
    if (taken.form == IST_RUNS) {
        for (size_t i = 0; i < count; i++) {
            firsts[i] = ist_higher_key(taken.entries[2 * i], taken.first);
            lasts[i] = ist_lower_key(taken.entries[2 * i + 1], taken.last);
        }
    } else {
        memcpy(firsts, taken.entries, count * sizeof *firsts);
        if (lasts != firsts)
            memcpy(lasts, taken.entries, count * sizeof *lasts);
    }
    bounds->count += count;
}

/* Keeps duplicates. Works from both ends at once, so that each fills the other's waits. */
static void merge_pair(IstRun *run, const int64_t *a, const int64_t *b, const int64_t *b_end,
                       int64_t *out)
{
    const int64_t *a_end = b;
    int64_t *out_end = out + (b_end - a);

    while (a < a_end && b < b_end) {
        size_t steps = ist_least(ist_least(a_end - a, b_end - b), IST_STRIDE);

        if (steps == IST_STRIDE && ist_stopped(run))
            return;
        for (; steps > 0; steps--) {
            size_t b_is_least = *b < *a;
            size_t a_is_greatest = a_end[-1] > b_end[-1];

            *out++ = ist_lower_key(*a, *b);
            *--out_end = ist_higher_key(a_end[-1], b_end[-1]);
            a += 1 - b_is_least;
            b += b_is_least;
            a_end -= a_is_greatest;
            b_end -= 1 - a_is_greatest;
        }
    }
    memcpy(out, a < a_end ? a : b, (size_t)(out_end - out) * sizeof *out);
}

/* Piece i starts at starts[i], and ascends. Returns `keys` or `*spare`, and leaves the other. */
static int64_t *merge_pieces(IstRun *run, int64_t *keys, int64_t **spare, const size_t *starts,
                             size_t pieces)
{
    for (size_t step = 1; step < pieces; step *= 2) {
        int64_t *out = *spare;

        for (size_t i = 0; i < pieces && !ist_stopped(run); i += 2 * step)
            merge_pair(run, keys + starts[i], keys + starts[ist_least(i + step, pieces)],
                       keys + starts[ist_least(i + 2 * step, pieces)], out + starts[i]);
        *spare = keys;
        keys = out;
    }
    return keys;
}

/* A key is in k sets when it is still there k - 1 places on. */
static void write_keys(const Tally *tally, const int64_t *keys, size_t count)
{
    size_t k = tally->k;

    for (size_t start = 0; start + k <= count && !ist_stopped(tally->run);
         start += OUTPUT_ENTRIES) {
        int64_t wanted[OUTPUT_ENTRIES];
        size_t end = ist_least(start + OUTPUT_ENTRIES, count - k + 1);
        size_t length = 0;

        for (size_t i = start; i < end; i++) {
            bool repeats = i > 0 && keys[i - 1] == keys[i];
            bool too_many = tally->exactly && i + k < count && keys[i + k] == keys[i];

            wanted[length] = keys[i];
            length += (keys[i + k - 1] == keys[i]) & !repeats & !too_many;
        }
        ist_builder_add_keys(tally->result, wanted, length);
    }
}

/* The keys before which just i runs have ended, and by which i + k have started. */
static bool overlap_at(const Tally *tally, const Bounds *bounds, size_t i, int64_t *first,
                       int64_t *last)
{
    size_t next = i + tally->k;

    *first = bounds->firsts[next - 1];
    *last = bounds->lasts[i];
    if (i > 0) {
        if (bounds->lasts[i - 1] == *last)
            return false;
        *first = ist_higher_key(*first, bounds->lasts[i - 1] + 1);
    }
    if (tally->exactly && next < bounds->count) {
        if (bounds->firsts[next] <= *first)
            return false;
        *last = ist_lower_key(*last, bounds->firsts[next] - 1);
    }
    return *first <= *last;
}

static void write_runs(const Tally *tally, const Bounds *bounds)
{
    for (size_t i = 0; i + tally->k <= bounds->count && !ist_stopped(tally->run);) {
        int64_t wanted[OUTPUT_ENTRIES];
        size_t end = ist_least(i + OUTPUT_ENTRIES / 2, bounds->count - tally->k + 1);
        size_t length = 0;

        for (int64_t first, last; i < end; i++) {
            if (!overlap_at(tally, bounds, i, &first, &last))
                continue;
            if (length == 0 || wanted[length - 1] + 1 < first) {
                wanted[length] = first;
                length += 2;
            }
            wanted[length - 1] = last;
        }
        ist_builder_add_runs(tally->result, wanted, length / 2);
    }
}

static void tally_by_sorting(Tally *tally, const Part *part)
{
    IstRun *run = tally->run;
    size_t arrays = part->has_long_runs ? 3 : 2;
    size_t *starts = take_room(tally, (part->count + 1 + arrays * part->runs) * sizeof(int64_t));
    IstCursor cursor;

    if (starts == NULL)
        return;
    int64_t *spare = (int64_t *)starts + part->count + 1;
    Bounds bounds = {spare + part->runs, spare + (arrays - 1) * part->runs, 0};

    starts[0] = 0;
    for (size_t i = 0; i < part->count && !ist_failed(run); i++) {
        ist_cursor_start(&cursor, run, &part->sets[i].root, part->first, part->last);
        for (IstChunk *chunk; !ist_stopped(run) && (chunk = ist_cursor_chunk(&cursor));)
            add_chunk(&cursor, chunk, &bounds, part->runs);
        starts[i + 1] = bounds.count;
    }
    bounds.firsts = merge_pieces(run, bounds.firsts, &spare, starts, part->count);
    if (part->has_long_runs) {
        bounds.lasts = merge_pieces(run, bounds.lasts, &spare, starts, part->count);
        write_runs(tally, &bounds);
    } else {
        write_keys(tally, bounds.firsts, bounds.count);
    }
}

/* ---- Parts ---- */

/* Adds the set's leaves within [from, to] to the part, by their headers. False if it has none. */
static bool survey_set(IstRun *run, const IstSet *set, int64_t from, int64_t to, Part *part)
{
    IstCursor cursor;

    if (set->max < from || set->min > to)
        return false;
    ist_cursor_start(&cursor, run, &set->root, from, to);
    if (cursor.done)
        return false;
    part->first = ist_lower_key(part->first, cursor.chunk.first);
    for (; !cursor.done && !ist_stopped(run); ist_cursor_next(&cursor)) {
        const IstChunk *chunk = &cursor.chunk;
        uint64_t span = ist_add_saturating(ist_distance(chunk->first, chunk->last), 1);
        uint64_t members = cursor.coded ? ist_least(cursor.leaf.members, span) : chunk->length;

        part->last = ist_higher_key(part->last, chunk->last);
        if (chunk->form == IST_RUNS) {
            part->runs += cursor.leaf.list.count / 2;
            part->filled_words = ist_add_saturating(part->filled_words, members / 64);
            part->has_long_runs = true;
        } else {
            part->runs += members;
        }
    }
    return true;
}

/* Moves the sets that reach into [from, to] to the front. */
static Part survey(IstRun *run, IstSet *sets, size_t count, int64_t from, int64_t to)
{
    Part part = {.first = to, .last = from, .sets = sets};

    for (size_t i = 0; i < count && !ist_stopped(run); i++) {
        IstSet set = sets[i];

        if (survey_set(run, &set, from, to, &part)) {
            sets[i] = sets[part.count];
            sets[part.count++] = set;
        }
    }
    return part;
}

/* Each level halves the range, so there are fewer than 64. */
static void tally_range(Tally *tally, IstSet *sets, size_t count, int64_t from, int64_t to)
{
    Part part = survey(tally->run, sets, count, from, to);

    if (part.count < tally->k || ist_failed(tally->run))
        return;
    uint64_t words = ist_words_between(part.first, part.last);
    bool crowded = part.runs > PART_RUNS + part.count * PART_RUNS_PER_SET;

    if (crowded && words > PART_WORDS) {
        int64_t middle = ist_advance(part.first, ist_distance(part.first, part.last) / 2);

        tally_range(tally, sets, part.count, part.first, middle);
        tally_range(tally, sets, part.count, middle + 1, part.last);
    } else if (crowded || ist_add_saturating(words, part.filled_words) <=
                              part.runs * WORDS_PER_RUN / depth_for(tally, &part)) {
        tally_in_planes(tally, &part);
    } else {
        tally_by_sorting(tally, &part);
    }
}

IstSet ist_intersect_many(IstRun *run, const IstSet *sets, size_t count)
{
    size_t smallest = 0;

    for (size_t i = 1; i < count; i++)
        smallest = ist_count(&sets[i]) < ist_count(&sets[smallest]) ? i : smallest;

    IstSet common = sets[smallest];

    for (size_t i = 0; i < count && ist_count(&common) > 0 && !ist_stopped(run); i++)
        if (i != smallest)
            common = ist_combine(run, IST_INTERSECT, &common, &sets[i]);
    return ist_failed(run) ? ist_empty() : common;
}

static IstSet tally_sets(Tally tally, IstSet *sets, size_t count)
{
    size_t left = 0;

    for (size_t i = 0; i < count; i++)
        if (ist_count(&sets[i]) > 0)
            sets[left++] = sets[i];
    if (tally.k == left)
        return ist_intersect_many(tally.run, sets, left);
    tally.result = ist_builder_start(tally.run);
    if (tally.result == NULL)
        return ist_empty();
    tally_range(&tally, sets, left, INT64_MIN, INT64_MAX);
    return ist_builder_finish(tally.result);
}

IstSet ist_at_least(IstRun *run, size_t k, IstSet *sets, size_t count)
{
    if (k == 1)
        return ist_combine_many(run, IST_UNION, sets, count);
    return tally_sets((Tally){.run = run, .k = k}, sets, count);
}

IstSet ist_exactly(IstRun *run, size_t k, IstSet *sets, size_t count)
{
    return tally_sets((Tally){.run = run, .k = k, .exactly = true}, sets, count);
}
