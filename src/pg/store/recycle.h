/*
 * Offers the pages that compaction has emptied to later writes. The server would do so only at the
 * next VACUUM, and until then a busy store would grow by all that it writes.
 */
#ifndef IST_PG_STORE_RECYCLE_H
#define IST_PG_STORE_RECYCLE_H

#include "pg/compat.h"

#include "storage/itemptr.h"
#include "utils/rel.h"

/* Remembers where this transaction has deleted a row, and a value that may be in TOAST. */
void istpg_recycle_note_page(Relation table, const ItemPointerData *tid);
void istpg_recycle_note_value(Relation table, Datum value);

/* Prunes those of the table's pages whose rows no snapshot sees any more. Never waits. */
void istpg_recycle(Relation table);

#endif
