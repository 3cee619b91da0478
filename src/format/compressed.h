/*
 * Readers of the two forms in which PostgreSQL compresses a value. A bigint[] column is compressed
 * by default, and the server's own readers serve no interrupt for the second that a large one
 * takes.
 */
#ifndef IST_FORMAT_COMPRESSED_H
#define IST_FORMAT_COMPRESSED_H

#include "parallel/run.h"

typedef enum IstCompression {
    IST_PGLZ,
    IST_LZ4 /* the block format, with no frame */
} IstCompression;

/*
 * True if the input expands to exactly `out_bytes`. False if it is damaged, which is for the caller
 * to report, or if the run has failed. Neither buffer needs slack or alignment.
 */
bool ist_decompress(IstRun *run, IstCompression method, const void *in, size_t in_bytes, void *out,
                    size_t out_bytes);

#endif
