#include "tree/small.h"

#include "leaf/strip.h"
#include "tree/node.h"

/* Entries that are decoded in less time than a sweep takes to find that it need not. */
#define SMALL_ENTRIES 256

/* No leaf of so few narrow entries is longer. */
#define SMALL_BYTES (4 * SMALL_ENTRIES)

static bool open_small_leaf(const IstSet *set, IstLeaf *leaf)
{
    const IstSubtree *root = &set->root;

    return root->storage == IST_PACKED && root->source == NULL && root->bytes <= SMALL_BYTES &&
           ist_leaf_open(root->at, root->bytes, leaf) && leaf->form != IST_BITMAP &&
           leaf->list.count <= SMALL_ENTRIES && leaf->members == root->count;
}

/* Damage is left for the sweep to report. */
static bool count_leaves(const IstKernels *kernels, const IstLeaf *a, const IstLeaf *b,
                         uint64_t *common)
{
    uint32_t entries[2][2 * SMALL_ENTRIES + IST_NARROW_SLACK];
    int64_t base = ist_lower_key(a->list.first, b->list.first);
    IstForm form = a->form == IST_RUNS ? IST_RUNS : b->form;
    IstStrip left = {entries[0], 0, base, form};
    IstStrip right = {entries[1], 0, base, form};

    if (!ist_is_narrow(base, ist_higher_key(a->list.last, b->list.last)) ||
        !ist_strip_add_leaf(kernels, &left, a) || !ist_strip_add_leaf(kernels, &right, b))
        return false;
    *common = ist_strip_count_common(kernels, &left, &right);
    return true;
}

static bool is_short_array(const IstSet *set)
{
    return set->root.storage == IST_VIEW && ist_count(set) <= IST_LEAF_MAX_ENTRIES;
}

bool ist_count_small(IstRun *run, const IstSet *a, const IstSet *b, uint64_t *common)
{
    IstLeaf left;
    IstLeaf right;

    if (is_short_array(a) && is_short_array(b)) {
        int64_t keys[IST_LEAF_MAX_ENTRIES + IST_SLACK_ENTRIES];
        *common = ist_kernels(run)->merge_keys(IST_INTERSECT, a->root.at, ist_count(a), b->root.at,
                                               ist_count(b), keys);
        return true;
    }
    return open_small_leaf(a, &left) && open_small_leaf(b, &right) &&
           count_leaves(ist_kernels(run), &left, &right, common);
}
