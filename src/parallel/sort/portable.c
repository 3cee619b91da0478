/* The sort's kernels for any processor, on the 16-byte vectors that every 64-bit one has. */
#define LANES 4
#include "parallel/sort/network.h"
#include "parallel/sort/scalar.h"

#ifdef __aarch64__
#include <arm_neon.h>
#endif

SPECIALIZED Row is_greater(Row a, Row b, bool wide)
{
    if (!wide)
        return a > b;
#ifdef __x86_64__
    /* SSE2 cannot compare 64 bits. Where the high halves are equal, a subtraction borrows. */
    typedef uint64_t Words __attribute__((vector_size(sizeof(Row))));
    Row high = (a > b) | ((a == b) & (Row)((Words)b - (Words)a));
    return (Row){high[1], high[1], high[3], high[3]};
#else
    return (Row)((WideRow)a > (WideRow)b);
#endif
}

SPECIALIZED void order(Row *low, Row *high, bool wide)
{
    Row a = *low;
    Row b = *high;
#ifdef __aarch64__
    if (!wide) {
        *low = (Row)vminq_s32((int32x4_t)a, (int32x4_t)b);
        *high = (Row)vmaxq_s32((int32x4_t)a, (int32x4_t)b);
        return;
    }
#endif
    Row exchange = (a ^ b) & is_greater(a, b, wide);
    *low = a ^ exchange;
    *high = b ^ exchange;
}

SPECIALIZED Row swap_lanes(Row row, unsigned mask)
{
    return (Row){row[0 ^ mask], row[1 ^ mask], row[2 ^ mask], row[3 ^ mask]};
}

SPECIALIZED Row blend(Row clear, Row set, unsigned bit)
{
    return clear ^ ((clear ^ set) & (((Row){0, 1, 2, 3} & (int32_t)bit) != 0));
}

SPECIALIZED void transpose(Row *rows, bool wide)
{
    if (wide) {
        const WideRow old[2] = {(WideRow)rows[0], (WideRow)rows[1]};
        rows[0] = (Row)(WideRow){old[0][0], old[1][0]};
        rows[1] = (Row)(WideRow){old[0][1], old[1][1]};
        return;
    }
    const Row old[LANES] = {rows[0], rows[1], rows[2], rows[3]};
    UNROLLED
    for (size_t i = 0; i < LANES; i++)
        rows[i] = (Row){old[0][i], old[1][i], old[2][i], old[3][i]};
}

const IstSortKernels ist_portable_sort_kernels = {
    .bounds = scalar_bounds,
    .count_ascending = scalar_count_ascending,
    .drop_repeats = scalar_drop_repeats,
    .rank = scalar_rank,
    .sort_keys = network_sort_keys,
    .sort_tags = network_sort_tags,
};
