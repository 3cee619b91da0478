/*
 * What ANALYZE stores for an `ist` column beside the standard statistics, and what follows from it.
 *
 * STATISTIC_KIND_MCELEM has the most common members, ascending, with the share of non-null rows
 * that holds each. Three numbers follow: the least share, the greatest, and the mean share of a
 * member that is not listed.
 *
 * STATISTIC_KIND_DECHIST has evenly spaced quantiles of the cardinality, and then its mean.
 */
#ifndef IST_PG_STATISTICS_H
#define IST_PG_STATISTICS_H

#include "pg/call/call.h"

#include "utils/selfuncs.h"

#include "tree/set.h"

#define ISTPG_EXTRA_FREQUENCIES 3

/* A test of a column against a set, with the column on the left. */
typedef enum IstSetTest {
    ISTPG_OVERLAPS,
    ISTPG_CONTAINS,
    ISTPG_CONTAINED
} IstSetTest;

/* The share of rows of an `ist` column that pass. Negative when the user may see no statistics. */
double istpg_set_test_share(IstRun *run, VariableStatData *column, IstSetTest test,
                            const IstSet *set);

/*
 * For each of the ascending keys, the share of the column's sets that hold it. Leaves `shares`
 * alone without statistics. Returns the share of rows that are not NULL.
 */
double istpg_key_shares(VariableStatData *column, IstKeys keys, double *shares);

/* The mean cardinality of an `ist` column. Negative likewise. */
double istpg_mean_members(VariableStatData *column);

/* The share of rows of an integer column whose value is a member. */
double istpg_member_share(IstRun *run, VariableStatData *column, const IstSet *set);

#endif
