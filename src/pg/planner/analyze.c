/*
 * ANALYZE for `ist` columns; statistics.h says what it stores.
 *
 * A first pass over the sampled rows takes a bounded number of members from each and picks the most
 * common as candidates. A second counts the rows that hold each candidate. Neither unpacks a large
 * set, and large values are read only up to a budget of bytes.
 */
#include "pg/call/arguments.h"
#include "pg/planner/statistics.h"

#include "access/detoast.h"
#include "catalog/pg_statistic.h"
#include "catalog/pg_type.h"
#include "commands/vacuum.h"
#include "common/pg_prng.h"
#include "miscadmin.h"
#include "utils/typcache.h"

#include "parallel/primitives.h"

/* For each unit of the statistics target, which is 100 by default. More is slower, and finer. */
#define COMMON_MEMBERS_PER_TARGET 20
#define GATHERED_KEYS_PER_TARGET 10000
#define WIDE_BYTES_PER_TARGET (1024.0 * 1024.0)

/* Caps the first pass's memory at high targets. */
#define MAX_GATHERED_KEYS 20000000

/* Values above this size share the budget of bytes; all smaller ones are read. */
#define WIDE_VALUE_BYTES 8192

/* Members that are not common, counted to learn how often such a member occurs. */
#define CONTROL_MEMBERS 200

typedef struct Row {
    Datum value;
    double weight; /* the sampled rows that it stands for */
    uint64_t members;
} Row;

typedef struct Candidate {
    int64_t key;
    double rows;
    bool common; /* or else a control */
} Candidate;

typedef struct Analysis {
    int target;
    Row *rows;
    int row_count;
    double total_weight;
    Row *current;
    pg_prng_state random;

    int64_t *keys; /* the gathered members, and later the candidates' keys */
    size_t key_count;
    size_t quota; /* members gathered from one row */

    Candidate *candidates; /* ascending */
    size_t candidate_count;
    double rare_seen; /* distinct gathered members that are not common, */
    double rare_once; /* those of them that occurred once, */
    double rare_hits; /* and all their occurrences */
} Analysis;

/* What std_typanalyze() set up. */
typedef struct StandardAnalysis {
    AnalyzeAttrComputeStatsFunc compute;
    void *data;
} StandardAnalysis;

#define ORDER(a, b) (((a) > (b)) - ((a) < (b)))

static int by_value(const void *a, const void *b)
{
    CHECK_FOR_INTERRUPTS();
    return ORDER(*(const int64_t *)a, *(const int64_t *)b);
}

static int by_key(const void *a, const void *b)
{
    return ORDER(((const Candidate *)a)->key, ((const Candidate *)b)->key);
}

static int by_falling_rows(const void *a, const void *b)
{
    int order = ORDER(((const Candidate *)b)->rows, ((const Candidate *)a)->rows);

    CHECK_FOR_INTERRUPTS();
    return order != 0 ? order : by_key(a, b);
}

static int by_members(const void *a, const void *b)
{
    return ORDER(((const Row *)a)->members, ((const Row *)b)->members);
}

/* Keeps every narrow value, and a wide one with a chance that falls as its size grows. */
static void choose_rows(Analysis *analysis, VacAttrStats *stats, AnalyzeAttrFetchFunc fetch,
                        int sampled)
{
    Row *rows = palloc(sampled * sizeof(Row));
    int present = 0;
    int wide = 0;

    for (int i = 0; i < sampled; i++) {
        bool is_null;
        Datum value = fetch(stats, i, &is_null);

        if (is_null)
            continue;
        rows[present++] = (Row){.value = value, .weight = 1};
        wide += toast_raw_datum_size(value) > WIDE_VALUE_BYTES;
    }

    double bytes_each = analysis->target * WIDE_BYTES_PER_TARGET / Max(wide, 1);
    double credit = 1; /* the first wide value is always read */
    int passed = 0;
    Row *last_wide = NULL;

    analysis->rows = rows;
    analysis->total_weight = present;
    for (int i = 0; i < present; i++) {
        size_t bytes = toast_raw_datum_size(rows[i].value);

        if (bytes > WIDE_VALUE_BYTES) {
            credit += Min(1, bytes_each / (double)bytes);
            passed++;
            if (credit < 1)
                continue;
            credit -= 1;
            rows[i].weight = passed;
            passed = 0;
            last_wide = &rows[analysis->row_count];
        }
        rows[analysis->row_count++] = rows[i];
    }
    if (last_wide != NULL)
        last_wide->weight += passed;
}

