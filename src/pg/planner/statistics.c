/*
 * From a column's statistics to the share of its rows that pass a test.
 *
 * The model: a row draws its cardinality from the stored quantiles, and then that many members,
 * each as likely as its frequency says. Members are otherwise independent.
 */
#include "pg/planner/statistics.h"

#include <math.h>

#include "access/htup_details.h"
#include "catalog/pg_statistic.h"
#include "catalog/pg_type.h"
#include "utils/lsyscache.h"

/* Up to this cardinality <@ allows for a row not drawing a member twice. More costs plan time. */
#define MAX_EXACT_DRAWS 32

/* Quantiles that an estimate visits, which bounds plan time at high statistics targets. */
#define MAX_QUANTILES 100

/* A member of every row would have an infinite weight. */
#define MAX_FREQUENCY 0.9999

/* A column's statistics, as they bear on one set. */
typedef struct Model {
    const float4 *frequencies; /* of the common members */
    bool *in_set;
    int common;
    double members; /* of the set */
    double rare_in_set;
    double rare_frequency;
    double rare_per_row;
    double sizes[MAX_QUANTILES];
    int size_count;
    double mean_size;
} Model;

/* acl_ok is false without the right to read the column, and under row-level security. */
static bool read_slot(VariableStatData *column, int kind, int flags, AttStatsSlot *slot)
{
    memset(slot, 0, sizeof(*slot));
    return HeapTupleIsValid(column->statsTuple) && column->acl_ok &&
           get_attstatsslot(slot, column->statsTuple, kind, InvalidOid, flags);
}

static double present_share(const VariableStatData *column)
{
    if (!HeapTupleIsValid(column->statsTuple))
        return 1;
    return 1 - ((Form_pg_statistic)GETSTRUCT(column->statsTuple))->stanullfrac;
}

double istpg_mean_members(VariableStatData *column)
{
    AttStatsSlot sizes;
    double mean = -1;

    if (read_slot(column, STATISTIC_KIND_DECHIST, ATTSTATSSLOT_NUMBERS, &sizes) &&
        sizes.nnumbers > 1)
        mean = sizes.numbers[sizes.nnumbers - 1] * present_share(column);
    free_attstatsslot(&sizes);
    return mean;
}

static void fill_model(IstRun *run, Model *model, const AttStatsSlot *common,
                       const AttStatsSlot *sizes, const IstSet *set)
{
    int quantiles = sizes->nnumbers - 1;

    *model = (Model){.members = (double)ist_count(set), .rare_in_set = (double)ist_count(set)};
    model->size_count = Min(quantiles, MAX_QUANTILES);
    for (int i = 0; i < model->size_count; i++) {
        model->sizes[i] = sizes->numbers[(2 * i + 1) * quantiles / (2 * model->size_count)];
        model->mean_size += model->sizes[i] / model->size_count;
    }
    /* A column of empty sets has no common members. */
    if (common->valuetype != INT8OID ||
        common->nnumbers != common->nvalues + ISTPG_EXTRA_FREQUENCIES)
        return;

    model->common = common->nvalues;
    model->frequencies = common->numbers;
    model->rare_frequency = common->numbers[common->nnumbers - 1];
    model->in_set = istpg_scratch(run, model->common);
    ist_contains_batched(run, set, (const int64_t *)common->values, model->common, model->in_set);
    istpg_check(run);

    double rare_per_row = sizes->numbers[quantiles];

    for (int i = 0; i < model->common; i++) {
        model->rare_in_set -= model->in_set[i];
        rare_per_row -= model->frequencies[i];
    }
    model->rare_per_row = Max(rare_per_row, model->rare_frequency);
}

/* How often an average row would draw a member with this frequency, if it could draw it again. */
static double weight_of(double frequency)
{
    return -log1p(-Min(frequency, MAX_FREQUENCY));
}

static double rare_weight_in_set(const Model *model)
{
    return Min(model->rare_in_set * weight_of(model->rare_frequency), model->rare_per_row);
}

