#include "pg/store/link.h"

#include "access/genam.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/dependency.h"
#include "catalog/pg_depend.h"
#include "catalog/pg_trigger.h"
#include "commands/trigger.h"
#include "nodes/nodeFuncs.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#define FUNCTION_NAME "ist_store_trigger"

static const struct {
    const char *name;
    const char *events;
    const char *form;
    const char *enabled; /* or NULL for the default */
} triggers[] = {
    /*
     * Never fires. It names the columns, and since it is for each row and has a transition table,
     * the server does not let the source become a partition or a child.
     */
    {"link", "INSERT", "REFERENCING NEW TABLE new_rows FOR EACH ROW", NULL},
    {"insert", "INSERT", "REFERENCING NEW TABLE new_rows", NULL},
    {"update", "UPDATE", "REFERENCING OLD TABLE old_rows NEW TABLE new_rows", NULL},
    {"delete", "DELETE", "REFERENCING OLD TABLE old_rows", NULL},
    {"truncate", "TRUNCATE", "", "ALWAYS"},
    /* A subscriber's apply fires no statement triggers. */
    {"replica", "INSERT OR UPDATE OR DELETE", "FOR EACH ROW", "REPLICA"},
};

/* ---- Making ---- */

static char *trigger_name(int serial, size_t i)
{
    return psprintf("ist_store_%d_%s", serial, triggers[i].name);
}

/* Several stores may follow one table. */
static int free_serial(Oid source)
{
    for (int serial = 1;; serial++) {
        size_t i = 0;

        while (i < lengthof(triggers) &&
               !OidIsValid(get_trigger_oid(source, trigger_name(serial, i), true)))
            i++;
        if (i == lengthof(triggers))
            return serial;
    }
}

void istpg_link_create(Oid source, IstLink link, Oid extension_schema)
{
    const int serial = free_serial(source);
    const char *table = istpg_qualified_name(source);
    const char *function =
        quote_qualified_identifier(get_namespace_name(extension_schema), FUNCTION_NAME);
    const char *store = psprintf("'%u'::pg_catalog.regclass", link.store);
    const char *never = psprintf("false AND ROW(%s, NEW.%s, NEW.%s) IS NULL", store,
                                 quote_identifier(get_attname(source, link.key, false)),
                                 quote_identifier(get_attname(source, link.id, false)));
    const char *always = psprintf("%s IS NOT NULL", store);
    const ObjectAddress referenced = {RelationRelationId, link.store, 0};

    for (size_t i = 0; i < lengthof(triggers); i++) {
        const char *name = trigger_name(serial, i);
        ObjectAddress trigger;

        istpg_execute(psprintf("CREATE TRIGGER %s AFTER %s ON %s %s WHEN (%s)"
                               " EXECUTE FUNCTION %s()",
                               name, triggers[i].events, table, triggers[i].form,
                               i == 0 ? never : always, function),
                      0, NULL, NULL);
        if (triggers[i].enabled != NULL)
            istpg_execute(
                psprintf("ALTER TABLE %s ENABLE %s TRIGGER %s", table, triggers[i].enabled, name),
                0, NULL, NULL);
        /* DROP TABLE of the store takes the triggers along, with no need for CASCADE. */
        ObjectAddressSet(trigger, TriggerRelationId, get_trigger_oid(source, name, false));
        recordDependencyOn(&trigger, &referenced, DEPENDENCY_AUTO);
    }
    CommandCounterIncrement();
}

/* ---- Finding ---- */

/* A copy of the trigger's row, if it runs our function. */
static Form_pg_trigger our_trigger(Oid trigger)
{
    Relation catalog = table_open(TriggerRelationId, AccessShareLock);
    Form_pg_trigger found = NULL;
    ScanKeyData key;
    SysScanDesc scan;
    HeapTuple tuple;

    ScanKeyInit(&key, Anum_pg_trigger_oid, BTEqualStrategyNumber, F_OIDEQ,
                ObjectIdGetDatum(trigger));
    scan = systable_beginscan(catalog, TriggerOidIndexId, true, NULL, 1, &key);
    if ((tuple = systable_getnext(scan)) != NULL) {
        const char *function = get_func_name(((Form_pg_trigger)GETSTRUCT(tuple))->tgfoid);

        if (function != NULL && strcmp(function, FUNCTION_NAME) == 0)
            found = (Form_pg_trigger)GETSTRUCT(heap_copytuple(tuple));
    }
    systable_endscan(scan);
    table_close(catalog, AccessShareLock);
    return found;
}

