/* What the fuzz targets share. A broken promise aborts, which libFuzzer reports with the input. */
#ifndef IST_TEST_FUZZ_H
#define IST_TEST_FUZZ_H

#include "format/roaring.h"

#include "../unit/check.h"

/* libFuzzer calls this with each input. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Starts a run on one thread. The input's size picks the instruction set, so that all are met. */
void fuzz_start(IstRun *run, size_t size);

/* The stored bytes of a set, with none to spare, for the caller to free. NULL if the run fails. */
uint8_t *fuzz_store(IstRun *run, IstSet set, size_t *size);

/*
 * Write a set in a form, unless that would be very long. If the set is `sound` they read it back,
 * and expect the same members.
 */
void fuzz_text(IstRun *run, const IstSet *set, bool sound);
void fuzz_binary(IstRun *run, const IstSet *set, bool sound);
void fuzz_roaring(IstRun *run, IstRoaringWidth width, const IstSet *set, bool sound);

/* After a reader: true if it made a sound set in bounded memory, false if it refused the input. */
bool fuzz_accepted(IstRun *run, const IstSet *set, size_t input_size);

#endif
