#include "pg/store/walk.h"

#include "access/heapam.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "catalog/pg_collation_d.h"
#include "common/hashfn.h"
#include "miscadmin.h"
#include "storage/bufmgr.h"
#include "storage/predicate.h"
#include "utils/fmgroids.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#define SCAN_KEYS 3

uint32 istpg_hash_key(const text *key)
{
    return hash_bytes((const unsigned char *)VARDATA_ANY(key), (int)VARSIZE_ANY_EXHDR(key));
}

/* ---- Serializable transactions ---- */

/*
 * A reader locks its set as one page that the table does not have, and no row. So it conflicts with
 * the writes to that set, and not with compaction, which only moves rows.
 */
static BlockNumber page_of(const text *key)
{
    return istpg_hash_key(key) >> 2 | 0x80000000U;
}

void istpg_report_write(const IstStore *store, text *key)
{
    if (IsolationIsSerializable())
        CheckForSerializableConflictIn(store->table, NULL, page_of(key));
}

/* ---- Policies ---- */

static int compare_tids(const void *a, const void *b)
{
    ItemPointerData first = *(const ItemPointerData *)a;
    ItemPointerData second = *(const ItemPointerData *)b;

    return ItemPointerCompare(&first, &second);
}

static void ask_policies(IstWalk *walk)
{
    const char *sql = psprintf("SELECT ctid FROM ONLY %s WHERE key OPERATOR(pg_catalog.=) $1",
                               istpg_qualified_name(RelationGetRelid(walk->store->table)));
    Oid type = TEXTOID;
    Datum key = PointerGetDatum(walk->key);

    SPI_connect();
    if (SPI_execute_with_args(sql, 1, &type, &key, NULL, true, 0) != SPI_OK_SELECT)
        elog(ERROR, "could not execute \"%s\"", sql);
    walk->shown_count = SPI_processed;
    walk->shown = SPI_palloc(SPI_processed * sizeof(ItemPointerData));
    for (size_t i = 0; i < walk->shown_count; i++) {
        bool is_null;

        walk->shown[i] = *(ItemPointer)DatumGetPointer(
            SPI_getbinval(SPI_tuptable->vals[i], SPI_tuptable->tupdesc, 1, &is_null));
    }
    SPI_finish();
    qsort(walk->shown, walk->shown_count, sizeof(ItemPointerData), compare_tids);
}

/* Some of a set's rows are no set at all. */
static void check_shown(const IstWalk *walk)
{
    if (walk->shown != NULL && bsearch(&walk->slot->tts_tid, walk->shown, walk->shown_count,
                                       sizeof(ItemPointerData), compare_tids) == NULL)
        ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
                errmsg("the policies of store \"%s\" hide a part of the set",
                       RelationGetRelationName(walk->store->table)),
                errhint("A policy on a store should depend on no column but \"key\"."));
}

/* ---- The layers of a set ---- */

void istpg_walk_start(IstWalk *walk, const IstStore *store, text *key, IstPurpose purpose,
                      int64 first, int64 last)
{
    *walk = (IstWalk){.store = store,
                      .key = key,
                      .purpose = purpose,
                      .snapshot = GetActiveSnapshot(),
                      .first = first,
                      .last = last,
                      .next = INT64_MAX,
                      .sees_all = purpose == ISTPG_TO_CHANGE || IsolationIsSerializable()};
    if (purpose == ISTPG_TO_READ) {
        if (IsolationIsSerializable())
            PredicateLockPage(store->table, page_of(key), walk->snapshot);
        if (store->policies)
            ask_policies(walk);
        if (store->policies && walk->shown_count == 0)
            walk->next = 0;
    }
    InitNonVacuumableSnapshot(walk->unvacuumed, GlobalVisTestFor(store->table));
    walk->scan = istpg_index_beginscan(
        store->table, store->index, walk->sees_all ? &walk->unvacuumed : walk->snapshot, SCAN_KEYS);
    walk->slot = table_slot_create(store->table, NULL);
}

void istpg_walk_end(IstWalk *walk)
{
    ExecDropSingleTupleTableSlot(walk->slot);
    index_endscan(walk->scan);
}

