#include "pg/functions/ranges.h"

#include "catalog/pg_type_d.h"
#include "utils/memutils.h"
#include "utils/multirangetypes.h"
#include "utils/rangetypes.h"

#include "pg/call/arguments.h"
#include "pg/call/results.h"
#include "pg/fetch/toast.h"

/* Runs handed to or from the core at once: fewer calls against more stack. */
#define RUNS_AT_ONCE 256

static TypeCacheEntry *int8range_type(void)
{
    return lookup_type_cache(INT8RANGEOID, TYPECACHE_RANGE_INFO);
}

/* An int8range is canonical: [lower, upper), with lower < upper unless it is unbounded. */
static IstInterval between(const RangeBound *lower, const RangeBound *upper)
{
    if (!upper->infinite && DatumGetInt64(upper->val) == PG_INT64_MIN)
        return (IstInterval){1, 0};
    return (IstInterval){lower->infinite ? PG_INT64_MIN : DatumGetInt64(lower->val),
                         upper->infinite ? PG_INT64_MAX : DatumGetInt64(upper->val) - 1};
}

IstInterval istpg_interval(IstRun *run, Datum range)
{
    RangeBound lower;
    RangeBound upper;
    bool empty;

    range_deserialize(int8range_type(), (RangeType *)istpg_detoast(run, range), &lower, &upper,
                      &empty);
    return empty ? (IstInterval){1, 0} : between(&lower, &upper);
}

ISTSQL_FUNCTION(istsql_from_range)
{
    const IstInterval interval = istpg_interval(run, PG_GETARG_DATUM(0));

    return istpg_set_result(run, ist_range(run, interval.first, interval.last));
}

ISTSQL_FUNCTION(istsql_from_multirange)
{
    const MultirangeType *ranges = (MultirangeType *)istpg_detoast(run, PG_GETARG_DATUM(0));
    TypeCacheEntry *type = int8range_type();
    IstBuilder *builder = ist_builder_start(run);

    for (uint32 next = 0; next < ranges->rangeCount;) {
        int64_t runs[2 * RUNS_AT_ONCE];
        size_t count = 0;

        istpg_check(run);
        for (; next < ranges->rangeCount && count < RUNS_AT_ONCE; next++) {
            RangeBound lower;
            RangeBound upper;
            IstInterval interval;

            multirange_get_bounds(type, ranges, next, &lower, &upper);
            interval = between(&lower, &upper);
            runs[2 * count] = interval.first;
            runs[2 * count + 1] = interval.last;
            count += interval.first <= interval.last;
        }
        ist_builder_add_runs(builder, runs, count);
    }
    istpg_check(run);
    return istpg_set_result(run, ist_builder_finish(builder));
}

/*
 * make_multirange() wants every range as a Datum of its own, sorts them again and cannot be
 * cancelled, so the value is written here. Its layout is on disk, and so does not change: a header,
 * a word that locates each range but the first, a byte of flags for each, then the aligned bounds.
 */
#define BOUNDS_BYTES (2 * sizeof(int64))
#define BYTES_PER_RANGE (sizeof(uint32) + sizeof(uint8) + BOUNDS_BYTES)
#define MAX_RANGES ((MaxAllocSize - sizeof(MultirangeType) - sizeof(int64)) / BYTES_PER_RANGE)

/* Every fourth word is a marked offset; the others are the length of the range before. */
static uint32 locator(size_t range)
{
    return (uint32)(range % 4 == 0 ? 0x80000000 | range * BOUNDS_BYTES : BOUNDS_BYTES);
}

static size_t count_runs(IstRun *run, const IstSet *set)
{
    IstReader *reader = ist_reader_start(run, set, PG_INT64_MIN);
    int64_t runs[2 * RUNS_AT_ONCE];
    size_t total = 0;
    size_t count;

    istpg_check(run);
    do {
        count = ist_reader_next(reader, runs, RUNS_AT_ONCE);
        total += count;
    } while (count == RUNS_AT_ONCE && total <= MAX_RANGES);
    istpg_check(run);

    if (total > MAX_RANGES)
        ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
                errmsg("result exceeds the limit of %zu ranges of an int8multirange", MAX_RANGES));
    return total;
}

static MultirangeType *write_multirange(IstRun *run, const IstSet *set, size_t count)
{
    const size_t flags_offset = sizeof(MultirangeType) + (count - 1) * sizeof(uint32);
    const size_t bounds_offset = DOUBLEALIGN(flags_offset + count);
    char *value = istpg_alloc(CurrentMemoryContext, bounds_offset + count * BOUNDS_BYTES);
    MultirangeType *result = (MultirangeType *)value;
    uint32 *locators = (uint32 *)(value + sizeof(MultirangeType));
    int64_t *bounds = (int64_t *)(value + bounds_offset);
    IstReader *reader = ist_reader_start(run, set, PG_INT64_MIN);
    bool unbounded = false;

    for (size_t first = 0; first < count; first += RUNS_AT_ONCE) {
        const size_t end = Min(first + RUNS_AT_ONCE, count);

        istpg_check(run);
        ist_reader_next(reader, bounds + 2 * first, end - first);
        istpg_check(run);
        for (size_t i = first; i < end; i++) {
            /* No bound lies above the largest bigint, so a run that ends there has none. */
            unbounded = bounds[2 * i + 1] == PG_INT64_MAX;
            bounds[2 * i + 1] += !unbounded;
            value[flags_offset + i] = RANGE_LB_INC;
            if (i > 0)
                locators[i - 1] = locator(i);
        }
    }
    if (unbounded)
        value[flags_offset + count - 1] |= RANGE_UB_INF;
    memset(value + flags_offset + count, 0, bounds_offset - flags_offset - count);
    SET_VARSIZE(result, bounds_offset + count * BOUNDS_BYTES - (unbounded ? sizeof(int64) : 0));
    result->multirangetypid = INT8MULTIRANGEOID;
    result->rangeCount = (uint32)count;
    return result;
}

ISTSQL_FUNCTION(istsql_to_multirange)
{
    const IstSet set = istpg_set_arg(run, fcinfo, 0, ISTPG_WHOLE);
    const size_t count = count_runs(run, &set);

    if (count == 0)
        PG_RETURN_MULTIRANGE_P(make_empty_multirange(INT8MULTIRANGEOID, int8range_type()));
    PG_RETURN_MULTIRANGE_P(write_multirange(run, &set, count));
}
