/* The members that satisfy a formula whose terms stand for sets. */
#ifndef IST_MANY_EVALUATE_H
#define IST_MANY_EVALUATE_H

#include "many/extent.h"
#include "many/formula.h"

/* A term's set is the union of its parts. */
typedef struct IstTermSize {
    size_t parts;
    uint64_t members; /* at least as many as the set has; zero only if it is empty */
    IstExtent extent; /* of all parts, unless it is empty */
} IstTermSize;

typedef struct IstTermSets {
    const IstTermSize *sizes; /* for each term */
    /*
     * Opens a part, for the rest of the run. Unless `within` is NULL the part will only be searched
     * for its members. A part that cannot change the result is not asked for. May fail the run.
     */
    IstSet (*open)(void *context, size_t term, size_t part, const IstSet *within);
    void *context;
} IstTermSets;

/* For a formula that holds of keys in no set, the members that do not satisfy it. */
IstSet ist_formula_members(IstRun *run, const IstFormula *formula, const IstTermSets *sets);

#endif
