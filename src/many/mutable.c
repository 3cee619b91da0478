#include "many/mutable.h"

#include "leaf/leaf.h"
#include "many/extent.h"
#include "many/flips.h"
#include "tree/patch.h"
#include "tree/retain.h"

/* A log holds a flip for this many bytes of its tree. More rewrite the tree more often. */
#define BYTES_PER_FLIP 8

/* Bounds on that. A full log takes 16 bytes a flip, and is cleared and unwound without a poll. */
#define MIN_FLIPS 1024
#define MAX_FLIPS ((size_t)1 << 19)

/* An operand with more members than this to a byte is runs, and cheaper to merge than to log. */
#define MAX_LOGGED_PER_BYTE 4

/* A shelf is twice its first tree and this much more, so a small tree is not moved every time. */
#define SHELF_SPARE_BYTES 512

/* Shelves come in 2 to this power sizes for each doubling, up to where malloc() reuses none. */
#define SHELF_SIZE_BITS 2
#define MAX_ROUNDED_SHELF_BYTES ((size_t)32 << 20)

/* A key is patched in about the time that merging this many bytes of the tree takes. */
#define BYTES_PER_PATCHED_KEY 16

/* About what a key adds to a shelf: a new copy of its leaf. */
#define SHELVED_BYTES_PER_KEY 4096

/* A growing union is compacted 2 to this power times while it doubles, each for about two rows. */
#define COMPACTION_BITS 3

typedef struct IstSharedShelf {
    size_t users;
    IstShelf shelf;
    uint8_t bytes[];
} IstSharedShelf;

/* Its sets all have the same tree. Flips past those of the newest are left over, and nobody's. */
typedef struct IstSharedLog {
    IstFlips flips;
    IstMutable *newest;
} IstSharedLog;

/* ---- Sharing ---- */

static void set_tree(IstMutable *set, IstSet tree, IstSharedShelf *shelf)
{
    if (shelf != NULL)
        shelf->users++;
    if (set->shelf != NULL && --set->shelf->users == 0)
        ist_heap_give(set->heap, set->shelf);
    set->shelf = shelf;
    set->tree = tree;
}

static void join_log(IstMutable *set, IstSharedLog *log, IstMutable *older)
{
    set->log = log;
    set->older = older;
    set->newer = older != NULL ? older->newer : NULL;
    if (older != NULL)
        older->newer = set;
    *(set->newer != NULL ? &set->newer->older : &log->newest) = set;
}

static void leave_log(IstMutable *set)
{
    IstSharedLog *log = set->log;

    if (log == NULL)
        return;
    if (set->older != NULL)
        set->older->newer = set->newer;
    *(set->newer != NULL ? &set->newer->older : &log->newest) = set->older;
    set->log = NULL;
    set->flips = 0;
    if (log->newest == NULL) {
        ist_flips_release(set->heap, &log->flips);
        ist_heap_give(set->heap, log);
    }
}

void ist_mutable_init(IstMutable *set, IstHeap heap)
{
    *set = (IstMutable){.tree = ist_empty(), .heap = heap};
}

void ist_mutable_copy(IstMutable *copy, IstMutable *original)
{
    *copy = *original;
    if (copy->shelf != NULL)
        copy->shelf->users++;
    if (copy->log != NULL)
        join_log(copy, copy->log, original);
}

void ist_mutable_release(IstMutable *set)
{
    leave_log(set);
    set_tree(set, ist_empty(), NULL);
    set->count = 0;
}

/* ---- The tree ---- */

/* Sizes repeat while a tree grows, so that a freed shelf is used again instead of fresh pages. */
static size_t shelf_size(size_t tree_bytes)
{
    size_t size = 2 * tree_bytes + SHELF_SPARE_BYTES;
    size_t step = (size_t)1 << (63 - __builtin_clzll(size) - SHELF_SIZE_BITS);

    return size > MAX_ROUNDED_SHELF_BYTES ? size : (size + step - 1) / step * step;
}

