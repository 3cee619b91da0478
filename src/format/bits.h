/*
 * Streams of bits, lowest bit of each byte first, and the binary form's code for numbers.
 *
 * The code of order k gives a number of b significant bits as max(b - k, 0) zeros, a one, and
 * then its low k bits if b <= k, or else all its bits but the highest. A number near 2^k costs
 * about what Rice's code would, and an outlier only twice its length.
 */
#ifndef IST_FORMAT_BITS_H
#define IST_FORMAT_BITS_H

#include "leaf/bytes.h"

#include <stdbool.h>

/* A load at any bit position gives at least this many bits. */
#define IST_PEEK_BITS 57

static inline uint32_t ist_bit_length(uint64_t value)
{
    return (uint32_t)(63 - __builtin_clzll(value | 1)) + (value != 0);
}

/* `count` is below 64. */
static inline uint64_t ist_low_bits(uint64_t value, uint32_t count)
{
    return value & (((uint64_t)1 << count % 64) - 1);
}

static inline uint32_t ist_code_bits(uint32_t bit_length, uint32_t order)
{
    return bit_length <= order ? order + 1 : 2 * bit_length - order;
}

/* ---- Writing ---- */

typedef struct IstBitWriter {
    uint8_t *at;
    uint8_t *end; /* bits past it are dropped */
    uint64_t pending;
    uint32_t pending_bits; /* below 64 */
} IstBitWriter;

/* `count` is from 1 to 64, and `bits` has no more than that. */
static inline void ist_put_bits(IstBitWriter *writer, uint64_t bits, uint32_t count)
{
    writer->pending |= bits << writer->pending_bits;
    writer->pending_bits += count;
    if (writer->pending_bits < 64)
        return;
    if (writer->end - writer->at >= 8) {
        ist_put(writer->at, 8, writer->pending);
        writer->at += 8;
    }
    writer->pending_bits -= 64;
    writer->pending = writer->pending_bits > 0 ? bits >> (count - writer->pending_bits) : 0;
}

static inline void ist_put_code(IstBitWriter *writer, uint64_t value, uint32_t order)
{
    uint32_t zeros = ist_bit_length(value >> order);
    uint32_t width = order + zeros - (zeros > 0);
    uint64_t tail = ist_low_bits(value, width) << 1 | 1;
    if (zeros + width < 64) {
        ist_put_bits(writer, tail << zeros, zeros + width + 1);
        return;
    }
    ist_put_bits(writer, 0, zeros);
    ist_put_bits(writer, tail, width + 1);
}

/* Pads the last byte with zeros. */
static inline void ist_flush_bits(IstBitWriter *writer)
{
    for (uint32_t bit = 0; bit < writer->pending_bits && writer->at < writer->end; bit += 8)
        *writer->at++ = (uint8_t)(writer->pending >> bit);
}

/* ---- Reading ---- */

/* Past the end it reads zeros, so the caller may look at the position just now and then. */
typedef struct IstBitReader {
    const uint8_t *bytes;
    size_t length;
    size_t position; /* in bits */
    bool overlong;   /* some code stood for more than 64 bits */
} IstBitReader;

static inline uint64_t ist_peek_bits(const IstBitReader *reader)
{
    size_t at = reader->position / 8;
    uint64_t word = 0;
    if (at + 8 <= reader->length)
        word = ist_get(reader->bytes + at, 8);
    else
        for (size_t i = reader->length; i > at; i--)
            word = word << 8 | reader->bytes[i - 1];
    return word >> (reader->position % 8);
}

/* `count` is at most IST_PEEK_BITS. */
static inline uint64_t ist_get_bits(IstBitReader *reader, uint32_t count)
{
    uint64_t bits = ist_low_bits(ist_peek_bits(reader), count);
    reader->position += count;
    return bits;
}

static inline uint64_t ist_get_long_code(IstBitReader *reader, uint32_t order)
{
    uint32_t zeros = 0;
    while (ist_get_bits(reader, 1) == 0) {
        if (order + ++zeros > 64) {
            reader->overlong = true;
            return 0;
        }
    }
    uint32_t width = order + zeros - (zeros > 0);
    uint64_t value = ist_get_bits(reader, width / 2);
    value |= ist_get_bits(reader, width - width / 2) << (width / 2);
    return value | (uint64_t)(zeros > 0) << width;
}

static inline uint64_t ist_get_code(IstBitReader *reader, uint32_t order)
{
    uint64_t word = ist_peek_bits(reader);
    uint32_t zeros = (uint32_t)__builtin_ctzll(word | (uint64_t)1 << 63);
    uint32_t width = order + zeros - (zeros > 0);
    if (zeros + 1 + width > IST_PEEK_BITS)
        return ist_get_long_code(reader, order);
    reader->position += zeros + 1 + width;
    return ist_low_bits(word >> (zeros + 1), width) | (uint64_t)(zeros > 0) << width;
}

#endif
