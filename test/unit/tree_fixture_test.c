/*
 * The frozen forms. test/unit/fixtures holds each set below as stored (.ist) and in the binary form
 * (.bin). Users' tables and dumps hold such bytes, so these files and hashes never change: a new
 * version of a form adds its own. The hashes come from the formula in docs/format.md.
 */
#include <string.h>

#include "format/binary.h"
#include "tree_model.h"

/* `count` runs of `length` keys, `step` apart. */
typedef struct Stripes {
    IstOperation op; /* how they are applied to those before */
    int64_t first;
    uint64_t step;
    size_t count;
    size_t length;
} Stripes;

typedef struct Fixture {
    const char *name;
    Stripes stripes[6];
    uint32_t height;
    const char *forms; /* of its leaves: list, bitmap, runs */
    uint64_t removed_keys;
    uint64_t hashes[2]; /* with the seeds 0 and 1 */
} Fixture;

#define ADD IST_UNION
#define GAP ((uint64_t)1 << 55)

static const Fixture fixtures[] = {
    {"empty", {{0}}, 0, "", 0, {0x48218226ff3cd4bf, 0xdce423fc82c0d5b8}},
    {"one", {{ADD, -7, 1, 1, 1}}, 1, "l", 0, {0xc2a8a9e1ab56fae6, 0x58aaa692e392577a}},
    {"ends",
     {{ADD, INT64_MIN, UINT64_MAX, 2, 1}},
     1,
     "l",
     0,
     {0x20c79088800543be, 0x7b93c2201ba30405}},
    {"list", {{ADD, -5000, 97, 100, 1}}, 1, "l", 0, {0x805db2c46a81e5e0, 0x7a1d56ecd8469abe}},
    {"wide-list",
     {{ADD, INT64_MIN + 1, GAP + 12345, 511, 1}},
     1,
     "l",
     0,
     {0x730b012fd7c2a429, 0x6e1dd5ad07b0bbe7}},
    {"bitmap",
     {{ADD, -1000, 3, 700, 1}, {ADD, -999, 7, 300, 1}},
     1,
     "b",
     0,
     {0x592a117cb2ba50f0, 0x85dd3c8b08c02e0b}},
    {"runs",
     {{ADD, -100000, 5000, 20, 300}, {ADD, INT64_MAX - 9, 1, 1, 10}},
     1,
     "r",
     0,
     {0xe6b1ec773d39b17c, 0x45432a22198e5318}},
    {"mixed",
     {{ADD, -200000, 2, 50000, 1}, {ADD, 0, 1001, 1500, 1}, {ADD, 2000000, 900, 700, 50}},
     2,
     "lbr",
     0,
     {0x3724d9bf6bef5ba1, 0xa14ff0073d2bfa4f}},
    {"removed",
     {{ADD, 0, 100, 3000, 1}, {IST_EXCEPT, 51300, 51300, 3, 1}},
     2,
     "l",
     3,
     {0xcca239e452dccf59, 0x31e861dad5dd6c26}},
    {"height-3", {{ADD, -9, 20, 35000, 1}}, 3, "l", 0, {0x4be74ebd9a8367b0, 0x232f904e7f227962}},
    {"height-4",
     {{ADD, 0, 20, 35000, 1}, {ADD, 3, 15, 600, 1}, {IST_EXCEPT, 20520, 10260, 30, 1}},
     4,
     "l",
     30,
     {0x52fa0880e0a1b80d, 0xfae12c57fca34938}},
    {"height-5",
     {{ADD, 0, 40, 35000, 1},
      {ADD, 1, 30, 600, 1},
      {ADD, 10002, 40, 240, 1},
      {ADD, 10013, 40, 240, 1}},
     5,
     "l",
     0,
     {0xa817501ad24d0968, 0x1ee444e6d4a54253}},
};

static Model model_of_stripes(Stripes stripes)
{
    Model model = {malloc((stripes.count * stripes.length + 1) * sizeof(int64_t)), 0};
    CHECK(model.keys, "no memory");
    for (size_t i = 0; i < stripes.count; i++)
        for (size_t j = 0; j < stripes.length; j++)
            model.keys[model.count++] = (int64_t)((uint64_t)stripes.first + i * stripes.step + j);
    return model;
}

static Model members_of(const Fixture *fixture)
{
    Model members = model_of_stripes((Stripes){0});
    for (const Stripes *stripes = fixture->stripes; stripes->count > 0; stripes++) {
        Model keys = model_of_stripes(*stripes);
        Model next = model_combine(stripes->op, members, keys);
        free(members.keys);
        free(keys.keys);
        members = next;
    }
    return members;
}

