/* Writes a formula of keys. It nests no deeper than any text that reads as the same formula. */
#include "format/formula_text.h"

#include <inttypes.h>
#include <stdio.h>

#define MAX_KEY_BYTES sizeof("-9223372036854775808")
#define MAX_NODE_BYTES (sizeof(" & !") + MAX_KEY_BYTES)

static char *write_node(char *out, const IstFormulaNode *node, const int64_t *keys, bool in_and)
{
    bool enclosed = node->negated || in_and;

    if (node->negated)
        *out++ = '!';
    if (node->kind == IST_TERM)
        return out + snprintf(out, MAX_KEY_BYTES, "%" PRId64, keys[node->term]);
    if (enclosed)
        *out++ = '(';
    IST_EACH_CHILD(child, node)
    {
        if (child > node + 1) {
            *out++ = ' ';
            *out++ = node->kind == IST_AND ? '&' : '|';
            *out++ = ' ';
        }
        out = write_node(out, child, keys, node->kind == IST_AND);
    }
    if (enclosed)
        *out++ = ')';
    return out;
}

char *ist_formula_write(IstRun *run, const IstFormula *formula)
{
    char *text = ist_alloc(run, formula->node_count * MAX_NODE_BYTES);

    if (text != NULL)
        *write_node(text, formula->nodes, ist_formula_keys(formula), false) = '\0';
    return text;
}
