#include "pg/call/meeting.h"

#include "miscadmin.h"

#include "leaf/bytes.h"
#include "pg/fetch/fixed.h"
#include "pg/fetch/reuse.h"

/*
 * An argument is prepared once the time that this would have saved equals its price, which is never
 * worse than twice the better choice. Times are in nanoseconds, roughly.
 */
#define SAVED_BY_CALL 150
#define SAVED_BY_OTHER_BYTE 16 /* at most: few keys only probe the argument */
#define PRICE_OF_START 1000
#define FRESH_BYTES_PER_NS 2
#define WARM_BYTES_PER_NS 16

/* A value in memory of up to this size is compared with a copy. A larger one must be marked. */
#define MAX_COMPARED_BYTES 8192

/* Where a lone leaf has its least member, and a tree a part of its count and of that member. */
#define SAMPLED_AT 4

/* What tells an argument from the one of the row before. */
typedef struct Sight {
    uint64 identity; /* of a reuse entry, or 0 for a plain value */
    uint64 length;   /* and then these two, which are only a hint */
    uint64 sample;
} Sight;

/* Stored sets that take turns against the prepared argument, as the inner side of a join does. */
#define TURNS 256

typedef struct Turn {
    uint64 identity;
    uint64 savings;
    IstPrepared *prepared; /* a bitmap, which stays */
} Turn;

typedef struct Site {
    const IstKernels *kernels;
    Sight sights[2];
    uint64 savings[2];

    int argument; /* the one that is prepared, or -1 */
    Sight sight;
    uint64 mark;  /* of a large plain one */
    char *memory; /* the prepared set, then the copy of a small plain one */
    size_t room;
    const char *copy;

    Turn *turns; /* by identity, or NULL */
    size_t turn_bytes;
} Site;

/* Marks of arguments are shared with reuse entries, whose identities stay far below these. */
static uint64 marks = UINT64CONST(1) << 63;

static inline IstBytes plain_bytes(const struct varlena *value)
{
    return (IstBytes){VARDATA_ANY(value), VARSIZE_ANY_EXHDR(value)};
}

static inline const struct varlena *value_of(FunctionCallInfo fcinfo, int n)
{
    return (const struct varlena *)PG_GETARG_POINTER(n);
}

static inline bool is_prepared_plain(const Site *site, FunctionCallInfo fcinfo)
{
    const struct varlena *value = value_of(fcinfo, site->argument);

    if (site->sight.identity != 0 || !istpg_is_flat(value) ||
        VARSIZE_ANY_EXHDR(value) != site->sight.length)
        return false;
    if (site->copy == NULL)
        return istpg_mark_of_argument(fcinfo, site->argument) == site->mark;
    return memcmp(site->copy, VARDATA_ANY(value), site->sight.length) == 0;
}

/* Zero for a form that has nothing to be known by. */
static inline Sight sight_of(const struct varlena *value)
{
    IstBytes bytes;

    if (!istpg_is_flat(value))
        return (Sight){istpg_reuse_identity(value), 0, 0};
    bytes = plain_bytes(value);
    if (bytes.length < SAMPLED_AT + sizeof(uint64))
        return (Sight){0, 0, 0};
    return (Sight){0, bytes.length,
                   ist_get(bytes.data + SAMPLED_AT, sizeof(uint64)) +
                       ist_get(bytes.data + bytes.length - sizeof(uint64), sizeof(uint64))};
}

static inline bool is_same(Sight a, Sight b)
{
    return a.identity == b.identity && a.length == b.length && a.sample == b.sample &&
           (a.identity != 0 || a.length != 0);
}

static inline bool meet_prepared(const Site *site, FunctionCallInfo fcinfo, IstCounts *counts)
{
    const struct varlena *other = value_of(fcinfo, !site->argument);

    if (!istpg_is_flat(other) ||
        !(site->sight.identity != 0
              ? istpg_reuse_identity(value_of(fcinfo, site->argument)) == site->sight.identity
              : is_prepared_plain(site, fcinfo)) ||
        !ist_count_prepared_stored((const IstPrepared *)site->memory, VARDATA_ANY(other),
                                   VARSIZE_ANY_EXHDR(other), counts))
        return false;
    if (site->argument == 1)
        *counts = (IstCounts){counts->second, counts->first, counts->both};
    return true;
}

