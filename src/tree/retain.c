#include "tree/retain.h"

#include "tree/node.h"

/* A larger packed subtree is left to ist_store(), which polls while it copies. */
#define MAX_COPIED_BYTES ((size_t)256 << 10)

static bool is_on(const IstShelf *shelf, const void *at)
{
    return (uintptr_t)at - (uintptr_t)shelf->bytes < shelf->used;
}

static uint8_t *put(IstShelf *shelf, const void *bytes, size_t length)
{
    uint8_t *at = shelf->bytes + shelf->used;

    if (length > shelf->size - shelf->used)
        return NULL;
    shelf->used += length;
    return memcpy(at, bytes, length);
}

/* Where the subtree, which is not empty, lies on the shelf. NULL if it does not fit. */
static const void *retain_subtree(IstRun *run, IstShelf *shelf, const IstSubtree *tree)
{
    IstOpened opened;

    if (is_on(shelf, tree->at))
        return tree->at;
    if (ist_stopped(run))
        return NULL;
    if (tree->storage != IST_LINKED)
        return tree->bytes <= MAX_COPIED_BYTES ? put(shelf, tree->at, tree->bytes) : NULL;
    ist_subtree_open(run, tree, &opened);
    if (opened.kind != IST_IS_NODE)
        return NULL;

    size_t reps = opened.node.reps;
    uint8_t *head = put(shelf, tree->at, ist_node_linked_bytes(reps));

    if (head == NULL)
        return NULL;

    uint8_t *link = head + ist_node_links_at(reps);

    for (size_t i = 0; i <= reps; i++, link += sizeof(void *)) {
        const void *at;

        memcpy(&at, link, sizeof at);
        if (is_on(shelf, at))
            continue;

        IstSubtree child = ist_node_child(run, &opened.node, i);

        at = child.count > 0 ? retain_subtree(run, shelf, &child) : shelf->bytes;
        if (at == NULL || ist_failed(run))
            return NULL;
        memcpy(link, &at, sizeof at);
    }
    return head;
}

bool ist_retain(IstRun *run, IstShelf *shelf, IstSet *set)
{
    if (ist_count(set) == 0) {
        *set = ist_empty();
        return true;
    }

    const void *root = retain_subtree(run, shelf, &set->root);

    if (root != NULL)
        set->root.at = root;
    return root != NULL;
}

IstSet ist_retain_whole(IstRun *run, IstShelf *shelf, const IstSet *set, size_t stored_bytes)
{
    ist_store(run, set, shelf->bytes);
    if (ist_failed(run))
        return ist_empty();
    shelf->used = stored_bytes;

    IstSet stored = ist_open(run, shelf->bytes, stored_bytes);

    /* A lone leaf opens as a copy. It is the end of the value, and the shelf has slack. */
    if (ist_count(&stored) > 0 && !is_on(shelf, stored.root.at))
        stored.root.at = shelf->bytes + stored_bytes - stored.root.bytes;
    return stored;
}
