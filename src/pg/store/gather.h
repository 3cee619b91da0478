/* Gathers the pairs that a followed table gains and loses, and writes one batch for each key. */
#ifndef IST_PG_STORE_GATHER_H
#define IST_PG_STORE_GATHER_H

#include "pg/store/source.h"

#include "utils/hsearch.h"

typedef struct IstGather {
    IstPairs *pairs;
    MemoryContext memory; /* for the batches */
    HTAB *by_key;
    List *batches;
    struct IstBatch *latest;
    size_t bytes;
    bool wrote;
} IstGather;

void istpg_gather_start(IstGather *gather, IstPairs *pairs);

/* A gain and a loss of one pair cancel out. Writes when maintenance_work_mem is full. */
void istpg_gather_pair(IstGather *gather, IstPair pair, bool gained);

/* Writes the rest. False if there was nothing to write, and the store was never opened. */
bool istpg_gather_finish(IstGather *gather);

#endif
