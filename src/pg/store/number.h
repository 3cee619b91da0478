/*
 * The order of writes. A write takes a number above that of every row of its key, committed or not,
 * so numbers follow the order of the calls. From before it is sure of the number until its rows are
 * in the index it holds a lock on it, which nobody waits for. A write with a lower number than a
 * given row can therefore always be found: by that lock, or else by its rows.
 */
#ifndef IST_PG_STORE_NUMBER_H
#define IST_PG_STORE_NUMBER_H

#include "pg/store/table.h"

int64 istpg_number_take(const IstStore *store, text *key);
void istpg_number_release(const IstStore *store, text *key, int64 number);

/* Is it certain that no write has, or will have, a number strictly between these? */
bool istpg_numbers_are_unused(const IstStore *store, text *key, int64 lower, int64 upper);

/* One backend at a time compacts a set. The lock lasts for the call; then row locks take over. */
bool istpg_compaction_lock(const IstStore *store, text *key, bool wait);
void istpg_compaction_unlock(const IstStore *store, text *key);

#endif
