/* Look-up tables for the bits of a byte, computed by the compiler. */
#include "leaf/kernel/tables.h"

#define EACH_4(f, b) f(b), f((b) + 1), f((b) + 2), f((b) + 3)
#define EACH_16(f, b) EACH_4(f, b), EACH_4(f, (b) + 4), EACH_4(f, (b) + 8), EACH_4(f, (b) + 12)
#define EACH_64(f, b)                                                                              \
    EACH_16(f, b), EACH_16(f, (b) + 16), EACH_16(f, (b) + 32), EACH_16(f, (b) + 48)
#define EACH_BYTE(f) EACH_64(f, 0), EACH_64(f, 64), EACH_64(f, 128), EACH_64(f, 192)

#define PLACE(b, bit)                                                                              \
    ((uint64_t)((b) >> (bit)&1) * (bit) << 8 * __builtin_popcount((b) & ((1 << (bit)) - 1)))
#define POSITIONS(b)                                                                               \
    (PLACE(b, 1) | PLACE(b, 2) | PLACE(b, 3) | PLACE(b, 4) | PLACE(b, 5) | PLACE(b, 6) |           \
     PLACE(b, 7))

const uint64_t ist_byte_positions[256] = {EACH_BYTE(POSITIONS)};
const uint8_t ist_byte_counts[256] = {EACH_BYTE(__builtin_popcount)};
