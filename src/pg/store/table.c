#include "pg/store/table.h"

#include "access/genam.h"
#include "access/relation.h"
#include "access/table.h"
#include "access/tableam.h"
#include "catalog/namespace.h"
#include "catalog/pg_collation_d.h"
#include "catalog/pg_subscription.h"
#include "catalog/pg_subscription_rel.h"
#include "miscadmin.h"
#include "tcop/utility.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/rls.h"
#include "utils/syscache.h"
#include "utils/varlena.h"

extern Datum istsql_in(PG_FUNCTION_ARGS);

/* The type `ist` has no fixed OID, and is written as InvalidOid. */
static const struct {
    const char *name;
    Oid type;
} columns[ISTPG_COLUMNS] = {
    {"key", TEXTOID},    {"number", INT8OID},   {"low", INT8OID},
    {"since", INT8OID},  {"seal", INT8OID},     {"layout", INT2OID},
    {"clears", BOOLOID}, {"added", InvalidOid}, {"removed", InvalidOid},
};

/* ---- Recognizing a store ---- */

static bool is_ist(Oid type)
{
    Oid input;
    Oid parameter;
    FmgrInfo function;

    getTypeInputInfo(type, &input, &parameter);
    fmgr_info(input, &function);
    return function.fn_addr == istsql_in;
}

static bool has_columns(TupleDesc row)
{
    if (row->natts < ISTPG_COLUMNS)
        return false;
    for (int i = 0; i < row->natts; i++) {
        const FormData_pg_attribute *column = TupleDescAttr(row, i);

        if (column->attisdropped != (i >= ISTPG_COLUMNS) || column->attgenerated)
            return false;
        if (i < ISTPG_COLUMNS &&
            (strcmp(NameStr(column->attname), columns[i].name) != 0 ||
             column->atttypid != (OidIsValid(columns[i].type)
                                      ? columns[i].type
                                      : TupleDescAttr(row, ISTPG_ADDED)->atttypid)))
            return false;
    }
    return TupleDescAttr(row, ISTPG_KEY)->attcollation == C_COLLATION_OID &&
           is_ist(TupleDescAttr(row, ISTPG_ADDED)->atttypid);
}

static bool is_primary_key(const FormData_pg_index *index)
{
    return index->indisprimary && index->indisvalid && index->indimmediate &&
           index->indnatts == 3 && index->indnkeyatts == 3 &&
           index->indkey.values[0] == ISTPG_KEY + 1 &&
           index->indkey.values[1] == ISTPG_NUMBER + 1 && index->indkey.values[2] == ISTPG_LOW + 1;
}

static void refuse(Relation table, const char *detail)
{
    ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
            errmsg("\"%s\" is not an ist store", RelationGetRelationName(table)),
            errdetail("%s", detail), errhint("Make a store with ist_store_create()."));
}

static void open_index(IstStore *store, List *indexes, LOCKMODE lock)
{
    ListCell *cell;

    foreach (cell, indexes) {
        store->index = index_open(lfirst_oid(cell), lock);
        if (is_primary_key(store->index->rd_index))
            return;
        index_close(store->index, lock);
    }
    refuse(store->table, "Its primary key is not (key, number, low).");
}

/* ---- Opening ---- */

bool istpg_store_allows(const IstStore *store, AclMode needed)
{
    const Oid relid = RelationGetRelid(store->table);
    const AclMode missing = needed & ~pg_class_aclmask(relid, GetUserId(), needed, ACLMASK_ALL);

    for (AclMode mode = ACL_INSERT; mode <= missing; mode <<= 1) {
        if ((missing & mode) &&
            pg_attribute_aclcheck_all(relid, GetUserId(), mode, ACLMASK_ALL) != ACLCHECK_OK)
            return false;
    }
    return true;
}

static bool has_additions(Relation table)
{
    const TupleConstr *constraints = RelationGetDescr(table)->constr;

    return table->trigdesc != NULL || table->rd_rules != NULL || table->rd_rel->relispartition ||
           table->rd_rel->relreplident != REPLICA_IDENTITY_DEFAULT ||
           RelationGetDescr(table)->natts > ISTPG_COLUMNS ||
           (constraints != NULL && constraints->num_check > 0);
}

