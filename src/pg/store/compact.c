#include "pg/store/compact.h"

#include "access/xact.h"
#include "utils/memutils.h"
#include "utils/resowner.h"
#include "utils/snapmgr.h"

#include "pg/settings.h"
#include "pg/store/fold.h"
#include "pg/store/number.h"
#include "pg/store/recycle.h"
#include "pg/store/walk.h"

/* One small write in so many compacts. A prime, so that writers who take turns all get theirs. */
#define PERIOD 7

/* A write of this weight always compacts, and lighter layers than this are always looked at. */
#define LIGHT_WEIGHT ((size_t)32 << 10)

/* From this weight on a layer is changed range by range, which bounds the work of one call. */
#define HEAVY_WEIGHT ((size_t)2 << 20)

/* A heavy layer is kept this many times as heavy as the one above. More: faster reads, more WAL. */
#define FOLD_RATIO 4

/* A writer looks past this many layers that it cannot touch. */
#define MAX_BUSY_LAYERS 32

/* And takes on this many at once where a policy may refuse them all, time after time. */
#define MAX_GUARDED_LAYERS 256

/* Scratch memory that a step may need for each byte of its layers, at the very most. */
#define MEMORY_FACTOR 64

typedef struct Compaction {
    const IstStore *store;
    text *key;
    bool fully;
    size_t reach; /* the heaviest layer that may start a group */
} Compaction;

/* A group of settled layers, newest first, with no write between them, and what to do with it. */
typedef struct Step {
    IstLayer *layers;
    int count;
    size_t weight;
    int64 since;    /* the lowest number that it stands for */
    bool at_bottom; /* nothing lies below it, or ever will */
    int busy;       /* layers passed over */
    enum {
        KEEP,
        MERGE,
        FOLD
    } action;
    List *hidden; /* layers below one that clears, to be deleted */
} Step;

/* ---- Finding the next step ---- */

static void append(Step *step, const IstLayer *layer)
{
    if (step->count == 0)
        step->layers = palloc(sizeof(IstLayer));
    else if ((step->count & (step->count - 1)) == 0)
        step->layers = repalloc_huge(step->layers, 2 * (size_t)step->count * sizeof(IstLayer));
    step->layers[step->count++] = *layer;
    step->weight += layer->weight;
    step->since = layer->place.since;
}

static bool follows(const Compaction *compaction, const Step *step, int64 number)
{
    return number + 1 == step->since ||
           istpg_numbers_are_unused(compaction->store, compaction->key, number, step->since);
}

static bool gives_up(const Compaction *compaction, Step *step, IstFound found)
{
    return found == ISTPG_FOUND_BUSY && ++step->busy > MAX_BUSY_LAYERS && !compaction->fully;
}

static bool is_empty(const IstLayer *layer)
{
    return layer->weight == (size_t)layer->count * ISTPG_ROW_WEIGHT;
}

/* The group ends in a layer that clears: what is below it can go, whatever lies in between. */
static void plan_clearing(const Compaction *compaction, IstWalk *walk, Step *step)
{
    bool unbroken = true;
    IstLayer layer;
    IstFound found;

    while ((found = istpg_walk_next(walk, SIZE_MAX, &layer)) != ISTPG_FOUND_NOTHING) {
        unbroken =
            unbroken && found == ISTPG_FOUND_LAYER && follows(compaction, step, layer.place.number);
        if (unbroken)
            step->since = layer.place.since;
        if (found == ISTPG_FOUND_LAYER)
            step->hidden =
                lappend(step->hidden, memcpy(palloc(sizeof layer), &layer, sizeof layer));
        if (gives_up(compaction, step, found))
            break;
    }
    step->at_bottom = unbroken && follows(compaction, step, 0);
    /* A small layer is written again to stand for those it hid, so that nobody walks their rows. */
    if (step->count > 1 || (step->hidden != NIL && step->weight <= BLCKSZ) ||
        (step->at_bottom && is_empty(step->layers)))
        step->action = MERGE;
}

