// What the benchmark asks of a set, be it ours or a peer's.
#ifndef BENCH_SIDE_HPP
#define BENCH_SIDE_HPP

#include <chrono>
#include <memory>

#include "keys.hpp"

// Stands for a set of keys, whatever their order.
struct Digest {
    uint64_t count = 0;
    uint64_t sum = 0;

    void add(uint64_t key)
    {
        count++;
        sum += mix(key);
    }
    template <typename Range> static Digest of(const Range &keys)
    {
        Digest digest;
        for (auto key : keys)
            digest.add(key);
        return digest;
    }
};

template <typename Work> double milliseconds(Work work)
{
    using Clock = std::chrono::steady_clock;
    auto start = Clock::now();
    work();
    return std::chrono::duration<double, std::milli>(Clock::now() - start).count();
}

class Side
{
  public:
    virtual ~Side() = default;

    // Timed, around the operations.
    virtual void begin()
    {
    }
    virtual void end()
    {
    }

    virtual void contains(const Keys &batch, bool *found) = 0;
    virtual void update(bool insert, const Keys &batch) = 0;

    // Timed, between successive updates.
    virtual void collect()
    {
    }

    // Not timed: the members after an update, and the way back, given the keys that it changed.
    virtual Digest digest() = 0;
    virtual void undo(bool inserted, const Keys &changed)
    {
        update(!inserted, changed);
    }
};

// "std::set", "abseil", "croaring" or "merge". The members must outlive it.
std::unique_ptr<Side> make_peer(const std::string &name, const Keys &members);

// As JSON fields.
std::string peer_versions();

#endif
