#include "tree/sample.h"

#include "tree/mix.h"
#include "tree/node.h"

__extension__ typedef unsigned __int128 Wide;

/* ---- Drawing ranks ---- */

/* Lemire's method: the high half of a product, drawn again when it would be favoured. */
static uint64_t draw_below(uint64_t *state, uint64_t bound, uint64_t favoured)
{
    Wide product;

    do {
        *state += IST_MIX_STEP;
        product = (Wide)ist_mix(*state) * bound;
    } while ((uint64_t)product < favoured);
    return (uint64_t)(product >> 64);
}

/*
 * Writes `count` distinct ranks, ascending. Draws that repeat are made again, which treats all
 * ranks alike. At most half of the ranks are wanted, so each round about halves what is missing.
 */
static void draw_ranks(IstRun *run, uint64_t members, uint64_t seed, int64_t *ranks, size_t count)
{
    uint64_t state = ist_mix(seed);
    uint64_t favoured = (0 - members) % members;
    IstSet drawn = ist_empty();

    while (ist_count(&drawn) < count) {
        size_t missing = count - ist_count(&drawn);

        for (size_t i = 0; i < missing; i++) {
            if (i % IST_STRIDE == 0 && ist_stopped(run))
                return;
            ranks[i] = (int64_t)draw_below(&state, members, favoured);
        }
        IstSet batch = ist_batch(ist_sort(run, ranks, missing));
        drawn = ist_combine(run, IST_UNION, &drawn, &batch);
    }
    ist_flatten(run, &drawn, 0, count, ranks);
}

/* ---- From ranks to members ---- */

/* Ascending ranks, of which those before `next` have been replaced by their members. */
typedef struct Picks {
    IstRun *run;
    int64_t *start;
    int64_t *next;
    int64_t *end;
} Picks;

/* Does the next rank lie among the `count` members that follow the first `before`? */
static bool next_is_within(const Picks *picks, uint64_t before, uint64_t count)
{
    return picks->next < picks->end && (uint64_t)*picks->next - before < count;
}

static void pick(Picks *picks, int64_t member)
{
    if (picks->next > picks->start && picks->next[-1] >= member)
        ist_fail(picks->run, IST_DAMAGED, "a leaf has fewer members than its count");
    *picks->next++ = member;
}

static void pick_in_leaf(Picks *picks, const IstLeaf *leaf, uint64_t before)
{
    int64_t entries[IST_LEAF_MAX_ENTRIES + IST_SLACK_ENTRIES];
    IstChunk chunk;
    uint64_t end = before + leaf->members;

    if (!ist_leaf_decode(ist_kernels(picks->run), leaf, entries, &chunk)) {
        ist_fail(picks->run, IST_DAMAGED, "the keys of a leaf are out of order");
        return;
    }
    while (chunk.length > 0 && next_is_within(picks, before, end - before)) {
        uint64_t index = (uint64_t)*picks->next - before;
        int64_t member = ist_chunk_select(&chunk, index);

        pick(picks, member);
        /* Only a list is indexed. The other forms are counted, from the last pick on. */
        if (chunk.form != IST_LIST) {
            ist_chunk_take(&chunk, member);
            before += index + 1;
        }
    }
}

static void pick_in(Picks *picks, const IstSubtree *tree, uint64_t before);

static void pick_in_node(Picks *picks, const IstNode *node, uint64_t before)
{
    while (next_is_within(picks, before, node->self.count) && !ist_stopped(picks->run)) {
        uint64_t index = (uint64_t)*picks->next - before;
        size_t i = ist_node_bisect(node, ist_node_before, index);
        IstSubtree child = ist_node_child(picks->run, node, i);

        if (i < node->reps && index - ist_node_before(node, i) >= child.count)
            pick(picks, ist_node_rep(node, i));
        else
            pick_in(picks, &child, before + ist_node_before(node, i));
    }
}

/* The next rank lies in this subtree, which has `before` members to its left. */
static void pick_in(Picks *picks, const IstSubtree *tree, uint64_t before)
{
    const int64_t *first = picks->next;
    IstOpened opened;

    ist_subtree_open(picks->run, tree, &opened);
    if (opened.kind == IST_IS_NODE)
        pick_in_node(picks, &opened.node, before);
    else if (opened.kind == IST_IS_LEAF)
        pick_in_leaf(picks, &opened.leaf, before);
    while (opened.kind == IST_IS_VIEW && next_is_within(picks, before, tree->count))
        pick(picks, ((const int64_t *)tree->at)[(uint64_t)*picks->next - before]);
    if (picks->next == first)
        ist_fail(picks->run, IST_DAMAGED, "a prefix count leads to no member");
}

IstSet ist_sample(IstRun *run, const IstSet *set, uint64_t wanted, uint64_t seed)
{
    uint64_t members = ist_count(set);
    uint64_t count = ist_sample_picks(members, wanted);

    if (count == 0)
        return wanted > 0 && !ist_failed(run) ? *set : ist_empty();
    /* No code tells one choice of ranks from the others in fewer bits. */
    if ((Wide)count * (63 - (unsigned)__builtin_clzll(members / count)) / 8 > IST_MAX_BYTES)
        ist_fail(run, IST_TOO_MANY_BYTES, NULL);

    int64_t *keys = ist_failed(run) ? NULL : ist_alloc(run, count * sizeof *keys);
    if (keys == NULL)
        return ist_empty();
    Picks picks = {run, keys, keys, keys + count};

    draw_ranks(run, members, seed, keys, count);
    while (picks.next < picks.end && !ist_failed(run))
        pick_in(&picks, &set->root, 0);
    if (ist_failed(run))
        return ist_empty();

    IstSet picked = ist_batch((IstKeys){keys, count});
    return count == wanted ? picked : ist_combine(run, IST_EXCEPT, set, &picked);
}
