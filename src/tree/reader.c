/* A set as its maximal runs, which depend on its members alone; order and hash follow them. */
#include "tree/cursor.h"
#include "tree/mix.h"

/* Runs read at a time by order and hash. */
#define BLOCK_RUNS 64

struct IstReader {
    IstCursor cursor;
    IstBuffer runs;
    size_t given; /* entries of the buffer */
};

static void start_reader(IstReader *reader, IstRun *run, const IstSet *set, int64_t from)
{
    ist_cursor_start(&reader->cursor, run, &set->root, from, INT64_MAX);
    ist_buffer_reset(&reader->runs, IST_RUNS);
    reader->given = 0;
}

IstReader *ist_reader_start(IstRun *run, const IstSet *set, int64_t from)
{
    IstReader *reader = ist_alloc(run, sizeof *reader);

    if (reader != NULL)
        start_reader(reader, run, set, from);
    return reader;
}

static void refill(IstReader *reader)
{
    IstChunk *runs = &reader->runs.chunk;

    *runs = ist_chunk_of(IST_RUNS, runs->entries + reader->given, runs->length - reader->given);
    ist_buffer_settle(&reader->runs);
    reader->given = 0;

    IstChunk *chunk = ist_cursor_chunk(&reader->cursor);
    if (chunk != NULL)
        ist_buffer_append(reader->cursor.kernels, &reader->runs, chunk);
    if (ist_stopped(reader->cursor.run))
        reader->cursor.done = true;
}

size_t ist_reader_next(IstReader *reader, int64_t *first_last, size_t max_runs)
{
    size_t count = 0;

    while (count < max_runs) {
        /* The last run is held back, since the next chunk may continue it. */
        size_t left = (reader->runs.chunk.length - reader->given) / 2;
        size_t ready = ist_least(left - (left > 0 && !reader->cursor.done), max_runs - count);
        if (ready > 0) {
            memcpy(first_last + 2 * count, reader->runs.entries + reader->given,
                   2 * ready * sizeof *first_last);
            reader->given += 2 * ready;
            count += ready;
        } else if (reader->cursor.done) {
            break;
        } else {
            refill(reader);
        }
    }
    return ist_failed(reader->cursor.run) ? 0 : count;
}

static int compare_numbers(int64_t a, int64_t b)
{
    return (a > b) - (a < b);
}

/* The order of two sets that agree up to a run which ends at `a_last` in one, `b_last` in the
 * other. */
static int compare_ends(const IstSet *a, int64_t a_last, const IstSet *b, int64_t b_last)
{
    /* After the shorter run comes either nothing, which is less, or a gap, which is more. */
    if (a_last < b_last)
        return a_last == a->max ? -1 : 1;
    return b_last == b->max ? 1 : -1;
}

int ist_compare(IstRun *run, const IstSet *a, const IstSet *b)
{
    if (ist_count(a) == 0 || ist_count(b) == 0)
        return (ist_count(a) > 0) - (ist_count(b) > 0);
    if (a->min != b->min)
        return compare_numbers(a->min, b->min);

    IstReader a_reader;
    IstReader b_reader;
    start_reader(&a_reader, run, a, INT64_MIN);
    start_reader(&b_reader, run, b, INT64_MIN);
    for (;;) {
        int64_t left[2 * BLOCK_RUNS];
        int64_t right[2 * BLOCK_RUNS];
        size_t a_runs = ist_reader_next(&a_reader, left, BLOCK_RUNS);
        size_t b_runs = ist_reader_next(&b_reader, right, BLOCK_RUNS);
        for (size_t i = 0; i < 2 * ist_least(a_runs, b_runs); i++) {
            if (left[i] != right[i])
                return i % 2 ? compare_ends(a, left[i], b, right[i])
                             : compare_numbers(left[i], right[i]);
        }
        if (a_runs != b_runs || a_runs == 0)
            return compare_numbers((int64_t)a_runs, (int64_t)b_runs);
    }
}

uint64_t ist_hash(IstRun *run, const IstSet *set, uint64_t seed)
{
    uint64_t hash = ist_mix(seed + IST_MIX_STEP);
    int64_t runs[2 * BLOCK_RUNS];
    IstReader reader;

    start_reader(&reader, run, set, INT64_MIN);
    for (size_t count; (count = ist_reader_next(&reader, runs, BLOCK_RUNS)) > 0;) {
        for (size_t i = 0; i < 2 * count; i += 2)
            hash = ist_mix(hash + ist_mix((uint64_t)runs[i] + IST_MIX_STEP)) +
                   ist_distance(runs[i], runs[i + 1]);
    }
    return ist_mix(hash);
}
