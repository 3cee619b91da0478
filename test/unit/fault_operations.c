#include "fault_operations.h"

#include <string.h>

#include "format/binary.h"
#include "format/json.h"
#include "format/roaring.h"
#include "format/text.h"
#include "many/accumulator.h"
#include "many/tally.h"
#include "many/venn.h"
#include "many/frame.h"
#include "tree/sample.h"

/* Enough to be cut into buckets, and for one bucket to be cut again. */
#define UNSORTED_KEYS 45000

/* Enough for several leaves of each encoding. */
#define STRETCH_KEYS ((size_t)1500)

typedef enum Shuffle {
    SHUFFLE_WIDE,
    SHUFFLE_DENSE,
    SHUFFLE_SKEWED,
    SHUFFLE_CROWDED,
    SHUFFLE_REPEATS,
    SHUFFLES
} Shuffle;

typedef enum Form {
    FORM_BINARY,
    FORM_TEXT,
    FORM_ROARING_32,
    FORM_ROARING_64
} Form;

static int64_t unsorted[SHUFFLES][UNSORTED_KEYS];
static int64_t mixed_keys[2][3 * STRETCH_KEYS];
static Model few;
static Model many;
static Stored stored[2];
static Stored stored_tall;
static bool (*read_should_fail)(void);

/* ---- Inputs ---- */

static void make_unsorted(uint64_t *seed)
{
    for (size_t i = 0; i < UNSORTED_KEYS; i++) {
        uint64_t bits = random_next(seed);
        unsorted[SHUFFLE_WIDE][i] = (int64_t)(bits & 0x7ffff00000000000);
        unsorted[SHUFFLE_DENSE][i] = (int64_t)(bits % UNSORTED_KEYS);
        unsorted[SHUFFLE_SKEWED][i] = (int64_t)(bits >> bits % 64);
        unsorted[SHUFFLE_CROWDED][i] = i % 4000 == 1 ? (int64_t)bits : 0;
        unsorted[SHUFFLE_REPEATS][i] = (int64_t)(i - i % 2);
    }
}

/* A stretch each for lists, bitmaps and runs, all within 32 bits. */
static Model make_mixed(uint64_t *seed, int64_t *keys)
{
    int64_t key = 0;
    for (size_t i = 0; i < 3 * STRETCH_KEYS; i++) {
        uint64_t gap = i < STRETCH_KEYS ? 1000 : i < 2 * STRETCH_KEYS ? 2 : i % 50 ? 1 : 5000;
        key = i % STRETCH_KEYS ? key + 1 + (int64_t)random_below(seed, gap) : (int64_t)i * 1000;
        keys[i] = key;
    }
    return (Model){keys, 3 * STRETCH_KEYS};
}

void fault_operations_prepare(bool (*read_fails)(void))
{
    uint64_t seed = 1;
    read_should_fail = read_fails;
    make_unsorted(&seed);

    IstRun run;
    start_run(&run, 1, IST_SIMD_OFF);
    for (size_t i = 0; i < 2; i++)
        stored[i] = store_set(&run, ist_build(&run, model_keys(make_mixed(&seed, mixed_keys[i]))));
    many = model_draw(&distributions[SPARSE], &seed, 40000, 40000);
    few = model_sample(many, &seed, 4000);
    stored_tall = store_set(&run, ist_build(&run, model_keys(many)));
    ist_run_release(&run);
}

static IstKeys mixed(size_t which)
{
    return (IstKeys){mixed_keys[which], 3 * STRETCH_KEYS};
}

static IstSet open_stored(IstRun *run, Stored value)
{
    return ist_open(run, value.bytes, value.length);
}

static const uint8_t *read_tall(IstSource *source, size_t offset, size_t length)
{
    CHECK(offset + length <= source->bytes, "a read past the end");
    return read_should_fail() ? NULL : stored_tall.bytes + offset;
}

