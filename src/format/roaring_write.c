/*
 * Writes the portable Roaring formats, each container in its smallest kind. Counting the bytes and
 * writing them are one walk, with or without a place to write to.
 */
#include "format/roaring.h"

#include "format/roaring_layout.h"
#include "leaf/bytes.h"

/* Runs for one call of the reader: more use more stack. */
#define PIECE 256

/* Bytes moved between polls. */
#define MOVE_BYTES ((size_t)1 << 20)

/* No way to write 65536 members is shorter: it refuses a huge range without a walk. */
#define LEAST_FULL_CONTAINER_BYTES 13

typedef struct LowRun {
    uint16_t first;
    uint16_t extra; /* its keys, less one */
} LowRun;

typedef struct Description {
    uint16_t high;
    uint16_t extra; /* its members, less one */
    uint16_t bytes;
    bool is_runs;
} Description;

typedef struct Output {
    IstRun *run;
    IstRoaringWidth width;
    uint8_t *bytes; /* NULL while counting */
    size_t limit;
    size_t size; /* so far, without the header of the open bitmap */
    uint64_t buckets;

    /* The open 32-bit bitmap. Its containers lie from `start`, until their header is known. */
    size_t start;
    size_t containers;
    bool has_runs;
    Description *descriptions;

    /* The open container. */
    uint64_t high; /* the 48 high bits of its members */
    size_t members;
    size_t runs;
    LowRun *low_runs;
} Output;

static void refuse(IstRun *run)
{
    ist_fail(run, IST_TOO_MANY_BYTES, "the Roaring form of a set is limited to 1023 MB");
}

/* Counts more bytes. True when they are to be written, too. */
static bool grow(Output *out, size_t bytes)
{
    out->size += bytes;
    if (out->size > out->limit)
        refuse(out->run);
    return out->bytes != NULL && !ist_failed(out->run);
}

static void write_array(const Output *out, uint8_t *at)
{
    for (size_t i = 0; i < out->runs; i++)
        for (uint32_t step = 0; step <= out->low_runs[i].extra; step++, at += 2)
            ist_put(at, 2, out->low_runs[i].first + step);
}

static void write_bitset(const Output *out, uint8_t *at)
{
    uint64_t words[ROARING_BITSET_BYTES / 8] = {0};
    for (size_t i = 0; i < out->runs; i++) {
        uint32_t first = out->low_runs[i].first;
        uint32_t last = first + out->low_runs[i].extra;
        uint64_t from_first = UINT64_MAX << (first % 64);
        for (uint32_t word = first / 64; word < last / 64; word++) {
            words[word] |= from_first;
            from_first = UINT64_MAX;
        }
        words[last / 64] |= from_first & UINT64_MAX >> (63 - last % 64);
    }
    memcpy(at, words, sizeof(words));
}

static void close_container(Output *out)
{
    bool is_runs = roaring_run_bytes(out->runs) < roaring_plain_bytes(out->members);
    size_t bytes = is_runs ? roaring_run_bytes(out->runs) : roaring_plain_bytes(out->members);
    if (grow(out, bytes)) {
        uint8_t *at = out->bytes + out->size - bytes;
        if (is_runs) {
            ist_put(at, 2, out->runs);
            memcpy(at + 2, out->low_runs, out->runs * sizeof(LowRun));
        } else if (out->members <= ROARING_MAX_ARRAY) {
            write_array(out, at);
        } else {
            write_bitset(out, at);
        }
        out->descriptions[out->containers] = (Description){
            (uint16_t)out->high, (uint16_t)(out->members - 1), (uint16_t)bytes, is_runs};
    }
    out->containers++;
    out->has_runs |= is_runs;
    out->members = 0;
    out->runs = 0;
}

static void write_header(const Output *out, const RoaringLayout *layout, uint8_t *at)
{
    if (out->has_runs) {
        ist_put(at, 2, ROARING_RUNS_COOKIE);
        ist_put(at + 2, 2, out->containers - 1);
        memset(at + layout->flags, 0, layout->descriptions - layout->flags);
    } else {
        ist_put(at, 4, ROARING_PLAIN_COOKIE);
        ist_put(at + 4, 4, out->containers);
    }
    size_t offset = layout->containers;
    for (size_t i = 0; i < out->containers; i++) {
        const Description *description = &out->descriptions[i];
        if (description->is_runs)
            at[layout->flags + i / 8] |= (uint8_t)(1 << (i % 8));
        ist_put(at + layout->descriptions + 4 * i, 2, description->high);
        ist_put(at + layout->descriptions + 4 * i + 2, 2, description->extra);
        if (layout->offsets != 0)
            ist_put(at + layout->offsets + 4 * i, 4, offset);
        offset += description->bytes;
    }
}

