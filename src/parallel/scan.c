/* Scan and Rank. The loop is in loop.c, and Filter in filter.c. */
#include "parallel/primitives.h"

/* Values that one task scans. Tens of microseconds, so shorter input is not worth two passes. */
#define SCAN_BLOCK 65536

typedef struct Scan {
    uint64_t *values;
    size_t count;
    uint64_t *block_sums;
} Scan;

static uint64_t scan_from(uint64_t sum, uint64_t *values, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        uint64_t value = values[i];
        values[i] = sum;
        sum += value;
    }
    return sum;
}

static size_t block_length(const Scan *scan, size_t block)
{
    size_t rest = scan->count - block * SCAN_BLOCK;
    return rest < SCAN_BLOCK ? rest : SCAN_BLOCK;
}

static void sum_block(void *context, size_t block)
{
    const Scan *scan = context;
    const uint64_t *values = scan->values + block * SCAN_BLOCK;
    size_t length = block_length(scan, block);
    uint64_t sum = 0;
    for (size_t i = 0; i < length; i++)
        sum += values[i];
    scan->block_sums[block] = sum;
}

static void scan_block(void *context, size_t block)
{
    const Scan *scan = context;
    scan_from(scan->block_sums[block], scan->values + block * SCAN_BLOCK,
              block_length(scan, block));
}

uint64_t ist_scan(IstRun *run, uint64_t *values, size_t count)
{
    if (ist_failed(run))
        return 0;
    if (count <= SCAN_BLOCK)
        return scan_from(0, values, count);

    size_t blocks = (count - 1) / SCAN_BLOCK + 1;
    Scan scan = {values, count, ist_alloc(run, blocks * sizeof(uint64_t))};
    ist_parallel_for(run, blocks, count, sum_block, &scan);
    uint64_t total = ist_scan(run, scan.block_sums, blocks);
    ist_parallel_for(run, blocks, count, scan_block, &scan);
    return ist_failed(run) ? 0 : total;
}

size_t ist_rank_in_keys(const int64_t *keys, size_t count, int64_t key)
{
    /* The answer is always within [rank, rank + width]. */
    size_t rank = 0;
    size_t width = 1;
    while (width <= count - rank && keys[rank + width - 1] <= key) {
        rank += width;
        width *= 2;
    }
    width = width <= count - rank ? width - 1 : count - rank;

    while (width > 0) {
        size_t half = (width + 1) / 2;
        rank += keys[rank + half - 1] <= key ? half : 0;
        width -= half;
    }
    return rank;
}
