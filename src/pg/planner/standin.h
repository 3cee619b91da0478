/*
 * Lets PostgreSQL's own search for index paths treat `key <@ set` as an index condition.
 *
 * The search is run on copies of the indexes, which have a cost function of ours. For such a copy
 * the support function answers `key IS NOT NULL`, a stand-in that holds the test's place in the
 * path. No executor can run that path as it is: scan.h and bitmap.h turn it into one that can.
 */
#ifndef IST_PG_STANDIN_H
#define IST_PG_STANDIN_H

#include "pg/planner/clauses.h"
#include "pg/planner/role.h"

/* Can a scan of the index's column look up the members of a set? */
bool istpg_column_takes_sets(const IndexOptInfo *index, int column, Node *key);

IndexOptInfo *istpg_copy_index(IndexOptInfo *index);
bool istpg_is_index_copy(const IndexOptInfo *index);

/* The index that this is a copy of, or itself. */
IndexOptInfo *istpg_original_index(IndexOptInfo *index);

Expr *istpg_stand_in(Node *key);
bool istpg_is_stand_in(const IndexClause *clause, IstMembership *membership);

/* How a scan is to use the set of one of the path's stand-ins. */
IstRole istpg_role_of(const IndexPath *path, const IndexClause *stand_in);

/* With more members than this, reading the index through beats looking each one up. */
int istpg_most_lookups(const IndexOptInfo *index);

#endif
