#include "tree/small.h"

#include "leaf/strip.h"
#include "tree/build.h"
#include "tree/lone.h"

/* Entries that are decoded in less time than a sweep takes to find that it need not. */
#define SMALL_ENTRIES 256

/* No leaf of so few narrow entries is longer. */
#define SMALL_BYTES (4 * (size_t)SMALL_ENTRIES)

static bool is_small(const IstLeaf *leaf)
{
    return leaf->form != IST_BITMAP && leaf->list.count <= SMALL_ENTRIES;
}

static bool open_small_leaf(const IstSubtree *root, IstLeaf *leaf)
{
    return root->storage == IST_PACKED && root->source == NULL && root->bytes <= SMALL_BYTES &&
           ist_leaf_open(root->at, root->bytes, leaf) && is_small(leaf) &&
           leaf->members == root->count;
}

typedef struct Pair {
    IstStrip strips[2];
    uint32_t entries[2][2 * SMALL_ENTRIES + IST_NARROW_SLACK];
} Pair;

/* False if the small leaves are too far apart. Damage is left for the sweep to report. */
static bool load_leaves(const IstKernels *kernels, const IstLeaf *a, const IstLeaf *b, Pair *pair)
{
    int64_t base = ist_lower_key(a->list.first, b->list.first);
    IstForm form = a->form == IST_RUNS ? IST_RUNS : b->form;

    pair->strips[0] = (IstStrip){pair->entries[0], 0, base, form};
    pair->strips[1] = (IstStrip){pair->entries[1], 0, base, form};
    return ist_is_narrow(base, ist_higher_key(a->list.last, b->list.last)) &&
           ist_strip_add_leaf(kernels, &pair->strips[0], a) &&
           ist_strip_add_leaf(kernels, &pair->strips[1], b);
}

static bool load_pair(const IstKernels *kernels, const IstSubtree *a, const IstSubtree *b,
                      Pair *pair)
{
    IstLeaf left;
    IstLeaf right;

    return open_small_leaf(a, &left) && open_small_leaf(b, &right) &&
           load_leaves(kernels, &left, &right, pair);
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

/* Wide ids, which two lists may have. */
static bool count_keys(const IstKernels *kernels, const IstLeaf *a, const IstLeaf *b,
                       uint64_t *common)
{
    int64_t keys[3][SMALL_ENTRIES + IST_SLACK_ENTRIES];

    if (a->form != IST_LIST || b->form != IST_LIST ||
        !kernels->list_decode(&a->list, false, keys[0]) ||
        !kernels->list_decode(&b->list, false, keys[1]))
        return false;
    *common = kernels->merge_keys(IST_INTERSECT, keys[0], a->members, keys[1], b->members, keys[2]);
    return true;
}

bool ist_count_small_stored(const IstKernels *kernels, const void *a, size_t a_length,
                            const void *b, size_t b_length, IstCounts *counts)
{
    uint8_t copies[2][SMALL_BYTES + IST_LEAF_OVERREAD];
    IstLeaf left;
    IstLeaf right;
    Pair pair;

    if (a_length > SMALL_BYTES || b_length > SMALL_BYTES ||
        !ist_open_lone_leaf(a, a_length, copies[0], &left) ||
        !ist_open_lone_leaf(b, b_length, copies[1], &right))
        return false;
    *counts = (IstCounts){left.members, right.members, 0};
    if (left.list.last < right.list.first || right.list.last < left.list.first)
        return true;
    if (!is_small(&left) || !is_small(&right))
        return false;
    if (!load_leaves(kernels, &left, &right, &pair))
        return count_keys(kernels, &left, &right, &counts->both);
    counts->both = ist_strip_count_common(kernels, &pair.strips[0], &pair.strips[1]);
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
