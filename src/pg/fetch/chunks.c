#include "pg/fetch/chunks.h"

#include "access/genam.h"
#include "access/heapam.h"
#include "access/heaptoast.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "access/tableam.h"
#include "access/toast_internals.h"
#include "access/xact.h"
#include "catalog/index.h"
#include "pgstat.h"
#include "storage/bufmgr.h"
#include "utils/fmgroids.h"
#include "utils/snapmgr.h"

/* The columns of a TOAST table. Its index has the first two. */
enum {
    VALUE_COLUMN = 1,
    NUMBER_COLUMN,
    DATA_COLUMN
};

enum {
    VALUE_KEY,
    FIRST_KEY,
    LAST_KEY,
    KEYS
};

/* Chunks that are taken from a page under one lock. A page of the usual size holds no more. */
#define PAGE_CHUNKS 5

struct IstChunkScan {
    Relation table;
    Relation *indexes;
    int index_count;
    SnapshotData snapshot;
    ScanKeyData keys[KEYS];
    int key_count;
    IndexScanDesc entries;
};

IstChunkScan *istpg_begin_chunk_scan(const IstToastPointer *pointer, bool whole)
{
    Relation table;
    IstChunkScan *scan;
    int valid;

    /* Logical decoding and a rebuild of the index have rules of their own for such a scan. */
    if (TransactionIdIsValid(CheckXidAlive) || HistoricSnapshotActive() ||
        ReindexIsProcessingHeap(pointer->va_toastrelid))
        return NULL;
    table = table_open(pointer->va_toastrelid, AccessShareLock);
    if (table->rd_tableam != GetHeapamTableAmRoutine()) {
        table_close(table, AccessShareLock);
        return NULL;
    }
    scan = palloc0(sizeof(IstChunkScan));
    scan->table = table;
    valid = toast_open_indexes(table, AccessShareLock, &scan->indexes, &scan->index_count);
    ScanKeyInit(&scan->keys[VALUE_KEY], VALUE_COLUMN, BTEqualStrategyNumber, F_OIDEQ,
                ObjectIdGetDatum(pointer->va_valueid));
    scan->key_count = whole ? 1 : KEYS;
    if (!whole) {
        ScanKeyInit(&scan->keys[FIRST_KEY], NUMBER_COLUMN, BTGreaterEqualStrategyNumber, F_INT4GE,
                    0);
        ScanKeyInit(&scan->keys[LAST_KEY], NUMBER_COLUMN, BTLessEqualStrategyNumber, F_INT4LE, 0);
    }
    istpg_init_toast_snapshot(&scan->snapshot);
    scan->entries =
        istpg_index_beginscan(table, scan->indexes[valid], &scan->snapshot, scan->key_count);
    return scan;
}

/* What is left of a read. */
typedef struct Wanted {
    size_t chunk;
    size_t length;
    char *out;
} Wanted;

/* False unless the row is the next chunk. */
static bool copy_chunk(IstChunkScan *scan, HeapTuple row, Buffer buffer, Wanted *wanted)
{
    TupleDesc columns = RelationGetDescr(scan->table);
    const size_t length = Min(wanted->length, TOAST_MAX_CHUNK_SIZE);
    const char *data;
    bool is_null;

    if (HeapTupleHasNulls(row) || HeapTupleHeaderGetNatts(row->t_data) != DATA_COLUMN ||
        !HeapTupleSatisfiesVisibility(row, &scan->snapshot, buffer) ||
        DatumGetObjectId(fastgetattr(row, VALUE_COLUMN, columns, &is_null)) !=
            DatumGetObjectId(scan->keys[VALUE_KEY].sk_argument) ||
        (size_t)DatumGetInt32(fastgetattr(row, NUMBER_COLUMN, columns, &is_null)) != wanted->chunk)
        return false;
    data = DatumGetPointer(fastgetattr(row, DATA_COLUMN, columns, &is_null));
    if (VARATT_IS_EXTERNAL(data) || VARATT_IS_COMPRESSED(data) || VARSIZE_ANY_EXHDR(data) != length)
        return false;
    /* The compiler would expand a memcpy() of this size in line, into something slower. */
    memmove(wanted->out, VARDATA_ANY(data), length);
    *wanted = (Wanted){wanted->chunk + 1, wanted->length - length, wanted->out + length};
    pgstat_count_heap_fetch(scan->entries->indexRelation);
    return true;
}

/* Chunks are never updated, so there is no chain of versions to follow. */
static bool copy_page(IstChunkScan *scan, const ItemPointerData *places, int count, Wanted *wanted)
{
    const Buffer buffer = ReadBuffer(scan->table, ItemPointerGetBlockNumber(places));
    const Page page = BufferGetPage(buffer);
    HeapTupleData rows[PAGE_CHUNKS];
    int found = 0;
    int copied = 0;

    LockBuffer(buffer, BUFFER_LOCK_SHARE);
    for (; found < count; found++) {
        const OffsetNumber offset = ItemPointerGetOffsetNumber(&places[found]);
        ItemId item;

        if (offset > PageGetMaxOffsetNumber(page))
            break;
        item = PageGetItemId(page, offset);
        if (!ItemIdIsNormal(item))
            break;
        rows[found] =
            (HeapTupleData){ItemIdGetLength(item), places[found], RelationGetRelid(scan->table),
                            (HeapTupleHeader)PageGetItem(page, item)};
        __builtin_prefetch(rows[found].t_data);
    }
    while (copied < found && copy_chunk(scan, &rows[copied], buffer, wanted))
        copied++;
    UnlockReleaseBuffer(buffer);
    return copied == count;
}

bool istpg_scan_chunks(IstChunkScan *scan, size_t first, size_t length, char *out)
{
    const size_t chunks = (length + TOAST_MAX_CHUNK_SIZE - 1) / TOAST_MAX_CHUNK_SIZE;
    Wanted wanted = {first, length, out};
    ItemPointerData places[PAGE_CHUNKS];
    int count = 0;

    scan->keys[FIRST_KEY].sk_argument = Int32GetDatum((int32)first);
    scan->keys[LAST_KEY].sk_argument = Int32GetDatum((int32)(first + chunks - 1));
    index_rescan(scan->entries, scan->keys, scan->key_count, NULL, 0);
    for (size_t i = 0; i < chunks; i++) {
        ItemPointer place = index_getnext_tid(scan->entries, ForwardScanDirection);

        if (place == NULL)
            return false;
        if (count == PAGE_CHUNKS ||
            (count > 0 && ItemPointerGetBlockNumber(place) != ItemPointerGetBlockNumber(places))) {
            if (!copy_page(scan, places, count, &wanted))
                return false;
            count = 0;
        }
        places[count++] = *place;
    }
    return count > 0 && copy_page(scan, places, count, &wanted);
}

void istpg_end_chunk_scan(IstChunkScan *scan)
{
    index_endscan(scan->entries);
    toast_close_indexes(scan->indexes, scan->index_count, AccessShareLock);
    table_close(scan->table, AccessShareLock);
    pfree(scan);
}
