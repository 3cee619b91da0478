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

#include "parallel/machine.h"

#if !defined(__BYTE_ORDER__) || __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__ || SIZE_MAX != UINT64_MAX
#error "ist needs a 64-bit, little-endian machine"
#endif

#define IST_MAX_THREADS 64

/* Waking a thread costs tens of microseconds: about a tenth of the work on this many keys. */
#define IST_DEFAULT_PARALLEL_THRESHOLD 65536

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

typedef struct IstSettings {
    int max_threads;           /* the owner included; 0 is the usable cores, at most 8 */
    int thread_limit;          /* caps max_threads; 0 is no cap */
    size_t parallel_threshold; /* keys below which no thread is woken */
    IstSimd simd;              /* an upper bound: the run uses what the CPU has of it */
    uint32_t refused_kb; /* the scratch memory of all live runs stays below this; 0 is no limit */

    /* Optional. Cheap and often called: is there something for service() to do? */
    bool (*pending)(void);
    /* Called with every worker parked, so it may exit the process. False stops the run. */
    bool (*service)(void);
} IstSettings;

/* What a test can make fail. */
typedef enum IstFault {
    IST_FAULT_ALLOC, /* a call of ist_alloc() */
    IST_FAULT_BLOCK, /* a request for memory from the system */
    IST_FAULT_THREAD /* the creation of a thread */
} IstFault;

/* Free scratch memory, handed out from the front. */
typedef struct IstRoom {
    char *next;
    size_t left;
} IstRoom;

typedef struct IstArena {
    IstRoom owner;                 /* for the owner's small allocations */
    struct IstWorkerRoom *workers; /* the same for each worker, once the run has forked */
    IstRoom common;                /* refills those, and serves large allocations */
    struct IstBlock *first;        /* the small block that most runs never outgrow */
    struct IstBlock *blocks;       /* all the others */
    _Atomic size_t bytes;
} IstArena;

typedef struct IstRun {
    IstSettings settings; /* max_threads may be lowered between operations */
    _Atomic IstStatus status;
    const char *reason; /* static text given with the first failure, or NULL */

    /* New leaves take their smallest form, not their fastest: for a set near the size limit. */
    bool frugal;

    /* For tests, set after ist_run_init(): true makes this attempt fail. Any thread calls it. */
    bool (*inject)(IstFault fault);

    /* Private to parallel/. */
    IstArena arena;
    struct IstProfile *profile;
    bool forked; /* the run has the pool, so the calling thread may be a worker */
} IstRun;

/* The most threads that the run will use: max_threads, with 0 resolved, and capped. */
int ist_run_threads(const IstRun *run);

/*
 * Takes a few nanoseconds and no memory. A run must not be moved. Runs may nest.
 * A task must not start a run that has hooks, since it may be on a worker.
 */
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

/* The reason when refused_kb was the cause. A run's first, small block is not counted. */
extern const char ist_over_memory_limit[];

/* Lets later allocations use this one's memory, if it is large. The owner only, outside loops. */
void ist_recycle(IstRun *run, void *memory, size_t bytes);

/* Scratch memory that the run holds, short of address space that it has yet to hand out. */
size_t ist_run_bytes(const IstRun *run);

/* Released scratch is kept warm for the next run. This returns it to the system. */
void ist_scratch_trim(void);

/* The same, but while there are workers some of it is left for the last of them to return. */
void ist_scratch_trim_soon(void);

/* Scratch memory of the whole process, in runs or kept warm. */
size_t ist_scratch_bytes(void);

/* Prepares a large, untouched buffer of the caller's for a cheap first touch. */
void ist_advise_huge(void *buffer, size_t bytes);

#endif
