/* postgres.h, and every difference between PostgreSQL 15 to 18. Include it first. */
#ifndef IST_PG_COMPAT_H
#define IST_PG_COMPAT_H

#include "postgres.h"

/* FirstNormalObjectId, which other headers brought along before 19. */
#include "access/transam.h"
#include "fmgr.h"

#if PG_VERSION_NUM < 150000
#error "ist needs PostgreSQL 15 or later"
#endif

#if defined(WORDS_BIGENDIAN) || SIZEOF_VOID_P != 8
#error "ist needs a little-endian, 64-bit machine"
#endif

#if PG_VERSION_NUM >= 160000
#include "nodes/miscnodes.h"
#include "varatt.h"
#define ISTPG_INIT_DECLARATION
#define istpg_owns_table(relid) object_ownercheck(RelationRelationId, relid, GetUserId())
#else
#define istpg_owns_table(relid) pg_class_ownercheck(relid, GetUserId())
/* Input errors are always hard, and modules declare their own entry point. */
#define errsave(context, ...)                                                                      \
    do {                                                                                           \
        (void)(context);                                                                           \
        ereport(ERROR, __VA_ARGS__);                                                               \
    } while (0)
#define ereturn(context, value, ...)                                                               \
    do {                                                                                           \
        errsave(context, __VA_ARGS__);                                                             \
        return value;                                                                              \
    } while (0)
#define ISTPG_INIT_DECLARATION extern PGDLLEXPORT void _PG_init(void);
#endif

/* A pointer to a value on disk. Later versions rename it and widen va_valueid. */
typedef struct varatt_external IstToastPointer;

#if PG_VERSION_NUM >= 170000
#define istpg_estimate_array_length(root, array) estimate_array_length(root, array)
#define istpg_statistics_target(column) ((column)->attstattarget)
#else
#define istpg_statistics_target(column) ((column)->attr->attstattarget)
#define istpg_estimate_array_length(root, array) ((void)(root), estimate_array_length(array))
#endif

/*
 * From 17 on a btree takes `= ANY (...)` in one pass, in order, on any column. Before, it descends
 * for each element, and keeps its order only if each earlier column has one value.
 */
#define ISTPG_BTREE_WALKS_ARRAYS (PG_VERSION_NUM >= 170000)

#if PG_VERSION_NUM >= 160000
#define istpg_execute_check(function, role)                                                        \
    object_aclcheck(ProcedureRelationId, function, role, ACL_EXECUTE)
#else
#define istpg_execute_check(function, role) pg_proc_aclcheck(function, role, ACL_EXECUTE)
#endif

/* Where an index scan counts its searches for EXPLAIN. */
/* From 18, PL/pgSQL takes over a read-write argument of any type, and not only an array. */
#define ISTPG_FUNCTIONS_FREE_ARGUMENTS (PG_VERSION_NUM >= 180000)

#if PG_VERSION_NUM >= 180000
#define istpg_index_counters(field) (&(field))
#define istpg_attach_counters(scan, counters) ((scan)->instrument = (counters))
#else
#define istpg_index_counters(field) NULL
#define istpg_attach_counters(scan, counters) ((void)0)
#endif

#if PG_VERSION_NUM >= 180000
#define istpg_vacuum_delay_point() vacuum_delay_point(true)
#define istpg_init_toast_snapshot(snapshot) (*(snapshot) = *get_toast_snapshot())
#define istpg_index_beginscan(table, index, snapshot, keys)                                        \
    index_beginscan(table, index, snapshot, NULL, keys, 0)
#define ISTPG_MODULE_MAGIC PG_MODULE_MAGIC_EXT(.name = "ist", .version = "1.1")
#define ISTPG_EXECUTOR_RUN_PARAMETERS QueryDesc *query, ScanDirection direction, uint64 count
#define ISTPG_EXECUTOR_RUN_ARGUMENTS query, direction, count
#else
#define istpg_vacuum_delay_point() vacuum_delay_point()
#define istpg_init_toast_snapshot(snapshot) init_toast_snapshot(snapshot)
#define istpg_index_beginscan(table, index, snapshot, keys)                                        \
    index_beginscan(table, index, snapshot, keys, 0)
#define ISTPG_MODULE_MAGIC PG_MODULE_MAGIC
#define ISTPG_EXECUTOR_RUN_PARAMETERS                                                              \
    QueryDesc *query, ScanDirection direction, uint64 count, bool execute_once
#define ISTPG_EXECUTOR_RUN_ARGUMENTS query, direction, count, execute_once
#endif

#endif
