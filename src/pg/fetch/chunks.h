/*
 * Reading the chunks of an out-of-line value, a page at a time, and for many slices through one
 * scan of the TOAST index. The server's reader locks the page for each chunk, and opens the table,
 * the index and a scan for each slice.
 *
 * A scan belongs to the current resource owner, which releases it after an error.
 */
#ifndef IST_PG_CHUNKS_H
#define IST_PG_CHUNKS_H

#include "pg/compat.h"

typedef struct IstChunkScan IstChunkScan;

/* NULL if only the server's reader will do. With `whole`, every read starts at chunk 0. */
IstChunkScan *istpg_begin_chunk_scan(const IstToastPointer *pointer, bool whole);

/*
 * Reads `length` bytes of whole chunks, from chunk `first` on. False if they are not all there, and
 * then the server's own reader can say what is wrong.
 */
bool istpg_scan_chunks(IstChunkScan *scan, size_t first, size_t length, char *out);

void istpg_end_chunk_scan(IstChunkScan *scan);

#endif
