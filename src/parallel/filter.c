/* Filter: each stride is sieved where it lies, and a Scan of the counts closes the gaps. */
#include <string.h>

#include "parallel/primitives.h"

/*
 * Pieces move towards the front all at once, so the tail of one may lie where later ones land.
 * Those tails are set aside first. With few gaps they are short, and no second buffer is needed.
 */
typedef struct Pack {
    IstRun *run;
    int64_t *keys;
    const uint64_t *starts;
    const uint64_t *targets;
    size_t pieces;
    size_t total;
    uint64_t *aside_at;
    int64_t *aside;
} Pack;

/* Positions within a piece. Only the keys in [exposed, safe) can be overwritten by others. */
typedef struct Piece {
    size_t exposed;
    size_t safe;
    size_t length;
} Piece;

static size_t position_within(size_t at, size_t start, size_t length)
{
    if (at < start)
        return 0;
    return at - start < length ? at - start : length;
}

static Piece piece_at(const Pack *pack, size_t i)
{
    size_t target_end = i + 1 < pack->pieces ? pack->targets[i + 1] : pack->total;
    size_t length = target_end - pack->targets[i];
    return (Piece){position_within(target_end, pack->starts[i], length),
                   position_within(pack->total, pack->starts[i], length), length};
}

/* A memmove() towards the front that polls. */
static void move_keys(IstRun *run, int64_t *to, const int64_t *from, size_t count)
{
    if (to == from)
        return;
    for (size_t i = 0; i < count && !ist_stopped(run); i += IST_STRIDE)
        memmove(to + i, from + i, (ist_stride_end(i, count) - i) * sizeof *to);
}

static void set_aside(void *context, size_t i)
{
    const Pack *pack = context;
    Piece piece = piece_at(pack, i);
    move_keys(pack->run, pack->aside + pack->aside_at[i],
              pack->keys + pack->starts[i] + piece.exposed, piece.safe - piece.exposed);
}

static void move_piece(void *context, size_t i)
{
    const Pack *pack = context;
    Piece piece = piece_at(pack, i);
    const int64_t *from = pack->keys + pack->starts[i];
    int64_t *to = pack->keys + pack->targets[i];
    move_keys(pack->run, to, from, piece.exposed);
    move_keys(pack->run, to + piece.exposed, pack->aside + pack->aside_at[i],
              piece.safe - piece.exposed);
    move_keys(pack->run, to + piece.safe, from + piece.safe, piece.length - piece.safe);
}

/* NOLINTNEXTLINE(readability-non-const-parameter): the tasks write through it */
size_t ist_pack(IstRun *run, int64_t *keys, const uint64_t *starts, uint64_t *lengths,
                size_t pieces)
{
    size_t total = ist_scan(run, lengths, pieces);
    if (total == 0 || starts[pieces - 1] == lengths[pieces - 1])
        return total;

    Pack pack = {run, keys, starts, lengths, pieces, total, NULL, NULL};
    pack.aside_at = ist_alloc(run, pieces * sizeof *pack.aside_at);
    if (!pack.aside_at)
        return 0;
    for (size_t i = 0; i < pieces; i++) {
        Piece piece = piece_at(&pack, i);
        pack.aside_at[i] = piece.safe - piece.exposed;
    }
    size_t exposed = ist_scan(run, pack.aside_at, pieces);
    pack.aside = ist_alloc(run, exposed * sizeof *keys);

    ist_parallel_for(run, pieces, exposed, set_aside, &pack);
    ist_parallel_for(run, pieces, total, move_piece, &pack);
    return ist_failed(run) ? 0 : total;
}

typedef struct Filter {
    const int64_t *keys;
    size_t count;
    IstSieve sieve;
    int64_t *out;
    uint64_t *starts;
    uint64_t *lengths;
} Filter;

static void sieve_stride(void *context, size_t i)
{
    const Filter *filter = context;
    size_t begin = i * IST_STRIDE;
    filter->starts[i] = begin;
    filter->lengths[i] = filter->sieve(filter->keys, begin, ist_stride_end(begin, filter->count),
                                       filter->out + begin);
}

size_t ist_filter(IstRun *run, const int64_t *keys, size_t count, IstSieve sieve, int64_t *out)
{
    size_t strides = ist_strides(count);
    uint64_t *starts = ist_alloc(run, strides * sizeof *starts);
    uint64_t *lengths = ist_alloc(run, strides * sizeof *lengths);
    Filter filter = {keys, count, sieve, out, starts, lengths};
    ist_parallel_for(run, strides, count, sieve_stride, &filter);
    return ist_pack(run, out, starts, lengths, strides);
}
