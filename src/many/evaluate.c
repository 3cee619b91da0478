/*
 * A node is true of finitely many keys, or false of finitely many. Only that finite side is ever
 * computed, so negation costs nothing. A child whose finite side bounds its parent's *narrows* it:
 * `a` in `a & !b`, and by De Morgan `!a` in `!a | b`. The parent's side is then the intersection of
 * those children's, less the union of the others'. With no such child it is the union of all.
 *
 * The narrowing children go from the smallest up, and what is left after each is handed down to
 * the next as `within`, so that a large set is searched only where a small one has members.
 */
#include "many/evaluate.h"

#include "many/multiway.h"

#include <stdlib.h>

/*
 * An operand of a union is first cut down to `within`, unless that has this many times its members
 * (each cut reads `within` again), or would keep more than one in so many of them.
 */
#define MAX_WITHIN_RATIO 2
#define MIN_CUT_GAIN 4

typedef struct Evaluation {
    IstRun *run;
    const IstFormulaNode *nodes;
    const IstTermSets *sets;
    IstTermSize *sizes; /* for each node: a bound on its side, and the operands it gives a union */
} Evaluation;

/* A node's side, as far as `within` goes. Other members may be wrong, unless there are none. */
typedef struct Side {
    IstSet set;
    bool is_inside;
} Side;

typedef struct Child {
    const IstFormulaNode *node;
    uint64_t members;
} Child;

static const IstTermSize *size_of(const Evaluation *evaluation, const IstFormulaNode *node)
{
    return &evaluation->sizes[node - evaluation->nodes];
}

static bool narrows(const IstFormulaNode *child, const IstFormulaNode *parent)
{
    return child->holds_of_none == (parent->kind == IST_OR);
}

static IstTermSize bound(const Evaluation *evaluation, const IstFormulaNode *node)
{
    uint64_t least = UINT64_MAX;
    uint64_t sum = 0;
    bool narrowed = false;

    if (node->kind == IST_TERM)
        return evaluation->sets->sizes[node->term];
    IST_EACH_CHILD(child, node)
    {
        uint64_t members = size_of(evaluation, child)->members;

        if (__builtin_add_overflow(sum, members, &sum))
            sum = UINT64_MAX;
        if (narrows(child, node)) {
            narrowed = true;
            least = members < least ? members : least;
        }
    }
    return (IstTermSize){1, narrowed ? least : sum};
}

static Side evaluate(const Evaluation *evaluation, const IstFormulaNode *node,
                     const IstSet *within);

/* Operand i of those that a node gives a union. */
static Side operand(const Evaluation *evaluation, const IstFormulaNode *node, size_t i,
                    const IstSet *within)
{
    const IstTermSets *sets = evaluation->sets;

    if (node->kind != IST_TERM)
        return evaluate(evaluation, node, within);
    return (Side){sets->open(sets->context, node->term, i, within), within == NULL};
}

static bool cut_pays(const IstSet *set, const IstSet *within)
{
    uint64_t span = (uint64_t)set->max - (uint64_t)set->min;

    return ist_count(within) / MAX_WITHIN_RATIO <= ist_count(set) &&
           ist_count(within) <= span / MIN_CUT_GAIN;
}

static Side unite(const Evaluation *evaluation, const Child *children, size_t count,
                  const IstSet *within)
{
    IstRun *run = evaluation->run;
    size_t total = 0;

    for (size_t i = 0; i < count; i++)
        total += size_of(evaluation, children[i].node)->parts;
    if (total == 0)
        return (Side){ist_empty(), true};

    IstSet *operands = ist_alloc(run, total * sizeof *operands);
    size_t filled = 0;
    bool is_inside = true;

    for (size_t i = 0; i < count; i++) {
        const IstFormulaNode *node = children[i].node;

        for (size_t part = 0; part < size_of(evaluation, node)->parts; part++) {
            if (ist_stopped(run))
                return (Side){ist_empty(), true};

            Side side = operand(evaluation, node, part, within);

            if (total == 1)
                return side;
            if (!side.is_inside && cut_pays(&side.set, within))
                side = (Side){ist_combine(run, IST_INTERSECT, within, &side.set), true};
            operands[filled++] = side.set;
            is_inside &= side.is_inside;
        }
    }
    return (Side){ist_combine_many(run, IST_UNION, operands, filled), is_inside};
}

static int compare_children(const void *a, const void *b)
{
    const Child *first = a;
    const Child *second = b;

    if (first->members != second->members)
        return first->members < second->members ? -1 : 1;
    return (first->node > second->node) - (first->node < second->node);
}

/* Appends the children that narrow the node, or the others but for the empty ones. */
static size_t list_children(const Evaluation *evaluation, const IstFormulaNode *node,
                            bool narrowing, Child *out)
{
    size_t count = 0;

    IST_EACH_CHILD(child, node)
    {
        uint64_t members = size_of(evaluation, child)->members;

        if (narrows(child, node) == narrowing && (narrowing || members > 0))
            out[count++] = (Child){child, members};
    }
    return count;
}

static Side evaluate_group(const Evaluation *evaluation, const IstFormulaNode *node,
                           const IstSet *within)
{
    IstRun *run = evaluation->run;
    size_t count = 0;

    IST_EACH_CHILD(child, node)
    count++;

    Child *children = ist_alloc(run, count * sizeof *children);

    if (children == NULL)
        return (Side){ist_empty(), true};

    size_t narrowing = list_children(evaluation, node, true, children);
    size_t others = list_children(evaluation, node, false, children + narrowing);
    IstSet left;

    if (narrowing == 0)
        return unite(evaluation, children, others, within);
    qsort(children, narrowing, sizeof *children, compare_children);
    for (size_t i = 0; i < narrowing; i++) {
        Side side = evaluate(evaluation, children[i].node, within);

        left = side.is_inside ? side.set : ist_combine(run, IST_INTERSECT, within, &side.set);
        if (ist_count(&left) == 0 || ist_stopped(run))
            return (Side){ist_empty(), true};
        within = &left;
    }
    if (others > 0) {
        Side removed = unite(evaluation, children + narrowing, others, &left);

        left = ist_combine(run, IST_EXCEPT, &left, &removed.set);
    }
    return (Side){left, true};
}

static Side evaluate(const Evaluation *evaluation, const IstFormulaNode *node, const IstSet *within)
{
    Child alone = {node, size_of(evaluation, node)->members};

    if (alone.members == 0)
        return (Side){ist_empty(), true};
    return node->kind == IST_TERM ? unite(evaluation, &alone, 1, within)
                                  : evaluate_group(evaluation, node, within);
}

IstSet ist_formula_members(IstRun *run, const IstFormula *formula, const IstTermSets *sets)
{
    Evaluation evaluation = {run, formula->nodes, sets,
                             ist_alloc(run, formula->node_count * sizeof(IstTermSize))};

    if (evaluation.sizes == NULL)
        return ist_empty();
    for (size_t i = formula->node_count; i-- > 0;)
        evaluation.sizes[i] = bound(&evaluation, &formula->nodes[i]);

    Side side = evaluate(&evaluation, formula->nodes, NULL);

    return ist_failed(run) ? ist_empty() : side.set;
}
