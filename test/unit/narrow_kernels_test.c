/* The kernels on narrow keys, of every table, against a model that has a byte for each key. */
#include "kernel_samples.h"
#include "plain_lanes.h"

#define MAX_STEPS (2 * IST_NARROW_ENTRIES)

static const IstKernels *all[LENGTH(tables) + 1];
static size_t all_count;

/* Stretch i runs from starts[i] to just before starts[i + 1], and belongs to regions[i]. */
typedef struct Stretches {
    uint32_t starts[MAX_STEPS + 1];
    uint8_t regions[MAX_STEPS];
    size_t count;
} Stretches;

/* Ends just below IST_NARROW_SPAN, or starts at zero. With `single`, what is kept is one key long.
 */
static void random_stretches(Stretches *out, size_t count, bool single)
{
    uint64_t longest = UINT64_C(1) << random_below(&seed, 16), streak = 1 + random_size(60);
    uint64_t rare = random_below(&seed, 3) ? 2 : 2 + random_size(200);
    uint32_t at = 0;
    out->count = count;
    for (size_t i = 0; i < count; i++) {
        uint8_t region = random_below(&seed, rare) ? IST_KEEP_FIRST : (uint8_t)(2 << i % 2);
        if (i > 0 && streak % 4 == 0 && random_below(&seed, streak))
            region = out->regions[i - 1] ? out->regions[i - 1] : region;
        out->regions[i] = random_below(&seed, 3) ? region : 0;
        out->starts[i] = at;
        at += single && out->regions[i] ? 1 : 1 + (uint32_t)random_below(&seed, longest);
    }
    out->starts[count] = at;
    for (size_t i = 0; streak % 2 && i <= count; i++)
        out->starts[i] += IST_NARROW_SPAN - at;
}

typedef struct Entries {
    uint32_t *at;
    size_t count;
    size_t members;
} Entries;

static uint32_t *narrow_buffer(size_t count)
{
    return buffer((count + IST_NARROW_SLACK) * sizeof(uint32_t));
}

static uint32_t *narrow_copy(Entries entries)
{
    return memcpy(narrow_buffer(entries.count), entries.at, entries.count * sizeof(uint32_t));
}

static Entries entries_of(const Stretches *stretches, int op, bool runs)
{
    Entries out = {narrow_buffer(2 * stretches->count), 0, 0};
    for (size_t i = 0; i < stretches->count; i++) {
        uint32_t first = stretches->starts[i], end = stretches->starts[i + 1];
        if (!(stretches->regions[i] & op))
            continue;
        out.members += end - first;
        if (runs && out.count > 0 && out.at[out.count - 1] + 1 == first)
            out.count--;
        else
            out.at[out.count++] = first;
        if (runs)
            out.at[out.count++] = end - 1;
    }
    return out;
}

static void check_merges(bool runs)
{
    static Stretches stretches;
    for (int round = 0; round < 1400; round++) {
        IstOperation op = (IstOperation)(1 + round % 7);
        random_stretches(&stretches, 1 + random_size(round % 9 ? 600 : MAX_STEPS - 1), !runs);
        int sides[] = {IST_KEEP_FIRST | IST_KEEP_BOTH, IST_KEEP_SECOND | IST_KEEP_BOTH};
        Entries a = entries_of(&stretches, sides[round % 2], runs);
        Entries b = entries_of(&stretches, sides[1 - round % 2], runs);
        Entries expected = entries_of(&stretches, round % 2 ? ist_mirrored(op) : op, runs);
        size_t common = entries_of(&stretches, IST_INTERSECT, runs).members;
        bool suits = a.count - 1 < IST_NARROW_ENTRIES && b.count - 1 < IST_NARROW_ENTRIES;
        for (size_t t = 0; suits && t < all_count; t++) {
            const IstNarrowMerges *merges = runs ? &all[t]->narrow.runs : &all[t]->narrow.lists;
            IstNarrowPair pair = {narrow_copy(a), narrow_copy(b), a.count, b.count};
            uint32_t *out = narrow_buffer(a.count + b.count);
            CHECK(merges->count(&pair) == common, "table %zu, round %d", t, round);
            CHECK(merges->merge(op, &pair, out) == expected.count &&
                      memcmp(out, expected.at, expected.count * sizeof(*out)) == 0,
                  "table %zu, round %d, op %d, %zu with %zu", t, round, op, a.count, b.count);
        }
        drop_buffers();
    }
}