/* Makes `members` the whole of the set, on `shared` if what is new in them fits there. */
static void keep(IstRun *run, IstMutable *set, IstSet members, IstSharedShelf *shared)
{
    size_t bytes = ist_prepare_store(run, &members);

    if (bytes > IST_MAX_BYTES)
        ist_fail(run, IST_TOO_MANY_BYTES, NULL);
    if (ist_failed(run))
        return;

    /* A tree that has shrunk does not hold on to a large shelf. */
    size_t size = shelf_size(bytes);

    if (shared == NULL || shared->shelf.size > 2 * size ||
        !ist_retain(run, &shared->shelf, &members)) {
        shared = ist_heap_take(run, set->heap, sizeof *shared + size + IST_SLACK);
        if (shared == NULL)
            return;
        *shared = (IstSharedShelf){.shelf = {shared->bytes, size, 0}};
        members = ist_retain_whole(run, &shared->shelf, &members, bytes);
        if (ist_failed(run)) {
            ist_heap_give(set->heap, shared);
            return;
        }
    }
    leave_log(set);
    set_tree(set, members, shared);
    set->count = ist_count(&members);
}

void ist_mutable_assign(IstRun *run, IstMutable *set, IstSet members)
{
    keep(run, set, members, NULL);
}

/* `tree` with the set's flips from number `from` on. */
static IstSet with_flips(IstRun *run, const IstMutable *set, IstSet tree, size_t from)
{
    IstSet batch = ist_batch(ist_flips_between(run, &set->log->flips, from, set->flips));
    IstOperation op = set->count == ist_count(&tree) + ist_count(&batch)   ? IST_UNION
                      : set->count == ist_count(&tree) - ist_count(&batch) ? IST_EXCEPT
                                                                           : IST_SYMDIFF;

    tree = ist_combine(run, op, &tree, &batch);
    if (ist_count(&tree) != set->count)
        ist_fail(run, IST_DAMAGED, "a search of the set and its leaves disagree");
    return tree;
}

/* Settles all the sets of a log, each from the one before, so that no flip is applied twice. */
static void settle(IstRun *run, IstMutable *any)
{
    IstMutable *set = any;

    if (any->log == NULL)
        return;
    while (set->older != NULL)
        set = set->older;

    const IstMutable *before = set;

    for (size_t applied = 0; set != NULL && !ist_stopped(run);) {
        IstMutable *next = set->newer;
        size_t flips = set->flips;

        keep(run, set, with_flips(run, set, before->tree, applied), before->shelf);
        applied = flips;
        before = set;
        set = next;
    }
}

IstSet ist_mutable_members(IstRun *run, IstMutable *set)
{
    settle(run, set);
    return ist_failed(run) ? ist_empty() : set->tree;
}

/* ---- The log ---- */

/* The log's index speaks for its whole length, so that must be the set's, or the log must go. */
static void claim_log(IstRun *run, IstMutable *set)
{
    if (set->log == NULL)
        return;
    if (set->log->newest->flips == set->flips)
        ist_flips_truncate(&set->log->flips, set->flips);
    else
        settle(run, set);
}

bool ist_mutable_contains(IstRun *run, IstMutable *set, int64_t key)
{
    claim_log(run, set);
    return ist_contains(run, &set->tree, key) !=
           (set->log != NULL && ist_flips_has(&set->log->flips, key));
}

/* Makes the set the newest of a log that has room for `count` more flips. */
static bool open_log(IstRun *run, IstMutable *set, size_t count)
{
    IstSharedLog *log = set->log;

    if (log == NULL) {
        log = ist_heap_take(run, set->heap, sizeof *log);
        if (log == NULL)
            return false;
        *log = (IstSharedLog){0};
        join_log(set, log, NULL);
    } else if (log->newest != set) {
        leave_log(set);
        join_log(set, log, log->newest);
        set->flips = log->flips.length;
    }
    if (ist_flips_reserve(run, set->heap, &log->flips, count))
        return true;
    if (log->flips.capacity == 0)
        leave_log(set);
    return false;
}

static void log_keys(IstRun *run, IstMutable *set, IstOperation op, IstKeys batch,
                     const bool *in_tree)
{
    uint64_t count = set->count;

    if (ist_failed(run) || !open_log(run, set, batch.count))
        return;

    IstFlips *flips = &set->log->flips;

    for (size_t i = 0; i < batch.count; i++) {
        bool is_member = in_tree[i] != ist_flips_has(flips, batch.keys[i]);

        if (is_member != ist_ends_as_member(op, is_member)) {
            ist_flips_add(flips, batch.keys[i]);
            count = is_member ? count - 1 : count + 1;
        }
        if (i % IST_STRIDE == IST_STRIDE - 1 && ist_stopped(run))
            return;
    }
    if (count > IST_MAX_MEMBERS) {
        ist_fail(run, IST_TOO_MANY_MEMBERS, NULL);
        return;
    }
    set->count = count;
    set->flips = flips->length;
}

