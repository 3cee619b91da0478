// The key distributions. bench/tables.py draws the same ones in SQL.
#ifndef BENCH_KEYS_HPP
#define BENCH_KEYS_HPP

#include <cstdint>
#include <string>
#include <vector>

using Keys = std::vector<int64_t>;

// SplitMix64's finalizer.
inline uint64_t mix(uint64_t x)
{
    x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9;
    x = (x ^ (x >> 27)) * 0x94d049bb133111eb;
    return x ^ (x >> 31);
}

struct Distribution {
    std::string name;
    size_t size = 0; // of the set, which scales the range

    // In random order, with repeats.
    [[nodiscard]] Keys draw(size_t count, uint64_t seed) const;

    // Both ascend without repeats. About half of a batch is in the set.
    [[nodiscard]] Keys members() const;
    [[nodiscard]] Keys batch(const Keys &members, size_t count, uint64_t seed) const;
};

void vqsort(Keys &keys);
void drop_repeats(Keys &sorted);

#endif
