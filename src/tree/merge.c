/* Cuts a merge into parts by key, sweeps them in parallel, and builds a tree over their leaves. */
#include "tree/merge.h"

#include "parallel/primitives.h"
#include "tree/build.h"
#include "tree/cut.h"
#include "tree/sweep.h"

/*
 * Bytes of a packed operand, or keys of an array, for one part: some 50 microseconds of work, for
 * one more leaf and two descents. The parts depend on the operands alone, and so do the bytes.
 */
#define PART_WEIGHT IST_TASK_SIZE(32 << 10)

/* Parts that each gave fewer entries than this, such as a piece of one long run, are merged. */
#define THIN_PART 16

typedef struct Merge {
    IstRun *run;
    IstOperation op;
    IstOutput output;
    const IstSubtree *a;
    const IstSubtree *b;
    atomic_bool enough;

    size_t parts;
    size_t keys;        /* an estimate of the work */
    IstKeys cuts;       /* part i ends at cuts[i], and the last at the end */
    uint64_t *sizes;    /* for each part, its pieces or its count */
    IstPiece **written; /* for each part */
} Merge;

static size_t count_cuts(const IstSubtree *tree)
{
    return tree->bytes >= 2 * PART_WEIGHT ? tree->bytes / PART_WEIGHT - 1 : 0;
}

static void write_cuts(IstRun *run, const IstSubtree *tree, int64_t *cuts)
{
    size_t count = count_cuts(tree);

    for (size_t i = 0; i < count; i++)
        cuts[i] = ist_cut_at(run, *tree, (i + 1) * tree->bytes / (count + 1));
}

/* The work follows the operands whose own keys are kept, or else the smaller. False: one part. */
static bool plan_parts(Merge *merge)
{
    IstSubtree none = ist_no_subtree();
    const IstSubtree *a = merge->op & IST_KEEP_FIRST ? merge->a : &none;
    const IstSubtree *b = merge->op & IST_KEEP_SECOND ? merge->b : &none;
    if (merge->op == IST_INTERSECT)
        a = merge->a->bytes <= merge->b->bytes ? merge->a : merge->b;

    size_t count = count_cuts(a) + count_cuts(b);
    if (count == 0)
        return false;
    int64_t *cuts = ist_alloc(merge->run, count * sizeof *cuts);
    merge->sizes = ist_alloc(merge->run, (count + 1) * sizeof *merge->sizes);
    merge->written = ist_alloc(merge->run, (count + 1) * sizeof(IstPiece *));
    if (ist_failed(merge->run))
        return false;
    write_cuts(merge->run, a, cuts);
    write_cuts(merge->run, b, cuts + count_cuts(a));
    merge->cuts = ist_sort(merge->run, cuts, count);
    if (merge->cuts.count > 0 && merge->cuts.keys[merge->cuts.count - 1] == INT64_MAX)
        merge->cuts.count--;
    merge->parts = merge->cuts.count + 1;
    merge->keys =
        ist_least(merge->a->bytes, merge->a->count) + ist_least(merge->b->bytes, merge->b->count);
    return true;
}

static void sweep_part(void *context, size_t part)
{
    Merge *merge = context;
    IstWriter writer;
    int64_t from = part > 0 ? merge->cuts.keys[part - 1] + 1 : INT64_MIN;
    int64_t to = part < merge->cuts.count ? merge->cuts.keys[part] : INT64_MAX;

    merge->sizes[part] = 0;
    if (atomic_load_explicit(&merge->enough, memory_order_relaxed))
        return;
    ist_writer_start(&writer, merge->run, merge->output, part > 0);
    ist_sweep(&writer, merge->op, merge->a, merge->b, from, to, &merge->enough);
    merge->sizes[part] = merge->output >= IST_OUTPUT_COUNT ? writer.counted : writer.piece_count;
    merge->written[part] = writer.pieces;
    if (writer.pieces == writer.first_pieces && writer.piece_count > 0) {
        merge->written[part] = ist_alloc(merge->run, sizeof writer.first_pieces);
        if (merge->written[part] != NULL)
            memcpy(merge->written[part], writer.pieces, writer.piece_count * sizeof(IstPiece));
    }
}

/* Sweeps all parts. Returns the total of their sizes, which become their offsets. */
static uint64_t sweep_parts(Merge *merge)
{
    ist_parallel_for(merge->run, merge->parts, merge->keys, sweep_part, merge);
    return ist_failed(merge->run) ? 0 : ist_scan(merge->run, merge->sizes, merge->parts);
}

