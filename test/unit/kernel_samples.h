/*
 * What the tests of the kernels share: the tables that the CPU has, and random input in buffers
 * that end where the interface says they may, so that a sanitizer sees any access beyond.
 */
#ifndef IST_TEST_KERNEL_SAMPLES_H
#define IST_TEST_KERNEL_SAMPLES_H

#include <string.h>

#include "check.h"
#include "leaf/kernels.h"

static uint64_t seed = 20240607;
static const IstKernels *tables[IST_SIMD_AVX512 + 1];
static size_t table_count;

static void *blocks[32];
static size_t block_count;

/* A buffer of exactly this size, holding noise, that lives until drop_buffers(). */
static inline void *buffer(size_t bytes)
{
    void *block = malloc(bytes ? bytes : 1);
    CHECK(block && block_count < LENGTH(blocks), "no room for %zu bytes", bytes);
    memset(block, (int)random_below(&seed, 256), bytes);
    blocks[block_count++] = block;
    return block;
}

static inline void drop_buffers(void)
{
    while (block_count > 0)
        free(blocks[--block_count]);
}

static inline void *exact_copy(const void *source, size_t words)
{
    return memcpy(buffer(8 * words), source, 8 * words);
}

static inline void *output(size_t words)
{
    return buffer(8 * words + IST_SLACK);
}

/* Bytes as they lie in a stored value: unaligned, and followed by little. */
static inline uint8_t *stored_copy(const void *source, size_t bytes)
{
    size_t skew = random_below(&seed, 8);
    return memcpy((uint8_t *)buffer(skew + bytes + IST_LEAF_OVERREAD) + skew, source, bytes);
}

static inline int64_t plus(int64_t key, uint64_t offset)
{
    return (int64_t)((uint64_t)key + offset);
}

static inline uint64_t minus(int64_t key, int64_t base)
{
    return (uint64_t)key - (uint64_t)base;
}

static inline uint64_t random_up_to(uint64_t most)
{
    return most == UINT64_MAX ? random_next(&seed) : random_below(&seed, most + 1);
}

/* Often tiny, and often next to a power of two. */
static inline size_t random_size(size_t most)
{
    size_t size = random_up_to(most);
    if (random_below(&seed, 3) == 0)
        size = random_below(&seed, 40);
    else if (random_below(&seed, 2) == 0)
        size = ((size_t)2 << random_below(&seed, 12)) + random_below(&seed, 5) - 2;
    return size <= most ? size : most;
}

/* The start of a range of keys: at either end of bigint, across zero, or anywhere. */
static inline int64_t random_base(uint64_t span)
{
    uint64_t room = UINT64_MAX - span;
    uint64_t places[] = {0, room, room / 2, random_up_to(room)};
    return plus(INT64_MIN, places[random_below(&seed, LENGTH(places))]);
}

/* Ascending keys, with gaps that are even, of every magnitude, or mostly absent. */
static inline void random_keys(int64_t *keys, size_t count, bool runs)
{
    if (count == 0)
        return;
    uint64_t room =
        (UINT64_MAX - 2 * count) >> (random_below(&seed, 8) ? random_below(&seed, 64) : 0);
    uint64_t shape = random_below(&seed, 5), offset = 0;
    for (size_t i = 0; i < count; i++) {
        keys[i] = (int64_t)offset;
        uint64_t gap = random_up_to(room / (count - i));
        if (shape == 1)
            gap >>= random_below(&seed, 64);
        else if (shape == 2)
            gap = random_below(&seed, 60) ? gap & 1 : random_up_to(room);
        else if (shape == 3)
            gap = i + 2 >= count ? room : room / (count - i - 1);
        room -= gap;
        offset += gap + (runs ? 2 * (i & 1) : 1);
    }
    int64_t base = random_base((uint64_t)keys[count - 1]);
    for (size_t i = 0; i < count; i++)
        keys[i] = plus(base, (uint64_t)keys[i]);
}

static inline bool get_bit(const void *bytes, size_t bit)
{
    return ((const uint8_t *)bytes)[bit / 8] >> bit % 8 & 1;
}

static inline void flip_bit(void *bytes, size_t bit)
{
    ((uint8_t *)bytes)[bit / 8] ^= (uint8_t)(1 << bit % 8);
}

static inline void find_tables(void)
{
    for (int simd = IST_SIMD_OFF; simd <= IST_SIMD_AVX512; simd++) {
        IstRun run;
        ist_run_init(&run, &(IstSettings){.max_threads = 1, .simd = (IstSimd)simd});
        if (run.settings.simd == (IstSimd)simd)
            tables[table_count++] = ist_kernels(&run);
        ist_run_release(&run);
    }
    printf("# tables tested: %zu\n", table_count);
}

#endif
