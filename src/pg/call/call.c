#include "pg/call/call.h"

#include "access/xact.h"
#include "miscadmin.h"
#include "utils/memutils.h"

#include "pg/fetch/reuse.h"

/* ---- Going idle ---- */

static bool idle_callback_armed;

static void on_idle(void *context)
{
    idle_callback_armed = false;
    istpg_reuse_clear();
    ist_scratch_trim_soon();
}

/*
 * Rows of one statement share warm scratch memory, but an idle connection must hold none. A
 * backend resets MessageContext just before it waits for its client, inside a transaction or not.
 * Other processes have no such moment, and let go at the end of each transaction.
 */
static void arm_idle_callback(void)
{
    static MemoryContextCallback callback = {.func = on_idle};

    if (MyBackendType == B_BACKEND && MessageContext != NULL)
        MemoryContextRegisterResetCallback(MessageContext, &callback);
    else if (IsTransactionState())
        MemoryContextRegisterResetCallback(TopTransactionContext, &callback);
    else {
        on_idle(NULL);
        return;
    }
    idle_callback_armed = true;
}

/* ---- The wrapper ---- */

static inline void enter(IstRun *run)
{
    istpg_reuse_enter_call();
    istpg_start_run(run);
}

static inline void leave(IstRun *run)
{
    istpg_end_run(run);
    istpg_reuse_leave_call();
    if (unlikely(!idle_callback_armed) && istpg_call_depth == 0)
        arm_idle_callback();
}

Datum istpg_call(IstSqlBody body, FunctionCallInfo fcinfo)
{
    IstRun run;
    volatile Datum result = 0;

    enter(&run);
    PG_TRY();
    {
        result = body(&run, fcinfo);
        istpg_check(&run);
    }
    PG_FINALLY();
    {
        leave(&run);
    }
    PG_END_TRY();
    return result;
}

void istpg_with_run(void (*body)(IstRun *run, void *context), void *context)
{
    IstRun run;

    enter(&run);
    PG_TRY();
    {
        body(&run, context);
        istpg_check(&run);
    }
    PG_FINALLY();
    {
        leave(&run);
    }
    PG_END_TRY();
}
