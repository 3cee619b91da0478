#include "many/accumulator.h"

#include "many/gaps.h"
#include "many/multiway.h"
#include "tree/node.h"
#include "tree/lone.h"

#include <string.h>

/* Bytes that may always wait. More saves batches on small groups, and costs memory in each. */
#define MIN_WAITING_BYTES ((size_t)1024)

/* Input waits until it is this many times the result. More saves rewrites, and costs memory. */
#define WAITING_PER_RESULT_BYTE 4

/*
 * Spare bytes are earned by the square of the members. So a result that stays small keeps a small
 * state, and one that grows has all its room after two small batches.
 */
#define SPARE_BYTES_PER_SQUARED_MEMBER 2

/* Bounds the scratch memory of one batch, at the price of more rewrites of a huge result. */
#define MAX_WAITING_BYTES ((size_t)256 << 20)

/* A canvas leaves this share of the room to the input that it cannot take. */
#define UNPAINTED_DIVISOR 4

/* Less input than this is merged faster than a canvas is made and read. */
#define MIN_PAINTED_SETS 4
#define MIN_PAINTED_KEYS 128

/* What a loose key weighs against a canvas: about its bytes in a sparse set. */
#define KEY_WEIGHT 2

/* Keys that wait beside a canvas. They stay in the first-level cache. */
#define PAINTED_KEY_CAPACITY 2048

/* The key buffer's first size and its growth: few copies, against unused room. */
#define FIRST_KEY_CAPACITY 4
#define KEY_GROWTH 4

/* From this size on, a state with spare bytes takes all its room at once: untouched, it is free. */
#define LAST_COPIED_CAPACITY 4096

/* A set of up to this many members waits as keys, which spares a copy and a second opening. */
#define MAX_MEMBERS_AS_KEYS 64

/* No stored list of so few is longer. */
#define MAX_BYTES_AS_KEYS (32 + 8 * MAX_MEMBERS_AS_KEYS)

/* A set in stored form, in the caller's memory. */
struct IstHeldSet {
    IstHeldSet *next;
    uint64_t members;
    uint32_t length;
    uint32_t number; /* of a waiting set: it and those before it */
    uint8_t bytes[];
};

/* The result as a canvas. */
typedef struct IstPainted {
    IstCanvas canvas;
    IstGaps gaps;
    size_t room; /* that the result had earned as a tree */
} IstPainted;

void ist_accumulator_init(IstAccumulator *state, IstOperation op, const IstAllocator *allocator,
                          void *context, uint32_t spare_bytes)
{
    *state = (IstAccumulator){
        .heap = {allocator, context}, .spare_bytes = spare_bytes, .op = (uint8_t)op};
}

static void drop_waiting(IstAccumulator *state)
{
    while (state->waiting != NULL) {
        IstHeldSet *next = state->waiting->next;

        ist_heap_give(state->heap, state->waiting);
        state->waiting = next;
    }
    state->waiting_weight = 0;
    state->key_count = 0;
}

static void drop_result(IstAccumulator *state)
{
    if (state->in_words) {
        ist_canvas_release(state->heap, &state->words->canvas);
        ist_gaps_release(state->heap, &state->words->gaps);
    }
    ist_heap_give(state->heap, state->result);
    state->result = NULL;
    state->in_words = false;
}

void ist_accumulator_release(IstAccumulator *state)
{
    drop_waiting(state);
    drop_result(state);
    ist_heap_give(state->heap, state->keys);
    ist_accumulator_init(state, state->op, state->heap.allocator, state->heap.context,
                         state->spare_bytes);
}

/* NULL when the run fails. */
static IstHeldSet *hold(IstRun *run, const IstAccumulator *state, IstSet set)
{
    size_t length = ist_prepare_store(run, &set);
    IstHeldSet *held =
        ist_failed(run) ? NULL : ist_heap_take(run, state->heap, sizeof(IstHeldSet) + length);

    if (held == NULL)
        return NULL;
    *held = (IstHeldSet){.members = ist_count(&set), .length = (uint32_t)length};
    ist_store(run, &set, held->bytes);
    if (ist_failed(run)) {
        ist_heap_give(state->heap, held);
        return NULL;
    }
    return held;
}

static IstSet open_held(IstRun *run, const IstHeldSet *held)
{
    return held == NULL ? ist_empty() : ist_open(run, held->bytes, held->length);
}

static bool replace_result(IstRun *run, IstAccumulator *state, IstSet set)
{
    IstHeldSet *held = hold(run, state, set);

    if (held == NULL)
        return false;
    drop_result(state);
    state->result = held;
    return true;
}

