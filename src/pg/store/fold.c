#include "pg/store/fold.h"

/* Rows that one fold moves down. More rewrite fewer rows twice, and make a longer step. */
#define FOLDED_ROWS 8

typedef struct Output {
    const IstStore *store;
    text *key;
    IstPlace place;
    int64 low; /* of the first row */
    bool started;
} Output;

static bool write_window(IstRun *run, int64 first, int64 last, const IstChange *change,
                         void *context)
{
    Output *output = context;

    if (!istpg_is_no_change(change)) {
        istpg_rows_insert(run, output->store, output->key, output->place,
                          output->started ? first : output->low, change);
        output->started = true;
    }
    return true;
}

/* Every layer has a row at the lowest id. Elsewhere the row before takes over an empty range. */
static void write_first_row(IstRun *run, void *context)
{
    const Output *output = context;
    const IstChange nothing = {ist_empty(), ist_empty()};

    if (!output->started && output->low == INT64_MIN)
        istpg_rows_insert(run, output->store, output->key, output->place, INT64_MIN, &nothing);
}

/* Rows are deleted first, for the primary key. Their TOAST values outlast the transaction. */
void istpg_merge_layers(const IstStack *stack, text *key, IstPlace place, bool may_vanish)
{
    Output output = {stack->store, key, place, INT64_MIN, false};

    for (int i = 0; i < stack->count; i++)
        istpg_rows_delete(stack->store, stack->layers[i].rows, stack->layers[i].count);
    istpg_each_window(stack, INT64_MIN, INT64_MAX, write_window, &output);
    if (!may_vanish)
        istpg_with_run(write_first_row, &output);
}

static IstLayer some_rows(const IstLayer *layer, int start, int end)
{
    return (IstLayer){.place = layer->place, .rows = layer->rows + start, .count = end - start};
}

/* The paper's counter rule, for each range: rebuild where the changes weigh most. */
static IstLayer densest_rows(const IstLayer *upper, const IstLayer *lower)
{
    const int count = Min(FOLDED_ROWS, upper->count);
    size_t *before = palloc0(((size_t)lower->count + 1) * sizeof(size_t));
    double best = 0;
    int start = 0;

    for (int i = 0; i < lower->count; i++)
        before[i + 1] = before[i] + lower->rows[i].bytes + ISTPG_ROW_WEIGHT;
    for (int i = 0; i + count <= upper->count; i++) {
        const size_t cost = before[istpg_row_at(lower, upper->rows[i + count - 1].high) + 1] -
                            before[istpg_row_at(lower, upper->rows[i].low)];
        size_t moved = 0;

        for (int j = i; j < i + count; j++)
            moved += upper->rows[j].bytes;
        if ((double)moved / (double)cost > best) {
            best = (double)moved / (double)cost;
            start = i;
        }
    }
    return some_rows(upper, start, start + count);
}

typedef struct Marking {
    const IstStore *store;
    const IstLayer *upper;
    const IstLayer *lower;
    bool *touched; /* for each row of the lower */
} Marking;

static void mark_set(IstRun *run, const Marking *marking, const IstSet *set)
{
    int64_t member = set->min;
    bool more = ist_count(set) > 0;

    while (more && !ist_stopped(run)) {
        const int i = istpg_row_at(marking->lower, member);
        const int64 high = marking->lower->rows[i].high;

        marking->touched[i] = true;
        more = high < set->max && ist_ceil(run, set, high + 1, &member) && member > high;
    }
}

static void mark_touched(IstRun *run, void *context)
{
    const Marking *marking = context;

    for (int i = 0; i < marking->upper->count; i++) {
        const IstChange change =
            istpg_row_open(run, marking->store, &marking->upper->rows[i], false);

        mark_set(run, marking, &change.added);
        mark_set(run, marking, &change.removed);
    }
}

void istpg_fold_down(const IstStack *stack, text *key)
{
    const IstLayer *lower = &stack->layers[1];
    const IstLayer moved = densest_rows(&stack->layers[0], lower);
    IstLayer layers[2] = {moved, *lower};
    const IstStack pair = {stack->store, layers, 2, stack->on_empty};
    Marking marking = {stack->store, &moved, lower, palloc0((size_t)lower->count + 1)};
    Output rest = {stack->store, key, moved.place, moved.rows[0].low, false};

    istpg_with_run(mark_touched, &marking);
    for (int start = 0, end = 0; start < lower->count; start = ++end) {
        Output output = {stack->store, key, lower->place, lower->rows[start].low, false};

        while (marking.touched[end])
            end++;
        if (end == start)
            continue;
        layers[1] = some_rows(lower, start, end);
        istpg_rows_delete(stack->store, layers[1].rows, layers[1].count);
        istpg_each_window(&pair, output.low, lower->rows[end - 1].high, write_window, &output);
        istpg_with_run(write_first_row, &output);
    }
    istpg_rows_delete(stack->store, moved.rows, moved.count);
    istpg_with_run(write_first_row, &rest);
}
