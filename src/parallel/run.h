/*
 * A run: the settings, scratch memory and outcome of one operation, or of a chain of them.
 *
 * Failure is sticky. The first ist_fail() sets the status; from then on every core function
 * returns soon, with a harmless result that the caller must discard. So a caller may chain calls
 * and look at the status once. Nothing in the core jumps, exits or prints.
 *
 * The thread that calls ist_run_init() is the run's owner. Only it runs the hooks.
 */
#ifndef IST_PARALLEL_RUN_H
#define IST_PARALLEL_RUN_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define IST_MAX_THREADS 64

/* Bytes that may be read, and written, past the end of any scratch allocation. */
#define IST_SLACK 64

typedef enum IstStatus {
    IST_OK,
    IST_NO_MEMORY,
    IST_INTERRUPTED,      /* a hook or a source of bytes gave up */
    IST_DAMAGED,          /* stored bytes break the format */
    IST_UNKNOWN_VERSION,  /* stored bytes come from a later release */
    IST_TOO_MANY_MEMBERS, /* more than IST_MAX_MEMBERS */
    IST_TOO_MANY_BYTES,   /* more than IST_MAX_BYTES */
    IST_OUT_OF_RANGE,     /* a key does not fit where it has to go */
    IST_BAD_INPUT         /* a text, binary or Roaring form is malformed */
} IstStatus;

/* Instruction sets, narrowest first. IST_SIMD_BASE is NEON on ARM and AVX2 on x86. */
typedef enum IstSimd {
    IST_SIMD_OFF,
    IST_SIMD_BASE,
    IST_SIMD_AVX512
} IstSimd;

typedef struct IstSettings {
    int max_threads;           /* the owner included; 0 is the usable cores, at most 8 */
    size_t parallel_threshold; /* keys below which no thread is woken */
    IstSimd simd;              /* an upper bound: the run uses what the CPU has of it */

    /* Optional. Cheap and often called: is there something for service() to do? */
    bool (*pending)(void);
    /* Called with every worker parked, so it may exit the process. False stops the run. */
    bool (*service)(void);
} IstSettings;

typedef struct IstRun {
    IstSettings settings; /* max_threads may be lowered between operations */
    _Atomic IstStatus status;
    const char *reason; /* static text given with the first failure, or NULL */
} IstRun;

/* Takes a few nanoseconds and no memory. A run must not be moved. Runs may nest. */
void ist_run_init(IstRun *run, const IstSettings *settings);

/* Gives back all scratch memory, and with it every set made in the run. */
void ist_run_release(IstRun *run);

/* Records a failure, unless there is one already. Any thread. */
void ist_fail(IstRun *run, IstStatus status, const char *reason);

static inline bool ist_failed(const IstRun *run)
{
    return atomic_load_explicit(&run->status, memory_order_relaxed) != IST_OK;
}

/*
 * The poll: true when the caller should unwind. Any thread; every long loop calls it at least
 * once a millisecond. The owner serves interrupts here, and workers park here meanwhile.
 */
bool ist_stopped(IstRun *run);

/* Scratch memory, aligned to 8, not zeroed. NULL fails the run with IST_NO_MEMORY. Any thread. */
void *ist_alloc(IstRun *run, size_t bytes);

/* Scratch memory that the run holds. */
size_t ist_run_bytes(const IstRun *run);

/* Released scratch is kept warm for the next run. This returns it to the system. */
void ist_scratch_trim(void);

/* Prepares a large, untouched buffer of the caller's for a cheap first touch. */
void ist_advise_huge(void *buffer, size_t bytes);

#endif
