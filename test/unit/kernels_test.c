/*
 * Every kernel of every table that the CPU has, against naive models. Buffers end where the
 * interface says they may, so that a sanitizer sees any access beyond.
 */
#include <string.h>

#include "check.h"
#include "leaf/kernels.h"

#define MAX_KEYS 5000

static uint64_t seed = 20240607;
static const IstKernels *tables[IST_SIMD_AVX512 + 1];
static size_t table_count;

static void *blocks[32];
static size_t block_count;

/* A buffer of exactly this size, holding noise, that lives until drop_buffers(). */
static void *buffer(size_t bytes)
{
    void *block = malloc(bytes ? bytes : 1);
    CHECK(block && block_count < LENGTH(blocks), "no room for %zu bytes", bytes);
    memset(block, (int)random_below(&seed, 256), bytes);
    blocks[block_count++] = block;
    return block;
}

static void drop_buffers(void)
{
    while (block_count > 0)
        free(blocks[--block_count]);
}

static void *exact_copy(const void *source, size_t words)
{
    return memcpy(buffer(8 * words), source, 8 * words);
}

static void *output(size_t words)
{
    return buffer(8 * words + IST_SLACK);
}

/* Bytes as they lie in a stored value: unaligned, and followed by little. */
static uint8_t *stored_copy(const void *source, size_t bytes)
{
    size_t skew = random_below(&seed, 8);
    return memcpy((uint8_t *)buffer(skew + bytes + IST_LEAF_OVERREAD) + skew, source, bytes);
}

static int64_t plus(int64_t key, uint64_t offset)
{
    return (int64_t)((uint64_t)key + offset);
}

static uint64_t minus(int64_t key, int64_t base)
{
    return (uint64_t)key - (uint64_t)base;
}

static uint64_t random_up_to(uint64_t most)
{
    return most == UINT64_MAX ? random_next(&seed) : random_below(&seed, most + 1);
}

/* Often tiny, and often next to a power of two. */
static size_t random_size(size_t most)
{
    size_t size = random_up_to(most);
    if (random_below(&seed, 3) == 0)
        size = random_below(&seed, 40);
    else if (random_below(&seed, 2) == 0)
        size = ((size_t)2 << random_below(&seed, 12)) + random_below(&seed, 5) - 2;
    return size <= most ? size : most;
}

/* The start of a range of keys: at either end of bigint, across zero, or anywhere. */
static int64_t random_base(uint64_t span)
{
    uint64_t room = UINT64_MAX - span;
    uint64_t places[] = {0, room, room / 2, random_up_to(room)};
    return plus(INT64_MIN, places[random_below(&seed, LENGTH(places))]);
}

/* Ascending keys, with gaps that are even, of every magnitude, or mostly absent. */
static void random_keys(int64_t *keys, size_t count, bool runs)
{
    if (count == 0)
        return;
    uint64_t room =
        (UINT64_MAX - 2 * count) >> (random_below(&seed, 8) ? random_below(&seed, 64) : 0);
    uint64_t shape = random_below(&seed, 5), offset = 0;
    for (size_t i = 0; i < count; i++) {
        keys[i] = (int64_t)offset;
        uint64_t gap = random_up_to(room / (count - i));
        if (shape == 1)
            gap >>= random_below(&seed, 64);
        else if (shape == 2)
            gap = random_below(&seed, 60) ? gap & 1 : random_up_to(room);
        else if (shape == 3)
            gap = i + 2 >= count ? room : room / (count - i - 1);
        room -= gap;
        offset += gap + (runs ? 2 * (i & 1) : 1);
    }
    int64_t base = random_base((uint64_t)keys[count - 1]);
    for (size_t i = 0; i < count; i++)
        keys[i] = plus(base, (uint64_t)keys[i]);
}

static size_t model_rank(const int64_t *keys, size_t count, int64_t key)
{
    size_t from = 0;
    while (from < count) {
        size_t middle = (from + count) / 2;
        if (keys[middle] < key)
            from = middle + 1;
        else
            count = middle;
    }
    return from;
}