/* An argument that has come back goes the long way, on which it is prepared. */
static inline bool meet_small(Site *site, FunctionCallInfo fcinfo, IstCounts *counts)
{
    const struct varlena *a = value_of(fcinfo, 0);
    const struct varlena *b = value_of(fcinfo, 1);

    if (!istpg_is_flat(a) || !istpg_is_flat(b) || is_same(sight_of(a), site->sights[0]) ||
        is_same(sight_of(b), site->sights[1]) ||
        !ist_count_small_stored(site->kernels, VARDATA_ANY(a), VARSIZE_ANY_EXHDR(a), VARDATA_ANY(b),
                                VARSIZE_ANY_EXHDR(b), counts))
        return false;
    site->sights[0] = sight_of(a);
    site->sights[1] = sight_of(b);
    site->savings[0] = site->savings[1] = 0;
    return true;
}

bool istpg_meet_at_once(FunctionCallInfo fcinfo, IstCounts *counts)
{
    Site *site = fcinfo->flinfo != NULL ? fcinfo->flinfo->fn_extra : NULL;

    return site != NULL && ((site->argument >= 0 && meet_prepared(site, fcinfo, counts)) ||
                            meet_small(site, fcinfo, counts));
}

static bool take_mark(Site *site, FunctionCallInfo fcinfo, int n)
{
    site->mark = ++marks;
    istpg_mark_argument(fcinfo, n, site->sights[n].length, site->mark);
    return istpg_mark_of_argument(fcinfo, n) == site->mark;
}

static void prepare_if_it_pays(IstRun *run, Site *site, FunctionCallInfo fcinfo, int n,
                               const IstSet *set)
{
    const Sight sight = site->sights[n];
    const size_t copied = sight.length <= MAX_COMPARED_BYTES ? sight.length : 0;
    const size_t size = ist_prepared_size(set);
    const size_t room = size + copied;

    if (size == 0 || room + site->turn_bytes > (size_t)work_mem * 1024 ||
        site->savings[n] < PRICE_OF_START + set->root.bytes +
                               room / (room <= site->room ? WARM_BYTES_PER_NS : FRESH_BYTES_PER_NS))
        return;
    site->savings[n] = 0;
    site->argument = -1;
    if (sight.length > copied && !take_mark(site, fcinfo, n))
        return;
    if (room > site->room) {
        if (site->memory != NULL)
            pfree(site->memory);
        site->memory = NULL;
        site->room = 0;
        /* The next value is likely to be about as large. */
        site->memory = istpg_alloc(fcinfo->flinfo->fn_mcxt, room + room / 16);
        site->room = room + room / 16;
    }
    ist_prepare(run, set, (IstPrepared *)site->memory);
    istpg_check(run);
    site->copy = copied > 0
                     ? memcpy(site->memory + size, plain_bytes(value_of(fcinfo, n)).data, copied)
                     : NULL;
    site->sight = sight;
    site->argument = n;
}

static bool is_prepared(const Site *site, FunctionCallInfo fcinfo)
{
    return site->argument >= 0 && is_same(site->sight, site->sights[site->argument]) &&
           (site->sight.identity != 0 || is_prepared_plain(site, fcinfo));
}

/* The argument that is prepared and should be used, or -1. */
static int prepared_argument(IstRun *run, FunctionCallInfo fcinfo, const IstSet *sets)
{
    FmgrInfo *call = fcinfo->flinfo;
    Site *site;
    bool returns[2];

    /* A call with no expression is the server's own, from a cache that may last the session. */
    if (call == NULL || call->fn_expr == NULL)
        return -1;
    if (call->fn_extra == NULL) {
        call->fn_extra = MemoryContextAlloc(call->fn_mcxt, sizeof(Site));
        *(Site *)call->fn_extra = (Site){.kernels = ist_kernels(run), .argument = -1};
    }
    site = call->fn_extra;
    for (int n = 0; n < 2; n++) {
        const Sight sight = sight_of(value_of(fcinfo, n));

        returns[n] = is_same(sight, site->sights[n]);
        site->savings[n] *= returns[n];
        site->sights[n] = sight;
    }
    for (int n = 0; n < 2 && !is_prepared(site, fcinfo); n++) {
        if (returns[n] && ist_preparing_helps(&sets[n], &sets[!n])) {
            site->savings[n] +=
                SAVED_BY_CALL +
                Min(sets[n].root.bytes, (uint64)sets[!n].root.bytes * SAVED_BY_OTHER_BYTE) / 2;
            prepare_if_it_pays(run, site, fcinfo, n, &sets[n]);
        }
    }
    if (!is_prepared(site, fcinfo) ||
        !ist_preparing_helps(&sets[site->argument], &sets[!site->argument]))
        return -1;
    return site->argument;
}