static void for_each_row(Analysis *analysis, void (*visit)(IstRun *run, void *context))
{
    for (int i = 0; i < analysis->row_count; i++) {
        istpg_vacuum_delay_point();
        analysis->current = &analysis->rows[i];
        istpg_with_run(visit, analysis);
    }
}

static void gather_members(IstRun *run, void *context)
{
    Analysis *analysis = context;
    IstSet set = istpg_set(run, analysis->current->value);
    uint64_t members = ist_count(&set);
    int64_t *out = analysis->keys + analysis->key_count;

    analysis->current->members = members;
    analysis->key_count += Min(members, analysis->quota);
    if (members <= analysis->quota) {
        ist_flatten(run, &set, 0, members, out);
        return;
    }

    /* One member at random from each of `quota` stretches, which together cover the set. */
    for (size_t i = 0; i < analysis->quota; i++) {
        uint64_t stride = members / analysis->quota;
        uint64_t longer = members % analysis->quota;
        uint64_t first = i * stride + Min(i, longer);

        out[i] = ist_select(
            run, &set,
            pg_prng_uint64_range(&analysis->random, first, first + stride - (i >= longer)));
    }
}

/* Picks the most common of the gathered members, and evenly spaced controls from the rest. */
static void choose_candidates(Analysis *analysis)
{
    Candidate *all = palloc(analysis->key_count * sizeof(Candidate));
    size_t distinct = 0;

    qsort(analysis->keys, analysis->key_count, sizeof(int64_t), by_value);
    for (size_t i = 0; i < analysis->key_count; i++) {
        if (i == 0 || analysis->keys[i] != analysis->keys[i - 1])
            all[distinct++] = (Candidate){.key = analysis->keys[i]};
        all[distinct - 1].rows++;
    }
    qsort(all, distinct, sizeof(Candidate), by_falling_rows);

    size_t common = Min(distinct, (size_t)analysis->target * COMMON_MEMBERS_PER_TARGET);
    size_t stride = (distinct - common) / CONTROL_MEMBERS + 1;
    size_t count = 0;

    for (size_t i = 0; i < distinct; i++) {
        if (i >= common) {
            analysis->rare_seen++;
            analysis->rare_once += all[i].rows == 1;
            analysis->rare_hits += all[i].rows;
        }
        if (i < common || (i - common) % stride == stride / 2)
            all[count++] = (Candidate){.key = all[i].key, .common = i < common};
    }
    qsort(all, count, sizeof(Candidate), by_key);
    for (size_t i = 0; i < count; i++)
        analysis->keys[i] = all[i].key;
    analysis->candidates = all;
    analysis->candidate_count = count;
}

static void count_candidates(IstRun *run, void *context)
{
    Analysis *analysis = context;
    IstSet set = istpg_set(run, analysis->current->value);
    IstSet candidates = ist_batch((IstKeys){analysis->keys, analysis->candidate_count});
    IstSet held = ist_combine_unpacked(run, IST_INTERSECT, &set, &candidates);
    int64_t *keys = istpg_scratch(run, (ist_count(&held) + 1) * sizeof(int64_t));

    ist_flatten(run, &held, 0, ist_count(&held), keys);
    istpg_check(run);
    for (size_t i = 0; i < ist_count(&held); i++) {
        size_t rank = ist_rank_in_keys(analysis->keys, analysis->candidate_count, keys[i]);

        if (rank > 0)
            analysis->candidates[rank - 1].rows += analysis->current->weight;
    }
}

/*
 * The controls were all seen, so their mean is too high for the members that were not. The Haas and
 * Stokes estimator, which ANALYZE uses for distinct values, says how many of those there are.
 */
static double rare_frequency(const Analysis *analysis, double sampled_share)
{
    double rows = 0;
    double controls = 0;

    for (size_t i = 0; i < analysis->candidate_count; i++) {
        if (!analysis->candidates[i].common) {
            rows += analysis->candidates[i].rows;
            controls++;
        }
    }
    if (controls == 0)
        return sampled_share / 2 / analysis->total_weight;

    double seen_share = 1 - (1 - sampled_share) * analysis->rare_once / analysis->rare_hits;

    return seen_share * rows / controls / analysis->total_weight;
}

