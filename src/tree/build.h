/* Build: ideal trees, over leaves and over sorted input. */
#ifndef IST_TREE_BUILD_H
#define IST_TREE_BUILD_H

#include "tree/writer.h"

/* Build: the ideal tree over the pieces. */
IstSubtree ist_build_ideal(IstRun *run, const IstPiece *pieces, size_t count);

/* The set that has this packed tree. */
IstSet ist_set_of(IstRun *run, IstSubtree root);

/* The set of all that was written. */
IstSet ist_set_of_writer(IstWriter *writer);

#endif