/* ---- Room ---- */

/* The bytes that waiting input and a canvas may take. */
static size_t room_of(const IstRun *run, const IstAccumulator *state)
{
    const IstHeldSet *result = state->result;

    if (state->in_words)
        return state->words->room;
    if (result == NULL)
        return MIN_WAITING_BYTES;

    size_t members = ist_least(result->members, UINT16_MAX);
    size_t earned =
        ist_least(members * members * SPARE_BYTES_PER_SQUARED_MEMBER, state->spare_bytes);
    size_t most = ist_least(MAX_WAITING_BYTES, ist_batch_limit(run));

    return MIN_WAITING_BYTES +
           ist_least((size_t)result->length * WAITING_PER_RESULT_BYTE + earned, most);
}

/* The bytes of keys, and the weight of sets, that may wait. */
static size_t waiting_limit(const IstRun *run, const IstAccumulator *state)
{
    size_t painted = state->in_words ? state->words->canvas.bitmap.length * sizeof(uint64_t) : 0;

    return room_of(run, state) - painted;
}

static size_t canvas_limit(const IstRun *run, const IstAccumulator *state)
{
    return room_of(run, state) - room_of(run, state) / UNPAINTED_DIVISOR;
}

/* The waiting sets, and room for `more` after them. NULL when the run fails. */
static IstSet *open_waiting(IstRun *run, const IstAccumulator *state, size_t more, size_t *count)
{
    *count = state->waiting != NULL ? state->waiting->number : 0;

    IstSet *sets = ist_alloc(run, (*count + more) * sizeof(IstSet));

    for (const IstHeldSet *held = state->waiting; held != NULL && !ist_stopped(run);
         held = held->next)
        sets[*count - held->number] = open_held(run, held);
    return ist_failed(run) ? NULL : sets;
}

/* ---- The result as a canvas ---- */

/* `extent` and the waiting keys. It is cut short, and too wide, once it passes the limit. */
static IstExtent with_keys(IstRun *run, const IstAccumulator *state, IstExtent extent)
{
    uint64_t most_words = canvas_limit(run, state) / sizeof(uint64_t);

    for (size_t begin = 0; begin < state->key_count && !ist_stopped(run);) {
        size_t end = ist_least(begin + PAINTED_KEY_CAPACITY, state->key_count);

        if (extent.min <= extent.max && ist_extent_words(extent) > most_words)
            break;
        for (; begin < end; begin++) {
            extent.min = ist_lower_key(extent.min, state->keys[begin]);
            extent.max = ist_higher_key(extent.max, state->keys[begin]);
        }
    }
    extent.bytes += (uint64_t)state->key_count * KEY_WEIGHT;
    return extent;
}

/* Marks the sets and the waiting keys, if the canvas admits them. */
static bool paint(IstRun *run, const IstAccumulator *state, IstCanvas *canvas, const IstSet *sets,
                  size_t count)
{
    IstExtent extent = with_keys(run, state, ist_extent_of_all(sets, count));

    if (!ist_canvas_admit(run, state->heap, canvas, extent, canvas_limit(run, state)))
        return false;

    IstBitmap part = ist_bitmap_part(canvas->bitmap, extent);

    if (count > 0)
        ist_bitmap_mark(run, IST_UNION, part, sets, count);
    ist_mark_keys(run, part, state->keys, state->key_count);
    return !ist_failed(run);
}

/* A result that is too wide or too long in its runs on its own is not worth opening the rest. */
static bool may_be_painted(IstRun *run, const IstAccumulator *state)
{
    if (state->op != IST_UNION || state->in_words)
        return state->in_words;
    if (state->key_count < MIN_PAINTED_KEYS &&
        (state->waiting == NULL || state->waiting->number < MIN_PAINTED_SETS))
        return false;

    IstSet result = open_held(run, state->result);

    return ist_count(&result) == 0 ||
           ist_extent_words(ist_extent_of(&result)) <= canvas_limit(run, state) / sizeof(uint64_t);
}

/* Moves all that waits, and a result that is a tree, to the canvas. False if they do not suit. */
static bool paint_all(IstRun *run, IstAccumulator *state)
{
    size_t count = 0;
    IstSet *sets = open_waiting(run, state, 1, &count);

    if (sets == NULL)
        return false;
    if (state->in_words) {
        if (!paint(run, state, &state->words->canvas, sets, count))
            return false;
    } else {
        IstPainted fresh = {.canvas = IST_NO_CANVAS, .room = room_of(run, state)};

        sets[count++] = open_held(run, state->result);

        IstPainted *painted = paint(run, state, &fresh.canvas, sets, count)
                                  ? ist_heap_take(run, state->heap, sizeof fresh)
                                  : NULL;

        if (painted == NULL) {
            ist_canvas_release(state->heap, &fresh.canvas);
            return false;
        }
        *painted = fresh;
        drop_result(state);
        state->words = painted;
        state->in_words = true;
    }
    drop_waiting(state);
    return true;
}