static double relative_size(const Model *model, int quantile)
{
    return model->mean_size > 0 ? model->sizes[quantile] / model->mean_size : 1;
}

static double overlaps_share(const Model *model)
{
    double weight = rare_weight_in_set(model);
    double at_least = 0;
    double share = 0;

    for (int i = 0; i < model->common; i++) {
        if (model->in_set[i]) {
            weight += weight_of(model->frequencies[i]);
            at_least = Max(at_least, model->frequencies[i]);
        }
    }
    for (int i = 0; i < model->size_count; i++)
        share -= expm1(-weight * relative_size(model, i)) / model->size_count;
    return Max(share, at_least);
}

static double contains_share(const Model *model)
{
    double at_most = model->rare_in_set > 0 ? model->rare_frequency : 1;
    double shares[MAX_QUANTILES];
    double share = 0;

    for (int q = 0; q < model->size_count; q++) {
        double rare = -expm1(-weight_of(model->rare_frequency) * relative_size(model, q));

        shares[q] = model->sizes[q] < model->members ? 0 : pow(rare, model->rare_in_set);
    }
    for (int i = 0; i < model->common; i++) {
        if (!model->in_set[i])
            continue;

        double weight = weight_of(model->frequencies[i]);

        at_most = Min(at_most, model->frequencies[i]);
        for (int q = 0; q < model->size_count; q++) {
            if (shares[q] > 0)
                shares[q] *= -expm1(-weight * relative_size(model, q));
        }
    }
    for (int q = 0; q < model->size_count; q++)
        share += shares[q] / model->size_count;
    return model->members == 1 ? at_most : Min(share, at_most);
}

/*
 * ways[k] becomes the total weight of all choices of k distinct members, from the set alone or from
 * everything. The rare members are many and light, so they count as a Poisson series.
 */
static void weigh_choices(const Model *model, bool set_only, int draws, double *ways)
{
    double rare = set_only ? rare_weight_in_set(model) : model->rare_per_row;

    ways[0] = 1;
    for (int k = 1; k <= draws; k++)
        ways[k] = ways[k - 1] * rare / k;
    for (int i = 0; i < model->common; i++) {
        if (set_only && !model->in_set[i])
            continue;

        double weight = weight_of(model->frequencies[i]);

        for (int k = draws; k > 0; k--)
            ways[k] += ways[k - 1] * weight;
    }
}

static double contained_share(const Model *model)
{
    int draws = (int)Max(1, Min(model->sizes[model->size_count - 1], MAX_EXACT_DRAWS));
    double inside[MAX_EXACT_DRAWS + 1];
    double anywhere[MAX_EXACT_DRAWS + 1];
    double share = 0;

    weigh_choices(model, true, draws, inside);
    weigh_choices(model, false, draws, anywhere);
    for (int q = 0; q < model->size_count; q++) {
        double size = model->sizes[q];
        int k = (int)Min(size, draws);

        if (k <= 0)
            share += 1;
        else if (size <= model->members && anywhere[k] > 0 && isfinite(anywhere[k]))
            share += pow(inside[k] / anywhere[k], size / k);
    }
    return share / model->size_count;
}

double istpg_set_test_share(IstRun *run, VariableStatData *column, IstSetTest test,
                            const IstSet *set)
{
    AttStatsSlot sizes;
    AttStatsSlot common;
    Model model;

    if (!read_slot(column, STATISTIC_KIND_DECHIST, ATTSTATSSLOT_NUMBERS, &sizes) ||
        sizes.nnumbers < 2)
        return -1;
    read_slot(column, STATISTIC_KIND_MCELEM, ATTSTATSSLOT_VALUES | ATTSTATSSLOT_NUMBERS, &common);
    fill_model(run, &model, &common, &sizes, set);

    double share = test == ISTPG_OVERLAPS   ? overlaps_share(&model)
                   : test == ISTPG_CONTAINS ? contains_share(&model)
                                            : contained_share(&model);

    free_attstatsslot(&common);
    free_attstatsslot(&sizes);
    return share * present_share(column);
}

