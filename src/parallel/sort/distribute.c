/* A parallel counting sort by bucket: count each share of the keys, Scan, and scatter. */
#include <string.h>

#include "parallel/block.h"
#include "parallel/sort/steps.h"

/* More shares even out better among threads, and each adds a count to every bucket. */
#define SHARES_PER_THREAD 8
#define MAX_SHARES 128

/* Searches among the splitters that are interleaved, to hide the latency of each step. */
#define SEARCHES 8

/* How far ahead of a bucket's next key its memory is fetched: a cache line. */
#define PREFETCH_KEYS 8

/* Clearing fewer fresh huge pages than this does not hold up a poll for long. */
#define MIN_TOUCHED_PAGES 8
#define HUGE_PAGE_KEYS (IST_HUGE_PAGE / sizeof(int64_t))

typedef struct Distribution {
    IstRun *run;
    IstKeys in;
    const IstCut *cut;
    size_t shares;
    uint64_t *places; /* for each bucket, each share: its count, then where it goes */
    uint16_t *labels; /* each key's bucket, kept only when it took a search to find */
    int64_t *out;
} Distribution;

static inline void search(const IstCut *cut, const int64_t *keys, size_t count, uint16_t *labels)
{
    const int64_t *tree = cut->splitters;
    size_t nodes[SEARCHES];
    for (size_t i = 0; i < count; i++)
        nodes[i] = 1;
    for (size_t level = 1; level < cut->buckets; level *= 2)
        for (size_t i = 0; i < count; i++)
            nodes[i] = 2 * nodes[i] + (keys[i] > tree[nodes[i]]);
    for (size_t i = 0; i < count; i++)
        labels[i] = (uint16_t)(nodes[i] - cut->buckets);
}

static void count_stride(const Distribution *job, size_t begin, size_t end, uint64_t *counts)
{
    const int64_t *keys = job->in.keys;
    uint16_t *labels = job->labels;
    if (!labels) {
        IstScale scale = job->cut->scale;
#pragma GCC unroll 4
        for (size_t i = begin; i < end; i++)
            counts[ist_scale_slot(scale, keys[i])]++;
        return;
    }

    size_t searched = begin;
    for (; searched + SEARCHES <= end; searched += SEARCHES)
        search(job->cut, keys + searched, SEARCHES, labels + searched);
    search(job->cut, keys + searched, end - searched, labels + searched);
    for (size_t i = begin; i < end; i++)
        counts[labels[i]]++;
}

static inline void append(int64_t **next, int64_t key)
{
    int64_t *at = (*next)++;
    *at = key;
    __builtin_prefetch(at + PREFETCH_KEYS, 1);
}

static void scatter_stride(const Distribution *job, size_t begin, size_t end, int64_t **next)
{
    const int64_t *keys = job->in.keys;
    const uint16_t *labels = job->labels;
    if (labels) {
        for (size_t i = begin; i < end; i++)
            append(&next[labels[i]], keys[i]);
        return;
    }
    IstScale scale = job->cut->scale;
#pragma GCC unroll 4
    for (size_t i = begin; i < end; i++)
        append(&next[ist_scale_slot(scale, keys[i])], keys[i]);
}

static size_t share_start(const Distribution *job, size_t share)
{
    return job->in.count * share / job->shares;
}

static void count_share(void *context, size_t share)
{
    const Distribution *job = context;
    uint64_t counts[IST_SORT_FAN_OUT];
    memset(counts, 0, job->cut->buckets * sizeof *counts);
    size_t end = share_start(job, share + 1);
    for (size_t i = share_start(job, share); i < end && !ist_stopped(job->run); i += IST_STRIDE)
        count_stride(job, i, ist_stride_end(i, end), counts);
    for (size_t bucket = 0; bucket < job->cut->buckets; bucket++)
        job->places[bucket * job->shares + share] = counts[bucket];
}

static void touch_page(void *context, size_t page)
{
    const Distribution *job = context;
    job->out[page * HUGE_PAGE_KEYS] = 0;
}

static void scatter_share(void *context, size_t share)
{
    const Distribution *job = context;
    int64_t *next[IST_SORT_FAN_OUT];
    for (size_t bucket = 0; bucket < job->cut->buckets; bucket++)
        next[bucket] = job->out + job->places[bucket * job->shares + share];
    size_t end = share_start(job, share + 1);
    for (size_t i = share_start(job, share); i < end && !ist_stopped(job->run); i += IST_STRIDE)
        scatter_stride(job, i, ist_stride_end(i, end), next);
}

static size_t count_shares(const IstRun *run, size_t keys)
{
    if (keys < run->settings.parallel_threshold || ist_run_threads(run) == 1)
        return 1;
    size_t shares = (size_t)ist_run_threads(run) * SHARES_PER_THREAD;
    shares = shares < MAX_SHARES ? shares : MAX_SHARES;
    return shares < ist_strides(keys) ? shares : ist_strides(keys);
}

/* NOLINTNEXTLINE(readability-non-const-parameter): the tasks write through it */
uint64_t *ist_sort_distribute(IstRun *run, IstKeys in, const IstCut *cut, int64_t *out)
{
    Distribution job = {run, in, cut, count_shares(run, in.count), NULL, NULL, out};
    uint64_t *starts = ist_alloc(run, (cut->buckets + 1) * sizeof *starts);
    job.places = ist_alloc(run, cut->buckets * job.shares * sizeof *job.places);
    if (cut->splitters)
        job.labels = ist_alloc(run, in.count * sizeof *job.labels);

    ist_parallel_for(run, job.shares, in.count, count_share, &job);
    ist_scan(run, job.places, cut->buckets * job.shares);
    /* The first stride writes to every bucket, and would take all the page faults between polls. */
    if (in.count >= MIN_TOUCHED_PAGES * HUGE_PAGE_KEYS)
        ist_parallel_for(run, in.count / HUGE_PAGE_KEYS, in.count, touch_page, &job);
    ist_parallel_for(run, job.shares, in.count, scatter_share, &job);
    if (ist_failed(run))
        return NULL;

    for (size_t bucket = 0; bucket < cut->buckets; bucket++)
        starts[bucket] = job.places[bucket * job.shares];
    starts[cut->buckets] = in.count;
    return starts;
}
