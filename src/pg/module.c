/* What loading the library does. It starts no thread, so the postmaster may preload it. */
#include "pg/compat.h"

#include "pg/fetch/fixed.h"
#include "pg/planner/hooks.h"
#include "pg/fetch/reuse.h"
#include "pg/settings.h"

ISTPG_MODULE_MAGIC;

/* NOLINTNEXTLINE(bugprone-reserved-identifier,cert-dcl*): the server chooses this name. */
ISTPG_INIT_DECLARATION

void _PG_init(void)
{
    istpg_define_settings();
    istpg_watch_executor();
    istpg_reuse_watch_changes();
    istpg_install_planner_hooks();
}
