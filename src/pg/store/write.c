#include "pg/store/write.h"

#include "access/xact.h"

#include "pg/store/compact.h"
#include "pg/store/compose.h"
#include "pg/store/number.h"
#include "pg/store/walk.h"

/* A write joins a row up to this size. Each logs the whole row, so more saves rows but no WAL. */
#define MAX_JOINED_BYTES 96

static IstSet packed(IstRun *run, IstSet set)
{
    return set.unpacked ? ist_compact(run, &set) : set;
}

/* Long runs take few bytes, and two of them may have more members than a row can. */
static bool fit_one_row(const IstChange *a, const IstChange *b)
{
    return ist_count(&a->added) + ist_count(&b->added) <= IST_MAX_MEMBERS &&
           ist_count(&a->removed) + ist_count(&b->removed) <= IST_MAX_MEMBERS;
}

/*
 * A few ids go into the newest layer, if that is as small and nobody is changing it. The update
 * stays on its page, so it needs no index entry, and the row's dead versions cannot pile up.
 * Serializable readers know a write by its new row, so a serializable writer always makes one.
 */
static bool join_newest(IstRun *run, const IstStore *store, text *key, IstChange change)
{
    const size_t bytes = (size_t)change.added.root.bytes + change.removed.root.bytes;
    IstWalk walk;
    IstLayer layer;
    IstChange newest;
    bool joins;

    if (bytes > MAX_JOINED_BYTES / 2 || store->guarded || IsolationIsSerializable() ||
        !istpg_store_allows(store, ACL_SELECT | ACL_UPDATE) ||
        !istpg_compaction_lock(store, key, false))
        return false;
    istpg_walk_start(&walk, store, key, ISTPG_TO_CHANGE, INT64_MIN, INT64_MAX);
    joins = istpg_walk_next(&walk, ISTPG_ROW_WEIGHT + MAX_JOINED_BYTES - bytes, &layer) ==
                ISTPG_FOUND_LAYER &&
            layer.count == 1 && istpg_walk_row_can_grow(&walk, MAX_JOINED_BYTES) &&
            !istpg_is_subscribed(RelationGetRelid(store->table));
    istpg_walk_end(&walk);
    if (joins) {
        newest = istpg_row_open(run, store, layer.rows, false);
        joins = fit_one_row(&change, &newest);
    }
    if (joins) {
        change = istpg_apply(run, change, newest, layer.place.clears || layer.place.since == 1);
        istpg_row_update(run, store, key, layer.place, layer.rows, &change);
    }
    istpg_compaction_unlock(store, key);
    return joins;
}

void istpg_store_write(IstRun *run, const IstStore *store, text *key, IstChange change, bool clears)
{
    IstPlace place = {.clears = clears};
    size_t weight;

    change = (IstChange){packed(run, change.added), packed(run, change.removed)};
    istpg_check(run);
    if (!clears && (istpg_is_no_change(&change) || join_newest(run, store, key, change)))
        return;

    place.number = place.since = istpg_number_take(store, key);
    if (clears && store->policies)
        istpg_check_may_delete(run, store, key, place);
    weight = istpg_rows_insert(run, store, key, place, INT64_MIN, &change);
    istpg_number_release(store, key, place.number);
    istpg_report_write(store, key);
    istpg_compact_after(store, key, place, weight);
}

typedef struct Drop {
    const IstStore *store;
    text *key;
} Drop;

static void drop_in_run(IstRun *run, void *context)
{
    const Drop *drop = context;

    istpg_store_write(run, drop->store, drop->key, (IstChange){ist_empty(), ist_empty()}, true);
}

static void drop_key(const IstStore *store, text *key, TupleTableSlot *newest, void *context)
{
    Drop drop = {store, key};

    istpg_with_run(drop_in_run, &drop);
}

void istpg_store_drop_all(const IstStore *store, Snapshot snapshot)
{
    istpg_each_key(store, snapshot, drop_key, NULL);
}
