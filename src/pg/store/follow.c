#include "pg/store/follow.h"

#include "access/relation.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "catalog/objectaddress.h"
#include "commands/trigger.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "storage/bufmgr.h"
#include "storage/lmgr.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/rls.h"
#include "utils/snapmgr.h"
#include "utils/tuplestore.h"

#include "pg/store/gather.h"
#include "pg/store/write.h"

/* Rows on their way from a table to its store. */
typedef struct Feed {
    IstPairs pairs;
    IstGather gather;
    MemoryContext row_memory;
    bool looks_up; /* it asks the table whether a pair is there, whatever the row says */
} Feed;

static void start_feed(Feed *feed, Relation source, IstLink link, bool looks_up)
{
    istpg_pairs_open(&feed->pairs, source, link);
    istpg_gather_start(&feed->gather, &feed->pairs);
    feed->row_memory = AllocSetContextCreate(CurrentMemoryContext, "ist row", ALLOCSET_SMALL_SIZES);
    feed->looks_up = looks_up;
}

static void feed_row(Feed *feed, TupleTableSlot *row, bool gained)
{
    IstPair pair;

    if (row != NULL && istpg_pair_of(&feed->pairs, row, &pair))
        istpg_gather_pair(&feed->gather, pair,
                          feed->looks_up ? istpg_pair_exists(&feed->pairs, row, pair) : gained);
}

/* Either row may be NULL. */
static void feed_change(Feed *feed, TupleTableSlot *old, TupleTableSlot *new)
{
    MemoryContext caller = MemoryContextSwitchTo(feed->row_memory);

    CHECK_FOR_INTERRUPTS();
    if (old == NULL || new == NULL || !istpg_same_pair(&feed->pairs, old, new)) {
        feed_row(feed, old, false);
        feed_row(feed, new, true);
    }
    MemoryContextSwitchTo(caller);
    MemoryContextReset(feed->row_memory);
}

/* ---- Triggers that fire out of order ---- */

/*
 * The triggers of an upsert, a MERGE, a writable WITH or a nested statement do not fire in the
 * order in which the rows changed. A trigger can be out of order only if the store has been written
 * to since its statement began, and then it looks each pair up. So the last write to a pair is
 * right.
 */
typedef struct LastWrite {
    Oid store;
    CommandId command;
} LastWrite;

static List *last_writes; /* in the memory of this transaction: */
static FullTransactionId last_writes_transaction;

static LastWrite *last_write_to(Oid store)
{
    MemoryContext caller;
    ListCell *cell;
    LastWrite *write;

    if (!FullTransactionIdEquals(last_writes_transaction, GetTopFullTransactionId())) {
        last_writes = NIL;
        last_writes_transaction = GetTopFullTransactionId();
    }
    foreach (cell, last_writes) {
        if (((LastWrite *)lfirst(cell))->store == store)
            return lfirst(cell);
    }
    caller = MemoryContextSwitchTo(TopTransactionContext);
    write = palloc(sizeof(LastWrite));
    *write = (LastWrite){store, InvalidCommandId};
    last_writes = lappend(last_writes, write);
    MemoryContextSwitchTo(caller);
    return write;
}

static bool may_be_out_of_order(Oid store)
{
    const CommandId command = last_write_to(store)->command;

    return command != InvalidCommandId && command >= GetActiveSnapshot()->curcid;
}

static void finish_feed(Feed *feed)
{
    if (istpg_gather_finish(&feed->gather)) {
        last_write_to(feed->pairs.link.store)->command = GetCurrentCommandId(true);
        CommandCounterIncrement();
    }
    istpg_pairs_close(&feed->pairs);
    MemoryContextDelete(feed->row_memory);
}

/* ---- Filling ---- */

