#include "pg/fetch/reuse.h"

#include "access/xact.h"
#include "miscadmin.h"
#include "utils/inval.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "pg/bridge/bulk.h"
#include "pg/fetch/fixed.h"

/* More entries notice a value that comes back after more others, at some 150 bytes each. */
#define MAX_ENTRIES 4096
#define BUCKET_BITS 11

/* More words tell similar arrays apart without comparing them, at a cache miss each. */
#define FINGERPRINT_WORDS 8

/* Two operands, and one of the row before. More would push each other out of the CPU's cache. */
#define BORROWERS 3
#define WARM_HEAP_BYTES ((size_t)2 << 20)

#define GOLDEN_RATIO UINT64CONST(0x9E3779B97F4A7C15)

int istpg_call_depth;
dlist_head istpg_entries_in_use = DLIST_STATIC_INIT(istpg_entries_in_use); /* innermost first */

static uint64 now; /* ticks when a call that used entries ends */
static uint64 identities;
static MemoryContext context;
static IstReused *buckets[1 << BUCKET_BITS];
static dlist_head by_age = DLIST_STATIC_INIT(by_age); /* the others, least recently used first */
static size_t entries;
static size_t bytes_held;    /* by the sets of all entries */
static IstReused *oversized; /* the one entry that may lie beyond work_mem */
static IstReused *borrowers[BORROWERS];

/* ---- The table ---- */

static inline IstReused **bucket_of(IstReuseKey key)
{
    return &buckets[(key.value * GOLDEN_RATIO) >> (64 - BUCKET_BITS)];
}

static void drop_set(IstReused *entry)
{
    for (int i = 0; i < BORROWERS; i++) {
        if (borrowers[i] != NULL && borrowers[i] == entry)
            borrowers[i] = NULL;
    }
    if (entry->memory != NULL)
        pfree(entry->memory);
    if (entry == oversized)
        oversized = NULL;
    bytes_held -= entry->bytes;
    entry->memory = NULL;
    entry->bytes = 0;
    entry->set = NULL;
}

static void start_over(IstReused *entry)
{
    drop_set(entry);
    entry->identity = ++identities;
    entry->rent = 0;
    entry->whole_reads = 0;
    entry->waiting_since = now;
}

static void evict(IstReused *entry)
{
    IstReused **link = bucket_of(entry->key);

    while (*link != entry)
        link = &(*link)->next_in_bucket;
    *link = entry->next_in_bucket;
    dlist_delete(&entry->place);
    entries--;
    start_over(entry);
    pfree(entry);
}

/* Evicts the oldest entry, unless it has been used since `time`. */
static bool evict_unused_since(uint64 time)
{
    IstReused *oldest;

    if (dlist_is_empty(&by_age))
        return false;
    oldest = dlist_head_element(IstReused, place, &by_age);
    if (oldest->last_used >= time)
        return false;
    evict(oldest);
    return true;
}

static size_t budget(void)
{
    return (size_t)work_mem * 1024;
}

static IstReused *add_entry(IstReuseKey key)
{
    IstReused *entry;

    if (context == NULL)
        context = AllocSetContextCreate(TopMemoryContext, "ist reuse", 0, 1024, 65536);
    if (entries >= Min(MAX_ENTRIES, budget() / 8 / sizeof(IstReused)))
        evict_unused_since(PG_UINT64_MAX);

    entry = MemoryContextAllocZero(context, sizeof(IstReused));
    entry->identity = ++identities;
    entry->key = key;
    entry->waiting_since = now;
    entry->next_in_bucket = *bucket_of(key);
    *bucket_of(key) = entry;
    dlist_push_tail(&by_age, &entry->place);
    entries++;
    return entry;
}

static inline IstReused *find(IstReuseKey key)
{
    for (IstReused *entry = *bucket_of(key); entry != NULL; entry = entry->next_in_bucket) {
        if (entry->key.value == key.value && entry->key.stamp == key.stamp &&
            entry->key.relation == key.relation && entry->key.kind == key.kind && !entry->retired)
            return entry;
    }
    return NULL;
}

