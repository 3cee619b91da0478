/* The union or the symmetric difference of many sets, without a rewrite of the result for each. */
#ifndef IST_MANY_MULTIWAY_H
#define IST_MANY_MULTIWAY_H

#include "tree/set.h"

/* `op` is IST_UNION or IST_SYMDIFF. Overwrites the array. The result may be unpacked. */
IstSet ist_combine_many(IstRun *run, IstOperation op, IstSet *sets, size_t count);

/* Roughly the scratch bytes that one operand needs there, given its members and stored bytes. */
size_t ist_combine_many_weight(uint64_t members, size_t bytes);

#endif
