/*
 * Each thread bumps a pointer through a room of its own, and refills it from the run's common room
 * under a lock. Nothing is freed before the run is released, but a large buffer can be recycled.
 */
#include "parallel/arena.h"

#include <string.h>

#include "parallel/block.h"
#include "parallel/machine.h"
#include "parallel/pool.h"

/* A thread's refill. Larger ones take the lock less often, and strand more at the end. */
#define REFILL_BYTES ((size_t)64 << 10)

/* Larger requests bypass the thread's room, which bounds what a refill wastes. */
#define MAX_SMALL_BYTES (REFILL_BYTES / 8)

/* A new block is at least this share of what the run holds: few blocks, little left unused. */
#define GROWTH_DIVISOR 8

/* No machine has this much, and sums of such sizes cannot overflow. */
#define MAX_REQUEST_BYTES ((size_t)1 << 46)

/*
 * Kernels write garbage into the slack after an allocation, so it cannot be shared with the next.
 * Under AddressSanitizer a poisoned gap follows.
 */
#ifdef IST_ADDRESS_SANITIZER
#define TRAILING_BYTES (IST_SLACK + 32)
#else
#define TRAILING_BYTES IST_SLACK
#endif

struct IstWorkerRoom {
    IstRoom room;
    char padding[IST_CACHE_LINE - sizeof(IstRoom)];
};

const char ist_over_memory_limit[] = "the limit on scratch memory";

/* The sum of arena.bytes over all runs: an operation may nest runs, and the limit is on them all.
 */
static _Atomic size_t live_bytes;

static size_t round_up(size_t bytes, size_t unit)
{
    return (bytes + unit - 1) & ~(unit - 1);
}

static char *bump(IstRoom *room, size_t bytes)
{
    char *at = room->next;
    room->next += bytes;
    room->left -= bytes;
    return at;
}

static size_t next_block_bytes(const IstRun *run, size_t needed)
{
    needed += IST_BLOCK_OVERHEAD;
    /* Workers stay clear of malloc(), which would reserve a heap for each of them. */
    if (!run->arena.blocks && !run->forked && needed <= IST_MEDIUM_BLOCK)
        return IST_MEDIUM_BLOCK;
    size_t growth = run->arena.bytes / GROWTH_DIVISOR;
    return round_up(needed > growth ? needed : growth, IST_HUGE_PAGE);
}

/* With the lock held. Of the old room and the new block, the emptier becomes the common room. */
static char *take_from_new_block(IstRun *run, size_t bytes)
{
    IstArena *arena = &run->arena;
    IstBlock *block = ist_block_take(run, next_block_bytes(run, bytes));
    if (!block)
        return NULL;
    block->next = arena->blocks;
    arena->blocks = block;

    IstRoom room = ist_block_room(block);
    char *at = bump(&room, bytes);
    if (room.left > arena->common.left)
        arena->common = room;
    return at;
}

static char *take_common(IstRun *run, size_t bytes)
{
    IstArena *arena = &run->arena;
    bytes = round_up(bytes, IST_CACHE_LINE);
    char *at = NULL;
    ist_blocks_lock();
    if (run->settings.refused_kb > 0 &&
        (live_bytes + bytes + 1023) / 1024 >= run->settings.refused_kb)
        ist_fail(run, IST_NO_MEMORY, ist_over_memory_limit);
    else if (bytes <= arena->common.left)
        at = bump(&arena->common, bytes);
    else
        at = take_from_new_block(run, bytes);
    if (at) {
        arena->bytes += bytes;
        live_bytes += bytes;
    }
    ist_blocks_unlock();
    return at;
}

static bool take_first_block(IstRun *run)
{
    IstArena *arena = &run->arena;
    arena->first = ist_small_block_take(run);
    if (!arena->first)
        return false;
    arena->owner = ist_block_room(arena->first);
    return true;
}

static char *take_slowly(IstRun *run, IstRoom *room, size_t bytes)
{
    if (room == &run->arena.owner && !room->next && bytes <= IST_SMALL_BLOCK - IST_BLOCK_OVERHEAD)
        return take_first_block(run) ? bump(room, bytes) : NULL;
    if (bytes > MAX_SMALL_BYTES)
        return take_common(run, bytes);

    char *refill = take_common(run, REFILL_BYTES);
    if (!refill)
        return NULL;
    *room = (IstRoom){refill, REFILL_BYTES};
    return bump(room, bytes);
}

/* In a loop the owner too keeps off the run's own cache lines, which every worker reads. */
static IstRoom *own_room(IstRun *run)
{
    return run->forked ? &run->arena.workers[ist_pool_thread()].room : &run->arena.owner;
}

void *ist_alloc(IstRun *run, size_t bytes)
{
    char *at = NULL;
    if (bytes <= MAX_REQUEST_BYTES && !(run->inject && run->inject(IST_FAULT_ALLOC))) {
        IstRoom *room = own_room(run);
        size_t taken = round_up(bytes, 8) + TRAILING_BYTES;
        at = taken <= room->left ? bump(room, taken) : take_slowly(run, room, taken);
    }
    if (at)
        IST_UNPOISON(at, bytes + IST_SLACK);
    else
        ist_fail(run, IST_NO_MEMORY, NULL);
    return at;
}

void ist_recycle(IstRun *run, void *memory, size_t bytes)
{
    /* Only the common room serves a request that no refill would hold. */
    IstRoom room = {memory, round_up(round_up(bytes, 8) + TRAILING_BYTES, IST_CACHE_LINE)};
    if (bytes <= REFILL_BYTES || room.left <= run->arena.common.left)
        return;
    IST_POISON(room.next, room.left);
    run->arena.common = room;
    run->arena.bytes -= room.left;
    live_bytes -= room.left;
}

bool ist_arena_share(IstRun *run)
{
    IstArena *arena = &run->arena;
    if (arena->workers)
        return true;

    /* From the common room, so that the run has its medium block before it forks. */
    size_t bytes = IST_MAX_THREADS * sizeof *arena->workers;
    arena->workers = (struct IstWorkerRoom *)take_common(run, bytes);
    if (!arena->workers) {
        ist_fail(run, IST_NO_MEMORY, NULL);
        return false;
    }
    IST_UNPOISON(arena->workers, bytes);
    memset(arena->workers, 0, bytes);
    return true;
}

size_t ist_run_bytes(const IstRun *run)
{
    return run->arena.bytes + (run->arena.first ? IST_SMALL_BLOCK : 0);
}

void ist_run_release(IstRun *run)
{
    IstArena *arena = &run->arena;
    if (arena->first)
        ist_small_block_give(arena->first);
    if (arena->blocks) {
        live_bytes -= arena->bytes;
        ist_blocks_lock();
        while (arena->blocks) {
            IstBlock *block = arena->blocks;
            arena->blocks = block->next;
            ist_block_give(block);
        }
        ist_blocks_unlock();
    }
    *arena = (IstArena){0};
}
