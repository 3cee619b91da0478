/*
 * Keeps a set past its run, at the cost of what is new in it. A shelf is a buffer that is only
 * appended to, so every set that was put on it stays valid, and they share their unchanged parts.
 */
#ifndef IST_TREE_RETAIN_H
#define IST_TREE_RETAIN_H

#include "tree/set.h"

typedef struct IstShelf {
    uint8_t *bytes; /* IST_SLACK more can be read */
    size_t size;
    size_t used;
} IstShelf;

/*
 * Copies the parts of the set that are not on the shelf yet, and points the set at them. It has
 * been through ist_prepare_store(). False, with the set as it was, if they do not fit.
 */
bool ist_retain(IstRun *run, IstShelf *shelf, IstSet *set);

/* The same for an empty shelf, which has room for the `stored_bytes` of the set. */
IstSet ist_retain_whole(IstRun *run, IstShelf *shelf, const IstSet *set, size_t stored_bytes);

#endif
