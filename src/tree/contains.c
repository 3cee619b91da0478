/*
 * ContainsBatched. Ascending keys go down the tree together. Others are put in order first, unless
 * the members among them are few enough to be copied out: to one bitmap, or to short arrays.
 */
#include "parallel/ask.h"
#include "tree/cursor.h"
#include "tree/lookup.h"

/* Keys for one task: enough to share the upper nodes, few enough to balance. */
#define MIN_BLOCK_KEYS 256
#define MAX_BLOCK_KEYS 4096
#define BLOCKS 64 /* between those two */

/* A probe costs as much as merging this many keys, and far more if no other key shares its path. */
#define PROBE_WORK 16
#define LONE_PROBE_WORK 128

/* Fewer keys than this are not put in order. */
#define FEW_KEYS 16

/* Subtrees of one level that are gathered before any is opened. */
#define GATHERED 64

/* How many of those are being loaded while one is searched. */
#define LOOKAHEAD 4

/* Bytes to load ahead: of a node's head, of a leaf's header and upper part, and around a key. */
#define HEAD_BYTES 384
#define UPPER_BYTES 192
#define NEAR_BYTES 192

/* What a bitmap may cost for each key that probes it: bits, and members that are set one by one. */
#define MAX_BITS_PER_KEY 32
#define MAX_MEMBERS_PER_KEY 2

/* Words of that bitmap for one task. */
#define BLOCK_WORDS IST_TASK_SIZE(4096)

/* The most members that are copied to an array, for each key that searches it. */
#define MAX_COPIED_PER_KEY 4

/* Fewer keys do not repay the descents that count the members among them. */
#define MIN_COUNTING_KEYS 256

/* ---- BatchedTraverse ---- */

/* A subtree, and the keys that have come down to it. */
typedef struct Stretch {
    IstSubtree tree;
    const int64_t *keys;
    size_t count;
    bool *found;
} Stretch;

typedef struct Gathered {
    Stretch stretches[GATHERED];
    size_t count;
} Gathered;

/* A leaf's fields are about where interpolation puts them, so a lone key needs little of it. */
static void prefetch(const Stretch *stretch)
{
    const IstSubtree *tree = &stretch->tree;
    const uint8_t *bytes = tree->at;

    if (tree->source != NULL || tree->storage == IST_VIEW)
        return;
    if (tree->max_height > 1) {
        ist_prefetch(bytes, HEAD_BYTES);
    } else if (stretch->count * NEAR_BYTES + UPPER_BYTES >= tree->bytes) {
        ist_prefetch(bytes, ist_least(tree->bytes, IST_LEAF_MAX_BYTES));
    } else {
        ist_prefetch(bytes, UPPER_BYTES);
        /* Quarters of distances fit a signed number, which converts faster. */
        int64_t span = (int64_t)(ist_distance(tree->low, tree->high) >> 2) + 1;
        float scale = (float)(tree->bytes - (NEAR_BYTES >> 1)) / (float)span;
        for (size_t i = 0; i < stretch->count; i++) {
            float offset = (float)(int64_t)(ist_distance(tree->low, stretch->keys[i]) >> 2);
            ist_prefetch(bytes + ist_least((uint64_t)(int64_t)(offset * scale), tree->bytes - 1),
                         NEAR_BYTES);
        }
    }
}

static void contains_in_view(const Stretch *stretch)
{
    const int64_t *members = stretch->tree.at;

    for (size_t i = 0; i < stretch->count; i++) {
        size_t rank = ist_rank_in_keys(members, stretch->tree.count, stretch->keys[i]);
        stretch->found[i] = rank > 0 && members[rank - 1] == stretch->keys[i];
    }
}

static void contains_in_leaf(IstRun *run, const IstLeaf *leaf, const Stretch *stretch)
{
    const IstKernels *kernels = ist_kernels(run);

    for (size_t done = 0; done < stretch->count; done++) {
        size_t inside = kernels->keys_count_within(stretch->keys + done, stretch->count - done,
                                                   leaf->list.first, leaf->list.last);
        if (inside > 0)
            ist_leaf_probe(kernels, leaf, stretch->keys + done, inside, stretch->found + done);
        done += inside;
        if (done < stretch->count)
            stretch->found[done] = false;
    }
}

static void traverse(IstRun *run, const Stretch *stretches, size_t count);

