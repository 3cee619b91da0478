/* Reads a formula by recursive descent, and then numbers its distinct terms. */
#include "format/formula_text.h"

#include "parallel/sort.h"

#include <stdlib.h>
#include <string.h>

typedef struct Name {
    const char *bytes;
    uint32_t length;
    uint32_t place; /* among the terms as they were written */
} Name;

typedef struct Reader {
    IstFormulaTerms terms;
    const char *text;
    size_t length;
    size_t at; /* never on white space */
    int level;
    IstFormulaError *error;

    IstFormulaNode *nodes;
    size_t node_count;
    /* A node's term is its place in one of these, until the terms are numbered. */
    int64_t *keys;
    Name *names;
    size_t term_count;
    char *spellings; /* the names, without their quotes */
    size_t spelled;
} Reader;

/* ---- Tokens ---- */

static bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

/* Bytes above 127 count, so a token never ends within a character. */
static bool is_bare(char c)
{
    return is_digit(c) || ((c | 0x20) >= 'a' && (c | 0x20) <= 'z') || (unsigned char)c > 127 ||
           (c != '\0' && strchr("_-.:/=", c) != NULL);
}

static bool is_at(const Reader *reader, size_t at, char c)
{
    return at < reader->length && reader->text[at] == c;
}

static void move_to(Reader *reader, size_t at)
{
    while (at < reader->length &&
           (reader->text[at] == ' ' || (reader->text[at] >= '\t' && reader->text[at] <= '\r')))
        at++;
    reader->at = at;
}

static bool take(Reader *reader, char c)
{
    if (!is_at(reader, reader->at, c))
        return false;
    move_to(reader, reader->at + 1);
    return true;
}

static size_t end_of_bare(const Reader *reader, size_t at)
{
    while (at < reader->length && is_bare(reader->text[at]))
        at++;
    return at;
}

/* Blames the next token: a word, or else one byte. */
static bool refuse(const Reader *reader, IstFormulaFault fault, const char *expected)
{
    size_t end = end_of_bare(reader, reader->at + is_at(reader, reader->at, '+'));

    end += end == reader->at && end < reader->length;
    *reader->error = (IstFormulaError){fault, reader->at, end - reader->at, expected};
    return false;
}

/* ---- Terms ---- */

static bool read_key(Reader *reader)
{
    bool negative = is_at(reader, reader->at, '-');
    size_t start = reader->at + (negative || is_at(reader, reader->at, '+'));
    size_t end = start;
    bool overflows = false;
    int64_t key = 0;

    for (; end < reader->length && is_digit(reader->text[end]); end++) {
        int digit = reader->text[end] - '0';

        overflows |= __builtin_mul_overflow(key, 10, &key);
        overflows |= __builtin_add_overflow(key, negative ? -digit : digit, &key);
    }
    if (end == start || end != end_of_bare(reader, end))
        return refuse(reader, IST_FORMULA_SYNTAX, "a whole number, \"!\" or \"(\"");
    if (overflows)
        return refuse(reader, IST_FORMULA_KEY_RANGE, NULL);
    reader->keys[reader->term_count] = key;
    move_to(reader, end);
    return true;
}

/* Gives the place after the closing quote, or 0 if there is none. */
static size_t spell_quoted(Reader *reader)
{
    for (size_t at = reader->at + 1; at < reader->length; at++) {
        if (reader->text[at] == '"' && !is_at(reader, ++at, '"'))
            return at;
        reader->spellings[reader->spelled++] = reader->text[at];
    }
    return 0;
}

static bool read_name(Reader *reader)
{
    size_t start = reader->spelled;
    size_t end = end_of_bare(reader, reader->at);

    if (end > reader->at) {
        memcpy(reader->spellings + start, reader->text + reader->at, end - reader->at);
        reader->spelled += end - reader->at;
    } else if (!is_at(reader, reader->at, '"')) {
        return refuse(reader, IST_FORMULA_SYNTAX, "a name, \"!\" or \"(\"");
    } else if ((end = spell_quoted(reader)) == 0) {
        return refuse(reader, IST_FORMULA_SYNTAX, "a second double quote to end this name");
    }
    reader->names[reader->term_count] =
        (Name){reader->spellings + start, (uint32_t)(reader->spelled - start),
               (uint32_t)reader->term_count};
    move_to(reader, end);
    return true;
}

static bool read_term(Reader *reader)
{
    if (reader->term_count == IST_FORMULA_MAX_TERMS)
        return refuse(reader, IST_FORMULA_TOO_MANY_TERMS, NULL);
    if (!(reader->terms == IST_KEY_TERMS ? read_key(reader) : read_name(reader)))
        return false;
    reader->nodes[reader->node_count++] =
        (IstFormulaNode){.size = 1, .term = (uint16_t)reader->term_count++, .kind = IST_TERM};
    return true;
}

/* ---- The grammar. Each rule appends one subtree. ---- */

static bool read_group(Reader *reader, IstFormulaKind kind);

static bool read_one(Reader *reader)
{
    IstFormulaNode *node = reader->nodes + reader->node_count;
    bool negates = is_at(reader, reader->at, '!');

    if (!negates && !is_at(reader, reader->at, '('))
        return read_term(reader);
    if (++reader->level > IST_FORMULA_MAX_LEVELS)
        return refuse(reader, IST_FORMULA_TOO_DEEP, NULL);
    move_to(reader, reader->at + 1);
    if (!(negates ? read_one(reader) : read_group(reader, IST_OR)))
        return false;
    if (!negates && !take(reader, ')'))
        return refuse(reader, IST_FORMULA_SYNTAX, "\"&\", \"|\" or \")\"");
    node->negated ^= negates;
    node->holds_of_none ^= negates;
    reader->level--;
    return true;
}

