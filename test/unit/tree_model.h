/* The tree's oracle: a set as a sorted array, and the distributions that fill one. */
#ifndef IST_TEST_TREE_MODEL_H
#define IST_TEST_TREE_MODEL_H

#include "check.h"
#include "tree/set.h"

typedef struct Model {
    int64_t *keys; /* from malloc */
    size_t count;
} Model;

typedef struct Distribution {
    const char *name;
    int64_t (*draw)(uint64_t *seed, size_t size); /* one of `size` keys */
    size_t burst;                                 /* up to this many consecutive keys a draw */
} Distribution;

enum {
    DENSE,
    SPARSE,
    WIDE,
    SNOWFLAKE,
    DISTRIBUTIONS = 12
};
extern const Distribution distributions[DISTRIBUTIONS];

/* About `count` keys, from the range that `size` keys of the distribution have. */
Model model_draw(const Distribution *distribution, uint64_t *seed, size_t count, size_t size);

/* Each key of the model with a chance of one in `one_in`. */
Model model_sample(Model model, uint64_t *seed, size_t one_in);

Model model_combine(IstOperation op, Model a, Model b);
size_t model_rank(Model model, int64_t key);

static inline IstKeys model_keys(Model model)
{
    return (IstKeys){model.keys, model.count};
}

/* A run that wakes its threads for any work. */
void start_run(IstRun *run, int threads, IstSimd simd);

typedef struct Stored {
    uint8_t *bytes; /* from malloc, with no slack */
    size_t length;
} Stored;

Stored store_set(IstRun *run, IstSet set);

/* The set is sound, and has the model's members. */
void check_set(IstRun *run, const IstSet *set, Model model, const char *what);

#endif