static bool owner_may_write(Oid source, Oid store)
{
    HeapTuple tuple = SearchSysCache1(RELOID, ObjectIdGetDatum(source));
    bool may = false;

    if (tuple != NULL) {
        may = pg_class_aclcheck(store, ((Form_pg_class)GETSTRUCT(tuple))->relowner, ACL_INSERT) ==
              ACLCHECK_OK;
        ReleaseSysCache(tuple);
    }
    return may;
}

/* One of the triggers that name the store, or NULL. */
static Form_pg_trigger some_trigger(Oid store, bool of_a_writer)
{
    Relation catalog = table_open(DependRelationId, AccessShareLock);
    Form_pg_trigger found = NULL;
    ScanKeyData keys[2];
    SysScanDesc scan;
    HeapTuple tuple;

    ScanKeyInit(&keys[0], Anum_pg_depend_refclassid, BTEqualStrategyNumber, F_OIDEQ,
                ObjectIdGetDatum(RelationRelationId));
    ScanKeyInit(&keys[1], Anum_pg_depend_refobjid, BTEqualStrategyNumber, F_OIDEQ,
                ObjectIdGetDatum(store));
    scan = systable_beginscan(catalog, DependReferenceIndexId, true, NULL, 2, keys);
    while (found == NULL && (tuple = systable_getnext(scan)) != NULL) {
        const FormData_pg_depend *dependency = (Form_pg_depend)GETSTRUCT(tuple);

        /* Dependencies on the whole table come first. */
        if (dependency->refobjsubid > 0)
            break;
        if (dependency->classid == TriggerRelationId && dependency->deptype == DEPENDENCY_NORMAL)
            found = our_trigger(dependency->objid);
        if (found != NULL && of_a_writer && !owner_may_write(found->tgrelid, store))
            found = NULL;
    }
    systable_endscan(scan);
    table_close(catalog, AccessShareLock);
    return found;
}

Oid istpg_link_source(Oid store, bool of_a_writer)
{
    const FormData_pg_trigger *trigger = some_trigger(store, of_a_writer);

    return trigger != NULL ? trigger->tgrelid : InvalidOid;
}

void istpg_link_drop(Oid store)
{
    const FormData_pg_trigger *trigger;

    while ((trigger = some_trigger(store, false)) != NULL) {
        istpg_execute(psprintf("DROP TRIGGER %s ON %s", quote_identifier(NameStr(trigger->tgname)),
                               istpg_qualified_name(trigger->tgrelid)),
                      0, NULL, NULL);
        CommandCounterIncrement();
    }
}

/* ---- Reading a WHEN clause ---- */

static bool collect(Node *node, void *context)
{
    IstLink *link = context;

    if (node == NULL)
        return false;
    if (IsA(node, Const) && castNode(Const, node)->consttype == REGCLASSOID)
        link->store = DatumGetObjectId(castNode(Const, node)->constvalue);
    else if (IsA(node, Var))
        *(link->key == 0 ? &link->key : &link->id) = castNode(Var, node)->varattno;
    return expression_tree_walker(node, collect, context);
}

static IstLink named_by(const Trigger *trigger)
{
    IstLink link = {InvalidOid, 0, 0};

    if (trigger->tgqual != NULL)
        collect(stringToNode(trigger->tgqual), &link);
    return link;
}

IstLink istpg_link_of(Relation source, const Trigger *trigger)
{
    const Oid store = named_by(trigger).store;

    for (int i = 0; source->trigdesc != NULL && i < source->trigdesc->numtriggers; i++) {
        const Trigger *other = &source->trigdesc->triggers[i];

        if (other->tgfoid == trigger->tgfoid && TRIGGER_FOR_ROW(other->tgtype) &&
            other->tgnewtable != NULL) {
            const IstLink link = named_by(other);

            if (link.store == store && link.key > 0 && link.id > 0)
                return link;
        }
    }
    ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
            errmsg("trigger \"%s\" on \"%s\" has lost the link to its store", trigger->tgname,
                   RelationGetRelationName(source)),
            errhint("Call ist_store_unfollow(), and ist_store_follow() to start again."));
}
