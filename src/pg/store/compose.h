/* Applies layers to each other, a window of ids at a time, so that no set has to fit in memory. */
#ifndef IST_PG_STORE_COMPOSE_H
#define IST_PG_STORE_COMPOSE_H

#include "pg/store/row.h"

/* Layers, newest first. None but the last clears. */
typedef struct IstStack {
    const IstStore *store;
    const IstLayer *layers;
    int count;
    bool on_empty; /* they apply to the empty set, so what they remove is of no more interest */
} IstStack;

/* One change after another, as one. With `on_empty` the upper's removals are not kept. */
IstChange istpg_apply(IstRun *run, IstChange upper, IstChange lower, bool on_empty);

/* The first of a layer's rows that ends at or above `id`, or its count. */
int istpg_row_at(const IstLayer *layer, int64 id);

/*
 * The one change that the stack makes to [first, *last]. Lowers *last if the change might otherwise
 * hold more members than a set can.
 */
IstChange istpg_compose(IstRun *run, const IstStack *stack, int64 first, int64 *last);

/*
 * Calls `visit` with the change to each window of [first, last] in turn, each in a run of its own,
 * until it returns false.
 */
typedef bool (*IstWindowVisitor)(IstRun *run, int64 first, int64 last, const IstChange *change,
                                 void *context);
void istpg_each_window(const IstStack *stack, int64 first, int64 last, IstWindowVisitor visit,
                       void *context);

#endif