/* TRUNCATE empties the source for older snapshots too, so it is matched where the user may. */
static void empty_store(Oid relid, Snapshot snapshot, bool truncating)
{
    IstStore store = istpg_store_open(relid, ACL_INSERT);
    const bool has_pages = RelationGetNumberOfBlocks(store.table) > 0;

    truncating = truncating && istpg_store_allows(&store, ACL_TRUNCATE);
    if (has_pages && !truncating)
        istpg_store_drop_all(&store, snapshot);
    istpg_store_close(&store);
    if (has_pages && truncating)
        istpg_execute(psprintf("TRUNCATE ONLY %s", istpg_qualified_name(relid)), 0, NULL, NULL);
}

/* Nobody else can write to either table, so the latest snapshot misses nothing. */
static void fill(Relation source, IstLink link, bool truncating)
{
    Snapshot snapshot;
    TableScanDesc scan;
    TupleTableSlot *row = table_slot_create(source, NULL);
    Feed feed;

    start_feed(&feed, source, link, false);
    CommandCounterIncrement();
    snapshot = RegisterSnapshot(GetLatestSnapshot());
    empty_store(link.store, snapshot, truncating);
    scan = table_beginscan(source, snapshot, 0, NULL);
    while (table_scan_getnextslot(scan, ForwardScanDirection, row))
        feed_change(&feed, NULL, row);
    table_endscan(scan);
    finish_feed(&feed);
    UnregisterSnapshot(snapshot);
    ExecDropSingleTupleTableSlot(row);
}

/* ---- The trigger ---- */

/* Other triggers read the same transition table, so this one takes a pointer of its own. */
static TupleTableSlot *start_reading(Tuplestorestate *rows, Relation source)
{
    if (rows == NULL)
        return NULL;
    tuplestore_select_read_pointer(rows, tuplestore_alloc_read_pointer(rows, EXEC_FLAG_REWIND));
    tuplestore_rescan(rows);
    return MakeSingleTupleTableSlot(RelationGetDescr(source), &TTSOpsMinimalTuple);
}

static TupleTableSlot *next_row(Tuplestorestate *rows, TupleTableSlot *slot)
{
    return rows != NULL && tuplestore_gettupleslot(rows, true, false, slot) ? slot : NULL;
}

static void feed_statement(Feed *feed, const TriggerData *call)
{
    TupleTableSlot *old_slot = start_reading(call->tg_oldtable, call->tg_relation);
    TupleTableSlot *new_slot = start_reading(call->tg_newtable, call->tg_relation);

    for (;;) {
        TupleTableSlot *old = next_row(call->tg_oldtable, old_slot);
        TupleTableSlot *new = next_row(call->tg_newtable, new_slot);

        if (old == NULL && new == NULL)
            break;
        feed_change(feed, old, new);
    }
    if (old_slot != NULL)
        ExecDropSingleTupleTableSlot(old_slot);
    if (new_slot != NULL)
        ExecDropSingleTupleTableSlot(new_slot);
}

PG_FUNCTION_INFO_V1(istsql_store_trigger);
Datum istsql_store_trigger(PG_FUNCTION_ARGS)
{
    const TriggerData *call = (TriggerData *)fcinfo->context;
    const bool replica = SessionReplicationRole == SESSION_REPLICATION_ROLE_REPLICA;
    IstLink link;
    Feed feed;

    if (!CALLED_AS_TRIGGER(fcinfo) || !TRIGGER_FIRED_AFTER(call->tg_event))
        ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                errmsg("ist_store_trigger() is only for the triggers of ist_store_follow()"));
    /* ENABLE TRIGGER ALL makes the replica's trigger fire beside those for statements. */
    if (TRIGGER_FIRED_FOR_ROW(call->tg_event) && !replica)
        return PointerGetDatum(NULL);
    link = istpg_link_of(call->tg_relation, call->tg_trigger);
    /* Such a store gets the publisher's own rows. */
    if (replica && istpg_is_subscribed(link.store))
        return PointerGetDatum(NULL);

    /* An earlier trigger on TRUNCATE may have put rows back. */
    if (TRIGGER_FIRED_BY_TRUNCATE(call->tg_event)) {
        fill(call->tg_relation, link, true);
        return PointerGetDatum(NULL);
    }
    start_feed(&feed, call->tg_relation, link, replica || may_be_out_of_order(link.store));
    if (TRIGGER_FIRED_FOR_ROW(call->tg_event))
        feed_change(&feed, call->tg_trigslot,
                    TRIGGER_FIRED_BY_UPDATE(call->tg_event) ? call->tg_newslot : NULL);
    else
        feed_statement(&feed, call);
    finish_feed(&feed);
    return PointerGetDatum(NULL);
}

