/*
 * BatchedTraverse for updates. It goes down several neighbouring subtrees a level at a time, so
 * that their cache misses overlap, and then writes their nodes again.
 */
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

/* Nodes, and visits to their children, that go down together without scratch memory. */
#define GATHERED_NODES 32
#define GATHERED_VISITS 64

/* A task takes visits that hold about this many keys. */
#define TASK_KEYS 32

/* How many children are being loaded while one is updated, and how much of a node is. */
#define LOOKAHEAD 3
#define HEAD_BYTES 384

/* Keys of a batch that are scanned for the end of a child's share, before it is searched for. */
#define SCANNED_KEYS 1024

/* A child and the Rep key after it, one or both of which the batch touches. */
typedef struct Visit {
    const IstNode *parent;
    size_t child;
    IstKeys batch; /* the keys within the child */
    bool hits_rep;
    IstSubtree tree; /* the child, and then what becomes of it */
    bool changed;
} Visit;

/* A node that waits for the visits to its children. */
typedef struct Waiting {
    IstNode node;
    Visit *own; /* the visit to it */
    Visit *visits;
    size_t visit_count;
} Waiting;

/* Visits of one depth. */
typedef struct Level {
    IstRun *run;
    IstOperation op;
    Visit *visits;
    size_t count;
    size_t keys;
    size_t task_visits;
} Level;

typedef struct Gathered {
    Level below;
    uint64_t entries; /* below the nodes that wait */
    size_t waiting_count;
    Waiting waiting[GATHERED_NODES];
    Visit few[GATHERED_VISITS];
} Gathered;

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

/* Not inlined, or its buffers would be on the stack once for each level. */
static __attribute__((noinline)) IstSubtree
update_leaf(IstRun *run, IstOperation op, IstSubtree tree, const IstLeaf *leaf, IstKeys batch)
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

/* Rank. A short share of a batch is scanned, which mispredicts fewer branches than a search. */
static size_t keys_through(const IstRun *run, IstKeys batch, int64_t key)
{
    if (batch.count > SCANNED_KEYS && batch.keys[SCANNED_KEYS] <= key)
        return ist_rank_in_keys(batch.keys, batch.count, key);
    return ist_kernels(run)->keys_count_within(batch.keys, batch.count, INT64_MIN, key);
}

static void prefetch(const Visit *visit)
{
    bool is_leaf = visit->parent->head[IST_NODE_HEIGHT_AT] == 2;

    ist_node_prefetch_child(visit->parent, visit->child,
                            is_leaf ? IST_LEAF_MAX_BYTES / 2 : HEAD_BYTES);
}

/* Deals the batch out: interpolation finds a key's child, and Rank the end of that child's part. */
static void plan_visits(Level *below, Waiting *waiting)
{
    IstRun *run = below->run;
    const IstNode *node = &waiting->node;
    IstKeys batch = waiting->own->batch;

    below->keys += batch.count;
    waiting->visits = below->visits + below->count;
    waiting->visit_count = 0;
    for (size_t least = 0; batch.count > 0; waiting->visit_count++) {
        size_t child = ist_node_search(run, node, batch.keys[0]);
        if (child < least)
            ist_fail(run, IST_DAMAGED, "the keys of an inner node are out of order");
        if (ist_failed(run))
            return;
        size_t taken =
            child < node->reps ? keys_through(run, batch, ist_node_rep(node, child)) : batch.count;
        Visit *visit = &below->visits[below->count++];
        visit->parent = node;
        visit->child = child;
        visit->hits_rep = ist_node_is_rep(node, child, batch.keys[taken - 1]);
        visit->batch = (IstKeys){batch.keys, taken - visit->hits_rep};
        batch = (IstKeys){batch.keys + taken, batch.count - taken};
        least = child + 1;
        if (below->count <= LOOKAHEAD)
            prefetch(visit);
    }
}

static bool changes_nothing(const Waiting *waiting)
{
    for (size_t i = 0; i < waiting->visit_count; i++)
        if (waiting->visits[i].changed || waiting->visits[i].hits_rep)
            return false;
    return true;
}

