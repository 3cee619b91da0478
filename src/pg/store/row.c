#include "pg/store/row.h"

#include "access/genam.h"
#include "access/heapam.h"
#include "catalog/indexing.h"
#include "miscadmin.h"
#include "utils/datum.h"

#include "pg/call/arguments.h"
#include "pg/fetch/toast.h"
#include "pg/store/recycle.h"
#include "tree/cut.h"

/* An empty set is its version byte. */
#define EMPTY_BYTES (VARHDRSZ + 1)

/* Far more writes than a key will see, and far from overflow. */
#define MAX_NUMBER (INT64_MAX / 2)

/* ---- The seal, which tells a row that was edited by hand. It is stored, so it is frozen. ---- */

static uint32 seal_of(const int64 *values, size_t count)
{
    uint64 hash = 0;

    for (size_t i = 0; i < count; i++) {
        hash = (hash + (uint64)values[i] + 1) * UINT64CONST(0x9E3779B97F4A7C15);
        hash ^= hash >> 32;
    }
    return (uint32)hash;
}

static uint32 seal_of_place(IstPlace place, int64 low)
{
    const int64 values[] = {place.number, low, place.since, place.clears};

    return seal_of(values, lengthof(values));
}

static uint32 seal_of_change(const IstChange *change)
{
    const IstSet *sets[] = {&change->added, &change->removed};
    int64 values[6] = {0};

    for (size_t i = 0; i < lengthof(sets); i++) {
        if (ist_count(sets[i]) > 0) {
            values[3 * i] = (int64)ist_count(sets[i]);
            values[3 * i + 1] = sets[i]->min;
            values[3 * i + 2] = sets[i]->max;
        }
    }
    return seal_of(values, lengthof(values));
}

/* ---- Reading ---- */

void istpg_store_damaged(const IstStore *store, const char *detail)
{
    ereport(ERROR, errcode(ERRCODE_DATA_CORRUPTED),
            errmsg("store \"%s\" is damaged", RelationGetRelationName(store->table)),
            errdetail("%s", detail),
            errhint("Change a store only through the ist_store functions."));
}

void istpg_row_read(const IstStore *store, TupleTableSlot *slot, IstPlace *place, IstRow *row)
{
    const Datum *values = slot->tts_values;
    uint64 seal;

    slot_getsomeattrs(slot, ISTPG_COLUMNS);
    if (memchr(slot->tts_isnull, true, ISTPG_COLUMNS) != NULL)
        istpg_store_damaged(store, "A row holds a null.");
    if (DatumGetInt16(values[ISTPG_LAYOUT]) != ISTPG_STORE_LAYOUT)
        ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                errmsg("store \"%s\" has the unknown layout version %d",
                       RelationGetRelationName(store->table), DatumGetInt16(values[ISTPG_LAYOUT])),
                errdetail("This release reads version %d.", ISTPG_STORE_LAYOUT),
                errhint("Install the release of ist that wrote the store, or a later one."));

    seal = (uint64)DatumGetInt64(values[ISTPG_SEAL]);
    *place = (IstPlace){DatumGetInt64(values[ISTPG_NUMBER]), DatumGetInt64(values[ISTPG_SINCE]),
                        DatumGetBool(values[ISTPG_CLEARS])};
    *row = (IstRow){.low = DatumGetInt64(values[ISTPG_LOW]),
                    .high = INT64_MAX,
                    .added = datumCopy(values[ISTPG_ADDED], false, -1),
                    .removed = datumCopy(values[ISTPG_REMOVED], false, -1),
                    .seal = (uint32)seal,
                    .tid = slot->tts_tid};
    row->bytes = toast_raw_datum_size(row->added) + toast_raw_datum_size(row->removed);
    row->bytes -= Min(row->bytes, 2 * EMPTY_BYTES);
    if (seal >> 32 != seal_of_place(*place, row->low) || place->since < 1 ||
        place->since > place->number || place->number > MAX_NUMBER)
        istpg_store_damaged(store, "A row does not match its seal.");
}

bool istpg_row_adds(const IstRow *row)
{
    return toast_raw_datum_size(row->added) > EMPTY_BYTES;
}

bool istpg_row_removes(const IstRow *row)
{
    return toast_raw_datum_size(row->removed) > EMPTY_BYTES;
}

