#include "pg/planner/lookups.h"

#include "access/relscan.h"
#include "access/stratnum.h"
#include "access/tableam.h"
#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "utils/lsyscache.h"

#include "pg/planner/clauses.h"

struct IstLookups {
    const IstScanTarget *target;
    ExprState *key;
    ExprContext *row;
    Oid type;
    ScanKeyData condition;
    IndexScanDesc index_scan;
    TableScanDesc table_scan; /* while the table is read instead */
    bool in_lookup;
    int64 batch[ISTPG_WINDOW_MEMBERS];
    int batch_size;
    int taken;
};

IstLookups *istpg_lookups_create(const IstScanTarget *target, ExprState *key, ExprContext *row)
{
    IstLookups *lookups = palloc0(sizeof(IstLookups));

    lookups->target = target;
    lookups->key = key;
    lookups->row = row;
    lookups->type = target->index->rd_opcintype[0];
    ScanKeyEntryInitialize(&lookups->condition, 0, 1, HTEqualStrategyNumber, INT8OID, InvalidOid,
                           get_opcode(istpg_integer_operator(lookups->type, BTEqualStrategyNumber)),
                           (Datum)0);
    lookups->index_scan =
        istpg_index_beginscan(target->table, target->index, target->query->es_snapshot, 1);
    istpg_attach_counters(lookups->index_scan, target->counters);
    return lookups;
}

static void end_table_scan(IstLookups *lookups)
{
    if (lookups->table_scan != NULL)
        table_endscan(lookups->table_scan);
    lookups->table_scan = NULL;
}

void istpg_lookups_start(IstLookups *lookups)
{
    const IstScanTarget *target = lookups->target;

    end_table_scan(lookups);
    if (target->sets->members.count > (uint64)target->sets->most_lookups)
        lookups->table_scan = table_beginscan(target->table, target->query->es_snapshot, 0, NULL);
    lookups->in_lookup = false;
    lookups->batch_size = 0;
    lookups->taken = 0;
}

void istpg_lookups_end(IstLookups *lookups)
{
    end_table_scan(lookups);
    index_endscan(lookups->index_scan);
}

/* False if it is NULL. */
static bool key_of_row(const IstLookups *lookups, TupleTableSlot *slot, int64 *key)
{
    bool is_null;

    CHECK_FOR_INTERRUPTS();
    ResetExprContext(lookups->row);
    lookups->row->ecxt_scantuple = slot;
    *key = istpg_integer_of(ExecEvalExprSwitchContext(lookups->key, lookups->row, &is_null),
                            lookups->type);
    return !is_null;
}

static bool start_next_lookup(IstLookups *lookups)
{
    const IstMembers *members = &lookups->target->sets->members;

    CHECK_FOR_INTERRUPTS();
    if (lookups->taken == lookups->batch_size) {
        const int64 *last = lookups->taken > 0 ? &lookups->batch[lookups->taken - 1] : NULL;

        if (last != NULL && *last >= members->max)
            return false;

        const uint64 available = istpg_members_take(members, last ? *last + 1 : PG_INT64_MIN, true,
                                                    ISTPG_WINDOW_MEMBERS, lookups->batch);

        if (available == 0)
            return false;
        lookups->batch_size = (int)Min(available, ISTPG_WINDOW_MEMBERS);
        lookups->taken = 0;
    }
    lookups->condition.sk_argument = Int64GetDatum(lookups->batch[lookups->taken++]);
    index_rescan(lookups->index_scan, &lookups->condition, 1, NULL, 0);
    return true;
}

bool istpg_lookups_next(IstLookups *lookups, TupleTableSlot *slot)
{
    int64 key;

    if (lookups->table_scan != NULL) {
        while (table_scan_getnextslot(lookups->table_scan, ForwardScanDirection, slot)) {
            if (key_of_row(lookups, slot, &key) &&
                istpg_members_probe(&lookups->target->sets->members, key))
                return true;
        }
        return false;
    }
    while (lookups->in_lookup || start_next_lookup(lookups)) {
        lookups->in_lookup = index_getnext_slot(lookups->index_scan, ForwardScanDirection, slot);
        /* A row with the same hash may belong to another member, which will find it. */
        if (lookups->in_lookup && key_of_row(lookups, slot, &key) &&
            key == lookups->batch[lookups->taken - 1])
            return true;
    }
    return false;
}
