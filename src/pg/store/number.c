#include "pg/store/number.h"

#include "common/hashfn.h"
#include "miscadmin.h"
#include "storage/lock.h"

#include "pg/store/walk.h"

/* A wider gap, which only a large rollback or put leaves, waits until no number is held. */
#define MAX_PROBED_NUMBERS 1024

/* Sets whose last number a backend remembers, which spares it reading the whole leaf of the index.
 */
#define HINTS 256

/* The last field of an advisory lock's tag. PostgreSQL's own functions use 1 and 2. */
typedef enum Kind {
    SOME_NUMBER = 0x6973, /* shared by all who hold a number */
    ONE_NUMBER,
    COMPACTION
} Kind;

/* Two sets that share a tag only make a writer skip a number, or put off a compaction. */
static LOCKTAG tag_of(const IstStore *store, const text *key, Kind kind, int64 number)
{
    LOCKTAG tag;

    SET_LOCKTAG_ADVISORY(tag, MyDatabaseId,
                         hash_combine(RelationGetRelid(store->table), istpg_hash_key(key)),
                         (uint32)number, kind);
    return tag;
}

static bool try_number(const IstStore *store, text *key, int64 number)
{
    const LOCKTAG tag = tag_of(store, key, ONE_NUMBER, number);
    const LockAcquireResult result = LockAcquire(&tag, ExclusiveLock, false, true);

    /* A trigger on the store may write while its own backend holds the number. */
    if (result != LOCKACQUIRE_OK && result != LOCKACQUIRE_NOT_AVAIL)
        LockRelease(&tag, ExclusiveLock, false);
    return result == LOCKACQUIRE_OK;
}

static void release_number(const IstStore *store, text *key, int64 number)
{
    const LOCKTAG tag = tag_of(store, key, ONE_NUMBER, number);

    LockRelease(&tag, ExclusiveLock, false);
}

int64 istpg_number_take(const IstStore *store, text *key)
{
    const LOCKTAG shared = tag_of(store, key, SOME_NUMBER, 0);
    static int64 hints[HINTS];
    int64 *hint = &hints[shared.locktag_field2 % HINTS];
    IstWalk walk;
    int64 number = 0;

    istpg_walk_start(&walk, store, key, ISTPG_TO_CHANGE, INT64_MIN, INT64_MAX);
    LockAcquire(&shared, ShareLock, false, false);
    if (*hint <= 1 || !istpg_walk_highest(&walk, *hint, &number))
        istpg_walk_highest(&walk, 1, &number);
    for (;;) {
        int64 higher;

        CHECK_FOR_INTERRUPTS();
        if (number == INT64_MAX)
            istpg_store_damaged(store, "A row has the highest number there is.");
        if (!try_number(store, key, ++number))
            continue;
        if (!istpg_walk_highest(&walk, number, &higher))
            break;
        release_number(store, key, number);
        number = higher;
    }
    istpg_walk_end(&walk);
    *hint = number;
    return number;
}

void istpg_number_release(const IstStore *store, text *key, int64 number)
{
    const LOCKTAG shared = tag_of(store, key, SOME_NUMBER, 0);

    release_number(store, key, number);
    LockRelease(&shared, ShareLock, false);
}

/* Looks without locking, so that no writer is turned away. */
static bool is_held(LOCKTAG tag)
{
    int holders;
    VirtualTransactionId *list = GetLockConflicts(&tag, ExclusiveLock, &holders);

    pfree(list);
    return holders > 0;
}

bool istpg_numbers_are_unused(const IstStore *store, text *key, int64 lower, int64 upper)
{
    IstWalk walk;
    IstLayer layer;
    bool unused;

    if (is_held(tag_of(store, key, SOME_NUMBER, 0))) {
        if (upper - lower > MAX_PROBED_NUMBERS)
            return false;
        for (int64 number = lower + 1; number < upper; number++) {
            if (is_held(tag_of(store, key, ONE_NUMBER, number)))
                return false;
        }
    }
    /* Whoever has let go of one by now has rows. */
    istpg_walk_start(&walk, store, key, ISTPG_TO_CHANGE, INT64_MIN, INT64_MAX);
    walk.next = upper - 1;
    unused =
        istpg_walk_next(&walk, 0, &layer) == ISTPG_FOUND_NOTHING || layer.place.number <= lower;
    istpg_walk_end(&walk);
    return unused;
}

bool istpg_compaction_lock(const IstStore *store, text *key, bool wait)
{
    const LOCKTAG tag = tag_of(store, key, COMPACTION, 0);

    return LockAcquire(&tag, ExclusiveLock, false, !wait) != LOCKACQUIRE_NOT_AVAIL;
}

void istpg_compaction_unlock(const IstStore *store, text *key)
{
    const LOCKTAG tag = tag_of(store, key, COMPACTION, 0);

    LockRelease(&tag, ExclusiveLock, false);
}
