// Times the core and its peers, one sample for each line of input. bench/run.py drives it.
//
//   OPERATION SIDE THREADS SIMD KEYS SIZE BATCH ROUND    as in "insert ist 2 auto wide 1000 10 0"
//   floor READ WRITE                                     bytes
//   versions
//
// Each reply is a line of JSON. Round 0 also gives a digest of the answer.
#include <algorithm>
#include <cstring>
#include <iostream>
#include <map>
#include <numeric>
#include <random>
#include <sstream>

#include "shim.h"
#include "side.hpp"

namespace
{

// Batches up to this size change each round, or their paths would all stay in the cache.
constexpr size_t FRESH_BATCH_LIMIT = 100000;
constexpr size_t SUCCESSIVE_BATCHES = 10000;
constexpr size_t SUCCESSIVE_WINDOWS = 20;
// Asking for this many threads asks for work and span.
constexpr int PROFILED_THREADS = 64;

struct Request {
    std::string operation;
    std::string side;
    int threads = 0;
    std::string simd;
    Distribution keys;
    size_t batch = 0;
    uint64_t round = 0;
};

using Details = std::map<std::string, std::vector<double>>;

struct Reply {
    double ms = 0;
    Digest answer;
    Details details;
};

class Ist : public Side
{
  public:
    Ist(const Keys &members, const Request &request)
        : tree(tree_create(members.data(), members.size()), tree_destroy), request(request)
    {
    }
    void begin() override
    {
        tree_begin(get(), request.threads, request.simd.c_str());
    }
    void end() override
    {
        tree_end(get());
    }
    void contains(const Keys &batch, bool *found) override
    {
        tree_contains(get(), batch.data(), batch.size(), found);
    }
    void update(bool insert, const Keys &batch) override
    {
        tree_update(get(), insert, batch.data(), batch.size());
    }
    void collect() override
    {
        tree_collect(get());
    }
    Digest digest() override
    {
        Keys keys(tree_count(get()));
        tree_flatten(get(), keys.data());
        return Digest::of(keys);
    }
    void undo(bool /*inserted*/, const Keys & /*changed*/) override
    {
    }
    Tree *get()
    {
        return tree.get();
    }

  private:
    std::unique_ptr<Tree, void (*)(Tree *)> tree;
    const Request &request;
};

// Depends on the order too.
Digest digest_in_order(const int64_t *keys, size_t count)
{
    Digest digest;
    for (size_t i = 0; i < count; i++)
        digest.add(mix(i) + keys[i]);
    return digest;
}

Digest digest_found(const int64_t *keys, size_t count, const bool *found)
{
    Digest digest;
    for (size_t i = 0; i < count; i++)
        if (found[i])
            digest.add(keys[i]);
    return digest;
}

// The keys of the latest requests, and each side's set of them.
class Workload
{
  public:
    Reply serve(const Request &next)
    {
        prepare(next);
        const std::string &operation = request.operation;
        if (operation == "sort")
            return request.side == "ist" ? sort() : sort_by_peer();
        if (operation == "contains")
            return contains();
        if (operation == "each")
            return contains_each();
        if (operation == "insert" || operation == "remove")
            return update(operation == "insert");
        if (operation == "successive")
            return successive();
        if (request.side != "ist")
            return {0, Digest::of(members), {}};
        if (operation == "build")
            return build();
        if (operation == "flatten")
            return flatten();
        if (operation == "bytes")
            return {0, {}, {{"bytes", {static_cast<double>(tree_bytes(tree()))}}}};
        throw std::invalid_argument("unknown operation: " + operation);
    }

  private:
    void prepare(const Request &next)
    {
        bool sorting = next.operation == "sort";
        bool same_keys = next.keys.name == request.keys.name &&
                         next.keys.size == request.keys.size &&
                         sorting == (request.operation == "sort");
        bool same_batch = same_keys && next.batch == request.batch;
        request = next;
        if (!same_keys) {
            sides.clear();
            buffer = Keys();
            members = sorting ? Keys() : request.keys.members();
            if (sorting)
                batch = request.keys.draw(request.keys.size, 0);
        }
        bool fresh = request.batch <= FRESH_BATCH_LIMIT;
        if (!sorting && (!same_batch || fresh)) {
            batch = request.keys.batch(members, request.batch, fresh ? request.round : 0);
            split_batch();
        }
    }

    void split_batch()
    {
        present.clear();
        absent.clear();
        auto at = members.begin();
        for (int64_t key : batch) {
            ptrdiff_t reach = 16;
            while (reach < members.end() - at && at[reach] < key)
                reach *= 2;
            at = std::lower_bound(at, at + std::min(reach, members.end() - at), key);
            (at != members.end() && *at == key ? present : absent).push_back(key);
        }
    }

    Side &side()
    {
        std::string name = request.side == "sorted" ? "ist" : request.side;
        std::unique_ptr<Side> &side = sides[name];
        if (!side)
            side =
                name == "ist" ? std::make_unique<Ist>(members, request) : make_peer(name, members);
        return *side;
    }

    Tree *tree()
    {
        return dynamic_cast<Ist &>(side()).get();
    }

    template <typename Work> Details profiled(Work work)
    {
        Details details = {{"work", {0}}, {"span", {0}}};
        tree_profile_start(tree());
        work();
        tree_profile_stop(tree(), details["work"].data(), details["span"].data());
        return details;
    }

