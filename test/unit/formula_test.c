/* Formulas over sets, against their truth for each key; and which sets are opened, and how. */
#include "format/formula_text.h"
#include "many/evaluate.h"

#include "check.h"
#include "run_sample.h"

#include <string.h>

/* More keys than a stripe of words holds, at a stride of 3. */
#define UNIVERSE 100000
#define SPARSE_STRIDE 1000
#define TERMS 8
#define PARTS 2

/* The terms are the keys 0 to 7, and each has two parts. */
typedef struct World {
    IstSet parts[TERMS][PARTS];
    uint8_t holds[UNIVERSE][TERMS];
    int64_t stride; /* between the keys of the universe */
    const IstFormula *formula;
    char log[64]; /* a digit for each part that was opened whole, and a letter for the others */
    size_t opened;
} World;

static World world;

static int64_t key_at(int place)
{
    return INT64_MAX - (UNIVERSE - 1 - place) * world.stride;
}

/* Term 7 has only the middle of the universe. */
static void fill_part(IstRun *run, int term, int part, uint64_t gap, uint64_t *seed)
{
    int64_t *keys = ist_alloc(run, UNIVERSE * sizeof(*keys));
    int margin = term == 7 ? UNIVERSE / 3 : 0;
    size_t count = 0;
    for (int place = margin; place < UNIVERSE - margin && gap > 0; place++) {
        if (random_below(seed, gap) == 0) {
            world.holds[place][term] = true;
            keys[count++] = key_at(place);
        }
    }
    world.parts[term][part] = ist_build(run, (IstKeys){keys, count});
}

static void fill_world(IstRun *run, int64_t stride)
{
    static const uint64_t gaps[TERMS][PARTS] = {{1, 0},    {2, 0}, {3, 9},    {20, 0},
                                                {50, 900}, {0, 0}, {5000, 0}, {3, 0}};
    uint64_t seed = 1;
    memset(&world, 0, sizeof(world));
    world.stride = stride;
    for (int term = 0; term < TERMS; term++)
        for (int part = 0; part < PARTS; part++)
            fill_part(run, term, part, gaps[term][part], &seed);
}

static IstSet open_part(void *context, size_t term, size_t part, const IstSet *within)
{
    int64_t key = ist_formula_keys(world.formula)[term];
    if (world.opened + 1 < sizeof(world.log))
        world.log[world.opened++] = (char)((within == NULL ? '0' : 'a') + key);
    world.log[world.opened] = '\0';
    /* What lies outside `within` must not matter. */
    if (within != NULL && part == 1)
        return ist_combine(context, IST_INTERSECT, &world.parts[key][part], within);
    return world.parts[key][part];
}

static IstSet evaluate(IstRun *run, const char *text)
{
    IstFormulaError error;
    IstTermSize sizes[TERMS];
    world.formula = ist_formula_read(run, IST_KEY_TERMS, text, strlen(text), &error);
    world.log[world.opened = 0] = '\0';
    if (ist_failed(run))
        return ist_empty();
    CHECK(world.formula != NULL, "refused %s", text);
    for (uint32_t i = 0; i < world.formula->term_count; i++) {
        const IstSet *parts = world.parts[ist_formula_keys(world.formula)[i]];
        sizes[i] = (IstTermSize){ist_count(&parts[1]) > 0 ? PARTS : 1,
                                 ist_count(&parts[0]) + ist_count(&parts[1]),
                                 ist_extent_of_all(parts, PARTS)};
    }
    return ist_formula_members(run, world.formula, &(IstTermSets){sizes, open_part, run});
}

/* Writes a random formula, and its truth for each combination of the terms. */
static char *draw_formula(char *out, int depth, uint64_t *seed, bool *truth)
{
    bool negated = random_below(seed, 4) == 0;
    bool is_or = random_below(seed, 2) == 0;
    int children = depth > 0 && random_below(seed, 5) > 0 ? 2 + (int)random_below(seed, 4) : 0;
    int term = (int)random_below(seed, TERMS);
    *out++ = negated ? '!' : ' ';
    for (int i = 0; i < 1 << TERMS; i++)
        truth[i] = children > 0 ? !is_or : i >> term & 1;
    for (int child = 0; child < children; child++) {
        bool other[1 << TERMS];
        *out++ = (is_or ? "(|" : "(&")[child > 0];
        out = draw_formula(out, depth - 1, seed, other);
        for (int i = 0; i < 1 << TERMS; i++)
            truth[i] = is_or ? truth[i] || other[i] : truth[i] && other[i];
    }
    *out++ = (char)(children > 0 ? ')' : '0' + term);
    *out = '\0';
    for (int i = 0; i < 1 << TERMS; i++)
        truth[i] ^= negated;
    return out;
}

