/*
 * What the Roaring reader and writer share.
 *
 * A 32-bit bitmap is a cookie, a flag for each container if any holds runs, the high 16 bits and
 * the size of each, mostly their offsets, and then the containers. A 64-bit one is a count of
 * buckets, and for each its high 32 bits and a 32-bit bitmap.
 */
#ifndef IST_FORMAT_ROARING_LAYOUT_H
#define IST_FORMAT_ROARING_LAYOUT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define ROARING_PLAIN_COOKIE 12346
#define ROARING_RUNS_COOKIE 12347
#define ROARING_CONTAINER_KEYS 65536
#define ROARING_MAX_CONTAINERS 65536
#define ROARING_MAX_ARRAY 4096 /* a container of more members is a bitset, unless it is runs */
#define ROARING_BITSET_BYTES 8192

/* Where the parts of a 32-bit bitmap start, in bytes from its cookie. */
typedef struct RoaringLayout {
    size_t flags; /* 0 when there are none */
    size_t descriptions;
    size_t offsets; /* 0 when there are none */
    size_t containers;
} RoaringLayout;

static inline RoaringLayout roaring_layout(size_t containers, bool has_runs)
{
    RoaringLayout layout = {.flags = has_runs ? 4 : 0};
    layout.descriptions = has_runs ? 4 + (containers + 7) / 8 : 8;
    layout.containers = layout.descriptions + 4 * containers;
    if (!has_runs || containers >= 4) {
        layout.offsets = layout.containers;
        layout.containers += 4 * containers;
    }
    return layout;
}

static inline size_t roaring_plain_bytes(size_t members)
{
    return members <= ROARING_MAX_ARRAY ? 2 * members : ROARING_BITSET_BYTES;
}

static inline size_t roaring_run_bytes(size_t runs)
{
    return 2 + 4 * runs;
}

#endif
