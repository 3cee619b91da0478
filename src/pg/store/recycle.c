#include "pg/store/recycle.h"

#include "access/detoast.h"
#include "access/genam.h"
#include "access/heapam.h"
#include "access/toast_internals.h"
#include "access/xact.h"
#include "miscadmin.h"
#include "storage/bufmgr.h"
#include "storage/freespace.h"
#include "storage/lmgr.h"
#include "utils/fmgroids.h"
#include "utils/snapmgr.h"

/* Pages that a backend remembers, at 16 bytes each. Older ones are left to VACUUM. */
#define MAX_NOTES 8192

/* Less room than this is not worth an update of the free space map. */
#define MIN_FREE_BYTES (BLCKSZ / 4)

/* Only a hint: the page may since have been vacuumed, reused or truncated away. */
typedef struct Note {
    FullTransactionId deleter;
    Oid relid;
    BlockNumber block;
} Note;

static Note notes[MAX_NOTES]; /* oldest first */
static int note_count;

void istpg_recycle_note_page(Relation table, const ItemPointerData *tid)
{
    const Note note = {GetTopFullTransactionId(), RelationGetRelid(table),
                       ItemPointerGetBlockNumberNoCheck(tid)};

    if (note_count > 0 && memcmp(&notes[note_count - 1], &note, sizeof(Note)) == 0)
        return;
    if (note_count == MAX_NOTES) {
        note_count /= 2;
        memcpy(notes, notes + note_count, note_count * sizeof(Note));
    }
    notes[note_count++] = note;
}

void istpg_recycle_note_value(Relation table, Datum value)
{
    IstToastPointer pointer;
    Relation toast;
    Relation *indexes;
    int count;
    int valid;
    ScanKeyData key;
    IndexScanDesc scan;
    ItemPointer tid;

    if (!VARATT_IS_EXTERNAL_ONDISK(DatumGetPointer(value)))
        return;
    VARATT_EXTERNAL_GET_POINTER(pointer, DatumGetPointer(value));
    toast = table_open(table->rd_rel->reltoastrelid, AccessShareLock);
    valid = toast_open_indexes(toast, AccessShareLock, &indexes, &count);
    ScanKeyInit(&key, 1, BTEqualStrategyNumber, F_OIDEQ, ObjectIdGetDatum(pointer.va_valueid));
    scan = istpg_index_beginscan(toast, indexes[valid], SnapshotAny, 1);
    index_rescan(scan, &key, 1, NULL, 0);
    while ((tid = index_getnext_tid(scan, ForwardScanDirection)) != NULL)
        istpg_recycle_note_page(toast, tid);
    index_endscan(scan);
    toast_close_indexes(indexes, count, AccessShareLock);
    table_close(toast, AccessShareLock);
}

/* Returns the page's free bytes. */
static Size prune(Relation table, BlockNumber block)
{
    const Buffer buffer = ReadBuffer(table, block);
    Page page = BufferGetPage(buffer);
    Size room = 0;

    if (ConditionalLockBuffer(buffer)) {
        /* The hint with which an UPDATE asks for pruning. Without it only a full page gets any. */
        if (!PageIsNew(page) && TransactionIdIsValid(((PageHeader)page)->pd_prune_xid))
            PageSetFull(page);
        LockBuffer(buffer, BUFFER_LOCK_UNLOCK);
        heap_page_prune_opt(table, buffer);
        LockBuffer(buffer, BUFFER_LOCK_SHARE);
        room = PageGetHeapFreeSpace(page);
        LockBuffer(buffer, BUFFER_LOCK_UNLOCK);
    }
    ReleaseBuffer(buffer);
    return room;
}

/* Takes the ripe notes on one relation out of the list, and prunes their pages. */
static void recycle_in(Oid relid, FullTransactionId ripe)
{
    BlockNumber *blocks = palloc(note_count * sizeof(BlockNumber));
    BlockNumber first = InvalidBlockNumber;
    BlockNumber last = 0;
    int count = 0;
    int kept = 0;

    for (int i = 0; i < note_count; i++) {
        if (notes[i].relid == relid && FullTransactionIdPrecedesOrEquals(notes[i].deleter, ripe))
            blocks[count++] = notes[i].block;
        else
            notes[kept++] = notes[i];
    }
    note_count = kept;

    if (count > 0 && ConditionalLockRelationOid(relid, RowExclusiveLock)) {
        Relation table = table_open(relid, NoLock);
        const BlockNumber size = RelationGetNumberOfBlocks(table);

        for (int i = 0; i < count; i++) {
            const Size room = blocks[i] < size ? prune(table, blocks[i]) : 0;

            if (room >= MIN_FREE_BYTES) {
                RecordPageWithFreeSpace(table, blocks[i], room);
                first = Min(first, blocks[i]);
                last = Max(last, blocks[i]);
            }
            CHECK_FOR_INTERRUPTS();
        }
        if (first <= last)
            FreeSpaceMapVacuumRange(table, first, last + 1);
        table_close(table, RowExclusiveLock);
    }
    pfree(blocks);
}

void istpg_recycle(Relation table)
{
    const FullTransactionId own = GetTopFullTransactionIdIfAny();
    FullTransactionId ripe = InvalidFullTransactionId;

    for (int i = 0; i < note_count && !FullTransactionIdEquals(notes[i].deleter, own); i++) {
        if (!FullTransactionIdEquals(notes[i].deleter, ripe) &&
            !GlobalVisCheckRemovableFullXid(table, notes[i].deleter))
            break;
        ripe = notes[i].deleter;
    }
    if (FullTransactionIdIsValid(ripe)) {
        recycle_in(RelationGetRelid(table), ripe);
        recycle_in(table->rd_rel->reltoastrelid, ripe);
    }
}
