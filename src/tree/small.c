#include "tree/small.h"

#include "leaf/strip.h"
#include "tree/build.h"

/* Entries that are decoded in less time than a sweep takes to find that it need not. */
#define SMALL_ENTRIES 256

/* No leaf of so few narrow entries is longer. */
#define SMALL_BYTES (4 * SMALL_ENTRIES)

static bool open_small_leaf(const IstSubtree *root, IstLeaf *leaf)
{
    return root->storage == IST_PACKED && root->source == NULL && root->bytes <= SMALL_BYTES &&
           ist_leaf_open(root->at, root->bytes, leaf) && leaf->form != IST_BITMAP &&
           leaf->list.count <= SMALL_ENTRIES && leaf->members == root->count;
}

typedef struct Pair {
    IstStrip strips[2];
    uint32_t entries[2][2 * SMALL_ENTRIES + IST_NARROW_SLACK];
} Pair;

/* False unless both are small leaves. Damage is left for the sweep to report. */
static bool load_pair(const IstKernels *kernels, const IstSubtree *a, const IstSubtree *b,
                      Pair *pair)
{
    IstLeaf left;
    IstLeaf right;

    if (!open_small_leaf(a, &left) || !open_small_leaf(b, &right))
        return false;
    int64_t base = ist_lower_key(left.list.first, right.list.first);
    IstForm form = left.form == IST_RUNS ? IST_RUNS : right.form;
    pair->strips[0] = (IstStrip){pair->entries[0], 0, base, form};
    pair->strips[1] = (IstStrip){pair->entries[1], 0, base, form};
    return ist_is_narrow(base, ist_higher_key(left.list.last, right.list.last)) &&
           ist_strip_add_leaf(kernels, &pair->strips[0], &left) &&
           ist_strip_add_leaf(kernels, &pair->strips[1], &right);
}

static bool is_short_array(const IstSet *set)
{
    return set->root.storage == IST_VIEW && ist_count(set) <= IST_LEAF_MAX_ENTRIES;
}

bool ist_count_small(IstRun *run, const IstSet *a, const IstSet *b, uint64_t *common)
{
    Pair pair;

    if (is_short_array(a) && is_short_array(b)) {
        int64_t keys[IST_LEAF_MAX_ENTRIES + IST_SLACK_ENTRIES];
        *common = ist_kernels(run)->merge_keys(IST_INTERSECT, a->root.at, ist_count(a), b->root.at,
                                               ist_count(b), keys);
        return true;
    }
    if (!load_pair(ist_kernels(run), &a->root, &b->root, &pair))
        return false;
    *common = ist_strip_count_common(ist_kernels(run), &pair.strips[0], &pair.strips[1]);
    return true;
}

bool ist_combine_small(IstRun *run, IstOperation op, const IstSet *a, const IstSet *b,
                       IstSet *result)
{
    uint32_t entries[4 * SMALL_ENTRIES + IST_NARROW_SLACK];
    const IstKernels *kernels = ist_kernels(run);
    Pair pair;
    IstWriter writer;

    if (!load_pair(kernels, &a->root, &b->root, &pair))
        return false;
    IstStrip merged = ist_strip_merge(kernels, op, &pair.strips[0], &pair.strips[1], entries);
    if (merged.length == 0) {
        *result = ist_empty();
        return true;
    }
    ist_writer_start(&writer, run, IST_OUTPUT_PACKED, false);
    ist_writer_add_strip(&writer, merged, true);
    *result = ist_set_of_writer(&writer);
    return true;
}
