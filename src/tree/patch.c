/* No leaf gains an entry, so the tree keeps its balance, and no modification is counted. */
#include "tree/patch.h"

#include "tree/node.h"

/* A bitmap that may lack under this share of its keys is left to an update, which can make runs. */
#define NEARLY_FULL_DIVISOR 16

/* How many children ahead a header is loaded. */
#define LOOKAHEAD 3

typedef struct Patch {
    IstRun *run;
    int64_t *left; /* never ahead of the key being read, so it can be the same array */
    size_t left_count;
} Patch;

static void leave(Patch *patch, const int64_t *keys, size_t count)
{
    for (size_t i = 0; i < count; i++)
        patch->left[patch->left_count++] = keys[i];
}

static bool takes_keys(const IstLeaf *leaf, size_t count)
{
    uint64_t width = 64 * (uint64_t)leaf->list.count;

    return leaf->form == IST_BITMAP && leaf->members + count <= width - width / NEARLY_FULL_DIVISOR;
}

/* Opening lists only to pass them by would slow a sparse set. Clusters may lie deep in any node. */
static bool may_hold_bitmaps(const IstNode *node)
{
    size_t words = ist_words_between(ist_node_rep(node, 0), ist_node_rep(node, node->reps - 1));

    return node->head[IST_NODE_HEIGHT_AT] > 2 ||
           words <= node->self.count / IST_BITMAP_ENTRIES_A_WORD;
}

/* These return the number of new members. */
static uint64_t patch_bitmap(Patch *patch, IstLeaf leaf, uint8_t *bytes, IstKeys batch)
{
    uint8_t *bits = bytes + (leaf.list.code - bytes);
    int64_t base = ist_word_base(leaf.list.first);
    uint64_t added = 0;

    for (size_t i = 0; i < batch.count; i++) {
        int64_t key = batch.keys[i];
        uint64_t offset = ist_distance(base, key);

        if (key < leaf.list.first || key > leaf.list.last) {
            leave(patch, &key, 1);
            continue;
        }
        added += ~bits[offset / 8] >> offset % 8 & 1;
        bits[offset / 8] |= (uint8_t)(1 << offset % 8);
    }

    /* The header runs over into the first word. */
    uint64_t word = ist_get(bits, 8);

    leaf.members += added;
    ist_put(ist_leaf_write_header(&leaf, bytes), 8, word);
    return added;
}

static uint64_t patch_subtree(Patch *patch, const IstSubtree *tree, IstKeys batch);

static uint64_t patch_node(Patch *patch, const IstNode *node, IstKeys batch)
{
    const IstKernels *kernels = ist_kernels(patch->run);
    uint64_t added = 0;

    for (size_t i = 0; i <= node->reps; i++) {
        int64_t last = i < node->reps ? ist_node_rep(node, i) : INT64_MAX;
        size_t taken = kernels->keys_count_within(batch.keys, batch.count, INT64_MIN, last);
        bool hits_rep = taken > 0 && ist_node_is_rep(node, i, batch.keys[taken - 1]);
        IstSubtree child = taken > 0 ? ist_node_child(patch->run, node, i) : ist_no_subtree();

        if (taken > 0 && i + LOOKAHEAD <= node->reps)
            ist_node_prefetch_child(node, i + LOOKAHEAD, 1);
        /* Only now, since the child's count was the difference of two old prefix counts. */
        if (added > 0) {
            uint8_t *before = (uint8_t *)node->head + ist_node_through_at(node->reps, i - 1);

            ist_put(before, 8, ist_get(before, 8) + added);
        }
        if (taken > hits_rep)
            added += patch_subtree(patch, &child, (IstKeys){batch.keys, taken - hits_rep});
        if (hits_rep && !ist_node_exists(node, i))
            leave(patch, &last, 1);
        batch = (IstKeys){batch.keys + taken, batch.count - taken};
    }
    return added;
}

static uint64_t patch_subtree(Patch *patch, const IstSubtree *tree, IstKeys batch)
{
    IstOpened opened;

    ist_subtree_open(patch->run, tree, &opened);
    if (opened.kind == IST_IS_NODE && may_hold_bitmaps(&opened.node) && !ist_stopped(patch->run))
        return patch_node(patch, &opened.node, batch);
    if (opened.kind == IST_IS_LEAF && takes_keys(&opened.leaf, batch.count))
        return patch_bitmap(patch, opened.leaf, (uint8_t *)opened.bytes, batch);
    if (!ist_failed(patch->run))
        leave(patch, batch.keys, batch.count);
    return 0;
}

IstKeys ist_patch(IstRun *run, IstSet *set, int64_t *keys, size_t count)
{
    Patch patch = {run, keys, 0};

    if (count > IST_MAX_MEMBERS - ist_count(set))
        return (IstKeys){keys, count};

    uint64_t added = patch_subtree(&patch, &set->root, (IstKeys){keys, count});

    set->root.count += added;
    return (IstKeys){keys, patch.left_count};
}
