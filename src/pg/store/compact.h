/* Decides which layers of a set to rewrite, and when. */
#ifndef IST_PG_STORE_COMPACT_H
#define IST_PG_STORE_COMPACT_H

#include "pg/store/row.h"

/* Does the share of the work that falls to a write of this weight. Never waits or fails. */
void istpg_compact_after(const IstStore *store, text *key, IstPlace written, size_t weight);

/* Folds all that can be folded. May wait for another call that compacts, but for no transaction. */
void istpg_compact_fully(const IstStore *store, text *key);

#endif
