/* What the planner tells the executor about a set that restricts a column of an index. */
#ifndef IST_PG_ROLE_H
#define IST_PG_ROLE_H

typedef enum IstRole {
    /* Each earlier column has one value, so the scan meets the keys in order, a few at a time. */
    ISTPG_WALKED,
    /* The index is handed all the members at once, unless they are too many. */
    ISTPG_LISTED,
    /* The index is read from the least member to the greatest, and each entry is tested. */
    ISTPG_FILTERED
} IstRole;

#endif
