#include "parallel/cgroup.h"

#include <fcntl.h>
#include <limits.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define LINE_BYTES 128

void ist_read_start(const char *path, char *text, size_t size)
{
    int file = open(path, O_RDONLY | O_CLOEXEC);
    ssize_t length = file < 0 ? 0 : read(file, text, size - 1);
    if (file >= 0)
        (void)close(file);
    text[length > 0 ? length : 0] = '\0';
}

/* The number at `position` on the first line of a file, or 0. */
static long long read_number(const char *folder, const char *name, int position)
{
    char path[IST_PATH_BYTES];
    char text[LINE_BYTES];
    if (snprintf(path, sizeof path, "%s/%s", folder, name) >= (int)sizeof path)
        return 0;
    ist_read_start(path, text, sizeof text);

    char *rest = text;
    long long number = 0;
    for (int i = 0; i <= position; i++)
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

/* Version 1 may count time in a hierarchy of its own, with the same paths. */
static void consider(const char *root, const char *controllers, const char *path, IstCgroup *found)
{
    bool unified = controllers[0] == '\0';
    char folder[IST_PATH_BYTES];
    if (snprintf(folder, sizeof folder, "%s/%s%s", root, controllers, path) >= (int)sizeof folder)
        return;
    int cores = quota_cores(folder, unified);
    bool tighter = cores > 0 && (found->cores == 0 || cores < found->cores);
    if (!tighter && (found->cores > 0 || found->usage[0] != '\0'))
        return;

    found->cores = cores;
    if (snprintf(found->usage, IST_PATH_BYTES, "%s/%s%s/%s", root, unified ? "" : "cpuacct", path,
                 unified ? "cpu.stat" : "cpuacct.usage") >= IST_PATH_BYTES ||
        access(found->usage, R_OK) != 0)
        found->usage[0] = '\0';
}

/* A container may see only the top of its path, so a missing folder is no reason to stop. */
static void consider_with_ancestors(const char *root, const char *controllers, char *path,
                                    IstCgroup *found)
{
    consider(root, controllers, path, found);
    for (char *slash = strrchr(path, '/'); slash; slash = strrchr(path, '/')) {
        *slash = '\0';
        consider(root, controllers, path, found);
    }
}

static bool controls_cpu(const char *controllers)
{
    char list[IST_PATH_BYTES + 2];
    (void)snprintf(list, sizeof list, ",%s,", controllers);
    return controllers[0] == '\0' || strstr(list, ",cpu,");
}

void ist_find_cgroup(const char *membership, const char *root, IstCgroup *found)
{
    *found = (IstCgroup){0};
    FILE *file = fopen(membership, "re");
    if (!file)
        return;

    /* Each line is "id:controllers:path". Version 2 names no controllers. */
    char line[IST_PATH_BYTES];
    while (fgets(line, sizeof line, file)) {
        line[strcspn(line, "\n")] = '\0';
        char *controllers = strchr(line, ':');
        char *path = controllers ? strchr(++controllers, ':') : NULL;
        if (!path)
            continue;
        *path++ = '\0';
        if (controls_cpu(controllers))
            consider_with_ancestors(root, controllers, path, found);
    }
    (void)fclose(file);
}

/* Version 1 has a bare count of nanoseconds. */
uint64_t ist_cgroup_usage_ns(const IstCgroup *cgroup)
{
    static const char label[] = "usage_usec";
    char text[LINE_BYTES];
    ist_read_start(cgroup->usage, text, sizeof text);
    if (strncmp(text, label, strlen(label)) == 0)
        return 1000 * (uint64_t)strtoull(text + strlen(label), NULL, 10);
    return strtoull(text, NULL, 10);
}