static void test_merge_lists(void)
{
    check_merges(false);
}

static void test_merge_runs(void)
{
    check_merges(true);
}

static void test_conversions(void)
{
    static Stretches stretches;
    for (int round = 0; round < 1000; round++) {
        random_stretches(&stretches, 1 + random_size(900), true);
        Entries keys = entries_of(&stretches, IST_UNION, false);
        Entries runs = entries_of(&stretches, IST_UNION, true);
        int64_t base = random_base(IST_NARROW_SPAN);
        for (size_t t = 0; keys.count > 0 && t < all_count; t++) {
            const IstNarrowKernels *k = &all[t]->narrow;
            uint32_t *out = narrow_buffer(runs.count), *back = narrow_buffer(keys.count);
            int64_t *wide = buffer(keys.count * sizeof(*wide));
            CHECK(k->to_runs(narrow_copy(keys), keys.count, out) == runs.count &&
                      memcmp(out, runs.at, runs.count * sizeof(*out)) == 0 &&
                      2 * k->count_runs(keys.at, keys.count) == runs.count,
                  "table %zu, round %d", t, round);
            k->to_keys(keys.at, keys.count, base, wide);
            k->from_keys(wide, keys.count, base, back);
            for (size_t i = 0; i < keys.count; i++)
                CHECK(wide[i] == plus(base, keys.at[i]) && back[i] == keys.at[i], "table %zu", t);
        }
        drop_buffers();
    }
}

/* The codes are those of the portable table, which list_kernels_test.c holds to the format. */
static void test_codes(void)
{
    static Stretches stretches;
    for (int round = 0; round < 3000; round++) {
        bool runs = round % 2;
        int64_t wide[IST_LEAF_MAX_ENTRIES] = {0};
        random_stretches(&stretches, 1 + random_size(IST_LEAF_MAX_ENTRIES - 1), !runs);
        Entries values = entries_of(&stretches, IST_UNION, runs);
        uint32_t count = (uint32_t)smaller(values.count, IST_LEAF_MAX_ENTRIES);
        if (count > 1 && round % 5 == 0) /* the widest fields */
            values.at[0] = 0;
        if (count > 1 && round % 7 == 0) /* a repeat, or runs that touch */
            values.at[count / 2] = values.at[count / 2 - 1] + (runs && count / 2 % 2 == 0);
        tables[0]->narrow.to_keys(values.at, count, 0, wide);
        uint64_t span = count ? minus(wide[count - 1], wide[0]) : 0;
        size_t bytes = count ? ist_list_bytes(count, span) : 0;
        for (size_t t = 0; count > 0 && t < all_count; t++) {
            uint8_t *code = buffer(bytes + IST_SLACK), *expected = buffer(bytes + IST_SLACK);
            tables[0]->list_encode(wide, count, expected);
            all[t]->narrow.encode(values.at, count, code);
            CHECK(memcmp(code, expected, bytes) == 0, "table %zu, round %d", t, round);
            if (round % 3 == 0)
                flip_bit(code, random_below(&seed, 8 * bytes));

            IstList list = {stored_copy(code, bytes), wide[0], wide[count - 1], count,
                            ist_list_low_bits(count, span)};
            int64_t *keys = output(count);
            uint32_t *out = narrow_buffer(count), start = (uint32_t)random_next(&seed);
            bool sound = tables[0]->list_decode(&list, runs, keys);
            CHECK(all[t]->narrow.decode(&list, runs, start, out) == sound, "table %zu", t);
            for (size_t i = 0; sound && i < count; i++)
                CHECK(out[i] - start == minus(keys[i], wide[0]), "table %zu, round %d", t, round);
        }
        drop_buffers();
    }
}

static bool holds(Entries entries, bool runs, size_t *at, uint32_t key)
{
    while (*at < entries.count && entries.at[*at + runs] < key)
        *at += 1 + runs;
    return *at < entries.count && entries.at[*at] <= key;
}