static IstSet open_set(IstRun *run, Datum value, bool probe)
{
    return probe ? istpg_probed_set(run, value, 1) : istpg_set(run, value);
}

static bool is_within(const IstSet *set, const IstRow *row)
{
    return ist_count(set) == 0 || (set->min >= row->low && set->max <= row->high);
}

IstChange istpg_row_open(IstRun *run, const IstStore *store, const IstRow *row, bool probe)
{
    const IstChange change = {open_set(run, row->added, probe), open_set(run, row->removed, probe)};

    if (seal_of_change(&change) != row->seal)
        istpg_store_damaged(store, "A row does not match its seal.");
    if (!is_within(&change.added, row) || !is_within(&change.removed, row))
        istpg_store_damaged(store, "The ranges of two rows overlap.");
    return change;
}

/* ---- Inserting ---- */

static void refused(const IstStore *store, const char *what)
{
    ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
            errmsg("a policy, trigger or rule of store \"%s\" refuses to %s its rows",
                   RelationGetRelationName(store->table), what));
}

static void insert_values(const IstStore *store, Datum *values)
{
    TupleDesc columns = RelationGetDescr(store->table);
    bool nulls[ISTPG_COLUMNS] = {false};
    Oid types[ISTPG_COLUMNS];

    if (!store->guarded) {
        HeapTuple tuple = heap_form_tuple(columns, values, nulls);

        simple_heap_insert(store->table, tuple);
        /* The index's columns are the table's first. */
        index_insert(store->index, values, nulls, &tuple->t_self, store->table, UNIQUE_CHECK_YES,
                     false, NULL);
        heap_freetuple(tuple);
        return;
    }
    for (int i = 0; i < ISTPG_COLUMNS; i++)
        types[i] = TupleDescAttr(columns, i)->atttypid;
    if (istpg_execute(psprintf("INSERT INTO %s VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9)",
                               istpg_qualified_name(RelationGetRelid(store->table))),
                      ISTPG_COLUMNS, types, values) != 1)
        refused(store, "insert");
}

static struct varlena *stored(IstRun *run, IstSet set)
{
    const size_t bytes = VARHDRSZ + ist_prepare_store(run, &set);
    struct varlena *value = palloc(bytes);

    SET_VARSIZE(value, bytes);
    ist_store(run, &set, VARDATA(value));
    istpg_check(run);
    return value;
}

/* Returns the bytes of the sets, which free_values() gives back. */
static size_t make_values(IstRun *run, text *key, IstPlace place, int64 low,
                          const IstChange *change, Datum *values)
{
    struct varlena *added = stored(run, change->added);
    struct varlena *removed = stored(run, change->removed);
    const uint64 seal = (uint64)seal_of_place(place, low) << 32 | seal_of_change(change);

    values[ISTPG_KEY] = PointerGetDatum(key);
    values[ISTPG_NUMBER] = Int64GetDatum(place.number);
    values[ISTPG_LOW] = Int64GetDatum(low);
    values[ISTPG_SINCE] = Int64GetDatum(place.since);
    values[ISTPG_SEAL] = Int64GetDatum((int64)seal);
    values[ISTPG_LAYOUT] = Int16GetDatum(ISTPG_STORE_LAYOUT);
    values[ISTPG_CLEARS] = BoolGetDatum(place.clears);
    values[ISTPG_ADDED] = PointerGetDatum(added);
    values[ISTPG_REMOVED] = PointerGetDatum(removed);
    return VARSIZE(added) + VARSIZE(removed);
}

static void free_values(const Datum *values)
{
    pfree(DatumGetPointer(values[ISTPG_ADDED]));
    pfree(DatumGetPointer(values[ISTPG_REMOVED]));
}

static size_t insert_row(IstRun *run, const IstStore *store, text *key, IstPlace place, int64 low,
                         const IstChange *change)
{
    Datum values[ISTPG_COLUMNS];
    const size_t bytes = make_values(run, key, place, low, change, values);

    insert_values(store, values);
    free_values(values);
    return bytes + ISTPG_ROW_WEIGHT;
}

