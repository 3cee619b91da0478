/*
 * Has a set computed once if it does not change from row to row, as in `id <@ (a.s & b.s)` or
 * `id <@ $1::text::ist`. It is still computed when it is first needed, and again whenever what it
 * is computed from has changed, so nothing but the time differs. memo.h has the expression for it.
 */
#ifndef IST_PG_ONCE_H
#define IST_PG_ONCE_H

#include "pg/compat.h"

#include "nodes/pathnodes.h"

/* For the sets that rows of this relation are compared with, in conditions and in the output. */
void istpg_compute_sets_once(PlannerInfo *root, RelOptInfo *rel);

/* Does it cost next to nothing to evaluate the set again? */
bool istpg_is_at_hand(const Node *set);

/* The expression as the user wrote it. */
Node *istpg_without_memo(Node *set);

#endif
