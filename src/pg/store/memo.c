#include "pg/store/memo.h"

#include "access/xact.h"
#include "miscadmin.h"
#include "storage/proc.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "pg/store/walk.h"

/* Of two snapshots with one xmax, the later lacks only running transactions: counts tell them. */
typedef struct Question {
    int64 first;
    int64 last;
    Oid store;
    Oid user;
    LocalTransactionId transaction;
    SubTransactionId subtransaction;
    CommandId command; /* the snapshot of a cursor outlives a TRUNCATE */
    CommandId seen_command;
    TransactionId xmax;
    uint32 running;
    int64 running_below;
} Question;

typedef struct Site {
    IstMemo memo;
    Question question;
    text *key;
} Site;

static Question question_of(Oid store, int64 first, int64 last)
{
    const SnapshotData *snapshot = GetActiveSnapshot();
    VirtualTransactionId transaction;

    GET_VXID_FROM_PGPROC(transaction, *MyProc);
    return (Question){.first = first,
                      .last = last,
                      .store = store,
                      .user = GetUserId(),
                      .transaction = transaction.localTransactionId,
                      .subtransaction = GetCurrentSubTransactionId(),
                      .command = GetCurrentCommandId(false),
                      .seen_command = snapshot->curcid,
                      .xmax = snapshot->xmax,
                      .running = snapshot->xcnt,
                      .running_below = snapshot->subxcnt};
}

IstMemo *istpg_memo(FunctionCallInfo fcinfo, const text *key, int64 first, int64 last)
{
    const Question question = question_of(PG_GETARG_OID(0), first, last);
    Site *site = fcinfo->flinfo->fn_extra;

    if (site == NULL) {
        site = MemoryContextAllocZero(fcinfo->flinfo->fn_mcxt, sizeof(Site));
        site->memo.memory =
            AllocSetContextCreate(fcinfo->flinfo->fn_mcxt, "ist store memo", ALLOCSET_SMALL_SIZES);
        fcinfo->flinfo->fn_extra = site;
    }
    if (site->key != NULL && memcmp(&site->question, &question, sizeof(Question)) == 0 &&
        istpg_same_key(site->key, key)) {
        site->memo.repeats++;
        return &site->memo;
    }
    *site = (Site){.memo = {site->memo.memory, 0, NULL}, .question = question};
    MemoryContextReset(site->memo.memory);
    site->key =
        memcpy(MemoryContextAlloc(site->memo.memory, VARSIZE_ANY(key)), key, VARSIZE_ANY(key));
    return &site->memo;
}
