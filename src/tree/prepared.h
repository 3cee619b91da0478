/*
 * A prepared set: one that is counted against many others, laid out so that a key costs one load.
 * It is a bitmap where its span allows, and else a filter of hashes before its sorted keys.
 */
#ifndef IST_TREE_PREPARED_H
#define IST_TREE_PREPARED_H

#include "tree/small.h"

/* Plain memory, which refers to nothing outside itself. */
typedef struct IstPrepared IstPrepared;

/* The bytes that preparing the set takes, or 0 if it does not lend itself to that. */
size_t ist_prepared_size(const IstSet *set);

/* Writes those bytes. The set is not needed afterwards. */
void ist_prepare(IstRun *run, const IstSet *set, IstPrepared *prepared);

/* Would the set, once prepared, meet the other faster than it does as it is? */
bool ist_preparing_helps(const IstSet *set, const IstSet *other);

/* As ist_count_common(), where that helps. With `any`, only whether it is zero is exact. */
uint64_t ist_count_prepared(IstRun *run, const IstPrepared *prepared, const IstSet *other,
                            bool any);

/* Would the set be prepared as a bitmap? */
bool ist_prepares_as_bitmap(const IstSet *set);

/* The members that two such sets have in common. */
uint64_t ist_count_both_prepared(IstRun *run, const IstPrepared *a, const IstPrepared *b);

/*
 * The members of a prepared set, of a stored value, and of both, with no run. False unless the
 * value is one small, sound leaf.
 */
bool ist_count_prepared_stored(const IstPrepared *prepared, const void *bytes, size_t length,
                               IstCounts *counts);

#endif
