#include "pg/call/returns.h"

#include "plpgsql.h"
#include "utils/expandeddatum.h"

static bool (*is_guarded)(Datum expanded);

/* The result is in the caller's memory by now. */
static void on_return(PLpgSQL_execstate *state, PLpgSQL_function *function)
{
    if (function->fn_is_trigger == PLPGSQL_NOT_TRIGGER && function->fn_rettyplen == -1 &&
        !state->retisset && !state->retistuple && !state->retisnull && state->retval != 0 &&
        VARATT_IS_EXTERNAL_EXPANDED_RW(DatumGetPointer(state->retval)) && is_guarded(state->retval))
        state->retval = MakeExpandedObjectReadOnlyInternal(state->retval);
}

bool istpg_guard_returns(bool (*is_ours)(Datum expanded))
{
    static PLpgSQL_plugin plugin = {.func_end = on_return};
    static PLpgSQL_plugin **place;

    if (!ISTPG_FUNCTIONS_FREE_ARGUMENTS)
        return true;
    if (place == NULL)
        place = (PLpgSQL_plugin **)find_rendezvous_variable("PLpgSQL_plugin");
    if (*place == NULL) {
        is_guarded = is_ours;
        *place = &plugin;
    }
    return *place == &plugin;
}