IstStore istpg_store_open(Oid relid, AclMode needed)
{
    const bool writing = (needed & ACL_INSERT) != 0;
    const LOCKMODE lock = writing ? RowExclusiveLock : AccessShareLock;
    IstStore store = {.table = try_relation_open(relid, lock)};
    List *indexes;

    if (store.table == NULL)
        ereport(ERROR, errcode(ERRCODE_UNDEFINED_TABLE),
                errmsg("relation with OID %u does not exist", relid));
    if (store.table->rd_rel->relkind != RELKIND_RELATION ||
        store.table->rd_tableam != GetHeapamTableAmRoutine())
        refuse(store.table, "It is not an ordinary table.");
    if (!has_columns(RelationGetDescr(store.table)))
        refuse(store.table, "Its columns are not those of a store.");
    indexes = RelationGetIndexList(store.table);
    open_index(&store, indexes, lock);

    if (!istpg_store_allows(&store, needed))
        aclcheck_error(ACLCHECK_NO_PRIV, OBJECT_TABLE, RelationGetRelationName(store.table));
    if (RELATION_IS_OTHER_TEMP(store.table) ||
        (!RelationIsPermanent(store.table) && RecoveryInProgress()))
        ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                errmsg("cannot access store \"%s\"", RelationGetRelationName(store.table)),
                errdetail("It is another session's temporary table, or unlogged on a standby."));
    if (writing) {
        if (!store.table->rd_islocaltemp)
            PreventCommandIfReadOnly("a change of a store");
        PreventCommandIfParallelMode("a change of a store");
    }
    store.policies = check_enable_rls(relid, InvalidOid, false) == RLS_ENABLED;
    store.guarded = store.policies || list_length(indexes) > 1 || has_additions(store.table);
    list_free(indexes);
    return store;
}

void istpg_store_close(IstStore *store)
{
    index_close(store->index, NoLock);
    table_close(store->table, NoLock);
}

bool istpg_is_subscribed(Oid relid)
{
    Relation catalog = table_open(SubscriptionRelRelationId, AccessShareLock);
    ScanKeyData key;
    SysScanDesc scan;
    HeapTuple tuple;
    bool enabled = false;

    ScanKeyInit(&key, Anum_pg_subscription_rel_srrelid, BTEqualStrategyNumber, F_OIDEQ,
                ObjectIdGetDatum(relid));
    scan = systable_beginscan(catalog, SubscriptionRelSrrelidSrsubidIndexId, true, NULL, 1, &key);
    while (!enabled && (tuple = systable_getnext(scan)) != NULL) {
        HeapTuple subscription = SearchSysCache1(
            SUBSCRIPTIONOID,
            ObjectIdGetDatum(((Form_pg_subscription_rel)GETSTRUCT(tuple))->srsubid));

        if (subscription != NULL) {
            enabled = ((Form_pg_subscription)GETSTRUCT(subscription))->subenabled;
            ReleaseSysCache(subscription);
        }
    }
    systable_endscan(scan);
    table_close(catalog, AccessShareLock);
    return enabled;
}

/* ---- Statements ---- */

static int executing;

char *istpg_qualified_name(Oid relid)
{
    return quote_qualified_identifier(get_namespace_name(get_rel_namespace(relid)),
                                      get_rel_name(relid));
}

uint64 istpg_execute(const char *sql, int count, Oid *types, Datum *values)
{
    uint64 rows;

    SPI_connect();
    executing++;
    PG_TRY();
    {
        if (SPI_execute_with_args(sql, count, types, values, NULL, false, 0) < 0)
            elog(ERROR, "could not execute \"%s\"", sql);
    }
    PG_FINALLY();
    {
        executing--;
    }
    PG_END_TRY();
    rows = SPI_processed;
    SPI_finish();
    return rows;
}

bool istpg_is_executing(void)
{
    return executing > 0;
}

Oid istpg_store_create(text *name, Oid extension_schema)
{
    const RangeVar *wanted = makeRangeVarFromNameList(textToQualifiedNameList(name));
    const Oid schema = RangeVarGetCreationNamespace(wanted);
    const char *ist = quote_qualified_identifier(get_namespace_name(extension_schema), "ist");
    StringInfoData sql;

    initStringInfo(&sql);
    appendStringInfo(&sql, "CREATE TABLE %s (",
                     quote_qualified_identifier(get_namespace_name(schema), wanted->relname));
    for (int i = 0; i < ISTPG_COLUMNS; i++)
        appendStringInfo(&sql, "%s %s%s NOT NULL, ", columns[i].name,
                         OidIsValid(columns[i].type) ? format_type_be_qualified(columns[i].type)
                                                     : ist,
                         i == ISTPG_KEY ? " COLLATE pg_catalog.\"C\"" : "");
    /* A batch that fits a page stays out of TOAST. */
    appendStringInfo(&sql,
                     "PRIMARY KEY (key, number, low)) USING heap"
                     " WITH (toast_tuple_target = %d)",
                     (int)Min(MaxHeapTupleSize, 8160));
    istpg_execute(sql.data, 0, NULL, NULL);
    return get_relname_relid(wanted->relname, schema);
}
