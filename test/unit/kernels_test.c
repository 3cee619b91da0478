/* The kernels that merge and convert keys, runs and words, of every table, against naive models. */
#include "kernel_samples.h"

#define MAX_KEYS 5000

static bool model_keeps(IstOperation op, bool in_a, bool in_b)
{
    if (in_a && in_b)
        return op & IST_KEEP_BOTH;
    return (in_a && (op & IST_KEEP_FIRST)) || (in_b && (op & IST_KEEP_SECOND));
}

/* Appends a range to an array of runs, and returns the new number of runs. */
static size_t model_append(int64_t *runs, size_t count, int64_t first, int64_t last)
{
    if (count == 0 || minus(first, runs[2 * count - 1]) != 1)
        runs[2 * count++] = first;
    runs[2 * count - 1] = last;
    return count;
}

/* Deals each key to the first set, the second or both, with odds and streaks of many kinds. */
static void random_regions(uint8_t *regions, size_t count)
{
    static const uint64_t weights[] = {0, 1, 10, 100, 100, 100};
    uint64_t first = weights[random_below(&seed, LENGTH(weights))];
    uint64_t second = weights[random_below(&seed, LENGTH(weights))];
    uint64_t both = weights[random_below(&seed, LENGTH(weights))] + (first + second == 0);
    uint64_t streak = random_below(&seed, 3) ? 1 : 1 + random_size(300);
    for (size_t i = 0; i < count; i++) {
        uint64_t draw = random_below(&seed, first + second + both);
        if (i > 0 && random_below(&seed, streak))
            regions[i] = regions[i - 1];
        else if (draw < both)
            regions[i] = IST_KEEP_BOTH;
        else
            regions[i] = draw < both + first ? IST_KEEP_FIRST : IST_KEEP_SECOND;
    }
}

static int64_t *keys_of(const int64_t *keys, const uint8_t *regions, size_t total, int op,
                        size_t *count)
{
    static int64_t kept[MAX_KEYS];
    *count = 0;
    for (size_t i = 0; i < total; i++)
        if (regions[i] & op)
            kept[(*count)++] = keys[i];
    return exact_copy(kept, *count);
}

static void test_merge_keys(void)
{
    static int64_t keys[MAX_KEYS];
    static uint8_t regions[MAX_KEYS];
    for (int round = 0; round < 10000; round++) {
        size_t total = random_size(round % 8 ? 700 : MAX_KEYS), a_count, b_count, count;
        IstOperation op = (IstOperation)(1 + round % 7);
        random_keys(keys, total, false);
        random_regions(regions, total);
        const int64_t *a = keys_of(keys, regions, total, IST_KEEP_FIRST | IST_KEEP_BOTH, &a_count);
        const int64_t *b = keys_of(keys, regions, total, IST_KEEP_SECOND | IST_KEEP_BOTH, &b_count);
        const int64_t *expected = keys_of(keys, regions, total, op, &count);
        for (size_t t = 0; t < table_count; t++) {
            int64_t *out = output(count);
            size_t got = tables[t]->merge_keys(op, a_count ? a : NULL, a_count, b_count ? b : NULL,
                                               b_count, out);
            CHECK(got == count && memcmp(out, expected, 8 * count) == 0,
                  "table %zu, op %d, %zu with %zu", t, op, a_count, b_count);
        }
        drop_buffers();
    }
}

/* Each key starts a range that ends before the next key. Some ranges belong to neither set. */
static int64_t *runs_of(const int64_t *keys, const uint8_t *regions, size_t total, int op,
                        size_t *count)
{
    static int64_t runs[2 * MAX_KEYS];
    *count = 0;
    for (size_t i = 0; i < total; i++)
        if (regions[i] & op)
            *count =
                model_append(runs, *count, keys[i], i + 1 < total ? keys[i + 1] - 1 : INT64_MAX);
    return exact_copy(runs, 2 * *count);
}

