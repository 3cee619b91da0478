#include "pg/fetch/toast.h"

#include "access/heaptoast.h"
#include "access/table.h"
#include "access/tableam.h"
#include "access/toast_compression.h"
#include "utils/expandeddatum.h"

#include "format/compressed.h"
#include "pg/bridge/bulk.h"
#include "pg/fetch/chunks.h"

static bool fetch_chunks(const IstToastPointer *pointer, size_t offset, size_t length, char *out)
{
    const size_t stored = VARATT_EXTERNAL_GET_EXTSIZE(*pointer);
    IstChunkScan *scan;
    bool found;

    if (offset % TOAST_MAX_CHUNK_SIZE != 0 ||
        (length % TOAST_MAX_CHUNK_SIZE != 0 && offset + length != stored))
        return false;
    scan = istpg_begin_chunk_scan(pointer, length == stored);
    if (scan == NULL)
        return false;
    found = istpg_scan_chunks(scan, offset / TOAST_MAX_CHUNK_SIZE, length, out);
    istpg_end_chunk_scan(scan);
    return found;
}

void istpg_fetch(const IstToastPointer *pointer, size_t offset, size_t length,
                 struct varlena *buffer)
{
    Relation relation;

    if (fetch_chunks(pointer, offset, length, (char *)buffer + VARHDRSZ))
        return;
    relation = table_open(pointer->va_toastrelid, AccessShareLock);
    table_relation_fetch_toast_slice(relation, pointer->va_valueid,
                                     (int32)VARATT_EXTERNAL_GET_EXTSIZE(*pointer), (int32)offset,
                                     (int32)length, buffer);
    table_close(relation, AccessShareLock);
}

static void decompress(IstRun *run, struct varlena *compressed, struct varlena *buffer,
                       size_t length)
{
    const uint32 method = VARDATA_COMPRESSED_GET_COMPRESS_METHOD(compressed);
    const bool sound =
        (method == TOAST_PGLZ_COMPRESSION_ID || method == TOAST_LZ4_COMPRESSION_ID) &&
        VARSIZE(compressed) >= VARHDRSZ_COMPRESSED &&
        VARDATA_COMPRESSED_GET_EXTSIZE(compressed) == length &&
        ist_decompress(run, method == TOAST_LZ4_COMPRESSION_ID ? IST_LZ4 : IST_PGLZ,
                       (char *)compressed + VARHDRSZ_COMPRESSED,
                       VARSIZE(compressed) - VARHDRSZ_COMPRESSED, VARDATA(buffer), length);

    istpg_check(run);
    if (!sound)
        ereport(ERROR, errcode(ERRCODE_DATA_CORRUPTED), errmsg("compressed data is damaged"));
}

static void read_out_of_line(IstRun *run, struct varlena *value, struct varlena *buffer,
                             size_t length)
{
    IstToastPointer pointer;
    struct varlena *compressed;
    size_t stored;

    VARATT_EXTERNAL_GET_POINTER(pointer, value);
    if (!VARATT_EXTERNAL_IS_COMPRESSED(pointer)) {
        istpg_fetch(&pointer, 0, length, buffer);
        return;
    }
    stored = VARATT_EXTERNAL_GET_EXTSIZE(pointer);
    compressed = istpg_scratch(run, VARHDRSZ + stored);
    istpg_fetch(&pointer, 0, stored, compressed);
    SET_VARSIZE_COMPRESSED(compressed, VARHDRSZ + stored);
    decompress(run, compressed, buffer, length);
}

void istpg_detoast_into(IstRun *run, struct varlena *value, struct varlena *buffer)
{
    const size_t bytes = toast_raw_datum_size(PointerGetDatum(value));

    istpg_check(run);
    if (VARATT_IS_EXTERNAL_ONDISK(value))
        read_out_of_line(run, value, buffer, bytes - VARHDRSZ);
    else if (VARATT_IS_EXTERNAL_EXPANDED(value))
        EOH_flatten_into(DatumGetEOHP(PointerGetDatum(value)), buffer, bytes);
    else if (VARATT_IS_COMPRESSED(value))
        decompress(run, value, buffer, bytes - VARHDRSZ);
    else
        istpg_bulk_copy(VARDATA(buffer), VARDATA_ANY(value), bytes - VARHDRSZ);
    SET_VARSIZE(buffer, bytes);
}

struct varlena *istpg_detoast(IstRun *run, Datum datum)
{
    struct varlena *value = istpg_varlena(datum);
    struct varlena *buffer;

    if (!VARATT_IS_EXTENDED(value) && (uintptr_t)value % sizeof(int64) == 0)
        return value;
    buffer = istpg_scratch(run, toast_raw_datum_size(PointerGetDatum(value)));
    istpg_detoast_into(run, value, buffer);
    return buffer;
}