/* A copy of the node with the visited children, their marks and the counters changed. */
static IstSubtree rewrite_node(IstRun *run, IstOperation op, const Waiting *waiting)
{
    const IstNode *node = &waiting->node;
    IstDraft draft;

    if (changes_nothing(waiting))
        return node->self;
    if (!ist_draft_start(run, node->reps, &draft))
        return ist_no_subtree();
    memcpy(draft.head, node->head, ist_node_head_bytes(node->reps));
    for (size_t i = 0; i < waiting->visit_count; i++) {
        const Visit *visit = &waiting->visits[i];
        /* A Rep key is never taken out: removal clears its mark, and insertion revives it. */
        bool exists = visit->child < node->reps && ist_node_exists(node, visit->child);
        if (draft.children < visit->child)
            ist_draft_copy(run, &draft, node, visit->child);
        ist_draft_add(&draft, &visit->tree,
                      visit->hits_rep ? ist_ends_as_member(op, exists) : exists);
        unsigned height = ist_subtree_height(&visit->tree);
        if (height >= draft.head[IST_NODE_HEIGHT_AT])
            draft.head[IST_NODE_HEIGHT_AT] = (uint8_t)(height + 1);
    }
    ist_draft_copy(run, &draft, node, node->reps + 1);

    uint64_t before = node->self.count;
    uint64_t weight = op == IST_UNION    ? draft.count - before
                      : op == IST_EXCEPT ? REMOVAL_WEIGHT * (before - draft.count)
                                         : REMOVAL_WEIGHT * waiting->own->batch.count;
    if (weight == 0)
        return node->self;
    ist_put(draft.head + IST_NODE_MODIFICATIONS_AT, 4,
            ist_least(ist_node_modifications(node) + weight, UINT32_MAX));
    return ist_draft_finish(run, &draft);
}

static void settle(Visit *visit, IstSubtree result)
{
    visit->changed = result.at != visit->tree.at || result.count != visit->tree.count;
    visit->tree = result;
}

static void start_gathering(Gathered *gathered, IstRun *run, IstOperation op)
{
    gathered->below = (Level){.run = run, .op = op, .visits = gathered->few};
    gathered->entries = 0;
    gathered->waiting_count = 0;
}

static void batched_traverse(void *context, size_t task);

/* Visits the children of the nodes that wait, and then writes those nodes. */
static void descend(Gathered *gathered)
{
    Level *below = &gathered->below;
    IstRun *run = below->run;

    if (below->count > 0) {
        size_t rewritten = ist_least(below->keys * IST_LEAF_FILL, gathered->entries);
        below->task_visits = TASK_KEYS * below->count / below->keys + 1;
        ist_parallel_for(run, (below->count - 1) / below->task_visits + 1, rewritten,
                         batched_traverse, below);
    }
    for (size_t i = 0; i < gathered->waiting_count && !ist_failed(run); i++) {
        const Waiting *waiting = &gathered->waiting[i];
        IstSubtree result = rewrite_node(run, below->op, waiting);
        if (!ist_failed(run) && ist_subtree_height(&result) >= IST_MAX_HEIGHT)
            result = rebuild(run, below->op, &result, (IstKeys){waiting->own->batch.keys, 0});
        settle(waiting->own, result);
    }
    start_gathering(gathered, run, below->op);
}

static void gather(Gathered *gathered, Visit *visit, const IstNode *node)
{
    size_t most = ist_least(visit->batch.count, node->reps + 1);

    if (gathered->waiting_count == GATHERED_NODES || gathered->below.count + most > GATHERED_VISITS)
        descend(gathered);
    if (most > GATHERED_VISITS)
        gathered->below.visits = ist_alloc(gathered->below.run, most * sizeof(Visit));
    if (ist_failed(gathered->below.run))
        return;
    Waiting *waiting = &gathered->waiting[gathered->waiting_count++];
    waiting->node = *node;
    waiting->own = visit;
    gathered->entries += ist_node_built_size(node);
    plan_visits(&gathered->below, waiting);
}

/* Updates a leaf, or rebuilds a subtree, or leaves a node to descend(). */
static void start_visit(Gathered *gathered, Visit *visit)
{
    IstRun *run = gathered->below.run;
    IstOperation op = gathered->below.op;
    IstOpened opened;

    visit->changed = false;
    if (visit->batch.count == 0)
        return;
    ist_subtree_open(run, &visit->tree, &opened);
    if (opened.kind == IST_IS_NODE && descends(&opened.node, visit->batch.count))
        gather(gathered, visit, &opened.node);
    else if (opened.kind == IST_IS_LEAF)
        settle(visit, update_leaf(run, op, visit->tree, &opened.leaf, visit->batch));
    else
        settle(visit, rebuild(run, op, &visit->tree, visit->batch));
}

static void batched_traverse(void *context, size_t task)
{
    const Level *level = context;
    size_t end = ist_least((task + 1) * level->task_visits, level->count);
    Gathered gathered;

    start_gathering(&gathered, level->run, level->op);
    for (size_t i = task * level->task_visits; i < end && !ist_failed(level->run); i++) {
        Visit *visit = &level->visits[i];
        if (i + LOOKAHEAD < level->count)
            prefetch(visit + LOOKAHEAD);
        visit->tree = ist_node_child(level->run, visit->parent, visit->child);
        start_visit(&gathered, visit);
    }
    descend(&gathered);
}

IstSubtree ist_update_batched(IstRun *run, IstOperation op, const IstSubtree *tree, IstKeys batch)
{
    Visit root = {.batch = batch, .tree = *tree};
    Gathered gathered;

    start_gathering(&gathered, run, op);
    start_visit(&gathered, &root);
    descend(&gathered);
    return ist_failed(run) ? ist_no_subtree() : root.tree;
}