static void test_merge_runs(void)
{
    int64_t keys[2 * IST_LEAF_MAX_ENTRIES];
    uint8_t regions[LENGTH(keys)];
    for (int round = 0; round < 5000; round++) {
        size_t total = random_size(LENGTH(keys)), a_runs, b_runs, count;
        IstOperation op = (IstOperation)(1 + round % 7);
        random_keys(keys, total, false);
        random_regions(regions, total);
        for (size_t i = 0; i < total; i++)
            if (round % 3 == 0 ? i % 2 : round % 3 == 1 && random_below(&seed, 3) == 0)
                regions[i] = 0;
        const int64_t *a = runs_of(keys, regions, total, IST_KEEP_FIRST | IST_KEEP_BOTH, &a_runs);
        const int64_t *b = runs_of(keys, regions, total, IST_KEEP_SECOND | IST_KEEP_BOTH, &b_runs);
        const int64_t *expected = runs_of(keys, regions, total, op, &count);
        for (size_t t = 0; t < table_count; t++) {
            int64_t *out = output(2 * count);
            size_t got = tables[t]->merge_runs(op, a_runs ? a : NULL, a_runs, b_runs ? b : NULL,
                                               b_runs, out);
            CHECK(got == count && memcmp(out, expected, 16 * count) == 0,
                  "table %zu, op %d, %zu with %zu", t, op, a_runs, b_runs);
        }
        drop_buffers();
    }
}

static void check_keys_to_runs(const int64_t *keys, size_t count, const int64_t *runs,
                               size_t run_count)
{
    for (size_t t = 0; t < table_count; t++) {
        int64_t *out = output(2 * run_count);
        CHECK(tables[t]->keys_count_runs(keys, count) == run_count, "table %zu, %zu keys", t,
              count);
        CHECK(tables[t]->keys_to_runs(keys, count, out) == run_count &&
                  memcmp(out, runs, 16 * run_count) == 0,
              "table %zu, %zu keys", t, count);
    }
}

static void test_keys_to_runs(void)
{
    for (int round = 0; round < 1000; round++) {
        int64_t keys[600], runs[2 * LENGTH(keys)];
        size_t count = random_size(LENGTH(keys)), run_count = 0;
        random_keys(keys, count, false);
        for (size_t i = 0; i < count; i++)
            run_count = model_append(runs, run_count, keys[i], keys[i]);
        check_keys_to_runs(exact_copy(keys, count), count, runs, run_count);
        drop_buffers();
    }
}

static void test_count_within(void)
{
    for (int round = 0; round < 2000; round++) {
        size_t count = random_size(100), inside = random_up_to(count);
        uint64_t span = random_up_to(UINT64_MAX - 1) >> random_below(&seed, 64);
        int64_t low = random_base(span), *keys = buffer(8 * count);
        for (size_t i = 0; i < count; i++) {
            uint64_t offsets[] = {0, span, random_up_to(span), span + 1, UINT64_MAX};
            keys[i] = plus(
                low,
                offsets[i == inside ? 3 + count % 2 : random_below(&seed, i < inside ? 3 : 5)]);
        }
        for (size_t t = 0; t < table_count; t++)
            CHECK(tables[t]->keys_count_within(keys, count, low, plus(low, span)) == inside,
                  "table %zu, %zu of %zu", t, inside, count);
        drop_buffers();
    }
}

/* Empty, sparse, even, dense or full; throughout, or word by word. */
static uint64_t *random_words(size_t count)
{
    uint64_t *words = buffer(8 * count), shape = random_below(&seed, 18);
    for (size_t w = 0; w < count; w++) {
        uint64_t kind = shape < 14 ? shape : random_below(&seed, 14);
        uint64_t word = kind < 12 ? UINT64_MAX : 0;
        for (uint64_t thin = 0; thin <= kind / 2; thin++)
            word &= random_next(&seed);
        words[w] = kind % 2 ? ~word : word;
    }
    return words;
}

static void test_merge_words(void)
{
    for (int round = 0; round < 300; round++) {
        size_t count = random_size(IST_LEAF_MAX_ENTRIES);
        IstOperation op = (IstOperation)(1 + round % 7);
        const uint64_t *a = random_words(count), *b = random_words(count);
        uint64_t expected[IST_LEAF_MAX_ENTRIES] = {0};
        for (size_t bit = 0; bit < 64 * count; bit++)
            if (model_keeps(op, get_bit(a, bit), get_bit(b, bit)))
                flip_bit(expected, bit);
        for (size_t t = 0; t < table_count; t++) {
            uint64_t *out = output(count), *same = memcpy(output(count), a, 8 * count);
            tables[t]->merge_words(op, a, b, count, out);
            tables[t]->merge_words(op, same, b, count, same);
            CHECK(memcmp(out, expected, 8 * count) == 0 && memcmp(same, expected, 8 * count) == 0,
                  "table %zu, op %d, %zu words", t, op, count);
            if (op == IST_UNION) {
                uint64_t *sum = exact_copy(a, count);
                tables[t]->words_add(sum, stored_copy(b, 8 * count), count);
                CHECK(memcmp(sum, expected, 8 * count) == 0, "table %zu, %zu words", t, count);
            } else if (op == IST_INTERSECT) {
                CHECK(tables[t]->words_count_common(stored_copy(a, 8 * count), b, count) ==
                          tables[0]->words_count_keys(expected, count),
                      "table %zu, %zu words", t, count);
            }
        }
        drop_buffers();
    }
}

