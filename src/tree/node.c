/* Reading inner nodes, with the checks that make damage an error, and writing them. */
#include "tree/node.h"

/* Read at first from a source when a node's size is unknown: enough for a head of 90 children. */
#define HEAD_GUESS 2000

__extension__ typedef unsigned __int128 Wide;

/* After the head of a linked node, aligned: a pointer for each child, then its IstStorage. */
static size_t links_at(size_t reps)
{
    return (ist_node_head_bytes(reps) + 7) / 8 * 8;
}

static size_t storages_at(size_t reps)
{
    return links_at(reps) + (reps + 1) * sizeof(void *);
}

size_t ist_node_links_at(size_t reps)
{
    return links_at(reps);
}

size_t ist_node_linked_bytes(size_t reps)
{
    return storages_at(reps) + reps + 1;
}

static const uint8_t *fetch(IstRun *run, const IstSubtree *tree, size_t length)
{
    if (tree->source == NULL)
        return tree->at;
    if (ist_failed(run))
        return NULL;
    /* The padding at the end of a value keeps the excess within it. */
    const uint8_t *bytes =
        tree->source->read(tree->source, tree->offset, length + IST_LEAF_OVERREAD);
    if (bytes == NULL)
        ist_fail(run, IST_INTERRUPTED, NULL);
    return bytes;
}

IstSubtree ist_subtree_in_memory(IstRun *run, const IstSubtree *tree)
{
    if (tree->source == NULL)
        return *tree;
    IstSubtree whole = *tree;
    whole.at = fetch(run, tree, tree->bytes);
    whole.source = NULL;
    return whole.at ? whole : ist_no_subtree();
}

static void open_leaf(IstRun *run, const IstSubtree *tree, const uint8_t *bytes, IstOpened *opened)
{
    IstLeaf *leaf = &opened->leaf;

    if (tree->bytes > IST_LEAF_MAX_BYTES || !ist_leaf_open(bytes, tree->bytes, leaf)) {
        ist_fail(run, IST_DAMAGED, "a leaf has a bad header");
    } else if (leaf->members != tree->count) {
        ist_fail(run, IST_DAMAGED, "a leaf and its parent disagree on its count");
    } else if (leaf->list.first < tree->low || leaf->list.last > tree->high) {
        ist_fail(run, IST_DAMAGED, "a leaf has keys outside its parent's range");
    } else {
        opened->kind = IST_IS_LEAF;
        opened->bytes = bytes;
    }
}

static void open_node(IstRun *run, const IstSubtree *tree, const uint8_t *head, IstOpened *opened)
{
    size_t reps = ist_get(head + IST_NODE_REPS_AT, 2);
    unsigned height = head[IST_NODE_HEIGHT_AT];

    if (head[0] != IST_NODE_TAG || reps == 0 || ist_node_head_bytes(reps) > tree->bytes ||
        height < 2 || height > tree->max_height) {
        ist_fail(run, IST_DAMAGED, "an inner node has a bad header");
        return;
    }
    if (ist_node_head_bytes(reps) > HEAD_GUESS)
        head = fetch(run, tree, ist_node_head_bytes(reps));
    if (head == NULL)
        return;
    opened->kind = IST_IS_NODE;
    opened->node = (IstNode){*tree, head, reps};
}

void ist_subtree_open(IstRun *run, const IstSubtree *tree, IstOpened *opened)
{
    opened->kind = IST_IS_EMPTY;
    if (tree->count == 0)
        return;
    if (tree->storage == IST_VIEW) {
        opened->kind = IST_IS_VIEW;
        return;
    }
    const uint8_t *bytes =
        fetch(run, tree, tree->bytes <= IST_LEAF_MAX_BYTES ? tree->bytes : HEAD_GUESS);
    if (bytes == NULL)
        return;
    if ((bytes[0] & IST_FORM_MASK) == IST_NODE_TAG)
        open_node(run, tree, bytes, opened);
    else
        open_leaf(run, tree, bytes, opened);
}

