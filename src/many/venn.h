/*
 * The regions of a Venn diagram: the keys of n sets, grouped by which of the sets hold them.
 * It takes time by the sets' runs times log n, however many of the 2^n regions are not empty.
 */
#ifndef IST_MANY_VENN_H
#define IST_MANY_VENN_H

#include "tree/set.h"

/* A region that is not empty. It lives in the scratch memory of the run that found it. */
typedef struct IstRegion IstRegion;

/* The first region, in the order of their smallest members. NULL if none, or if the run fails. */
const IstRegion *ist_venn(IstRun *run, const IstSet *sets, uint32_t count);

/* NULL after the last. */
const IstRegion *ist_region_next(const IstRegion *region);

/* Writes the ascending positions, from 1, of the sets that hold the region. Returns how many. */
uint32_t ist_region_sources(const IstRegion *region, int32_t *positions);

/*
 * `run` may be another than the one that found the region: with a short run for each, a million
 * regions do not pile up scratch memory. The set is valid while both runs are.
 */
IstSet ist_region_members(IstRun *run, const IstRegion *region);

#endif
