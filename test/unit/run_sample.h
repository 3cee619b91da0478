/* Seeded sets as plain arrays of runs: the model for the tests of formats and of Venn regions. */
#ifndef IST_TEST_RUN_SAMPLE_H
#define IST_TEST_RUN_SAMPLE_H

#include "tree/set.h"

typedef struct RunSample {
    int64_t *first_last; /* maximal runs, ascending */
    size_t runs;
    uint64_t members;
} RunSample;

typedef enum RunSampleKind {
    SAMPLE_DENSE,       /* each key with chance 1/2 */
    SAMPLE_ALTERNATING, /* every other key */
    SAMPLE_THIN,        /* one key in eight */
    SAMPLE_SPARSE,      /* one key in a thousand */
    SAMPLE_WIDE,        /* spread over all of int64 */
    SAMPLE_CLUSTERED,   /* tight clusters, far apart */
    SAMPLE_ANY_GAP,     /* gaps of every magnitude */
    SAMPLE_SHORT_RUNS,
    SAMPLE_MIXED, /* stretches of each of the above */
    SAMPLE_LONG_RUNS,
    SAMPLE_HUGE_RUNS, /* far too many members to list */
    SAMPLE_KINDS
} RunSampleKind;

/* At most `runs` runs from `start` on: fewer when it gets to INT64_MAX, which is then a member. */
RunSample run_sample_make(RunSampleKind kind, int64_t start, size_t runs, uint64_t seed);
void run_sample_free(RunSample *sample);

IstSet run_sample_build(IstRun *run, const RunSample *sample);

/* Ends the program unless the set is sound and has just the sample's members. */
void run_sample_expect(IstRun *run, const IstSet *set, const RunSample *sample);

/* A run on one thread. */
void run_sample_start(IstRun *run);

/* A copy with not a byte to spare, so that sanitizers see a read past its end. */
void *run_sample_copy(const void *bytes, size_t length);

/* The bytes that the hex digits spell. Spaces are skipped. */
uint8_t *run_sample_unhex(const char *hex, size_t *length);

#endif
