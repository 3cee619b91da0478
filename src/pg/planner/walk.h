/*
 * Walks a btree and a set together, and gives the index's entries whose key is a member, in order.
 *
 * It takes turns between two ways. It hands the btree a batch of members, as `= ANY` would. Or it
 * reads on through the index and tests each entry, skipping in the set, for as long as that is
 * cheaper than a descent for each member. So the cost follows the smaller of the two, and the first
 * entry comes at once.
 */
#ifndef IST_PG_BTREE_WALK_H
#define IST_PG_BTREE_WALK_H

#include "pg/planner/members.h"
#include "pg/planner/role.h"

#include "access/genam.h"

/* A set that restricts a column of the index. */
typedef struct IstSetKey {
    AttrNumber column;
    IstRole role;
    int most_lookups;
    IstMembers members; /* opened before each start, and not empty */
} IstSetKey;

/* What is to be scanned. The conditions and the sets are each in the order of their columns. */
typedef struct IstScanTarget {
    Relation table;
    Relation index;
    EState *query;
    void *counters; /* for EXPLAIN */
    ScanKey conditions;
    int condition_count;
    IstSetKey *sets;
    int set_count;
} IstScanTarget;

typedef struct IstBtreeWalk IstBtreeWalk;

IstBtreeWalk *istpg_btree_walk_create(const IstScanTarget *target);

/* Starts over, with the present conditions and sets. What it takes of `memory` lasts till then. */
void istpg_btree_walk_start(IstBtreeWalk *walk, MemoryContext memory);

/* The index scan, standing on the next entry, or NULL. The direction may change at any time. */
IndexScanDesc istpg_btree_walk_next(IstBtreeWalk *walk, ScanDirection direction);

void istpg_btree_walk_end(IstBtreeWalk *walk);

#endif