/* ---- Digests ---- */

static uint64_t chain(uint64_t digest, uint64_t value)
{
    digest ^= value;
    return random_next(&digest);
}

/* A failed run leaves its output unwritten. */
static uint64_t digest_bytes(const IstRun *run, const void *bytes, size_t length)
{
    if (ist_failed(run))
        return 0;
    uint64_t digest = length;
    for (size_t i = 0; i < length; i += sizeof(uint64_t)) {
        uint64_t word = 0;
        memcpy(&word, (const char *)bytes + i, length - i < sizeof word ? length - i : sizeof word);
        digest = chain(digest, word);
    }
    return digest;
}

/* With nothing to spare, so that AddressSanitizer sees an overrun. */
static void *new_buffer(size_t bytes)
{
    void *buffer = malloc(bytes ? bytes : 1);
    CHECK(buffer, "out of memory");
    return buffer;
}

static uint64_t digest_stored(IstRun *run, IstSet set)
{
    size_t length = ist_prepare_store(run, &set);
    void *bytes = new_buffer(length);
    ist_store(run, &set, bytes);
    uint64_t digest = digest_bytes(run, bytes, length);
    free(bytes);
    return digest;
}

static uint64_t digest_members(IstRun *run, IstSet set)
{
    size_t count = ist_count(&set);
    int64_t *members = new_buffer(count * sizeof *members);
    ist_flatten(run, &set, 0, count, members);
    uint64_t digest = digest_bytes(run, members, count * sizeof *members);
    free(members);
    return digest;
}

/* ---- Sorting ---- */

static uint64_t sort(IstRun *run, Shuffle shuffle, size_t count)
{
    IstKeys sorted = ist_sort(run, unsorted[shuffle], count);
    CHECK(!ist_failed(run) || sorted.count == 0, "a failed sort is empty");
    return digest_bytes(run, sorted.keys, sorted.count * sizeof *sorted.keys);
}

static uint64_t sort_small(IstRun *run)
{
    uint64_t digest = sort(run, SHUFFLE_WIDE, 10);
    return chain(digest, sort(run, SHUFFLE_SKEWED, 6000));
}

static uint64_t sort_wide(IstRun *run)
{
    return sort(run, SHUFFLE_WIDE, UNSORTED_KEYS);
}

static uint64_t sort_dense(IstRun *run)
{
    return sort(run, SHUFFLE_DENSE, UNSORTED_KEYS);
}

static uint64_t sort_skewed(IstRun *run)
{
    return sort(run, SHUFFLE_SKEWED, UNSORTED_KEYS);
}

static uint64_t sort_crowded(IstRun *run)
{
    return sort(run, SHUFFLE_CROWDED, UNSORTED_KEYS);
}

static uint64_t sort_repeats(IstRun *run)
{
    return sort(run, SHUFFLE_REPEATS, UNSORTED_KEYS);
}

static uint64_t probe_shuffled(IstRun *run)
{
    static bool found[UNSORTED_KEYS];
    IstSet set = open_stored(run, stored_tall);
    uint64_t digest = 0;
    for (Shuffle shuffle = SHUFFLE_DENSE; shuffle <= SHUFFLE_SKEWED; shuffle++) {
        ist_contains_batched(run, &set, unsorted[shuffle], UNSORTED_KEYS / 4, found);
        digest = chain(digest, digest_bytes(run, found, UNSORTED_KEYS / 4));
    }
    return digest;
}

/* ---- Making and combining sets ---- */

static uint64_t build(IstRun *run)
{
    return digest_stored(run, ist_build(run, mixed(0)));
}

static uint64_t build_tall(IstRun *run)
{
    return digest_stored(run, ist_build(run, model_keys(many)));
}