static inline IstReused *find_or_add(IstReuseKey key)
{
    IstReused *entry = find(key);

    return entry != NULL ? entry : add_entry(key);
}

static inline IstReused *use(IstReused *entry)
{
    if (entry->used_at_depth == 0) {
        entry->used_at_depth = istpg_call_depth;
        dlist_move_head(&istpg_entries_in_use, &entry->place);
    }
    return entry;
}

void istpg_reuse_release(void)
{
    while (!dlist_is_empty(&istpg_entries_in_use)) {
        IstReused *entry = dlist_head_element(IstReused, place, &istpg_entries_in_use);

        if (entry->used_at_depth <= istpg_call_depth)
            break;
        entry->used_at_depth = 0;
        entry->last_used = now;
        dlist_move_tail(&by_age, &entry->place);
    }
    now++;
}

/* ---- Recognizing values ---- */

static inline IstReuseKey toasted_key(IstReuseKind kind, const IstToastPointer *pointer)
{
    return (IstReuseKey){pointer->va_valueid, TransactionXmin, pointer->va_toastrelid, kind};
}

IstReused *istpg_reuse_toasted(IstReuseKind kind, const IstToastPointer *pointer)
{
    return use(find_or_add(toasted_key(kind, pointer)));
}

uint64 istpg_reuse_identity(const struct varlena *value)
{
    IstToastPointer pointer;
    const IstReused *entry;

    if (!VARATT_IS_EXTERNAL_ONDISK(value))
        return 0;
    memcpy(&pointer, VARDATA_EXTERNAL(value), sizeof(pointer));
    entry = find(toasted_key(ISTPG_TOASTED_SET, &pointer));
    return entry != NULL ? entry->identity : 0;
}

/* Only a hint: contents with the same fingerprint are still compared. */
static uint64 fingerprint(IstBytes content)
{
    uint64 hash = content.length;
    size_t step;

    if (content.length < sizeof(uint64))
        return hash;
    step = (content.length - sizeof(uint64)) / (FINGERPRINT_WORDS - 1);
    for (size_t i = 0; i < FINGERPRINT_WORDS; i++) {
        uint64 word;

        memcpy(&word, content.data + i * step, sizeof(word));
        hash = ((hash ^ (hash >> 32)) + word) * GOLDEN_RATIO;
    }
    return hash;
}

IstReused *istpg_reuse_content(IstReuseKind kind, FunctionCallInfo fcinfo, int n, IstBytes content)
{
    IstReused *entry =
        find_or_add((IstReuseKey){fingerprint(content), (uint32)content.length, InvalidOid, kind});

    if (entry->set == NULL || istpg_mark_of_argument(fcinfo, n) == entry->identity)
        return use(entry);
    if (istpg_bulk_equal(entry->content, content.data, content.length))
        istpg_mark_argument(fcinfo, n, content.length, entry->identity);
    else if (entry->used_at_depth > 0)
        return NULL;
    else
        start_over(entry);
    return use(entry);
}

/* ---- Keeping sets ---- */

/* The entries and the cache of slices have an eighth of work_mem each. */
static bool fits(size_t bytes)
{
    const size_t beyond = oversized != NULL ? oversized->bytes : 0;

    return bytes_held - beyond + bytes <= budget() / 4 * 3;
}

/*
 * Only entries that lay unused while this one earned its place give way. Values that take turns
 * and do not all fit would otherwise evict each other, and be read whole on every row.
 */
static void evict_for(const IstReused *entry, size_t bytes)
{
    while ((oversized != NULL || !fits(bytes)) && evict_unused_since(entry->waiting_since)) {
    }
}

