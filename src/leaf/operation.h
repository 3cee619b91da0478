/* The set operations, as a truth table: which of the three regions of two sets are kept. */
#ifndef IST_LEAF_OPERATION_H
#define IST_LEAF_OPERATION_H

#include <stdbool.h>

typedef enum IstOperation {
    IST_KEEP_FIRST = 1,  /* keys of the first set alone */
    IST_KEEP_SECOND = 2, /* keys of the second set alone */
    IST_KEEP_BOTH = 4,

    IST_UNION = IST_KEEP_FIRST | IST_KEEP_SECOND | IST_KEEP_BOTH,
    IST_INTERSECT = IST_KEEP_BOTH,
    IST_EXCEPT = IST_KEEP_FIRST,
    IST_SYMDIFF = IST_KEEP_FIRST | IST_KEEP_SECOND
} IstOperation;

/* The operation that gives the same result with its operands exchanged. */
static inline IstOperation ist_mirrored(IstOperation op)
{
    return (IstOperation)((op & IST_KEEP_BOTH) | (op & IST_KEEP_FIRST ? IST_KEEP_SECOND : 0) |
                          (op & IST_KEEP_SECOND ? IST_KEEP_FIRST : 0));
}

/* Is a key of the second set in the result, given whether it is a member of the first? */
static inline bool ist_ends_as_member(IstOperation op, bool is_member)
{
    return (op & (is_member ? IST_KEEP_BOTH : IST_KEEP_SECOND)) != 0;
}

#endif
