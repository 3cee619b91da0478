/* The kernels for Elias-Fano lists, of every table, against naive models. */
#include "kernel_samples.h"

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
            bool *matched = buffer(count);
            size_t matches = tables[t]->list_match(&list, keys, count, matched);
            tables[t]->list_locate(&list, keys, count, places);
            for (size_t i = 0; i < count; i++) {
                bool found, has = model_has(values, list.count, keys[i]);
                uint32_t rank = tables[t]->list_search(&list, keys[i], &found);
                CHECK(rank == model_rank(values, list.count, keys[i]) && found == has &&
                          places[i] == 2 * rank + has && matched[i] == has,
                      "table %zu, round %d, key %zu of %zu", t, round, i, count);
                matches -= has;
            }
            CHECK(matches == 0, "table %zu, round %d", t, round);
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
            CHECK(tables[t]->list_match(&list, keys, count, buffer(count)) <= count, "table %zu",
                  t);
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

int main(void)
{
    static const Test tests[] = {
        {"lists encode and decode at every width", test_list_codes},
        {"decoding refuses repeats and runs that touch", test_list_order},
        {"lists are searched", test_list_search},
        {"lists are spliced", test_list_splice},
        {"damaged lists stay in bounds", test_damaged_lists},
    };
    find_tables();
    return run_tests(tests, LENGTH(tests));
}
