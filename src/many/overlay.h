/* The union or the symmetric difference of many sets that lie close together, through a bitmap. */
#ifndef IST_MANY_OVERLAY_H
#define IST_MANY_OVERLAY_H

#include "many/extent.h"

/* Is a bitmap over these non-empty sets in proportion to their bytes, in size and in writes? */
bool ist_overlay_pays(const IstSet *sets, size_t count);

/* `op` is IST_UNION or IST_SYMDIFF, and ist_overlay_pays() holds. */
IstSet ist_overlay(IstRun *run, IstOperation op, const IstSet *sets, size_t count);

#endif