/* Deals out each stretch of keys that share a child, so ascending keys open each child once. */
static void deal(IstRun *run, const IstNode *node, const Stretch *stretch, Gathered *below)
{
    const IstKernels *kernels = ist_kernels(run);

    for (size_t done = 0, taken = 0; done < stretch->count && !ist_failed(run); done += taken) {
        const int64_t *keys = stretch->keys + done;
        size_t left = stretch->count - done - 1;
        size_t i = ist_node_search(run, node, keys[0]);
        taken = 1;
        if (ist_node_is_rep(node, i, keys[0])) {
            stretch->found[done] = ist_node_exists(node, i);
            continue;
        }
        Stretch *next = &below->stretches[below->count];
        next->tree = ist_node_child(run, node, i);
        if (left > 0)
            taken += kernels->keys_count_within(keys + 1, left, next->tree.low, next->tree.high);
        next->keys = keys;
        next->count = taken;
        next->found = stretch->found + done;
        if (below->count < LOOKAHEAD)
            prefetch(next);
        if (++below->count == GATHERED) {
            traverse(run, below->stretches, GATHERED);
            below->count = 0;
        }
    }
}

/* Goes down a level at a time, so that the cache misses of different keys overlap. */
static void traverse(IstRun *run, const Stretch *stretches, size_t count)
{
    Gathered below;

    below.count = 0;
    for (size_t i = 0; i < count && !ist_failed(run); i++) {
        const Stretch *stretch = &stretches[i];
        IstOpened opened;
        if (i + LOOKAHEAD < count)
            prefetch(stretch + LOOKAHEAD);
        ist_subtree_open(run, &stretch->tree, &opened);
        if (opened.kind == IST_IS_NODE)
            deal(run, &opened.node, stretch, &below);
        else if (opened.kind == IST_IS_LEAF)
            contains_in_leaf(run, &opened.leaf, stretch);
        else if (opened.kind == IST_IS_VIEW)
            contains_in_view(stretch);
        else
            memset(stretch->found, false, stretch->count);
    }
    if (below.count > 0)
        traverse(run, below.stretches, below.count);
}

typedef struct Probes {
    IstRun *run;
    const IstSet *set;
    IstKeys keys;
    bool *found;
    size_t block_keys;

    /* A copy of the members from `first` to `last`, with a word of zeros after it. */
    uint64_t *words;
    int64_t first;
    int64_t last;
} Probes;

static void probe(void *context, IstKeys keys,
                  bool *found) /* NOLINT(readability-non-const-parameter) */
{
    const Probes *probes = context;

    traverse(probes->run, &(Stretch){probes->set->root, keys.keys, keys.count, found}, 1);
}

static void probe_block(void *context, size_t block)
{
    const Probes *probes = context;
    size_t start = block * probes->block_keys;
    size_t count = ist_least(probes->keys.count - start, probes->block_keys);

    probe(context, (IstKeys){probes->keys.keys + start, count}, probes->found + start);
}

static void probe_as_they_come(Probes *probes)
{
    size_t count = probes->keys.count;
    bool lone = count < probes->set->root.bytes / IST_LEAF_MAX_BYTES;

    probes->block_keys = ist_least(MIN_BLOCK_KEYS + count / BLOCKS, MAX_BLOCK_KEYS);
    ist_parallel_for(probes->run, (count + probes->block_keys - 1) / probes->block_keys,
                     count * (lone ? LONE_PROBE_WORK : PROBE_WORK), probe_block, probes);
}

/* ---- Through an array ---- */

static bool is_short(uint64_t members, size_t keys)
{
    return members <= IST_LOOKUP_MAX_MEMBERS && members <= MAX_COPIED_PER_KEY * keys;
}

static bool probe_by_array(void *context, IstKeys keys, int64_t min, int64_t max, bool *found)
{
    const Probes *probes = context;
    IstRun *run = probes->run;
    int64_t copy[IST_LOOKUP_MAX_MEMBERS];

    if (keys.count < MIN_COUNTING_KEYS && ist_count(probes->set) > IST_LOOKUP_MAX_MEMBERS)
        return false;
    uint64_t before = min > INT64_MIN ? ist_rank(run, probes->set, min - 1) : 0;
    uint64_t through = ist_rank(run, probes->set, max);
    IstKeys members = {copy, through - ist_least(before, through)};
    if (!is_short(members.count, keys.count))
        return false;
    ist_flatten(run, probes->set, before, members.count, copy);
    if (!ist_failed(run))
        ist_look_up(members, keys, found);
    return true;
}

