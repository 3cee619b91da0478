/* The union or the symmetric difference of many sets that lie close together, through a bitmap. */
#ifndef IST_MANY_OVERLAY_H
#define IST_MANY_OVERLAY_H

#include "tree/set.h"

/* The bytes that reading a set takes. */
static inline uint64_t ist_operand_bytes(const IstSet *set)
{
    return set->unpacked ? ist_count(set) * sizeof(int64_t) : set->root.bytes;
}

/* Is a bitmap over these non-empty sets in proportion to their bytes, in size and in writes? */
bool ist_overlay_pays(const IstSet *sets, size_t count);

/* `op` is IST_UNION or IST_SYMDIFF, and ist_overlay_pays() holds. */
IstSet ist_overlay(IstRun *run, IstOperation op, const IstSet *sets, size_t count);

#endif
