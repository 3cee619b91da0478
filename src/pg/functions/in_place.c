/* Lets PL/pgSQL pass the variable itself to the `s := s | k` that changes it (call/expanded.h). */
#include "pg/compat.h"

#include "nodes/supportnodes.h"

/*
 * The functions change their first argument only when they succeed, and their second may be the
 * same variable.
 */
PG_FUNCTION_INFO_V1(istsql_change_support);
Datum istsql_change_support(PG_FUNCTION_ARGS)
{
    const Node *request = (const Node *)PG_GETARG_POINTER(0);
    const List *arguments = istpg_in_place_arguments(request);
    const Param *first = arguments != NIL ? linitial(arguments) : NULL;

    if (first == NULL || !IsA(first, Param) || first->paramkind != PARAM_EXTERN ||
        first->paramid != istpg_in_place_variable(request))
        PG_RETURN_POINTER(NULL);
    PG_RETURN_POINTER(first);
}
