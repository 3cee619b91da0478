/* A formula over dense sets, a stripe of words at a time, with no set between them and the result.
 */
#ifndef IST_MANY_FORMULA_WORDS_H
#define IST_MANY_FORMULA_WORDS_H

#include "many/extent.h"
#include "many/formula.h"

/* A node whose side is the union of these sets. Every term is given, unless a node above it is. */
typedef struct IstGiven {
    bool is_given;
    IstSet *sets;
    size_t count;
} IstGiven;

/* The root's side, in the words that span `extent`. `given` runs parallel to its subtree. */
IstSet ist_formula_words(IstRun *run, const IstFormulaNode *root, const IstGiven *given,
                         IstExtent extent);

#endif