/* ---- Starting and stopping ---- */

static void check_not_following(const IstStore *store, bool of_a_writer)
{
    const Oid source = istpg_link_source(RelationGetRelid(store->table), of_a_writer);

    if (OidIsValid(source))
        ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
                errmsg("store \"%s\" follows table \"%s\"", RelationGetRelationName(store->table),
                       get_rel_name(source)),
                errhint("Change that table, or call ist_store_unfollow()."));
}

void istpg_check_not_following(const IstStore *store)
{
    check_not_following(store, true);
}

/* Checks before it locks, so that nobody blocks a table that is not theirs. */
static Relation open_source(Oid relid)
{
    const char *name = get_rel_name(relid);
    const char kind = get_rel_relkind(relid);

    if (name == NULL)
        ereport(ERROR, errcode(ERRCODE_UNDEFINED_TABLE),
                errmsg("relation with OID %u does not exist", relid));
    if (kind != RELKIND_RELATION && kind != RELKIND_PARTITIONED_TABLE)
        ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
                errmsg("a store cannot follow \"%s\", which is not a table", name));
    if (!istpg_owns_table(relid))
        aclcheck_error(ACLCHECK_NOT_OWNER, OBJECT_TABLE, name);
    if (pg_class_aclcheck(relid, GetUserId(), ACL_SELECT) != ACLCHECK_OK)
        aclcheck_error(ACLCHECK_NO_PRIV, OBJECT_TABLE, name);
    if (check_enable_rls(relid, InvalidOid, false) == RLS_ENABLED)
        ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
                errmsg("row-level security hides rows of \"%s\" that the store would show", name));
    return relation_open(relid, ShareRowExclusiveLock);
}

static AttrNumber find_column(Relation source, const char *name)
{
    const AttrNumber number = get_attnum(RelationGetRelid(source), name);

    if (number <= 0)
        ereport(ERROR, errcode(ERRCODE_UNDEFINED_COLUMN),
                errmsg("column \"%s\" of relation \"%s\" does not exist", name,
                       RelationGetRelationName(source)));
    return number;
}

static void check_compatible(const IstStore *store, Relation source)
{
    if (source == store->table)
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("a store cannot follow itself"));
    if (source->rd_rel->relpersistence != store->table->rd_rel->relpersistence &&
        source->rd_rel->relpersistence != RELPERSISTENCE_TEMP)
        ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                errmsg("store \"%s\" and table \"%s\" differ in persistence",
                       RelationGetRelationName(store->table), RelationGetRelationName(source)),
                errdetail("A crash, or the end of the session, would empty only one of them."));
}

void istpg_follow(Oid relid, Oid source_relid, const char *key_column, const char *id_column,
                  Oid extension_schema)
{
    IstStore store = istpg_store_open(relid, ISTPG_TO_COMPACT);
    Relation source = open_source(source_relid);
    const IstLink link = {relid, find_column(source, key_column), find_column(source, id_column)};

    check_compatible(&store, source);
    LockRelationOid(relid, ShareRowExclusiveLock);
    check_not_following(&store, false);
    istpg_store_close(&store);

    fill(source, link, false);
    relation_close(source, NoLock);
    istpg_link_create(source_relid, link, extension_schema);
}

void istpg_unfollow(Oid relid)
{
    IstStore store = istpg_store_open(relid, ACL_NO_RIGHTS);

    istpg_store_close(&store);
    istpg_link_drop(relid);
}
