/* SplitMix64 (Steele, Lea and Flood, 2014). Hashes and seeded samples follow it: it is frozen. */
#ifndef IST_TREE_MIX_H
#define IST_TREE_MIX_H

#include <stdint.h>

/* What the generator adds to its state: the golden ratio. */
#define IST_MIX_STEP ((uint64_t)0x9e3779b97f4a7c15)

static inline uint64_t ist_mix(uint64_t z)
{
    z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
    z = (z ^ z >> 27) * 0x94d049bb133111eb;
    return z ^ z >> 31;
}

#endif
