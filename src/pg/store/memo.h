/*
 * What one call in a query remembers of a set from row to row. It holds only while the set, the
 * user and all that the snapshot sees stay the same, so it is never stale.
 */
#ifndef IST_PG_STORE_MEMO_H
#define IST_PG_STORE_MEMO_H

#include "pg/store/row.h"

typedef struct IstMemo {
    MemoryContext memory; /* reset whenever the memo is */
    uint64 repeats;       /* earlier calls that asked the same */
    void *kept;           /* the caller's, NULL at first */
} IstMemo;

/* Arguments 0 and 1 are the store and `key`. The result is valid until the next call. */
IstMemo *istpg_memo(FunctionCallInfo fcinfo, const text *key, int64 first, int64 last);

#endif
