/* A parallel counting sort by bucket: count each share of the keys, Scan, and scatter. */
#include <string.h>

#include "parallel/block.h"
#include "parallel/sort/steps.h"

/* More shares even out better among threads, and each adds a count to every bucket. */
#define SHARES_PER_THREAD 8
#define MAX_SHARES 128

/* How far ahead of a bucket's next key its memory is fetched: a cache line. */
#define PREFETCH_KEYS 8

/* Clearing fewer fresh huge pages than this does not hold up a poll for long. */
#define MIN_TOUCHED_PAGES 8
#define HUGE_PAGE_KEYS (IST_HUGE_PAGE / sizeof(int64_t))

/* A pass over the keys of a distribution. */
typedef struct Pass {
    const IstDistribution *job;
    int64_t *keys_out;
    const bool *answers;
    bool *answers_out;
} Pass;

/* What a pass does with each key. */
typedef enum Step {
    STEP_COUNT,
    STEP_SCATTER,
    STEP_COLLECT
} Step;

/* `next` has each bucket's count, or its next place. */
SPECIALIZED void pass_group(Pass pass, const IstDistribution *job, Step step, bool labelled,
                            size_t begin, size_t count, uint64_t *next)
{
    size_t at[IST_SORT_GROUP];
    for (size_t i = 0; i < count; i++)
        at[i] = labelled ? job->labels[begin + i]
                         : ist_cut_interpolate(&job->cut, job->in.keys[begin + i]);
    for (size_t i = 0; i < count; i++)
        at[i] = next[at[i]]++;
    for (size_t i = 0; step == STEP_SCATTER && i < count; i++) {
        pass.keys_out[at[i]] = job->in.keys[begin + i];
        __builtin_prefetch(pass.keys_out + at[i] + PREFETCH_KEYS, 1);
    }
    bool answers[IST_SORT_GROUP];
    for (size_t i = 0; step == STEP_COLLECT && i < count; i++)
        answers[i] = pass.answers[at[i]];
    if (step == STEP_COLLECT) {
        /* Answers are bytes, so one key in a group is enough to keep every bucket ahead. */
        __builtin_prefetch(pass.answers + at[0] + IST_SLACK, 0, 2);
        memcpy(pass.answers_out + begin, answers, count);
    }
}

SPECIALIZED void pass_groups(Pass pass, Step step, bool labelled, size_t begin, size_t end,
                             uint64_t *next)
{
    const IstDistribution job = *pass.job;
    for (; begin + IST_SORT_GROUP <= end; begin += IST_SORT_GROUP)
        pass_group(pass, &job, step, labelled, begin, IST_SORT_GROUP, next);
    for (; begin < end; begin++)
        pass_group(pass, &job, step, labelled, begin, 1, next);
}

static void label(const IstDistribution *job, size_t begin, size_t end)
{
    const IstCut cut = job->cut;
    const int64_t *keys = job->in.keys;
    uint16_t *labels = job->labels;
#pragma GCC unroll 4
    for (size_t i = begin; i < end; i++)
        labels[i] = cut.table[ist_cut_step(&cut, keys[i])];
}

static size_t share_start(const IstDistribution *job, size_t share)
{
    return job->in.count * share / job->shares;
}

SPECIALIZED void pass_share(const Pass *pass, Step step, size_t share)
{
    const IstDistribution *job = pass->job;
    uint64_t *places = job->places + share;
    uint64_t next[IST_SORT_FAN_OUT];
    for (size_t bucket = 0; bucket < job->cut.buckets; bucket++)
        next[bucket] = step == STEP_COUNT ? 0 : places[bucket * job->shares];

    size_t end = share_start(job, share + 1);
    for (size_t i = share_start(job, share); i < end && !ist_stopped(job->run); i += IST_STRIDE) {
        if (job->labels && step == STEP_COUNT)
            label(job, i, ist_stride_end(i, end));
        if (job->labels)
            pass_groups(*pass, step, true, i, ist_stride_end(i, end), next);
        else
            pass_groups(*pass, step, false, i, ist_stride_end(i, end), next);
    }
    for (size_t bucket = 0; step == STEP_COUNT && bucket < job->cut.buckets; bucket++)
        places[bucket * job->shares] = next[bucket];
}

static void count_share(void *pass, size_t share)
{
    pass_share(pass, STEP_COUNT, share);
}

static void scatter_share(void *pass, size_t share)
{
    pass_share(pass, STEP_SCATTER, share);
}

static void collect_share(void *pass, size_t share)
{
    pass_share(pass, STEP_COLLECT, share);
}

static void touch_page(void *context, size_t page)
{
    const Pass *pass = context;
    pass->keys_out[page * HUGE_PAGE_KEYS] = 0;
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
bool ist_sort_distribute(IstRun *run, IstKeys in, IstCut cut, int64_t *out, IstDistribution *done)
{
    IstDistribution job = {.shares = count_shares(run, in.count), .run = run, .in = in, .cut = cut};
    job.starts = ist_alloc(run, (cut.buckets + 1) * sizeof *job.starts);
    job.places = ist_alloc(run, cut.buckets * job.shares * sizeof *job.places);
    if (cut.table)
        job.labels = ist_alloc(run, in.count * sizeof *job.labels);

    Pass pass = {.job = &job, .keys_out = out};
    ist_parallel_for(run, job.shares, in.count, count_share, &pass);
    ist_scan(run, job.places, cut.buckets * job.shares);
    /* The first stride writes to every bucket, and would take all the page faults between polls. */
    if (in.count >= MIN_TOUCHED_PAGES * HUGE_PAGE_KEYS)
        ist_parallel_for(run, in.count / HUGE_PAGE_KEYS, in.count, touch_page, &pass);
    ist_parallel_for(run, job.shares, in.count, scatter_share, &pass);
    if (ist_failed(run))
        return false;

    for (size_t bucket = 0; bucket < cut.buckets; bucket++)
        job.starts[bucket] = job.places[bucket * job.shares];
    job.starts[cut.buckets] = in.count;
    *done = job;
    return true;
}

/* NOLINTNEXTLINE(readability-non-const-parameter): the tasks write through it */
void ist_sort_collect(const IstDistribution *done, const bool *answers, bool *out)
{
    Pass pass = {.job = done, .answers = answers, .answers_out = out};
    ist_parallel_for(done->run, done->shares, done->in.count, collect_share, &pass);
}