static uint64_t build_in_pieces(IstRun *run)
{
    static const int64_t runs[] = {1 << 28, 1 << 29, INT64_C(1) << 30, INT64_C(1) << 40};
    IstBuilder *builder = ist_builder_start(run);
    if (!builder)
        return 0;
    ist_builder_add_keys(builder, mixed(0).keys, mixed(0).count);
    ist_builder_add_runs(builder, runs, LENGTH(runs) / 2);
    ist_builder_add_words(builder, INT64_C(1) << 41, (const uint64_t *)unsorted[SHUFFLE_WIDE], 600);
    return digest_stored(run, ist_builder_finish(builder));
}

static uint64_t combine_arrays(IstRun *run)
{
    IstSet a = ist_build_view(run, mixed(0));
    IstSet b = ist_batch(ist_sort(run, unsorted[SHUFFLE_DENSE], 2000));
    return digest_members(run, ist_combine_unpacked(run, IST_SYMDIFF, &a, &b));
}

static uint64_t combine_sets(IstRun *run)
{
    static const IstOperation ops[] = {IST_UNION, IST_INTERSECT, IST_EXCEPT, IST_SYMDIFF};
    IstSet a = open_stored(run, stored[0]);
    IstSet b = open_stored(run, stored[1]);
    uint64_t digest = 0;
    for (size_t i = 0; i < LENGTH(ops); i++)
        digest = chain(digest, digest_stored(run, ist_combine(run, ops[i], &a, &b)));
    return digest;
}

static uint64_t remove_and_revive(IstRun *run)
{
    IstSet set = open_stored(run, stored_tall);
    IstSet batch = ist_batch(model_keys(few));
    set = ist_combine(run, IST_EXCEPT, &set, &batch);
    return digest_stored(run, ist_combine(run, IST_UNION, &set, &batch));
}

static uint64_t overflow_a_leaf(IstRun *run)
{
    IstSet set = open_stored(run, stored_tall);
    IstSet batch = ist_batch(mixed(0));
    return digest_stored(run, ist_combine(run, IST_UNION, &set, &batch));
}

static uint64_t reshape(IstRun *run)
{
    IstSet set = open_stored(run, stored[0]);
    IstSet range = ist_range(run, 400000, 1501000);
    set = ist_combine(run, IST_SYMDIFF, &set, &range);
    set = ist_slice(run, &set, 1000, 3050000);
    set = ist_shift(run, &set, -77);
    return digest_stored(run, ist_compact(run, &set));
}

/* ---- Questions ---- */

static uint64_t compare(IstRun *run)
{
    IstSet a = open_stored(run, stored[0]);
    IstSet b = open_stored(run, stored[1]);
    IstSet same = ist_batch(mixed(0));
    uint64_t digest = ist_count_common(run, &a, &b);
    digest = chain(digest, ist_overlaps(run, &a, &b));
    digest = chain(digest, ist_contains_all(run, &a, &same));
    digest = chain(digest, ist_equal(run, &a, &same));
    digest = chain(digest, (uint64_t)ist_compare(run, &a, &same));
    return chain(digest, ist_hash(run, &a, 0));
}

static uint64_t search_in(IstRun *run, IstSet set)
{
    int64_t key = many.keys[many.count / 3];
    int64_t floor = 0;
    int64_t ceil = 0;
    uint64_t digest = ist_contains(run, &set, key);
    digest = chain(digest, ist_rank(run, &set, key));
    digest = chain(digest, ist_count_between(run, &set, key, 2 * key));
    digest = chain(digest, (uint64_t)ist_select(run, &set, many.count / 2));
    digest = chain(digest, ist_floor(run, &set, key - 1, &floor));
    digest = chain(digest, ist_ceil(run, &set, key + 1, &ceil));
    digest = chain(digest, (uint64_t)floor + (uint64_t)ceil);

    bool found[3 * STRETCH_KEYS];
    ist_contains_batched(run, &set, mixed(0).keys, mixed(0).count, found);
    digest = chain(digest, digest_bytes(run, found, mixed(0).count));
    ist_contains_batched(run, &set, unsorted[SHUFFLE_DENSE], 20, found);
    digest = chain(digest, digest_bytes(run, found, 20));

    int64_t page[1000];
    ist_flatten(run, &set, 5000, LENGTH(page), page);
    digest = chain(digest, digest_bytes(run, page, sizeof page));
    IstSet batch = ist_batch(model_keys(few));
    digest = chain(digest, digest_members(run, ist_combine(run, IST_INTERSECT, &set, &batch)));
    return chain(digest, digest_stored(run, ist_slice(run, &set, key, key + 1000000)));
}

