/* Adding values to an Elias-Fano list and taking them out, by moving the bits between them. */
#ifndef IST_LEAF_KERNEL_SPLICE_H
#define IST_LEAF_KERNEL_SPLICE_H

#include "leaf/kernel/list.h"

/* What one step of a copy moves. The compiler cuts it into the vectors that the target has. */
typedef uint64_t StretchBlock __attribute__((vector_size(32)));

/* Blocks of a long stretch that are copied without asking whether it has so many. */
#define LONG_STRETCH_BLOCKS 5

/* One part of a code, which is the upper or the lower, before and after the splices. */
typedef struct Part {
    const uint8_t *from;
    size_t bits;
    uint8_t *to;
    size_t new_bits;
} Part;

/* A load one byte on supplies the bits that the shift leaves open; the others agree. */
SPECIALIZED void copy_stretch_block(uint8_t *to, const uint8_t *from, size_t shift)
{
    StretchBlock low, high;
    memcpy(&low, from, sizeof(low));
    memcpy(&high, from + 1, sizeof(high));
    low = low >> shift | high << (8 - shift);
    memcpy(to, &low, sizeof(low));
}

/*
 * Copies `length` bits from `start` to `at`, and garbage after them. `head` has the bits of that
 * byte below `at`. The length of a stretch cannot be predicted, so most take `blocks` whatever it
 * is.
 */
SPECIALIZED void append_stretch(Part part, size_t start, size_t at, size_t length, uint64_t head,
                                size_t blocks)
{
    part.to[at / 8] = (uint8_t)(head | load_word(part.from + start / 8) >> start % 8 << at % 8);
    start += 8 - at % 8;
    const uint8_t *from = part.from + start / 8;
    uint8_t *to = part.to + at / 8 + 1;

    size_t blind = blocks * sizeof(StretchBlock), done = 0;
    if (blocks == 1 || (start + 8 * blind <= part.bits + 8 * (IST_LEAF_OVERREAD - 1) &&
                        at + 8 * blind <= part.new_bits + 8 * (IST_SLACK - 1))) {
        UNROLL(8)
        for (; done < blind; done += sizeof(StretchBlock))
            copy_stretch_block(to + done, from + done, start % 8);
    }
    for (; 8 * done < length; done += sizeof(StretchBlock))
        copy_stretch_block(to + done, from + done, start % 8);
}

SPECIALIZED size_t splice_bit(const IstSplice *splice, size_t width, bool upper)
{
    return upper ? splice->index + (splice->offset >> width) : splice->index * width;
}

/* The fields of the upper part are single ones. */
SPECIALIZED void splice_part(Part part, size_t width, bool upper, const IstSplice *splices,
                             size_t count, size_t blocks)
{
    size_t field_bits = upper ? 1 : width, start = 0, at = 0;
    uint64_t head = 0;
    size_t next = count ? splice_bit(splices, width, upper) : 0;
    for (size_t i = 0; i < count; i++) {
        IstSplice splice = splices[i];
        size_t end = next;
        /* Fetched a turn early, since some processors hold a load back behind a store like these.
         */
        next = splice_bit(splices + smaller(i + 1, count - 1), width, upper);
        append_stretch(part, start, at, end - start, head, blocks);
        at += end - start;
        head = part.to[at / 8] & low_mask(at % 8);
        start = end;
        if (splice.adds) {
            head |= (upper ? 1 : splice.offset & low_mask(width)) << at % 8;
            store_word(part.to + at / 8, head);
            head >>= (at % 8 + field_bits) & 56;
            at += field_bits;
        } else {
            start += field_bits;
        }
    }
    append_stretch(part, start, at, part.bits - start, head, blocks);
    part.to[part.new_bits / 8] &= (uint8_t)low_mask(part.new_bits % 8);
}

/* After the upper part, whose garbage it overwrites. */
static inline void splice_lower_part(const IstList *list, const IstSplice *splices, size_t count,
                                     uint32_t new_count, uint8_t *code)
{
    Layout old = layout_of_list(list);
    Layout new = make_layout(new_count, key_offset(list->last, list->first), list->low_bits);
    Part lower = {list->code + old.upper_bytes, old.count * old.width, code + new.upper_bytes,
                  new.count *old.width};

    if (lower.bits < 8 * sizeof(StretchBlock) * count)
        splice_part(lower, old.width, false, splices, count, 2);
    else
        splice_part(lower, old.width, false, splices, count, LONG_STRETCH_BLOCKS);
}

static inline void portable_list_splice(const IstList *list, const IstSplice *splices, size_t count,
                                        uint32_t new_count, uint8_t *code)
{
    Layout old = layout_of_list(list);
    Part upper = {list->code, old.upper_bits, code, old.upper_bits + new_count - old.count};

    splice_part(upper, old.width, true, splices, count, 1);
    splice_lower_part(list, splices, count, new_count, code);
}

#endif