static void check_members(int64_t stride)
{
    static int64_t expected[UNIVERSE];
    static uint8_t combination[UNIVERSE];
    IstRun sets;
    uint64_t seed = (uint64_t)stride;
    run_sample_start(&sets);
    fill_world(&sets, stride);
    for (int key = 0; key < UNIVERSE; key++)
        for (int term = 0; term < TERMS; term++)
            combination[key] |= (uint8_t)(world.holds[key][term] << term);
    for (int round = 0; round < 60; round++) {
        char text[1024];
        bool truth[1 << TERMS];
        size_t count = 0;
        IstRun run;
        run_sample_start(&run);
        draw_formula(text, 1 + round % 3, &seed, truth);
        for (int key = 0; key < UNIVERSE; key++) {
            if (truth[combination[key]] != truth[0])
                expected[count++] = key_at(key);
        }
        IstSet members = evaluate(&run, text);
        IstSet batch = ist_batch((IstKeys){expected, count});
        CHECK(world.formula->nodes[0].holds_of_none == truth[0], "%s", text);
        CHECK(ist_equal(&run, &members, &batch) && !ist_failed(&run), "%s", text);
        ist_run_release(&run);
    }
    ist_run_release(&sets);
}

static void test_members(void)
{
    check_members(1);
    check_members(3);
    check_members(SPARSE_STRIDE);
}

static void test_order(void)
{
    static const char *const cases[][2] = {
        {"0 & 1 & 6 & 3", "6d"}, /* nothing is left for 1 and 0 */
        {"0 & 1 & 3", "3ba"},    {"!1 & 0 & 3", "3ab"},  {"!(!0 | !3)", "3a"},
        {"(0 | 2) & 3", "3acc"}, {"0 & (3 | 6)", "36a"}, {"0 & 1 & 5", ""},
        {"3 & !5", "3"},         {"3 | 0 & 5", "3"},
    };
    IstRun run;
    run_sample_start(&run);
    fill_world(&run, SPARSE_STRIDE);
    world.parts[6][0] = ist_combine(&run, IST_EXCEPT, &world.parts[6][0], &world.parts[3][0]);
    for (size_t i = 0; i < LENGTH(cases); i++) {
        evaluate(&run, cases[i][0]);
        CHECK(strcmp(world.log, cases[i][1]) == 0, "%s opened %s", cases[i][0], world.log);
    }
    ist_run_release(&run);
}

static void test_unknown_terms(void)
{
    static const struct {
        const char *text;
        IstTruth truth;
    } cases[] = {{"!2", IST_UNKNOWN},      {"2 & 0", IST_FALSE},   {"2 & 1", IST_UNKNOWN},
                 {"2 | 1", IST_TRUE},      {"0 | 2", IST_UNKNOWN}, {"!(2 & !1)", IST_TRUE},
                 {"!(2 | 0)", IST_UNKNOWN}};
    IstRun run;
    run_sample_start(&run);
    for (size_t i = 0; i < LENGTH(cases); i++) {
        IstFormulaError error;
        const IstFormula *formula =
            ist_formula_read(&run, IST_KEY_TERMS, cases[i].text, strlen(cases[i].text), &error);
        uint8_t terms[3];
        /* A key is its own truth. */
        for (uint32_t term = 0; term < formula->term_count; term++)
            terms[term] = (uint8_t)ist_formula_keys(formula)[term];
        CHECK(ist_formula_truth(formula->nodes, terms) == cases[i].truth, "%s", cases[i].text);
    }
    ist_run_release(&run);
}

static int allocations_left;

static bool fail_in_turn(IstFault fault)
{
    return fault == IST_FAULT_ALLOC && allocations_left-- == 0;
}

static void test_no_memory(void)
{
    IstRun sets;
    int turn = 0;
    run_sample_start(&sets);
    fill_world(&sets, 1);
    do {
        IstRun run;
        run_sample_start(&run);
        run.inject = fail_in_turn;
        allocations_left = turn++;
        IstSet members = evaluate(&run, "(2 | 4 & 1 | 6) & 3 & !(7 | 4) | 1 & !(2 & 7)");
        CHECK(allocations_left < 0 ? run.status == IST_NO_MEMORY : !ist_failed(&run), "turn %d",
              turn);
        CHECK((ist_count(&members) == 0) == ist_failed(&run), "turn %d", turn);
        ist_run_release(&run);
    } while (allocations_left < 0);
    CHECK(turn > 10, "only %d allocations", turn);
    ist_run_release(&sets);
}

int main(void)
{
    static const Test tests[] = {
        {"the members are the keys of which the formula is true", test_members},
        {"the smallest set is read whole, and the others only within it", test_order},
        {"an unknown term leaves open only what depends on it", test_unknown_terms},
        {"each allocation may fail", test_no_memory},
    };
    return run_tests(tests, LENGTH(tests));
}
