/* Puts a question that is cheap for ascending keys to keys in any order. */
#ifndef IST_PARALLEL_ASK_H
#define IST_PARALLEL_ASK_H

#include "parallel/primitives.h"

/* Any thread calls these. Both answer for each of the keys, whatever their order. */
typedef struct IstQuestion {
    /* Must not fork. */
    void (*ask)(void *context, IstKeys keys, bool *answers);
    /* For keys within [min, max] that have yet to be sorted. False if sorting them is cheaper. */
    bool (*ask_unsorted)(void *context, IstKeys keys, int64_t min, int64_t max, bool *answers);
    void *context;
} IstQuestion;

/* Do the keys ascend, with or without repeats, as far as a sample tells? */
bool ist_seem_ascending(IstKeys keys);

/* The least and the greatest of at least one key. */
void ist_find_bounds(IstRun *run, IstKeys keys, int64_t *min, int64_t *max);

/* Asks in pieces that ascend, or nearly, and puts each answer at the place of its key. */
void ist_ask_in_order(IstRun *run, IstKeys keys, IstQuestion question, bool *answers);

#endif
