/* The functions that make and change a store. They are not strict: a lost write must be an error.
 */
#include "pg/call/arguments.h"

#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"

#include "pg/functions/io.h"
#include "pg/store/compact.h"
#include "pg/store/follow.h"
#include "pg/store/walk.h"
#include "pg/store/write.h"

static Datum required(FunctionCallInfo fcinfo, int n, const char *what)
{
    if (PG_ARGISNULL(n))
        ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
                errmsg("%s must not be null", what));
    return PG_GETARG_DATUM(n);
}

static Oid store_argument(FunctionCallInfo fcinfo)
{
    return DatumGetObjectId(required(fcinfo, 0, "store"));
}

static text *key_argument(FunctionCallInfo fcinfo)
{
    return DatumGetTextPP(required(fcinfo, 1, "key"));
}

static Oid extension_schema(FunctionCallInfo fcinfo)
{
    return get_func_namespace(fcinfo->flinfo->fn_oid);
}

ISTSQL_FUNCTION(istsql_store_create)
{
    PG_RETURN_OID(
        istpg_store_create(DatumGetTextPP(required(fcinfo, 0, "name")), extension_schema(fcinfo)));
}

/* ---- Writes, with the members in each of their forms ---- */

typedef IstSet (*ReadMembers)(IstRun *run, Datum members);

static IstSet read_id(IstRun *run, Datum members)
{
    return ist_range(run, DatumGetInt64(members), DatumGetInt64(members));
}

static IstSet read_array(IstRun *run, Datum members)
{
    const IstKeys elements = istpg_elements(run, members);

    return ist_batch(ist_sort(run, elements.keys, elements.count));
}

/* An untyped literal or parameter may be meant as any of the other three. */
static IstSet read_text(IstRun *run, Datum members)
{
    const text *value = DatumGetTextPP(members);
    const char *start = VARDATA_ANY(value);
    const char *end = start + VARSIZE_ANY_EXHDR(value);

    while (start < end && isspace((unsigned char)*start))
        start++;
    if (start < end && (isdigit((unsigned char)*start) || *start == '-' || *start == '+'))
        return read_id(run, DirectFunctionCall1(int8in, CStringGetDatum(text_to_cstring(value))));
    return istpg_text_operand(run, PointerGetDatum(value));
}

typedef enum Verb {
    ADD,
    REMOVE,
    PUT
} Verb;

/* Without `read` there are no members. */
static Datum write_members(IstRun *run, FunctionCallInfo fcinfo, Verb verb, ReadMembers read)
{
    const Oid relid = store_argument(fcinfo);
    text *key = key_argument(fcinfo);
    IstStore store = istpg_store_open(relid, verb == PUT ? ISTPG_TO_REPLACE : ACL_INSERT);

    istpg_check_not_following(&store);
    if (read == NULL || !PG_ARGISNULL(2)) {
        const IstSet members = read != NULL ? read(run, PG_GETARG_DATUM(2)) : ist_empty();

        istpg_store_write(run, &store, key,
                          verb == REMOVE ? (IstChange){ist_empty(), members}
                                         : (IstChange){members, ist_empty()},
                          verb == PUT);
    }
    istpg_store_close(&store);
    PG_RETURN_VOID();
}

#define DEFINE_WRITE(name, verb, form, read)                                                       \
    ISTSQL_FUNCTION(istsql_store_##name##_##form)                                                  \
    {                                                                                              \
        return write_members(run, fcinfo, verb, read);                                             \
    }

#define DEFINE_WRITES(name, verb)                                                                  \
    DEFINE_WRITE(name, verb, set, istpg_set)                                                       \
    DEFINE_WRITE(name, verb, array, read_array)                                                    \
    DEFINE_WRITE(name, verb, id, read_id)                                                          \
    DEFINE_WRITE(name, verb, text, read_text)

DEFINE_WRITES(add, ADD)
DEFINE_WRITES(remove, REMOVE)
DEFINE_WRITES(put, PUT)

ISTSQL_FUNCTION(istsql_store_drop)
{
    return write_members(run, fcinfo, PUT, NULL);
}

/* ---- Compacting and following ---- */

static void compact_key(const IstStore *store, text *key, TupleTableSlot *newest, void *context)
{
    IstPlace place;
    IstRow row;

    istpg_row_read(store, newest, &place, &row);
    /* The usual small set: one layer that stands for all the writes. */
    if (place.since > 1 || !istpg_row_adds(&row))
        istpg_compact_fully(store, key);
}

ISTSQL_FUNCTION(istsql_store_compact)
{
    const Oid relid = store_argument(fcinfo);
    text *key = PG_NARGS() > 1 ? key_argument(fcinfo) : NULL;
    IstStore store = istpg_store_open(relid, ISTPG_TO_COMPACT);

    if (istpg_is_subscribed(relid))
        ereport(WARNING,
                errmsg("skipping store \"%s\", which a subscription writes to",
                       RelationGetRelationName(store.table)),
                errhint("Compact it on the publisher."));
    else if (key != NULL)
        istpg_compact_fully(&store, key);
    else
        /* This snapshot makes it no read to a serializable transaction. */
        istpg_each_key(&store, SnapshotSelf, compact_key, NULL);
    istpg_store_close(&store);
    PG_RETURN_VOID();
}

ISTSQL_FUNCTION(istsql_store_follow)
{
    const Oid store = store_argument(fcinfo);
    const Oid source = DatumGetObjectId(required(fcinfo, 1, "source"));
    const char *key_column = NameStr(*DatumGetName(required(fcinfo, 2, "key column")));
    const char *id_column = NameStr(*DatumGetName(required(fcinfo, 3, "id column")));

    istpg_follow(store, source, key_column, id_column, extension_schema(fcinfo));
    PG_RETURN_VOID();
}

ISTSQL_FUNCTION(istsql_store_unfollow)
{
    istpg_unfollow(store_argument(fcinfo));
    PG_RETURN_VOID();
}
