#include "pg/planner/hooks.h"

#include "pg/planner/executor.h"
#include "pg/planner/listing.h"
#include "pg/planner/once.h"
#include "pg/planner/paths.h"
#include "pg/planner/pruning.h"

#include "optimizer/cost.h"
#include "optimizer/paths.h"
#include "optimizer/plancat.h"

static get_relation_info_hook_type next_relation_hook;
static set_rel_pathlist_hook_type next_paths_hook;

static void on_relation(PlannerInfo *root, Oid table, bool is_parent, RelOptInfo *rel)
{
    if (next_relation_hook != NULL)
        next_relation_hook(root, table, is_parent, rel);
    istpg_list_constants(root, rel);
    if (rel->reloptkind == RELOPT_OTHER_MEMBER_REL && enable_partition_pruning)
        istpg_prune_now(root, rel);
}

static void on_paths(PlannerInfo *root, RelOptInfo *rel, Index relid, RangeTblEntry *entry)
{
    if (!IS_DUMMY_REL(rel)) {
        istpg_compute_sets_once(root, rel);
        if (rel->indexlist != NIL && !entry->inh && entry->tablesample == NULL)
            istpg_add_index_paths(root, rel);
        if (rel->reloptkind == RELOPT_BASEREL && IS_PARTITIONED_REL(rel) &&
            enable_partition_pruning)
            istpg_prune_at_run_time(root, rel);
    }
    if (next_paths_hook != NULL)
        next_paths_hook(root, rel, relid, entry);
}

void istpg_install_planner_hooks(void)
{
    RegisterCustomScanMethods(&istpg_scan_methods);
    next_relation_hook = get_relation_info_hook;
    get_relation_info_hook = on_relation;
    next_paths_hook = set_rel_pathlist_hook;
    set_rel_pathlist_hook = on_paths;
}