static uint64_t search(IstRun *run)
{
    return search_in(run, open_stored(run, stored_tall));
}

static uint64_t search_source(IstRun *run)
{
    IstSource source = {stored_tall.length, read_tall};
    return search_in(run, ist_open_source(run, &source));
}

static uint64_t read_runs(IstRun *run)
{
    IstSet set = open_stored(run, stored[0]);
    IstReader *reader = ist_reader_start(run, &set, 1000);
    uint64_t digest = 0;
    int64_t runs[2 * 300];
    for (size_t got = 300; reader && got == 300;) {
        got = ist_reader_next(reader, runs, 300);
        digest = chain(digest, digest_bytes(run, runs, 2 * got * sizeof *runs));
    }
    return digest;
}

static uint64_t inspect(IstRun *run)
{
    IstSet set = open_stored(run, stored[0]);
    IstShape shape = ist_describe(run, &set);
    return chain(shape.list_leaves + shape.bitmap_leaves + shape.run_leaves, ist_check(run, &set));
}

static uint64_t venn(IstRun *run)
{
    IstSet sets[3] = {open_stored(run, stored[0]), ist_batch(mixed(1)), ist_batch(model_keys(few))};
    uint64_t digest = 0;
    for (const IstRegion *at = ist_venn(run, sets, LENGTH(sets)); at; at = ist_region_next(at)) {
        int32_t positions[LENGTH(sets)];
        digest = chain(digest, ist_region_sources(at, positions));
        digest = chain(digest, digest_stored(run, ist_region_members(run, at)));
    }
    return digest;
}

/* The first sets are sorted, and the dense stretch alone is counted in planes. */
static uint64_t tally(IstRun *run)
{
    IstSet sets[3] = {open_stored(run, stored[0]), ist_batch(mixed(1)), ist_batch(model_keys(few))};
    uint64_t digest = digest_stored(run, ist_exactly(run, 1, sets, LENGTH(sets)));
    for (size_t i = 0; i < LENGTH(sets); i++)
        sets[i] = ist_batch((IstKeys){mixed_keys[i % 2] + STRETCH_KEYS, STRETCH_KEYS - i});
    return chain(digest, digest_stored(run, ist_at_least(run, 2, sets, LENGTH(sets))));
}

static uint64_t sample(IstRun *run)
{
    IstSource source = {stored_tall.length, read_tall};
    IstSet tall = ist_open_source(run, &source);
    IstSet set = open_stored(run, stored[0]);
    uint64_t digest = digest_stored(run, ist_sample(run, &tall, 5, 1));
    return chain(digest, digest_stored(run, ist_sample(run, &set, 2 * STRETCH_KEYS, 1)));
}

static void *allocate_state(void *context, size_t bytes)
{
    (void)context;
    return new_buffer(bytes);
}

static const IstAllocator allocator = {allocate_state, free};