static void move_up(IstRun *run, uint8_t *at, size_t bytes, size_t distance)
{
    while (bytes > MOVE_BYTES && !ist_stopped(run)) {
        bytes -= MOVE_BYTES;
        memmove(at + bytes + distance, at + bytes, MOVE_BYTES);
    }
    if (!ist_failed(run))
        memmove(at + distance, at, bytes);
}

static void close_bitmap(Output *out)
{
    RoaringLayout layout = roaring_layout(out->containers, out->has_runs);
    size_t prefix = out->width == IST_ROARING_64 ? 4 : 0;
    size_t body = out->size - out->start;
    if (grow(out, prefix + layout.containers)) {
        uint8_t *at = out->bytes + out->start;
        move_up(out->run, at, body, prefix + layout.containers);
        if (prefix > 0)
            ist_put(at, 4, out->high >> 16);
        write_header(out, &layout, at + prefix);
    }
    out->buckets++;
    out->start = out->size;
    out->containers = 0;
    out->has_runs = false;
}

static void add_run(Output *out, uint64_t first, uint64_t last)
{
    for (;;) {
        if (first >> 16 != out->high && out->members > 0) {
            close_container(out);
            if (first >> 32 != out->high >> 16)
                close_bitmap(out);
        }
        uint64_t end = first | (ROARING_CONTAINER_KEYS - 1);
        uint64_t extra = ist_least(last, end) - first;
        if (out->bytes != NULL)
            out->low_runs[out->runs] = (LowRun){(uint16_t)first, (uint16_t)extra};
        out->high = first >> 16;
        out->members += extra + 1;
        out->runs++;
        if (last <= end || ist_stopped(out->run))
            return;
        first = end + 1;
    }
}

/* Adds the members within [low, high]. The buffers rest on their order and number: check both. */
static void add_between(Output *out, const IstSet *set, int64_t low, int64_t high, uint64_t *left)
{
    int64_t first_last[2 * PIECE];
    IstReader *reader = ist_reader_start(out->run, set, low);
    size_t runs = PIECE;
    while (runs == PIECE && !ist_stopped(out->run)) {
        runs = ist_reader_next(reader, first_last, PIECE);
        for (size_t i = 0; i < runs && !ist_failed(out->run); i++) {
            int64_t first = first_last[2 * i];
            int64_t last = ist_lower_key(first_last[2 * i + 1], high);
            if (first > high)
                return;
            if (first < low || last < first || (uint64_t)(last - first) >= *left) {
                ist_fail(out->run, IST_DAMAGED, "the members are out of order or miscounted");
                return;
            }
            *left -= (uint64_t)(last - first) + 1;
            add_run(out, (uint64_t)first, (uint64_t)last);
            if (last == high)
                return;
            low = last + 1;
        }
    }
}

static void walk(Output *out, const IstSet *set)
{
    bool wide = out->width == IST_ROARING_64;
    uint64_t left = ist_count(set);
    out->size = out->start = wide ? 8 : 0;
    if (left > 0 && set->max >= 0)
        add_between(out, set, 0, set->max, &left);
    if (left > 0 && set->min < 0)
        add_between(out, set, set->min, -1, &left);

    if (out->members > 0)
        close_container(out);
    if (out->containers > 0 || !wide)
        close_bitmap(out);
    if (wide && out->bytes != NULL)
        ist_put(out->bytes, 8, out->buckets);
}

size_t ist_roaring_size(IstRun *run, IstRoaringWidth width, const IstSet *set)
{
    if (width == IST_ROARING_32 && ist_count(set) > 0 && (set->min < 0 || set->max > UINT32_MAX))
        ist_fail(run, IST_OUT_OF_RANGE, "32-bit Roaring holds only members from 0 to 4294967295");
    if (ist_count(set) / ROARING_CONTAINER_KEYS >
        IST_ROARING_MAX_BYTES / LEAST_FULL_CONTAINER_BYTES)
        refuse(run);
    Output out = {.run = run, .width = width, .limit = IST_ROARING_MAX_BYTES};
    walk(&out, set);
    return ist_failed(run) ? 0 : out.size;
}

void ist_roaring_write(IstRun *run, IstRoaringWidth width, const IstSet *set, void *out,
                       size_t size)
{
    /* Bounds both the runs in a container and the containers in a bitmap. */
    size_t most = ist_least(ist_count(set), ROARING_CONTAINER_KEYS);
    Output output = {.run = run, .width = width, .bytes = out, .limit = size};
    output.descriptions = ist_alloc(run, (most + 1) * sizeof(Description));
    output.low_runs = ist_alloc(run, (most + 1) * sizeof(LowRun));
    if (!ist_failed(run))
        walk(&output, set);
}
