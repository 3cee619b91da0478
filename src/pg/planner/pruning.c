#include "pg/planner/pruning.h"

#include "catalog/partition.h"
#include "catalog/pg_opfamily.h"
#include "catalog/pg_type.h"
#include "common/hashfn.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/appendinfo.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "optimizer/planmain.h"
#include "optimizer/restrictinfo.h"
#include "partitioning/partbounds.h"
#include "partitioning/partprune.h"
#include "utils/fmgroids.h"
#include "utils/fmgrprotos.h"
#include "utils/guc.h"

#include "pg/call/arguments.h"
#include "pg/planner/clauses.h"
#include "pg/planner/once.h"

/* A hash's witness costs about a hash for each partition, so all of them cost the square. */
#define MAX_MODULUS 1024

/* With this many members for each hash partition, too few would be pruned to pay for looking. */
#define MAX_MEMBERS_PER_REMAINDER 4

/* Witnesses are found at each start of a scan. Beyond this they cost more than the partition. */
#define MAX_WITNESSES_PER_PARTITION 16

/* ---- Witnesses ---- */

static int64 remainder_of(int64 key, int64 modulus)
{
    const Datum hash = DirectFunctionCall2(hashint8extended, Int64GetDatum(key),
                                           UInt64GetDatum(HASH_PARTITION_SEED));

    return (int64)(hash_combine64(0, DatumGetUInt64(hash)) % (uint64)modulus);
}

/* False only if no member has the remainder. */
static bool find_hashed(IstRun *run, const IstSet *set, int64 modulus, int64 remainder,
                        int64_t *witness)
{
    if (ist_count(set) > (uint64)modulus * MAX_MEMBERS_PER_REMAINDER) {
        for (*witness = 0; remainder_of(*witness, modulus) != remainder;)
            ++*witness;
        return true;
    }

    int64_t *members = istpg_scratch(run, (ist_count(set) + 1) * sizeof(int64_t));

    ist_flatten(run, set, 0, ist_count(set), members);
    istpg_check(run);
    for (uint64 i = 0; i < ist_count(set); i++) {
        *witness = members[i];
        if (remainder_of(*witness, modulus) == remainder)
            return true;
    }
    return false;
}

ISTSQL_FUNCTION(istsql_plan_hashed)
{
    const int64 modulus = PG_GETARG_INT64(1);
    const int64 remainder = PG_GETARG_INT64(2);
    const IstSet set = istpg_set_arg(run, fcinfo, 0, 1);
    int64_t witness = 0;

    if (modulus < 1 || modulus > MAX_MODULUS)
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("modulus must be between 1 and %d", MAX_MODULUS));
    fcinfo->isnull = remainder < 0 || remainder >= modulus ||
                     !find_hashed(run, &set, modulus, remainder, &witness);
    PG_RETURN_INT64(witness);
}

ISTSQL_FUNCTION(istsql_plan_ceil)
{
    const IstSet set = istpg_set_arg(run, fcinfo, 0, 1);
    int64_t witness = 0;

    fcinfo->isnull = !ist_ceil(run, &set, PG_GETARG_INT64(1), &witness);
    PG_RETURN_INT64(witness);
}

/* ---- Where a table is cut ---- */

/* One condition prunes at every level that has its key, so its witnesses must serve them all. */
typedef struct Cuts {
    List *bounds; /* as constants */
    int modulus;
    int partitions;
    bool unknown; /* some level uses the key in a way that they cannot serve */
} Cuts;

static void add_bounds(Cuts *cuts, const RelOptInfo *table)
{
    const PartitionBoundInfoData *bounds = table->boundinfo;
    /* Is the key right above a bound in another partition than the bound itself? */
    const bool points = table->part_scheme->partnatts > 1 ||
                        (bounds->strategy == PARTITION_STRATEGY_LIST && bounds->default_index >= 0);

    if (cuts->bounds == NIL)
        cuts->bounds = list_make1(istpg_bigint(PG_INT64_MIN));
    for (int i = 0; i < bounds->ndatums; i++) {
        if (bounds->kind != NULL && bounds->kind[i][0] != PARTITION_RANGE_DATUM_VALUE)
            continue;

        const int64 bound =
            istpg_integer_of(bounds->datums[i][0], table->part_scheme->partopcintype[0]);

        cuts->bounds = lappend(cuts->bounds, istpg_bigint(bound));
        if (points && bound < PG_INT64_MAX)
            cuts->bounds = lappend(cuts->bounds, istpg_bigint(bound + 1));
    }
}

