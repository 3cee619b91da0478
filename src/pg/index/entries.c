/*
 * For each row that any entry finds, GIN visits all entries, so n keys cost about n squared. A
 * stretch is one entry however many keys it has, but scans the index between them. Neither the
 * rows of a key nor the keys of the index are known here, and a switch from one way to the other
 * would be a cliff on most tables. So the gaps between members are *bridged* a few at a time as
 * the query grows, for either of two reasons:
 *   - the entries would be too many, and the gap is among the narrowest;
 *   - a gap holds no more keys than it is wide, and scanning that many is surely cheap.
 */
#include "pg/index/entries.h"

#include <math.h>

#include "pg/index/stretch.h"

/*
 * The first reason starts past so many members, and bridges half of the gaps so many later. Larger
 * numbers suit an index of many keys with few rows each, and smaller ones the opposite.
 */
#define UNBRIDGED_MEMBERS 256
#define HALF_BRIDGED_MEMBERS 3600

/* Once this many gaps are bridged for each that is open, the open ones go twice as fast. */
#define LATE_BRIDGED_RATIO 64

/* Above the peak of that curve. */
#define MAX_ENTRIES 2000

/*
 * The planner charges several random reads for each entry, though close ones share their pages and
 * all together take one pass at most. Shown more, it would leave the index at that size of query.
 */
#define MAX_PLANNED_ENTRIES 100

/*
 * In keys scanned: a descent of the index, a visit to an entry for the rows of another, and the
 * bitmap that GIN makes for a stretch.
 */
#define DESCENT_COST 60.0
#define VISIT_COST 0.4
#define STRETCH_COST 1000.0

/* No gap takes the savings of more members than this, or a wide one would displace many. */
#define MAX_SHARES_OF_GAP 32

/* GIN searches a full pending list for so many entries in a tenth of a second or two. */
#define MAX_UNWATCHED_ENTRIES 128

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

IstEntries istpg_entries_for_keys(size_t keys, bool is_for_planner)
{
    return (IstEntries){palloc(keys * sizeof(Datum)), palloc0(keys * sizeof(bool)),
                        palloc0((keys + 1) * sizeof(Pointer)), 0, is_for_planner};
}

IstEntries istpg_entries_for_set(const IstSet *set, bool is_for_planner)
{
    return istpg_entries_for_keys(Min(ist_count(set), MAX_ENTRIES), is_for_planner);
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

static size_t most_entries(uint64_t members, size_t limit)
{
    double bridged_per_open =
        pow(Max((double)members - UNBRIDGED_MEMBERS, 0) / HALF_BRIDGED_MEMBERS, 1.5);

    bridged_per_open *= 1 + bridged_per_open / LATE_BRIDGED_RATIO;
    return (size_t)Min(ceil((double)members / (1 + bridged_per_open)), (double)limit);
}

static int compare_gaps(const void *a, const void *b)
{
    int64_t first = ((const Gap *)a)->before;
    int64_t second = ((const Gap *)b)->before;

    return (first > second) - (first < second);
}

/*
 * Bridges gaps for as long as that costs no more than the entries might, and from the left, so that
 * they make few stretches. A bridge is charged a descent too: even neighbours join only by degrees.
 */
static void bridge_cheap_gaps(Gaps *gaps, int64_t first, double share, double budget)
{
    size_t open = 0;

    for (size_t i = 0; i < gaps->count; i++) {
        const Gap gap = gaps->heap[i];
        const double width = (double)width_of(gap);
        const double cost = width + DESCENT_COST + (gap.before == first ? STRETCH_COST : 0);

        if (width <= MAX_SHARES_OF_GAP * share && cost <= budget) {
            budget -= cost;
        } else {
            gaps->heap[open++] = gap;
            first = gap.after;
        }
    }
    gaps->count = open;
}

/* The gaps that are not bridged, in ascending order. */
static Gaps open_gaps(IstRun *run, const IstSet *set, size_t limit)
{
    const double members = (double)ist_count(set);
    const double beyond_few = Max(members - ISTPG_FEW_KEYS, 0);
    const double share = DESCENT_COST + beyond_few * VISIT_COST;
    const size_t count = most_entries(ist_count(set), limit) - 1;
    uint64_t bridged = width_of((Gap){set->min, set->max});

    if (count == 0 || (double)bridged + members * DESCENT_COST + STRETCH_COST <= beyond_few * share)
        return (Gaps){0};

    Gaps gaps = widest_gaps(run, set, count);

    for (size_t i = 0; i < count; i++)
        bridged -= width_of(gaps.heap[i]);
    qsort(gaps.heap, count, sizeof(Gap), compare_gaps);
    bridge_cheap_gaps(&gaps, set->min, share, beyond_few * share - (double)bridged);
    return gaps;
}

void istpg_add_any_of(IstRun *run, IstEntries *entries, const IstSet *set)
{
    if (ist_count(set) == 0)
        return;

    const Gaps gaps =
        open_gaps(run, set, entries->is_for_planner ? MAX_PLANNED_ENTRIES : MAX_ENTRIES);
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

/* Only a stretch is called back. That of the least key is, for each pending row that could match.
 */
void istpg_keep_cancellable(IstEntries *entries)
{
    int32 least = 0;

    if (entries->count <= MAX_UNWATCHED_ENTRIES)
        return;
    for (int32 i = 1; i < entries->count; i++) {
        if (DatumGetInt64(entries->keys[i]) < DatumGetInt64(entries->keys[least]))
            least = i;
    }
    if (!entries->partial[least]) {
        entries->partial[least] = true;
        entries->extra[least] = istpg_stretch(NULL, DatumGetInt64(entries->keys[least]));
    }
}