/* Gathers the parts' pieces, and builds over them. */
static IstSubtree join_parts(Merge *merge, size_t total)
{
    IstPiece *pieces = total ? ist_alloc(merge->run, (total + 1) * sizeof *pieces) : NULL;
    if (pieces == NULL)
        return ist_no_subtree();

    /* Only the first part starts without a Rep key. If it is empty, an empty leaf stands in. */
    pieces[0] = (IstPiece){.storage = IST_PACKED};
    size_t lead = merge->parts > 1 && merge->sizes[1] == 0;
    for (size_t i = 0; i < merge->parts; i++) {
        size_t count = (i + 1 < merge->parts ? merge->sizes[i + 1] : total) - merge->sizes[i];
        if (count > 0)
            memcpy(pieces + lead + merge->sizes[i], merge->written[i], count * sizeof *pieces);
    }
    return ist_build_ideal(merge->run, pieces, lead + total);
}

/* The whole merge as one part, on this thread. */
static void sweep_whole(Merge *merge, IstWriter *writer)
{
    ist_writer_start(writer, merge->run, merge->output, false);
    ist_sweep(writer, merge->op, merge->a, merge->b, INT64_MIN, INT64_MAX, &merge->enough);
}

static IstSubtree merge_whole(Merge *merge)
{
    IstWriter writer;

    sweep_whole(merge, &writer);
    return ist_build_ideal(merge->run, writer.pieces, writer.piece_count);
}

IstSubtree ist_merge(IstRun *run, IstOperation op, const IstSubtree *a, const IstSubtree *b,
                     IstOutput output)
{
    Merge merge = {.run = run, .op = op, .output = output, .a = a, .b = b};
    if (!plan_parts(&merge))
        return merge_whole(&merge);

    IstSubtree tree = join_parts(&merge, sweep_parts(&merge));
    IstOpened root;
    ist_subtree_open(run, &tree, &root);
    if (output == IST_OUTPUT_UNPACKED || root.kind != IST_IS_NODE ||
        ist_node_built_size(&root.node) >= THIN_PART * merge.parts)
        return tree;

    IstSubtree none = ist_no_subtree();
    Merge again = {.run = run, .op = IST_UNION, .output = output, .a = &tree, .b = &none};
    return merge_whole(&again);
}

uint64_t ist_merge_count(IstRun *run, IstOperation op, const IstSubtree *a, const IstSubtree *b,
                         IstOutput output)
{
    Merge merge = {.run = run, .op = op, .output = output, .a = a, .b = b};
    if (plan_parts(&merge))
        return sweep_parts(&merge);

    IstWriter writer;
    sweep_whole(&merge, &writer);
    return writer.counted;
}

/* ---- The size of a result that is not built ---- */

/* One part in this many is merged for a first estimate. */
#define SAMPLED_PARTS 32

/* The bytes of the leaves of every `stride`th part, each in a run of its own, until past `most`. */
static size_t size_parts(const Merge *merge, size_t stride, size_t most)
{
    size_t bytes = 0;

    for (size_t part = 0; part < merge->parts && bytes <= most && !ist_stopped(merge->run);
         part += stride) {
        IstRun run;
        Merge one = *merge;
        one.run = &run;
        ist_run_init(&run, &merge->run->settings);
        run.frugal = true;
        sweep_part(&one, part);
        for (size_t i = 0; !ist_failed(&run) && i < one.sizes[part]; i++)
            bytes += one.written[part][i].bytes;
        if (ist_failed(&run))
            ist_fail(merge->run, run.status, run.reason);
        ist_run_release(&run);
    }
    return bytes;
}

/* A key of an array can cut a run in two, and so can each entry of a packed list. */
static size_t most_bytes_from(const IstSet *set)
{
    return set->root.bytes * (size_t)(set->unpacked ? IST_MOST_GROWTH : 3);
}

void ist_check_size_slowly(IstRun *run, IstOperation op, const IstSet *a, const IstSet *b,
                           size_t limit)
{
    Merge merge = {.run = run, .op = op, .output = IST_OUTPUT_PACKED, .a = &a->root, .b = &b->root};

    if (most_bytes_from(a) + most_bytes_from(b) > limit && plan_parts(&merge) &&
        size_parts(&merge, SAMPLED_PARTS, SIZE_MAX) * SAMPLED_PARTS > limit - limit / 8 &&
        size_parts(&merge, 1, limit) > limit)
        ist_fail(run, IST_TOO_MANY_BYTES, NULL);
}
