/*
 * Probes: the steps of a sweep in which one side looks its members up in the other's coded leaves.
 * They apply when the other's own members are not wanted, and it is a bitmap or far the denser.
 */
#ifndef IST_TREE_PROBE_H
#define IST_TREE_PROBE_H

#include "tree/writer.h"

/* Keys probe a list whose entries lie this much closer than they do: six times. */
#define IST_PROBE_SPARSENESS (5 * IST_SPARSENESS_UNIT / 2)

/*
 * Moves the sweep on, or returns false if probing does not apply. The cursors' chunks overlap, and
 * `op` has `keys` as its first operand.
 */
bool ist_probe_step(IstWriter *writer, IstOperation op, IstCursor *keys, IstCursor *target);

#endif
