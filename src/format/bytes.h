/* Unaligned little-endian numbers. The core builds only for little-endian machines. */
#ifndef IST_FORMAT_BYTES_H
#define IST_FORMAT_BYTES_H

#include <stdint.h>
#include <string.h>

static inline uint16_t ist_get_u16(const void *at)
{
    uint16_t value;
    memcpy(&value, at, sizeof(value));
    return value;
}

static inline uint32_t ist_get_u32(const void *at)
{
    uint32_t value;
    memcpy(&value, at, sizeof(value));
    return value;
}

static inline uint64_t ist_get_u64(const void *at)
{
    uint64_t value;
    memcpy(&value, at, sizeof(value));
    return value;
}

static inline void ist_put_u16(void *at, uint16_t value)
{
    memcpy(at, &value, sizeof(value));
}

static inline void ist_put_u32(void *at, uint32_t value)
{
    memcpy(at, &value, sizeof(value));
}

static inline void ist_put_u64(void *at, uint64_t value)
{
    memcpy(at, &value, sizeof(value));
}

#endif
