/*
 * Datums as the core's operands, in whatever form they come: short, compressed, out of line,
 * expanded or unaligned. What these return is valid until the run is released, and they leave
 * nothing in the current memory context.
 */
#ifndef IST_PG_ARGUMENTS_H
#define IST_PG_ARGUMENTS_H

#include "pg/call.h"

#include "tree/set.h"

/* For `probes`: the caller visits all of the set. */
#define ISTPG_WHOLE UINT64_MAX

/* A whole `ist`. */
IstSet istpg_set(IstRun *run, Datum value);

/*
 * Argument n, an `ist`, in which the caller will make about `probes` descents (0 for the count,
 * the minimum and the maximum). A large stored set is read in slices when they are few, and one
 * that comes back row after row is kept.
 */
IstSet istpg_set_arg(IstRun *run, FunctionCallInfo fcinfo, int n, uint64_t probes);

/* The elements of a bigint[], as they come: unsorted, with duplicates. A NULL raises 22004. */
IstKeys istpg_elements(IstRun *run, Datum array);

/*
 * Argument n, a bigint[], as a set: a batch, or a packed tree when the array comes back row after
 * row.
 */
IstSet istpg_array_arg(IstRun *run, FunctionCallInfo fcinfo, int n);

#endif
