/* Descents: by key for Contains and rank, and by prefix count for the n-th member. */
#include "tree/search.h"

#include "parallel/primitives.h"

/* Where a descent ends: on a leaf, which may be empty, or on a Rep key that is a member. */
typedef struct Place {
    IstSubtree tree;
    IstOpened opened;
    uint64_t before; /* members below it */
    int64_t rep;     /* a Rep key is a view of this */
} Place;

static void stop_at_rep(Place *place, size_t i)
{
    const IstNode *node = &place->opened.node;

    place->rep = ist_node_rep(node, i);
    place->before += ist_node_before(node, i + 1) - ist_node_exists(node, i);
    place->tree = ist_view(&place->rep, ist_node_exists(node, i));
}

static void descend_to_key(IstRun *run, const IstSubtree *root, int64_t key, Place *place)
{
    place->tree = *root;
    place->before = 0;
    for (;;) {
        ist_subtree_open(run, &place->tree, &place->opened);
        if (place->opened.kind != IST_IS_NODE)
            return;
        const IstNode *node = &place->opened.node;
        size_t i = ist_node_search(run, node, key);
        if (ist_node_is_rep(node, i, key)) {
            stop_at_rep(place, i);
        } else {
            place->before += ist_node_before(node, i);
            place->tree = ist_node_child(run, node, i);
        }
    }
}

static void descend_to_index(IstRun *run, const IstSubtree *root, uint64_t index, Place *place)
{
    place->tree = *root;
    place->before = 0;
    for (;;) {
        ist_subtree_open(run, &place->tree, &place->opened);
        if (place->opened.kind != IST_IS_NODE)
            return;
        const IstNode *node = &place->opened.node;
        size_t i = ist_node_bisect(node, ist_node_before, index - place->before);
        IstSubtree child = ist_node_child(run, node, i);
        if (i < node->reps && index - place->before - ist_node_before(node, i) >= child.count) {
            stop_at_rep(place, i);
        } else {
            place->before += ist_node_before(node, i);
            place->tree = child;
        }
    }
}

/* The members of the place that are at most `key`. */
static uint64_t rank_in(IstRun *run, const Place *place, int64_t key)
{
    const IstLeaf *leaf = &place->opened.leaf;
    uint64_t rank = 0;

    if (place->opened.kind == IST_IS_VIEW)
        return ist_rank_in_keys(place->tree.at, place->tree.count, key);
    if (place->opened.kind != IST_IS_LEAF || key < leaf->list.first)
        return 0;
    if (key >= leaf->list.last)
        return leaf->members;
    if (ist_leaf_rank(ist_kernels(run), leaf, key, &rank))
        return rank;
    ist_fail(run, IST_DAMAGED, "the keys of a leaf do not match its header");
    return 0;
}

static int64_t select_in(IstRun *run, const Place *place, uint64_t index)
{
    const IstLeaf *leaf = &place->opened.leaf;
    int64_t entries[IST_LEAF_MAX_ENTRIES + IST_SLACK_ENTRIES];
    IstChunk chunk;

    if (place->opened.kind == IST_IS_VIEW && index < place->tree.count)
        return ((const int64_t *)place->tree.at)[index];
    if (place->opened.kind == IST_IS_LEAF && index < leaf->members) {
        if (index == 0 || index == leaf->members - 1)
            return index == 0 ? leaf->list.first : leaf->list.last;
        if (ist_leaf_decode(ist_kernels(run), leaf, entries, &chunk))
            return ist_chunk_select(&chunk, index);
    }
    ist_fail(run, IST_DAMAGED, "a prefix count leads to no member");
    return 0;
}

static int64_t select_member(IstRun *run, const IstSubtree *tree, uint64_t index)
{
    Place place;

    descend_to_index(run, tree, index, &place);
    return select_in(run, &place, index - place.before);
}

void ist_subtree_bounds(IstRun *run, const IstSubtree *tree, int64_t *min, int64_t *max)
{
    *min = select_member(run, tree, 0);
    *max = select_member(run, tree, tree->count - 1);
}

int64_t ist_select(IstRun *run, const IstSet *set, uint64_t index)
{
    return select_member(run, &set->root, index);
}

uint64_t ist_rank(IstRun *run, const IstSet *set, int64_t key)
{
    Place place;

    if (ist_count(set) == 0 || key < set->min)
        return 0;
    if (key >= set->max)
        return ist_count(set);
    descend_to_key(run, &set->root, key, &place);
    uint64_t rank = place.before + rank_in(run, &place, key);
    if (rank > ist_count(set))
        ist_fail(run, IST_DAMAGED, "a prefix count exceeds the count of the set");
    return ist_failed(run) ? 0 : rank;
}

uint64_t ist_count_between(IstRun *run, const IstSet *set, int64_t first, int64_t last)
{
    if (first > last)
        return 0;
    uint64_t through = ist_rank(run, set, last);
    return through - ist_least(through, first > INT64_MIN ? ist_rank(run, set, first - 1) : 0);
}

/* The last member at most `key`, or the one after it. Descends again only to leave the leaf. */
static int64_t neighbour(IstRun *run, const IstSet *set, int64_t key, bool after)
{
    Place place;

    descend_to_key(run, &set->root, key, &place);
    uint64_t index = rank_in(run, &place, key) + after - 1;
    if (index < place.tree.count)
        return select_in(run, &place, index);
    return ist_select(run, set, place.before + index);
}

bool ist_floor(IstRun *run, const IstSet *set, int64_t key, int64_t *member)
{
    if (ist_count(set) == 0 || key < set->min)
        return false;
    *member = key >= set->max ? set->max : neighbour(run, set, key, false);
    return !ist_failed(run);
}

bool ist_ceil(IstRun *run, const IstSet *set, int64_t key, int64_t *member)
{
    if (ist_count(set) == 0 || key > set->max)
        return false;
    *member = key <= set->min ? set->min : neighbour(run, set, key - 1, true);
    return !ist_failed(run);
}

bool ist_contains(IstRun *run, const IstSet *set, int64_t key)
{
    Place place;
    const IstLeaf *leaf = &place.opened.leaf;
    bool found = false;

    if (key < set->min || key > set->max)
        return false;
    descend_to_key(run, &set->root, key, &place);
    if (place.opened.kind == IST_IS_VIEW) {
        size_t rank = ist_rank_in_keys(place.tree.at, place.tree.count, key);
        return rank > 0 && ((const int64_t *)place.tree.at)[rank - 1] == key;
    }
    if (place.opened.kind == IST_IS_LEAF && key >= leaf->list.first && key <= leaf->list.last)
        ist_leaf_probe(ist_kernels(run), leaf, &key, 1, &found);
    return found;
}