/* For a set that is short as a whole. */
static void probe_stride(void *context, size_t stride)
{
    const Probes *probes = context;
    size_t start = stride * IST_STRIDE;
    IstKeys keys = {probes->keys.keys + start, ist_stride_end(start, probes->keys.count) - start};

    if (!probe_by_array(context, keys, INT64_MIN, INT64_MAX, probes->found + start))
        probe(context, keys, probes->found + start);
}

/* ---- Through a bitmap ---- */

static void copy_block(void *context, size_t block)
{
    const Probes *probes = context;
    size_t start = block * BLOCK_WORDS;
    size_t length = ist_least(ist_words_between(probes->first, probes->last) - start, BLOCK_WORDS);
    int64_t base = ist_advance(ist_word_base(probes->first), 64 * start);
    int64_t last = ist_advance(base, 64 * length - 1);
    IstCursor cursor;

    memset(probes->words + start, 0, length * sizeof *probes->words);
    ist_cursor_start(&cursor, probes->run, &probes->set->root, base, last);
    ist_cursor_paint(&cursor, base, last, probes->words + start);
}

static void probe_words(void *context, size_t stride)
{
    const Probes *probes = context;
    const int64_t *keys = probes->keys.keys;
    const uint64_t *words = probes->words;
    bool *found = probes->found;
    int64_t base = ist_word_base(probes->first);
    size_t length = ist_words_between(probes->first, probes->last);
    size_t end = ist_stride_end(stride * IST_STRIDE, probes->keys.count);

    for (size_t i = stride * IST_STRIDE; i < end; i++) {
        uint64_t bit = ist_distance(base, keys[i]);
        found[i] = words[ist_least(bit / 64, length)] >> bit % 64 & 1;
    }
}

/* Leaves are bitmaps from about one key in eight, and those are copied by the word. */
static bool is_worth_copying(const Probes *probes)
{
    uint64_t span = ist_distance(probes->first, probes->last);
    size_t count = probes->keys.count;

    return span / MAX_BITS_PER_KEY < count &&
           ist_least(ist_count(probes->set), span / 8) / MAX_MEMBERS_PER_KEY < count;
}

/* Narrows the bitmap to the bounds of some keys. Is it worth copying then? */
static bool narrow_to(Probes *probes, IstKeys keys)
{
    int64_t min = 0;
    int64_t max = 0;

    ist_find_bounds(probes->run, keys, &min, &max);
    probes->first = ist_higher_key(probes->set->min, min);
    probes->last = ist_higher_key(probes->first, ist_lower_key(probes->set->max, max));
    return is_worth_copying(probes);
}

static bool probe_by_bitmap(Probes *probes)
{
    IstRun *run = probes->run;

    /* The first few keys mostly show that all of them lie too far apart. */
    IstKeys few = {probes->keys.keys, FEW_KEYS};
    if (!is_worth_copying(probes) && !(narrow_to(probes, few) && narrow_to(probes, probes->keys)))
        return false;
    size_t length = ist_words_between(probes->first, probes->last);
    probes->words = ist_alloc(run, (length + 1) * sizeof *probes->words);
    if (probes->words == NULL)
        return true;
    probes->words[length] = 0;
    ist_parallel_for(run, (length + BLOCK_WORDS - 1) / BLOCK_WORDS, 8 * length, copy_block, probes);
    ist_parallel_for(run, ist_strides(probes->keys.count), probes->keys.count, probe_words, probes);
    return true;
}

void ist_contains_batched(IstRun *run, const IstSet *set, const int64_t *keys, size_t count,
                          bool *found) /* NOLINT(readability-non-const-parameter): tasks write it */
{
    Probes probes = {run, set, {keys, count}, found, .first = set->min, .last = set->max};

    if (count < FEW_KEYS || ist_count(set) == 0 || ist_seem_ascending(probes.keys)) {
        probe_as_they_come(&probes);
        return;
    }
    if (probe_by_bitmap(&probes))
        return;
    if (is_short(ist_count(set), count))
        ist_parallel_for(run, ist_strides(count), count, probe_stride, &probes);
    else
        ist_ask_in_order(run, probes.keys, (IstQuestion){probe, probe_by_array, &probes}, found);
}
