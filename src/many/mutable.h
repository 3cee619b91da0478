/*
 * A set that outlives runs, and changes at the cost of the batch. A copy costs nothing.
 *
 * It is a tree on a shelf (tree/retain.h), and a log of the keys flipped since (flips.h). Copies
 * share both: each knows how much of the log is its own. The log answers for single keys and the
 * count. For anything else, or when it is full, it is *settled*: applied to the tree as one batch.
 * A full shelf gives way to a new one with the live tree alone.
 *
 * Copies belong to one thread. When a run fails, every set has the members that it had.
 */
#ifndef IST_MANY_MUTABLE_H
#define IST_MANY_MUTABLE_H

#include "many/allocator.h"
#include "tree/set.h"

/* It must not be moved. All but `count` is private. */
typedef struct IstMutable {
    uint64_t count;
    IstSet tree;
    struct IstSharedShelf *shelf; /* NULL for a set that never had a member */
    struct IstSharedLog *log;     /* NULL when settled */
    uint32_t flips;
    struct IstMutable *older; /* the log's other sets, in the order of their flips */
    struct IstMutable *newer;
    IstHeap heap;
} IstMutable;

/* The empty set. Takes no memory. */
void ist_mutable_init(IstMutable *set, IstHeap heap);

/* Initializes `copy`. Takes no memory. */
void ist_mutable_copy(IstMutable *copy, IstMutable *original);

/* Leaves the empty set. */
void ist_mutable_release(IstMutable *set);

/* Gives the set other members, and keeps no reference to them. May fail: IST_TOO_MANY_BYTES. */
void ist_mutable_assign(IstRun *run, IstMutable *set, IstSet members);

/* The same with `set op operand`. `op` is IST_UNION, IST_EXCEPT or IST_SYMDIFF. */
void ist_mutable_apply(IstRun *run, IstMutable *set, IstOperation op, const IstSet *operand);

/*
 * A union for a set that is read whole after each: nothing is logged, and bitmap leaves change in
 * place unless there is a copy. So, alone of these, it may fail with part of the operand added.
 */
void ist_mutable_unite(IstRun *run, IstMutable *set, const IstSet *operand);

bool ist_mutable_contains(IstRun *run, IstMutable *set, int64_t key);

/* The members as a tree, which is valid until this set changes or is released. */
IstSet ist_mutable_members(IstRun *run, IstMutable *set);

#endif