unsigned ist_subtree_height(const IstSubtree *tree)
{
    const uint8_t *bytes = tree->at;

    if (tree->count == 0)
        return 0;
    return tree->storage != IST_VIEW && bytes[0] == IST_NODE_TAG ? bytes[IST_NODE_HEIGHT_AT] : 1;
}

/* ID cuts [Rep[0], Rep[k-1]] into k equal slots. ID[s] counts the Rep keys in slots before s. */
static size_t slot_of(const IstNode *node, int64_t key)
{
    uint64_t multiplier = ist_get(node->head + IST_NODE_MULTIPLIER_AT, 8);
    return (size_t)((Wide)ist_distance(ist_node_rep(node, 0), key) * multiplier >> 64);
}

void ist_node_write_index(uint8_t *head, size_t reps)
{
    IstNode node = {.head = head, .reps = reps};
    Wide width = (Wide)ist_distance(ist_node_rep(&node, 0), ist_node_rep(&node, reps - 1)) + 1;
    ist_put(head + IST_NODE_MULTIPLIER_AT, 8, (uint64_t)((((Wide)reps << 64) - 1) / width));

    size_t below = 0;
    for (size_t slot = 0; slot <= reps; slot++) {
        while (below < reps && slot_of(&node, ist_node_rep(&node, below)) < slot)
            below++;
        ist_put(head + ist_node_id_at(reps, slot), 2, below);
    }
}

size_t ist_node_search(IstRun *run, const IstNode *node, int64_t key)
{
    size_t reps = node->reps;

    if (key <= ist_node_rep(node, 0))
        return 0;
    if (key > ist_node_rep(node, reps - 1))
        return reps;

    /* A slot holds one key on smooth data, and may hold nearly all on clustered data: bisect. */
    size_t slot = ist_least(slot_of(node, key), reps - 1);
    size_t low = ist_least(ist_get(node->head + ist_node_id_at(reps, slot), 2), reps - 1);
    size_t high = ist_least(ist_get(node->head + ist_node_id_at(reps, slot + 1), 2), reps - 1);
    while (low < high) {
        size_t middle = (low + high) / 2;
        bool below = ist_node_rep(node, middle) < key;
        low = below ? middle + 1 : low;
        high = below ? high : middle;
    }
    if (low == 0 || ist_node_rep(node, low - 1) >= key || ist_node_rep(node, low) < key)
        ist_fail(run, IST_DAMAGED, "an interpolation index does not match its keys");
    return low;
}

size_t ist_node_bisect(const IstNode *node, uint64_t (*measure)(const IstNode *, size_t),
                       uint64_t value)
{
    size_t low = 0;
    size_t high = node->reps;

    while (low < high) {
        size_t middle = (low + high + 1) / 2;
        if (measure(node, middle) <= value)
            low = middle;
        else
            high = middle - 1;
    }
    return low;
}

/* Sets the child's range of keys, which is empty between adjacent Rep keys. False on damage. */
static bool bound_child(const IstNode *node, size_t i, IstSubtree *child)
{
    bool room = true;

    if (i > 0) {
        int64_t rep = ist_node_rep(node, i - 1);
        if (rep < child->low || rep > child->high)
            return false;
        room = rep < child->high;
        child->low = rep + room;
    }
    if (i < node->reps) {
        int64_t rep = ist_node_rep(node, i);
        if (!room || rep < child->low || rep > child->high)
            return false;
        room = rep > child->low;
        child->high = rep - room;
    }
    return room || child->count == 0;
}

IstSubtree ist_node_child(IstRun *run, const IstNode *node, size_t i)
{
    const IstSubtree *self = &node->self;
    bool last = i == node->reps;
    uint64_t before = ist_node_before(node, i);
    uint64_t after = last ? self->count : ist_node_before(node, i + 1) - ist_node_exists(node, i);
    size_t start = ist_node_start(node, i);
    size_t end = last ? self->bytes : ist_node_start(node, i + 1);

    IstSubtree child = *self;
    child.count = after - before;
    child.bytes = (uint32_t)(end - start);
    child.max_height = (uint8_t)(node->head[IST_NODE_HEIGHT_AT] - 1);
    if (before > after || after > self->count || start < ist_node_head_bytes(node->reps) ||
        start > end || end > self->bytes || (child.count == 0) != (child.bytes == 0) ||
        !bound_child(node, i, &child)) {
        ist_fail(run, IST_DAMAGED, "the keys, counts or offsets of an inner node are out of order");
        return ist_no_subtree();
    }
    if (self->storage == IST_LINKED) {
        memcpy(&child.at, node->head + links_at(node->reps) + i * sizeof(void *), sizeof(void *));
        child.storage = node->head[storages_at(node->reps) + i];
    } else if (self->source) {
        child.offset += (uint32_t)start;
    } else {
        child.at = node->head + start;
    }
    return child;
}

