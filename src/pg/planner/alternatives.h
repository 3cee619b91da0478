/*
 * `key <@ set OR key = 7` is one test against a slightly larger set. Unlike the OR, which needs a
 * bitmap, that test can be walked in order.
 */
#ifndef IST_PG_ALTERNATIVES_H
#define IST_PG_ALTERNATIVES_H

#include "pg/planner/clauses.h"

/* That test, if the OR is of one test and of `=` or `= ANY` on the same key. Otherwise NULL. */
RestrictInfo *istpg_unite_alternatives(PlannerInfo *root, const RelOptInfo *rel, RestrictInfo *any);

#endif
