#include "pg/fetch/chunks.h"

#include "access/genam.h"
#include "access/heaptoast.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "access/tableam.h"
#include "access/toast_internals.h"
#include "utils/fmgroids.h"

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

struct IstChunkScan {
    Relation table;
    Relation *indexes;
    int index_count;
    SnapshotData snapshot;
    ScanKeyData keys[KEYS];
    SysScanDesc rows;
};

IstChunkScan *istpg_begin_chunk_scan(const IstToastPointer *pointer)
{
    Relation table = table_open(pointer->va_toastrelid, AccessShareLock);
    IstChunkScan *scan;
    int valid;

    if (table->rd_tableam != GetHeapamTableAmRoutine()) {
        table_close(table, AccessShareLock);
        return NULL;
    }
    scan = palloc0(sizeof(IstChunkScan));
    scan->table = table;
    valid = toast_open_indexes(table, AccessShareLock, &scan->indexes, &scan->index_count);
    ScanKeyInit(&scan->keys[VALUE_KEY], VALUE_COLUMN, BTEqualStrategyNumber, F_OIDEQ,
                ObjectIdGetDatum(pointer->va_valueid));
    ScanKeyInit(&scan->keys[FIRST_KEY], NUMBER_COLUMN, BTGreaterEqualStrategyNumber, F_INT4GE, 0);
    ScanKeyInit(&scan->keys[LAST_KEY], NUMBER_COLUMN, BTLessEqualStrategyNumber, F_INT4LE, 0);
    istpg_init_toast_snapshot(&scan->snapshot);
    scan->rows =
        systable_beginscan_ordered(table, scan->indexes[valid], &scan->snapshot, KEYS, scan->keys);
    return scan;
}

/* NULL unless the next row is that chunk, with that many bytes. */
static const char *next_chunk(IstChunkScan *scan, size_t number, size_t length)
{
    HeapTuple row = systable_getnext_ordered(scan->rows, ForwardScanDirection);
    Datum values[DATA_COLUMN];
    bool nulls[DATA_COLUMN];
    const char *data;

    if (row == NULL)
        return NULL;
    heap_deform_tuple(row, RelationGetDescr(scan->table), values, nulls);
    if (nulls[DATA_COLUMN - 1] || (size_t)DatumGetInt32(values[NUMBER_COLUMN - 1]) != number)
        return NULL;
    data = DatumGetPointer(values[DATA_COLUMN - 1]);
    if (VARATT_IS_EXTERNAL(data) || VARATT_IS_COMPRESSED(data) || VARSIZE_ANY_EXHDR(data) != length)
        return NULL;
    return VARDATA_ANY(data);
}

bool istpg_scan_chunks(IstChunkScan *scan, size_t first, size_t length, char *out)
{
    scan->keys[FIRST_KEY].sk_argument = Int32GetDatum((int32)first);
    scan->keys[LAST_KEY].sk_argument =
        Int32GetDatum((int32)(first + (length - 1) / TOAST_MAX_CHUNK_SIZE));
    index_rescan(scan->rows->iscan, scan->keys, KEYS, NULL, 0);

    for (size_t done = 0; done < length; done += TOAST_MAX_CHUNK_SIZE) {
        const size_t wanted = Min(length - done, TOAST_MAX_CHUNK_SIZE);
        const char *data = next_chunk(scan, first + done / TOAST_MAX_CHUNK_SIZE, wanted);

        if (data == NULL)
            return false;
        memcpy(out + done, data, wanted);
    }
    return true;
}

void istpg_end_chunk_scan(IstChunkScan *scan)
{
    systable_endscan_ordered(scan->rows);
    toast_close_indexes(scan->indexes, scan->index_count, AccessShareLock);
    table_close(scan->table, AccessShareLock);
    pfree(scan);
}
