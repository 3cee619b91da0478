/* Usable cores, from affinity and from made-up cgroup trees, and the choice of instructions. */
#include <sched.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "check.h"
#include "parallel/cgroup.h"
#include "parallel/machine.h"
#include "parallel/run.h"

typedef struct File {
    const char *path;
    const char *text; /* NULL for a folder */
} File;

static const File files[] = {
    {"cpu.max", "max 100000\n"},
    {"six", NULL},
    {"six/cpu.max", "600000 100000\n"},
    {"six/cpu.stat", "usage_usec 6000\nuser_usec 1\n"},
    {"six/free", NULL},
    {"six/free/cpu.stat", "usage_usec 5\n"},
    {"six/free/cpu.max", "max 100000\n"},
    {"six/less", NULL},
    {"six/less/cpu.max", "125000 50000\n"},
    {"six/less/cpu.stat", "usage_usec 2000\n"},
    {"six/more", NULL},
    {"six/more/cpu.max", "900000 100000\n"},
    {"six/sliver", NULL},
    {"six/sliver/cpu.max", "1000 100000\n"},
    {"open", NULL},
    {"open/cpu.stat", "usage_usec 7\n"},
    {"broken", NULL},
    {"broken/cpu.max", "100000 0"},
    {"cpu,cpuacct", NULL},
    {"cpu,cpuacct/cpu.cfs_quota_us", "300000\n"},
    {"cpu,cpuacct/cpu.cfs_period_us", "100000\n"},
    {"cpuacct", NULL},
    {"cpuacct/cpuacct.usage", "3000\n"},
    {"cpu", NULL},
    {"cpu/cpu.cfs_quota_us", "-1\n"},
    {"cpu/cpu.cfs_period_us", "100000\n"},
};

static const struct {
    const char *membership;
    int cores;
    uint64_t usage_ns;
} cases[] = {
    {"0::/\n", 0, 0},
    {"0::/six\n", 6, 6000000},
    {"0::/six/free\n", 6, 6000000},
    {"0::/six/less\n", 2, 2000000},
    {"0::/six/more", 6, 6000000},
    {"0::/six/sliver\n", 1, 0},
    {"0::/six/not/visible\n", 6, 6000000},
    {"0::/open/not/visible\n", 0, 7000},
    {"0::/broken\n", 0, 0},
    {"5:memory:/six\n4:cpu,cpuacct:/docker/abc\n0::/\n", 3, 3000},
    {"4:cpu:/\n3:cpuset:/six\n", 0, 3000},
    {"nonsense\n:\n\n", 0, 0},
};

static void write_file(const char *path, const char *text)
{
    FILE *file = fopen(path, "w");
    CHECK(file && fputs(text, file) >= 0 && fclose(file) == 0, "writing %s", path);
}

static void test_cgroup_quota(void)
{
    char folder[] = "/tmp/ist-cgroup-XXXXXX";
    CHECK(mkdtemp(folder) && chdir(folder) == 0, "a temporary folder");
    for (size_t i = 0; i < LENGTH(files); i++) {
        if (files[i].text)
            write_file(files[i].path, files[i].text);
        else
            CHECK(mkdir(files[i].path, 0700) == 0, "making %s", files[i].path);
    }

    IstCgroup found;
    ist_find_cgroup("membership", ".", &found);
    CHECK(found.cores == 0 && found.usage[0] == '\0', "no cgroups, no limit");
    for (size_t i = 0; i < LENGTH(cases); i++) {
        write_file("membership", cases[i].membership);
        ist_find_cgroup("membership", ".", &found);
        CHECK(found.cores == cases[i].cores, "%d cores for %s", found.cores, cases[i].membership);
        CHECK(ist_cgroup_usage_ns(&found) == cases[i].usage_ns, "%s counts the time of %s",
              found.usage, cases[i].membership);
    }

    for (size_t i = LENGTH(files); i > 0; i--)
        CHECK(remove(files[i - 1].path) == 0, "removing %s", files[i - 1].path);
    CHECK(remove("membership") == 0 && rmdir(folder) == 0, "cleaning up");
}

static void test_runnable_threads(void)
{
    char path[] = "/tmp/ist-loadavg-XXXXXX";
    CHECK(close(mkstemp(path)) == 0, "making a file");
    write_file(path, "0.52 10.58 0.59 17/1234 5678\n");
    CHECK(ist_runnable_threads(path) == 17, "%d threads", ist_runnable_threads(path));
    write_file(path, "0.52");
    CHECK(ist_runnable_threads(path) == 0, "a file that is cut short");
    CHECK(remove(path) == 0 && ist_runnable_threads(path) == 0, "no file");
}

static void test_container_load(void)
{
    const IstUsage before = {1000, 5000, 300};
    CHECK(!ist_leaves_no_core(before, (IstUsage){1100, 5400, 700}, 4), "our own time is no load");
    CHECK(!ist_leaves_no_core(before, (IstUsage){1100, 5300, 400}, 4), "others take two of four");
    CHECK(ist_leaves_no_core(before, (IstUsage){1100, 5400, 400}, 4), "others take three");
    CHECK(!ist_leaves_no_core(before, (IstUsage){1100, 5090, 400}, 2), "a count that lags");
    CHECK(!ist_leaves_no_core((IstUsage){0}, before, 2), "nothing is known at the first look");
}

#ifdef __linux__
static void test_affinity(void)
{
    cpu_set_t one;
    CPU_ZERO(&one);
    CPU_SET(sched_getcpu(), &one);
    CHECK(sched_setaffinity(0, sizeof one, &one) == 0, "pinning");
    CHECK(ist_usable_cores() == 1, "%d cores", ist_usable_cores());
}
#endif

static void test_simd_is_clamped(void)
{
    for (IstSimd simd = IST_SIMD_OFF; simd <= IST_SIMD_AVX512; simd++) {
        IstRun run;
        ist_run_init(&run, &(IstSettings){.simd = simd});
        IstSimd expected = simd < ist_detected_simd() ? simd : ist_detected_simd();
        CHECK(run.settings.simd == expected, "asked for %d, got %d", simd, run.settings.simd);
    }
}

int main(void)
{
    static const Test tests[] = {
        {"a cgroup's quota", test_cgroup_quota},
        {"the machine's load", test_runnable_threads},
        {"a container's load", test_container_load},
#ifdef __linux__
        {"affinity", test_affinity},
#endif
        {"instructions are limited to the CPU's", test_simd_is_clamped},
    };
    return run_tests(tests, LENGTH(tests));
}
