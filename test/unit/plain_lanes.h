/*
 * The narrow kernels at the width of AVX-512, over steps in plain C, so that a machine without
 * that instruction set still tests the bodies at sixteen lanes.
 */
#ifndef IST_TEST_PLAIN_LANES_H
#define IST_TEST_PLAIN_LANES_H

#define LANES 8
#include "leaf/kernel/vector_narrow.h"

#define EACH(count) for (size_t k = 0; k < (count); k++)

static inline uint64_t entry_at(Lanes lanes, size_t k, bool narrow)
{
    return narrow ? ((NarrowLanes)lanes)[k] : lanes[k];
}

static inline void put_entry(void *entries, size_t k, uint64_t entry, bool narrow)
{
    memcpy((uint8_t *)entries + k * entry_bytes(narrow), &entry, entry_bytes(narrow));
}

static inline Lanes widen_positions(const uint16_t *positions)
{
    Lanes out = {0};
    EACH(LANES) out[k] = positions[k];
    return out;
}

static inline NarrowLanes narrow_positions(const uint16_t *positions)
{
    NarrowLanes out = {0};
    EACH(NARROW_LANES) out[k] = positions[k];
    return out;
}

static inline NarrowLanes reverse_narrow(NarrowLanes lanes)
{
    NarrowLanes out = {0};
    EACH(NARROW_LANES) out[k] = lanes[NARROW_LANES - 1 - k];
    return out;
}

static inline NarrowLanes gather_halves(const void *words, const uint32_t *keys)
{
    NarrowLanes out = {0};
    EACH(NARROW_LANES) out[k] = load_half(words, keys[k]);
    return out;
}

static inline Lanes load_pieces(const uint8_t *bytes, const size_t *starts)
{
    Lanes out = {0};
    EACH(LANES) out[k] = load_word(bytes + starts[k / 2 * 2] + k % 2 * 8);
    return out;
}

static inline Lanes shuffle_pieces(Lanes lanes, Lanes pattern)
{
    uint8_t out[sizeof(Lanes)];
    EACH(sizeof(out)) out[k] = ((uint8_t *)&lanes)[k / 16 * 16 + ((uint8_t *)&pattern)[k] % 16];
    return load_lanes(out);
}

static inline Lanes add_pairs(Lanes a, Lanes b)
{
    Lanes out = {0};
    EACH(LANES / 2) out[k] = a[2 * k] + a[2 * k + 1];
    EACH(LANES / 2) out[LANES / 2 + k] = b[2 * k] + b[2 * k + 1];
    return out;
}

static inline Lanes count_lane_ones(Lanes lanes)
{
    EACH(LANES) lanes[k] = count_ones(lanes[k]);
    return lanes;
}

static inline uint64_t gather_marks(const uint8_t *marks)
{
    return portable_gather_marks(marks);
}

static inline Lanes entries_below(Lanes a, Lanes b, bool narrow)
{
    return narrow ? (Lanes)narrow_less((NarrowLanes)a, (NarrowLanes)b) : lanes_less(a, b);
}

SPECIALIZED Lanes entries_min(Lanes a, Lanes b, bool narrow)
{
    return b ^ ((a ^ b) & entries_below(a, b, narrow));
}

SPECIALIZED Lanes entries_max(Lanes a, Lanes b, bool narrow)
{
    return a ^ b ^ entries_min(a, b, narrow);
}

SPECIALIZED unsigned entries_less(Lanes a, Lanes b, bool narrow)
{
    Lanes below = entries_below(a, b, narrow);
    unsigned mask = 0;
    EACH(vector_entries(narrow)) mask |= (unsigned)(entry_at(below, k, narrow) & 1) << k;
    return mask;
}

SPECIALIZED Lanes load_as_entries(const int64_t *keys, bool reversed, bool narrow)
{
    Lanes out = {0};
    size_t last = vector_entries(narrow) - 1;
    EACH(last + 1) put_entry(&out, k, (uint64_t)keys[reversed ? last - k : k], narrow);
    return out;
}

static inline Lanes widen_entries(const uint8_t *entries)
{
    Lanes out = {0};
    EACH(LANES) out[k] = load_half(entries, (uint32_t)(32 * k));
    return out;
}

/* Each entry goes to its rank. Equal ones are sentinels. */
static inline void store_in_order(uint8_t *out, Lanes lanes, bool narrow)
{
    for (size_t i = 0; i < vector_entries(narrow); i++) {
        uint64_t entry = entry_at(lanes, i, narrow);
        size_t rank = 0;
        EACH(vector_entries(narrow)) rank += entry_at(lanes, k, narrow) < entry + (k < i);
        put_entry(out, rank, entry, narrow);
    }
}

SPECIALIZED void store_sorted(uint8_t *out, Lanes low, Lanes high, bool narrow)
{
    store_in_order(out, low, narrow);
    store_in_order(out + sizeof(Lanes), high, narrow);
}

SPECIALIZED void store_kept(uint8_t *out, Lanes entries, unsigned keep, bool narrow)
{
    memset(out, 0xa5, sizeof(Lanes));
    for (size_t n = 0; keep != 0; keep &= keep - 1)
        put_entry(out, n++, entry_at(entries, lowest_one(keep), narrow), narrow);
}

static const IstKernels plain_lanes_kernels = {.words_probe = vector_words_probe,
                                               .narrow = VECTOR_NARROW_KERNELS};

#endif
