#include "parallel/machine.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#ifdef __x86_64__
#include <cpuid.h>
#endif

#include "parallel/cgroup.h"

/* Reading the load takes three system calls, so a reading serves this long. */
#define LOAD_LIFETIME_NS 10000000

/* The kernel adds up a cgroup's time at each tick, so a reading must span several. */
#define USAGE_LIFETIME_NS 30000000

static uint64_t read_clock(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec;
}

uint64_t ist_now_ns(void)
{
    return read_clock(CLOCK_MONOTONIC);
}

/* ---- Cores ---- */

typedef struct Cores {
    int online;
    int usable;
    IstCgroup cgroup;
    bool confined; /* to some of the machine, with a cgroup that counts its use */
} Cores;

static Cores cores;

static void count_cores(void)
{
    long online = sysconf(_SC_NPROCESSORS_ONLN);
    cores.usable = cores.online = online > 0 ? (int)online : 1;
#ifdef __linux__
    cpu_set_t allowed;
    if (sched_getaffinity(0, sizeof allowed, &allowed) == 0 && CPU_COUNT(&allowed) < cores.usable)
        cores.usable = CPU_COUNT(&allowed);
    ist_find_cgroup("/proc/self/cgroup", "/sys/fs/cgroup", &cores.cgroup);
    bool has_quota = cores.cgroup.cores > 0 && cores.cgroup.cores <= cores.usable;
    if (has_quota)
        cores.usable = cores.cgroup.cores;
    cores.confined = (has_quota || cores.usable < cores.online) && cores.cgroup.usage[0] != '\0';
#endif
}

int ist_usable_cores(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, count_cores);
    return cores.usable;
}

/* ---- Load ---- */

/* The fourth field is "runnable/existing". */
int ist_runnable_threads(const char *loadavg)
{
    char text[128];
    ist_read_start(loadavg, text, sizeof text);
    char *slash = strchr(text, '/');
    if (!slash)
        return 0;
    *slash = '\0';
    const char *space = strrchr(text, ' ');
    return space ? (int)strtol(space, NULL, 10) : 0;
}

/* The caller takes one core, and a worker is worth waking for half of another. */
bool ist_leaves_no_core(IstUsage before, IstUsage after, int usable)
{
    double others = (double)(int64_t)(after.cgroup_ns - before.cgroup_ns) -
                    (double)(int64_t)(after.own_ns - before.own_ns);
    return before.at_ns > 0 && others > (usable - 1.5) * (double)(after.at_ns - before.at_ns);
}

/* No file counts a cgroup's runnable threads, so it goes by the time used since the last look. */
static bool cgroup_is_busy(uint64_t now)
{
    static IstUsage last;
    IstUsage before = last;
    last =
        (IstUsage){now, ist_cgroup_usage_ns(&cores.cgroup), read_clock(CLOCK_PROCESS_CPUTIME_ID)};
    return ist_leaves_no_core(before, last, cores.usable);
}

bool ist_machine_is_busy(int own_workers)
{
    static atomic_flag reading = ATOMIC_FLAG_INIT;
    static _Atomic uint64_t read_at;
    static _Atomic bool busy;
    uint64_t now = ist_now_ns();
    (void)ist_usable_cores();
    if (now - read_at > (cores.confined ? USAGE_LIFETIME_NS : LOAD_LIFETIME_NS) &&
        !atomic_flag_test_and_set(&reading)) {
        busy = cores.confined ? cgroup_is_busy(now)
                              : ist_runnable_threads("/proc/loadavg") - own_workers >= cores.online;
        read_at = now;
        atomic_flag_clear(&reading);
    }
    return busy;
}

/* ---- Instructions ---- */

#ifdef __x86_64__
static bool has_lzcnt(void)
{
    unsigned eax, ebx, ecx, edx;
    return __get_cpuid(0x80000001, &eax, &ebx, &ecx, &edx) && (ecx & bit_LZCNT);
}

static IstSimd detect_simd(void)
{
    __builtin_cpu_init();
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("bmi") ||
        !__builtin_cpu_supports("bmi2") || !__builtin_cpu_supports("popcnt") || !has_lzcnt())
        return IST_SIMD_OFF;
    if (!__builtin_cpu_supports("avx512f") || !__builtin_cpu_supports("avx512bw") ||
        !__builtin_cpu_supports("avx512dq") || !__builtin_cpu_supports("avx512vl") ||
        !__builtin_cpu_supports("avx512vbmi") || !__builtin_cpu_supports("avx512vbmi2") ||
        !__builtin_cpu_supports("avx512vpopcntdq"))
        return IST_SIMD_BASE;
    return IST_SIMD_AVX512;
}
#else
static IstSimd detect_simd(void)
{
#ifdef __aarch64__
    return IST_SIMD_BASE;
#else
    return IST_SIMD_OFF;
#endif
}
#endif

IstSimd ist_detected_simd(void)
{
    static _Atomic int known = -1;
    int simd = atomic_load_explicit(&known, memory_order_relaxed);
    if (simd < 0) {
        simd = (int)detect_simd();
        atomic_store_explicit(&known, simd, memory_order_relaxed);
    }
    return (IstSimd)simd;
}
