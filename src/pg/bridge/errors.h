/*
 * The bridge between PostgreSQL's errors, which jump, and the core's, which are a status.
 *
 * What the core calls back may not palloc or ereport: an error raised there is held until the core
 * has unwound, and istpg_check() throws it. So after calling the core, check before using its
 * answer for anything but the core or the return value. The functions of call/arguments.h and
 * call/results.h check for themselves.
 */
#ifndef IST_PG_ERRORS_H
#define IST_PG_ERRORS_H

#include "pg/compat.h"

#include "parallel/run.h"

/* A run under the ist.* settings that serves interrupts. For the wrappers of call/call.h. */
void istpg_start_run(IstRun *run);
void istpg_end_run(IstRun *run);

/* Raises the error of a run that has failed. */
void istpg_raise(const IstRun *run) pg_attribute_cold;

static inline void istpg_check(const IstRun *run)
{
    if (unlikely(ist_failed(run))) {
        istpg_raise(run);
        pg_unreachable();
    }
}

/*
 * Like istpg_check(), but an error that bad input caused is only saved if `error_context` asks for
 * soft errors. The run is then fresh again, and the result is false.
 */
bool istpg_check_softly(IstRun *run, struct Node *error_context);

/* Forgets a failure that the caller has reported softly, and with it all that the run made. */
void istpg_restart(IstRun *run);

/* Did the run fail with this status, and no other error is held? For a caller's own message. */
bool istpg_failed_with(const IstRun *run, IstStatus status);

/* For ereport(): the run's reason, if it has one, as the detail. */
int istpg_errdetail_reason(const IstRun *run);

/*
 * Runs PostgreSQL code on behalf of the core. False means that it raised an error, which is now
 * held: the caller must fail the run.
 */
bool istpg_shielded(void (*action)(void *context), void *context);

#endif
