/* What every C test shares: checks that report in TAP, and seeded random numbers. */
#ifndef IST_TEST_CHECK_H
#define IST_TEST_CHECK_H

#include <assert.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

/* Ends the program at the first failure, with the place and a printf-style note. */
#define CHECK(condition, ...)                                                                      \
    do {                                                                                           \
        if (!(condition)) {                                                                        \
            printf("not ok - %s:%d: %s: ", __FILE__, __LINE__, #condition);                        \
            printf(__VA_ARGS__);                                                                   \
            printf("\n");                                                                          \
            (void)fflush(stdout);                                                                  \
            abort();                                                                               \
        }                                                                                          \
    } while (0)

typedef struct Test {
    const char *name;
    void (*body)(void);
} Test;

static inline int run_tests(const Test *tests, size_t count)
{
    printf("1..%zu\n", count);
    for (size_t i = 0; i < count; i++) {
        tests[i].body();
        printf("ok %zu - %s\n", i + 1, tests[i].name);
        (void)fflush(stdout);
    }
    return 0;
}

#define LENGTH(array) (sizeof(array) / sizeof((array)[0]))

/* SplitMix64 (Steele, Lea and Flood, 2014). */
static inline uint64_t random_next(uint64_t *state)
{
    uint64_t z = *state += 0x9e3779b97f4a7c15;
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
    z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
    return z ^ (z >> 31);
}

static inline uint64_t random_below(uint64_t *state, uint64_t bound)
{
    assert(bound > 0);
    return random_next(state) % bound;
}

#endif