/* Like a binary counter, so that an id is merged a logarithmic number of times. */
static bool should_merge(const Compaction *compaction, const Step *step, const IstLayer *lower)
{
    if (compaction->fully)
        return lower->weight < HEAVY_WEIGHT || lower->weight <= step->weight + step->weight / 2;
    return lower->weight <= step->weight + step->weight / 2 &&
           !(compaction->store->guarded && step->count >= MAX_GUARDED_LAYERS);
}

static bool should_fold(const Compaction *compaction, const Step *step, const IstLayer *lower)
{
    return lower->weight >= HEAVY_WEIGHT && !is_empty(step->layers) &&
           (compaction->fully || lower->weight <= FOLD_RATIO * step->weight);
}

/* A set that only ever lost members is one layer too, but an empty one. */
static bool adds_nothing(const IstLayer *layer)
{
    for (int i = 0; i < layer->count; i++) {
        if (istpg_row_adds(&layer->rows[i]))
            return false;
    }
    return true;
}

/* The group can grow no more. `lower` is the layer right below it, if that is settled. */
static void plan_group(const Compaction *compaction, IstWalk *walk, Step *step, IstFound found,
                       IstLayer *lower)
{
    if (step->count > 1 ||
        (compaction->fully && found == ISTPG_FOUND_NOTHING && adds_nothing(step->layers))) {
        step->at_bottom = found == ISTPG_FOUND_NOTHING && follows(compaction, step, 0);
        step->action = step->count > 1 || step->at_bottom ? MERGE : KEEP;
    } else if (lower != NULL && should_fold(compaction, step, lower)) {
        IstLayer next;

        append(step, lower);
        step->at_bottom =
            istpg_walk_next(walk, 0, &next) == ISTPG_FOUND_NOTHING && follows(compaction, step, 0);
        step->action = FOLD;
    }
}

static void plan(const Compaction *compaction, IstWalk *walk, Step *step)
{
    for (;;) {
        IstLayer layer;
        const IstFound found =
            istpg_walk_next(walk, Max(compaction->reach, FOLD_RATIO * step->weight), &layer);
        const bool adjacent = found == ISTPG_FOUND_LAYER && step->count > 0 &&
                              follows(compaction, step, layer.place.number);

        if (step->count > 0 && !(adjacent && should_merge(compaction, step, &layer))) {
            plan_group(compaction, walk, step, found, adjacent ? &layer : NULL);
            if (step->action != KEEP)
                return;
            *step = (Step){.busy = step->busy};
        }
        if (found == ISTPG_FOUND_LAYER) {
            append(step, &layer);
            if (layer.place.clears) {
                plan_clearing(compaction, walk, step);
                return;
            }
        } else if (found != ISTPG_FOUND_BUSY || gives_up(compaction, step, found))
            return;
    }
}

/* ---- Taking it ---- */

static void take(const Compaction *compaction, const Step *step)
{
    const bool clears = step->layers[step->count - 1].place.clears;
    const IstStack stack = {compaction->store, step->layers, step->count,
                            clears || step->at_bottom};
    const IstPlace place = {step->layers[0].place.number, step->at_bottom ? 1 : step->since,
                            clears && !step->at_bottom};
    ListCell *cell;

    foreach (cell, step->hidden) {
        const IstLayer *layer = lfirst(cell);

        istpg_rows_delete(compaction->store, layer->rows, layer->count);
    }
    /* A set that a writer has emptied keeps one row, so that the next skips the dead ones. */
    if (step->action == MERGE)
        istpg_merge_layers(&stack, compaction->key, place,
                           step->at_bottom && (clears || compaction->fully));
    else if (step->action == FOLD)
        istpg_fold_down(&stack, compaction->key);
}

