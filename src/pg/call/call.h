/*
 * The wrapper around every call from SQL. A body gets a fresh run, which is released however the
 * body ends, and checked when it returns. The body may palloc and ereport (bridge/errors.h).
 */
#ifndef IST_PG_CALL_H
#define IST_PG_CALL_H

#include "pg/bridge/errors.h"
#include "pg/bridge/memory.h"

typedef Datum (*IstSqlBody)(IstRun *run, FunctionCallInfo fcinfo);

Datum istpg_call(IstSqlBody body, FunctionCallInfo fcinfo);

/* Defines a function that SQL calls. Braces follow, in which `run` and `fcinfo` are in scope. */
#define ISTSQL_FUNCTION(name)                                                                      \
    static Datum name##_body(IstRun *run, FunctionCallInfo fcinfo);                                \
    PG_FUNCTION_INFO_V1(name);                                                                     \
    Datum name(PG_FUNCTION_ARGS)                                                                   \
    {                                                                                              \
        return istpg_call(name##_body, fcinfo);                                                    \
    }                                                                                              \
    static Datum name##_body(IstRun *run, FunctionCallInfo fcinfo)

/* The same wrapper for code that the function manager does not call. Calls may nest. */
void istpg_with_run(void (*body)(IstRun *run, void *context), void *context);

#endif
