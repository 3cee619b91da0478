#include "many/formula.h"

#include <string.h>

int ist_compare_names(const char *a, size_t a_length, const char *b, size_t b_length)
{
    if (a_length != b_length)
        return a_length < b_length ? -1 : 1;
    return memcmp(a, b, a_length);
}

int ist_formula_find(const IstFormula *formula, const char *name, size_t length)
{
    const IstFormulaName *names = ist_formula_names(formula);

    for (int low = 0, end = (int)formula->term_count; low < end;) {
        int middle = (low + end) / 2;
        int order = ist_compare_names(name, length, (const char *)formula + names[middle].offset,
                                      names[middle].length);

        if (order == 0)
            return middle;
        if (order < 0)
            end = middle;
        else
            low = middle + 1;
    }
    return -1;
}

static IstTruth truth_of_group(const IstFormulaNode *group, const uint8_t *terms);

static inline IstTruth truth_of(const IstFormulaNode *node, const uint8_t *terms)
{
    IstTruth truth = node->kind == IST_TERM ? terms[node->term] : truth_of_group(node, terms);

    return truth == IST_UNKNOWN ? truth : truth ^ node->negated;
}

static IstTruth truth_of_group(const IstFormulaNode *group, const uint8_t *terms)
{
    IstTruth decisive = group->kind == IST_OR ? IST_TRUE : IST_FALSE;
    IstTruth otherwise = group->kind == IST_OR ? IST_FALSE : IST_TRUE;

    IST_EACH_CHILD(child, group)
    {
        IstTruth truth = truth_of(child, terms);

        if (truth == decisive)
            return truth;
        if (truth == IST_UNKNOWN)
            otherwise = truth;
    }
    return otherwise;
}

IstTruth ist_formula_truth(const IstFormulaNode *node, const uint8_t *terms)
{
    return truth_of(node, terms);
}