/* The standard statistics take at most three of the five slots. */
static int claim_slot(VacAttrStats *stats, int16 kind, int numbers)
{
    int slot = 0;

    while (slot < STATISTIC_NUM_SLOTS && stats->stakind[slot] != 0)
        slot++;
    if (slot == STATISTIC_NUM_SLOTS)
        elog(ERROR, "no free slot for the statistics of an ist column");
    stats->stakind[slot] = kind;
    stats->staop[slot] = lookup_type_cache(INT8OID, TYPECACHE_EQ_OPR)->eq_opr;
    stats->stanumbers[slot] = MemoryContextAlloc(stats->anl_context, numbers * sizeof(float4));
    stats->numnumbers[slot] = numbers;
    return slot;
}

static void store_common_members(const Analysis *analysis, VacAttrStats *stats, double rare)
{
    int count = 0;

    for (size_t i = 0; i < analysis->candidate_count; i++)
        count += analysis->candidates[i].common;

    int slot = claim_slot(stats, STATISTIC_KIND_MCELEM, count + ISTPG_EXTRA_FREQUENCIES);
    Datum *values = MemoryContextAlloc(stats->anl_context, count * sizeof(Datum));
    float4 *frequency = stats->stanumbers[slot];
    float4 least = 1;
    float4 greatest = 0;

    stats->stavalues[slot] = values;
    stats->numvalues[slot] = count;
    stats->statypid[slot] = INT8OID;
    stats->statyplen[slot] = sizeof(int64);
    stats->statypbyval[slot] = true;
    stats->statypalign[slot] = TYPALIGN_DOUBLE;
    for (size_t i = 0; i < analysis->candidate_count; i++) {
        if (!analysis->candidates[i].common)
            continue;
        *values++ = Int64GetDatum(analysis->candidates[i].key);
        *frequency = (float4)(analysis->candidates[i].rows / analysis->total_weight);
        least = Min(least, *frequency);
        greatest = Max(greatest, *frequency);
        frequency++;
    }
    frequency[0] = least;
    frequency[1] = greatest;
    frequency[2] = (float4)rare;
}

/* Each quantile is the middle of its share of the rows, so that an outlier stands for no share. */
static void store_cardinalities(Analysis *analysis, VacAttrStats *stats)
{
    int quantiles = analysis->target;
    float4 *numbers = stats->stanumbers[claim_slot(stats, STATISTIC_KIND_DECHIST, quantiles + 1)];
    double weight = 0;
    double members = 0;
    int done = 0;

    qsort(analysis->rows, analysis->row_count, sizeof(Row), by_members);
    for (int i = 0; i < analysis->row_count; i++) {
        const Row *row = &analysis->rows[i];

        weight += row->weight;
        members += row->weight * (double)row->members;
        while (done < quantiles && (done + 0.5) * analysis->total_weight <= weight * quantiles)
            numbers[done++] = (float4)row->members;
    }
    numbers[quantiles] = (float4)(members / analysis->total_weight);
}

static void compute_statistics(VacAttrStats *stats, AnalyzeAttrFetchFunc fetch, int sampled,
                               double total_rows)
{
    StandardAnalysis *standard = stats->extra_data;

    stats->extra_data = standard->data;
    standard->compute(stats, fetch, sampled, total_rows);
    stats->extra_data = standard;

    Analysis analysis = {.target = Max(istpg_statistics_target(stats), 1)};

    choose_rows(&analysis, stats, fetch, sampled);
    if (analysis.row_count == 0)
        return;
    pg_prng_seed(&analysis.random, 0);
    analysis.quota =
        Min(analysis.target * GATHERED_KEYS_PER_TARGET, MAX_GATHERED_KEYS) / analysis.row_count + 1;
    analysis.keys = palloc(analysis.quota * analysis.row_count * sizeof(int64_t));
    for_each_row(&analysis, gather_members);
    if (analysis.key_count > 0) {
        choose_candidates(&analysis);
        for_each_row(&analysis, count_candidates);
        store_common_members(&analysis, stats,
                             rare_frequency(&analysis, sampled / Max(total_rows, sampled)));
    }
    store_cardinalities(&analysis, stats);
}

PG_FUNCTION_INFO_V1(istsql_typanalyze);
Datum istsql_typanalyze(PG_FUNCTION_ARGS)
{
    VacAttrStats *stats = (VacAttrStats *)PG_GETARG_POINTER(0);

    if (!std_typanalyze(stats))
        PG_RETURN_BOOL(false);

    StandardAnalysis *standard = palloc(sizeof(StandardAnalysis));

    *standard = (StandardAnalysis){stats->compute_stats, stats->extra_data};
    stats->compute_stats = compute_statistics;
    stats->extra_data = standard;
    PG_RETURN_BOOL(true);
}