/* Limits the scan, which goes backwards, to the numbers that compare so with `number`. */
static void seek(IstWalk *walk, StrategyNumber strategy, int64 number)
{
    const RegProcedure comparison = strategy == BTEqualStrategyNumber       ? F_INT8EQ
                                    : strategy == BTLessEqualStrategyNumber ? F_INT8LE
                                                                            : F_INT8GE;
    ScanKeyData keys[SCAN_KEYS];

    ScanKeyInit(&keys[0], 1, BTEqualStrategyNumber, F_TEXTEQ, PointerGetDatum(walk->key));
    ScanKeyInit(&keys[1], 2, strategy, comparison, Int64GetDatum(number));
    ScanKeyInit(&keys[2], 3, BTLessEqualStrategyNumber, F_INT8LE, Int64GetDatum(walk->last));
    index_rescan(walk->scan, keys, SCAN_KEYS, NULL, 0);
    walk->in_step = strategy == BTLessEqualStrategyNumber;
}

typedef enum Standing {
    GONE,    /* nothing to the walk */
    SETTLED, /* visible, and to a walk that changes rows, free to be deleted */
    UNSETTLED
} Standing;

static Standing standing_of_row(const IstWalk *walk)
{
    const BufferHeapTupleTableSlot *slot = (BufferHeapTupleTableSlot *)walk->slot;
    HeapTuple tuple = slot->base.tuple;
    Standing standing = SETTLED;
    SnapshotData dirty;
    bool visible;

    if (!walk->sees_all)
        return SETTLED;
    InitDirtySnapshot(dirty);
    LockBuffer(slot->buffer, BUFFER_LOCK_SHARE);
    visible = HeapTupleSatisfiesVisibility(tuple, walk->snapshot, slot->buffer);
    if (walk->purpose == ISTPG_TO_READ) {
        if (!visible) {
            HeapCheckForSerializableConflictOut(false, walk->store->table, tuple, slot->buffer,
                                                walk->snapshot);
            standing = GONE;
        }
    } else if (!visible)
        standing = HeapTupleSatisfiesVisibility(tuple, &dirty, slot->buffer) ? UNSETTLED : GONE;
    else if (HeapTupleSatisfiesUpdate(tuple, GetCurrentCommandId(false), slot->buffer) != TM_Ok)
        standing = UNSETTLED;
    LockBuffer(slot->buffer, BUFFER_LOCK_UNLOCK);
    return standing;
}

/* Moves to the next row that is not gone. GONE is the end. */
static Standing advance(IstWalk *walk)
{
    while (index_getnext_slot(walk->scan, BackwardScanDirection, walk->slot)) {
        const Standing standing = standing_of_row(walk);

        if (standing != GONE)
            return standing;
        CHECK_FOR_INTERRUPTS();
    }
    return GONE;
}

/* For a column of the primary key, which is never null. */
static int64 column_of(const IstWalk *walk, int column)
{
    bool is_null;

    return DatumGetInt64(slot_getattr(walk->slot, column + 1, &is_null));
}

/* Seeking skips the dead rows of the writes that a layer stands for, however many they are. */
static void leave_layer(IstWalk *walk, int64 since)
{
    walk->in_step &=
        since == column_of(walk, ISTPG_NUMBER) && column_of(walk, ISTPG_LOW) == INT64_MIN;
    walk->next = Max(since, 1) - 1;
}

/*
 * Moves to the first row of the next layer, which nearly always has the next number. Asking for
 * just that spares the index from testing all the dead entries on its page.
 */
static Standing enter_layer(IstWalk *walk)
{
    if (!walk->in_step && walk->next < INT64_MAX) {
        Standing standing;

        seek(walk, BTEqualStrategyNumber, walk->next);
        if ((standing = advance(walk)) != GONE)
            return standing;
    }
    if (!walk->in_step)
        seek(walk, BTLessEqualStrategyNumber, walk->next);
    return advance(walk);
}

static void add_row(const IstWalk *walk, IstLayer *layer)
{
    IstPlace place;
    IstRow row;

    check_shown(walk);
    istpg_row_read(walk->store, walk->slot, &place, &row);
    if (layer->count == 0) {
        layer->place = place;
        layer->rows = palloc(sizeof(IstRow));
    } else {
        if (place.number != layer->place.number || place.since != layer->place.since ||
            place.clears != layer->place.clears)
            istpg_store_damaged(walk->store, "A row is missing.");
        row.high = layer->rows[layer->count - 1].low - 1;
        if ((layer->count & (layer->count - 1)) == 0)
            layer->rows = repalloc(layer->rows, 2 * (size_t)layer->count * sizeof(IstRow));
    }
    layer->rows[layer->count++] = row;
    layer->weight += row.bytes + ISTPG_ROW_WEIGHT;
}

