/* Partial reads: a stored set as a source of bytes, fetched as TOAST chunks when they are asked
 * for. */
#ifndef IST_PG_SLICES_H
#define IST_PG_SLICES_H

#include "pg/fetch/reuse.h"

#include "tree/set.h"

/* Is the value out of line, uncompressed, and large enough for a slice to beat a whole read? */
bool istpg_is_sliceable(const struct varlena *value);

/* For a sliceable value: are that many descents cheaper than reading all of it? */
bool istpg_slices_pay(const IstToastPointer *pointer, uint64_t probes);

/* Have the slices of this value by now cost as much as reading all of it? */
bool istpg_slices_cost_a_whole(const IstToastPointer *pointer, const IstReused *entry);

/* Charges what it reads to the entry's rent. */
IstSet istpg_open_slices(IstRun *run, const IstToastPointer *pointer, IstReused *entry);

/*
 * Around a call of the core that makes many descents: if the set is read in slices, they share one
 * scan. Nothing in between may run SQL, and an error needs no end.
 */
void istpg_begin_burst(const IstSet *set);
void istpg_end_burst(const IstSet *set);

#endif
