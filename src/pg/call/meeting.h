/*
 * Two arguments whose common members are counted. When one of them is the same row after row, as a
 * constant, a sub-select or the outer side of a join is, it is prepared once for its place in the
 * query. This takes the call's fn_extra, and at most work_mem.
 */
#ifndef IST_PG_MEETING_H
#define IST_PG_MEETING_H

#include "pg/call/arguments.h"

#include "tree/prepared.h"

typedef enum IstQuestion {
    ISTPG_COUNT,
    ISTPG_OVERLAP,        /* `both` is only right in being zero or not */
    ISTPG_FIRST_CONTAINS, /* only right in being equal to `second` or not */
    ISTPG_SECOND_CONTAINS /* or to `first` */
} IstQuestion;

/* The members of arguments 0 and 1, both `ist`, and of both. */
IstCounts istpg_meet(IstRun *run, FunctionCallInfo fcinfo, IstQuestion question);

/* The same, exact, with no run. False unless each is a small value or is prepared. */
bool istpg_meet_at_once(FunctionCallInfo fcinfo, IstCounts *counts);

/* Defines a function that SQL calls. Braces follow, in which `counts` is in scope. */
#define ISTSQL_MEETING(name, question)                                                             \
    static inline Datum name##_answer(IstCounts counts);                                           \
    static Datum name##_body(IstRun *run, FunctionCallInfo fcinfo)                                 \
    {                                                                                              \
        return name##_answer(istpg_meet(run, fcinfo, question));                                   \
    }                                                                                              \
    PG_FUNCTION_INFO_V1(name);                                                                     \
    Datum name(PG_FUNCTION_ARGS)                                                                   \
    {                                                                                              \
        IstCounts counts;                                                                          \
        return istpg_meet_at_once(fcinfo, &counts) ? name##_answer(counts)                         \
                                                   : istpg_call(name##_body, fcinfo);              \
    }                                                                                              \
    static inline Datum name##_answer(IstCounts counts)

#endif
