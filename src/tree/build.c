#include "tree/build.h"

#include "parallel/primitives.h"
#include "tree/search.h"

/* Up to this many leaves hang from one node. Its head then fills most of a TOAST chunk. */
#define FLAT_LEAVES 64

static IstSubtree leaf_of(const IstPiece *piece)
{
    return ist_subtree(piece->storage, piece->at, piece->bytes, piece->count);
}

static size_t fan_out(size_t leaves)
{
    if (leaves <= FLAT_LEAVES)
        return leaves;
    size_t root = 1;
    while (root * root < leaves)
        root++;
    return root;
}

typedef struct Level {
    IstRun *run;
    const IstPiece *pieces;
    size_t leaves;
    size_t children;
    IstSubtree *built; /* the children, unless they are leaves */
} Level;

static size_t first_leaf(const Level *level, size_t child)
{
    return child * level->leaves / level->children;
}

static void build_child(void *context, size_t child)
{
    const Level *level = context;
    size_t first = first_leaf(level, child);

    level->built[child] =
        ist_build_ideal(level->run, level->pieces + first, first_leaf(level, child + 1) - first);
}

IstSubtree ist_build_ideal(IstRun *run, const IstPiece *pieces, size_t count)
{
    if (count == 0 || ist_failed(run))
        return ist_no_subtree();
    if (count == 1)
        return leaf_of(pieces);

    Level level = {run, pieces, count, fan_out(count), NULL};
    if (level.children < count) {
        level.built = ist_alloc(run, level.children * sizeof *level.built);
        if (level.built != NULL)
            ist_parallel_for(run, level.children, 8 * count, build_child, &level);
    }
    IstDraft draft;
    size_t reps = level.children - 1;
    if (ist_failed(run) || !ist_draft_start(run, reps, &draft))
        return ist_no_subtree();

    unsigned height = 1;
    for (size_t i = 0; i <= reps; i++) {
        IstSubtree child = level.built ? level.built[i] : leaf_of(&pieces[i]);
        if (level.built && ist_subtree_height(&child) > height)
            height = ist_subtree_height(&child);
        ist_draft_add(&draft, &child, i < reps);
        if (i < reps)
            ist_put(draft.head + IST_NODE_REP_AT + 8 * i, 8,
                    (uint64_t)pieces[level.built ? first_leaf(&level, i + 1) : i + 1].rep);
    }
    uint64_t size = count - 1;
    for (size_t i = 0; i < count; i++)
        size += pieces[i].entries;

    draft.head[0] = IST_NODE_TAG;
    draft.head[IST_NODE_HEIGHT_AT] = (uint8_t)(height + 1);
    ist_put(draft.head + IST_NODE_REPS_AT, 2, reps);
    ist_put(draft.head + IST_NODE_MODIFICATIONS_AT, 4, 0);
    ist_put(draft.head + IST_NODE_BUILT_AT, 4, ist_least(size, UINT32_MAX));
    ist_node_write_index(draft.head, reps);
    return ist_draft_finish(run, &draft);
}

IstSet ist_empty(void)
{
    return (IstSet){.root = ist_no_subtree()};
}

IstSet ist_batch(IstKeys keys)
{
    if (keys.count == 0)
        return ist_empty();
    return (IstSet){ist_view(keys.keys, keys.count), keys.keys[0], keys.keys[keys.count - 1], true};
}

IstSet ist_build_view(IstRun *run, IstKeys keys)
{
    /* A leaf and its Rep key. Leaves are as wide as they may be, since they never grow. */
    const size_t stride = IST_LEAF_MAX_ENTRIES + 1;
    IstSet set = ist_batch(keys);

    if (keys.count < stride)
        return set;
    size_t count = keys.count / stride + 1;
    IstPiece *pieces = ist_alloc(run, count * sizeof *pieces);
    if (pieces == NULL)
        return ist_empty();
    for (size_t i = 0; i < count; i++) {
        const int64_t *leaf = keys.keys + i * stride;
        uint16_t length = (uint16_t)ist_least(stride - 1, keys.count - i * stride);
        pieces[i] = (IstPiece){i ? leaf[-1] : 0, leaf, length, length, length, IST_VIEW};
    }
    set.root = ist_build_ideal(run, pieces, count);
    return set;
}

IstSet ist_range(IstRun *run, int64_t first, int64_t last)
{
    int64_t bounds[] = {first, last};
    IstWriter writer;

    ist_writer_start(&writer, run, IST_OUTPUT_PACKED, false);
    ist_writer_add(&writer, ist_chunk_of(IST_RUNS, bounds, first <= last ? 2 : 0));
    return ist_set_of_writer(&writer);
}

IstSet ist_set_of(IstRun *run, IstSubtree root)
{
    IstSet set = {.root = root};

    if (root.count > 0)
        ist_subtree_bounds(run, &root, &set.min, &set.max);
    return ist_failed(run) ? ist_empty() : set;
}

IstSet ist_set_of_writer(IstWriter *writer)
{
    ist_writer_flush(writer);
    return ist_set_of(writer->run,
                      ist_build_ideal(writer->run, writer->pieces, writer->piece_count));
}

struct IstBuilder {
    IstWriter writer;
};

IstBuilder *ist_builder_start(IstRun *run)
{
    IstBuilder *builder = ist_alloc(run, sizeof *builder);

    if (builder != NULL)
        ist_writer_start(&builder->writer, run, IST_OUTPUT_PACKED, false);
    return builder;
}

/* Adds entries a leaf's worth at a time, to poll in between. `base` is for words. */
static void add_entries(IstBuilder *builder, IstForm form, int64_t base, const int64_t *entries,
                        size_t count)
{
    for (size_t i = 0; i < count && !ist_stopped(builder->writer.run); i += IST_LEAF_MAX_ENTRIES) {
        size_t length = ist_least(count - i, IST_LEAF_MAX_ENTRIES);
        const uint64_t *words = (const uint64_t *)entries + i;
        ist_writer_add(&builder->writer,
                       form == IST_BITMAP
                           ? ist_chunk_of_words(ist_advance(base, 64 * i), words, length)
                           : ist_chunk_of(form, entries + i, length));
    }
}

void ist_builder_add_keys(IstBuilder *builder, const int64_t *keys, size_t count)
{
    add_entries(builder, IST_LIST, 0, keys, count);
}

void ist_builder_add_runs(IstBuilder *builder, const int64_t *first_last, size_t runs)
{
    /* A chunk's runs must not touch, so start a new chunk where they do. */
    size_t start = 0;

    for (size_t i = 1; i <= runs; i++) {
        if (i == runs || first_last[2 * i - 1] + 1 == first_last[2 * i]) {
            add_entries(builder, IST_RUNS, 0, first_last + 2 * start, 2 * (i - start));
            start = i;
        }
    }
}

void ist_builder_add_words(IstBuilder *builder, int64_t base, const uint64_t *words, size_t count)
{
    add_entries(builder, IST_BITMAP, base, (const int64_t *)words, count);
}

IstSet ist_builder_finish(IstBuilder *builder)
{
    return ist_set_of_writer(&builder->writer);
}
