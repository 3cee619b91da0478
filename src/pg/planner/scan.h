/* The path and the plan of an index scan that takes its keys from sets. executor.h runs it. */
#ifndef IST_PG_SCAN_H
#define IST_PG_SCAN_H

#include "pg/compat.h"

#include "nodes/pathnodes.h"

/* What runs an index path with stand-ins. NULL if it has none, or cannot be run. */
Path *istpg_scan_path(IndexPath *path);

#endif
