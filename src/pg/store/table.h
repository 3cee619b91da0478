/* A store's table: its shape, who may use it, and statements on it. docs/design.md has the why. */
#ifndef IST_PG_STORE_TABLE_H
#define IST_PG_STORE_TABLE_H

#include "pg/compat.h"

#include "executor/spi.h"
#include "utils/acl.h"
#include "utils/rel.h"

#define ISTPG_STORE_LAYOUT 1

/* The columns, in order. The primary key is (key, number, low). */
enum {
    ISTPG_KEY,
    ISTPG_NUMBER,
    ISTPG_LOW,
    ISTPG_SINCE,
    ISTPG_SEAL,
    ISTPG_LAYOUT,
    ISTPG_CLEARS,
    ISTPG_ADDED,
    ISTPG_REMOVED,
    ISTPG_COLUMNS
};

#define ISTPG_TO_REPLACE (ACL_INSERT | ACL_DELETE)
#define ISTPG_TO_COMPACT (ACL_SELECT | ACL_INSERT | ACL_DELETE)

typedef struct IstStore {
    Relation table;
    Relation index;
    bool policies; /* row-level security applies to this user */
    /* It has policies, or triggers, indexes, constraints or rules of the user's: change it by SQL.
     */
    bool guarded;
} IstStore;

/* Raises 42809 for another table, and 42501 without all of `needed`. The lock outlasts closing. */
IstStore istpg_store_open(Oid relid, AclMode needed);
void istpg_store_close(IstStore *store);

bool istpg_store_allows(const IstStore *store, AclMode needed);

/* Makes the table. `extension_schema` has the type. */
Oid istpg_store_create(text *name, Oid extension_schema);

/* Does an enabled subscription write to this table? */
bool istpg_is_subscribed(Oid relid);

/* The name with its schema, quoted. */
char *istpg_qualified_name(Oid relid);

/* Runs a statement that may change data, and returns how many rows it did. */
uint64 istpg_execute(const char *sql, int count, Oid *types, Datum *values);

/* Is such a statement running, so that the caller is one of its triggers or policies? */
bool istpg_is_executing(void);

#endif
