#include "pg/store/write.h"

#include "pg/store/compact.h"
#include "pg/store/number.h"
#include "pg/store/walk.h"

static IstSet packed(IstRun *run, IstSet set)
{
    return set.unpacked ? ist_compact(run, &set) : set;
}

void istpg_store_write(IstRun *run, const IstStore *store, text *key, IstChange change, bool clears)
{
    IstPlace place = {.clears = clears};
    size_t weight;

    change = (IstChange){packed(run, change.added), packed(run, change.removed)};
    istpg_check(run);
    if (!clears && istpg_is_no_change(&change))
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
