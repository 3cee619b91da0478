/* The CPU quota of this process's cgroup, and the time that it has used, in both versions. */
#ifndef IST_PARALLEL_CGROUP_H
#define IST_PARALLEL_CGROUP_H

#include <stddef.h>
#include <stdint.h>

#define IST_PATH_BYTES 1024

typedef struct IstCgroup {
    int cores;                  /* the quota in whole cores; 0 when there is none */
    char usage[IST_PATH_BYTES]; /* the file that counts its CPU time; empty when there is none */
} IstCgroup;

/*
 * Of the cgroups that the file `membership` lists and their ancestors, in the hierarchy mounted at
 * `root`: the one with the tightest quota, or else the nearest that counts its time.
 */
void ist_find_cgroup(const char *membership, const char *root, IstCgroup *found);

/* 0 if it cannot be read. */
uint64_t ist_cgroup_usage_ns(const IstCgroup *cgroup);

/* The start of a file as a string, empty if it cannot be read. Unlike stdio, allocates nothing. */
void ist_read_start(const char *path, char *text, size_t size);

#endif
