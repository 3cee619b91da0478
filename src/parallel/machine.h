/* The cores, instructions and clock of the machine. */
#ifndef IST_PARALLEL_MACHINE_H
#define IST_PARALLEL_MACHINE_H

#include <stdbool.h>
#include <stdint.h>

/* Data that different threads write is kept this far apart. Apple's lines are this long. */
#define IST_CACHE_LINE 128

/* Instruction sets, narrowest first. IST_SIMD_BASE is NEON on ARM and AVX2 on x86. */
typedef enum IstSimd {
    IST_SIMD_OFF,
    IST_SIMD_BASE,
    IST_SIMD_AVX512
} IstSimd;

/* The cores that affinity and the cgroup's quota allow, read once in each process. */
int ist_usable_cores(void);

/* The widest instruction set that the CPU and the operating system support. */
IstSimd ist_detected_simd(void);

/* A monotonic clock. */
uint64_t ist_now_ns(void);

/* The whole machine's threads that are running or ready to, by a loadavg file; 0 if unknown. */
int ist_runnable_threads(const char *loadavg);

/* The CPU time of a cgroup, and of this process within it, at some moment. */
typedef struct IstUsage {
    uint64_t at_ns; /* 0 for never */
    uint64_t cgroup_ns;
    uint64_t own_ns;
} IstUsage;

/* Did the cgroup's other processes take so much that no core was left for a worker? */
bool ist_leaves_no_core(IstUsage before, IstUsage after, int usable);

/*
 * Is every core taken, apart from these workers? In a container with a quota or a set of cores,
 * that means its own. The answer may be some milliseconds old.
 */
bool ist_machine_is_busy(int own_workers);

#endif