struct varlena *istpg_reuse_reserve(IstReused *entry, FunctionCallInfo fcinfo, int n, size_t bytes,
                                    IstBytes content)
{
    const size_t total = bytes + content.length;
    bool beyond_budget;

    evict_for(entry, total);
    start_over(entry);
    beyond_budget = !fits(total);
    if (!AllocSizeIsValid(total) ||
        (beyond_budget && oversized != NULL && !istpg_argument_is_fixed(fcinfo, n)))
        return NULL;

    entry->memory = istpg_alloc(context, total);
    entry->bytes = total;
    bytes_held += total;
    if (beyond_budget && oversized == NULL)
        oversized = entry;

    entry->content = entry->memory + bytes;
    istpg_bulk_copy(entry->memory + bytes, content.data, content.length);
    return (struct varlena *)entry->memory;
}

/* An empty place, or that of the borrower that has lain unused the longest. NULL if all are in use.
 */
static IstReused **place_to_borrow(void)
{
    IstReused **oldest = NULL;

    for (IstReused **place = borrowers; place < borrowers + BORROWERS; place++) {
        if (*place == NULL)
            return place;
        if ((*place)->used_at_depth == 0 &&
            (oldest == NULL || (*place)->last_used < (*oldest)->last_used))
            oldest = place;
    }
    return oldest;
}

struct varlena *istpg_reuse_borrow(IstReused *entry, size_t bytes)
{
    static bool heap_stays_warm;
    IstReused **place = place_to_borrow();

    /* glibc shrinks its heap after each statement, until it has seen a block this large freed. */
    if (!heap_stays_warm)
        pfree(MemoryContextAlloc(context, WARM_HEAP_BYTES));
    heap_stays_warm = true;
    if (place == NULL)
        return NULL;
    /* Freed first, so that the same memory comes back while it is warm. */
    drop_set(entry);
    if (*place != NULL)
        drop_set(*place);
    if (!fits(bytes))
        return NULL;
    entry->memory = istpg_alloc(context, bytes);
    entry->bytes = bytes;
    bytes_held += bytes;
    *place = entry;
    return (struct varlena *)entry->memory;
}

MemoryContext istpg_reuse_memory(void)
{
    return context;
}

/* ---- Forgetting ---- */

static void retire_among(dlist_head *list, Oid relation)
{
    dlist_iter position;

    dlist_foreach(position, list)
    {
        IstReused *entry = dlist_container(IstReused, place, position.cur);

        if (OidIsValid(entry->key.relation) &&
            (relation == InvalidOid || entry->key.relation == relation))
            entry->retired = true;
    }
}

/* This can happen in the middle of a call, so it frees nothing. InvalidOid means any relation. */
static void retire_values_of(Datum argument, Oid relation)
{
    retire_among(&by_age, relation);
    retire_among(&istpg_entries_in_use, relation);
}

void istpg_reuse_clear(void)
{
    dlist_iter position;

    if (entries == 0)
        return;
    /* A transaction can end under a call, as when the backend exits. */
    if (!dlist_is_empty(&istpg_entries_in_use)) {
        retire_values_of(0, InvalidOid);
        return;
    }
    dlist_foreach(position, &by_age)
    {
        *bucket_of(dlist_container(IstReused, place, position.cur)->key) = NULL;
    }
    dlist_init(&by_age);
    entries = 0;
    bytes_held = 0;
    oversized = NULL;
    memset(borrowers, 0, sizeof(borrowers));
    MemoryContextReset(context);
}

static void on_subtransaction(SubXactEvent event, SubTransactionId id, SubTransactionId parent,
                              void *argument)
{
    if (event == SUBXACT_EVENT_ABORT_SUB)
        retire_values_of(0, InvalidOid);
}

static void on_transaction(XactEvent event, void *argument)
{
    istpg_reuse_clear();
}

void istpg_reuse_watch_changes(void)
{
    CacheRegisterRelcacheCallback(retire_values_of, 0);
    RegisterSubXactCallback(on_subtransaction, NULL);
    RegisterXactCallback(on_transaction, NULL);
}
