/*
 * The two ways to rewrite layers without changing what they do. The caller has made sure that the
 * layers are settled, and that no other write lies, or will lie, between them.
 */
#ifndef IST_PG_STORE_FOLD_H
#define IST_PG_STORE_FOLD_H

#include "pg/store/compose.h"

/* Replaces the layers with one, or with none if that would be empty and `may_vanish`. */
void istpg_merge_layers(const IstStack *stack, text *key, IstPlace place, bool may_vanish);

/*
 * Of two layers, moves some rows of the upper into the lower: those with the most changes for each
 * byte that has to be rewritten. Rows that no change falls in stay as they are.
 */
void istpg_fold_down(const IstStack *stack, text *key);

#endif