static Stored read_fixture(const Fixture *fixture, const char *suffix)
{
    char path[100];
    (void)snprintf(path, sizeof path, "test/unit/fixtures/%s.%s", fixture->name, suffix);
    FILE *file = fopen(path, "rb");
    CHECK(file && fseek(file, 0, SEEK_END) == 0, "cannot open %s", path);
    Stored stored = {.length = (size_t)ftell(file)};
    stored.bytes = malloc(stored.length);
    CHECK(stored.bytes && fseek(file, 0, SEEK_SET) == 0 &&
              fread(stored.bytes, 1, stored.length, file) == stored.length && fclose(file) == 0,
          "cannot read %s", path);
    return stored;
}

static void for_each_fixture(void (*check)(IstRun *run, const Fixture *fixture, Model members))
{
    for (size_t i = 0; i < LENGTH(fixtures); i++) {
        Model members = members_of(&fixtures[i]);
        for (int simd = IST_SIMD_OFF; simd <= IST_SIMD_AVX512; simd++) {
            IstRun run;
            start_run(&run, 1 + simd, (IstSimd)simd);
            check(&run, &fixtures[i], members);
            ist_run_release(&run);
        }
        free(members.keys);
    }
}

static void check_stored(IstRun *run, const Fixture *fixture, Model members)
{
    Stored stored = read_fixture(fixture, "ist");
    IstSet set = ist_open(run, stored.bytes, stored.length);
    check_set(run, &set, members, fixture->name);
    for (size_t i = 0; i < members.count; i += 37)
        CHECK(ist_contains(run, &set, members.keys[i]) &&
                  ist_rank(run, &set, members.keys[i]) == i + 1,
              "%s: member %zu", fixture->name, i);

    IstShape shape = ist_describe(run, &set);
    CHECK(shape.height == fixture->height && shape.removed_keys == fixture->removed_keys &&
              !shape.list_leaves == !strchr(fixture->forms, 'l') &&
              !shape.bitmap_leaves == !strchr(fixture->forms, 'b') &&
              !shape.run_leaves == !strchr(fixture->forms, 'r'),
          "%s: height %u, %zu removed", fixture->name, shape.height, (size_t)shape.removed_keys);
    for (uint64_t seed = 0; seed < 2; seed++)
        CHECK(ist_hash(run, &set, seed) == fixture->hashes[seed], "%s: hash", fixture->name);
    free(stored.bytes);
}

static void check_binary(IstRun *run, const Fixture *fixture, Model members)
{
    Stored binary = read_fixture(fixture, "bin");
    IstSet set = ist_binary_read(run, binary.bytes, binary.length);
    check_set(run, &set, members, fixture->name);

    CHECK(ist_binary_size(run, &set) == binary.length, "%s: size", fixture->name);
    uint8_t *written = ist_alloc(run, binary.length);
    ist_binary_write(run, &set, written, binary.length);
    CHECK(memcmp(written, binary.bytes, binary.length) == 0, "%s: bytes", fixture->name);
    free(binary.bytes);
}

static Stored replay(IstRun *run, const Fixture *fixture)
{
    IstSet set = ist_empty();
    for (const Stripes *stripes = fixture->stripes; stripes->count > 0; stripes++) {
        Model keys = model_of_stripes(*stripes);
        IstSet batch = ist_batch(model_keys(keys));
        set = ist_combine(run, stripes->op, &set, &batch);
        free(keys.keys);
    }
    return store_set(run, set);
}

/* FNV-1a of all that the replays store. */
static uint64_t replayed = 0xcbf29ce484222325;

static void check_replay(IstRun *run, const Fixture *fixture, Model members)
{
    Stored stored = replay(run, fixture);
    IstSet set = ist_open(run, stored.bytes, stored.length);
    check_set(run, &set, members, fixture->name);
    for (size_t i = 0; i < stored.length; i++)
        replayed = (replayed ^ ((const uint8_t *)stored.bytes)[i]) * 0x100000001b3;
    free(stored.bytes);
}

static void check_later_version(IstRun *run, const Fixture *fixture, Model members)
{
    Stored stored = read_fixture(fixture, "ist");
    stored.bytes[0] = IST_FORMAT_VERSION + 1;
    ist_open(run, stored.bytes, stored.length);
    CHECK(run->status == IST_UNKNOWN_VERSION, "%s, of %zu members", fixture->name, members.count);
    free(stored.bytes);
}

static void test_stored(void)
{
    for_each_fixture(check_stored);
}

static void test_binary(void)
{
    for_each_fixture(check_binary);
}

/*
 * Shows that every processor and instruction set writes the same bytes. A writer that is retuned
 * gives other valid ones, and then this takes the new sum.
 */
static void test_replay(void)
{
    for_each_fixture(check_replay);
    CHECK(replayed == 0x46315f45d2d16725, "the sum is %#llx", (unsigned long long)replayed);
}

static void test_later_version(void)
{
    for_each_fixture(check_later_version);
}

int main(void)
{
    static const Test tests[] = {
        {"stored fixtures open with their members, shapes and hashes", test_stored},
        {"binary fixtures are read, and written again", test_binary},
        {"the same steps give the same stored bytes", test_replay},
        {"a later version is refused", test_later_version},
    };
    return run_tests(tests, LENGTH(tests));
}