static bool paint_waiting(IstRun *run, IstAccumulator *state)
{
    return may_be_painted(run, state) && paint_all(run, state);
}

static bool paint_set(IstRun *run, IstAccumulator *state, const IstSet *set)
{
    IstCanvas *canvas = &state->words->canvas;
    IstExtent extent = ist_extent_of(set);

    if (!ist_canvas_admit(run, state->heap, canvas, extent, canvas_limit(run, state)))
        return false;
    if (!ist_gaps_fill(run, &state->words->gaps, canvas, set)) {
        IstSet whole = *set;

        whole.root = ist_subtree_in_memory(run, &set->root);
        ist_bitmap_mark(run, IST_UNION, ist_bitmap_part(canvas->bitmap, extent), &whole, 1);
        ist_gaps_survey(run, state->heap, &state->words->gaps, canvas);
    }
    return true;
}

/* Marks the waiting keys, which may go on waiting. True if the canvas is then the whole result. */
static bool is_all_painted(IstRun *run, const IstAccumulator *state)
{
    return state->in_words && state->waiting == NULL &&
           (state->key_count == 0 || paint(run, state, &state->words->canvas, NULL, 0));
}

/* ---- The result as a tree ---- */

/* Everything that waits, and `other`, as one set. */
static IstSet combine_waiting(IstRun *run, const IstAccumulator *state, IstSet other)
{
    size_t count = 0;
    IstSet *sets = open_waiting(run, state, 2, &count);

    if (sets == NULL)
        return ist_empty();
    sets[count++] = ist_batch(ist_sort(run, state->keys, state->key_count));
    sets[count++] = other;
    return ist_combine_many(run, state->op, sets, count);
}

IstSet ist_accumulator_result(IstRun *run, const IstAccumulator *state)
{
    bool whole = is_all_painted(run, state) || (state->key_count == 0 && state->waiting == NULL);
    IstSet result = state->in_words
                        ? ist_bitmap_members(run, ist_canvas_used(&state->words->canvas))
                        : open_held(run, state->result);

    if (whole)
        return result;
    /* A result that the waiting sets outweigh is just one more operand. */
    if (result.root.bytes <= state->waiting_weight / 2)
        return combine_waiting(run, state, result);

    IstSet batch = combine_waiting(run, state, ist_empty());

    return ist_combine(run, state->op, &result, &batch);
}

uint64_t ist_accumulator_count(IstRun *run, const IstAccumulator *state)
{
    if (is_all_painted(run, state))
        return ist_bitmap_count(run, ist_canvas_used(&state->words->canvas));

    IstSet result = ist_accumulator_result(run, state);

    return ist_count(&result);
}

/* A union or an intersection that leaves the count alone leaves the members alone. */
static bool is_unchanged(const IstAccumulator *state, const IstSet *next)
{
    return state->op != IST_SYMDIFF && !state->in_words && state->result != NULL &&
           state->result->members == ist_count(next);
}

void ist_accumulator_flush(IstRun *run, IstAccumulator *state)
{
    if (state->key_count == 0 && state->waiting == NULL && !state->in_words)
        return;

    IstSet next = ist_accumulator_result(run, state);

    if (!ist_failed(run) && (is_unchanged(state, &next) || replace_result(run, state, next)))
        drop_waiting(state);
}

/* ---- Keys ---- */

static bool resize_keys(IstRun *run, IstAccumulator *state, size_t room)
{
    int64_t *keys = ist_heap_take(run, state->heap, room * sizeof(int64_t));

    if (keys == NULL)
        return false;
    if (state->key_count > 0)
        memcpy(keys, state->keys, state->key_count * sizeof(int64_t));
    ist_heap_give(state->heap, state->keys);
    state->keys = keys;
    state->key_room = (uint32_t)room;
    return true;
}

/* Makes room for `count` more keys: by painting, flushing or growing. False if they are too many.
 */
