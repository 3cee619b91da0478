#include "tree/update.h"

#include "leaf/edit.h"
#include "parallel/primitives.h"
#include "tree/merge.h"

/* A batch above this share of a subtree's entries touches every leaf, so one merge is cheaper. */
#define MERGE_SHARE 4

/*
 * A subtree is rebuilt once its modifications pass the size it was built with. A removal counts
 * for two, so that happens before half of its keys are gone.
 */
#define REMOVAL_WEIGHT 2

/* Children that a node can visit without scratch memory. */
#define FEW_VISITS 16

/* Keys of a batch that are scanned for the end of a child's share, before it is searched for. */
#define SCANNED_KEYS 64

/* A child and the Rep key after it, one or both of which the batch touches. */
typedef struct Visit {
    size_t child;
    IstKeys batch; /* the keys within the child */
    bool hits_rep;
    IstSubtree result;
} Visit;

typedef struct Traversal {
    IstRun *run;
    IstOperation op;
    const IstNode *node;
    Visit *visits;
    size_t visit_count;
} Traversal;

static IstSubtree rebuild(IstRun *run, IstOperation op, const IstSubtree *tree, IstKeys batch)
{
    IstSubtree keys = ist_view(batch.keys, batch.count);
    return ist_merge(run, op, tree, &keys, IST_OUTPUT_PACKED);
}

static bool descends(const IstNode *node, uint64_t keys)
{
    uint64_t size = ist_node_built_size(node);
    return keys <= size / MERGE_SHARE && ist_node_modifications(node) + keys <= size;
}

bool ist_update_descends(IstRun *run, const IstSubtree *tree, uint64_t keys)
{
    IstOpened opened;

    ist_subtree_open(run, tree, &opened);
    if (opened.kind == IST_IS_LEAF)
        return keys <= opened.leaf.list.count / MERGE_SHARE;
    /* The caller will list the keys, so a damaged built size must not admit billions of them. */
    return opened.kind == IST_IS_NODE && keys <= (uint64_t)8 * tree->bytes &&
           descends(&opened.node, keys);
}

/* Merges the keys into a list that stays one list, without the set-up of a rebuild. */
static bool merge_into_list(IstRun *run, IstOperation op, const IstLeaf *leaf, IstKeys batch,
                            IstSubtree *tree)
{
    const IstKernels *kernels = ist_kernels(run);
    _Alignas(64) int64_t old[IST_LEAF_MAX_ENTRIES + IST_SLACK_ENTRIES];
    _Alignas(64) int64_t keys[IST_LEAF_MAX_ENTRIES + IST_SLACK_ENTRIES];

    if (leaf->form != IST_LIST || leaf->members + batch.count > IST_LEAF_MAX_ENTRIES ||
        !kernels->list_decode(&leaf->list, false, old))
        return false;
    size_t count = kernels->merge_keys(op, old, leaf->members, batch.keys, batch.count, keys);
    if (count == leaf->members && op != IST_SYMDIFF)
        return true;
    IstChunk chunk = ist_chunk_of(IST_LIST, keys, count);
    if (count == 0 || ist_leaf_is_overfull(&chunk) ||
        ist_leaf_best_form(kernels, &chunk, count) != IST_LIST)
        return false;
    *tree = ist_pack_leaf(run, &chunk, count);
    return true;
}

static IstSubtree update_leaf(IstRun *run, IstOperation op, IstSubtree tree, const IstLeaf *leaf,
                              IstKeys batch)
{
    const IstKernels *kernels = ist_kernels(run);
    IstEdit edit;

    if (ist_edit_plan(kernels, op, leaf, batch.keys, batch.count, &edit)) {
        if (edit.count == 0)
            return tree;
        size_t size = ist_leaf_size(&edit.after);
        uint8_t *bytes = ist_alloc_leaf(run, size);
        if (bytes == NULL)
            return ist_no_subtree();
        if (ist_edit_write(kernels, &edit, bytes))
            return ist_subtree(IST_PACKED, bytes, size, edit.after.members);
    }
    return merge_into_list(run, op, leaf, batch, &tree) ? tree : rebuild(run, op, &tree, batch);
}

/* Rank. A leaf's share of a batch is short, and a scan mispredicts fewer branches than a search. */
static size_t keys_through(const IstRun *run, IstKeys batch, int64_t key)
{
    size_t scanned = ist_kernels(run)->keys_count_within(
        batch.keys, ist_least(batch.count, SCANNED_KEYS), INT64_MIN, key);

    return scanned < SCANNED_KEYS ? scanned : ist_rank_in_keys(batch.keys, batch.count, key);
}

