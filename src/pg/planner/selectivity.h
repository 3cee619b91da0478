/* The estimators of the operators: they find the column and the constant for statistics.c. */
#ifndef IST_PG_SELECTIVITY_H
#define IST_PG_SELECTIVITY_H

#include "pg/compat.h"

#include "nodes/pathnodes.h"

/*
 * Does the expression have the type with this input function? Any user can name an estimator in an
 * operator of their own, over any types, so a constant may be read only after this test.
 */
bool istpg_is_read_by(const Node *node, PGFunction input_function);

/* The members of a set expression: counted, or from statistics. Negative when nothing is known. */
double istpg_estimate_members(PlannerInfo *root, Node *set);

/* `relid` is as for a restriction estimator: the one relation that varies, or 0 for all. */
double istpg_membership_selectivity(PlannerInfo *root, List *args, int relid);

/* The share of pairs of rows that pass, or for a semi- or anti-join, of outer rows with a match. */
double istpg_membership_join_selectivity(PlannerInfo *root, List *args, JoinType type,
                                         const SpecialJoinInfo *join);

#endif
