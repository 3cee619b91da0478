/*
 * The binary form: a header, then the set's maximal runs in blocks of 64. A block names the orders
 * of its two codes (format/bits.h) and then gives each run as a gap and a length.
 */
#include "format/binary.h"

#include "format/bits.h"

/* The form is frozen, and so is each of these. */
#define MAGIC_BYTES 3
#define COUNT_AT 4
#define MIN_AT 12
#define HEADER_BYTES 20
#define BLOCK_RUNS 64
#define ORDER_BITS 6

static const uint8_t magic[MAGIC_BYTES] = {'I', 'S', 'T'};

/* The form is at most this many times the stored size: docs/binary-format.md has the argument. */
#define WORST_GROWTH 3

typedef struct Block {
    size_t runs;
    uint64_t gaps[BLOCK_RUNS];   /* the absent keys before a run, less one; 0 for the set's first */
    uint64_t extras[BLOCK_RUNS]; /* the keys of a run, less one */
    bool has_extras;             /* some run is longer than one key */
    uint32_t gap_order;
    uint32_t extra_order;
    uint64_t bits; /* of its code */
} Block;

/* ---- Writing ---- */

/*
 * The least order that makes the codes shortest; adds their bits to *bits. Going from order k to
 * k + 1 costs a bit for each number of at most k bits, and saves one for each of k + 2 or more.
 */
static uint32_t choose_order(const uint64_t *values, size_t count, uint64_t *bits)
{
    uint8_t with_length[66] = {0};
    uint64_t any = 0;
    for (size_t i = 0; i < count; i++) {
        with_length[ist_bit_length(values[i])]++;
        any |= values[i];
    }
    uint32_t order = 0;
    size_t shorter = with_length[0];
    while (shorter < count - shorter - with_length[order + 1])
        shorter += with_length[++order];

    *bits += shorter * (order + 1);
    for (uint32_t length = ist_bit_length(any); length > order; length--)
        *bits += (uint64_t)with_length[length] * ist_code_bits(length, order);
    return order;
}

typedef struct Blocks {
    IstRun *run;
    IstReader *reader;
    uint64_t next; /* the least key at which a run can start */
    uint64_t members_left;
} Blocks;

static Blocks blocks_start(IstRun *run, const IstSet *set)
{
    return (Blocks){run, ist_reader_start(run, set, INT64_MIN), (uint64_t)set->min, ist_count(set)};
}

static bool blocks_next(Blocks *blocks, Block *block)
{
    int64_t first_last[2 * BLOCK_RUNS];
    if (ist_stopped(blocks->run))
        return false;
    block->runs = ist_reader_next(blocks->reader, first_last, BLOCK_RUNS);
    if (block->runs == 0) {
        /* Better to hear of it now than when the dump is restored. */
        if (blocks->members_left != 0)
            ist_fail(blocks->run, IST_DAMAGED, "the set's count does not match its members");
        return false;
    }

    uint64_t extras = 0;
    uint64_t next = blocks->next;
    for (size_t i = 0; i < block->runs; i++) {
        uint64_t first = (uint64_t)first_last[2 * i];
        uint64_t last = (uint64_t)first_last[2 * i + 1];
        block->gaps[i] = first - next;
        block->extras[i] = last - first;
        extras += last - first;
        next = last + 2;
    }
    blocks->next = next;
    blocks->members_left -= extras + block->runs;
    block->has_extras = extras != 0;
    block->bits = (uint64_t)2 * ORDER_BITS;
    block->gap_order = choose_order(block->gaps, block->runs, &block->bits);
    block->extra_order =
        block->has_extras ? choose_order(block->extras, block->runs, &block->bits) : 0;
    return true;
}

static void write_block(IstBitWriter *writer, const Block *block)
{
    ist_put_bits(writer, block->gap_order, ORDER_BITS);
    ist_put_bits(writer, ist_low_bits(block->extra_order + block->has_extras, ORDER_BITS),
                 ORDER_BITS);
    for (size_t i = 0; i < block->runs; i++) {
        ist_put_code(writer, block->gaps[i], block->gap_order);
        if (block->has_extras)
            ist_put_code(writer, block->extras[i], block->extra_order);
    }
}

static void write_header(uint8_t *bytes, const IstSet *set)
{
    memcpy(bytes, magic, MAGIC_BYTES);
    bytes[MAGIC_BYTES] = IST_BINARY_VERSION;
    ist_put(bytes + COUNT_AT, 8, ist_count(set));
    ist_put(bytes + MIN_AT, 8, ist_count(set) > 0 ? (uint64_t)set->min : 0);
}

size_t ist_binary_write(IstRun *run, const IstSet *set, void *out, size_t room)
{
    if (ist_failed(run))
        return 0;
    IstBitWriter writer = {0};
    if (room >= HEADER_BYTES) {
        write_header(out, set);
        writer = (IstBitWriter){.at = (uint8_t *)out + HEADER_BYTES, .end = (uint8_t *)out + room};
    }

    uint64_t bits = (uint64_t)8 * HEADER_BYTES;
    Block block;
    Blocks blocks = blocks_start(run, set);
    while (blocks_next(&blocks, &block)) {
        bits += block.bits;
        if (bits > 8 * IST_BINARY_MAX_BYTES)
            ist_fail(run, IST_TOO_MANY_BYTES, "the binary form of a set is limited to 500 MB");
        if (bits <= 8 * room)
            write_block(&writer, &block);
    }
    ist_flush_bits(&writer);
    return ist_failed(run) ? 0 : (bits + 7) / 8;
}

