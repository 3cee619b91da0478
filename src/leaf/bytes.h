/* Unaligned little-endian fields, and arithmetic on keys that cannot overflow. */
#ifndef IST_LEAF_BYTES_H
#define IST_LEAF_BYTES_H

#include <stdint.h>
#include <string.h>

/* The width is a constant of at most 8, so each of these is one instruction. */
static inline uint64_t ist_get(const void *at, size_t width)
{
    uint64_t value = 0;
    memcpy(&value, at, width);
    return value;
}

static inline void ist_put(void *at, size_t width, uint64_t value)
{
    memcpy(at, &value, width);
}

/* Starts to load the bytes into the second-level cache. They need not exist. */
static inline void ist_prefetch(const void *at, size_t bytes)
{
#pragma GCC unroll 4
    for (size_t i = 0; i < bytes; i += 64)
        __builtin_prefetch((const void *)((uintptr_t)at + i), 0, 2);
}

static inline uint64_t ist_distance(int64_t from, int64_t to)
{
    return (uint64_t)to - (uint64_t)from;
}

static inline int64_t ist_advance(int64_t key, uint64_t distance)
{
    return (int64_t)((uint64_t)key + distance);
}

static inline uint64_t ist_add_saturating(uint64_t a, uint64_t b)
{
    return a + b < a ? UINT64_MAX : a + b;
}

static inline int64_t ist_lower_key(int64_t a, int64_t b)
{
    return a < b ? a : b;
}

static inline int64_t ist_higher_key(int64_t a, int64_t b)
{
    return a > b ? a : b;
}

static inline uint64_t ist_least(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

#endif
