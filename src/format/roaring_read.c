/* Reads the portable Roaring formats. Each function returns what is wrong, or NULL. */
#include "format/roaring.h"

#include "format/roaring_layout.h"
#include "leaf/bytes.h"
#include "leaf/kernels.h"

/* Keys or runs for one call of the builder: more use more stack. */
#define PIECE 512

static const char cut_short[] = "the data ends too soon";
static const char miscounted[] = "a container does not hold as many members as its header says";

typedef struct Input {
    IstRun *run;
    IstBuilder *builder; /* NULL to step over the containers without looking into them */
    const uint8_t *at;
    const uint8_t *end;
} Input;

static size_t bytes_left(const Input *input)
{
    return (size_t)(input->end - input->at);
}

static const char *read_array(const Input *input, int64_t base, size_t members)
{
    int64_t keys[PIECE];
    int32_t previous = -1;
    for (size_t done = 0; done < members; done += PIECE) {
        size_t count = ist_least(members - done, PIECE);
        for (size_t i = 0; i < count; i++) {
            int32_t low = (int32_t)ist_get(input->at + 2 * (done + i), 2);
            if (low <= previous)
                return "the members of a container do not ascend";
            keys[i] = base + low;
            previous = low;
        }
        ist_builder_add_keys(input->builder, keys, count);
    }
    return NULL;
}

static const char *read_bitset(const Input *input, int64_t base, size_t members)
{
    uint64_t words[ROARING_BITSET_BYTES / 8];
    size_t count = sizeof(words) / 8;
    memcpy(words, input->at, sizeof(words));
    if (ist_kernels(input->run)->words_count_keys(words, count) != members)
        return miscounted;
    ist_builder_add_words(input->builder, base, words, count);
    return NULL;
}

/* The specification lets runs touch, though no library writes them so. */
static const char *read_runs(const Input *input, int64_t base, size_t members)
{
    int64_t first_last[2 * PIECE];
    size_t runs = ist_get(input->at, 2);
    size_t found = 0;
    int32_t last = -1;
    for (size_t done = 0; done < runs; done += PIECE) {
        size_t count = ist_least(runs - done, PIECE);
        for (size_t i = 0; i < count; i++) {
            const uint8_t *pair = input->at + roaring_run_bytes(done + i);
            int32_t first = (int32_t)ist_get(pair, 2);
            if (first <= last)
                return "the runs of a container overlap or do not ascend";
            last = first + (int32_t)ist_get(pair + 2, 2);
            if (last >= ROARING_CONTAINER_KEYS)
                return "a run goes past the end of its container";
            found += (size_t)(last - first) + 1;
            first_last[2 * i] = base + first;
            first_last[2 * i + 1] = base + last;
        }
        ist_builder_add_runs(input->builder, first_last, count);
    }
    return found == members ? NULL : miscounted;
}

static const char *read_container(Input *input, int64_t base, size_t members, bool is_runs)
{
    if (bytes_left(input) < 2)
        return cut_short;
    size_t bytes =
        is_runs ? roaring_run_bytes(ist_get(input->at, 2)) : roaring_plain_bytes(members);
    if (bytes_left(input) < bytes)
        return cut_short;

    const char *fault = NULL;
    if (input->builder != NULL) {
        if (is_runs)
            fault = read_runs(input, base, members);
        else if (members <= ROARING_MAX_ARRAY)
            fault = read_array(input, base, members);
        else
            fault = read_bitset(input, base, members);
    }
    input->at += bytes;
    return fault;
}

static const char *read_cookie(const Input *input, size_t *containers, RoaringLayout *layout)
{
    if (bytes_left(input) < 8)
        return cut_short;
    bool has_runs = ist_get(input->at, 2) == ROARING_RUNS_COOKIE;
    if (!has_runs && ist_get(input->at, 4) != ROARING_PLAIN_COOKIE)
        return "a bitmap does not start with a Roaring cookie";
    *containers = has_runs ? ist_get(input->at + 2, 2) + 1 : ist_get(input->at + 4, 4);
    if (*containers > ROARING_MAX_CONTAINERS)
        return "a bitmap has more than 65536 containers";
    *layout = roaring_layout(*containers, has_runs);
    return bytes_left(input) < layout->containers ? cut_short : NULL;
}

/* A 32-bit bitmap, whose members count from `base`. */
static const char *read_bitmap(Input *input, int64_t base)
{
    size_t containers = 0;
    RoaringLayout layout = {0};
    const char *fault = read_cookie(input, &containers, &layout);
    if (fault != NULL)
        return fault;

    const uint8_t *start = input->at;
    input->at += layout.containers;
    int32_t previous = -1;
    for (size_t i = 0; i < containers && fault == NULL && !ist_stopped(input->run); i++) {
        int32_t high = (int32_t)ist_get(start + layout.descriptions + 4 * i, 2);
        size_t members = ist_get(start + layout.descriptions + 4 * i + 2, 2) + 1;
        bool is_runs = layout.flags != 0 && (start[layout.flags + i / 8] >> (i % 8) & 1) != 0;
        if (high <= previous)
            return "the containers do not ascend";
        if (layout.offsets != 0 &&
            ist_get(start + layout.offsets + 4 * i, 4) != (size_t)(input->at - start))
            return "a container is not where its offset says";
        fault =
            read_container(input, base + (int64_t)high * ROARING_CONTAINER_KEYS, members, is_runs);
        previous = high;
    }
    return fault;
}

/* Reads up to *buckets buckets, while their high bits are at most `limit`, and counts them off. */
static const char *read_buckets(Input *input, uint64_t *buckets, uint32_t limit, int64_t *previous)
{
    for (; *buckets > 0 && !ist_stopped(input->run); --*buckets) {
        if (bytes_left(input) < 4)
            return cut_short;
        uint32_t high = (uint32_t)ist_get(input->at, 4);
        if (high > limit)
            break;
        if (high <= *previous)
            return "the buckets do not ascend";
        *previous = high;
        input->at += 4;
        const char *fault = read_bitmap(input, (int64_t)((uint64_t)high << 32));
        if (fault != NULL)
            return fault;
    }
    return NULL;
}

/* The negative members are stored last, and the builder wants them first. */
static const char *read_bitmap64(Input *input)
{
    if (bytes_left(input) < 8)
        return cut_short;
    uint64_t buckets = ist_get(input->at, 8);
    input->at += 8;
    Input from_zero = *input;

    uint64_t left = buckets;
    int64_t previous = -1;
    input->builder = NULL;
    const char *fault = read_buckets(input, &left, INT32_MAX, &previous);
    input->builder = from_zero.builder;
    if (fault == NULL)
        fault = read_buckets(input, &left, UINT32_MAX, &previous);
    previous = -1;
    return fault != NULL ? fault : read_buckets(&from_zero, &buckets, INT32_MAX, &previous);
}

IstSet ist_roaring_read(IstRun *run, IstRoaringWidth width, const void *bytes, size_t length)
{
    Input input = {run, ist_builder_start(run), bytes, (const uint8_t *)bytes + length};
    if (input.builder == NULL)
        return ist_empty();
    const char *fault = width == IST_ROARING_32 ? read_bitmap(&input, 0) : read_bitmap64(&input);
    if (fault == NULL && bytes_left(&input) > 0)
        fault = "the data goes on after its last container";
    if (fault != NULL)
        ist_fail(run, IST_BAD_INPUT, fault);
    return ist_failed(run) ? ist_empty() : ist_builder_finish(input.builder);
}
