/*
 * Windows: the steps of a sweep that take a stretch of both operands, many leaves at a time, in a
 * form that suits vectors. Each writes the result up to some key and moves both cursors past it.
 * The cursors' chunks overlap. `op` has `a` as its first operand.
 */
#ifndef IST_TREE_WINDOW_H
#define IST_TREE_WINDOW_H

#include "tree/writer.h"

/* As strips, for lists and runs. False, having done nothing, if the chunks do not suit that. */
bool ist_window_of_strips(IstWriter *writer, IstOperation op, IstCursor *a, IstCursor *b);

/* As words, up to the end of a chunk that is a bitmap. It starts in the other's first word, or
 * before. */
void ist_window_of_words(IstWriter *writer, IstOperation op, IstCursor *a, IstCursor *b);

#endif