static bool model_has(const int64_t *keys, size_t count, int64_t key)
{
    size_t rank = model_rank(keys, count, key);
    return rank < count && keys[rank] == key;
}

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

static bool get_bit(const void *bytes, size_t bit)
{
    return ((const uint8_t *)bytes)[bit / 8] >> bit % 8 & 1;
}

static void flip_bit(void *bytes, size_t bit)
{
    ((uint8_t *)bytes)[bit / 8] ^= (uint8_t)(1 << bit % 8);
}

static size_t list_bytes(const IstList *list)
{
    return ist_list_bytes(list->count, minus(list->last, list->first));
}

static size_t lower_start(const IstList *list)
{
    return 8 * ist_list_upper_bytes(list->count, minus(list->last, list->first), list->low_bits);
}

static void model_encode(const IstList *list, const int64_t *values, uint8_t *code)
{
    memset(code, 0, list_bytes(list));
    size_t bit = lower_start(list);
    for (size_t i = 0; i < list->count; i++) {
        uint64_t offset = minus(values[i], list->first);
        flip_bit(code, i + (offset >> list->low_bits));
        for (uint32_t b = 0; b < list->low_bits; b++, bit++)
            if (offset >> b & 1)
                flip_bit(code, bit);
    }
}

/* A code is sound if it is the code of sound values. */
static bool model_decode(const IstList *list, bool runs, int64_t *values)
{
    size_t n = 0, upper_bits = lower_start(list), field = upper_bits;
    for (size_t bit = 0; bit < upper_bits && n < list->count; bit++) {
        if (!get_bit(list->code, bit))
            continue;
        uint64_t offset = (uint64_t)(bit - n) << list->low_bits;
        for (uint32_t b = 0; b < list->low_bits; b++)
            offset |= (uint64_t)get_bit(list->code, field++) << b;
        values[n++] = plus(list->first, offset);
    }
    if (n == 0 || n < list->count || values[0] != list->first || values[n - 1] != list->last)
        return false;
    for (size_t i = 1; i < n; i++) {
        uint64_t least = runs ? 2 * (~i & 1) : 1;
        if (values[i] < values[i - 1] || minus(values[i], values[i - 1]) < least)
            return false;
    }
    uint8_t again[9 * IST_LEAF_MAX_ENTRIES];
    model_encode(list, values, again);
    return !(runs && n % 2) && memcmp(again, list->code, list_bytes(list)) == 0;
}

static IstList model_list(const int64_t *values, uint32_t count)
{
    IstList list = {NULL, values[0], values[count - 1], count, 0};
    list.low_bits = ist_list_low_bits(count, minus(list.last, list.first));
    uint8_t code[9 * IST_LEAF_MAX_ENTRIES];
    model_encode(&list, values, code);
    list.code = stored_copy(code, list_bytes(&list));
    return list;
}

static IstList random_list(int64_t *values, bool runs)
{
    size_t count = runs ? 2 + 2 * random_size(IST_LEAF_MAX_ENTRIES / 2 - 1)
                        : 1 + random_size(IST_LEAF_MAX_ENTRIES - 1);
    random_keys(values, count, runs);
    return model_list(values, (uint32_t)count);
}

/* Values, their neighbours, keys that differ from one in a single bit, and any key in range. */
static int64_t *random_probes(const IstList *list, const int64_t *values, size_t count)
{
    int64_t *keys = buffer(8 * count);
    for (size_t i = 0; i < count; i++) {
        uint64_t span = minus(list->last, list->first);
        uint64_t offset = minus(values[random_below(&seed, list->count)], list->first);
        uint64_t choices[] = {offset,
                              offset,
                              offset + 1,
                              offset - 1,
                              random_up_to(span),
                              offset ^ UINT64_C(1) << random_up_to(list->low_bits)};
        offset = choices[random_below(&seed, LENGTH(choices))];
        keys[i] = plus(list->first, offset <= span ? offset : span);
    }
    return keys;
}

