#include "parallel/machine.h"

#include <fcntl.h>
#include <limits.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#ifdef __x86_64__
#include <cpuid.h>
#endif

#define PATH_BYTES 1024

/* Reading the load takes three system calls, so a reading serves this long. */
#define LOAD_LIFETIME_NS 10000000

uint64_t ist_now_ns(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec;
}

/* The smaller of two limits, where 0 is no limit. */
static int tighter(int a, int b)
{
    return a == 0 || (b != 0 && b < a) ? b : a;
}

/* The number at `position` on the first line of a file, or 0. */
static long long read_number(const char *folder, const char *name, int position)
{
    char text[PATH_BYTES];
    if (snprintf(text, sizeof text, "%s/%s", folder, name) >= (int)sizeof text)
        return 0;
    FILE *file = fopen(text, "re");
    if (!file)
        return 0;
    char *rest = fgets(text, sizeof text, file);
    (void)fclose(file);

    long long number = 0;
    for (int i = 0; rest && i <= position; i++)
        number = strtoll(rest, &rest, 10);
    return number;
}

/* Rounds down, since a cgroup that overdraws its quota is stalled as a whole. */
static int quota_cores(const char *folder, bool unified)
{
    long long quota = read_number(folder, unified ? "cpu.max" : "cpu.cfs_quota_us", 0);
    long long period =
        unified ? read_number(folder, "cpu.max", 1) : read_number(folder, "cpu.cfs_period_us", 0);
    if (quota <= 0 || period <= 0 || quota / period > INT_MAX)
        return 0;
    return quota < period ? 1 : (int)(quota / period);
}

/* A container may see only the top of its path, so a missing folder is no reason to stop. */
static int inherited_quota_cores(const char *root, const char *controllers, const char *path)
{
    bool unified = controllers[0] == '\0';
    char folder[PATH_BYTES];
    if (snprintf(folder, sizeof folder, "%s/%s%s", root, controllers, path) >= (int)sizeof folder)
        return 0;
    char *below_mount = folder + strlen(folder) - strlen(path);

    int cores = quota_cores(folder, unified);
    for (char *slash = strrchr(below_mount, '/'); slash; slash = strrchr(below_mount, '/')) {
        *slash = '\0';
        cores = tighter(cores, quota_cores(folder, unified));
    }
    return cores;
}

static bool controls_cpu(const char *controllers)
{
    char list[PATH_BYTES + 2];
    (void)snprintf(list, sizeof list, ",%s,", controllers);
    return controllers[0] == '\0' || strstr(list, ",cpu,");
}

int ist_cgroup_cores(const char *membership, const char *root)
{
    FILE *file = fopen(membership, "re");
    if (!file)
        return 0;

    /* Each line is "id:controllers:path". Version 2 names no controllers. */
    int cores = 0;
    char line[PATH_BYTES];
    while (fgets(line, sizeof line, file)) {
        line[strcspn(line, "\n")] = '\0';
        char *controllers = strchr(line, ':');
        char *path = controllers ? strchr(++controllers, ':') : NULL;
        if (!path)
            continue;
        *path++ = '\0';
        if (controls_cpu(controllers))
            cores = tighter(cores, inherited_quota_cores(root, controllers, path));
    }
    (void)fclose(file);
    return cores;
}

static int count_usable_cores(void)
{
    long online = sysconf(_SC_NPROCESSORS_ONLN);
    int cores = online > 0 ? (int)online : 1;
#ifdef __linux__
    cpu_set_t allowed;
    if (sched_getaffinity(0, sizeof allowed, &allowed) == 0)
        cores = tighter(cores, CPU_COUNT(&allowed));
    cores = tighter(cores, ist_cgroup_cores("/proc/self/cgroup", "/sys/fs/cgroup"));
#endif
    return cores;
}

int ist_usable_cores(void)
{
    static _Atomic int known;
    int cores = atomic_load_explicit(&known, memory_order_relaxed);
    if (cores == 0) {
        cores = count_usable_cores();
        atomic_store_explicit(&known, cores, memory_order_relaxed);
    }
    return cores;
}

/* The fourth field is "runnable/existing". Avoids stdio, which would allocate. */
int ist_runnable_threads(const char *loadavg)
{
    char text[128];
    int file = open(loadavg, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return 0;
    ssize_t length = read(file, text, sizeof text - 1);
    (void)close(file);
    text[length > 0 ? length : 0] = '\0';

    char *slash = strchr(text, '/');
    if (!slash)
        return 0;
    *slash = '\0';
    const char *space = strrchr(text, ' ');
    return space ? (int)strtol(space, NULL, 10) : 0;
}

bool ist_machine_is_busy(int own_workers)
{
    static _Atomic uint64_t read_at;
    static _Atomic bool busy;
    static _Atomic long online;
    uint64_t now = ist_now_ns();
    if (now - read_at > LOAD_LIFETIME_NS) {
        if (online == 0)
            online = sysconf(_SC_NPROCESSORS_ONLN);
        busy = online > 0 && ist_runnable_threads("/proc/loadavg") - own_workers >= online;
        read_at = now;
    }
    return busy;
}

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