/* The other argument as a bitmap too, once its lists have been decoded often enough. Or NULL. */
static const IstPrepared *prepared_in_turn(IstRun *run, Site *site, FunctionCallInfo fcinfo,
                                           const IstSet *set)
{
    const uint64 identity = site->sights[!site->argument].identity;
    const size_t size = ist_prepared_size(set);
    const size_t bytes = set->root.bytes;
    Turn *turn;

    /* One that is mostly bitmaps is counted where it lies, and a very sparse one is soon decoded.
     */
    if (identity == 0 || !ist_prepares_as_bitmap(set) || size < 2 * bytes ||
        size / WARM_BYTES_PER_NS >= bytes)
        return NULL;
    if (site->turns == NULL)
        site->turns = MemoryContextAllocZero(fcinfo->flinfo->fn_mcxt, TURNS * sizeof(Turn));
    turn = &site->turns[identity % TURNS];
    if (turn->prepared != NULL)
        return turn->identity == identity ? turn->prepared : NULL;
    if (turn->identity != identity)
        *turn = (Turn){identity, 0, NULL};
    turn->savings += bytes - size / WARM_BYTES_PER_NS;
    if (turn->savings >= PRICE_OF_START + bytes + size / FRESH_BYTES_PER_NS &&
        site->room + site->turn_bytes + size <= (size_t)work_mem * 1024) {
        IstPrepared *prepared = istpg_alloc(fcinfo->flinfo->fn_mcxt, size);

        site->turn_bytes += size;
        ist_prepare(run, set, prepared);
        istpg_check(run);
        turn->prepared = prepared;
    }
    return turn->prepared;
}

static uint64_t count_prepared(IstRun *run, FunctionCallInfo fcinfo, const IstSet *sets, bool any)
{
    Site *site = fcinfo->flinfo->fn_extra;
    const IstPrepared *prepared = (const IstPrepared *)site->memory;
    const IstSet *other = &sets[!site->argument];
    const IstPrepared *second = !any && ist_prepares_as_bitmap(&sets[site->argument])
                                    ? prepared_in_turn(run, site, fcinfo, other)
                                    : NULL;

    return second != NULL ? ist_count_both_prepared(run, prepared, second)
                          : ist_count_prepared(run, prepared, other, any);
}

static uint64_t count_both(IstRun *run, FunctionCallInfo fcinfo, IstQuestion question,
                           const IstSet *sets)
{
    const int prepared = prepared_argument(run, fcinfo, sets);
    const int container = question == ISTPG_SECOND_CONTAINS;

    if (prepared >= 0 && question <= ISTPG_OVERLAP)
        return count_prepared(run, fcinfo, sets, question == ISTPG_OVERLAP);
    if (question == ISTPG_COUNT)
        return ist_count_common(run, &sets[0], &sets[1]);
    if (question == ISTPG_OVERLAP)
        return ist_overlaps(run, &sets[0], &sets[1]);
    /* This stops at the first member that is missing, so only small values use what is prepared. */
    return ist_contains_all(run, &sets[container], &sets[!container]) ? ist_count(&sets[!container])
                                                                      : 0;
}

IstCounts istpg_meet(IstRun *run, FunctionCallInfo fcinfo, IstQuestion question)
{
    IstSet sets[2];
    uint64_t both;

    istpg_set_pair(run, fcinfo, IST_INTERSECT, &sets[0], &sets[1]);
    both = count_both(run, fcinfo, question, sets);
    istpg_check(run);
    return (IstCounts){ist_count(&sets[0]), ist_count(&sets[1]), both};
}