static void check_decode(const IstList *list, bool runs)
{
    int64_t expected[IST_LEAF_MAX_ENTRIES];
    bool sound = model_decode(list, runs, expected);
    for (size_t t = 0; t < table_count; t++) {
        int64_t *values = output(list->count);
        CHECK(tables[t]->list_decode(list, runs, values) == sound, "table %zu, %u by %u bits", t,
              list->count, list->low_bits);
        CHECK(!sound || memcmp(values, expected, sizeof(*values) * list->count) == 0,
              "table %zu, %u by %u bits", t, list->count, list->low_bits);
    }
}

static void test_list_codes(void)
{
    uint64_t widths = 0;
    for (int round = 0; round < 4000; round++) {
        int64_t values[IST_LEAF_MAX_ENTRIES] = {0};
        IstList list = random_list(values, round % 3 == 0);
        widths |= UINT64_C(1) << list.low_bits;
        const int64_t *exact = exact_copy(values, list.count);
        for (size_t t = 0; t < table_count; t++) {
            uint8_t *code = (uint8_t *)buffer(1 + list_bytes(&list) + IST_SLACK) + 1;
            tables[t]->list_encode(exact, list.count, code);
            CHECK(memcmp(code, list.code, list_bytes(&list)) == 0, "table %zu, %u by %u bits", t,
                  list.count, list.low_bits);
        }
        CHECK(tables[0]->list_decode(&list, round % 3 == 0, output(list.count)), "round %d", round);
        check_decode(&list, false);
        check_decode(&list, true);
        drop_buffers();
    }
    CHECK(widths == UINT64_MAX >> 1, "widths seen: %llx", (unsigned long long)widths);
}

/* One value is moved next to the one before it: the closest calls that validation has to make. */
static void test_list_order(void)
{
    for (int round = 0; round < 4000; round++) {
        int64_t values[IST_LEAF_MAX_ENTRIES] = {0};
        IstList list = random_list(values, round % 2);
        size_t at = random_below(&seed, list.count);
        if (at > 0) {
            uint64_t gap = minus(values[at], values[at - 1]);
            values[at] = plus(values[at - 1], random_up_to(gap < 2 ? gap : 2));
        }
        list = model_list(values, list.count);
        check_decode(&list, round % 2);
        drop_buffers();
    }
}

static void test_list_search(void)
{
    for (int round = 0; round < 2000; round++) {
        int64_t values[IST_LEAF_MAX_ENTRIES] = {0};
        IstList list = random_list(values, round % 3 == 0);
        size_t count = random_size(150);
        const int64_t *keys = random_probes(&list, values, count);
        for (size_t t = 0; t < table_count; t++) {
            uint16_t *places = buffer(count * sizeof(*places));
            tables[t]->list_locate(&list, keys, count, places);
            for (size_t i = 0; i < count; i++) {
                bool found, has = model_has(values, list.count, keys[i]);
                uint32_t rank = tables[t]->list_search(&list, keys[i], &found);
                CHECK(rank == model_rank(values, list.count, keys[i]) && found == has &&
                          places[i] == 2 * rank + has,
                      "table %zu, round %d, key %zu of %zu", t, round, i, count);
            }
        }
        drop_buffers();
    }
}

/* Of a list of values, some inner ones are only in the list before and some only in that after. */
static void test_list_splice(void)
{
    int spliced = 0;
    for (int round = 0; round < 3000; round++) {
        int64_t values[IST_LEAF_MAX_ENTRIES] = {0}, before[LENGTH(values)] = {0};
        int64_t after[LENGTH(values)] = {0};
        IstSplice splices[LENGTH(values)];
        uint32_t count = random_list(values, false).count, old_count = 0, new_count = 0,
                 changes = 0;
        uint64_t odds = 2 + random_size(200);
        for (uint32_t i = 0; i < count; i++) {
            uint64_t fate = i > 0 && i + 1 < count ? random_below(&seed, odds) : 2;
            if (fate < 2 && round % 3 < 2) /* only add, or only take out */
                fate = (uint64_t)round % 3;
            if (fate < 2)
                splices[changes++] = (IstSplice){minus(values[i], values[0]), old_count, fate == 0};
            if (fate != 0)
                before[old_count++] = values[i];
            if (fate != 1)
                after[new_count++] = values[i];
        }
        IstList list = model_list(before, old_count), expected = model_list(after, new_count);
        for (size_t t = 0;
             list.low_bits == expected.low_bits && list.low_bits <= 56 && t < table_count; t++) {
            uint8_t *code = buffer(list_bytes(&expected) + IST_SLACK);
            tables[t]->list_splice(&list, splices, changes, new_count, code);
            CHECK(memcmp(code, expected.code, list_bytes(&expected)) == 0, "table %zu, round %d", t,
                  round);
            spliced += t == 0 && changes > 0;
        }
        drop_buffers();
    }
    CHECK(spliced > 1000, "only %d lists were spliced", spliced);
}

