/* Parallel passes that only read the keys. */
#include "parallel/sort/steps.h"

/* Reading a key in order takes about this fraction of the time that parallel_threshold assumes. */
#define SURVEY_COST_DIVISOR 8

typedef struct Survey {
    const IstSortKernels *kernels;
    IstKeys in;
    atomic_bool repeats;
    atomic_bool descends;
    IstBounds *bounds; /* of each stride */
} Survey;

static IstOrder order_of(const IstSortKernels *kernels, const int64_t *keys, size_t count)
{
    size_t strict = kernels->count_ascending(keys, count, true);
    if (strict == count)
        return IST_ORDER_STRICT;
    size_t rest = count - (strict - 1);
    return kernels->count_ascending(keys + strict - 1, rest, false) == rest ? IST_ORDER_WITH_REPEATS
                                                                            : IST_ORDER_NONE;
}

static void survey_order(void *context, size_t stride)
{
    Survey *survey = context;
    size_t end = ist_stride_end(stride * IST_STRIDE, survey->in.count);
    size_t begin = stride == 0 ? 0 : stride * IST_STRIDE - 1; /* the seam counts too */

    if (survey->descends)
        return;
    IstOrder order = order_of(survey->kernels, survey->in.keys + begin, end - begin);
    if (order == IST_ORDER_WITH_REPEATS)
        survey->repeats = true;
    if (order == IST_ORDER_NONE)
        survey->descends = true;
}

IstOrder ist_sort_survey_order(IstRun *run, IstKeys in)
{
    Survey survey = {.kernels = ist_sort_kernels(run), .in = in};
    if (in.count <= IST_STRIDE)
        return order_of(survey.kernels, in.keys, in.count);
    ist_parallel_for(run, ist_strides(in.count), in.count / SURVEY_COST_DIVISOR, survey_order,
                     &survey);
    if (survey.descends)
        return IST_ORDER_NONE;
    return survey.repeats ? IST_ORDER_WITH_REPEATS : IST_ORDER_STRICT;
}

static void survey_bounds(void *context, size_t stride)
{
    const Survey *survey = context;
    size_t begin = stride * IST_STRIDE;
    survey->bounds[stride] = survey->kernels->bounds(
        survey->in.keys + begin, ist_stride_end(begin, survey->in.count) - begin);
}

IstBounds ist_sort_survey_bounds(IstRun *run, IstKeys in)
{
    size_t strides = ist_strides(in.count);
    Survey survey = {.kernels = ist_sort_kernels(run), .in = in};
    survey.bounds = ist_alloc(run, strides * sizeof *survey.bounds);
    ist_parallel_for(run, strides, in.count / SURVEY_COST_DIVISOR, survey_bounds, &survey);

    IstBounds all = {in.keys[0], in.keys[0]};
    for (size_t i = 0; i < strides && !ist_failed(run); i++) {
        all.min = survey.bounds[i].min < all.min ? survey.bounds[i].min : all.min;
        all.max = survey.bounds[i].max > all.max ? survey.bounds[i].max : all.max;
    }
    return all;
}
