#include "pg/store/compose.h"

#include "miscadmin.h"

#include "tree/cut.h"

/* The most rows of a layer in a window. More take more memory, and read fewer rows twice. */
#define WINDOW_ROWS 32

/* No change to this many ids has too many members. */
#define SAFE_SPAN (INT64_MAX / 2)

/* The sets of a layer's rows within a window, but for the empty ones. */
typedef struct Parts {
    IstSet *sets;
    size_t count;
} Parts;

typedef struct Loaded {
    Parts added;
    Parts removed;
    size_t weight;
} Loaded;

int istpg_row_at(const IstLayer *layer, int64 id)
{
    int low = 0;
    int high = layer->count;

    while (low < high) {
        const int middle = low + (high - low) / 2;

        if (layer->rows[middle].high < id)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* Adds up the members, and stops counting past the limit. */
static void add_part(Parts *parts, IstSet set, uint64 *members)
{
    if (ist_count(&set) > 0)
        parts->sets[parts->count++] = set;
    if (*members <= IST_MAX_MEMBERS)
        *members += ist_count(&set);
}

static Loaded load(IstRun *run, const IstStore *store, const IstLayer *layer, int64 first,
                   int64 last, uint64 *members)
{
    const int start = istpg_row_at(layer, first);
    const size_t most = (size_t)(istpg_row_at(layer, last) - start) + 1;
    IstSet *sets = istpg_scratch(run, 2 * most * sizeof(IstSet));
    Loaded loaded = {{sets, 0}, {sets + most, 0}, ISTPG_ROW_WEIGHT};

    for (int i = start; i < layer->count && layer->rows[i].low <= last; i++) {
        const IstChange change = istpg_row_open(run, store, &layer->rows[i], false);

        add_part(&loaded.added, change.added, members);
        add_part(&loaded.removed, change.removed, members);
        loaded.weight += layer->rows[i].bytes;
        CHECK_FOR_INTERRUPTS();
    }
    return loaded;
}

static IstSet join(IstRun *run, Parts parts, int64 first, int64 last)
{
    for (size_t i = 0; i < parts.count; i++) {
        if (parts.sets[i].min < first || parts.sets[i].max > last)
            parts.sets[i] = ist_slice(run, &parts.sets[i], first, last);
    }
    return ist_concat(run, parts.sets, parts.count);
}

IstChange istpg_apply(IstRun *run, IstChange upper, IstChange lower, bool on_empty)
{
    lower.added = ist_combine(run, IST_EXCEPT, &lower.added, &upper.removed);
    lower.added = ist_combine(run, IST_UNION, &lower.added, &upper.added);
    if (!on_empty) {
        lower.removed = ist_combine(run, IST_EXCEPT, &lower.removed, &upper.added);
        lower.removed = ist_combine(run, IST_UNION, &lower.removed, &upper.removed);
    }
    istpg_check(run);
    return lower;
}

/* Halves by weight, so that a heavy layer is merged once, and each light one a few times. */
static IstChange compose(IstRun *run, const Loaded *layers, int count, bool on_empty, int64 first,
                         int64 last)
{
    int newer = 1;
    size_t above = layers[0].weight;
    size_t below = 0;
    IstChange upper;
    IstChange lower;

    check_stack_depth();
    if (count == 1)
        return (IstChange){join(run, layers->added, first, last),
                           on_empty ? ist_empty() : join(run, layers->removed, first, last)};

    for (int older = count; newer < older;) {
        if (above < below)
            above += layers[newer++].weight;
        else
            below += layers[--older].weight;
    }
    upper = compose(run, layers, newer, false, first, last);
    lower = compose(run, layers + newer, count - newer, on_empty, first, last);

    return istpg_apply(run, upper, lower, on_empty);
}

IstChange istpg_compose(IstRun *run, const IstStack *stack, int64 first, int64 *last)
{
    Loaded *layers;
    uint64 members = 0;
    IstChange change;

    if (stack->count == 0)
        return (IstChange){ist_empty(), ist_empty()};
    layers = istpg_scratch(run, (size_t)stack->count * sizeof(Loaded));
    for (int i = 0; i < stack->count; i++)
        layers[i] = load(run, stack->store, &stack->layers[i], first, *last, &members);
    if (members > IST_MAX_MEMBERS && (uint64)*last - (uint64)first > SAFE_SPAN)
        *last = first + SAFE_SPAN;

    change = compose(run, layers, stack->count, stack->on_empty, first, *last);
    istpg_check(run);
    return change;
}

typedef struct Window {
    const IstStack *stack;
    int64 first;
    int64 last;
    IstWindowVisitor visit;
    void *context;
    bool go_on;
} Window;

static void visit_window(IstRun *run, void *context)
{
    Window *window = context;
    const IstChange change = istpg_compose(run, window->stack, window->first, &window->last);

    window->go_on = window->visit(run, window->first, window->last, &change, window->context);
}

void istpg_each_window(const IstStack *stack, int64 first, int64 last, IstWindowVisitor visit,
                       void *context)
{
    Window window = {stack, first, last, visit, context, true};

    for (;;) {
        for (int i = 0; i < stack->count; i++) {
            const IstLayer *layer = &stack->layers[i];
            const int end = istpg_row_at(layer, window.first) + WINDOW_ROWS;

            if (end < layer->count)
                window.last = Min(window.last, layer->rows[end].low - 1);
        }
        istpg_with_run(visit_window, &window);
        if (!window.go_on || window.last == last)
            return;
        window.first = window.last + 1;
        window.last = last;
    }
}
