// The peers. Each updates in place where it can, through its bulk calls where it has them.
#include "side.hpp"

#include <algorithm>
#include <set>
#include <sstream>
#include <stdexcept>

#include <absl/container/btree_set.h>
#include <hwy/highway.h>
#include <roaring/roaring.h>

namespace
{

template <typename Set> class Ordered : public Side
{
  public:
    explicit Ordered(const Keys &members) : set(members.begin(), members.end())
    {
    }
    void contains(const Keys &batch, bool *found) override
    {
        for (int64_t key : batch)
            *found++ = set.find(key) != set.end();
    }
    void update(bool insert, const Keys &batch) override
    {
        if (insert)
            set.insert(batch.begin(), batch.end());
        else
            for (int64_t key : batch)
                set.erase(key);
    }
    Digest digest() override
    {
        return Digest::of(set);
    }

  private:
    Set set;
};

// One pass over a sorted array, into memory that is already mapped.
class Merge : public Side
{
  public:
    explicit Merge(const Keys &members)
        : members(members), out(members.size() + members.size() / 10)
    {
    }
    void contains(const Keys &batch, bool *found) override
    {
        auto at = members.begin();
        for (int64_t key : batch) {
            while (at != members.end() && *at < key)
                ++at;
            *found++ = at != members.end() && *at == key;
        }
    }
    void update(bool insert, const Keys &batch) override
    {
        out.resize(std::max(out.size(), members.size() + batch.size()));
        auto at = members.begin();
        auto to = out.begin();
        for (int64_t key : batch) {
            while (at != members.end() && *at < key)
                *to++ = *at++;
            at += static_cast<int>(at != members.end() && *at == key);
            if (insert)
                *to++ = key;
        }
        count = std::copy(at, members.end(), to) - out.begin();
    }
    Digest digest() override
    {
        Digest digest;
        for (size_t i = 0; i < count; i++)
            digest.add(out[i]);
        return digest;
    }
    void undo(bool /*inserted*/, const Keys & /*changed*/) override
    {
    }

  private:
    const Keys &members;
    Keys out;
    size_t count = 0;
};

const uint64_t *unsigned_keys(const Keys &keys)
{
    return reinterpret_cast<const uint64_t *>(keys.data());
}

bool add_to_digest(uint64_t key, void *digest)
{
    static_cast<Digest *>(digest)->add(key);
    return true;
}

} // namespace

#if __has_include(<roaring/roaring64.h>)
#include <roaring/roaring64.h>

class CRoaring : public Side
{
  public:
    explicit CRoaring(const Keys &members)
        : set(roaring64_bitmap_of_ptr(members.size(), unsigned_keys(members)),
              roaring64_bitmap_free)
    {
    }
    void contains(const Keys &batch, bool *found) override
    {
        roaring64_bulk_context_t context = {};
        for (int64_t key : batch)
            *found++ = roaring64_bitmap_contains_bulk(set.get(), &context, key);
    }
    void update(bool insert, const Keys &batch) override
    {
        auto *call = insert ? roaring64_bitmap_add_many : roaring64_bitmap_remove_many;
        call(set.get(), batch.size(), unsigned_keys(batch));
    }
    Digest digest() override
    {
        Digest digest;
        roaring64_bitmap_iterate(set.get(), add_to_digest, &digest);
        return digest;
    }

  private:
    std::unique_ptr<roaring64_bitmap_t, void (*)(roaring64_bitmap_t *)> set;
};

#else
#include <roaring/roaring64map.hh>

// The namespace came with release 0.3.
namespace roaring
{
}
using namespace roaring;

// Releases before 3.0 have 64 bits only as a map of 32-bit bitmaps.
class CRoaring : public Side
{
  public:
    explicit CRoaring(const Keys &members) : set(members.size(), unsigned_keys(members))
    {
    }
    void contains(const Keys &batch, bool *found) override
    {
        for (uint64_t key : batch)
            *found++ = set.contains(key);
    }
    void update(bool insert, const Keys &batch) override
    {
        if (insert)
            set.addMany(batch.size(), unsigned_keys(batch));
        else
            for (uint64_t key : batch)
                set.remove(key);
    }
    Digest digest() override
    {
        Digest digest;
        set.iterate(add_to_digest, &digest);
        return digest;
    }

  private:
    Roaring64Map set;
};

#endif

std::unique_ptr<Side> make_peer(const std::string &name, const Keys &members)
{
    if (name == "std::set")
        return std::make_unique<Ordered<std::set<int64_t>>>(members);
    if (name == "abseil")
        return std::make_unique<Ordered<absl::btree_set<int64_t>>>(members);
    if (name == "croaring")
        return std::make_unique<CRoaring>(members);
    if (name == "merge")
        return std::make_unique<Merge>(members);
    throw std::invalid_argument("unknown side: " + name);
}

std::string peer_versions()
{
    std::ostringstream out;
    out << R"("compiler": ")" << __VERSION__ << R"(", "Abseil": ")" << ABSL_LTS_RELEASE_VERSION
        << R"(", "Highway": ")" << HWY_MAJOR << '.' << HWY_MINOR << '.' << HWY_PATCH
        << R"(", "CRoaring": ")" << ROARING_VERSION_MAJOR << '.' << ROARING_VERSION_MINOR << '.'
        << ROARING_VERSION_REVISION << '"';
    return out.str();
}
