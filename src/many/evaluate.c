/*
 * Only the finite side of each node (formula.h) is computed, so negation costs nothing.
 *
 * The narrowing children go from the smallest up, and what is left after each is handed down to
 * the next as `within`, so that a large set is searched only where a small one has members. Where
 * no set is small and all are bitmaps, a whole subtree is instead evaluated word by word.
 */
#include "many/evaluate.h"

#include "many/formula_words.h"
#include "many/multiway.h"

#include <stdlib.h>

/*
 * An operand of a union is first cut down to `within`, unless that is so many times the work, or
 * the cut would keep more than one in so many of its members.
 */
#define MAX_WITHIN_RATIO 2
#define MIN_CUT_GAIN 3

/* Members that are tried to foresee a cut, in a set so large that they cost next to nothing. */
#define SAMPLES 24
#define MIN_SAMPLED_MEMBERS 65536

/* Sets count as bitmaps if they take this many bytes for each word of their extent. */
#define MIN_BYTES_PER_WORD 6

/* Words that are combined in the time of one listed member. */
#define WORDS_PER_MEMBER 4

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

static bool is_bitmap(IstExtent extent)
{
    return ist_extent_words(extent) <= extent.bytes / MIN_BYTES_PER_WORD &&
           ist_extent_is_dense(extent);
}

/* Of an intersection. It is a bitmap if both are, and none if they lie apart. */
static IstTermSize narrowed(IstTermSize a, IstTermSize b)
{
    IstTermSize both = {1, ist_least(a.members, b.members), a.extent};

    both.extent.min = ist_higher_key(a.extent.min, b.extent.min);
    both.extent.max = ist_lower_key(a.extent.max, b.extent.max);
    if (both.members == 0 || both.extent.min > both.extent.max)
        return (IstTermSize){1, 0, IST_NO_EXTENT};
    both.extent.bytes = is_bitmap(a.extent) && is_bitmap(b.extent)
                            ? ist_extent_words(both.extent) * sizeof(uint64_t)
                            : 0;
    both.extent.filled_words = 0;
    return both;
}

static IstTermSize bound(const Evaluation *evaluation, const IstFormulaNode *node)
{
    IstTermSize any = {1, 0, IST_NO_EXTENT};
    IstTermSize all;
    bool is_narrowed = false;

    if (node->kind == IST_TERM)
        return evaluation->sets->sizes[node->term];
    IST_EACH_CHILD(child, node)
    {
        IstTermSize size = *size_of(evaluation, child);

        if (ist_narrows(child, node)) {
            all = narrowed(size, is_narrowed ? all : size);
            is_narrowed = true;
        } else if (size.members > 0) {
            any.members = ist_add_saturating(any.members, size.members);
            any.extent = ist_extent_join(any.extent, size.extent);
        }
    }
    return is_narrowed ? all : any;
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

/* What one pass over a set costs, in listed members. */
static uint64_t work_of(uint64_t members, IstExtent extent)
{
    return is_bitmap(extent) ? ist_extent_words(extent) / WORDS_PER_MEMBER : members;
}

static bool cut_pays(IstRun *run, const IstSet *set, const IstSet *within)
{
    IstExtent extent = ist_extent_of(set);
    uint64_t work = ist_least(work_of(ist_count(set), extent), extent.bytes);
    int kept = 0;

    if (ist_count(within) / MAX_WITHIN_RATIO > work)
        return false;
    if (ist_count(within) < ist_count(set) / MIN_CUT_GAIN)
        return true;
    if (ist_count(set) < MIN_SAMPLED_MEMBERS)
        return false;
    for (uint64_t i = 0; i < SAMPLES; i++)
        kept += ist_contains(run, within, ist_select(run, set, ist_count(set) / SAMPLES * i));
    return kept < SAMPLES / MIN_CUT_GAIN;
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
            if (!side.is_inside && cut_pays(run, &side.set, within))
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

        if (ist_narrows(child, node) == narrowing && (narrowing || members > 0))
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

/* ---- Word by word ---- */

/* Opens the terms of a subtree that is a bitmap, and evaluates its groups that are not. */
static void gather(const Evaluation *evaluation, const IstFormulaNode *node, const IstSet *range,
                   IstGiven *given)
{
    const IstTermSize *size = size_of(evaluation, node);

    *given = (IstGiven){.is_given = node->kind == IST_TERM || !is_bitmap(size->extent)};
    if (!given->is_given) {
        IST_EACH_CHILD(child, node)
        gather(evaluation, child, range, given + (child - node));
    } else if (size->members > 0) {
        given->sets = ist_alloc(evaluation->run, size->parts * sizeof(IstSet));
        for (; given->count < size->parts && !ist_stopped(evaluation->run); given->count++)
            given->sets[given->count] = operand(evaluation, node, given->count, range).set;
    }
}

static Side evaluate_words(const Evaluation *evaluation, const IstFormulaNode *node,
                           const IstSet *within)
{
    IstRun *run = evaluation->run;
    IstExtent extent = size_of(evaluation, node)->extent;

    if (within != NULL) {
        extent.min = ist_higher_key(extent.min, within->min);
        extent.max = ist_lower_key(extent.max, within->max);
    }

    /* Whole words, since all of their bits get into the result. */
    IstSet range = ist_range(run, ist_word_base(extent.min), ist_word_base(extent.max) + 63);
    IstGiven *given = ist_alloc(run, node->size * sizeof *given);

    if (extent.min > extent.max || ist_failed(run))
        return (Side){ist_empty(), true};
    gather(evaluation, node, &range, given);
    return (Side){ist_formula_words(run, node, given, extent), within == NULL};
}

static bool words_pay(const IstTermSize *size, const IstSet *within)
{
    return is_bitmap(size->extent) && (within == NULL || ist_count(within) / MAX_WITHIN_RATIO >
                                                             work_of(size->members, size->extent));
}

static Side evaluate(const Evaluation *evaluation, const IstFormulaNode *node, const IstSet *within)
{
    Child alone = {node, size_of(evaluation, node)->members};

    if (alone.members == 0)
        return (Side){ist_empty(), true};
    if (node->kind == IST_TERM)
        return unite(evaluation, &alone, 1, within);
    return words_pay(size_of(evaluation, node), within) ? evaluate_words(evaluation, node, within)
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
