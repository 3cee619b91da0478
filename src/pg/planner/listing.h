/*
 * A constant set as conditions that PostgreSQL knows: `key = ANY (members)`, or two bounds.
 *
 * A btree takes these from the support function. Partitions, foreign tables, other kinds of index
 * and the proofs for partial indexes look only at the query's own conditions, so for a table that
 * has any of those the query is rewritten, before the planner sorts its conditions.
 */
#ifndef IST_PG_LISTING_H
#define IST_PG_LISTING_H

#include "pg/planner/clauses.h"

/* A constant set of up to this many members is listed in the plan, at about 0.3 us a member. */
#define ISTPG_MAX_LISTED_MEMBERS 10000

typedef struct IstConstant {
    Datum value;
    uint64 count;
    int64 min;
    int64 max;
    bool is_run; /* it holds every key from min to max */
} IstConstant;

/* False unless the node is a constant other than NULL. */
bool istpg_describe_constant(const Node *set, IstConstant *constant);

/* `key = ANY (members)`, for at most ISTPG_MAX_LISTED_MEMBERS. */
Expr *istpg_list_members(Node *key, const IstConstant *constant);

/* `key >= min` and `key <= max`, for a set that is not empty. */
List *istpg_bound_members(Node *key, const IstConstant *constant);

/* For a relation that the planner has just looked up. */
void istpg_list_constants(PlannerInfo *root, RelOptInfo *rel);

#endif