static void damage(uint8_t *code, size_t bytes, size_t upper_bits)
{
    size_t from = random_below(&seed, bytes), bit = random_below(&seed, upper_bits);
    switch (random_below(&seed, 6)) {
    case 0:
        flip_bit(code, random_below(&seed, 8 * bytes));
        break;
    case 1: /* keeps the number of ones, half of the time */
        flip_bit(code, bit);
        flip_bit(code, random_below(&seed, upper_bits));
        break;
    case 2:
        flip_bit(code, (bit % 2 ? upper_bits : 8 * bytes) - 1 - random_below(&seed, 8));
        break;
    case 3:
        memset(code, bit % 2 ? 0xff : 0, from + 1);
        break;
    case 4:
        memset(code + bit / 8, from % 2 ? 0xff : 0, bytes - bit / 8);
        break;
    default:
        for (size_t i = 0; i < bytes; i++)
            code[i] = (uint8_t)random_next(&seed);
    }
}

static void test_damaged_lists(void)
{
    for (int round = 0; round < 4000; round++) {
        int64_t values[IST_LEAF_MAX_ENTRIES] = {0};
        IstList list = random_list(values, round % 2);
        uint8_t *code = stored_copy(list.code, list_bytes(&list));
        damage(code, list_bytes(&list), lower_start(&list));
        if (round % 50 == 0) { /* a lone value that is not both first and last */
            list = (IstList){NULL, INT64_MIN, INT64_MAX, 1, 63};
            code = stored_copy(values, list_bytes(&list));
        }
        list.code = code;
        check_decode(&list, round % 2);
        size_t count = random_size(70);
        const int64_t *keys = random_probes(&list, values, count);
        for (size_t t = 0; t < table_count; t++) {
            uint16_t *places = buffer(count * sizeof(*places));
            tables[t]->list_locate(&list, keys, count, places);
            for (size_t i = 0; i < count; i++) {
                bool found;
                CHECK(places[i] <= 2 * list.count, "table %zu, round %d", t, round);
                CHECK(tables[t]->list_search(&list, keys[i], &found) <= list.count,
                      "table %zu, round %d", t, round);
            }
        }
        drop_buffers();
    }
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
            tables[t]->words_probe(stored, base, keys, count, found);
            for (size_t i = 0; i < count; i++)
                CHECK(found[i] == get_bit(stored, minus(keys[i], base)),
                      "table %zu, key %zu of %zu", t, i, count);
        }
        drop_buffers();
    }
}

static void find_tables(void)
{
    for (int simd = IST_SIMD_OFF; simd <= IST_SIMD_AVX512; simd++) {
        IstRun run;
        ist_run_init(&run, &(IstSettings){.max_threads = 1, .simd = (IstSimd)simd});
        if (run.settings.simd == (IstSimd)simd)
            tables[table_count++] = ist_kernels(&run);
        ist_run_release(&run);
    }
    printf("# tables tested: %zu\n", table_count);
}

int main(void)
{
    static const Test tests[] = {
        {"lists encode and decode at every width", test_list_codes},
        {"decoding refuses repeats and runs that touch", test_list_order},
        {"lists are searched", test_list_search},
        {"lists are spliced", test_list_splice},
        {"damaged lists stay in bounds", test_damaged_lists},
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