static bool reserve_keys(IstRun *run, IstAccumulator *state, size_t count)
{
    if (count <= state->key_capacity - state->key_count)
        return true;
    if (count > waiting_limit(run, state) / sizeof(int64_t))
        return false;

    bool painted = state->key_count > 0 && paint_waiting(run, state);

    if (!painted && state->key_count + count > waiting_limit(run, state) / sizeof(int64_t))
        ist_accumulator_flush(run, state);
    if (ist_failed(run))
        return false;

    size_t needed = state->key_count + count;
    size_t most = waiting_limit(run, state) / sizeof(int64_t);
    size_t capacity =
        state->keys == NULL ? FIRST_KEY_CAPACITY : (size_t)state->key_capacity * KEY_GROWTH;

    capacity = ist_least(capacity, painted ? ist_least(most, PAINTED_KEY_CAPACITY) : most);
    capacity = capacity < needed ? needed : capacity;

    bool takes_all = state->spare_bytes > 0 && state->key_room >= LAST_COPIED_CAPACITY && !painted;

    if (capacity > state->key_room &&
        !resize_keys(run, state, takes_all && most > capacity ? most : capacity))
        return false;
    state->key_capacity = (uint32_t)capacity;
    return true;
}

void ist_accumulator_add_keys(IstRun *run, IstAccumulator *state, const int64_t *keys, size_t count)
{
    if (state->op == IST_UNION && count > 0 && reserve_keys(run, state, count)) {
        memcpy(state->keys + state->key_count, keys, count * sizeof(int64_t));
        state->key_count += (uint32_t)count;
        return;
    }

    IstSet batch = ist_batch(ist_sort(run, keys, count));

    ist_accumulator_add_set(run, state, &batch);
}

bool ist_accumulator_try_stored(IstAccumulator *state, const IstKernels *kernels, const void *bytes,
                                size_t length)
{
    uint8_t copy[MAX_BYTES_AS_KEYS + IST_LEAF_OVERREAD];
    int64_t keys[MAX_MEMBERS_AS_KEYS + IST_SLACK_ENTRIES];
    IstLeaf leaf;

    if (length > MAX_BYTES_AS_KEYS || !ist_open_lone_leaf(bytes, length, copy, &leaf) ||
        leaf.form != IST_LIST || leaf.members > MAX_MEMBERS_AS_KEYS ||
        leaf.members > state->key_capacity - state->key_count ||
        !kernels->list_decode(&leaf.list, false, keys))
        return false;
    memcpy(state->keys + state->key_count, keys, leaf.members * sizeof(int64_t));
    state->key_count += (uint32_t)leaf.members;
    return true;
}

/* ---- Sets ---- */

/* An intersection is no larger than any operand, so applying each at once stays linear. */
static void intersect_now(IstRun *run, IstAccumulator *state, const IstSet *set)
{
    IstSet result = open_held(run, state->result);
    IstSet next = state->result == NULL ? *set : ist_combine(run, IST_INTERSECT, &result, set);

    if (!is_unchanged(state, &next))
        replace_result(run, state, next);
}

uint64_t ist_accumulator_probes(const IstAccumulator *state)
{
    if (state->in_words)
        return state->words->gaps.keys != NULL ? state->words->gaps.count : UINT64_MAX;
    return state->op == IST_INTERSECT && state->result != NULL ? state->result->members
                                                               : UINT64_MAX;
}

static void let_wait(IstRun *run, IstAccumulator *state, const IstSet *set)
{
    IstHeldSet *held = hold(run, state, *set);

    if (held == NULL)
        return;

    uint64_t weight = state->waiting_weight + sizeof(IstHeldSet) +
                      ist_combine_many_weight(held->members, held->length);
    bool full = weight > waiting_limit(run, state);

    held->next = state->waiting;
    held->number = held->next != NULL ? held->next->number + 1 : 1;
    state->waiting = held;
    state->waiting_weight = (uint32_t)ist_least(weight, UINT32_MAX);
    /* Taking stock opens every waiting set, so it is done when their number has doubled. */
    if ((full || (held->number & (held->number - 1)) == 0) && paint_waiting(run, state))
        return;
    if (full)
        ist_accumulator_flush(run, state);
}

void ist_accumulator_add_set(IstRun *run, IstAccumulator *state, const IstSet *set)
{
    uint64_t count = ist_count(set);

    if (ist_failed(run))
        return;
    if (state->op == IST_INTERSECT) {
        intersect_now(run, state, set);
        return;
    }
    if (count == 0)
        return;
    if (state->op == IST_UNION && count <= MAX_MEMBERS_AS_KEYS && reserve_keys(run, state, count)) {
        ist_flatten(run, set, 0, count, state->keys + state->key_count);
        if (!ist_failed(run))
            state->key_count += (uint32_t)count;
    } else if (state->result == NULL) {
        replace_result(run, state, *set);
    } else if (!state->in_words || !paint_set(run, state, set)) {
        let_wait(run, state, set);
    }
}
