#include "pg/store/source.h"

#include "access/tableam.h"
#include "catalog/pg_am_d.h"
#include "catalog/pg_collation_d.h"
#include "catalog/pg_inherits.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"

#include "pg/store/walk.h"

/* The text of a key must not depend on who writes it. */
static const char *const fixed_settings[][2] = {
    {"DateStyle", "ISO"},          {"IntervalStyle", "postgres"}, {"TimeZone", "UTC"},
    {"extra_float_digits", "1"},   {"bytea_output", "hex"},       {"lc_monetary", "C"},
    {"search_path", "pg_catalog"},
};

/* ---- What can be followed ---- */

static void check_stands_alone(Relation table)
{
    const Oid relid = RelationGetRelid(table);

    if (table->rd_rel->relkind == RELKIND_PARTITIONED_TABLE || has_superclass(relid) ||
        find_inheritance_children(relid, NoLock) != NIL)
        ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                errmsg("a store cannot follow \"%s\", which takes part in partitioning or "
                       "inheritance",
                       RelationGetRelationName(table)),
                errdetail("Its rows can change without firing its triggers."));
}

/* A deferred constraint lets two transactions hold one pair at once. */
static bool makes_pairs_unique(Relation index, IstLink link)
{
    const FormData_pg_index *form = index->rd_index;

    if (!form->indisunique || !form->indimmediate || !form->indisvalid ||
        index->rd_rel->relam != BTREE_AM_OID || RelationGetIndexPredicate(index) != NIL)
        return false;
    for (int i = 0; i < form->indnkeyatts; i++) {
        if (form->indkey.values[i] != link.key && form->indkey.values[i] != link.id)
            return false;
    }
    return true;
}

static Oid find_unique_index(Relation table, IstLink link)
{
    ListCell *cell;

    foreach (cell, RelationGetIndexList(table)) {
        Relation index = index_open(lfirst_oid(cell), AccessShareLock);
        const bool fits = makes_pairs_unique(index, link);

        index_close(index, fits ? NoLock : AccessShareLock);
        if (fits)
            return lfirst_oid(cell);
    }
    ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
            errmsg("a store cannot follow \"%s\", whose pairs of key and id need not be unique",
                   RelationGetRelationName(table)),
            errhint("It needs a unique index on one or both of the two columns that is neither "
                    "partial nor deferrable."));
}

static const FormData_pg_attribute *column_of(Relation table, AttrNumber number)
{
    const FormData_pg_attribute *column = TupleDescAttr(RelationGetDescr(table), number - 1);

    if (column->attgenerated && column->attgenerated != ATTRIBUTE_GENERATED_STORED)
        ereport(
            ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
            errmsg("a store cannot follow the virtual column \"%s\"", NameStr(column->attname)));
    return column;
}

static bool is_integer(Oid type)
{
    return type == INT2OID || type == INT4OID || type == INT8OID;
}

static void prepare_conversion(IstPairs *pairs, Oid type)
{
    Oid function;
    bool is_varlena;

    pairs->conversion = find_coercion_pathway(TEXTOID, type, COERCION_EXPLICIT, &function);
    if (pairs->conversion == COERCION_PATH_RELABELTYPE)
        return;
    if (pairs->conversion != COERCION_PATH_FUNC)
        getTypeOutputInfo(type, &function, &is_varlena);
    fmgr_info(function, &pairs->convert);

    pairs->needs_settings =
        !is_integer(type) && type != BOOLOID && type != UUIDOID && !type_is_enum(type);
}

static void fix_settings(IstPairs *pairs)
{
    pairs->settings = NewGUCNestLevel();
    for (size_t i = 0; i < lengthof(fixed_settings); i++)
        set_config_option(fixed_settings[i][0], fixed_settings[i][1], PGC_USERSET, PGC_S_SESSION,
                          GUC_ACTION_SAVE, true, 0, false);
}

void istpg_pairs_open(IstPairs *pairs, Relation table, IstLink link)
{
    const FormData_pg_attribute *id = column_of(table, link.id);

    *pairs = (IstPairs){.table = table,
                        .link = link,
                        .id_type = getBaseType(id->atttypid),
                        .memory = CurrentMemoryContext};
    check_stands_alone(table);
    if (!is_integer(pairs->id_type))
        ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
                errmsg("id column \"%s\" has type %s", NameStr(id->attname),
                       format_type_be(id->atttypid)),
                errhint("It must be smallint, integer or bigint."));
    pairs->unique_index = find_unique_index(table, link);
    prepare_conversion(pairs, getBaseType(column_of(table, link.key)->atttypid));
}

