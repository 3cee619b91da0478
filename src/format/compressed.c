/* Both forms are a series of literal bytes, and of matches that repeat earlier output. */
#include "format/compressed.h"

#include <string.h>

/* Output between two polls. */
#define POLL_BYTES ((size_t)256 << 10)

/* A copy of up to this many bytes moves all of them at once. Later output replaces the excess. */
#define SHORT_BYTES 16

#define PGLZ_MIN_MATCH 3
#define LZ4_MIN_MATCH 4

/* A length of four bits with this value goes on in further bytes. */
#define CONTINUED 15

typedef struct Stream {
    const uint8_t *in;
    const uint8_t *in_end;
    uint8_t *out;
    const uint8_t *out_start;
    const uint8_t *out_end;
} Stream;

static inline size_t least(size_t a, size_t b)
{
    return a < b ? a : b;
}

static inline size_t input_left(const Stream *stream)
{
    return (size_t)(stream->in_end - stream->in);
}

static inline size_t room_left(const Stream *stream)
{
    return (size_t)(stream->out_end - stream->out);
}

/* Copies forwards. If `from` is just behind `to`, the stretch between them repeats. */
static bool copy_long(IstRun *run, uint8_t *to, const uint8_t *from, size_t length, size_t gap)
{
    while (length > 0) {
        size_t step = least(least(length, gap), POLL_BYTES);
        memcpy(to, from, step);
        to += step;
        length -= step;
        if (step == gap)
            gap *= 2;
        else
            from += step;
        if (step == POLL_BYTES && ist_stopped(run))
            return false;
    }
    return true;
}

static inline bool put_literals(IstRun *run, Stream *stream, size_t length)
{
    size_t most = least(input_left(stream), room_left(stream));
    if (length <= SHORT_BYTES && most >= SHORT_BYTES)
        memcpy(stream->out, stream->in, SHORT_BYTES);
    else if (length > most || !copy_long(run, stream->out, stream->in, length, SIZE_MAX))
        return false;
    stream->in += length;
    stream->out += length;
    return true;
}

static inline bool put_match(IstRun *run, Stream *stream, size_t distance, size_t length)
{
    if (distance == 0 || distance > (size_t)(stream->out - stream->out_start))
        return false;
    const uint8_t *from = stream->out - distance;
    if (length <= least(distance, SHORT_BYTES) && room_left(stream) >= SHORT_BYTES)
        memmove(stream->out, from, SHORT_BYTES);
    else if (length > room_left(stream) || !copy_long(run, stream->out, from, length, distance))
        return false;
    stream->out += length;
    return true;
}

/* Twelve bits of distance and four of length, then perhaps a byte more of length. */
static inline bool pglz_match(IstRun *run, Stream *stream)
{
    if (input_left(stream) < 2)
        return false;
    size_t length = stream->in[0] & 0x0f;
    size_t distance = (size_t)(stream->in[0] & 0xf0) << 4 | stream->in[1];
    stream->in += 2;
    if (length == CONTINUED) {
        if (input_left(stream) == 0)
            return false;
        length += *stream->in++;
    }
    return put_match(run, stream, distance, PGLZ_MIN_MATCH + length);
}

/* A byte whose bits, lowest first, tell a match from a literal byte, and then those eight items. */
static inline bool pglz_group(IstRun *run, Stream *stream)
{
    /* The ninth bit ends the group. */
    for (unsigned items = *stream->in++ | 0x100U;;) {
        unsigned literals = (unsigned)__builtin_ctz(items);
        if (!put_literals(run, stream, least(literals, input_left(stream))))
            return false;
        items >>= literals + 1;
        if (items == 0 || input_left(stream) == 0)
            return true;
        if (!pglz_match(run, stream))
            return false;
    }
}

static inline bool lz4_length(Stream *stream, size_t *length)
{
    for (bool more = *length == CONTINUED; more;) {
        if (input_left(stream) == 0)
            return false;
        *length += *stream->in;
        more = *stream->in++ == UINT8_MAX;
    }
    return true;
}

/* A byte with both lengths, the literals, and two bytes of distance. The last one has no match. */
static inline bool lz4_sequence(IstRun *run, Stream *stream)
{
    size_t literals = *stream->in >> 4;
    size_t length = *stream->in++ & 0x0f;
    if (!lz4_length(stream, &literals) || !put_literals(run, stream, literals))
        return false;
    if (input_left(stream) < 2)
        return input_left(stream) == 0;
    size_t distance = stream->in[0] | (size_t)stream->in[1] << 8;
    stream->in += 2;
    return lz4_length(stream, &length) && put_match(run, stream, distance, LZ4_MIN_MATCH + length);
}

bool ist_decompress(IstRun *run, IstCompression method, const void *in, size_t in_bytes, void *out,
                    size_t out_bytes)
{
    Stream stream = {in, (const uint8_t *)in + in_bytes, out, out, (uint8_t *)out + out_bytes};

    /* Every step but the last has output, so counting output is enough to keep polling. */
    while (input_left(&stream) > 0 && !ist_stopped(run)) {
        const uint8_t *poll_at = stream.out + least(room_left(&stream), POLL_BYTES);
        do {
            if (!(method == IST_PGLZ ? pglz_group(run, &stream) : lz4_sequence(run, &stream)))
                return false;
        } while (input_left(&stream) > 0 && stream.out < poll_at);
    }
    return room_left(&stream) == 0 && !ist_failed(run);
}
