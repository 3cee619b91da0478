/*
 * The binary form: a set's runs in a code that depends on the members alone, so that equal sets
 * give equal bytes. docs/binary-format.md specifies it. It is frozen.
 */
#ifndef IST_FORMAT_BINARY_H
#define IST_FORMAT_BINARY_H

#include "tree/set.h"

#define IST_BINARY_VERSION 1

/* Twice this, in hex, still fits PostgreSQL's 1 GB with room for the rest of a COPY row. */
#define IST_BINARY_MAX_BYTES ((size_t)500 << 20)

/* Checks everything, in time and memory that follow `length`. May fail: IST_BAD_INPUT. */
IstSet ist_binary_read(IstRun *run, const void *bytes, size_t length);

/* Takes no memory by the result's size. May fail: IST_TOO_MANY_BYTES, with the limit as reason. */
size_t ist_binary_size(IstRun *run, const IstSet *set);

/* The same, and if the size is at most `room` then `out` holds the form. */
size_t ist_binary_write(IstRun *run, const IstSet *set, void *out, size_t room);

/*
 * Fails like ist_binary_size() if the set could be stored but never dumped. `stored_bytes` is from
 * ist_prepare_store(). Below 160 MB it costs one comparison, so call it for every stored result.
 */
void ist_binary_check_fits(IstRun *run, const IstSet *set, size_t stored_bytes);

#endif
