/*
 * Changes a few members of a packed leaf without decoding it. The bytes are those that packing the
 * result would give, so this is only possible while the form, the bounds and the width stay.
 */
#include "leaf/edit.h"

/* Up to this many keys are spliced into a list one by one; more would rather decode it once. */
#define SPLICE_KEYS 3

/* The `width` bits, at most 56, that start at bit `at`. */
static uint64_t get_bits(const uint8_t *from, size_t at, size_t width)
{
    return ist_get(from + at / 8, 8) >> at % 8 & (((uint64_t)1 << width) - 1);
}

/* Appends at most 56 bits at bit `at`, and clears those after them. */
static void put_bits(uint8_t *to, size_t at, uint64_t bits)
{
    ist_put(to + at / 8, 8, get_bits(to, at - at % 8, at % 8) | bits << at % 8);
}

/* Appends the bits [start, end) of `from` at bit `at`, and clears the rest of the last byte. */
static void copy_bits(uint8_t *restrict to, size_t at, const uint8_t *restrict from, size_t start,
                      size_t end)
{
    size_t stop = at + end - start;
    size_t lead = 8 - at % 8;

    put_bits(to, at, get_bits(from, start, lead));
    if (start + lead < end) {
        const uint8_t *in = from + (start + lead) / 8;
        uint8_t *out = to + at / 8 + 1;
        size_t shift = (start + lead) % 8;
        /* A load one byte on supplies the bits that the shift leaves open; the others agree. */
        for (size_t i = 0; 8 * i < end - start - lead; i += 8)
            ist_put(out + i, 8,
                    ist_get(in + i, 8) >> shift | ist_get(in + i + 1, 8) << (8 - shift));
    }
    if (stop % 8 != 0)
        to[stop / 8] &= (uint8_t)((1U << stop % 8) - 1);
}

/* Copies `length` bits, with a field of `width` bits at bit `at` added or taken out. */
static void splice_bits(uint8_t *to, const uint8_t *from, size_t length, size_t at, size_t width,
                        uint64_t field, bool adds)
{
    memcpy(to, from, at / 8 + 1);
    if (adds)
        put_bits(to, at, field);
    copy_bits(to, adds ? at + width : at, from, adds ? at : at + width, length);
}

/* Adds or removes the key that has `index` values below it. False if the width would change. */
static bool splice_key(IstList *list, int64_t key, uint32_t index, bool adds, uint8_t *code)
{
    uint64_t span = ist_distance(list->first, list->last);
    uint64_t offset = ist_distance(list->first, key);
    uint32_t count = adds ? list->count + 1 : list->count - 1;
    uint32_t width = list->low_bits;

    if (count == 0 || count > IST_LEAF_MAX_ENTRIES || index > count || width > 56 ||
        ist_list_low_bits(count, span) != width)
        return false;
    splice_bits(code, list->code, list->count + (span >> width), index + (offset >> width), 1, 1,
                adds);
    splice_bits(code + ist_list_upper_bytes(count, span, width),
                list->code + ist_list_upper_bytes(list->count, span, width),
                (size_t)list->count * width, (size_t)index * width, width,
                offset & (((uint64_t)1 << width) - 1), adds);
    list->code = code;
    list->count = count;
    return true;
}

static IstEdit edit_list(const IstKernels *kernels, IstOperation op, IstLeaf *leaf,
                         const int64_t *keys, size_t count, IstEditRoom *room)
{
    size_t splices = 0;

    for (size_t i = 0; i < count; i++) {
        bool found = false;
        uint32_t index = kernels->list_search(&leaf->list, keys[i], &found);
        if (ist_ends_as_member(op, found) == found)
            continue;
        /* A list with no low bits is dense enough for another form to be better. */
        if (leaf->list.low_bits == 0 ||
            !splice_key(&leaf->list, keys[i], index, !found, room->codes[splices++ % 2]))
            return IST_EDIT_DECLINED;
    }
    leaf->members = leaf->list.count;
    return splices > 0 ? IST_EDIT_CHANGED : IST_EDIT_SAME;
}

static IstEdit edit_bitmap(IstOperation op, IstLeaf *leaf, const int64_t *keys, size_t count,
                           uint8_t *bits)
{
    int64_t base = ist_word_base(leaf->list.first);
    uint64_t stays = ist_ends_as_member(op, true);
    uint64_t joins = ist_ends_as_member(op, false);
    uint64_t members = leaf->members;

    memcpy(bits, leaf->list.code, leaf->list.count * sizeof(uint64_t));
    for (size_t i = 0; i < count; i++) {
        uint64_t offset = ist_distance(base, keys[i]);
        uint64_t was = bits[offset / 8] >> offset % 8 & 1;
        uint64_t is = (was & stays) | (~was & joins);
        bits[offset / 8] ^= (uint8_t)((was ^ is) << offset % 8);
        members += is - was;
    }
    /* Outside these densities a list or runs may be smaller. */
    uint64_t width = 64 * (uint64_t)leaf->list.count;
    if (members < width / 4 || members > width - width / 8)
        return IST_EDIT_DECLINED;
    leaf->list.code = bits;
    leaf->members = members;
    return IST_EDIT_CHANGED;
}

IstEdit ist_leaf_edit(const IstKernels *kernels, IstOperation op, IstLeaf *leaf,
                      const int64_t *keys, size_t count, IstEditRoom *room)
{
    if (keys[0] <= leaf->list.first || keys[count - 1] >= leaf->list.last)
        return IST_EDIT_DECLINED;
    if (leaf->form == IST_LIST && count <= SPLICE_KEYS)
        return edit_list(kernels, op, leaf, keys, count, room);
    if (leaf->form == IST_BITMAP && count <= leaf->list.count)
        return edit_bitmap(op, leaf, keys, count, room->codes[0]);
    return IST_EDIT_DECLINED;
}
