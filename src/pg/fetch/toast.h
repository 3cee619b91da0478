/*
 * Detoasting into the run's scratch memory. For a large value most of the cost is the first touch
 * of the buffer, and scratch memory is advised to use huge pages and stays warm from row to row.
 */
#ifndef IST_PG_TOAST_H
#define IST_PG_TOAST_H

#include "pg/bridge/memory.h"

#include "access/detoast.h"

typedef struct IstBytes {
    const char *data;
    size_t length;
} IstBytes;

/* The varlena behind a Datum, which is not an indirect pointer. */
static inline struct varlena *istpg_varlena(Datum datum)
{
    struct varlena *value = (struct varlena *)DatumGetPointer(datum);

    if (unlikely(VARATT_IS_EXTERNAL_INDIRECT(value))) {
        struct varatt_indirect indirect;

        VARATT_EXTERNAL_GET_POINTER(indirect, value);
        return indirect.pointer;
    }
    return value;
}

/* Can its bytes be used where they lie? */
static inline bool istpg_is_flat(const struct varlena *value)
{
    return !VARATT_IS_EXTERNAL(value) && !VARATT_IS_COMPRESSED(value);
}

/* The value with a 4-byte header, aligned to 8. It may be the Datum itself. */
struct varlena *istpg_detoast(IstRun *run, Datum datum);

/* The same into a buffer of toast_raw_datum_size() bytes. */
void istpg_detoast_into(IstRun *run, struct varlena *value, struct varlena *buffer);

/* The value's data, which may be unaligned. */
static inline IstBytes istpg_bytes(IstRun *run, Datum datum)
{
    const struct varlena *value = (const struct varlena *)DatumGetPointer(datum);

    if (!istpg_is_flat(value))
        value = istpg_detoast(run, datum);
    return (IstBytes){VARDATA_ANY(value), VARSIZE_ANY_EXHDR(value)};
}

/* Reads part of an out-of-line value, as it is stored, to VARDATA(buffer) and nowhere else. */
void istpg_fetch(const IstToastPointer *pointer, size_t offset, size_t length,
                 struct varlena *buffer);

#endif
