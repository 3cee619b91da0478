/*
 * Prunes the partitions that hold no member of a set.
 *
 * PostgreSQL prunes by `key = ANY (ARRAY[a, b, ...])`, so the set is boiled down to witnesses: for
 * each partition that can hold a member, some key of that partition. For ranges and lists those are
 * the least member from each bound on, and for hashes a member with each remainder. The condition
 * is not true of the rows, so it is only ever put where pruning alone reads it.
 */
#ifndef IST_PG_PRUNING_H
#define IST_PG_PRUNING_H

#include "pg/compat.h"

#include "nodes/pathnodes.h"

/* By constant sets that were not listed. For each partition, as the planner looks it up. */
void istpg_prune_now(PlannerInfo *root, RelOptInfo *partition);

/* By all other sets. For a partitioned table, once its partitions have their paths. */
void istpg_prune_at_run_time(PlannerInfo *root, RelOptInfo *table);

#endif
