/* Keeps a store equal to a table. */
#ifndef IST_PG_STORE_FOLLOW_H
#define IST_PG_STORE_FOLLOW_H

#include "pg/store/table.h"

/* Replaces the store's sets with the table's, and makes the triggers. */
void istpg_follow(Oid relid, Oid source_relid, const char *key_column, const char *id_column,
                  Oid extension_schema);

void istpg_unfollow(Oid relid);

/* Raises 55000 if the store follows a table, whose triggers alone may then write to it. */
void istpg_check_not_following(const IstStore *store);

#endif