/* The words cover a part of the entries, which go on below and above it. */
static void test_words(void)
{
    static Stretches stretches;
    for (int round = 0; round < 600; round++) {
        bool runs = round % 2;
        random_stretches(&stretches, 1 + random_size(300), !runs);
        Entries entries = entries_of(&stretches, IST_UNION, runs);
        uint32_t base = stretches.starts[random_below(&seed, stretches.count)] / 64 * 64;
        uint32_t end = 64 * (1 + (uint32_t)random_size(300));
        uint64_t *words = buffer(end / 8 + 8), *expected = buffer(end / 8);
        for (size_t w = 0; w < end / 64; w++)
            expected[w] = words[w] = random_next(&seed);
        words[end / 64] = 0;

        Entries inside = {narrow_buffer(entries.count), 0, 0};
        size_t set = 0, at = 0;
        for (uint32_t bit = 0; bit < end; bit++) {
            if (!holds(entries, runs, &at, base + bit))
                continue;
            set += get_bit(words, bit);
            expected[bit / 64] |= UINT64_C(1) << bit % 64;
            bool joins = runs && inside.count > 0 && inside.at[inside.count - 1] + 1 == bit;
            inside.count += joins ? 0 : 1 + runs;
            inside.at[inside.count - 1 - (runs && !joins)] = inside.at[inside.count - 1] = bit;
        }
        for (size_t i = 0; i < entries.count; i++)
            entries.at[i] -= base;
        for (size_t t = 0; t < all_count; t++) {
            const IstNarrowKernels *k = &all[t]->narrow;
            uint64_t *painted = exact_copy(words, end / 64);
            CHECK((runs ? k->runs_in_words : k->keys_in_words)(narrow_copy(entries), entries.count,
                                                               words, end) == set,
                  "table %zu, round %d", t, round);
            (runs ? k->runs_to_words : k->keys_to_words)(inside.at, inside.count, painted);
            CHECK(memcmp(painted, expected, end / 8) == 0, "table %zu, round %d", t, round);
        }
        drop_buffers();
    }
}

static void test_filter(void)
{
    uint32_t keys[IST_LEAF_MAX_ENTRIES], expected[LENGTH(keys)];
    for (int round = 0; round < 600; round++) {
        size_t count = random_size(LENGTH(keys)), kept = 0;
        uint64_t noise[100];
        for (size_t w = 0; w < LENGTH(noise); w++)
            noise[w] = random_next(&seed);
        const uint8_t *words = stored_copy(noise, sizeof(noise));
        uint32_t start = round % 3 ? 64 * (uint32_t)random_size(1 << 20) : (uint32_t)-640;
        for (size_t i = 0; i < count; i++) {
            keys[i] = start + 640 + (uint32_t)random_below(&seed, 8 * sizeof(noise) - 640);
            if (get_bit(words, keys[i] - start) == round % 2)
                expected[kept++] = keys[i];
        }
        for (size_t t = 0; t < all_count; t++) {
            uint32_t *out = narrow_buffer(kept);
            CHECK(all[t]->narrow.filter(keys, count, words, start, round % 2, NULL) == kept &&
                      all[t]->narrow.filter(keys, count, words, start, round % 2, out) == kept &&
                      memcmp(out, expected, kept * sizeof(*out)) == 0,
                  "table %zu, round %d", t, round);
        }
        drop_buffers();
    }
}

static void test_probe_at_sixteen_lanes(void)
{
    uint64_t words[40];
    int64_t keys[700];
    for (int round = 0; round < 100; round++) {
        size_t count = random_size(LENGTH(keys)), set = 0;
        bool *found = buffer(count);
        for (size_t w = 0; w < LENGTH(words); w++)
            words[w] = random_next(&seed);
        for (size_t i = 0; i < count; i++)
            keys[i] = (int64_t)random_below(&seed, 64 * LENGTH(words)) - 640;
        size_t got = plain_lanes_kernels.words_probe(words, -640, keys, count, found);
        for (size_t i = 0; i < count; i++) {
            CHECK(found[i] == get_bit(words, minus(keys[i], -640)), "key %zu of %zu", i, count);
            set += found[i];
        }
        CHECK(got == set, "%zu keys", count);
        drop_buffers();
    }
}

int main(void)
{
    static const Test tests[] = {
        {"lists are merged and counted", test_merge_lists},
        {"runs are merged and counted", test_merge_runs},
        {"keys become runs, wide and narrow", test_conversions},
        {"lists encode and decode, and damage is refused", test_codes},
        {"entries are painted, and counted in words", test_words},
        {"keys are filtered by words", test_filter},
        {"words are probed at sixteen lanes", test_probe_at_sixteen_lanes},
    };
    find_tables();
    for (; all_count < table_count; all_count++)
        all[all_count] = tables[all_count];
    all[all_count++] = &plain_lanes_kernels;
    return run_tests(tests, LENGTH(tests));
}
