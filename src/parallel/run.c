#include "parallel/run.h"

/* Memory bandwidth, and the server's other backends, leave little to gain from more. */
#define MAX_DEFAULT_THREADS 8

void ist_run_init(IstRun *run, const IstSettings *settings)
{
    IstSimd detected = ist_detected_simd();
    run->settings = *settings;
    if (settings->simd > detected)
        run->settings.simd = detected;
    atomic_init(&run->status, IST_OK);
    run->reason = NULL;
    run->frugal = false;
    run->inject = NULL;
    run->arena = (IstArena){0};
    run->profile = NULL;
    run->forked = false;
}

static int at_most(int threads, int limit)
{
    return limit > 0 && limit < threads ? limit : threads;
}

int ist_run_threads(const IstRun *run)
{
    int wanted = run->settings.max_threads;
    if (wanted <= 0)
        wanted = at_most(ist_usable_cores(), MAX_DEFAULT_THREADS);
    return at_most(at_most(wanted, IST_MAX_THREADS), run->settings.thread_limit);
}

void ist_fail(IstRun *run, IstStatus status, const char *reason)
{
    IstStatus none = IST_OK;
    if (atomic_compare_exchange_strong(&run->status, &none, status))
        run->reason = reason;
}
