/*
 * A test of membership in a bitmap scan, where it can be joined with other conditions by AND and
 * OR.
 *
 * `key = ANY (set::bigint[])` would fail on a huge set, and a range alone is useless for scattered
 * members. So the plan has both, and the set's size picks one each time the scan starts:
 *
 *   BitmapOr
 *     key = ANY (ist_plan_list(set, limit))
 *     key >= ist_plan_min(set, limit) AND key <= ist_plan_max(set, limit)
 *
 * The other arm compares with NULL and reads nothing. The test itself stays as the filter.
 */
#ifndef IST_PG_BITMAP_H
#define IST_PG_BITMAP_H

#include "pg/planner/clauses.h"

typedef struct IstArms {
    PlannerInfo *root;
    Oid list;
    Oid min;
    Oid max;
} IstArms;

/* False if the plan cannot have those functions. */
bool istpg_find_arms(PlannerInfo *root, IstArms *arms);

/* A bitmap path, or a part of one, with arms in place of its stand-ins. */
Path *istpg_give_arms(const IstArms *arms, Path *path);

#endif
