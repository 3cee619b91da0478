/*
 * A work-stealing deque of fixed size. Chase and Lev, "Dynamic Circular Work-Stealing Deque".
 *
 * Every access to `top` and `bottom` is sequentially consistent. That costs a few nanoseconds a
 * job over the weakest correct fences, and lets ThreadSanitizer follow it. All zeros is empty.
 */
#ifndef IST_PARALLEL_DEQUE_H
#define IST_PARALLEL_DEQUE_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>

#include "parallel/machine.h"

/* A loop queues one job for each halving, so a few nested loops fit. A power of two. */
#define IST_DEQUE_CAPACITY 64

typedef struct IstDeque {
    _Alignas(IST_CACHE_LINE) _Atomic int64_t top;    /* the oldest job; only grows */
    _Alignas(IST_CACHE_LINE) _Atomic int64_t bottom; /* past the newest job */
    _Atomic(void *) jobs[IST_DEQUE_CAPACITY];
} IstDeque;

static inline _Atomic(void *) *ist_deque_slot(IstDeque *deque, int64_t position)
{
    return &deque->jobs[position & (IST_DEQUE_CAPACITY - 1)];
}

/* The deque's own thread. False when it is full. */
static inline bool ist_deque_push(IstDeque *deque, void *job)
{
    int64_t bottom = deque->bottom;
    if (bottom - deque->top >= IST_DEQUE_CAPACITY)
        return false;
    atomic_store_explicit(ist_deque_slot(deque, bottom), job, memory_order_relaxed);
    deque->bottom = bottom + 1;
    return true;
}

/* The deque's own thread. The newest job, or NULL. */
static inline void *ist_deque_pop(IstDeque *deque)
{
    int64_t newest = deque->bottom - 1;
    deque->bottom = newest;
#if defined(__aarch64__) && !defined(__SANITIZE_THREAD__)
    /* ARM orders this store before the next load, but its emulation on x86 does not. */
    atomic_thread_fence(memory_order_seq_cst);
#endif
    int64_t top = deque->top;
    void *job = atomic_load_explicit(ist_deque_slot(deque, newest), memory_order_relaxed);
    if (top < newest)
        return job;

    /* Thieves may want the last job too. */
    bool won = top == newest && atomic_compare_exchange_strong(&deque->top, &top, top + 1);
    deque->bottom = newest + 1;
    return won ? job : NULL;
}

/* Any thread. The oldest job, or NULL. It must not be touched before it is claimed. */
static inline void *ist_deque_peek(IstDeque *deque, int64_t *position)
{
    *position = deque->top;
    if (*position >= deque->bottom)
        return NULL;
    return atomic_load_explicit(ist_deque_slot(deque, *position), memory_order_relaxed);
}

/* Any thread. Steals the job that it peeked at, unless another thread has taken it since. */
static inline bool ist_deque_claim(IstDeque *deque, int64_t position)
{
    return atomic_compare_exchange_strong(&deque->top, &position, position + 1);
}

#endif
