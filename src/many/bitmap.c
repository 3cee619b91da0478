/* A bitmap is cut into stripes, each of which is marked, or cut into leaves, by one task. */
#include "many/bitmap.h"

#include "parallel/primitives.h"
#include "tree/build.h"

/* A stripe of this size stays in the first-level cache. */
#define MIN_STRIPE_WORDS IST_TASK_SIZE(4 << 10)

/* Finding a stripe in an operand costs about as much as reading this many of its bytes. */
#define DESCENT_BYTES 2048

/* Clearing this many words costs as much as merging a key. */
#define CLEARED_WORDS_PER_KEY 8

/* Words for a task that writes leaves. Fewer balance better, and leave more leaves half full. */
#define WRITTEN_WORDS IST_TASK_SIZE(16 << 10)

typedef struct Stripes {
    IstRun *run;
    IstBitmap bitmap;
    size_t stripe_words;
} Stripes;

static size_t count_stripes(const Stripes *stripes)
{
    return (stripes->bitmap.length + stripes->stripe_words - 1) / stripes->stripe_words;
}

static IstBitmap stripe_of(const Stripes *stripes, size_t i)
{
    size_t start = i * stripes->stripe_words;

    return (IstBitmap){stripes->bitmap.words + start,
                       ist_least(stripes->stripe_words, stripes->bitmap.length - start),
                       ist_advance(stripes->bitmap.base, 64 * start)};
}

/* ---- Marking ---- */

static void clear_stripe(void *context, size_t i)
{
    IstBitmap stripe = stripe_of(context, i);

    memset(stripe.words, 0, stripe.length * sizeof(*stripe.words));
}

void ist_bitmap_clear(IstRun *run, IstBitmap bitmap)
{
    Stripes stripes = {run, bitmap, IST_STRIDE};

    ist_parallel_for(run, count_stripes(&stripes), bitmap.length / CLEARED_WORDS_PER_KEY,
                     clear_stripe, &stripes);
}

typedef struct Marking {
    Stripes stripes;
    IstOperation op;
    const IstSet *sets;
    size_t count;
} Marking;

static void mark_stripe(void *context, size_t i)
{
    const Marking *marking = context;

    for (size_t set = 0; set < marking->count; set++)
        ist_mark(marking->stripes.run, marking->op, stripe_of(&marking->stripes, i),
                 &marking->sets[set]);
}

void ist_bitmap_mark(IstRun *run, IstOperation op, IstBitmap bitmap, const IstSet *sets,
                     size_t count)
{
    IstExtent extent = ist_extent_of_all(sets, count);
    Marking marking = {{run, bitmap, MIN_STRIPE_WORDS}, op, sets, count};
    Stripes *stripes = &marking.stripes;

    /* Stripes widen until the descents into all operands cost less than the rest of the work. */
    while (stripes->stripe_words < bitmap.length &&
           count_stripes(stripes) * count * DESCENT_BYTES > extent.bytes)
        stripes->stripe_words *= 2;
    ist_parallel_for(run, count_stripes(stripes), extent.bytes, mark_stripe, &marking);
}

/* ---- Reading ---- */

uint64_t ist_bitmap_count(IstRun *run, IstBitmap bitmap)
{
    Stripes stripes = {run, bitmap, IST_STRIDE};
    uint64_t count = 0;

    for (size_t i = 0; i < count_stripes(&stripes) && !ist_stopped(run); i++) {
        IstBitmap stripe = stripe_of(&stripes, i);

        count += ist_kernels(run)->words_count_keys(stripe.words, stripe.length);
    }
    return count;
}

typedef struct Writing {
    Stripes stripes;
    struct Written {
        const IstPiece *pieces;
        size_t count;
    } * written; /* by each stripe */
} Writing;

static void write_stripe(void *context, size_t index)
{
    const Writing *writing = context;
    IstRun *run = writing->stripes.run;
    IstBitmap stripe = stripe_of(&writing->stripes, index);
    IstWriter writer;

    ist_writer_start(&writer, run, IST_OUTPUT_PACKED, index > 0);
    for (size_t i = 0; i < stripe.length; i += IST_LEAF_MAX_ENTRIES)
        ist_writer_add(&writer,
                       ist_chunk_of_words(ist_advance(stripe.base, 64 * i), stripe.words + i,
                                          ist_least(stripe.length - i, IST_LEAF_MAX_ENTRIES)));
    ist_writer_flush(&writer);

    size_t bytes = writer.piece_count * sizeof(IstPiece);
    IstPiece *pieces = ist_alloc(run, bytes);

    if (pieces != NULL)
        writing->written[index] =
            (struct Written){memcpy(pieces, writer.pieces, bytes), writer.piece_count};
}

static IstSubtree join_stripes(IstRun *run, const struct Written *written, size_t stripes)
{
    size_t total = 0;

    for (size_t i = 0; i < stripes; i++)
        total += written[i].count;

    IstPiece *pieces = total > 0 ? ist_alloc(run, (total + 1) * sizeof(*pieces)) : NULL;
    size_t count = 0;

    if (pieces == NULL)
        return ist_no_subtree();
    /* Only the first stripe starts without a Rep key. If it cancelled out, a leaf stands in. */
    if (written[0].count == 0)
        pieces[count++] = (IstPiece){.storage = IST_PACKED};
    for (size_t i = 0; i < stripes; i++) {
        memcpy(pieces + count, written[i].pieces, written[i].count * sizeof(*pieces));
        count += written[i].count;
    }
    return ist_build_ideal(run, pieces, count);
}

IstSet ist_bitmap_members(IstRun *run, IstBitmap bitmap)
{
    Writing writing = {.stripes = {run, bitmap, WRITTEN_WORDS}};
    size_t stripes = count_stripes(&writing.stripes);

    writing.written = ist_alloc(run, stripes * sizeof(*writing.written));
    ist_parallel_for(run, stripes, bitmap.length, write_stripe, &writing);
    if (ist_failed(run))
        return ist_empty();
    return ist_set_of(run, join_stripes(run, writing.written, stripes));
}