static void log_operand(IstRun *run, IstMutable *set, IstOperation op, const IstSet *operand)
{
    size_t count = ist_count(operand);

    if (count == 1) {
        bool in_tree = ist_contains(run, &set->tree, operand->min);

        log_keys(run, set, op, (IstKeys){&operand->min, 1}, &in_tree);
        return;
    }

    int64_t *keys = ist_alloc(run, count * sizeof *keys);
    bool *in_tree = ist_alloc(run, count);

    if (ist_failed(run))
        return;
    ist_flatten(run, operand, 0, count, keys);
    if (ist_failed(run))
        return;
    ist_contains_batched(run, &set->tree, keys, count, in_tree);
    log_keys(run, set, op, (IstKeys){keys, count}, in_tree);
}

static size_t most_flips(const IstRun *run, const IstMutable *set)
{
    size_t bytes = set->tree.root.bytes;
    size_t flips = MIN_FLIPS;

    /* Near the limit on size, the change that passes it should be the one that fails. */
    if (bytes > IST_MAX_BYTES - IST_MAX_BYTES / 8)
        return 0;
    while (flips < MAX_FLIPS && flips * BYTES_PER_FLIP < bytes)
        flips *= 2;
    /* Each flip may rewrite a leaf, and the whole tree may be too much for the run. */
    if (bytes + flips * sizeof(int64_t) > ist_batch_limit(run))
        return ist_least(flips, ist_batch_limit(run) / IST_LEAF_MAX_BYTES);
    return flips;
}

void ist_mutable_apply(IstRun *run, IstMutable *set, IstOperation op, const IstSet *operand)
{
    uint64_t count = ist_count(operand);

    if (count == 0 || ist_failed(run))
        return;

    size_t most = most_flips(run, set);

    if (count > most / 2 || count > MAX_LOGGED_PER_BYTE * ist_operand_bytes(operand)) {
        IstSet members = ist_mutable_members(run, set);

        ist_check_size(run, op, &members, operand, IST_MAX_BYTES);
        keep(run, set, ist_combine(run, op, &members, operand), set->shelf);
        return;
    }
    if (set->flips + count > most)
        settle(run, set);
    else
        claim_log(run, set);
    if (!ist_failed(run))
        log_operand(run, set, op, operand);
}

/* ---- Uniting in place ---- */

/* Returns what is left of the operand. */
static IstSet patch(IstRun *run, IstMutable *set, const IstSet *operand)
{
    uint64_t count = ist_count(operand);

    if (count > set->tree.root.bytes / BYTES_PER_PATCHED_KEY || set->shelf->users > 1)
        return *operand;

    int64_t *keys = ist_alloc(run, count * sizeof *keys);

    if (keys != NULL)
        ist_flatten(run, operand, 0, count, keys);
    if (ist_failed(run))
        return ist_empty();

    IstKeys left = ist_patch(run, &set->tree, keys, count);

    set->count = ist_count(&set->tree);
    return left.count < count ? ist_batch(left) : *operand;
}

static bool is_due_for_compaction(uint64_t before, uint64_t after)
{
    int shift = 63 - __builtin_clzll(after | 1) - COMPACTION_BITS;

    return before > 0 && shift > 0 && before >> shift != after >> shift;
}

static void unite(IstRun *run, IstMutable *set, const IstSet *operand)
{
    IstSet left = patch(run, set, operand);

    if (ist_count(&left) == 0)
        return;

    /* New leaves that turn out not to fit on the shelf would be copied twice. */
    size_t room = set->shelf != NULL ? set->shelf->shelf.size - set->shelf->shelf.used : 0;
    bool may_fit = ist_count(&left) <= room / SHELVED_BYTES_PER_KEY;

    ist_check_size(run, IST_UNION, &set->tree, &left, IST_MAX_BYTES);
    keep(run, set, ist_combine(run, IST_UNION, &set->tree, &left), may_fit ? set->shelf : NULL);
}

void ist_mutable_unite(IstRun *run, IstMutable *set, const IstSet *operand)
{
    uint64_t before = set->count;

    settle(run, set);
    if (ist_count(operand) > 0 && !ist_failed(run))
        unite(run, set, operand);
    /* Lists that fill up become thin bitmaps, which no patch would ever join. */
    if (!ist_failed(run) && is_due_for_compaction(before, set->count))
        keep(run, set, ist_compact(run, &set->tree), NULL);
}
