/*
 * Damaged stored values. Every operation meets the input, both in place and fetched piece by piece,
 * and must give an error or an answer. If ist_check() passes the value, there must be no error, and
 * the answers must agree with each other.
 */
#include "fuzz.h"

#include "many/multiway.h"
#include "many/tally.h"
#include "many/venn.h"
#include "tree/prepared.h"
#include "tree/sample.h"

#include <string.h>

#define PROBES 24
#define MAX_FLATTENED 2048
#define MAX_PREPARED ((size_t)1 << 20)

/* Gives each fetch a block of its own, so that a read past it is seen. */
typedef struct Piece {
    struct Piece *next;
    uint8_t bytes[];
} Piece;

typedef struct Source {
    IstSource source;
    const uint8_t *data;
    Piece *pieces;
} Source;

typedef struct Trial {
    IstRun *run;
    const uint8_t *data;
    size_t size;
    IstSet set;
    bool sound;
    uint64_t seed;
} Trial;

static const uint8_t *fetch(IstSource *base, size_t offset, size_t length)
{
    Source *source = (Source *)base;
    CHECK(offset <= base->bytes && length <= base->bytes - offset, "a fetch outside the value");
    Piece *piece = malloc(sizeof(*piece) + length);
    CHECK(piece != NULL, "no memory");
    piece->next = source->pieces;
    source->pieces = piece;
    return memcpy(piece->bytes, source->data + offset, length);
}

/* A key at or next to a member, as far as the value can tell, or else anywhere in its span. */
static int64_t draw_key(Trial *trial)
{
    uint64_t draw = random_next(&trial->seed);
    uint64_t count = ist_count(&trial->set);
    uint64_t span = (uint64_t)trial->set.max - (uint64_t)trial->set.min;
    uint64_t key = (uint64_t)trial->set.min + (span > 0 ? draw % span : draw);
    if (count > 0 && draw % 4 == 0)
        key = (uint64_t)ist_select(trial->run, &trial->set, draw / 4 % count);
    return (int64_t)(key + random_below(&trial->seed, 3) - 1);
}

/* A batch of keys, a packed tree of many leaves, a range, or the value itself. */
static IstSet draw_operand(Trial *trial)
{
    enum {
        MANY = 1200
    };
    uint64_t kind = random_below(&trial->seed, 4);
    int64_t first = draw_key(trial);
    int64_t last = draw_key(trial);
    if (kind == 0)
        return trial->set;
    if (kind == 1)
        return ist_range(trial->run, first / 4, last / 4 > first / 4 ? last / 4 : first / 4);

    size_t count = kind == 2 ? PROBES : MANY;
    uint64_t stride = (uint64_t)1 << random_below(&trial->seed, 12);
    int64_t *keys = ist_alloc(trial->run, count * sizeof(*keys));
    if (keys == NULL)
        return ist_empty();
    for (size_t i = 0; i < count; i++)
        keys[i] = kind == 2 ? draw_key(trial) : (int64_t)((uint64_t)first + i * stride);
    IstKeys batch = ist_sort(trial->run, keys, count);
    return kind == 2 ? ist_batch(batch) : ist_build(trial->run, batch);
}

/* Stores a result and opens it again, as the next statement would. */
static void keep(const Trial *trial, IstSet result)
{
    size_t size;
    uint8_t *bytes = fuzz_store(trial->run, result, &size);
    if (bytes == NULL)
        return;
    IstSet stored = ist_open(trial->run, bytes, size);
    bool sound = ist_check(trial->run, &stored);
    CHECK(!trial->sound || (sound && ist_count(&stored) == ist_count(&result)), "a bad result");
    free(bytes);
}

static void flatten_some(Trial *trial, const IstSet *set)
{
    size_t count = ist_count(set) < MAX_FLATTENED ? ist_count(set) : MAX_FLATTENED;
    uint64_t skip = random_below(&trial->seed, ist_count(set) - count + 1);
    int64_t *keys = malloc(count * sizeof(*keys) + 1);
    CHECK(keys != NULL, "no memory");
    ist_flatten(trial->run, set, skip, count, keys);
    for (size_t i = 1; i < count && !ist_failed(trial->run); i++)
        CHECK(keys[i - 1] < keys[i], "the members do not ascend");
    free(keys);
}

