/*
 * Runs an index scan that takes its keys from sets.
 *
 * The plan is a custom scan whose only child is PostgreSQL's own Index Scan or Index Only Scan,
 * without the tests of membership. The child keeps all its usual work: other conditions, the
 * filter, the projection, rechecks of updated rows, EXPLAIN. Only its source of rows is replaced.
 *
 * custom_exprs has the tests, and custom_private a list of three integers for each: the index's
 * column from 0, the IstRole, and the most members to look up.
 */
#ifndef IST_PG_EXECUTOR_H
#define IST_PG_EXECUTOR_H

#include "pg/compat.h"

#include "nodes/extensible.h"

#define ISTPG_SCAN_NAME "ist"

extern const CustomScanMethods istpg_scan_methods;

#endif
