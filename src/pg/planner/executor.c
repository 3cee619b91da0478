#include "pg/planner/executor.h"

#include "access/itup.h"
#include "access/relscan.h"
#include "access/visibilitymap.h"
#include "catalog/pg_am.h"
#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "storage/bufmgr.h"
#include "storage/predicate.h"
#include "utils/builtins.h"
#include "utils/rel.h"

#include "pg/planner/clauses.h"
#include "pg/planner/lookups.h"
#include "pg/planner/walk.h"

typedef enum Progress {
    NOT_STARTED,
    RUNNING,
    FINISHED
} Progress;

typedef struct SetScan {
    CustomScanState node;
    /* The child's plan. It lies here so that the child's callbacks can find the rest. */
    union {
        Plan plan;
        IndexScan plain;
        IndexOnlyScan only;
    } child_plan;
    ScanState *child;
    ExprState *tests;
    List *sets;            /* an ExprState for each */
    ExprContext *per_scan; /* holds their values */
    IstScanTarget target;
    IstBtreeWalk *walk; /* one of these, from the first start */
    IstLookups *lookups;
    ExprState *hashed_key;
    ScanDirection order;
    bool may_go_back;
    bool has_names; /* columns of type name, which a btree keeps as C strings */
    bool conditions_ready;
    Progress progress;
} SetScan;

static SetScan *scan_of(const ScanState *child)
{
    return (SetScan *)((char *)child->ps.plan - offsetof(SetScan, child_plan));
}

/* ---- Rows ---- */

/* False if a set is NULL or empty. */
static bool start(SetScan *scan)
{
    MemoryContext memory = scan->per_scan->ecxt_per_tuple_memory;

    for (int i = 0; i < scan->target.set_count; i++) {
        IstMembers *members = &scan->target.sets[i].members;
        bool is_null;
        const Datum set =
            ExecEvalExprSwitchContext(list_nth(scan->sets, i), scan->per_scan, &is_null);

        if (is_null)
            return false;
        istpg_members_open(members, set, scan->target.query, memory);
        if (members->count == 0)
            return false;
    }
    if (scan->hashed_key != NULL) {
        if (scan->lookups == NULL)
            scan->lookups = istpg_lookups_create(&scan->target, scan->hashed_key,
                                                 scan->node.ss.ps.ps_ExprContext);
        istpg_lookups_start(scan->lookups);
    } else {
        if (scan->walk == NULL)
            scan->walk = istpg_btree_walk_create(&scan->target);
        istpg_btree_walk_start(scan->walk, memory);
    }
    return true;
}

static IndexScanDesc next_entry(SetScan *scan)
{
    const bool forward = ScanDirectionIsBackward(scan->order) ==
                         ScanDirectionIsBackward(scan->target.query->es_direction);

    return istpg_btree_walk_next(scan->walk,
                                 forward ? ForwardScanDirection : BackwardScanDirection);
}

/* A query's snapshot sees at most one row of an entry. */
static bool fetch_from_table(SetScan *scan, TupleTableSlot *slot)
{
    for (IndexScanDesc entry; (entry = next_entry(scan)) != NULL;) {
        if (index_fetch_heap(entry, slot))
            return true;
    }
    return false;
}

static bool is_name_column(Relation index, int column)
{
    return column < IndexRelationGetNumberOfKeyAttributes(index) &&
           index->rd_opcintype[column] == NAMEOID &&
           TupleDescAttr(RelationGetDescr(index), column)->atttypid == CSTRINGOID;
}

static void store_entry(const SetScan *scan, IndexScanDesc entry, TupleTableSlot *slot)
{
    ExecClearTuple(slot);
    index_deform_tuple(entry->xs_itup, entry->xs_itupdesc, slot->tts_values, slot->tts_isnull);
    for (int i = 0; scan->has_names && i < entry->xs_itupdesc->natts; i++) {
        if (is_name_column(scan->target.index, i) && !slot->tts_isnull[i]) {
            Name name = MemoryContextAlloc(scan->child->ps.ps_ExprContext->ecxt_per_tuple_memory,
                                           NAMEDATALEN);

            namestrcpy(name, DatumGetCString(slot->tts_values[i]));
            slot->tts_values[i] = NameGetDatum(name);
        }
    }
    ExecStoreVirtualTuple(slot);
    /* For WHERE CURRENT OF. */
    slot->tts_tid = entry->xs_heaptid;
    slot->tts_tableOid = RelationGetRelid(scan->target.table);
}