static void try_search(Trial *trial)
{
    IstRun *run = trial->run;
    int64_t keys[PROBES];
    bool found[PROBES];
    for (size_t i = 0; i < PROBES; i++)
        keys[i] = draw_key(trial);
    ist_contains_batched(run, &trial->set, keys, PROBES, found);
    for (size_t i = 0; i < PROBES / 4; i++) {
        int64_t floor = 0;
        int64_t ceil = 0;
        bool member = ist_contains(run, &trial->set, keys[i]);
        bool has_floor = ist_floor(run, &trial->set, keys[i], &floor);
        bool has_ceil = ist_ceil(run, &trial->set, keys[i], &ceil);
        uint64_t rank = ist_rank(run, &trial->set, keys[i]);
        uint64_t between = ist_count_between(run, &trial->set, keys[i], keys[i]);
        if (!trial->sound)
            continue;
        CHECK(found[i] == member && between == member, "membership");
        CHECK(member == (has_ceil && ceil == keys[i]) && has_floor == (rank > 0), "neighbours");
        CHECK(!has_floor || ist_select(run, &trial->set, rank - 1) == floor, "rank");
    }
}

static void try_combine(Trial *trial)
{
    static const IstOperation ops[] = {IST_UNION, IST_INTERSECT, IST_EXCEPT, IST_SYMDIFF};
    IstOperation op = ops[random_below(&trial->seed, LENGTH(ops))];
    IstSet operands[] = {trial->set, draw_operand(trial)};
    const IstSet *a = &operands[random_below(&trial->seed, 2)];
    const IstSet *b = a == operands ? &operands[1] : operands;
    IstSet result = ist_combine(trial->run, op, a, b);
    keep(trial, result);
    IstSet unpacked = ist_combine_unpacked(trial->run, op, a, b);
    flatten_some(trial, &unpacked);

    uint64_t both = ist_count_common(trial->run, a, b);
    uint64_t expected = (op & IST_KEEP_FIRST ? ist_count(a) - both : 0) +
                        (op & IST_KEEP_SECOND ? ist_count(b) - both : 0) +
                        (op & IST_KEEP_BOTH ? both : 0);
    CHECK(!trial->sound || ist_failed(trial->run) ||
              (ist_count(&result) == expected && ist_count(&unpacked) == expected),
          "the counts disagree");
}

/* As an aggregate does, with enough operands to gather them. */
static void try_many(Trial *trial)
{
    IstOperation op = random_below(&trial->seed, 2) ? IST_UNION : IST_SYMDIFF;
    IstSet set = trial->set;
    IstSet sets[] = {set, set, draw_operand(trial), set, set, set};
    IstSet expected = ist_combine(trial->run, op, &set, &sets[2]);
    IstSet result = ist_combine_many(trial->run, op, sets, LENGTH(sets));
    keep(trial, result);
    bool equal = ist_equal(trial->run, &result, &expected);
    CHECK(!trial->sound || ist_failed(trial->run) || equal, "five copies differ from one");
}

static void try_tests(Trial *trial)
{
    IstRun *run = trial->run;
    IstSet other = draw_operand(trial);
    uint64_t both = ist_count_common(run, &trial->set, &other);
    bool overlaps = ist_overlaps(run, &trial->set, &other);
    bool holds = ist_contains_all(run, &trial->set, &other);
    bool is_held = ist_contains_all(run, &other, &trial->set);
    bool equal = ist_equal(run, &trial->set, &other);
    int order = ist_compare(run, &trial->set, &other);
    CHECK(!trial->sound || (overlaps == (both > 0) && holds == (both == ist_count(&other)) &&
                            equal == (holds && is_held) && equal == (order == 0)),
          "the tests disagree");
}

static void count_prepared(Trial *trial, const IstSet *set, const IstSet *other)
{
    size_t size = ist_prepared_size(set);
    if (size == 0 || size > MAX_PREPARED || !ist_preparing_helps(set, other))
        return;
    IstPrepared *prepared = malloc(size);
    CHECK(prepared != NULL, "no memory");
    ist_prepare(trial->run, set, prepared);
    if (!ist_failed(trial->run)) {
        IstCounts counts;
        uint64_t both = ist_count_prepared(trial->run, prepared, other, false);
        CHECK(!trial->sound || both == ist_count_common(trial->run, set, other), "a bad count");
        if (other == &trial->set &&
            ist_count_prepared_stored(prepared, trial->data, trial->size, &counts))
            CHECK(!trial->sound || counts.both == both, "a bad count of the stored value");
    }
    free(prepared);
}

static void try_prepared(Trial *trial)
{
    IstSet other = draw_operand(trial);
    IstCounts counts;
    if (ist_count_small_stored(ist_kernels(trial->run), trial->data, trial->size, trial->data,
                               trial->size, &counts))
        CHECK(!trial->sound || counts.both == ist_count(&trial->set),
              "a bad count of a small value");
    count_prepared(trial, &trial->set, &other);
    count_prepared(trial, &other, &trial->set);
}

