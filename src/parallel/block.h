/* Blocks of memory from the system, and the cache that keeps them warm between runs. */
#ifndef IST_PARALLEL_BLOCK_H
#define IST_PARALLEL_BLOCK_H

#include "parallel/run.h"

#if defined(__has_feature)
#if __has_feature(address_sanitizer)
#define IST_ADDRESS_SANITIZER
#endif
#elif defined(__SANITIZE_ADDRESS__)
#define IST_ADDRESS_SANITIZER
#endif

#ifdef IST_ADDRESS_SANITIZER
#include <sanitizer/asan_interface.h>
#include <sanitizer/lsan_interface.h>
#define IST_POISON(at, bytes) __asan_poison_memory_region(at, bytes)
#define IST_UNPOISON(at, bytes) __asan_unpoison_memory_region(at, bytes)
/* The leak checker does not look in mapped memory, where the link to a heap block may lie. */
#define IST_SHOW_LINK(block) __lsan_register_root_region(block, sizeof(IstBlock))
#define IST_HIDE_LINK(block) __lsan_unregister_root_region(block, sizeof(IstBlock))
#else
#define IST_POISON(at, bytes) ((void)(at), (void)(bytes))
#define IST_UNPOISON(at, bytes) ((void)(at), (void)(bytes))
#define IST_SHOW_LINK(block) ((void)(block))
#define IST_HIDE_LINK(block) ((void)(block))
#endif

#define IST_HUGE_PAGE ((size_t)2 << 20)

/* A run's first block. It holds a call on a few hundred keys, and one outlives a trim. */
#define IST_SMALL_BLOCK ((size_t)32 << 10)

/*
 * A run's second block. It comes from malloc(), whose heap stays warm from one statement to the
 * next: a call on 10,000 keys would otherwise spend most of its time on page faults.
 */
#define IST_MEDIUM_BLOCK (IST_HUGE_PAGE - 4096)

/* The head of a block. Larger blocks than the two above are mapped, in whole huge pages. */
typedef struct IstBlock {
    struct IstBlock *next;
    size_t bytes;
} IstBlock;

/* Bytes of a block that are not room: its head, and slack after the last allocation. */
#define IST_BLOCK_HEAD 64
#define IST_BLOCK_OVERHEAD (IST_BLOCK_HEAD + IST_SLACK)

static inline IstRoom ist_block_room(IstBlock *block)
{
    return (IstRoom){(char *)block + IST_BLOCK_HEAD, block->bytes - IST_BLOCK_OVERHEAD};
}

/* These take no lock. NULL when there is no memory. */
IstBlock *ist_small_block_take(const IstRun *run);
void ist_small_block_give(IstBlock *block);

/*
 * Frees cached blocks until at most `mapped_bytes` are left. A worker keeps those of malloc(),
 * which would reserve a heap for it.
 */
void ist_blocks_trim(size_t mapped_bytes, bool keep_heap);

/* The lock on the cache, which also guards the common room of every arena. */
void ist_blocks_lock(void);
void ist_blocks_unlock(void);

/*
 * With the lock held: a block of at least `bytes`, which is IST_MEDIUM_BLOCK or whole huge pages.
 * Its room is poisoned. NULL when there is no memory.
 */
IstBlock *ist_block_take(const IstRun *run, size_t bytes);
void ist_block_give(IstBlock *block);

#endif
