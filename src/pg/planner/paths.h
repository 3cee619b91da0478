/* Index paths for `key <@ set`, whatever the set is and however large it turns out to be. */
#ifndef IST_PG_PATHS_H
#define IST_PG_PATHS_H

#include "pg/compat.h"

#include "nodes/pathnodes.h"

/* For a table whose own paths have been made. */
void istpg_add_index_paths(PlannerInfo *root, RelOptInfo *rel);

#endif