static void reverse_rows(IstLayer *layer)
{
    for (int i = 0, j = layer->count - 1; i < j; i++, j--) {
        const IstRow row = layer->rows[i];

        layer->rows[i] = layer->rows[j];
        layer->rows[j] = row;
    }
}

IstFound istpg_walk_next(IstWalk *walk, size_t max_weight, IstLayer *layer)
{
    *layer = (IstLayer){0};
    if (walk->next == 0)
        return ISTPG_FOUND_NOTHING;

    do {
        const Standing standing = layer->count == 0 ? enter_layer(walk) : advance(walk);

        CHECK_FOR_INTERRUPTS();
        if (standing == UNSETTLED) {
            layer->place.number = column_of(walk, ISTPG_NUMBER);
            leave_layer(walk, layer->place.number);
            return ISTPG_FOUND_BUSY;
        }
        if (standing == GONE) {
            if (layer->count > 0)
                istpg_store_damaged(walk->store, "A row is missing.");
            walk->next = 0;
            return ISTPG_FOUND_NOTHING;
        }
        add_row(walk, layer);
        if (layer->weight > max_weight)
            return ISTPG_FOUND_HEAVY;
    } while (layer->rows[layer->count - 1].low > walk->first);

    leave_layer(walk, layer->place.since);
    reverse_rows(layer);
    return ISTPG_FOUND_LAYER;
}

bool istpg_walk_highest(IstWalk *walk, int64 from, int64 *number)
{
    IstPlace place;
    IstRow row;

    seek(walk, BTGreaterEqualStrategyNumber, from);
    if (!index_getnext_slot(walk->scan, BackwardScanDirection, walk->slot))
        return false;
    *number = column_of(walk, ISTPG_NUMBER);

    /* No write goes on top of a row that cannot be read, be it a later version of this one. */
    while (standing_of_row(walk) != SETTLED) {
        if (!HeapTupleIsHotUpdated(ExecFetchSlotHeapTuple(walk->slot, false, NULL)) ||
            !index_getnext_slot(walk->scan, BackwardScanDirection, walk->slot))
            return true;
    }
    istpg_row_read(walk->store, walk->slot, &place, &row);
    return true;
}

bool istpg_walk_row_can_grow(const IstWalk *walk, size_t bytes)
{
    const BufferHeapTupleTableSlot *slot = (BufferHeapTupleTableSlot *)walk->slot;
    const HeapTupleData *tuple = slot->base.tuple;
    bool can;

    LockBuffer(slot->buffer, BUFFER_LOCK_SHARE);
    can = PageGetHeapFreeSpace(BufferGetPage(slot->buffer)) >= tuple->t_len + bytes &&
          !TransactionIdIsCurrentTransactionId(HeapTupleHeaderGetXmin(tuple->t_data));
    LockBuffer(slot->buffer, BUFFER_LOCK_UNLOCK);
    return can;
}

/* ---- All keys ---- */

static text *key_of(TupleTableSlot *slot)
{
    bool is_null;

    return DatumGetTextPP(slot_getattr(slot, ISTPG_KEY + 1, &is_null));
}

void istpg_each_key(const IstStore *store, Snapshot snapshot, IstKeyVisitor visit, void *context)
{
    TupleTableSlot *slot = table_slot_create(store->table, NULL);
    TupleTableSlot *newest = table_slot_create(store->table, NULL);
    IndexScanDesc scan = istpg_index_beginscan(store->table, store->index, snapshot, 0);
    MemoryContext memory =
        AllocSetContextCreate(CurrentMemoryContext, "ist store key", ALLOCSET_DEFAULT_SIZES);
    bool more = true;

    index_rescan(scan, NULL, 0, NULL, 0);
    while (more) {
        MemoryContext caller;

        CHECK_FOR_INTERRUPTS();
        more = index_getnext_slot(scan, ForwardScanDirection, slot);
        caller = MemoryContextSwitchTo(memory);
        if (!TTS_EMPTY(newest) && (!more || !istpg_same_key(key_of(slot), key_of(newest))))
            visit(store, key_of(newest), newest, context);
        MemoryContextSwitchTo(caller);
        MemoryContextReset(memory);
        if (more)
            ExecCopySlot(newest, slot);
    }
    MemoryContextDelete(memory);
    index_endscan(scan);
    ExecDropSingleTupleTableSlot(newest);
    ExecDropSingleTupleTableSlot(slot);
}