static void test_words_to_keys(void)
{
    static int64_t keys[64 * IST_LEAF_MAX_ENTRIES], runs[LENGTH(keys)];
    for (int round = 0; round < 500; round++) {
        size_t count = random_size(IST_LEAF_MAX_ENTRIES), key_count = 0, run_count = 0;
        const uint64_t *words = random_words(count);
        const uint8_t *stored = stored_copy(words, 8 * count);
        int64_t base = random_base(64 * count - 1);
        for (size_t bit = 0; bit < 64 * count; bit++) {
            if (get_bit(words, bit)) {
                keys[key_count++] = plus(base, bit);
                run_count = model_append(runs, run_count, plus(base, bit), plus(base, bit));
            }
        }
        check_keys_to_runs(exact_copy(keys, key_count), key_count, runs, run_count);
        for (size_t t = 0; t < table_count; t++) {
            const IstKernels *k = tables[t];
            int64_t *key_out = output(key_count), *run_out = output(2 * run_count);
            CHECK(k->words_count_keys(stored, count) == key_count &&
                      k->words_count_runs(words, count) == run_count,
                  "table %zu, %zu words", t, count);
            CHECK(k->words_to_keys(words, count, base, key_out) == key_count &&
                      memcmp(key_out, keys, 8 * key_count) == 0,
                  "table %zu, %zu words", t, count);
            CHECK(k->words_to_runs(words, count, base, run_out) == run_count &&
                      memcmp(run_out, runs, 16 * run_count) == 0,
                  "table %zu, %zu words", t, count);
        }
        drop_buffers();
    }
}

static void test_keys_to_words(void)
{
    static int64_t keys[64 * IST_LEAF_MAX_ENTRIES];
    for (int round = 0; round < 500; round++) {
        size_t count = 1 + random_size(IST_LEAF_MAX_ENTRIES - 1), key_count = 0;
        const uint64_t *before = random_words(count), *added = random_words(count);
        int64_t base = random_base(64 * count - 1);
        for (size_t bit = 0; bit < 64 * count; bit++)
            if (get_bit(added, bit))
                keys[key_count++] = plus(base, bit);
        const int64_t *exact = exact_copy(keys, key_count);
        for (size_t t = 0; t < table_count; t++) {
            uint64_t *words = exact_copy(before, count);
            tables[t]->keys_to_words(exact, key_count, base, words);
            for (size_t w = 0; w < count; w++)
                CHECK(words[w] == (before[w] | added[w]), "table %zu, word %zu of %zu", t, w,
                      count);
        }
        drop_buffers();
    }
}

static void test_words_probe(void)
{
    for (int round = 0; round < 1000; round++) {
        size_t bits = 64 * (1 + random_size(IST_LEAF_MAX_ENTRIES - 1)), count = random_size(300);
        const uint8_t *stored = stored_copy(random_words(bits / 64), bits / 8);
        int64_t base = random_base(bits - 1), *keys = buffer(8 * count);
        uint64_t stride = UINT64_C(1) << random_below(&seed, 16), bit = random_next(&seed);
        for (size_t i = 0; i < count; i++) {
            bit += random_up_to(stride);
            keys[i] = plus(base, bit % bits);
        }
        for (size_t t = 0; t < table_count; t++) {
            bool *found = buffer(count);
            size_t set = tables[t]->words_probe(stored, base, keys, count, found);
            for (size_t i = 0; i < count; i++) {
                CHECK(found[i] == get_bit(stored, minus(keys[i], base)),
                      "table %zu, key %zu of %zu", t, i, count);
                set -= found[i];
            }
            CHECK(set == 0, "table %zu, %zu keys", t, count);
        }
        drop_buffers();
    }
}

int main(void)
{
    static const Test tests[] = {
        {"keys merge", test_merge_keys},
        {"runs merge", test_merge_runs},
        {"words merge", test_merge_words},
        {"keys within a range are counted", test_count_within},
        {"keys become runs", test_keys_to_runs},
        {"words become keys and runs", test_words_to_keys},
        {"keys become words", test_keys_to_words},
        {"words are probed", test_words_probe},
    };
    find_tables();
    return run_tests(tests, LENGTH(tests));
}
