/* Finding tests of membership among a query's conditions, and making the expressions for them. */
#ifndef IST_PG_CLAUSES_H
#define IST_PG_CLAUSES_H

#include "pg/compat.h"

#include "nodes/pathnodes.h"

/* The arguments of `key <@ set`, `set @> key` or their functions. */
typedef struct IstMembership {
    Node *key;
    Node *set;
} IstMembership;

/* The arguments of an operator or a function, and NIL for any other node. */
List *istpg_call_arguments(const Node *node);

/* The function behind either. */
Oid istpg_called_function(const Node *call);

/* False unless the arguments are an integer and something else, in either order. */
bool istpg_split_membership(List *args, IstMembership *membership);

/* Is the node a test of membership, in any of its spellings? */
bool istpg_is_membership(const Node *node, IstMembership *membership);

/* Can the set be computed before a scan of this relation starts? */
bool istpg_set_precedes_scan(PlannerInfo *root, Node *set, const RelOptInfo *rel);

/* What takes a test's place, or NULL to leave it. */
typedef Expr *(*IstReplaceTest)(Expr *test, const IstMembership *membership, void *context);

/*
 * Replaces the tests that only AND and OR lie above, where false is as good as NULL. The condition
 * may be a list. It is left unchanged, and is itself the result if nothing was replaced.
 */
Node *istpg_replace_tests(Node *condition, IstReplaceTest replace, void *context);

/* A smallint, integer or bigint. */
int64 istpg_integer_of(Datum value, Oid type);

Expr *istpg_bigint(int64 value);

/* ARRAY[elements], of which there is at least one. */
Expr *istpg_array_of(Oid element_type, List *elements);

/* The operator of a btree strategy, between an integer type and bigint. */
Oid istpg_integer_operator(Oid type, int strategy);

/* `key op bound` for a bigint, and `key = ANY (array)` for an array of any integer type. */
Expr *istpg_bound_condition(Node *key, int strategy, Expr *bound);
Expr *istpg_any_condition(Node *key, Expr *array);

/* May the user execute the function? The plan is made again if that might change. */
bool istpg_may_call(PlannerInfo *root, Oid function);

/*
 * One of the functions that the planner itself puts into plans. InvalidOid if the catalog is older
 * than the library, or the user may not execute it: the plan must then do without.
 */
Oid istpg_find_helper(PlannerInfo *root, const char *name, PGFunction symbol);

Expr *istpg_call_helper(Oid function, Oid result_type, List *arguments);

#endif