double istpg_key_shares(VariableStatData *column, IstKeys keys, double *shares)
{
    AttStatsSlot common;

    if (read_slot(column, STATISTIC_KIND_MCELEM, ATTSTATSSLOT_VALUES | ATTSTATSSLOT_NUMBERS,
                  &common) &&
        common.valuetype == INT8OID &&
        common.nnumbers == common.nvalues + ISTPG_EXTRA_FREQUENCIES) {
        const int64_t *members = (const int64_t *)common.values;

        for (size_t i = 0; i < keys.count; i++) {
            size_t rank = ist_rank_in_keys(members, (size_t)common.nvalues, keys.keys[i]);
            bool is_listed = rank > 0 && members[rank - 1] == keys.keys[i];

            shares[i] = common.numbers[is_listed ? rank - 1 : (size_t)common.nnumbers - 1];
        }
    }
    free_attstatsslot(&common);
    return present_share(column);
}

/* ---- Integer columns ---- */

static bool read_integers(VariableStatData *column, int kind, int flags, AttStatsSlot *slot)
{
    return read_slot(column, kind, flags | ATTSTATSSLOT_VALUES, slot) &&
           (slot->valuetype == INT8OID || slot->valuetype == INT4OID || slot->valuetype == INT2OID);
}

static int64_t integer_at(const AttStatsSlot *slot, int i)
{
    if (slot->valuetype == INT8OID)
        return DatumGetInt64(slot->values[i]);
    return slot->valuetype == INT4OID ? DatumGetInt32(slot->values[i])
                                      : DatumGetInt16(slot->values[i]);
}

/*
 * Members are taken to be values of the column, as the constant of an equality is, until they fill
 * their bucket. Those outside the histogram, such as new ids, make one more bucket.
 */
static double histogram_share(IstRun *run, const AttStatsSlot *bounds, const IstSet *set,
                              double distinct)
{
    int buckets = bounds->nvalues - 1;
    double per_bucket = Max(distinct / buckets, 1);
    uint64_t below = ist_rank(run, set, integer_at(bounds, 0));
    double outside = (double)ist_count(set);
    double filled = 0;

    for (int i = 1; i <= buckets; i++) {
        uint64_t rank = ist_rank(run, set, integer_at(bounds, i));
        double width = (double)integer_at(bounds, i) - (double)integer_at(bounds, i - 1);
        double members = (double)(rank - below);

        filled += Min(1, members / Max(1, Min(per_bucket, width)));
        outside -= members;
        below = rank;
    }
    return Min(1, (filled + Min(1, outside / per_bucket)) / buckets);
}

double istpg_member_share(IstRun *run, VariableStatData *column, const IstSet *set)
{
    bool is_default;
    double distinct = get_variable_numdistinct(column, &is_default);
    double members = (double)ist_count(set);
    double rest = present_share(column);
    double share = 0;
    AttStatsSlot slot;

    if (read_integers(column, STATISTIC_KIND_MCV, ATTSTATSSLOT_NUMBERS, &slot)) {
        for (int i = 0; i < Min(slot.nvalues, slot.nnumbers); i++) {
            if (ist_contains(run, set, integer_at(&slot, i))) {
                share += slot.numbers[i];
                members--;
            }
            rest -= slot.numbers[i];
            distinct--;
        }
    }
    free_attstatsslot(&slot);
    if (members <= 0)
        return share;
    if (read_integers(column, STATISTIC_KIND_HISTOGRAM, 0, &slot) && slot.nvalues > 1)
        share += Max(rest, 0) * histogram_share(run, &slot, set, distinct);
    else
        share += Max(rest, 0) * Min(1, members / Max(distinct, 1));
    free_attstatsslot(&slot);
    return share;
}