static bool fetch_from_index(SetScan *scan, TupleTableSlot *slot)
{
    IndexOnlyScanState *child = (IndexOnlyScanState *)scan->child;

    for (IndexScanDesc entry; (entry = next_entry(scan)) != NULL;) {
        const BlockNumber page = ItemPointerGetBlockNumber(&entry->xs_heaptid);

        if (VM_ALL_VISIBLE(scan->target.table, page, &child->ioss_VMBuffer)) {
            /* A visit to the row would have taken a serializable transaction's lock. */
            PredicateLockPage(scan->target.table, page, scan->target.query->es_snapshot);
        } else {
            InstrCountTuples2(child, 1);
            if (!index_fetch_heap(entry, child->ioss_TableSlot))
                continue;
            ExecClearTuple(child->ioss_TableSlot);
        }
        store_entry(scan, entry, slot);
        return true;
    }
    return false;
}

static TupleTableSlot *next_row(ScanState *child)
{
    SetScan *scan = scan_of(child);
    TupleTableSlot *slot = child->ss_ScanTupleSlot;

    if (scan->progress == NOT_STARTED)
        scan->progress = start(scan) ? RUNNING : FINISHED;
    if (scan->progress == RUNNING) {
        if (scan->lookups != NULL        ? istpg_lookups_next(scan->lookups, slot)
            : IsA(child, IndexScanState) ? fetch_from_table(scan, slot)
                                         : fetch_from_index(scan, slot))
            return slot;
        /* Or every partition would hold its copy of the set until the query ends. */
        if (!scan->may_go_back) {
            scan->progress = FINISHED;
            ResetExprContext(scan->per_scan);
        }
    }
    return ExecClearTuple(slot);
}

/* For a row that another transaction has changed under an UPDATE, a DELETE or a row lock. */
static bool recheck_row(ScanState *child, TupleTableSlot *slot)
{
    ExprContext *row = child->ps.ps_ExprContext;

    if (!IsA(child, IndexScanState))
        elog(ERROR, "an index-only scan cannot recheck a row");
    row->ecxt_scantuple = slot;
    return ExecQualAndReset(((IndexScanState *)child)->indexqualorig, row) &&
           ExecQualAndReset(scan_of(child)->tests, row);
}

static TupleTableSlot *run_child(PlanState *child)
{
    return ExecScan((ScanState *)child, next_row, recheck_row);
}

/* ---- The node ---- */

/* The child has no index scan of its own, so a rescan only computes its conditions. */
static void rescan(CustomScanState *node)
{
    SetScan *scan = (SetScan *)node;

    if (node->ss.ps.chgParam != NULL)
        UpdateChangedParamSet(&scan->child->ps, node->ss.ps.chgParam);
    ExecReScan(&scan->child->ps);
    ResetExprContext(scan->per_scan);
    scan->conditions_ready = true;
    scan->progress = NOT_STARTED;
}

static TupleTableSlot *run(CustomScanState *node)
{
    SetScan *scan = (SetScan *)node;

    if (!scan->conditions_ready)
        rescan(node);
    return ExecProcNode(&scan->child->ps);
}