/* Reads an operand of a group. One that is a group of the same kind gives its children instead. */
static bool read_operand(Reader *reader, IstFormulaKind kind)
{
    IstFormulaNode *node = reader->nodes + reader->node_count;

    if (!(kind == IST_OR ? read_group(reader, IST_AND) : read_one(reader)))
        return false;
    if (node->kind == kind && !node->negated) {
        memmove(node, node + 1, (node->size - 1U) * sizeof *node);
        reader->node_count--;
    }
    return true;
}

static bool read_group(Reader *reader, IstFormulaKind kind)
{
    size_t start = reader->node_count;
    IstFormulaNode *group = reader->nodes + start;

    do {
        if (!read_operand(reader, kind))
            return false;
    } while (take(reader, kind == IST_OR ? '|' : '&'));

    size_t below = reader->node_count - start;

    if (group->size == below)
        return true;
    memmove(group + 1, group, below * sizeof *group);
    reader->node_count++;
    *group = (IstFormulaNode){
        .size = (uint16_t)(below + 1), .kind = (uint8_t)kind, .holds_of_none = kind == IST_AND};
    IST_EACH_CHILD(child, group)
    {
        if (ist_narrows(child, group))
            group->holds_of_none = child->holds_of_none;
    }
    return true;
}

/* ---- Numbering the terms ---- */

/* With the reader's nodes, and `term_bytes` to fill in after them. */
static IstFormula *new_formula(IstRun *run, const Reader *reader, size_t terms, size_t term_bytes)
{
    size_t node_bytes = reader->node_count * sizeof(IstFormulaNode);
    size_t bytes = sizeof(IstFormula) + node_bytes + term_bytes;
    IstFormula *formula = ist_failed(run) ? NULL : ist_alloc(run, bytes);

    if (formula != NULL) {
        *formula = (IstFormula){bytes, (uint32_t)reader->node_count, (uint32_t)terms};
        memcpy(formula->nodes, reader->nodes, node_bytes);
    }
    return formula;
}

static IstFormula *number_keys(IstRun *run, const Reader *reader)
{
    IstKeys sorted = ist_sort(run, reader->keys, reader->term_count);
    IstFormula *formula = new_formula(run, reader, sorted.count, sorted.count * sizeof(int64_t));

    if (formula == NULL)
        return NULL;
    memcpy(formula->nodes + formula->node_count, sorted.keys, sorted.count * sizeof(int64_t));
    for (IstFormulaNode *node = formula->nodes; node < formula->nodes + reader->node_count;
         node++) {
        if (node->kind == IST_TERM)
            node->term =
                (uint16_t)(ist_rank_in_keys(sorted.keys, sorted.count, reader->keys[node->term]) -
                           1);
    }
    return formula;
}

static int compare_names(const void *a, const void *b)
{
    const Name *first = a;
    const Name *second = b;

    return ist_compare_names(first->bytes, first->length, second->bytes, second->length);
}

static IstFormula *number_names(IstRun *run, const Reader *reader)
{
    uint16_t *numbers = ist_alloc(run, reader->term_count * sizeof *numbers);
    Name *names = reader->names;
    size_t count = 0;
    size_t name_bytes = 0;

    if (numbers == NULL)
        return NULL;
    qsort(names, reader->term_count, sizeof *names, compare_names);
    for (size_t i = 0; i < reader->term_count; i++) {
        if (count == 0 || compare_names(&names[count - 1], &names[i]) != 0) {
            name_bytes += names[i].length;
            names[count++] = names[i];
        }
        numbers[names[i].place] = (uint16_t)(count - 1);
    }

    IstFormula *formula =
        new_formula(run, reader, count, count * sizeof(IstFormulaName) + name_bytes);

    if (formula == NULL)
        return NULL;

    IstFormulaName *listed = (IstFormulaName *)(formula->nodes + formula->node_count);
    size_t offset = formula->bytes - name_bytes;

    for (size_t i = 0; i < count; offset += names[i++].length) {
        listed[i] = (IstFormulaName){(uint32_t)offset, names[i].length};
        memcpy((char *)formula + offset, names[i].bytes, names[i].length);
    }
    for (size_t i = 0; i < formula->node_count; i++)
        formula->nodes[i].term = numbers[formula->nodes[i].term];
    return formula;
}

IstFormula *ist_formula_read(IstRun *run, IstFormulaTerms terms, const char *text, size_t length,
                             IstFormulaError *error)
{
    Reader reader = {.terms = terms, .text = text, .length = length, .error = error};
    /* An operator stands between any two terms, and a group has at least two children. */
    size_t most_terms = length / 2 < IST_FORMULA_MAX_TERMS ? length / 2 + 1 : IST_FORMULA_MAX_TERMS;

    if (length > IST_FORMULA_MAX_BYTES) {
        *error = (IstFormulaError){.fault = IST_FORMULA_TOO_LONG};
        return NULL;
    }
    reader.nodes = ist_alloc(run, 2 * most_terms * sizeof *reader.nodes);
    if (terms == IST_KEY_TERMS) {
        reader.keys = ist_alloc(run, most_terms * sizeof *reader.keys);
    } else {
        reader.names = ist_alloc(run, most_terms * sizeof *reader.names);
        reader.spellings = ist_alloc(run, length + 1);
    }
    move_to(&reader, 0);
    if (ist_failed(run) || !read_group(&reader, IST_OR))
        return NULL;
    if (reader.at < length) {
        refuse(&reader, IST_FORMULA_SYNTAX, "\"&\", \"|\" or the end");
        return NULL;
    }
    return terms == IST_KEY_TERMS ? number_keys(run, &reader) : number_names(run, &reader);
}
