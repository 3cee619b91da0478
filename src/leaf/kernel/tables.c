/* Look-up tables for the bits of a byte, computed by the compiler. */
#include "leaf/kernel/tables.h"

#define EACH_4(f, b) f(b), f((b) + 1), f((b) + 2), f((b) + 3)
#define EACH_16(f, b) EACH_4(f, b), EACH_4(f, (b) + 4), EACH_4(f, (b) + 8), EACH_4(f, (b) + 12)
#define EACH_64(f, b)                                                                              \
    EACH_16(f, b), EACH_16(f, (b) + 16), EACH_16(f, (b) + 32), EACH_16(f, (b) + 48)
#define EACH_BYTE(f) EACH_64(f, 0), EACH_64(f, 64), EACH_64(f, 128), EACH_64(f, 192)

/* The k-th set bit lies above every prefix that has at most k set bits. */
#define ABOVE(b, k, prefix) (__builtin_popcount((b) & (prefix)) <= (k))
#define NTH(b, k)                                                                                  \
    ((ABOVE(b, k, 1) + ABOVE(b, k, 3) + ABOVE(b, k, 7) + ABOVE(b, k, 15) + ABOVE(b, k, 31) +       \
      ABOVE(b, k, 63) + ABOVE(b, k, 127) + ABOVE(b, k, 255)) %                                     \
     8)

#define POSITIONS(b)                                                                               \
    {                                                                                              \
        NTH(b, 0), NTH(b, 1), NTH(b, 2), NTH(b, 3), NTH(b, 4), NTH(b, 5), NTH(b, 6), NTH(b, 7)     \
    }
#define BOTH_HALVES(m, k) 2 * NTH(m, k), 2 * NTH(m, k) + 1
#define HALVES(m)                                                                                  \
    {                                                                                              \
        BOTH_HALVES(m, 0), BOTH_HALVES(m, 1), BOTH_HALVES(m, 2), BOTH_HALVES(m, 3)                 \
    }

_Alignas(64) const uint16_t ist_byte_positions[256][8] = {EACH_BYTE(POSITIONS)};
_Alignas(64) const uint32_t ist_narrow_byte_positions[256][8] = {EACH_BYTE(POSITIONS)};
const uint8_t ist_byte_counts[256] = {EACH_BYTE(__builtin_popcount)};
_Alignas(64) const uint32_t ist_kept_halves[16][8] = {EACH_16(HALVES, 0)};