/* The tests join the child's conditions only now, for EXPLAIN to show. */
static void adopt_child(SetScan *scan, Plan *plan, List *tests, int flags)
{
    IstScanTarget *target = &scan->target;

    if (IsA(plan, IndexScan))
        scan->child_plan.plain = *(IndexScan *)plan;
    else
        scan->child_plan.only = *castNode(IndexOnlyScan, plan);
    scan->child = (ScanState *)ExecInitNode(&scan->child_plan.plan, target->query, flags);
    ExecSetExecProcNode(&scan->child->ps, run_child);
    target->table = scan->child->ss_currentRelation;

    if (IsA(plan, IndexScan)) {
        IndexScanState *child = (IndexScanState *)scan->child;
        IndexScan *plain = &scan->child_plan.plain;

        target->index = child->iss_RelationDesc;
        target->conditions = child->iss_ScanKeys;
        target->condition_count = child->iss_NumScanKeys;
        target->counters = istpg_index_counters(child->iss_Instrument);
        scan->order = plain->indexorderdir;
        scan->conditions_ready = child->iss_NumRuntimeKeys == 0;
        plain->indexqualorig = list_concat_copy(plain->indexqualorig, tests);
    } else {
        IndexOnlyScanState *child = (IndexOnlyScanState *)scan->child;
        IndexOnlyScan *only = &scan->child_plan.only;

        target->index = child->ioss_RelationDesc;
        target->conditions = child->ioss_ScanKeys;
        target->condition_count = child->ioss_NumScanKeys;
        target->counters = istpg_index_counters(child->ioss_Instrument);
        scan->order = only->indexorderdir;
        scan->conditions_ready = child->ioss_NumRuntimeKeys == 0;
        only->indexqual = list_concat_copy(only->indexqual, tests);
    }
}

static void prepare_sets(SetScan *scan, const CustomScan *plan)
{
    IstScanTarget *target = &scan->target;

    target->set_count = list_length(plan->custom_exprs);
    target->sets = palloc0(target->set_count * sizeof(IstSetKey));
    for (int i = 0; i < target->set_count; i++) {
        const List *use = list_nth(plan->custom_private, i);
        IstMembership test;

        if (!istpg_split_membership(istpg_call_arguments(list_nth(plan->custom_exprs, i)), &test))
            elog(ERROR, "the scan's condition is not a test of membership");
        target->sets[i] = (IstSetKey){.column = (AttrNumber)(linitial_int(use) + 1),
                                      .role = (IstRole)lsecond_int(use),
                                      .most_lookups = lthird_int(use)};
        scan->sets = lappend(scan->sets, ExecInitExpr((Expr *)test.set, &scan->node.ss.ps));
        if (target->index->rd_rel->relam == HASH_AM_OID)
            scan->hashed_key = ExecInitExpr((Expr *)test.key, &scan->child->ps);
    }
    for (int i = 0; i < RelationGetNumberOfAttributes(target->index); i++)
        scan->has_names |= is_name_column(target->index, i);
}

static void begin(CustomScanState *node, EState *query, int flags)
{
    SetScan *scan = (SetScan *)node;
    PlanState *self = &node->ss.ps;
    const CustomScan *plan = (CustomScan *)self->plan;

    scan->target.query = query;
    scan->may_go_back = flags & EXEC_FLAG_BACKWARD;
    adopt_child(scan, linitial(plan->custom_plans), plan->custom_exprs, flags);
    node->custom_ps = list_make1(scan->child);

    /* The child's slots are handed up as they are. */
    node->ss.ss_ScanTupleSlot = scan->child->ss_ScanTupleSlot;
    self->resultops = ExecGetResultSlotOps(&scan->child->ps, &self->resultopsfixed);
    self->resultopsset = true;

    /* This also checks that the user may call what the query names. */
    scan->tests = ExecInitQual(plan->custom_exprs, &scan->child->ps);
    scan->per_scan = CreateExprContext(query);
    if (!(flags & EXEC_FLAG_EXPLAIN_ONLY))
        prepare_sets(scan, plan);
}

static void end(CustomScanState *node)
{
    SetScan *scan = (SetScan *)node;

    if (scan->walk != NULL)
        istpg_btree_walk_end(scan->walk);
    if (scan->lookups != NULL)
        istpg_lookups_end(scan->lookups);
    ExecEndNode(&scan->child->ps);
}

static Node *create_state(CustomScan *plan)
{
    static const CustomExecMethods methods = {.CustomName = ISTPG_SCAN_NAME,
                                              .BeginCustomScan = begin,
                                              .ExecCustomScan = run,
                                              .EndCustomScan = end,
                                              .ReScanCustomScan = rescan};
    SetScan *scan = (SetScan *)newNode(sizeof(SetScan), T_CustomScanState);

    scan->node.methods = &methods;
    return (Node *)scan;
}

const CustomScanMethods istpg_scan_methods = {.CustomName = ISTPG_SCAN_NAME,
                                              .CreateCustomScanState = create_state};
