/*
 * Many reads of one out-of-line value through one scan of its TOAST index. The server opens the
 * table, the index and a scan for each slice, which costs about as much as the read.
 *
 * A scan belongs to the current resource owner, which releases it after an error.
 */
#ifndef IST_PG_CHUNKS_H
#define IST_PG_CHUNKS_H

#include "pg/compat.h"

typedef struct IstChunkScan IstChunkScan;

/* NULL if the TOAST table is not a heap. */
IstChunkScan *istpg_begin_chunk_scan(const IstToastPointer *pointer);

/*
 * Reads `length` bytes of whole chunks, from chunk `first` on. False if they are not all there, and
 * then the server's own reader can say what is wrong.
 */
bool istpg_scan_chunks(IstChunkScan *scan, size_t first, size_t length, char *out);

void istpg_end_chunk_scan(IstChunkScan *scan);

#endif
