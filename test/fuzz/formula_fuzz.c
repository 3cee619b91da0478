/*
 * The formula reader, for keys and for names. A second reader, which keeps a stack and builds no
 * tree, must accept the same texts and find the same truth in 64 worlds at once. The terms' sets
 * are the worlds in which they are true, so it knows the members of the result too.
 */
#include "fuzz.h"

#include "format/formula_text.h"
#include "many/evaluate.h"

#include <ctype.h>
#include <errno.h>
#include <string.h>

#define WORLDS 64

/* In world 0 every term is false. */
static uint64_t worlds_of(const void *term, size_t length)
{
    uint64_t state = length;
    for (size_t i = 0; i < length; i++)
        state = random_next(&state) + ((const uint8_t *)term)[i];
    return random_next(&state) & ~(uint64_t)1;
}

/* Moves past the term, or gives NULL. */
static const char *read_term(IstFormulaTerms terms, const char *at, char *name, uint64_t *worlds)
{
    size_t length = 0;
    if (terms == IST_KEY_TERMS) {
        char *end;
        errno = 0;
        int64_t key = strtoll(at, &end, 10);
        *worlds = worlds_of(&key, sizeof(key));
        return errno == 0 && end > at ? end : NULL;
    }
    if (*at == '"') {
        for (at++; *at != '"' || *++at == '"'; at++) {
            if (*at == '\0')
                return NULL;
            name[length++] = *at;
        }
    } else {
        while (*at != '\0' &&
               (isalnum((uint8_t)*at) || (uint8_t)*at > 127 || strchr("_-.:/=", *at)))
            name[length++] = *at++;
        if (length == 0)
            return NULL;
    }
    *worlds = worlds_of(name, length);
    return at;
}

/* An open parenthesis: the alternatives that are complete, the one being read, and its pending `!`.
 */
typedef struct Level {
    uint64_t any;
    uint64_t all;
    uint64_t flip;
} Level;

static bool model(IstRun *run, IstFormulaTerms terms, const char *at, uint64_t *truth)
{
    const Level fresh = {0, UINT64_MAX, 0};
    char *name = ist_alloc(run, strlen(at) + 1);
    Level *bottom = ist_alloc(run, (strlen(at) + 1) * sizeof(Level));
    Level *top = bottom;
    bool wants_operand = true;
    *top = fresh;
    while (*(at += strspn(at, " \t\n\v\f\r")) != '\0') {
        uint64_t operand = top->any | top->all;
        if (wants_operand && *at == '!') {
            top->flip = ~top->flip;
        } else if (wants_operand && *at == '(') {
            *++top = fresh;
        } else if (!wants_operand && (*at == '&' || *at == '|')) {
            *top = *at == '|' ? (Level){operand, UINT64_MAX, 0} : (Level){top->any, top->all, 0};
            wants_operand = true;
        } else if (!wants_operand && *at == ')' && top > bottom) {
            top--;
            top->all &= operand ^ top->flip;
        } else if (wants_operand && (at = read_term(terms, at, name, &operand)) != NULL) {
            top->all &= operand ^ top->flip;
            wants_operand = false;
            continue;
        } else {
            return false;
        }
        at++;
    }
    *truth = top->any | top->all;
    return !wants_operand && top == bottom;
}

typedef struct Terms {
    IstRun *run;
    uint64_t *worlds;
} Terms;

/* Between the keys of two worlds: 1 makes bitmaps, and more makes lists. */
static int64_t stride;

static IstSet set_of(IstRun *run, uint64_t worlds)
{
    int64_t *keys = ist_alloc(run, WORLDS * sizeof(*keys));
    size_t count = 0;
    for (; worlds != 0; worlds &= worlds - 1)
        keys[count++] = (__builtin_ctzll(worlds) - WORLDS / 2) * stride;
    return ist_build(run, (IstKeys){keys, count});
}

static IstSet open_term(void *context, size_t term, size_t part, const IstSet *within)
{
    const Terms *terms = context;
    (void)within;
    return set_of(terms->run, terms->worlds[term] & (part == 0 ? UINT32_MAX : ~(uint64_t)0xffff));
}

static void expect_truth(IstRun *run, IstFormulaTerms kind, const IstFormula *formula,
                         uint64_t truth)
{
    Terms terms = {run, ist_alloc(run, formula->term_count * sizeof(uint64_t))};
    IstTermSize *sizes = ist_alloc(run, formula->term_count * sizeof(*sizes));
    uint8_t *values = ist_alloc(run, formula->term_count);
    for (uint32_t i = 0; i < formula->term_count; i++) {
        if (kind == IST_KEY_TERMS) {
            terms.worlds[i] = worlds_of(&ist_formula_keys(formula)[i], sizeof(int64_t));
        } else {
            IstFormulaName name = ist_formula_names(formula)[i];
            const char *bytes = (const char *)formula + name.offset;
            CHECK(ist_formula_find(formula, bytes, name.length) == (int)i, "a name is lost");
            terms.worlds[i] = worlds_of(bytes, name.length);
        }
        IstSet set = set_of(run, terms.worlds[i]);
        sizes[i] = (IstTermSize){2, ist_count(&set), ist_extent_of(&set)};
    }
    for (int world = 0; world < WORLDS; world++) {
        for (uint32_t i = 0; i < formula->term_count; i++)
            values[i] = terms.worlds[i] >> world & 1;
        CHECK(ist_formula_truth(formula->nodes, values) == (truth >> world & 1), "world %d", world);
    }
    CHECK(formula->nodes[0].holds_of_none == (truth & 1), "wrong of a key in no set");
    IstSet members = ist_formula_members(run, formula, &(IstTermSets){sizes, open_term, &terms});
    IstSet expected = set_of(run, truth & 1 ? ~truth : truth);
    CHECK(ist_equal(run, &members, &expected), "wrong members");
}

static void expect_same_when_written(IstRun *run, const IstFormula *formula, uint64_t truth)
{
    IstFormulaError error;
    const char *text = ist_formula_write(run, formula);
    const IstFormula *again = ist_formula_read(run, IST_KEY_TERMS, text, strlen(text), &error);
    uint64_t written = 0;
    CHECK(again != NULL && strcmp(ist_formula_write(run, again), text) == 0, "wrote %s", text);
    CHECK(model(run, IST_KEY_TERMS, text, &written) && written == truth, "wrote %s", text);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    stride = (int64_t)1 << size % 7;
    for (IstFormulaTerms terms = IST_KEY_TERMS; terms <= IST_NAME_TERMS; terms++) {
        IstRun run;
        IstFormulaError error;
        uint64_t truth = 0;
        fuzz_start(&run, size);
        const IstFormula *formula = ist_formula_read(&run, terms, (const char *)data, size, &error);
        char *text = memcpy(ist_alloc(&run, size + 1), data, size);
        text[size] = '\0';
        CHECK(formula != NULL || error.offset + error.length <= size, "the token is outside");
        /* The model reads C strings, and has no limits. */
        if (strlen(text) == size && (formula != NULL || error.fault <= IST_FORMULA_KEY_RANGE)) {
            CHECK(model(&run, terms, text, &truth) == (formula != NULL), "the readers disagree");
            if (formula != NULL)
                expect_truth(&run, terms, formula, truth);
            if (formula != NULL && terms == IST_KEY_TERMS)
                expect_same_when_written(&run, formula, truth);
        }
        CHECK(!ist_failed(&run), "status %d", run.status);
        ist_run_release(&run);
    }
    return 0;
}
