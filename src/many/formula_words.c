#include "many/formula_words.h"

#include "many/bitmap.h"

/* A few stripes of this size stay in the cache. Smaller ones descend into each set more often. */
#define STRIPE_WORDS IST_TASK_SIZE(4 << 10)

/* The two stripes in which a group works. Groups at one depth share them. */
typedef struct Level {
    struct Level *below;
    uint64_t kept[STRIPE_WORDS + IST_SLACK_ENTRIES];
    uint64_t other[STRIPE_WORDS + IST_SLACK_ENTRIES];
} Level;

typedef struct Painter {
    IstRun *run;
    const IstFormulaNode *root;
    const IstGiven *given;
} Painter;

static void paint(const Painter *painter, const IstFormulaNode *node, IstBitmap stripe,
                  Level **level);

static IstBitmap blank(uint64_t *words, IstBitmap like)
{
    return (IstBitmap){memset(words, 0, like.length * sizeof *words), like.length, like.base};
}

static void paint_others(const Painter *painter, const IstFormulaNode *group, IstBitmap stripe,
                         Level **level)
{
    IST_EACH_CHILD(child, group)
    {
        if (!ist_narrows(child, group))
            paint(painter, child, stripe, level);
    }
}

static void paint_narrowed(const Painter *painter, const IstFormulaNode *group, IstBitmap stripe,
                           Level *level)
{
    const IstKernels *kernels = ist_kernels(painter->run);
    bool is_first = true;

    IST_EACH_CHILD(child, group)
    {
        if (!ist_narrows(child, group))
            continue;
        paint(painter, child, blank(is_first ? level->kept : level->other, stripe), &level->below);
        if (!is_first)
            kernels->merge_words(IST_INTERSECT, level->kept, level->other, stripe.length,
                                 level->kept);
        is_first = false;
    }
    paint_others(painter, group, blank(level->other, stripe), &level->below);
    for (size_t i = 0; i < stripe.length; i++)
        stripe.words[i] |= level->kept[i] & ~level->other[i];
}

/* Sets the bits of the node's side, and keeps those that are set. */
static void paint(const Painter *painter, const IstFormulaNode *node, IstBitmap stripe,
                  Level **level)
{
    const IstGiven *given = &painter->given[node - painter->root];
    bool is_narrowed = false;

    if (ist_stopped(painter->run))
        return;
    if (given->is_given) {
        for (size_t i = 0; i < given->count; i++)
            ist_mark(painter->run, IST_UNION, stripe, &given->sets[i]);
        return;
    }
    IST_EACH_CHILD(child, node)
    is_narrowed |= ist_narrows(child, node);
    if (!is_narrowed) {
        paint_others(painter, node, stripe, level);
        return;
    }
    if (*level == NULL && (*level = ist_alloc(painter->run, sizeof **level)) != NULL)
        (*level)->below = NULL;
    if (*level != NULL)
        paint_narrowed(painter, node, stripe, *level);
}

IstSet ist_formula_words(IstRun *run, const IstFormulaNode *root, const IstGiven *given,
                         IstExtent extent)
{
    const Painter painter = {run, root, given};
    IstBitmap all = {.length = ist_extent_words(extent), .base = ist_word_base(extent.min)};
    Level *levels = NULL;

    all.words = ist_alloc(run, all.length * sizeof *all.words);
    for (size_t start = 0; start < all.length && !ist_stopped(run); start += STRIPE_WORDS) {
        IstBitmap stripe = {.length = ist_least(all.length - start, STRIPE_WORDS),
                            .base = ist_advance(all.base, 64 * start)};

        paint(&painter, root, blank(all.words + start, stripe), &levels);
    }
    return ist_failed(run) ? ist_empty() : ist_bitmap_members(run, all);
}
