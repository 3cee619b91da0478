#include "pg/store/gather.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "pg/store/walk.h"
#include "pg/store/write.h"

/* About what a batch takes before it has any id. */
#define BATCH_BYTES 160

typedef struct Ids {
    int64_t *ids;
    size_t count;
} Ids;

typedef struct IstBatch {
    text *key;
    Ids gained;
    Ids lost;
} IstBatch;

static uint32 hash_key(const void *key, Size size)
{
    return istpg_hash_key(*(text *const *)key);
}

static int match_keys(const void *a, const void *b, Size size)
{
    return !istpg_same_key(*(text *const *)a, *(text *const *)b);
}

void istpg_gather_start(IstGather *gather, IstPairs *pairs)
{
    *gather = (IstGather){
        .pairs = pairs,
        .memory =
            AllocSetContextCreate(CurrentMemoryContext, "ist batches", ALLOCSET_DEFAULT_SIZES),
    };
}

/* ---- Writing ---- */

#define ST_SORT sort_ids
#define ST_ELEMENT_TYPE int64_t
#define ST_COMPARE(a, b) ((*(a) > *(b)) - (*(a) < *(b)))
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

/* Counts matter: through cascades, one statement can lose a pair twice and gain it once. */
static void cancel_out(Ids *a, Ids *b)
{
    const Ids old_a = *a;
    const Ids old_b = *b;

    sort_ids(a->ids, a->count);
    sort_ids(b->ids, b->count);
    a->count = b->count = 0;
    for (size_t i = 0, j = 0; i < old_a.count || j < old_b.count;) {
        if (j == old_b.count || (i < old_a.count && a->ids[i] < b->ids[j]))
            a->ids[a->count++] = a->ids[i++];
        else if (i == old_a.count || b->ids[j] < a->ids[i])
            b->ids[b->count++] = b->ids[j++];
        else {
            i++;
            j++;
        }
    }
}

typedef struct Write {
    const IstStore *store;
    const IstBatch *batch;
} Write;

static IstSet set_of(IstRun *run, Ids ids)
{
    return ids.count > 0 ? ist_batch(ist_sort(run, ids.ids, ids.count)) : ist_empty();
}

static void write_batch(IstRun *run, void *context)
{
    const Write *write = context;
    const IstChange change = {set_of(run, write->batch->gained), set_of(run, write->batch->lost)};

    istpg_store_write(run, write->store, write->batch->key, change, false);
}

static void flush(IstGather *gather)
{
    MemoryContext caller = MemoryContextSwitchTo(gather->memory);
    MemoryContext memory =
        AllocSetContextCreate(gather->memory, "ist batch", ALLOCSET_DEFAULT_SIZES);
    IstStore store;
    ListCell *cell;

    istpg_pairs_pause(gather->pairs);
    store = istpg_store_open(gather->pairs->link.store, ACL_INSERT);
    MemoryContextSwitchTo(memory);
    foreach (cell, gather->batches) {
        IstBatch *batch = lfirst(cell);
        Write write = {&store, batch};

        if (batch->gained.count > 0 && batch->lost.count > 0)
            cancel_out(&batch->gained, &batch->lost);
        istpg_with_run(write_batch, &write);
        MemoryContextReset(memory);
    }
    MemoryContextSwitchTo(caller);
    istpg_store_close(&store);
    MemoryContextReset(gather->memory);
    *gather = (IstGather){.pairs = gather->pairs, .memory = gather->memory, .wrote = true};
}

bool istpg_gather_finish(IstGather *gather)
{
    if (gather->batches != NIL)
        flush(gather);
    MemoryContextDelete(gather->memory);
    return gather->wrote;
}

/* ---- Gathering ---- */

static IstBatch *batch_of(IstGather *gather, text *key)
{
    IstBatch *batch;
    bool found;

    if (gather->by_key == NULL) {
        const HASHCTL options = {.keysize = sizeof(text *),
                                 .entrysize = sizeof(IstBatch),
                                 .hash = hash_key,
                                 .match = match_keys,
                                 .hcxt = gather->memory};

        gather->by_key = hash_create("ist batches", 16, &options,
                                     HASH_ELEM | HASH_FUNCTION | HASH_COMPARE | HASH_CONTEXT);
    }
    batch = hash_search(gather->by_key, (const void *)&key, HASH_ENTER, &found);
    if (!found) {
        MemoryContext caller = MemoryContextSwitchTo(gather->memory);

        *batch = (IstBatch){.key = memcpy(palloc(VARSIZE_ANY(key)), key, VARSIZE_ANY(key))};
        gather->batches = lappend(gather->batches, batch);
        gather->bytes += BATCH_BYTES + VARSIZE_ANY(key);
        MemoryContextSwitchTo(caller);
    }
    return batch;
}

void istpg_gather_pair(IstGather *gather, IstPair pair, bool gained)
{
    Ids *ids;

    if (gather->latest == NULL || !istpg_same_key(gather->latest->key, pair.key))
        gather->latest = batch_of(gather, pair.key);
    ids = gained ? &gather->latest->gained : &gather->latest->lost;

    /* The room doubles at each power of two. */
    if (ids->count == 0)
        ids->ids = MemoryContextAlloc(gather->memory, sizeof(int64_t));
    else if ((ids->count & (ids->count - 1)) == 0)
        ids->ids = repalloc_huge(ids->ids, 2 * ids->count * sizeof(int64_t));
    ids->ids[ids->count++] = pair.id;

    gather->bytes += sizeof(int64_t);
    if (gather->bytes >= (size_t)maintenance_work_mem * 1024)
        flush(gather);
}
