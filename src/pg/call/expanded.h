/*
 * An `ist` as an expanded object, so that `s := s | k` in PL/pgSQL costs by the key.
 *
 * A change makes a new object, which shares all but that change with the old one (many/mutable.h).
 * It does so for a read-write pointer too, since the server hands one to several readers: as a
 * column beside a set-returning function, and as an argument of EXECUTE. Nor does a query get
 * such a pointer from here, or from a PL/pgSQL function (returns.h).
 */
#ifndef IST_PG_EXPANDED_H
#define IST_PG_EXPANDED_H

#include "pg/call/call.h"

#include "many/mutable.h"

/* Did we expand this? Another's expanded object, such as a wrapper, is flattened instead. */
bool istpg_is_mutable(Datum expanded);

static inline bool istpg_is_expanded(Datum value)
{
    return unlikely(VARATT_IS_EXTERNAL_EXPANDED(DatumGetPointer(value))) && istpg_is_mutable(value);
}

/* The set behind an expanded `ist`. Reading it leaves its members alone. */
IstMutable *istpg_mutable(Datum value);

/* Its members, valid for the rest of the call. */
IstSet istpg_expanded_set(IstRun *run, Datum value);

/* `value op operand` for an expanded value in argument 0, as a new object. */
Datum istpg_change_expanded(IstRun *run, FunctionCallInfo fcinfo, IstOperation op,
                            const IstSet *operand);

/* An empty set that is released when `owner` is reset. */
IstMutable *istpg_new_mutable(MemoryContext owner);

/* The present members of such a set as a read-only result. It copies none of them. */
Datum istpg_shared_result(IstMutable *set);

/*
 * istpg_combined_result(), where `a` is argument 0. A change to a variable gives an expanded
 * result, since the next change is then likely to be to that.
 */
Datum istpg_changed_result(IstRun *run, FunctionCallInfo fcinfo, IstOperation op, const IstSet *a,
                           const IstSet *b);

#endif
