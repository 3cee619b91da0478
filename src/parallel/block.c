#include "parallel/block.h"

#include <pthread.h>
#include <stdlib.h>
#include <sys/mman.h>

/* Memory kept between runs. Fresh huge pages cost little next to the work on more than this. */
#define MAX_CACHED_BYTES ((size_t)256 << 20)

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static IstBlock *cached;            /* under the lock, the most recently used first */
static _Atomic size_t cached_bytes; /* changes under the lock */
static _Atomic(IstBlock *) spare_small;
static _Atomic size_t total_bytes;

static void lock_only(void)
{
    pthread_mutex_lock(&lock);
}

static void guard_forks(void)
{
    pthread_atfork(lock_only, ist_blocks_unlock, ist_blocks_unlock);
}

void ist_blocks_lock(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, guard_forks);
    lock_only();
}

void ist_blocks_unlock(void)
{
    pthread_mutex_unlock(&lock);
}

static size_t gap_to_huge_page(const void *at)
{
    return -(uintptr_t)at % IST_HUGE_PAGE;
}

void ist_advise_huge(void *buffer, size_t bytes)
{
#ifdef MADV_HUGEPAGE
    size_t gap = gap_to_huge_page(buffer);
    if (bytes >= gap + IST_HUGE_PAGE)
        (void)madvise((char *)buffer + gap, (bytes - gap) & ~(IST_HUGE_PAGE - 1), MADV_HUGEPAGE);
#else
    (void)buffer;
    (void)bytes;
#endif
}

/* mmap() aligns to small pages only, so map a huge page more and cut the ends off. */
static void *map_huge_pages(size_t bytes)
{
    char *mapped =
        mmap(NULL, bytes + IST_HUGE_PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON, -1, 0);
    if (mapped == MAP_FAILED) /* NOLINT(performance-no-int-to-ptr): the C library's constant */
        return NULL;
    size_t gap = gap_to_huge_page(mapped);
    if (gap > 0)
        munmap(mapped, gap);
    munmap(mapped + gap + bytes, IST_HUGE_PAGE - gap);
    ist_advise_huge(mapped + gap, bytes);
    return mapped + gap;
}

static void poison_room(IstBlock *block)
{
    IST_POISON(block + 1, block->bytes - sizeof *block);
}

static IstBlock *create(const IstRun *run, size_t bytes)
{
    if (run->inject && run->inject(IST_FAULT_BLOCK))
        return NULL;
    IstBlock *block = bytes < IST_HUGE_PAGE ? malloc(bytes) : map_huge_pages(bytes);
    if (!block)
        return NULL;
    *block = (IstBlock){.bytes = bytes};
    if (bytes >= IST_HUGE_PAGE)
        IST_SHOW_LINK(block);
    poison_room(block);
    total_bytes += bytes;
    return block;
}

static void destroy(IstBlock *block)
{
    size_t bytes = block->bytes;
    total_bytes -= bytes;
    IST_UNPOISON(block, bytes);
    if (bytes < IST_HUGE_PAGE) {
        free(block);
    } else {
        IST_HIDE_LINK(block);
        munmap(block, bytes);
    }
}

IstBlock *ist_small_block_take(const IstRun *run)
{
    IstBlock *block = atomic_exchange(&spare_small, NULL);
    return block ? block : create(run, IST_SMALL_BLOCK);
}

void ist_small_block_give(IstBlock *block)
{
    poison_room(block);
    IstBlock *surplus = atomic_exchange(&spare_small, block);
    if (surplus)
        destroy(surplus);
}

static IstBlock *uncache(IstBlock **link)
{
    IstBlock *block = *link;
    *link = block->next;
    cached_bytes -= block->bytes;
    return block;
}

/* Frees the least recently used mapped blocks down to `limit` bytes, and maybe the heap's. */
static void shrink_cache(size_t limit, bool keep_heap)
{
    size_t kept = 0;
    for (IstBlock **link = &cached; *link;) {
        size_t bytes = (*link)->bytes;
        if (bytes < IST_HUGE_PAGE ? keep_heap : kept + bytes <= limit) {
            kept += bytes;
            link = &(*link)->next;
        } else {
            destroy(uncache(link));
        }
    }
}

/* The smallest that will do, but not twice too large: a run may keep it for a whole statement. */
static IstBlock **best_fit(size_t bytes)
{
    IstBlock **best = NULL;
    for (IstBlock **link = &cached; *link; link = &(*link)->next) {
        size_t size = (*link)->bytes;
        if (size == bytes)
            return link;
        if (size > bytes && size < 2 * bytes && (!best || size < (*best)->bytes))
            best = link;
    }
    return best;
}

IstBlock *ist_block_take(const IstRun *run, size_t bytes)
{
    IstBlock **fit = best_fit(bytes);
    if (fit)
        return uncache(fit);

    /* The new block replaces cached ones, so that the cache does not add to peak memory. */
    shrink_cache(cached_bytes > bytes ? cached_bytes - bytes : 0, true);
    IstBlock *block = create(run, bytes);
    if (!block && cached) {
        shrink_cache(0, false);
        block = create(run, bytes);
    }
    return block;
}

void ist_block_give(IstBlock *block)
{
    if (block->bytes > MAX_CACHED_BYTES) {
        destroy(block);
        return;
    }
    poison_room(block);
    block->next = cached;
    cached = block;
    cached_bytes += block->bytes;
    if (cached_bytes > MAX_CACHED_BYTES)
        shrink_cache(MAX_CACHED_BYTES, false);
}

void ist_blocks_trim(size_t mapped_bytes, bool keep_heap)
{
    if (cached_bytes == 0)
        return;
    ist_blocks_lock();
    shrink_cache(mapped_bytes, keep_heap);
    ist_blocks_unlock();
}

void ist_scratch_trim(void)
{
    ist_blocks_trim(0, false);
}

size_t ist_scratch_bytes(void)
{
    return total_bytes;
}
