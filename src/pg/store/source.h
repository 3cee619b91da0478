/* A followed table, as pairs of a key and an id. */
#ifndef IST_PG_STORE_SOURCE_H
#define IST_PG_STORE_SOURCE_H

#include "pg/store/link.h"

#include "access/genam.h"
#include "parser/parse_coerce.h"

typedef struct IstPair {
    text *key;
    int64 id;
} IstPair;

typedef struct IstPairs {
    Relation table;
    IstLink link;
    Oid id_type;
    CoercionPathType conversion; /* of a key to text, */
    FmgrInfo convert;            /* and its function */
    bool needs_settings;         /* its result depends on them */
    int settings;                /* the level at which they are fixed, or 0 */
    Oid unique_index;
    MemoryContext memory;
    /* Set up by the first look-up. */
    Relation index;
    IndexScanDesc scan;
    ScanKeyData keys[INDEX_MAX_KEYS];
    TupleTableSlot *found;
} IstPairs;

/* Refuses a table that cannot be followed. It may have changed, so every trigger asks again. */
void istpg_pairs_open(IstPairs *pairs, Relation table, IstLink link);
void istpg_pairs_close(IstPairs *pairs);

/* Gives the user's settings back until the next pair is read: for the store's own policies. */
void istpg_pairs_pause(IstPairs *pairs);

/* False if the row has a null in its pair. The key may be in the current memory context. */
bool istpg_pair_of(IstPairs *pairs, TupleTableSlot *row, IstPair *pair);

/* True only if two rows have the same pair, or lack one alike. */
bool istpg_same_pair(const IstPairs *pairs, TupleTableSlot *a, TupleTableSlot *b);

/* Does the table now hold this pair, which is the row's? */
bool istpg_pair_exists(IstPairs *pairs, TupleTableSlot *row, IstPair pair);

#endif