void istpg_row_update(IstRun *run, const IstStore *store, text *key, IstPlace place,
                      const IstRow *row, const IstChange *change)
{
    ItemPointerData tid = row->tid;
    Datum values[ISTPG_COLUMNS];
    bool nulls[ISTPG_COLUMNS] = {false};
    HeapTuple tuple;

    make_values(run, key, place, row->low, change, values);
    tuple = heap_form_tuple(RelationGetDescr(store->table), values, nulls);
    /* It serves any table whose indexes are plain. */
    CatalogTupleUpdate(store->table, &tid, tuple);
    heap_freetuple(tuple);
    free_values(values);
}

/* Appends the keys at which the set's rows should end, but for the last. */
static size_t find_cuts(IstRun *run, const IstSet *set, int64_t *cuts)
{
    const size_t rows = (set->root.bytes + ISTPG_ROW_BYTES / 2) / ISTPG_ROW_BYTES;
    size_t count = 0;

    for (size_t i = 1; i < rows; i++) {
        cuts[count] = ist_cut_at(run, set->root, i * set->root.bytes / rows);
        count += cuts[count] >= set->min && cuts[count] < set->max;
    }
    return count;
}

size_t istpg_rows_insert(IstRun *run, const IstStore *store, text *key, IstPlace place, int64 low,
                         const IstChange *change)
{
    const size_t most =
        ((size_t)change->added.root.bytes + change->removed.root.bytes) / ISTPG_ROW_BYTES;
    int64_t *found;
    size_t count;
    IstKeys cuts;
    size_t weight = 0;

    if (most == 0)
        return insert_row(run, store, key, place, low, change);
    found = istpg_scratch(run, (most + 1) * sizeof(int64_t));
    count = find_cuts(run, &change->added, found);
    count += find_cuts(run, &change->removed, found + count);
    cuts = ist_sort(run, found, count);

    for (size_t i = 0; i <= cuts.count; i++) {
        const int64 first = i > 0 ? cuts.keys[i - 1] + 1 : low;
        const int64 last = i < cuts.count ? cuts.keys[i] : INT64_MAX;
        const IstChange part = {ist_slice(run, &change->added, first, last),
                                ist_slice(run, &change->removed, first, last)};

        CHECK_FOR_INTERRUPTS();
        weight += insert_row(run, store, key, place, first, &part);
    }
    return weight;
}

/* ---- Deleting ---- */

static void delete_where(const IstStore *store, const char *condition, int count, Oid *types,
                         Datum *values, uint64 rows)
{
    if (istpg_execute(psprintf("DELETE FROM ONLY %s WHERE %s",
                               istpg_qualified_name(RelationGetRelid(store->table)), condition),
                      count, types, values) != rows)
        refused(store, "delete");
}

static void delete_by_sql(const IstStore *store, const IstRow *rows, int count)
{
    Datum *tids = palloc(count * sizeof(Datum));
    Oid type = TIDARRAYOID;
    Datum array;

    for (int i = 0; i < count; i++)
        tids[i] = PointerGetDatum(&rows[i].tid);
    array = PointerGetDatum(
        construct_array(tids, count, TIDOID, sizeof(ItemPointerData), false, TYPALIGN_SHORT));
    delete_where(store, "ctid OPERATOR(pg_catalog.=) ANY ($1)", 1, &type, &array, (uint64)count);
}

void istpg_rows_delete(const IstStore *store, const IstRow *rows, int count)
{
    if (store->guarded)
        delete_by_sql(store, rows, count);
    for (int i = 0; i < count; i++) {
        ItemPointerData tid = rows[i].tid;

        CHECK_FOR_INTERRUPTS();
        if (!store->guarded)
            simple_heap_delete(store->table, &tid);
        istpg_recycle_note_page(store->table, &tid);
        istpg_recycle_note_value(store->table, rows[i].added);
        istpg_recycle_note_value(store->table, rows[i].removed);
    }
}

/* A policy for DELETE can be asked only by deleting, so this deletes a row made for the purpose. */
void istpg_check_may_delete(IstRun *run, const IstStore *store, text *key, IstPlace place)
{
    const IstChange nothing = {ist_empty(), ist_empty()};
    Oid types[] = {TEXTOID, INT8OID};
    Datum values[] = {PointerGetDatum(key), Int64GetDatum(place.number)};

    insert_row(run, store, key, place, INT64_MIN, &nothing);
    delete_where(store, "key OPERATOR(pg_catalog.=) $1 AND number OPERATOR(pg_catalog.=) $2", 2,
                 types, values, 1);
}
