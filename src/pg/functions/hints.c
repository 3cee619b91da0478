#include "pg/functions/hints.h"

#include "mb/pg_wchar.h"

char *istpg_excerpt(const char *text, size_t length)
{
    const int most = (int)Min(length, IST_TEXT_MAX_TOKEN);
    const int shown = pg_mbcliplen(text, most, most);

    return psprintf("%.*s%s", shown, text,
                    (size_t)shown < length || shown == IST_TEXT_MAX_TOKEN ? "..." : "");
}

int istpg_errhint_form(IstByteForm found, IstByteForm expected)
{
    switch (found == expected ? IST_FORM_UNKNOWN : found) {
    case IST_FORM_BINARY:
        return errhint("This looks like the binary form of an ist. Cast it to ist.");
    case IST_FORM_ROARING_32:
        return errhint("This looks like a 32-bit Roaring bitmap. Use ist_from_roaring().");
    case IST_FORM_ROARING_64:
        return errhint("This looks like a 64-bit Roaring bitmap. Use ist_from_roaring64().");
    case IST_FORM_JAVA_LEGACY:
        return errhint("This looks like the legacy form of Java's Roaring64NavigableMap. Write it "
                       "with serializePortable(), and read that with ist_from_roaring64().");
    case IST_FORM_CLICKHOUSE:
        return errhint("This looks like a bitmap of ClickHouse, which has a header of its own. "
                       "Export bitmapToArray() of it, and cast that list to ist.");
    case IST_FORM_TEXT:
        return errhint("This looks like text. Use convert_from(bytes, 'UTF8')::ist.");
    case IST_FORM_UTF16:
        return errhint("This looks like UTF-16 text. Save it as UTF-8, and cast the text to ist.");
    case IST_FORM_COMPRESSED:
        return errhint("This looks like a compressed file. Unpack it first.");
    case IST_FORM_UNKNOWN:
        break;
    }
    return 0;
}

int istpg_errhint_text(const IstTextError *error)
{
    if (error->form != IST_FORM_UNKNOWN)
        return istpg_errhint_form(error->form, IST_FORM_BINARY);
    if (error->header)
        return errhint("If the first line is a header, load the file with "
                       "\\copy ids FROM 'file' CSV HEADER, and collect the ids with ist_agg().");
    return error->line > 1 ? errhint("Look at line %zu of the input.", error->line) : 0;
}

void istpg_warn_of(const IstDoubt *doubt)
{
    char *example =
        istpg_excerpt(doubt->example.start, (size_t)(doubt->example.end - doubt->example.start));

    if (doubt->kind == IST_DOUBT_DECIMAL_COMMA)
        ereport(WARNING, errmsg("input for type ist looks like numbers with a decimal comma"),
                errdetail("A comma separates members, so \"%s\" was read as two.", example),
                errhint("Write whole numbers. If it is a list, put it in braces."));
    else if (doubt->kind == IST_DOUBT_INDIAN_GROUPS)
        ereport(WARNING, errmsg("input for type ist looks like numbers with thousands separators"),
                errdetail("A comma separates members, so \"%s\" was read as several.", example),
                errhint("Write numbers without grouping their digits. If it is a list, put it in "
                        "braces."));
    else
        ereport(WARNING,
                errmsg("input for type ist looks like a table of %zu columns%s", doubt->columns,
                       doubt->kind == IST_DOUBT_ROW_NUMBERS ? ", the first with row numbers" : ""),
                errdetail("Every number of every line became a member. The first line is \"%s\".",
                          example),
                errhint("Load it into a table with \\copy, and collect one column with ist_agg(). "
                        "If it is a list, put it in braces."));
    pfree(example);
}
