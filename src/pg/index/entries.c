/*
 * For each row that any entry finds, GIN visits all entries, so n keys cost about n squared. A
 * stretch is one entry however many keys it has, but scans the index between them. Neither the
 * rows of a key nor the keys of the index are known here, and a switch from one way to the other
 * would be a cliff on most tables. So the gaps between members are *bridged* a few at a time as
 * the query grows, the narrowest first, for either of two reasons:
 *   - the entries would be too many;
 *   - a gap holds no more keys than it is wide, and scanning that many is surely cheap.
 */
#include "pg/index/entries.h"

#include "pg/index/stretch.h"

/* The most entries of a set: those of twice as many members. Both fewer and more get fewer. */
#define PEAK_ENTRIES 1000

/* In keys scanned: a descent of the index, and a visit to an entry for each row of another. */
#define DESCENT_COST 60.0
#define VISIT_COST 0.4

/* Members that are read at a time. */
#define BLOCK_KEYS 4096

/* Between two neighbouring members. */
typedef struct Gap {
    int64_t before;
    int64_t after;
} Gap;

/* The widest gaps, in a heap that has the narrowest of them on top. */
typedef struct Gaps {
    Gap *heap;
    size_t count;
} Gaps;

IstEntries istpg_entries_for_keys(size_t keys)
{
    return (IstEntries){palloc(keys * sizeof(Datum)), palloc0(keys * sizeof(bool)),
                        palloc0((keys + 1) * sizeof(Pointer)), 0};
}

IstEntries istpg_entries_for_set(const IstSet *set)
{
    return istpg_entries_for_keys(Min(ist_count(set), PEAK_ENTRIES + 1));
}

static uint64_t width_of(Gap gap)
{
    return (uint64_t)gap.after - (uint64_t)gap.before;
}

/* Puts `gap` in place of the one at `at`. */
static void sift_down(Gaps *gaps, size_t at, Gap gap)
{
    for (size_t child; (child = 2 * at + 1) < gaps->count; at = child) {
        if (child + 1 < gaps->count &&
            width_of(gaps->heap[child + 1]) < width_of(gaps->heap[child]))
            child++;
        if (width_of(gap) <= width_of(gaps->heap[child]))
            break;
        gaps->heap[at] = gaps->heap[child];
    }
    gaps->heap[at] = gap;
}

/* `count` is above zero and below that of the members. */
static Gaps widest_gaps(IstRun *run, const IstSet *set, size_t count)
{
    Gaps gaps = {istpg_scratch(run, count * sizeof(Gap)), count};
    int64_t *keys = istpg_scratch(run, (Min(ist_count(set), BLOCK_KEYS) + 1) * sizeof *keys);

    /* Every gap is wider than these. */
    memset(gaps.heap, 0, count * sizeof(Gap));
    for (uint64_t first = 0; first + 1 < ist_count(set); first += BLOCK_KEYS) {
        size_t length = Min(ist_count(set) - first, BLOCK_KEYS + 1);

        ist_flatten(run, set, first, length, keys);
        istpg_check(run);
        for (size_t i = 1; i < length; i++) {
            Gap gap = {keys[i - 1], keys[i]};

            if (width_of(gap) > width_of(gaps.heap[0]))
                sift_down(&gaps, 0, gap);
        }
    }
    return gaps;
}

/* Just under n while n is small, then up to the peak, and down as 1/n: entries × n is bounded. */
static size_t most_entries(double members)
{
    double relative = members / (2 * PEAK_ENTRIES);

    return (size_t)(members / (1 + relative * relative)) + 1;
}

static int compare_gaps(const void *a, const void *b)
{
    int64_t first = ((const Gap *)a)->before;
    int64_t second = ((const Gap *)b)->before;

    return (first > second) - (first < second);
}

/*
 * The gaps that are not bridged, in ascending order. A bridge is charged a descent beside its
 * width, so that even consecutive keys join only by degrees.
 */
static Gaps open_gaps(IstRun *run, const IstSet *set)
{
    double members = (double)ist_count(set);
    double beyond_few = Max(members - ISTPG_FEW_KEYS, 0);
    double budget = beyond_few * (DESCENT_COST + beyond_few * VISIT_COST);
    /* Of bridging every gap. */
    double cost = (double)width_of((Gap){set->min, set->max}) + (members - 1) * DESCENT_COST;
    size_t count = Min(most_entries(members), ist_count(set)) - 1;

    if (count == 0 || cost <= budget)
        return (Gaps){0};

    Gaps gaps = widest_gaps(run, set, count);
    uint64_t bridged = width_of((Gap){set->min, set->max});

    for (size_t i = 0; i < count; i++)
        bridged -= width_of(gaps.heap[i]);
    cost = (double)bridged + (members - 1 - (double)count) * DESCENT_COST;
    while (gaps.count > 0 && (cost += (double)width_of(gaps.heap[0]) + DESCENT_COST) <= budget) {
        gaps.count--;
        sift_down(&gaps, 0, gaps.heap[gaps.count]);
    }
    qsort(gaps.heap, gaps.count, sizeof(Gap), compare_gaps);
    return gaps;
}

void istpg_add_any_of(IstRun *run, IstEntries *entries, const IstSet *set)
{
    if (ist_count(set) == 0)
        return;

    const Gaps gaps = open_gaps(run, set);
    IstMembers *members = NULL;

    for (size_t i = 0; i <= gaps.count; i++) {
        int64_t first = i > 0 ? gaps.heap[i - 1].after : set->min;
        int64_t last = i < gaps.count ? gaps.heap[i].before : set->max;

        if (first < last) {
            if (members == NULL)
                members = istpg_stretch_members(run, set);
            entries->partial[entries->count] = true;
            entries->extra[entries->count] = istpg_stretch(members, last);
        }
        istpg_add_key(entries, first);
    }
}
