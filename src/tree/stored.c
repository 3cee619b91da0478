/*
 * The stored value: a version byte, then nothing for the empty set, or a lone leaf, or a header,
 * the flattened tree and padding. docs/format.md has the layout.
 */
#include "parallel/primitives.h"
#include "tree/lone.h"
#include "tree/node.h"

enum {
    BODY_AT = 1, /* a leaf, or IST_NODE_TAG and the fields below */
    COUNT_AT = 2,
    MIN_AT = 10,
    MAX_AT = 18,
    ROOT_AT = 26,
    PADDING = IST_LEAF_OVERREAD
};

/* Bytes copied by one task, and between polls. */
#define COPY_BYTES IST_TASK_SIZE(256 << 10)

/* Copying this many bytes costs as much as merging a key. */
#define BYTES_PER_KEY 8

static IstSet refuse(IstRun *run, const char *reason)
{
    ist_fail(run, IST_DAMAGED, reason);
    return ist_empty();
}

static IstSet open_leaf(IstRun *run, const uint8_t *bytes, size_t length)
{
    uint8_t *copy = ist_alloc(run, length + PADDING);
    IstLeaf leaf;

    if (copy == NULL)
        return ist_empty();
    if (!ist_open_lone_leaf(bytes, length, copy, &leaf))
        return refuse(run, "a leaf has a bad header");
    return (IstSet){ist_subtree(IST_PACKED, copy, length - BODY_AT, leaf.members), leaf.list.first,
                    leaf.list.last, false};
}

/* `bytes` holds the whole value if it may be a lone leaf, and at least its header otherwise. */
static IstSet open_value(IstRun *run, const uint8_t *bytes, size_t length, IstSource *source)
{
    if (length == 0)
        return refuse(run, "the value has no version");
    if (bytes[0] != IST_FORMAT_VERSION) {
        ist_fail(run, IST_UNKNOWN_VERSION, NULL);
        return ist_empty();
    }
    if (length == BODY_AT)
        return ist_empty();
    if (bytes[BODY_AT] != IST_NODE_TAG && length <= BODY_AT + IST_LEAF_MAX_BYTES)
        return open_leaf(run, bytes, length);
    if (bytes[BODY_AT] != IST_NODE_TAG || length <= ROOT_AT + PADDING || length > UINT32_MAX)
        return refuse(run, "the value has a bad header");

    IstSet set = {ist_subtree(IST_PACKED, bytes + ROOT_AT, length - ROOT_AT - PADDING,
                              ist_get(bytes + COUNT_AT, 8)),
                  (int64_t)ist_get(bytes + MIN_AT, 8), (int64_t)ist_get(bytes + MAX_AT, 8), false};
    if (ist_count(&set) == 0 || ist_count(&set) > IST_MAX_MEMBERS || set.min > set.max ||
        ist_count(&set) - 1 > ist_distance(set.min, set.max))
        return refuse(run, "the count and the bounds in the header disagree");
    set.root.source = source;
    set.root.offset = ROOT_AT;
    return set;
}

IstSet ist_open(IstRun *run, const void *bytes, size_t length)
{
    return open_value(run, bytes, length, NULL);
}

IstSet ist_open_source(IstRun *run, IstSource *source)
{
    bool whole = source->bytes <= BODY_AT + IST_LEAF_MAX_BYTES;
    const uint8_t *bytes = source->read(source, 0, whole ? source->bytes : ROOT_AT);

    run->settings.max_threads = 1;
    if (bytes == NULL) {
        ist_fail(run, IST_INTERRUPTED, NULL);
        return ist_empty();
    }
    return open_value(run, bytes, source->bytes, whole ? NULL : source);
}

static bool has_header(const IstSet *set)
{
    return ist_subtree_height(&set->root) > 1;
}

static size_t stored_bytes(const IstSet *set)
{
    return set->root.bytes + (size_t)(has_header(set) ? ROOT_AT + PADDING : BODY_AT);
}

size_t ist_prepare_store(IstRun *run, IstSet *set)
{
    if (set->unpacked)
        *set = ist_compact(run, set);
    set->root = ist_subtree_in_memory(run, &set->root);

    /* The limit is on a set's smallest form, so that one that was ever stored can be restored. */
    if (stored_bytes(set) > IST_MAX_BYTES && !run->frugal) {
        run->frugal = true;
        *set = ist_compact(run, set);
    }
    size_t bytes = stored_bytes(set);
    if (bytes > IST_MAX_INPUT_BYTES)
        ist_fail(run, IST_TOO_MANY_BYTES, NULL);
    return ist_failed(run) ? 0 : bytes;
}

typedef struct Copy {
    IstRun *run;
    IstNode node; /* of a packed subtree, only `self` */
    uint8_t *out;
} Copy;

static void write_subtree(IstRun *run, const IstSubtree *tree, uint8_t *out);

static void copy_block(void *context, size_t block)
{
    const Copy *copy = context;
    size_t start = block * COPY_BYTES;

    memcpy(copy->out + start, (const uint8_t *)copy->node.self.at + start,
           ist_least(copy->node.self.bytes - start, COPY_BYTES));
}

static void copy_child(void *context, size_t i)
{
    const Copy *copy = context;
    IstSubtree child = ist_node_child(copy->run, &copy->node, i);

    write_subtree(copy->run, &child, copy->out + ist_node_start(&copy->node, i));
}

/* A linked node already holds the offsets that its children will have. */
static void write_subtree(IstRun *run, const IstSubtree *tree, uint8_t *out)
{
    size_t work = tree->bytes / BYTES_PER_KEY;
    IstOpened opened;

    if (tree->storage == IST_LINKED) {
        ist_subtree_open(run, tree, &opened);
        if (opened.kind != IST_IS_NODE)
            return;
        Copy copy = {run, opened.node, out};
        memcpy(out, copy.node.head, ist_node_head_bytes(copy.node.reps));
        ist_parallel_for(run, copy.node.reps + 1, work, copy_child, &copy);
    } else if (tree->bytes > COPY_BYTES) {
        Copy copy = {run, {.self = *tree}, out};
        ist_parallel_for(run, (tree->bytes + COPY_BYTES - 1) / COPY_BYTES, work, copy_block, &copy);
    } else if (tree->bytes > 0) {
        memcpy(out, tree->at, tree->bytes);
    }
}

void ist_store(IstRun *run, const IstSet *set, void *out)
{
    uint8_t *bytes = out;

    if (ist_failed(run))
        return;
    bytes[0] = IST_FORMAT_VERSION;
    if (!has_header(set)) {
        write_subtree(run, &set->root, bytes + BODY_AT);
        return;
    }
    bytes[BODY_AT] = IST_NODE_TAG;
    ist_put(bytes + COUNT_AT, 8, ist_count(set));
    ist_put(bytes + MIN_AT, 8, (uint64_t)set->min);
    ist_put(bytes + MAX_AT, 8, (uint64_t)set->max);
    write_subtree(run, &set->root, bytes + ROOT_AT);
    memset(bytes + ROOT_AT + set->root.bytes, 0, PADDING);
}
