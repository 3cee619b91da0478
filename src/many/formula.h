/*
 * A Boolean formula over terms, and its truth. format/formula_text.h reads and writes it.
 *
 * It is one block without pointers, so a copy of its bytes is a formula too: the header, the nodes
 * in preorder, the distinct terms in ascending order, and the bytes of the terms that are names.
 */
#ifndef IST_MANY_FORMULA_H
#define IST_MANY_FORMULA_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The stated limits. A level is a parenthesis or a `!`; the levels bound all recursion. */
#define IST_FORMULA_MAX_TERMS 20000
#define IST_FORMULA_MAX_LEVELS 500
#define IST_FORMULA_MAX_BYTES ((size_t)4 << 20)

typedef enum IstFormulaKind {
    IST_TERM,
    IST_AND, /* of two or more children, */
    IST_OR   /* none of which is of the same kind, unless it is negated */
} IstFormulaKind;

typedef struct IstFormulaNode {
    uint16_t size; /* the nodes of its subtree, itself included */
    uint16_t term; /* of an IST_TERM */
    uint8_t kind;
    bool negated;
    bool holds_of_none; /* its value, after negation, when every term is false */
} IstFormulaNode;

_Static_assert(2 * IST_FORMULA_MAX_TERMS <= UINT16_MAX, "a node's size fits its field");
_Static_assert(sizeof(IstFormulaNode) % sizeof(int64_t) == 0, "the terms are aligned");

typedef struct IstFormula {
    size_t bytes;
    uint32_t node_count;
    uint32_t term_count;
    IstFormulaNode nodes[];
} IstFormula;

/* A term that is a name. The offset counts from the start of the formula. */
typedef struct IstFormulaName {
    uint32_t offset;
    uint32_t length;
} IstFormulaName;

#define IST_EACH_CHILD(child, node)                                                                \
    for (const IstFormulaNode *(child) = (node) + 1; (child) < (node) + (node)->size;              \
         (child) += (child)->size)

/*
 * A node is true of finitely many keys, or false of finitely many: those are its *side*. A child
 * narrows its parent if its side bounds the parent's: `a` in `a & !b`, and by De Morgan `!a` in
 * `!a | b`. The parent's side is the intersection of those children's, less the union of the
 * others'. If no child narrows it, it is the union of all.
 */
static inline bool ist_narrows(const IstFormulaNode *child, const IstFormulaNode *parent)
{
    return child->holds_of_none == (parent->kind == IST_OR);
}

static inline const int64_t *ist_formula_keys(const IstFormula *formula)
{
    return (const int64_t *)(formula->nodes + formula->node_count);
}

static inline const IstFormulaName *ist_formula_names(const IstFormula *formula)
{
    return (const IstFormulaName *)(formula->nodes + formula->node_count);
}

/* The order of names: by length, and then by bytes. */
int ist_compare_names(const char *a, size_t a_length, const char *b, size_t b_length);

/* The number of the term with this name, or -1. */
int ist_formula_find(const IstFormula *formula, const char *name, size_t length);

typedef enum IstTruth {
    IST_FALSE,
    IST_TRUE,
    IST_UNKNOWN
} IstTruth;

/* Three-valued, as in SQL. `terms` has an IstTruth for each term; an array of bool will do. */
IstTruth ist_formula_truth(const IstFormulaNode *node, const uint8_t *terms);

#endif
