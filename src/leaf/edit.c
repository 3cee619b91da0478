/*
 * Changes a few members of a packed leaf without decoding it. The bytes are those that packing the
 * result would give, so this is only possible while the form, the bounds and the width stay.
 */
#include "leaf/edit.h"

/* Splicing a key costs as much as decoding, merging and encoding this many entries. */
#define ENTRIES_PER_SPLICE 6

/* The widest field that the kernel splices. */
#define MAX_SPLICED_BITS 56

/* A bit for each of up to 64 places. Reads them in fours, whose low bits a product gathers. */
static uint64_t odd_places(const uint16_t *places, size_t count)
{
    uint64_t bits = 0;

    for (size_t i = 0; i < count; i += 4)
        bits |= (ist_get(places + i, 8) & 0x0001000100010001) * 0x1000200040008000 >> 60 << i;
    return bits;
}

/* False if the places are out of order, which only a damaged code makes them. */
static bool list_splices(IstEdit *edit, const uint16_t *places, size_t keys)
{
    const IstList *list = &edit->before->list;
    uint64_t adds = ist_ends_as_member(edit->op, false) ? UINT64_MAX : 0;
    uint64_t takes = ist_ends_as_member(edit->op, true) ? 0 : UINT64_MAX;
    const int64_t *all = edit->keys;
    int64_t first = list->first;
    size_t count = 0;
    uint32_t removed = 0;
    uint32_t passed = 1;
    bool ascend = true;

    for (size_t done = 0; done < keys; done += 64) {
        size_t length = ist_least(keys - done, 64);
        uint64_t found_bits = odd_places(places + done, length);
        uint64_t chosen = (found_bits & takes) | (~found_bits & adds);
        for (chosen &= UINT64_MAX >> (64 - length); chosen; chosen &= chosen - 1) {
            size_t i = done + (unsigned)__builtin_ctzll(chosen);
            uint32_t index = places[i] / 2;
            uint32_t found = places[i] % 2;
            ascend &= index >= passed;
            edit->splices[count++] = (IstSplice){ist_distance(first, all[i]), index, !found};
            removed += found;
            passed = index + found;
        }
    }
    edit->count = count;
    edit->after.members = edit->after.list.count = list->count + (uint32_t)count - 2 * removed;
    return ascend && passed < list->count; /* the keys lie below the last entry */
}

static bool plan_list(const IstKernels *kernels, IstEdit *edit)
{
    const IstList *list = &edit->before->list;
    uint16_t places[IST_MAX_SPLICES];

    /* A list with no low bits is dense enough for another form to be better. */
    if (edit->count > ist_least(list->count / ENTRIES_PER_SPLICE + 1, IST_MAX_SPLICES) ||
        list->low_bits == 0 || list->low_bits > MAX_SPLICED_BITS)
        return false;
    ist_put(places + (edit->count - 1) / 4 * 4, 8, 0);
    kernels->list_locate(list, edit->keys, edit->count, places);
    if (!list_splices(edit, places, edit->count))
        return false;

    IstChunk after = {NULL, edit->after.members, list->first, list->last, IST_LIST};
    return edit->count == 0 ||
           (after.length > 1 && !ist_leaf_is_overfull(&after) &&
            ist_list_low_bits(after.length, ist_distance(after.first, after.last)) ==
                list->low_bits);
}

/* Does a key that is at or beyond a bound leave that bound as it is? */
static bool is_harmless(const IstEdit *edit, int64_t key)
{
    const IstList *list = &edit->before->list;
    bool member = key == list->first || key == list->last;

    return ist_ends_as_member(edit->op, member) == member;
}

bool ist_edit_plan(const IstKernels *kernels, IstOperation op, const IstLeaf *leaf,
                   const int64_t *keys, size_t count, IstEdit *edit)
{
    edit->op = op;
    edit->before = leaf;
    edit->after = *leaf;
    for (; count > 0 && keys[0] <= leaf->list.first; keys++, count--)
        if (!is_harmless(edit, keys[0]))
            return false;
    for (; count > 0 && keys[count - 1] >= leaf->list.last; count--)
        if (!is_harmless(edit, keys[count - 1]))
            return false;
    edit->keys = keys;
    edit->count = count;
    if (count == 0)
        return true;
    if (leaf->form == IST_LIST)
        return plan_list(kernels, edit);
    return leaf->form == IST_BITMAP && count <= leaf->list.count;
}

/* Returns the new number of members. */
static uint64_t edit_bits(const IstEdit *edit, uint8_t *bits)
{
    int64_t base = ist_word_base(edit->before->list.first);
    uint64_t stays = ist_ends_as_member(edit->op, true);
    uint64_t joins = ist_ends_as_member(edit->op, false);
    uint64_t members = edit->before->members;

    for (size_t i = 0, count = edit->count; i < count; i++) {
        uint64_t offset = ist_distance(base, edit->keys[i]);
        uint64_t was = bits[offset / 8] >> offset % 8 & 1;
        uint64_t is = (was & stays) | (~was & joins);
        bits[offset / 8] ^= (uint8_t)((was ^ is) << offset % 8);
        members += is - was;
    }
    return members;
}

bool ist_edit_write(const IstKernels *kernels, IstEdit *edit, uint8_t *bytes)
{
    const IstList *list = &edit->before->list;
    uint8_t *code = ist_leaf_write_header(&edit->after, bytes);

    if (edit->after.form == IST_LIST) {
        kernels->list_splice(list, edit->splices, edit->count, edit->after.list.count, code);
        return true;
    }
    memcpy(code, list->code, list->count * sizeof(uint64_t));
    edit->after.members = edit_bits(edit, code);
    /* The header comes again for its count, and runs over into the first word. */
    uint64_t word = ist_get(code, 8);
    ist_put(ist_leaf_write_header(&edit->after, bytes), 8, word);

    uint64_t width = 64 * (uint64_t)list->count;
    return edit->after.members >= width / 16 && edit->after.members <= width - width / 16;
}