size_t ist_binary_size(IstRun *run, const IstSet *set)
{
    return ist_binary_write(run, set, NULL, 0);
}

/*
 * An upper bound on the form's size from the set's header alone. It holds because no block does
 * worse than it would with one order for the whole set. At order k a number v takes at most
 * k + 1 + 1.5 v / 2^k bits, and at order 0 at most 4 (v + 1) / 3.
 */
static double most_bytes(const IstSet *set)
{
    uint64_t span = (uint64_t)set->max - (uint64_t)set->min;
    double count = (double)ist_count(set);
    uint32_t order = ist_bit_length(span / ist_count(set) / 2);
    double orders = 2.0 * ORDER_BITS / BLOCK_RUNS;
    double as_list = count * (order + 1 + 4.0 / 3 + orders) + 1.5 * (double)(span >> order);
    double as_bitmap = (double)span * (4.0 / 3 + orders / 2);
    return 2 * HEADER_BYTES + (as_list < as_bitmap ? as_list : as_bitmap) / 8;
}

void ist_binary_check_fits(IstRun *run, const IstSet *set, size_t stored_bytes)
{
    if (stored_bytes > IST_BINARY_MAX_BYTES / WORST_GROWTH && ist_count(set) > 0 &&
        most_bytes(set) > (double)IST_BINARY_MAX_BYTES)
        (void)ist_binary_size(run, set);
}

/* ---- Reading ---- */

typedef struct Decoder {
    IstBitReader bits;
    IstBuilder *builder;
    uint64_t members_left;
    int64_t last; /* the last key read; before the first run, the set's minimum */
    bool started;
} Decoder;

/* Returns what is wrong, or NULL. It takes any orders, so that a client need not pick the best. */
static const char *read_block(Decoder *decoder)
{
    IstBitReader bits = decoder->bits;
    uint32_t gap_order = (uint32_t)ist_get_bits(&bits, ORDER_BITS);
    uint32_t extra_field = (uint32_t)ist_get_bits(&bits, ORDER_BITS);

    int64_t first_last[2 * BLOCK_RUNS];
    int64_t last = decoder->last;
    uint64_t left = decoder->members_left;
    bool overflow = false;
    bool miscounted = false;
    size_t runs = 0;
    for (; runs < BLOCK_RUNS && left > 0 && !miscounted; runs++) {
        uint64_t gap = ist_get_code(&bits, gap_order);
        uint64_t extra = extra_field > 0 ? ist_get_code(&bits, extra_field - 1) : 0;
        int64_t first = last;
        if (decoder->started || runs > 0) {
            overflow |= __builtin_add_overflow(first, 2, &first);
            overflow |= __builtin_add_overflow(first, gap, &first);
        } else if (gap != 0) {
            return "the first run does not start at the minimum";
        }
        overflow |= __builtin_add_overflow(first, extra, &last);
        miscounted = extra >= left;
        left -= extra + 1;
        first_last[2 * runs] = first;
        first_last[2 * runs + 1] = last;
    }

    if (bits.position > 8 * bits.length)
        return "the data ends before its last member";
    if (bits.overlong)
        return "a number has more than 64 bits";
    if (overflow)
        return "a member is out of range for type bigint";
    if (miscounted)
        return "there are more members than the header counts";
    ist_builder_add_runs(decoder->builder, first_last, runs);
    *decoder = (Decoder){bits, decoder->builder, left, last, true};
    return NULL;
}

static const char *check_header(const uint8_t *bytes, size_t length)
{
    if (length <= MAGIC_BYTES || memcmp(bytes, magic, MAGIC_BYTES) != 0)
        return "the data does not start with the letters IST and a version";
    if (bytes[MAGIC_BYTES] != IST_BINARY_VERSION)
        return "the version of the binary form is unknown to this release";
    if (length < HEADER_BYTES)
        return "the data ends within the header";
    if (ist_get(bytes + COUNT_AT, 8) > IST_MAX_MEMBERS)
        return "the header counts more members than a set can hold";
    if (ist_get(bytes + COUNT_AT, 8) == 0 && ist_get(bytes + MIN_AT, 8) != 0)
        return "an empty set has a minimum";
    return NULL;
}

static const char *read_form(IstRun *run, IstBuilder *builder, const uint8_t *bytes, size_t length)
{
    const char *fault = check_header(bytes, length);
    if (fault != NULL)
        return fault;
    Decoder decoder = {
        .bits = {.bytes = bytes, .length = length, .position = (size_t)8 * HEADER_BYTES},
        .builder = builder,
        .members_left = ist_get(bytes + COUNT_AT, 8),
        .last = (int64_t)ist_get(bytes + MIN_AT, 8),
    };
    while (decoder.members_left > 0 && !ist_stopped(run)) {
        fault = read_block(&decoder);
        if (fault != NULL)
            return fault;
    }
    if (8 * length - decoder.bits.position >= 8 || ist_peek_bits(&decoder.bits) != 0)
        return "the data goes on after its last member";
    return NULL;
}

IstSet ist_binary_read(IstRun *run, const void *bytes, size_t length)
{
    IstBuilder *builder = ist_builder_start(run);
    if (builder == NULL)
        return ist_empty();
    const char *fault = read_form(run, builder, bytes, length);
    if (fault != NULL)
        ist_fail(run, IST_BAD_INPUT, fault);
    return ist_failed(run) ? ist_empty() : ist_builder_finish(builder);
}
