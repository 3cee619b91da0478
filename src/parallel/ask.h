/* Puts a question that is cheap for ascending keys to keys in any order. */
#ifndef IST_PARALLEL_ASK_H
#define IST_PARALLEL_ASK_H

#include "parallel/primitives.h"

/* Answers for each of the keys, whatever their order. Any thread calls it. It must not fork. */
typedef void (*IstQuestion)(void *context, IstKeys keys, bool *answers);

/* Do the keys ascend, with or without repeats, as far as a sample tells? */
bool ist_seem_ascending(IstKeys keys);

/* The least and the greatest of at least one key. */
void ist_find_bounds(IstRun *run, IstKeys keys, int64_t *min, int64_t *max);

/* Asks in pieces that ascend, or nearly, and puts each answer at the place of its key. */
void ist_ask_in_order(IstRun *run, IstKeys keys, IstQuestion question, void *context,
                      bool *answers);

#endif
