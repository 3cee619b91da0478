/*
 * The bitmap is cut into stripes. A task marks every operand's members within its stripe and writes
 * the stripe's leaves, so each key is decoded once and encoded once, however many operands there
 * are.
 */
#include "many/overlay.h"

#include "parallel/primitives.h"
#include "tree/build.h"

/* A bitmap may be this many times its operands' bytes. More spends its time on empty words. */
#define BITMAP_PER_OPERAND_BYTE 32

/* Long runs may fill this many words for each byte. Beyond that, merging the runs is cheaper. */
#define FILLED_WORDS_PER_OPERAND_BYTE 32

/* Beyond this a bitmap holds too much scratch memory. */
#define MAX_BITMAP_BYTES ((uint64_t)64 << 20)

/* A stripe of the least size stays in the first-level cache, and of the greatest in the second. */
#define MIN_STRIPE_WORDS IST_TASK_SIZE(4 << 10)
#define MAX_STRIPE_WORDS ((size_t)128 << 10)

/* Finding a stripe in an operand costs about as much as reading this many of its bytes. */
#define DESCENT_BYTES 256

typedef struct Extent {
    int64_t base; /* the key of bit 0, a multiple of 64 */
    uint64_t words;
    uint64_t operand_bytes;
    uint64_t filled_words; /* the fewest that hold each operand, summed; saturates */
} Extent;

typedef struct Overlay {
    IstRun *run;
    IstOperation op;
    const IstSet *sets;
    size_t count;
    Extent extent;
    size_t stripe_words;
    uint64_t *words;
    IstWriter *writers; /* one for each stripe */
} Overlay;

static Extent measure(const IstSet *sets, size_t count)
{
    Extent extent = {0};
    int64_t min = INT64_MAX;
    int64_t max = INT64_MIN;

    for (size_t i = 0; i < count; i++) {
        min = ist_lower_key(min, sets[i].min);
        max = ist_higher_key(max, sets[i].max);
        extent.operand_bytes += ist_operand_bytes(&sets[i]);
        extent.filled_words = ist_least(extent.filled_words + ist_count(&sets[i]) / 64, INT64_MAX);
    }
    extent.base = ist_word_base(min);
    extent.words = min <= max ? ist_words_between(min, max) : UINT64_MAX;
    return extent;
}

static size_t count_stripes(const Extent *extent, size_t stripe_words)
{
    return (extent->words + stripe_words - 1) / stripe_words;
}

bool ist_overlay_pays(const IstSet *sets, size_t count)
{
    Extent extent = measure(sets, count);

    return extent.words <= MAX_BITMAP_BYTES / sizeof(uint64_t) &&
           extent.words * sizeof(uint64_t) <= extent.operand_bytes * BITMAP_PER_OPERAND_BYTE &&
           extent.filled_words <= extent.operand_bytes * FILLED_WORDS_PER_OPERAND_BYTE;
}

/* Stripes widen until the descents into all operands cost less than the rest of the work. */
static size_t choose_stripe_words(const Extent *extent, size_t operands)
{
    size_t words = MIN_STRIPE_WORDS;

    while (words < MAX_STRIPE_WORDS && count_stripes(extent, words) * operands * DESCENT_BYTES >
                                           extent->operand_bytes + extent->words)
        words *= 2;
    return words;
}

static inline void mark_bits(IstOperation op, uint64_t *word, uint64_t bits)
{
    *word = op == IST_UNION ? *word | bits : *word ^ bits;
}

static inline void mark_run(const Overlay *overlay, int64_t first, int64_t last)
{
    uint64_t *word = overlay->words + ist_distance(overlay->extent.base, first) / 64;
    uint64_t *last_word = overlay->words + ist_distance(overlay->extent.base, last) / 64;
    IstOperation op = overlay->op;
    uint64_t bits = ist_bits_from(first);

    for (; word < last_word; word++) {
        mark_bits(op, word, bits);
        bits = UINT64_MAX;
    }
    mark_bits(op, word, bits & ist_bits_through(last));
}