/* The user's policies and triggers may refuse any row, and ist.memory_limit any allocation. */
static bool may_be_refused(const Compaction *compaction, const Step *step)
{
    return compaction->store->guarded ||
           (istpg_memory_limit >= 0 &&
            step->weight > (size_t)istpg_memory_limit * 1024 / MEMORY_FACTOR);
}

/* False means that it was refused, and nothing has changed. */
static bool try_to_take(const Compaction *compaction, const Step *step)
{
    MemoryContext memory = CurrentMemoryContext;
    ResourceOwner owner = CurrentResourceOwner;
    ErrorData *volatile error = NULL;

    BeginInternalSubTransaction(NULL);
    MemoryContextSwitchTo(memory);
    PG_TRY();
    {
        take(compaction, step);
        ReleaseCurrentSubTransaction();
    }
    PG_CATCH();
    {
        MemoryContextSwitchTo(memory);
        error = CopyErrorData();
        FlushErrorState();
        RollbackAndReleaseCurrentSubTransaction();
    }
    PG_END_TRY();
    MemoryContextSwitchTo(memory);
    CurrentResourceOwner = owner;

    if (error != NULL && (compaction->fully ? error->sqlerrcode != ERRCODE_INSUFFICIENT_PRIVILEGE
                                            : ERRCODE_TO_CATEGORY(error->sqlerrcode) ==
                                                  ERRCODE_OPERATOR_INTERVENTION))
        ReThrowError(error);
    return error == NULL;
}

/* False when there is nothing more to do. */
static bool take_next_step(Compaction *compaction)
{
    IstWalk walk;
    Step step = {0};

    CommandCounterIncrement();
    UpdateActiveSnapshotCommandId();
    istpg_walk_start(&walk, compaction->store, compaction->key, ISTPG_TO_CHANGE, INT64_MIN,
                     INT64_MAX);
    plan(compaction, &walk, &step);
    istpg_walk_end(&walk);
    if (step.action == KEEP && step.hidden == NIL)
        return false;

    /* What this step makes may call for the next. */
    compaction->reach = Max(compaction->reach, step.weight + step.weight / 2);
    istpg_recycle(compaction->store->table);
    if (may_be_refused(compaction, &step))
        return try_to_take(compaction, &step);
    take(compaction, &step);
    return true;
}

static void compact(Compaction *compaction)
{
    MemoryContext memory;
    MemoryContext caller;

    if (!istpg_compaction_lock(compaction->store, compaction->key, compaction->fully))
        return;
    memory = AllocSetContextCreate(CurrentMemoryContext, "ist compaction", ALLOCSET_DEFAULT_SIZES);
    caller = MemoryContextSwitchTo(memory);
    PushCopiedSnapshot(GetActiveSnapshot());
    while (take_next_step(compaction))
        MemoryContextReset(memory);
    PopActiveSnapshot();
    MemoryContextSwitchTo(caller);
    MemoryContextDelete(memory);
    istpg_compaction_unlock(compaction->store, compaction->key);
}

/*
 * A trigger on a store does not compact: its own backend may be amid a write or a compaction. Nor
 * does a serializable writer of a guarded store, whose DELETE would count as a read and could fail
 * another writer.
 */
void istpg_compact_after(const IstStore *store, text *key, IstPlace written, size_t weight)
{
    Compaction compaction = {store, key, false, Max(LIGHT_WEIGHT, FOLD_RATIO * weight)};

    if ((written.clears || weight >= LIGHT_WEIGHT || written.number % PERIOD == 0) &&
        !istpg_is_executing() && !(store->guarded && IsolationIsSerializable()) &&
        istpg_store_allows(store, ISTPG_TO_COMPACT) &&
        !istpg_is_subscribed(RelationGetRelid(store->table)))
        compact(&compaction);
}

void istpg_compact_fully(const IstStore *store, text *key)
{
    Compaction compaction = {store, key, true, SIZE_MAX};

    if (!istpg_is_executing())
        compact(&compaction);
}
