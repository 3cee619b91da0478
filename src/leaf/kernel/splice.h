/* Adding values to an Elias-Fano list and taking them out, by moving the bits between them. */
#ifndef IST_LEAF_KERNEL_SPLICE_H
#define IST_LEAF_KERNEL_SPLICE_H

#include "leaf/kernel/list.h"

/* What one step of a copy moves. The compiler cuts it into the vectors that the target has. */
typedef uint64_t CopyBlock __attribute__((vector_size(64)));

/* The width is at most WORD_FIELD_BITS. */
static inline uint64_t read_bits(const uint8_t *bytes, size_t at, size_t width)
{
    return load_word(bytes + at / 8) >> at % 8 & low_mask(width);
}

/* A load one byte on supplies the bits that the shift leaves open; the others agree. */
static inline void copy_block(uint8_t *to, const uint8_t *from, size_t shift)
{
    CopyBlock low, high;
    memcpy(&low, from, sizeof(low));
    memcpy(&high, from + 1, sizeof(high));
    low = low >> shift | high << (8 - shift);
    memcpy(to, &low, sizeof(low));
}

/* Appends the bits [start, end) of `from`. */
SPECIALIZED void copy_bits(BitWriter *writer, const uint8_t *from, size_t start, size_t end)
{
    if (end - start > WORD_FIELD_BITS) {
        size_t lead = 8 - writer->used;
        *writer->at++ = (uint8_t)(writer->pending | read_bits(from, start, 8) << writer->used);
        start += lead;
        size_t bytes = (end - start) / 8;
        for (size_t i = 0; i < bytes; i += sizeof(CopyBlock))
            copy_block(writer->at + i, from + start / 8 + i, start % 8);
        *writer = (BitWriter){writer->at + bytes, 0, 0};
        start += 8 * bytes;
    }
    write_bits(writer, read_bits(from, start, end - start), end - start);
}

/* Writes one part of the code: the upper, whose fields are single ones, or the lower. */
SPECIALIZED void splice_part(const uint8_t *from, size_t bits, size_t width, bool upper,
                             const IstSplice *splices, size_t count, uint8_t *to)
{
    BitWriter writer = {to, 0, 0};
    size_t field_bits = upper ? 1 : width, done = 0;
    for (size_t i = 0; i < count; i++) {
        IstSplice splice = splices[i];
        size_t at = upper ? splice.index + (splice.offset >> width) : splice.index * width;
        copy_bits(&writer, from, done, at);
        if (splice.adds)
            write_bits(&writer, upper ? 1 : splice.offset & low_mask(width), field_bits);
        done = splice.adds ? at : at + field_bits;
    }
    copy_bits(&writer, from, done, bits);
}

static inline void portable_list_splice(const IstList *list, const IstSplice *splices, size_t count,
                                        uint32_t new_count, uint8_t *code)
{
    Layout layout = layout_of_list(list);
    size_t upper_bytes =
        ist_list_upper_bytes(new_count, key_offset(list->last, list->first), list->low_bits);
    splice_part(list->code, layout.upper_bits, layout.width, true, splices, count, code);
    splice_part(list->code + layout.upper_bytes, layout.count * layout.width, layout.width, false,
                splices, count, code + upper_bytes);
}

#endif
