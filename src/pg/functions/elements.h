/* The elements of arrays and of JSON, as members and as sets. */
#ifndef IST_PG_ELEMENTS_H
#define IST_PG_ELEMENTS_H

#include "pg/fetch/toast.h"

#include "format/number.h"
#include "tree/set.h"

/* Reports, softly if the context asks for it, why an element, counted from 1, is no member. */
void istpg_refuse_element(IstNumberKind kind, IstBytes text, size_t position,
                          struct Node *error_context);

/* These read an element, and return false after a soft error. */
bool istpg_string_element(IstRun *run, IstBytes text, size_t position, struct Node *error_context,
                          int64_t *key);
bool istpg_numeric_element(IstRun *run, Datum numeric, size_t position, struct Node *error_context,
                           int64_t *key);

typedef struct IstSets {
    IstSet *sets;
    size_t count;
    bool had_null;
} IstSets;

/* The elements of an ist[] that are not NULL, in scratch memory that the caller may overwrite. */
IstSets istpg_set_elements(IstRun *run, Datum datum);

#endif