static void try_slice(Trial *trial)
{
    int64_t first = draw_key(trial);
    int64_t last = draw_key(trial);
    IstSet slice = ist_slice(trial->run, &trial->set, first, last);
    keep(trial, slice);
    uint64_t between = ist_count_between(trial->run, &trial->set, first, last);
    CHECK(!trial->sound || ist_count(&slice) == between, "the slice is miscounted");
}

static void try_shift(Trial *trial)
{
    int64_t delta = (int64_t)random_next(&trial->seed);
    IstSet shifted = ist_shift(trial->run, &trial->set, delta >> random_below(&trial->seed, 64));
    keep(trial, shifted);
}

static void try_compact(Trial *trial)
{
    IstSet compact = ist_compact(trial->run, &trial->set);
    keep(trial, compact);
    uint64_t hash = ist_hash(trial->run, &trial->set, 1);
    CHECK(!trial->sound || hash == ist_hash(trial->run, &compact, 1), "the hash follows the shape");
}

static void try_reading(Trial *trial)
{
    int64_t first_last[2 * PROBES];
    flatten_some(trial, &trial->set);
    IstReader *reader = ist_reader_start(trial->run, &trial->set, draw_key(trial));
    if (reader != NULL)
        (void)ist_reader_next(reader, first_last, PROBES);
    (void)ist_describe(trial->run, &trial->set);
    keep(trial, trial->set);
}

static void try_forms(Trial *trial)
{
    uint64_t form = random_below(&trial->seed, 3);
    if (form == 0)
        fuzz_text(trial->run, &trial->set, false);
    else if (form == 1)
        fuzz_binary(trial->run, &trial->set, trial->sound);
    else
        fuzz_roaring(trial->run, IST_ROARING_64, &trial->set, false);
}

static void try_venn(Trial *trial)
{
    IstSet sets[] = {trial->set, draw_operand(trial)};
    const IstRegion *region = ist_venn(trial->run, sets, LENGTH(sets));
    for (; region != NULL; region = ist_region_next(region))
        keep(trial, ist_region_members(trial->run, region));
}

static void try_tally(Trial *trial)
{
    IstSet other = draw_operand(trial);
    IstSet sets[] = {trial->set, other, trial->set};
    IstSet result = ist_exactly(trial->run, 2, sets, LENGTH(sets));
    keep(trial, result);
    IstSet expected = ist_combine(trial->run, IST_EXCEPT, &trial->set, &other);
    bool equal = ist_equal(trial->run, &result, &expected);
    CHECK(!trial->sound || ist_failed(trial->run) || equal, "two of three differ from a - b");
}

static void try_sample(Trial *trial)
{
    uint64_t count = ist_count(&trial->set);
    uint64_t few = count < PROBES ? count : PROBES;
    uint64_t wanted = random_below(&trial->seed, 2) ? few : count - few;
    IstSet sample = ist_sample(trial->run, &trial->set, wanted, trial->seed);
    keep(trial, sample);
    bool within = ist_contains_all(trial->run, &trial->set, &sample);
    CHECK(!trial->sound || (within && ist_count(&sample) == wanted), "a bad sample");
}

/* Failure is sticky, so each operation has a run of its own. */
static void try_one(void (*operation)(Trial *), const uint8_t *data, size_t size, Trial *trial)
{
    IstRun run;
    Source source = {{size, fetch}, data, NULL};
    fuzz_start(&run, size);
    trial->run = &run;
    trial->set = random_below(&trial->seed, 2) == 0 ? ist_open(&run, data, size)
                                                    : ist_open_source(&run, &source.source);
    operation(trial);
    CHECK(!trial->sound || run.status == IST_OK || run.status == IST_TOO_MANY_MEMBERS ||
              (run.status == IST_OUT_OF_RANGE && operation == try_shift),
          "a sound value failed: %s", run.reason);
    ist_run_release(&run);
    trial->run = NULL;
    while (source.pieces != NULL) {
        Piece *next = source.pieces->next;
        free(source.pieces);
        source.pieces = next;
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static void (*const operations[])(Trial *) = {
        try_search, try_combine, try_combine, try_combine, try_tests,
        try_slice,  try_shift,   try_compact, try_reading, try_forms,
        try_venn,   try_many,    try_tally,   try_sample,  try_prepared,
    };
    IstRun run;
    fuzz_start(&run, size);
    IstSet set = ist_open(&run, data, size);
    bool opens = !ist_failed(&run);
    Trial trial = {.data = data, .size = size, .sound = opens && ist_check(&run, &set)};
    ist_run_release(&run);

    /* The input picks the keys and operands too, so that a finding can be run again. */
    for (size_t i = 0; i < size; i++)
        trial.seed = trial.seed * 31 + data[i];
    for (size_t i = 0; i < (opens ? LENGTH(operations) : 1); i++)
        try_one(operations[i], data, size, &trial);
    return 0;
}
