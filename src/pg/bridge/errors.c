#include "pg/bridge/errors.h"

#include "access/parallel.h"
#include "miscadmin.h"

#include "pg/settings.h"
#include "tree/set.h"

/*
 * An error waits on PostgreSQL's error stack for the core to unwind. It is left there rather than
 * copied, since copying could itself fail. Until it is thrown, no PostgreSQL code may run.
 */
static bool error_held;

/* ---- Calls from the core ---- */

bool istpg_shielded(void (*action)(void *context), void *context)
{
    MemoryContext caller_context = CurrentMemoryContext;

    if (error_held)
        return false;
    PG_TRY();
    {
        action(context);
    }
    PG_CATCH();
    {
        MemoryContextSwitchTo(caller_context);
        error_held = true;
    }
    PG_END_TRY();
    return !error_held;
}

static bool interrupt_pending(void)
{
    return INTERRUPTS_PENDING_CONDITION() && INTERRUPTS_CAN_BE_PROCESSED();
}

static void check_for_interrupts(void *context)
{
    CHECK_FOR_INTERRUPTS();
}

static bool serve_interrupts(void)
{
    return istpg_shielded(check_for_interrupts, NULL);
}

/* ---- Statuses as errors ---- */

int istpg_errdetail_reason(const IstRun *run)
{
    const char *reason = run->reason;

    if (reason == NULL || reason[0] == '\0')
        return 0;
    return errdetail_internal("%c%s.", pg_ascii_toupper((unsigned char)reason[0]), reason + 1);
}

bool istpg_failed_with(const IstRun *run, IstStatus status)
{
    return !error_held && run->status == status;
}

/* The failures that input can cause may be soft. */
static void report(const IstRun *run, struct Node *error_context)
{
    if (error_held)
        PG_RE_THROW();

    switch (atomic_load(&run->status)) {
    case IST_NO_MEMORY:
        if (run->reason == ist_over_memory_limit)
            ereport(ERROR, errcode(ERRCODE_OUT_OF_MEMORY),
                    errmsg("set operation exceeds ist.memory_limit (%dkB)", istpg_memory_limit),
                    errhint("Work on smaller sets, or have a superuser raise ist.memory_limit."));
        ereport(ERROR, errcode(ERRCODE_OUT_OF_MEMORY), errmsg("out of memory"),
                errdetail("Failed on a request for the scratch memory of a set operation."));
    case IST_DAMAGED:
        ereport(ERROR, errcode(ERRCODE_DATA_CORRUPTED), errmsg("ist value is damaged"),
                istpg_errdetail_reason(run));
    case IST_UNKNOWN_VERSION:
        ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                errmsg("ist value has an unknown format version"),
                errdetail("This release reads version %d.", IST_FORMAT_VERSION),
                errhint("Install the release of ist that wrote the value, or a later one."));
    case IST_TOO_MANY_MEMBERS:
        errsave(
            error_context, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
            errmsg("set exceeds the limit of %llu members", (unsigned long long)IST_MAX_MEMBERS));
        return;
    case IST_TOO_MANY_BYTES:
        errsave(error_context, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
                run->reason != NULL
                    ? errmsg("set is too large: %s", run->reason)
                    : errmsg("set exceeds the limit of %zu MB", IST_MAX_BYTES >> 20));
        return;
    case IST_OUT_OF_RANGE:
        errsave(error_context, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
                errmsg("bigint out of range"), istpg_errdetail_reason(run));
        return;
    case IST_BAD_INPUT:
        errsave(error_context, errcode(ERRCODE_INVALID_BINARY_REPRESENTATION),
                errmsg("invalid binary form for type ist"), istpg_errdetail_reason(run));
        return;
    case IST_OK:
    case IST_INTERRUPTED:
        break;
    }
    elog(ERROR, "set operation stopped with status %d and no error", (int)run->status);
}

void istpg_raise(const IstRun *run)
{
    report(run, NULL);
}

bool istpg_check_softly(IstRun *run, struct Node *error_context)
{
    if (!ist_failed(run))
        return true;
    report(run, error_context);
    istpg_restart(run);
    return false;
}

/* ---- Runs ---- */

void istpg_start_run(IstRun *run)
{
    const IstSettings settings = {
        /* A parallel query has shared out the cores already. */
        .max_threads = IsParallelWorker() ? 1 : istpg_max_threads,
        .thread_limit = istpg_thread_limit,
        .parallel_threshold = (size_t)istpg_parallel_threshold,
        .simd = (IstSimd)istpg_simd,
        .refused_kb = (uint32_t)istpg_memory_limit + 1,
        .pending = interrupt_pending,
        .service = serve_interrupts,
    };

    ist_run_init(run, &settings);
}

void istpg_restart(IstRun *run)
{
    ist_run_release(run);
    istpg_start_run(run);
}

void istpg_end_run(IstRun *run)
{
    error_held = false;
    ist_run_release(run);
}
