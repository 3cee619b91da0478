/* Walks a whole tree, to describe it or to check it. Every descent checks part of this. */
#include "tree/search.h"

typedef struct Walk {
    IstRun *run;
    bool checks;
    IstShape shape;
    uint8_t *head; /* room to write a node's index again */
    size_t head_room;
} Walk;

/* A sound leaf decodes, and packs to the same bytes, which covers its count and its padding. */
static void check_leaf(IstRun *run, const IstOpened *opened, size_t length)
{
    const IstKernels *kernels = ist_kernels(run);
    int64_t entries[IST_LEAF_MAX_ENTRIES + IST_SLACK_ENTRIES];
    uint8_t again[IST_LEAF_MAX_BYTES + IST_SLACK];
    IstChunk chunk;

    if (!ist_leaf_decode(kernels, &opened->leaf, entries, &chunk)) {
        ist_fail(run, IST_DAMAGED, "the keys of a leaf are out of order");
        return;
    }
    ist_leaf_encode(kernels, &chunk, ist_chunk_count(kernels, &chunk), again);
    if (memcmp(again, opened->bytes, length) != 0)
        ist_fail(run, IST_DAMAGED, "a leaf has a wrong count or stray bits");
}

/* The node's keys are known to ascend. */
static void check_index(Walk *walk, const IstNode *node)
{
    size_t length = ist_node_head_bytes(node->reps);

    if (length > walk->head_room) {
        walk->head_room = 2 * length;
        walk->head = ist_alloc(walk->run, walk->head_room);
    }
    if (walk->head == NULL)
        return;
    ist_node_write_index(memcpy(walk->head, node->head, length), node->reps);
    if (memcmp(walk->head, node->head, length) != 0)
        ist_fail(walk->run, IST_DAMAGED, "an interpolation index does not match its keys");
}

/* Returns the height. */
static uint32_t walk_subtree(Walk *walk, const IstSubtree *tree)
{
    IstShape *shape = &walk->shape;
    IstOpened opened;

    ist_subtree_open(walk->run, tree, &opened);
    if (opened.kind == IST_IS_EMPTY)
        return 0;
    if (opened.kind != IST_IS_NODE) {
        IstForm form = opened.kind == IST_IS_LEAF ? opened.leaf.form : IST_LIST;
        shape->list_leaves += form == IST_LIST;
        shape->bitmap_leaves += form == IST_BITMAP;
        shape->run_leaves += form == IST_RUNS;
        if (walk->checks && opened.kind == IST_IS_LEAF)
            check_leaf(walk->run, &opened, tree->bytes);
        return 1;
    }
    const IstNode *node = &opened.node;
    uint32_t tallest = 1;
    for (size_t i = 0; i <= node->reps && !ist_stopped(walk->run); i++) {
        IstSubtree child = ist_node_child(walk->run, node, i);
        uint32_t height = walk_subtree(walk, &child);
        tallest = height > tallest ? height : tallest;
        shape->removed_keys += i < node->reps && !ist_node_exists(node, i);
    }
    if (walk->checks && !ist_failed(walk->run))
        check_index(walk, node);
    shape->inner_nodes++;
    shape->modifications = ist_node_modifications(node); /* the root is the last to get here */
    return tallest + 1;
}

static IstShape walk_set(IstRun *run, const IstSet *set, bool checks)
{
    Walk walk = {.run = run, .checks = checks};
    IstSubtree root = ist_subtree_in_memory(run, &set->root);

    walk.shape.height = walk_subtree(&walk, &root);
    return walk.shape;
}

IstShape ist_describe(IstRun *run, const IstSet *set)
{
    return walk_set(run, set, false);
}

bool ist_check(IstRun *run, const IstSet *set)
{
    int64_t min = 0;
    int64_t max = 0;

    walk_set(run, set, true);
    if (ist_count(set) > 0) {
        ist_subtree_bounds(run, &set->root, &min, &max);
        if (min != set->min || max != set->max)
            ist_fail(run, IST_DAMAGED, "the header has a wrong minimum or maximum");
    }
    return !ist_failed(run);
}
