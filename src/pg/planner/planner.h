/* What the estimators, the support functions and the path hook share. */
#ifndef IST_PG_PLANNER_H
#define IST_PG_PLANNER_H

#include "pg/compat.h"

#include "nodes/pathnodes.h"

/* The arguments of `key <@ set`, `set @> key` or their functions. */
typedef struct IstMembership {
    Node *key;
    Node *set;
} IstMembership;

/* False unless the arguments are an integer and something else, in either order. */
bool istpg_split_membership(List *args, IstMembership *membership);

/*
 * Does the expression have the type with this input function? Any user can name an estimator in an
 * operator of their own, over any types, so a constant may be read only after this test.
 */
bool istpg_is_read_by(const Node *node, PGFunction input_function);

/* The members of a set expression: counted, or from statistics. Negative when nothing is known. */
double istpg_estimate_members(PlannerInfo *root, Node *set);

/* `relid` is as for a restriction estimator: the one relation that varies, or 0 for all. */
double istpg_membership_selectivity(PlannerInfo *root, List *args, int relid);

/* `key op bound` and `key = ANY (array)`, for a btree on any integer type and bigint operands. */
Expr *istpg_bound_condition(Node *key, int strategy, Expr *bound);
Expr *istpg_any_condition(Node *key, Expr *array);

/* A constant set of up to this many members is listed in the plan, at about 0.3 us a member. */
#define ISTPG_MAX_LISTED_MEMBERS 10000

extern PGDLLEXPORT Datum istsql_member_support(PG_FUNCTION_ARGS);

/* For _PG_init. */
void istpg_install_path_hook(void);

#endif