static void add_level(Cuts *cuts, const RelOptInfo *table, Node *key)
{
    const PartitionSchemeData *scheme = table->part_scheme;

    while (IsA(key, RelabelType))
        key = (Node *)((RelabelType *)key)->arg;
    for (int column = 0; column < scheme->partnatts; column++) {
        if (!equal(key, linitial(table->partexprs[column])))
            continue;
        cuts->partitions += table->nparts;
        if (column == 0 && scheme->partopfamily[0] == INTEGER_BTREE_FAM_OID)
            add_bounds(cuts, table);
        else if (scheme->strategy == PARTITION_STRATEGY_HASH && scheme->partnatts == 1 &&
                 (scheme->partsupfunc[0].fn_oid == F_HASHINT8EXTENDED ||
                  scheme->partsupfunc[0].fn_oid == F_HASHINT4EXTENDED ||
                  scheme->partsupfunc[0].fn_oid == F_HASHINT2EXTENDED) &&
                 (cuts->modulus == 0 || cuts->modulus == table->boundinfo->nindexes))
            cuts->modulus = table->boundinfo->nindexes;
        else
            cuts->unknown = true;
    }
}

static void add_all_levels(PlannerInfo *root, Cuts *cuts, const RelOptInfo *table, Node *key)
{
    add_level(cuts, table, key);
    for (int i = 0; i < table->nparts; i++) {
        RelOptInfo *partition = table->part_rels[i];

        if (partition != NULL && IS_PARTITIONED_REL(partition))
            add_all_levels(
                root, cuts, partition,
                adjust_appendrel_attrs(root, key, 1, &root->append_rel_array[partition->relid]));
    }
}

static int count_witnesses(const Cuts *cuts)
{
    if (cuts->unknown || (cuts->modulus > 0 && cuts->bounds != NIL) || cuts->modulus > MAX_MODULUS)
        return 0;
    return cuts->modulus + list_length(cuts->bounds);
}

/* ---- Conditions ---- */

typedef struct Pruning {
    PlannerInfo *root;
    RelOptInfo *table;
} Pruning;

static Expr *any_of(Node *key, List *witnesses)
{
    if (witnesses == NIL)
        witnesses = list_make1(makeNullConst(INT8OID, -1, InvalidOid));
    return istpg_any_condition(key, istpg_array_of(INT8OID, witnesses));
}

/* The conditions that have a test, each with witnesses in its place. */
static List *with_witnesses(Pruning *pruning, List *conditions, IstReplaceTest replace)
{
    List *result = NIL;
    ListCell *cell;

    foreach (cell, conditions) {
        Node *condition = (Node *)lfirst_node(RestrictInfo, cell)->clause;
        Node *replaced = istpg_replace_tests(condition, replace, pruning);

        if (replaced != condition) {
            RestrictInfo *info = make_simple_restrictinfo(pruning->root, (Expr *)replaced);

            /* It must not count twice in an estimate. */
            info->norm_selec = 1;
            info->outer_selec = 1;
            result = lappend(result, info);
        }
    }
    return result;
}

typedef struct Finding {
    const Cuts *cuts;
    Datum set;
    List *witnesses;
} Finding;

static void find_witnesses(IstRun *run, void *context)
{
    Finding *finding = context;
    const Cuts *cuts = finding->cuts;
    const IstSet set = istpg_set(run, finding->set);

    for (int i = 0; i < count_witnesses(cuts); i++) {
        int64_t witness;
        const bool found =
            cuts->modulus > 0
                ? find_hashed(run, &set, cuts->modulus, i, &witness)
                : ist_ceil(run, &set,
                           DatumGetInt64(list_nth_node(Const, cuts->bounds, i)->constvalue),
                           &witness);

        istpg_check(run);
        if (found)
            finding->witnesses = lappend(finding->witnesses, istpg_bigint(witness));
    }
}

