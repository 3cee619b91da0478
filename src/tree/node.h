/*
 * An inner node: the paper's Rep, Exists, ID and counters, with prefix counts and child offsets.
 *
 * k Rep keys part k + 1 children. The head of a node is the same bytes in memory and on disk. In a
 * packed node the children follow it. In a linked node pointers to them follow instead, so that
 * an update copies only its path. The parent knows which it is, never the bytes themselves, so
 * damage cannot pass for a pointer.
 */
#ifndef IST_TREE_NODE_H
#define IST_TREE_NODE_H

#include "leaf/leaf.h"
#include "tree/set.h"

/* An ideal tree of the largest size has 4 levels. One that updates make this tall is rebuilt. */
#define IST_MAX_HEIGHT 8

#define IST_NODE_TAG IST_FORM_MASK

typedef enum IstStorage {
    IST_PACKED, /* a leaf, or a node and all below it, flattened */
    IST_LINKED, /* a node and pointers */
    IST_VIEW    /* a leaf that is an array of keys, of any length; its `bytes` are its count */
} IstStorage;

enum {
    IST_NODE_HEIGHT_AT = 1,
    IST_NODE_REPS_AT = 2,
    IST_NODE_MODIFICATIONS_AT = 4,
    IST_NODE_BUILT_AT = 8,
    IST_NODE_MULTIPLIER_AT = 12,
    IST_NODE_REP_AT = 20
};

/* The top bit of a prefix count is the Exists mark. */
#define IST_EXISTS ((uint64_t)1 << 63)

typedef struct IstNode {
    IstSubtree self;
    const uint8_t *head;
    size_t reps;
} IstNode;

/* A subtree, opened. One that is damaged fails the run, and opens as empty. */
typedef struct IstOpened {
    enum {
        IST_IS_EMPTY,
        IST_IS_VIEW,
        IST_IS_LEAF,
        IST_IS_NODE
    } kind;
    const uint8_t *bytes; /* of a leaf */
    union {
        IstLeaf leaf;
        IstNode node;
    };
} IstOpened;

void ist_subtree_open(IstRun *run, const IstSubtree *tree, IstOpened *opened);

/* A subtree in memory that may hold any key. */
static inline IstSubtree ist_subtree(IstStorage storage, const void *at, size_t bytes,
                                     uint64_t count)
{
    return (IstSubtree){.at = at,
                        .bytes = (uint32_t)bytes,
                        .count = count,
                        .low = INT64_MIN,
                        .high = INT64_MAX,
                        .storage = (uint8_t)storage,
                        .max_height = IST_MAX_HEIGHT};
}

static inline IstSubtree ist_no_subtree(void)
{
    return ist_subtree(IST_PACKED, NULL, 0, 0);
}

static inline IstSubtree ist_view(const int64_t *keys, size_t count)
{
    return ist_subtree(IST_VIEW, keys, ist_least(count, UINT32_MAX), count);
}

/* The same subtree, read whole if it has a source. */
IstSubtree ist_subtree_in_memory(IstRun *run, const IstSubtree *tree);

/* The height of a subtree in memory. That of an updated node may be an overestimate. */
unsigned ist_subtree_height(const IstSubtree *tree);

/* ---- The arrays of a head: Rep, prefix counts, ends of children, ID ---- */

static inline size_t ist_node_through_at(size_t reps, size_t i)
{
    return IST_NODE_REP_AT + 8 * reps + 8 * i;
}

static inline size_t ist_node_end_at(size_t reps, size_t i)
{
    return IST_NODE_REP_AT + 16 * reps + 4 * i;
}

static inline size_t ist_node_id_at(size_t reps, size_t i)
{
    return IST_NODE_REP_AT + 20 * reps + 2 * i;
}

static inline size_t ist_node_head_bytes(size_t reps)
{
    return ist_node_id_at(reps, reps + 1);
}

static inline int64_t ist_node_rep(const IstNode *node, size_t i)
{
    return (int64_t)ist_get(node->head + IST_NODE_REP_AT + 8 * i, 8);
}

static inline bool ist_node_exists(const IstNode *node, size_t i)
{
    return (ist_get(node->head + ist_node_through_at(node->reps, i), 8) & IST_EXISTS) != 0;
}

/* The node's members that come before child i. */
static inline uint64_t ist_node_before(const IstNode *node, size_t i)
{
    return i ? ist_get(node->head + ist_node_through_at(node->reps, i - 1), 8) & ~IST_EXISTS : 0;
}

/* Where child i starts in the flattened node. */
static inline size_t ist_node_start(const IstNode *node, size_t i)
{
    return i ? ist_get(node->head + ist_node_end_at(node->reps, i - 1), 4)
             : ist_node_head_bytes(node->reps);
}

/* The paper's Mod_Cnt. */
static inline uint64_t ist_node_modifications(const IstNode *node)
{
    return ist_get(node->head + IST_NODE_MODIFICATIONS_AT, 4);
}

/* The paper's Init_Subtree_Size, in entries of leaves: a run of any length is two. */
static inline uint64_t ist_node_built_size(const IstNode *node)
{
    return ist_get(node->head + IST_NODE_BUILT_AT, 4);
}

/* ---- Going down. Damage fails the run. ---- */

/* Interpolation search: the number of Rep keys below `key`, which is its child or its Rep. */
size_t ist_node_search(IstRun *run, const IstNode *node, int64_t key);

static inline bool ist_node_is_rep(const IstNode *node, size_t i, int64_t key)
{
    return i < node->reps && ist_node_rep(node, i) == key;
}

/* The last child whose `measure`, ist_node_before() or an offset, is at most `value`. */
size_t ist_node_bisect(const IstNode *node, uint64_t (*measure)(const IstNode *, size_t),
                       uint64_t value);

IstSubtree ist_node_child(IstRun *run, const IstNode *node, size_t i);

/* Starts to load the first bytes of child i, at most `bytes` of them. */
void ist_node_prefetch_child(const IstNode *node, size_t i, size_t bytes);

/* ---- Making a linked node ---- */

typedef struct IstDraft {
    uint8_t *head;
    size_t reps;
    size_t children; /* added so far, and their totals: */
    uint64_t count;
    uint64_t bytes;
} IstDraft;

/* The bytes of a linked node, and where its unaligned pointers to its children start. */
size_t ist_node_linked_bytes(size_t reps);
size_t ist_node_links_at(size_t reps);

/* False when memory runs out. The caller fills in the fixed fields, Rep and ID. */
bool ist_draft_start(IstRun *run, size_t reps, IstDraft *draft);

/* Writes ID for the Rep keys in the head. */
void ist_node_write_index(uint8_t *head, size_t reps);

/* Adds the next child, and the mark of the Rep after it. */
void ist_draft_add(IstDraft *draft, const IstSubtree *child, bool exists);

/* Adds the children of `node` below `end`, and their marks, as they are. */
void ist_draft_copy(IstRun *run, IstDraft *draft, const IstNode *node, size_t end);

IstSubtree ist_draft_finish(IstRun *run, const IstDraft *draft);

#endif