static uint64_t aggregate(IstRun *run)
{
    static const IstOperation ops[] = {IST_UNION, IST_INTERSECT, IST_SYMDIFF};
    uint64_t digest = 0;
    for (size_t i = 0; i < LENGTH(ops); i++) {
        IstAccumulator state;
        ist_accumulator_init(&state, ops[i], &allocator, NULL, 1 << 16);
        for (size_t row = 0; row < 3; row++) {
            IstSet set = open_stored(run, stored[row % 2]);
            ist_accumulator_add_set(run, &state, &set);
            ist_accumulator_add_keys(run, &state, mixed_keys[0] + 100 * row, STRETCH_KEYS);
        }
        digest = chain(digest, digest_stored(run, ist_accumulator_result(run, &state)));
        ist_accumulator_flush(run, &state);
        digest = chain(digest, digest_stored(run, ist_accumulator_result(run, &state)));
        ist_accumulator_release(&state);
    }
    return digest;
}

/* Dense rows, which come ever higher, and then one that is far from them. */
static IstSet rising_row(IstRun *run, size_t row)
{
    if (row == 6)
        return ist_batch(model_keys(few));
    return ist_build(run, (IstKeys){mixed_keys[0] + STRETCH_KEYS + 100 * row, 200});
}

static uint64_t unite_in_words(IstRun *run)
{
    IstAccumulator state;
    uint64_t digest = 0;
    ist_accumulator_init(&state, IST_UNION, &allocator, NULL, 1 << 16);
    for (size_t row = 0; row < 7; row++) {
        IstSet set = rising_row(run, row);
        ist_accumulator_add_set(run, &state, &set);
        ist_accumulator_add_keys(run, &state, mixed_keys[1] + STRETCH_KEYS + 50 * row, 50);
        digest = chain(digest, row < 5 ? 0 : ist_accumulator_count(run, &state));
    }
    digest = chain(digest, digest_stored(run, ist_accumulator_result(run, &state)));
    ist_accumulator_release(&state);
    return digest;
}

/* Rows that lack one key, until the last is probed for it. */
static uint64_t fill_gaps(IstRun *run)
{
    int64_t keys[1100];
    IstAccumulator state;
    ist_accumulator_init(&state, IST_UNION, &allocator, NULL, 1 << 16);
    for (size_t row = 0; row < 8; row++) {
        for (size_t i = 0; i < LENGTH(keys); i++)
            keys[i] = (int64_t)(i + (i > (row < 7 ? 500 : 600)));
        IstSet set = ist_batch((IstKeys){keys, LENGTH(keys)});
        ist_accumulator_add_set(run, &state, &set);
    }
    uint64_t digest = digest_stored(run, ist_accumulator_result(run, &state));
    ist_accumulator_release(&state);
    return digest;
}

static uint64_t count_frames(IstRun *run)
{
    uint64_t digest = 0;
    for (int slides = 0; slides < 2; slides++) {
        IstFrameCount frame;
        ist_frame_init(&frame, (IstHeap){&allocator, NULL}, 1 << 12, 1 << 14, slides);
        for (size_t row = 0; row < 7 && !ist_failed(run); row++) {
            IstSet set = rising_row(run, row);
            ist_frame_add(run, &frame, &set);
            if (row == 1 && frame.stage == IST_FRAME_SLIDES)
                ist_frame_remove(run, &frame, &set);
            digest = chain(digest, ist_frame_count(run, &frame));
        }
        ist_frame_release(&frame);
    }
    return digest;
}

static uint64_t change_copies(IstRun *run)
{
    IstSet some = ist_batch((IstKeys){mixed_keys[1], 30});
    IstSet large = open_stored(run, stored[1]);
    IstMutable sets[2];
    ist_mutable_init(&sets[0], (IstHeap){&allocator, NULL});
    ist_mutable_assign(run, &sets[0], open_stored(run, stored[0]));
    ist_mutable_apply(run, &sets[0], IST_UNION, &some);
    ist_mutable_copy(&sets[1], &sets[0]);
    ist_mutable_apply(run, &sets[1], IST_SYMDIFF, &some);
    ist_mutable_apply(run, &sets[1], IST_UNION, &some);
    uint64_t digest = ist_mutable_contains(run, &sets[0], some.max);
    ist_mutable_apply(run, &sets[0], IST_EXCEPT, &large);
    ist_mutable_unite(run, &sets[0], &some);
    for (size_t i = 0; i < LENGTH(sets); i++) {
        digest = chain(digest, digest_stored(run, ist_mutable_members(run, &sets[i])));
        ist_mutable_release(&sets[i]);
    }
    return digest;
}