static Expr *witnesses_of_constant(Expr *test, const IstMembership *membership, void *context)
{
    const Const *set = (Const *)membership->set;
    Cuts cuts = {0};

    if (!IsA(set, Const) || set->constisnull)
        return NULL;
    add_level(&cuts, ((Pruning *)context)->table, membership->key);
    if (count_witnesses(&cuts) == 0)
        return NULL;

    Finding finding = {&cuts, set->constvalue, NIL};

    istpg_with_run(find_witnesses, &finding);
    return (Expr *)eval_const_expressions(NULL, (Node *)any_of(membership->key, finding.witnesses));
}

/* No hook comes between a table's conditions and its partitions, so the last prunes them all. */
void istpg_prune_now(PlannerInfo *root, RelOptInfo *partition)
{
    RelOptInfo *table =
        root->simple_rel_array[root->append_rel_array[partition->relid]->parent_relid];

    if (table->part_rels == NULL || bms_is_empty(table->live_parts))
        return;

    const int last = bms_prev_member(table->live_parts, -1);
    const int before_last = bms_prev_member(table->live_parts, last);
    Pruning pruning = {root, table};

    if (before_last >= 0 && table->part_rels[before_last] == NULL)
        return;

    RelOptInfo witnessed = *table;

    witnessed.baserestrictinfo =
        with_witnesses(&pruning, table->baserestrictinfo, witnesses_of_constant);
    if (witnessed.baserestrictinfo == NIL)
        return;
    /* A witness for the default partition may lie outside this table's own bounds. */
    witnessed.partition_qual = NIL;

    const Bitmapset *pruned =
        bms_difference(table->live_parts, prune_append_rel_partitions(&witnessed));

    for (int i = -1; (i = bms_next_member(pruned, i)) >= 0;)
        mark_dummy_rel(i == last ? partition : table->part_rels[i]);
}

static Expr *calls_for_witnesses(Expr *test, const IstMembership *membership, void *context)
{
    const Pruning *pruning = context;
    Node *set = membership->set;
    List *calls = NIL;
    Cuts cuts = {0};

    if (IsA(set, Const) || !istpg_is_at_hand(set) || contain_subplans(set) ||
        !istpg_set_precedes_scan(pruning->root, set, pruning->table))
        return NULL;
    add_all_levels(pruning->root, &cuts, pruning->table, membership->key);

    const int count = count_witnesses(&cuts);

    if (count == 0 || count > cuts.partitions * MAX_WITNESSES_PER_PARTITION)
        return NULL;

    const Oid function =
        cuts.modulus > 0 ? istpg_find_helper(pruning->root, "ist_plan_hashed", istsql_plan_hashed)
                         : istpg_find_helper(pruning->root, "ist_plan_ceil", istsql_plan_ceil);

    if (!OidIsValid(function))
        return NULL;
    /* The planner does not look for functions in the steps of pruning. */
    record_plan_function_dependency(pruning->root, function);
    for (int i = 0; i < count; i++) {
        List *arguments = cuts.modulus > 0
                              ? list_make3(set, istpg_bigint(cuts.modulus), istpg_bigint(i))
                              : list_make2(set, list_nth(cuts.bounds, i));

        calls = lappend(calls, istpg_call_helper(function, INT8OID, arguments));
    }
    return any_of(membership->key, calls);
}

/* The partitions have their own copies of the conditions by now, and only those are evaluated. */
void istpg_prune_at_run_time(PlannerInfo *root, RelOptInfo *table)
{
    Pruning pruning = {root, table};
    ListCell *cell;

    /* Citus may copy a table's conditions into a query of its own, where they must be true. */
    if (GetConfigOption("citus.version", true, false) != NULL)
        return;
    table->baserestrictinfo =
        list_concat(table->baserestrictinfo,
                    with_witnesses(&pruning, table->baserestrictinfo, calls_for_witnesses));
    foreach (cell, table->ppilist) {
        ParamPathInfo *join = lfirst(cell);

        join->ppi_clauses = list_concat(
            join->ppi_clauses, with_witnesses(&pruning, join->ppi_clauses, calls_for_witnesses));
    }
}
