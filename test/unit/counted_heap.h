/* An allocator that keeps accounts, and can refuse. */
#ifndef IST_TEST_COUNTED_HEAP_H
#define IST_TEST_COUNTED_HEAP_H

#include "check.h"

#include "many/allocator.h"

static struct {
    size_t live;
    size_t peak;
    size_t total;
    long until_refusal; /* negative: never */
} heap;

static void *counted_allocate(void *context, size_t bytes)
{
    (void)context;
    if (heap.until_refusal-- == 0)
        return NULL;

    size_t *block = malloc(sizeof(size_t) + bytes);

    CHECK(block != NULL, "%zu bytes", bytes);
    *block = bytes;
    heap.live += bytes;
    heap.total += bytes;
    heap.peak = heap.live > heap.peak ? heap.live : heap.peak;
    return block + 1;
}

static void counted_release(void *memory)
{
    size_t *block = (size_t *)memory - 1;

    heap.live -= *block;
    free(block);
}

static const IstAllocator allocator = {counted_allocate, counted_release};

/* Fails if the last test leaked. */
static inline IstHeap fresh_heap(void)
{
    CHECK(heap.live == 0, "%zu bytes leaked", heap.live);
    heap.peak = heap.total = 0;
    heap.until_refusal = -1;
    return (IstHeap){&allocator, NULL};
}

#endif
