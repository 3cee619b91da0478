/*
 * Where the planner calls in. No preloading is needed: simplifying a test of membership calls its
 * support function, which loads the library before the query's first relation is looked up.
 */
#ifndef IST_PG_HOOKS_H
#define IST_PG_HOOKS_H

/* For _PG_init. */
void istpg_install_planner_hooks(void);

#endif
