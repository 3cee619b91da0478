/* Guesses what bytes are that a reader has refused, so that the error can point the way. */
#ifndef IST_FORMAT_FOREIGN_H
#define IST_FORMAT_FOREIGN_H

#include <stddef.h>

typedef enum IstByteForm {
    IST_FORM_UNKNOWN,
    IST_FORM_BINARY, /* our own */
    IST_FORM_ROARING_32,
    IST_FORM_ROARING_64,
    IST_FORM_JAVA_LEGACY, /* what Roaring64NavigableMap writes by default */
    IST_FORM_CLICKHOUSE,  /* the state of groupBitmap */
    IST_FORM_TEXT,
    IST_FORM_UTF16,
    IST_FORM_COMPRESSED /* gzip, Zstandard or zip */
} IstByteForm;

/* Looks at the first few bytes and the length alone. */
IstByteForm ist_guess_form(const void *data, size_t length);

#endif
