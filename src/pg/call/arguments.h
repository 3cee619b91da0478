/*
 * Datums as the core's operands, in whatever form they come: short, compressed, out of line,
 * expanded or unaligned. What these return is valid until the run is released, and they leave
 * nothing in the current memory context.
 */
#ifndef IST_PG_ARGUMENTS_H
#define IST_PG_ARGUMENTS_H

#include "pg/call/call.h"

#include "utils/array.h"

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

/* The same for a value that is not an argument. */
IstSet istpg_probed_set(IstRun *run, Datum value, uint64_t probes);

/*
 * Arguments 0 and 1, both `ist`. `needed` has IST_KEEP_FIRST or IST_KEEP_SECOND for an operand all
 * of which is visited. The larger, if it is not needed whole, is only probed for the smaller.
 */
void istpg_set_pair(IstRun *run, FunctionCallInfo fcinfo, IstOperation needed, IstSet *a,
                    IstSet *b);

/*
 * For a function that returns rows, and reads argument n again for later ones: a flat copy in
 * `context`, or NULL if the argument itself will stay readable, and cheap to read in part.
 */
struct varlena *istpg_lasting_copy(IstRun *run, FunctionCallInfo fcinfo, int n,
                                   MemoryContext context);

/* An array of any type, flat and aligned. A NULL element raises 22004. */
ArrayType *istpg_array_without_nulls(IstRun *run, Datum datum);

/* The elements of a bigint[], as they come: unsorted, with duplicates. A NULL raises 22004. */
IstKeys istpg_elements(IstRun *run, Datum datum);

/*
 * Argument n, a bigint[], as a set: a batch, or a packed tree when the array comes back row after
 * row.
 */
IstSet istpg_array_arg(IstRun *run, FunctionCallInfo fcinfo, int n);

/* Arguments 0 and 1, both bigint[]: the larger as a tree, and the other as its batch. */
void istpg_array_pair(IstRun *run, FunctionCallInfo fcinfo, IstSet *a, IstSet *b);

#endif