    // The time includes giving the memory back, and leaves out reading the answer.
    template <typename Work, typename Answer> Reply timed(Work work, Answer answer)
    {
        Side &set = side();
        Reply reply;
        reply.ms = milliseconds([&] {
            set.begin();
            if (request.threads == PROFILED_THREADS)
                reply.details = profiled([&] { work(set); });
            else
                work(set);
        });
        if (request.round == 0)
            reply.answer = answer(set);
        reply.ms += milliseconds([&] { set.end(); });
        return reply;
    }

    static Digest members_of(Side &set)
    {
        return set.digest();
    }

    Reply contains()
    {
        buffer.assign(batch.size() / sizeof(int64_t) + 1, 0);
        auto *found = reinterpret_cast<bool *>(buffer.data());
        return timed([&](Side &set) { set.contains(batch, found); },
                     [&](Side &) { return digest_found(batch.data(), batch.size(), found); });
    }

    // The side "sorted" sorts the keys and asks for those, so it leaves out the way back.
    Reply contains_each()
    {
        Keys keys = batch;
        std::shuffle(keys.begin(), keys.end(), std::mt19937_64(request.round));
        buffer.assign(keys.size() / sizeof(int64_t) + 1, 0);
        auto *found = reinterpret_cast<bool *>(buffer.data());
        Tree *ours = tree();
        const int64_t *asked = keys.data();
        size_t count = keys.size();
        auto ask = [&](Side &) {
            if (request.side == "sorted")
                asked = tree_sort(ours, asked, &count);
            tree_contains(ours, asked, count, found);
        };
        return timed(ask, [&](Side &) { return digest_found(asked, count, found); });
    }

    Reply update(bool insert)
    {
        Reply reply = timed([&](Side &set) { set.update(insert, batch); }, members_of);
        side().undo(insert, insert ? absent : present);
        return reply;
    }

    Reply successive()
    {
        std::vector<Keys> batches;
        for (size_t i = 0; i < SUCCESSIVE_BATCHES; i++)
            batches.push_back(request.keys.batch(members, request.batch, i));
        std::vector<double> windows(SUCCESSIVE_WINDOWS);
        auto insert_all = [&](Side &set) {
            for (size_t i = 0; i < batches.size(); i++)
                windows[i * windows.size() / batches.size()] += milliseconds([&] {
                    set.update(true, batches[i]);
                    set.collect();
                });
        };
        Reply reply = timed(insert_all, members_of);
        reply.details["windows"] = windows;
        sides.erase(request.side);
        return reply;
    }

    Reply build()
    {
        Tree *ours = tree();
        return timed([&](Side &) { tree_build(ours, members.data(), members.size()); }, members_of);
    }

    Reply flatten()
    {
        Tree *ours = tree();
        if (request.round == 0 || buffer.size() != members.size())
            buffer.assign(members.size(), 0);
        return timed([&](Side &) { tree_flatten(ours, buffer.data()); },
                     [&](Side &) { return Digest::of(buffer); });
    }

    Reply sort()
    {
        Tree *ours = tree();
        const int64_t *sorted = nullptr;
        size_t count = batch.size();
        return timed([&](Side &) { sorted = tree_sort(ours, batch.data(), &count); },
                     [&](Side &) { return digest_in_order(sorted, count); });
    }

    // The peer is not charged for keeping its input, or for dropping the repeats.
    Reply sort_by_peer()
    {
        buffer = batch;
        double ms = milliseconds([&] { vqsort(buffer); });
        drop_repeats(buffer);
        return {ms, digest_in_order(buffer.data(), buffer.size()), {}};
    }

    Request request;
    Keys members, batch, present, absent, buffer;
    std::map<std::string, std::unique_ptr<Side>> sides;
};

// Reads and writes that many bytes of mapped memory, on one thread.
Reply copy_floor(size_t read, size_t write)
{
    static std::vector<uint64_t> memory;
    size_t words = read / sizeof(uint64_t);
    memory.resize(std::max(memory.size(), words + write / sizeof(uint64_t) + 2), 1);
    Reply reply;
    reply.ms = milliseconds([&] {
        reply.answer.sum = std::accumulate(memory.data(), memory.data() + words, uint64_t{0});
        std::memset(memory.data() + words, 1, write);
    });
    return reply;
}

void print(const Reply &reply)
{
    std::cout << R"({"ms": )" << reply.ms << R"(, "answer": ")" << reply.answer.count << ' '
              << reply.answer.sum << '"';
    for (const auto &[name, values] : reply.details) {
        std::cout << R"(, ")" << name << R"(": [)";
        for (size_t i = 0; i < values.size(); i++)
            std::cout << (i > 0 ? ", " : "") << values[i];
        std::cout << ']';
    }
    std::cout << '}' << std::endl;
}

void serve(Workload &workload, const std::string &line)
{
    std::istringstream words(line);
    Request request;
    size_t read = 0;
    size_t write = 0;
    words >> request.operation;
    if (request.operation == "versions")
        std::cout << '{' << peer_versions() << '}' << std::endl;
    else if (request.operation == "floor" && words >> read >> write)
        print(copy_floor(read, write));
    else if (words >> request.side >> request.threads >> request.simd >> request.keys.name >>
             request.keys.size >> request.batch >> request.round)
        print(workload.serve(request));
    else
        throw std::invalid_argument("malformed request: " + line);
}

} // namespace

int main()
{
    try {
        Workload workload;
        std::cout.precision(10);
        for (std::string line; std::getline(std::cin, line);)
            serve(workload, line);
        return 0;
    } catch (const std::exception &error) {
        std::cerr << error.what() << '\n';
        return 1;
    }
}
