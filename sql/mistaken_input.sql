-- Input that is something other than it was taken for gets a warning or a hint that says what.

-- Tables and numbers with commas are read as ever.
SELECT E'1001,5\n20452,3\n'::ist;
SELECT E'1\t1001\r\n2\t20452\r\n3\t7\r\n'::ist;
SELECT E'1001,00\n20452,00\n'::ist;
SELECT '1,00,000'::ist;
\set VERBOSITY terse
\pset format unaligned
\pset tuples_only on
SELECT E'1001\t5\n20452\t3'::ist;
SELECT E'1001;5;8\r20452;3;9\r'::ist;
SELECT E'\n"1001","5"\n\n"20452","3"\n\n'::ist;
SELECT E'1001,5,\n20452,3,\n'::ist;
SELECT E'  0  -1001\n  1  20452\n  2  7\n'::ist;
SELECT '1001,00;20452,00'::ist;
SELECT E'42\n12,05,678'::ist;
SELECT ist_union(E'1001,5\n20452,3\n', '7');

-- None of these earns a warning.
SELECT input::ist FROM unnest(ARRAY[E'{1001,5\n20452,3\n}', E'[1,2,\n3,4]', '(1,00,000)', '{1001,00}',
    E'1,2,3\n4,5\n', E'1,2\n3,4\n5', E'1\n2,3\n4,5', E'1,2,\n3,4', E'1001,5\n', E'1,\n2,\n', E'1\n2\n',
    '12,34,567', '001,002,100', '10,05', '1,0', '1001, 00']) input;

CREATE FUNCTION pg_temp.hint(call text, input anyelement) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    hint text;
BEGIN
    EXECUTE 'SELECT ' || call USING input;
    RETURN 'no error';
EXCEPTION WHEN data_exception THEN
    GET STACKED DIAGNOSTICS hint = PG_EXCEPTION_HINT;
    RETURN SQLSTATE || ' ' || hint;
END
$$;

-- Headers.
SELECT hint, count(*) FROM unnest(ARRAY[E'id\n1\n', E'"user id"\r\n1', E',id\n0,1001', E'\nid;score\n1;2',
    U&'\FEFFid\000A1', E'# ids\n\n1']) input, pg_temp.hint('$1::ist', input) GROUP BY 1;
SELECT pg_temp.hint('$1::ist', input) FROM unnest(ARRAY['id', E'id\n', E'1\nid\n2', E'1e3\n2', E'{id,\n1}']) input;

-- Foreign bytes. Each holds the members 1, 5 and 9.
CREATE TEMP VIEW bytes(form, b) AS
SELECT v.* FROM ist_to_roaring('{1,5,9}') narrow, ist_to_roaring64('{1,5,9}') wide, LATERAL (VALUES
    ('ist', '{1,5,9}'::ist::bytea),
    ('Roaring', narrow),
    ('Roaring 64', wide),
    ('Java', '\x00 00000001 00000000' || narrow),
    ('ClickHouse', set_byte('\x0100', 1, length(wide)) || wide),
    ('ClickHouse, 32 bits', set_byte('\x0100', 1, length(narrow)) || narrow),
    ('ClickHouse, small', '\x0003 0100000000000000 0500000000000000 0900000000000000'),
    ('text', '1,5,9'),
    ('UTF-16', '\xfffe 3100 2c00 3500 2c00 3900'),
    ('UTF-16, unmarked', '\x0031 002c 0035 002c 0039'),
    ('gzip', '\x1f8b0800'),
    ('noise', '\x010599')) v;
SELECT form, pg_temp.hint('$1::ist', b) FROM bytes;
SELECT form, pg_temp.hint('ist_from_roaring($1)', b) FROM bytes WHERE form ~ '^(ist|Roaring)';
SELECT form, pg_temp.hint('ist_from_roaring64($1)', b) FROM bytes WHERE form ~ '^(ist|Roaring|Java|Click)';
SELECT count(*) AS hex_differs FROM bytes WHERE pg_temp.hint('$1::ist', b) <> pg_temp.hint('$1::ist', b::text);
SELECT pg_temp.hint('$1::ist', convert_from('\xfffe31', 'LATIN1'));
-- A damaged value of the right form gets no hint.
SELECT pg_temp.hint('ist_from_roaring($1)', b || '\x00'::bytea) FROM bytes WHERE form = 'Roaring';