void istpg_pairs_pause(IstPairs *pairs)
{
    if (pairs->settings != 0)
        AtEOXact_GUC(true, pairs->settings);
    pairs->settings = 0;
}

void istpg_pairs_close(IstPairs *pairs)
{
    if (pairs->scan != NULL) {
        ExecDropSingleTupleTableSlot(pairs->found);
        index_endscan(pairs->scan);
        index_close(pairs->index, NoLock);
    }
    istpg_pairs_pause(pairs);
}

/* ---- Rows ---- */

static text *text_of(IstPairs *pairs, Datum key)
{
    const Oid collation = DEFAULT_COLLATION_OID;

    if (pairs->conversion == COERCION_PATH_RELABELTYPE)
        return DatumGetTextPP(key);
    if (pairs->needs_settings && pairs->settings == 0)
        fix_settings(pairs);
    if (pairs->conversion != COERCION_PATH_FUNC)
        return cstring_to_text(OutputFunctionCall(&pairs->convert, key));
    return DatumGetTextPP(pairs->convert.fn_nargs == 1
                              ? FunctionCall1Coll(&pairs->convert, collation, key)
                              : FunctionCall3Coll(&pairs->convert, collation, key,
                                                  Int32GetDatum(-1), BoolGetDatum(true)));
}

bool istpg_pair_of(IstPairs *pairs, TupleTableSlot *row, IstPair *pair)
{
    bool no_key;
    bool no_id;
    const Datum key = slot_getattr(row, pairs->link.key, &no_key);
    const Datum id = slot_getattr(row, pairs->link.id, &no_id);

    if (no_key || no_id)
        return false;
    pair->key = text_of(pairs, key);
    pair->id = pairs->id_type == INT8OID   ? DatumGetInt64(id)
               : pairs->id_type == INT4OID ? DatumGetInt32(id)
                                           : DatumGetInt16(id);
    return true;
}

static bool same_value(const IstPairs *pairs, AttrNumber number, TupleTableSlot *a,
                       TupleTableSlot *b)
{
    const FormData_pg_attribute *column = column_of(pairs->table, number);
    bool a_null;
    bool b_null;
    const Datum first = slot_getattr(a, number, &a_null);
    const Datum second = slot_getattr(b, number, &b_null);

    if (a_null || b_null)
        return a_null == b_null;
    return datum_image_eq(first, second, column->attbyval, column->attlen);
}

bool istpg_same_pair(const IstPairs *pairs, TupleTableSlot *a, TupleTableSlot *b)
{
    return same_value(pairs, pairs->link.id, a, b) && same_value(pairs, pairs->link.key, a, b);
}

/* As a check of uniqueness does, this sees the latest rows, whatever the user may see. */
static void start_looking_up(IstPairs *pairs)
{
    MemoryContext caller = MemoryContextSwitchTo(pairs->memory);

    pairs->index = index_open(pairs->unique_index, AccessShareLock);
    pairs->scan = istpg_index_beginscan(pairs->table, pairs->index, SnapshotSelf,
                                        IndexRelationGetNumberOfKeyAttributes(pairs->index));
    pairs->found = table_slot_create(pairs->table, NULL);
    for (int i = 0; i < IndexRelationGetNumberOfKeyAttributes(pairs->index); i++) {
        const Oid type = pairs->index->rd_opcintype[i];
        const Oid equals =
            get_opfamily_member(pairs->index->rd_opfamily[i], type, type, BTEqualStrategyNumber);

        ScanKeyEntryInitialize(&pairs->keys[i], 0, (AttrNumber)(i + 1), BTEqualStrategyNumber,
                               InvalidOid, pairs->index->rd_indcollation[i], get_opcode(equals),
                               (Datum)0);
    }
    MemoryContextSwitchTo(caller);
}

bool istpg_pair_exists(IstPairs *pairs, TupleTableSlot *row, IstPair pair)
{
    MemoryContext caller;
    IstPair found;
    bool exists;
    int count;

    if (pairs->scan == NULL)
        start_looking_up(pairs);
    count = IndexRelationGetNumberOfKeyAttributes(pairs->index);
    for (int i = 0; i < count; i++) {
        bool is_null;

        pairs->keys[i].sk_argument =
            slot_getattr(row, pairs->index->rd_index->indkey.values[i], &is_null);
    }
    caller = MemoryContextSwitchTo(pairs->memory);
    index_rescan(pairs->scan, pairs->keys, count, NULL, 0);
    exists = index_getnext_slot(pairs->scan, ForwardScanDirection, pairs->found);
    MemoryContextSwitchTo(caller);
    return exists && istpg_pair_of(pairs, pairs->found, &found) && found.id == pair.id &&
           istpg_same_key(found.key, pair.key);
}