/* ---- Forms ---- */

static uint64_t write_and_read(IstRun *run, Form form, IstSet set)
{
    IstRoaringWidth width = form == FORM_ROARING_32 ? IST_ROARING_32 : IST_ROARING_64;
    size_t size = form == FORM_BINARY ? ist_binary_size(run, &set)
                  : form == FORM_TEXT ? ist_text_size(run, &set)
                                      : ist_roaring_size(run, width, &set);
    char *bytes = memset(new_buffer(size), 0, size);
    IstTextError error;
    if (form == FORM_BINARY) {
        ist_binary_write(run, &set, bytes, size);
        set = ist_binary_read(run, bytes, size);
    } else if (form == FORM_TEXT) {
        ist_text_write(run, &set, bytes, size);
        set = ist_text_read(run, bytes, size, &error);
    } else {
        ist_roaring_write(run, width, &set, bytes, size);
        set = ist_roaring_read(run, width, bytes, size);
    }
    uint64_t digest = digest_stored(run, set);
    digest = chain(digest, digest_bytes(run, bytes, size));
    free(bytes);
    return digest;
}

static uint64_t binary(IstRun *run)
{
    return write_and_read(run, FORM_BINARY, open_stored(run, stored[0]));
}

static uint64_t text(IstRun *run)
{
    return write_and_read(run, FORM_TEXT, open_stored(run, stored[0]));
}

static uint64_t hex_text(IstRun *run)
{
    return write_and_read(run, FORM_TEXT, ist_range(run, 0, 2 * IST_TEXT_MAX_LISTED));
}

static uint64_t json(IstRun *run)
{
    static const char array[] = "[3, \"\\u0031\", 2e0, \"3\"]";
    IstJsonError error;
    return digest_stored(run, ist_json_read(run, array, sizeof(array) - 1, &error));
}

static uint64_t roaring_32(IstRun *run)
{
    return write_and_read(run, FORM_ROARING_32, open_stored(run, stored[0]));
}

static uint64_t roaring_64(IstRun *run)
{
    IstSet set = open_stored(run, stored[0]);
    return write_and_read(run, FORM_ROARING_64, ist_shift(run, &set, -1000000));
}

const Operation fault_operations[] = {
    {"small sorts", sort_small},
    {"a wide sort", sort_wide},
    {"a dense sort", sort_dense},
    {"a skewed sort", sort_skewed},
    {"a sort with a crowded bucket", sort_crowded},
    {"a sort of ascending repeats", sort_repeats},
    {"probes of shuffled keys", probe_shuffled},
    {"build", build},
    {"a tall build", build_tall},
    {"the builder", build_in_pieces},
    {"arrays", combine_arrays},
    {"stored sets", combine_sets},
    {"remove and revive", remove_and_revive},
    {"an insert that overflows leaves", overflow_a_leaf},
    {"range, slice, shift and compact", reshape},
    {"comparisons", compare},
    {"searches", search},
    {"searches of a source", search_source},
    {"the reader", read_runs},
    {"describe and check", inspect},
    {"Venn regions", venn},
    {"the members of k sets", tally},
    {"samples", sample},
    {"aggregates", aggregate},
    {"a union in words", unite_in_words},
    {"a nearly full union", fill_gaps},
    {"counts of frames", count_frames},
    {"mutable sets", change_copies},
    {"the binary form", binary},
    {"the text form", text},
    {"the text form in hex", hex_text},
    {"JSON", json},
    {"32-bit Roaring", roaring_32},
    {"64-bit Roaring", roaring_64},
    {NULL, NULL},
};