/* A cursor's chunk lies within its range even when the bytes are damaged. */
static void mark_chunk(const Overlay *overlay, const IstKernels *kernels, const IstChunk *chunk)
{
    int64_t base = overlay->extent.base;
    const int64_t *entries = chunk->entries;

    if (chunk->form == IST_BITMAP) {
        uint64_t *words = overlay->words + ist_distance(base, chunk->first) / 64;

        for (size_t i = 0; i < chunk->length; i++)
            mark_bits(overlay->op, &words[i], ist_chunk_word(chunk, i));
    } else if (chunk->form == IST_RUNS) {
        for (size_t i = 0; i < chunk->length; i += 2)
            mark_run(overlay, ist_higher_key(entries[i], chunk->first),
                     ist_lower_key(entries[i + 1], chunk->last));
    } else if (overlay->op == IST_UNION) {
        kernels->keys_to_words(entries, chunk->length, base, overlay->words);
    } else {
        for (size_t i = 0; i < chunk->length; i++)
            mark_run(overlay, entries[i], entries[i]);
    }
}

static void mark_set(const Overlay *overlay, const IstSet *set, int64_t from, int64_t to)
{
    IstCursor cursor;
    const IstChunk *chunk;

    if (set->max < from || set->min > to || ist_stopped(overlay->run))
        return;
    ist_cursor_start(&cursor, overlay->run, &set->root, from, to);
    while ((chunk = ist_cursor_chunk(&cursor)) != NULL) {
        mark_chunk(overlay, cursor.kernels, chunk);
        ist_cursor_next(&cursor);
    }
}

static void write_stripe(void *context, size_t stripe)
{
    const Overlay *overlay = context;
    IstWriter *writer = &overlay->writers[stripe];
    size_t start = stripe * overlay->stripe_words;
    size_t length = ist_least(overlay->stripe_words, overlay->extent.words - start);
    uint64_t *words = overlay->words + start;
    int64_t from = ist_advance(overlay->extent.base, 64 * start);

    memset(words, 0, length * sizeof(*words));
    for (size_t i = 0; i < overlay->count; i++)
        mark_set(overlay, &overlay->sets[i], from, ist_advance(from, 64 * length - 1));

    ist_writer_start(writer, overlay->run, IST_OUTPUT_PACKED, stripe > 0);
    for (size_t i = 0; i < length; i += IST_LEAF_MAX_ENTRIES)
        ist_writer_add(writer, ist_chunk_of_words(ist_advance(from, 64 * i), words + i,
                                                  ist_least(length - i, IST_LEAF_MAX_ENTRIES)));
    ist_writer_flush(writer);
}

static IstSubtree join_stripes(IstRun *run, const IstWriter *writers, size_t stripes)
{
    size_t total = 0;

    for (size_t i = 0; i < stripes; i++)
        total += writers[i].piece_count;

    IstPiece *pieces = total > 0 ? ist_alloc(run, (total + 1) * sizeof(*pieces)) : NULL;
    size_t count = 0;

    if (pieces == NULL)
        return ist_no_subtree();
    /* Only the first stripe starts without a Rep key. If it cancelled out, a leaf stands in. */
    if (writers[0].piece_count == 0)
        pieces[count++] = (IstPiece){.storage = IST_PACKED};
    for (size_t i = 0; i < stripes; i++) {
        memcpy(pieces + count, writers[i].pieces, writers[i].piece_count * sizeof(*pieces));
        count += writers[i].piece_count;
    }
    return ist_build_ideal(run, pieces, count);
}

IstSet ist_overlay(IstRun *run, IstOperation op, const IstSet *sets, size_t count)
{
    Overlay overlay = {.run = run, .op = op, .sets = sets, .count = count};

    overlay.extent = measure(sets, count);
    overlay.stripe_words = choose_stripe_words(&overlay.extent, count);

    size_t stripes = count_stripes(&overlay.extent, overlay.stripe_words);

    overlay.words = ist_alloc(run, overlay.extent.words * sizeof(uint64_t));
    overlay.writers = ist_alloc(run, stripes * sizeof(IstWriter));
    ist_parallel_for(run, stripes, overlay.extent.operand_bytes + overlay.extent.words,
                     write_stripe, &overlay);
    if (ist_failed(run))
        return ist_empty();
    return ist_set_of(run, join_stripes(run, overlay.writers, stripes));
}
