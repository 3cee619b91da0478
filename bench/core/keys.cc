#include "keys.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <stdexcept>

#include <hwy/contrib/sort/vqsort.h>

namespace
{

constexpr uint64_t MONTH_MS = 30ULL * 24 * 60 * 60 * 1000;
constexpr uint64_t CLUSTERS = 1000;

class Random
{
  public:
    explicit Random(uint64_t seed) : state(mix(seed))
    {
    }
    uint64_t next()
    {
        return mix(state += 0x9e3779b97f4a7c15);
    }
    uint64_t below(uint64_t limit)
    {
        return next() % limit;
    }
    double normal()
    {
        double radius = std::sqrt(-2 * std::log(fraction()));
        return radius * std::cos(2 * M_PI * fraction());
    }

  private:
    double fraction()
    {
        return std::ldexp(static_cast<double>((next() >> 11) + 1), -53);
    }
    uint64_t state;
};

std::function<uint64_t(Random &)> generator(const std::string &name, uint64_t n)
{
    if (name == "paper")
        return [n](Random &r) { return r.below(2 * n + 1) - n; };
    if (name == "dense")
        return [n](Random &r) { return r.below(2 * n); };
    if (name == "sparse")
        return [n](Random &r) { return r.below(1000 * n); };
    if (name == "wide")
        return [](Random &r) { return r.next() >> 1; };
    if (name == "snowflake")
        return [](Random &r) {
            uint64_t millisecond = r.below(MONTH_MS);
            return millisecond << 22 | (r.next() & (31 << 12 | 3));
        };
    if (name == "lognormal")
        return [](Random &r) { return static_cast<uint64_t>(1e9 * std::exp(2 * r.normal())); };
    if (name == "clusters")
        return [n](Random &r) {
            uint64_t start = mix(1 + r.below(CLUSTERS)) >> 2;
            return start + r.below(16 * n / CLUSTERS);
        };
    throw std::invalid_argument("unknown keys: " + name);
}

Keys as_batch(Keys keys)
{
    vqsort(keys);
    drop_repeats(keys);
    return keys;
}

} // namespace

void vqsort(Keys &keys)
{
    static const hwy::Sorter sorter;
    sorter(keys.data(), keys.size(), hwy::SortAscending());
}

void drop_repeats(Keys &sorted)
{
    sorted.erase(std::unique(sorted.begin(), sorted.end()), sorted.end());
}

Keys Distribution::draw(size_t count, uint64_t seed) const
{
    Random random(seed);
    auto next = generator(name, size);
    Keys keys(count);
    for (int64_t &key : keys)
        key = static_cast<int64_t>(next(random));
    return keys;
}

Keys Distribution::members() const
{
    if (name != "paper")
        return as_batch(draw(size, 0));

    // Each key from -size to size, with chance one half.
    Random random(0);
    auto limit = static_cast<int64_t>(size);
    Keys keys(size + size / 8 + 1000);
    size_t count = 0;
    for (int64_t key = -limit; key <= limit; key++) {
        keys.at(count) = key;
        count += random.next() & 1;
    }
    keys.resize(count);
    return keys;
}

Keys Distribution::batch(const Keys &members, size_t count, uint64_t seed) const
{
    Keys keys = draw(count, 2 * seed + 1);
    Random random(2 * seed + 2);
    if (name != "paper")
        for (size_t i = 0; i < count / 2; i++)
            keys[i] = members[random.below(members.size())];
    return as_batch(std::move(keys));
}