/* Deals the batch out: interpolation finds a key's child, and Rank the end of that child's part. */
static size_t plan_visits(const Traversal *traversal, IstKeys batch)
{
    const IstNode *node = traversal->node;
    size_t count = 0;

    while (batch.count > 0) {
        size_t child = ist_node_search(traversal->run, node, batch.keys[0]);
        if (count > 0 && child <= traversal->visits[count - 1].child)
            ist_fail(traversal->run, IST_DAMAGED, "the keys of an inner node are out of order");
        if (ist_failed(traversal->run))
            return 0;
        size_t taken = child < node->reps
                           ? keys_through(traversal->run, batch, ist_node_rep(node, child))
                           : batch.count;
        Visit *visit = &traversal->visits[count++];
        visit->child = child;
        visit->hits_rep = ist_node_is_rep(node, child, batch.keys[taken - 1]);
        visit->batch = (IstKeys){batch.keys, taken - visit->hits_rep};
        batch = (IstKeys){batch.keys + taken, batch.count - taken};
    }
    return count;
}

static void visit_child(void *context, size_t index)
{
    const Traversal *traversal = context;
    Visit *visit = &traversal->visits[index];
    IstSubtree child = ist_node_child(traversal->run, traversal->node, visit->child);

    if (index + 1 < traversal->visit_count)
        ist_node_prefetch_child(traversal->node, visit[1].child, IST_LEAF_MAX_BYTES / 2);
    visit->result = ist_update_batched(traversal->run, traversal->op, &child, visit->batch);
}

/* A copy of the node with the visited children, their marks and the counters changed. */
static IstSubtree rewrite_node(const Traversal *traversal, size_t keys)
{
    IstRun *run = traversal->run;
    const IstNode *node = traversal->node;
    IstDraft draft;

    if (ist_failed(run) || !ist_draft_start(run, node->reps, &draft))
        return ist_no_subtree();
    memcpy(draft.head, node->head, ist_node_head_bytes(node->reps));
    for (size_t i = 0; i < traversal->visit_count; i++) {
        const Visit *visit = &traversal->visits[i];
        /* A Rep key is never taken out: removal clears its mark, and insertion revives it. */
        bool exists = visit->child < node->reps && ist_node_exists(node, visit->child);
        ist_draft_copy(run, &draft, node, visit->child);
        ist_draft_add(&draft, &visit->result,
                      visit->hits_rep ? ist_ends_as_member(traversal->op, exists) : exists);
        if (ist_subtree_height(&visit->result) >= draft.head[IST_NODE_HEIGHT_AT])
            draft.head[IST_NODE_HEIGHT_AT] = (uint8_t)(ist_subtree_height(&visit->result) + 1);
    }
    ist_draft_copy(run, &draft, node, node->reps + 1);

    uint64_t before = node->self.count;
    uint64_t weight = traversal->op == IST_UNION    ? draft.count - before
                      : traversal->op == IST_EXCEPT ? REMOVAL_WEIGHT * (before - draft.count)
                                                    : REMOVAL_WEIGHT * keys;
    if (weight == 0)
        return node->self;
    ist_put(draft.head + IST_NODE_MODIFICATIONS_AT, 4,
            ist_least(ist_node_modifications(node) + weight, UINT32_MAX));
    return ist_draft_finish(run, &draft);
}

/* BatchedTraverse. */
static IstSubtree batched_traverse(IstRun *run, IstOperation op, const IstNode *node, IstKeys batch)
{
    Visit few[FEW_VISITS];
    size_t most = ist_least(batch.count, node->reps + 1);
    Traversal traversal = {run, op, node,
                           most <= FEW_VISITS ? few : ist_alloc(run, most * sizeof(Visit)), 0};
    if (traversal.visits == NULL)
        return ist_no_subtree();

    traversal.visit_count = plan_visits(&traversal, batch);
    size_t rewritten = ist_least(batch.count * IST_LEAF_FILL, ist_node_built_size(node));
    ist_parallel_for(run, traversal.visit_count, rewritten, visit_child, &traversal);
    IstSubtree result = rewrite_node(&traversal, batch.count);
    if (ist_subtree_height(&result) >= IST_MAX_HEIGHT)
        return rebuild(run, op, &result, (IstKeys){batch.keys, 0});
    return result;
}

IstSubtree ist_update_batched(IstRun *run, IstOperation op, const IstSubtree *tree, IstKeys batch)
{
    IstOpened opened;

    if (batch.count == 0)
        return *tree;
    ist_subtree_open(run, tree, &opened);
    if (opened.kind == IST_IS_NODE && descends(&opened.node, batch.count))
        return batched_traverse(run, op, &opened.node, batch);
    if (opened.kind == IST_IS_LEAF)
        return update_leaf(run, op, *tree, &opened.leaf, batch);
    return rebuild(run, op, tree, batch);
}
