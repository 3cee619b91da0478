/*
 * The link between a store and the table that it follows: triggers on that table, and nothing else.
 * Their WHEN clauses name the store and the columns, so the server keeps them right through every
 * rename, dump and upgrade, and knows what depends on what.
 */
#ifndef IST_PG_STORE_LINK_H
#define IST_PG_STORE_LINK_H

#include "pg/store/table.h"

#include "utils/reltrigger.h"

typedef struct IstLink {
    Oid store;
    AttrNumber key;
    AttrNumber id;
} IstLink;

/* Makes the triggers. Their function is in `extension_schema`. */
void istpg_link_create(Oid source, IstLink link, Oid extension_schema);

/* Drops them, if there are any. */
void istpg_link_drop(Oid store);

/*
 * The table that the store follows, or InvalidOid. Anybody can name a store in a trigger on a table
 * of their own, so `of_a_writer` counts only a table whose owner may write to the store.
 */
Oid istpg_link_source(Oid store, bool of_a_writer);

/* The link that one of the triggers belongs to. */
IstLink istpg_link_of(Relation source, const Trigger *trigger);

#endif
