/* Lets a test that is written as a function do what its operator in the GIN class does. */
#ifndef IST_PG_GIN_CONDITIONS_H
#define IST_PG_GIN_CONDITIONS_H

#include "pg/compat.h"

#include "nodes/pathnodes.h"
#include "nodes/supportnodes.h"

/* The call as an index condition. NIL unless the index is GIN and has its operator. */
List *istpg_gin_conditions(SupportRequestIndexCondition *request);

#endif
