/* A write to a store: a change on top of a set, which waits for nobody. */
#ifndef IST_PG_STORE_WRITE_H
#define IST_PG_STORE_WRITE_H

#include "pg/store/row.h"

#include "utils/snapshot.h"

/* With `clears`, the change applies to the empty set. Its sets have no member in common. */
void istpg_store_write(IstRun *run, const IstStore *store, text *key, IstChange change,
                       bool clears);

/* Drops every set that the snapshot sees. */
void istpg_store_drop_all(const IstStore *store, Snapshot snapshot);

#endif