void ist_node_prefetch_child(const IstNode *node, size_t i, size_t bytes)
{
    size_t start = ist_node_start(node, i);
    size_t end = i == node->reps ? node->self.bytes : ist_node_start(node, i + 1);
    const uint8_t *at = node->head;

    if (node->self.source || start >= end || end > node->self.bytes)
        return;
    if (node->self.storage == IST_LINKED)
        memcpy(&at, node->head + links_at(node->reps) + i * sizeof at, sizeof at);
    else
        at += start;
    ist_prefetch(at, ist_least(end - start, bytes));
}

bool ist_draft_start(IstRun *run, size_t reps, IstDraft *draft)
{
    uint8_t *head = ist_alloc(run, ist_node_linked_bytes(reps));

    *draft = (IstDraft){.head = head, .reps = reps, .bytes = ist_node_head_bytes(reps)};
    return head != NULL;
}

static inline void add_link(IstDraft *draft, const void *at, uint8_t storage, bool exists)
{
    size_t i = draft->children++;

    memcpy(draft->head + links_at(draft->reps) + i * sizeof at, &at, sizeof at);
    draft->head[storages_at(draft->reps) + i] = storage;
    if (i < draft->reps) {
        ist_put(draft->head + ist_node_through_at(draft->reps, i), 8,
                (draft->count & ~IST_EXISTS) | (exists ? IST_EXISTS : 0));
        ist_put(draft->head + ist_node_end_at(draft->reps, i), 4, draft->bytes);
    }
}

void ist_draft_add(IstDraft *draft, const IstSubtree *child, bool exists)
{
    draft->count = ist_add_saturating(draft->count, child->count + exists);
    draft->bytes += child->bytes;
    add_link(draft, child->at, child->storage, exists);
}

void ist_draft_copy(IstRun *run, IstDraft *draft, const IstNode *node, size_t end)
{
    IstDraft copy = *draft;
    bool linked = node->self.storage == IST_LINKED;
    uint64_t before = copy.children < end ? ist_node_before(node, copy.children) : 0;
    size_t start = copy.children < end ? ist_node_start(node, copy.children) : 0;

    for (size_t i = copy.children; i < end; i++) {
        bool last = i == node->reps;
        uint64_t through = last ? node->self.count : ist_node_before(node, i + 1);
        size_t stop = last ? node->self.bytes : ist_node_start(node, i + 1);
        if (before > through || start > stop || stop > node->self.bytes) {
            ist_fail(run, IST_DAMAGED, "the counts or offsets of an inner node are out of order");
            return;
        }
        const void *at = node->head + (linked ? 0 : start);
        if (linked)
            memcpy(&at, node->head + links_at(node->reps) + i * sizeof at, sizeof at);
        copy.count = ist_add_saturating(copy.count, through - before);
        copy.bytes += stop - start;
        add_link(&copy, at, linked ? node->head[storages_at(node->reps) + i] : IST_PACKED,
                 !last && ist_node_exists(node, i));
        before = through;
        start = stop;
    }
    *draft = copy;
}

IstSubtree ist_draft_finish(IstRun *run, const IstDraft *draft)
{
    if (draft->count > IST_MAX_MEMBERS)
        ist_fail(run, IST_TOO_MANY_MEMBERS, NULL);
    if (draft->bytes > UINT32_MAX)
        ist_fail(run, IST_TOO_MANY_BYTES, NULL);
    if (ist_failed(run) || draft->count == 0)
        return ist_no_subtree();
    return ist_subtree(IST_LINKED, draft->head, draft->bytes, draft->count);
}
