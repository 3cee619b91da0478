/*
 * The steps of the sort, and then the same steps backwards for the answers. Order only makes the
 * question cheaper, so whatever the sort would finish at a high price is asked as it is.
 */
#include "parallel/ask.h"

#include "parallel/sort/steps.h"

/* Neighbours that are compared. Shuffled keys pass once in 2^32 times, or less. */
#define SAMPLED_PAIRS 32

/* Keys that are put in order together. More share more of their descents, and take more memory. */
#define SLAB_KEYS IST_TASK_SIZE(4 << 20)

/* Times that keys are distributed. Only keys that mislead every sample need more. */
#define MAX_LEVELS 5

/* Keys within this distance are as good as equal. */
#define MIN_SPAN 64

bool ist_seem_ascending(IstKeys keys)
{
    size_t step = keys.count / SAMPLED_PAIRS + 1;
    int64_t last = INT64_MIN;
    for (size_t i = 1; i < keys.count; i += step) {
        if (last > keys.keys[i - 1] || keys.keys[i - 1] > keys.keys[i])
            return false;
        last = keys.keys[i];
    }
    return true;
}

void ist_find_bounds(IstRun *run, IstKeys keys, int64_t *min, int64_t *max)
{
    IstBounds bounds = ist_sort_survey_bounds(run, keys);
    *min = bounds.min;
    *max = bounds.max;
}

typedef struct Asking {
    IstRun *run;
    IstQuestion question;
    IstSortSpace spaces[IST_MAX_THREADS];
} Asking;

/* Keys, and where their answers go. */
typedef struct Level {
    Asking *asking;
    int depth;
    IstKeys in;
    bool *answers;
    const uint64_t *starts; /* of the buckets that the keys are in, if they are */
} Level;

static void ask_stride(void *context, size_t stride)
{
    const Level *level = context;
    size_t begin = stride * IST_STRIDE;
    IstKeys keys = {level->in.keys + begin, ist_stride_end(begin, level->in.count) - begin};
    level->asking->question.ask(level->asking->question.context, keys, level->answers + begin);
}

SPECIALIZED void put_back(const bool *answers, const uint32_t *origins, size_t count, bool *out)
{
    uint32_t at[IST_SORT_GROUP];
    for (size_t i = 0; i < count; i++)
        at[i] = origins[i];
    for (size_t i = 0; i < count; i++)
        out[at[i]] = answers[i];
}

static void ask_bucket(const Level *level)
{
    Asking *asking = level->asking;
    IstQuestion question = asking->question;
    IstSortSpace *space = &asking->spaces[ist_sort_thread(asking->run)];
    size_t count = level->in.count;

    if (count == 0)
        return;
    IstBounds bounds = ist_sort_kernels(asking->run)->bounds(level->in.keys, count);
    if (question.ask_unsorted(question.context, level->in, bounds.min, bounds.max,
                              level->answers) ||
        !ist_sort_trace(asking->run, space, level->in, bounds))
        return;
    bool *sorted_answers = space->spare;
    question.ask(question.context, (IstKeys){space->sorted, count}, sorted_answers);
    if (ist_failed(asking->run))
        return;
    size_t i = 0;
    for (; i + IST_SORT_GROUP <= count; i += IST_SORT_GROUP)
        put_back(sorted_answers + i, space->origins + i, IST_SORT_GROUP, level->answers);
    put_back(sorted_answers + i, space->origins + i, count - i, level->answers);
}

static void ask_distributed(Level *level, int64_t *room);

/* For the keys by bucket, and then their answers. */
static int64_t *make_room(IstRun *run, size_t count)
{
    return ist_alloc(run, count * (sizeof(int64_t) + sizeof(bool)));
}

static void ask_nth_bucket(void *context, size_t bucket)
{
    const Level *level = context;
    size_t start = level->starts[bucket];
    IstKeys in = {level->in.keys + start, level->starts[bucket + 1] - start};
    Level next = {level->asking, level->depth + 1, in, level->answers + start, NULL};

    if (in.count <= IST_SORT_BUCKET)
        ask_bucket(&next);
    else
        ask_distributed(&next, NULL);
}

/* `room` is NULL if it has yet to be made. */
static void ask_distributed(Level *level, int64_t *room)
{
    IstRun *run = level->asking->run;
    IstKeys in = level->in;
    IstBounds bounds = ist_sort_survey_bounds(run, in);
    if (level->depth == MAX_LEVELS || ist_bounds_span(bounds) < MIN_SPAN) {
        ist_parallel_for(run, ist_strides(in.count), in.count, ask_stride, level);
        return;
    }

    IstDistribution done;
    room = room ? room : make_room(run, in.count);
    if (!room ||
        !ist_sort_distribute(run, in, ist_sort_cut_by_sample(run, in, bounds), room, &done))
        return;
    Level buckets = {
        level->asking, level->depth, {room, in.count}, (bool *)(room + in.count), done.starts};
    ist_parallel_for(run, done.cut.buckets, in.count, ask_nth_bucket, &buckets);
    ist_sort_collect(&done, buckets.answers, level->answers);
}

void ist_ask_in_order(IstRun *run, IstKeys keys, IstQuestion question,
                      bool *answers) /* NOLINT(readability-non-const-parameter): tasks write it */
{
    Asking asking = {.run = run, .question = question};
    if (keys.count <= IST_SORT_BUCKET) {
        ask_bucket(&(Level){&asking, 0, keys, answers, NULL});
        return;
    }
    size_t slabs = (keys.count - 1) / SLAB_KEYS + 1;
    int64_t *room = make_room(run, keys.count / slabs + 1);
    for (size_t slab = 0; slab < slabs && !ist_failed(run); slab++) {
        size_t begin = keys.count * slab / slabs;
        IstKeys in = {keys.keys + begin, keys.count * (slab + 1) / slabs - begin};
        ask_distributed(&(Level){&asking, 0, in, answers + begin, NULL}, room);
    }
}
