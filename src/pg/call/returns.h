/*
 * Keeps read-write pointers to sets inside the PL/pgSQL function that has them.
 *
 * From version 18, a function frees a read-write argument when it ends. But the server hands one
 * pointer to several readers, as a column beside a set-returning function and as an argument of
 * EXECUTE, so the next reader would meet freed memory. A PL/pgSQL plugin therefore makes each set
 * that a function returns read-only, which copies nothing.
 */
#ifndef IST_PG_RETURNS_H
#define IST_PG_RETURNS_H

#include "pg/compat.h"

/*
 * May PL/pgSQL be given a read-write pointer? Not if that needs the plugin and another, such as a
 * debugger, has its place. `is_ours` tells the expanded objects to guard.
 */
bool istpg_guard_returns(bool (*is_ours)(Datum expanded));

#endif
