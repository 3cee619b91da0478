-- The text, binary and Roaring forms, as SQL sees them.
\set ECHO none
\i sql/common/helpers.sql
\set ECHO all

SELECT name AS wrong FROM samples
WHERE s::text <> members::text OR a::text::ist::bigint[] <> members
    OR s::bytea::ist::bigint[] <> members OR ('\x' || encode(s::bytea, 'hex'))::ist <> s
    OR ist_from_roaring64(ist_to_roaring64(s))::bigint[] <> members;
SELECT name AS wrong FROM samples, ist_slice(s, '[0,4294967296)') narrow
WHERE ist_from_roaring(ist_to_roaring(narrow))::bigint[]
    <> ARRAY(SELECT k FROM unnest(members) k WHERE k BETWEEN 0 AND 4294967295);

-- Lists as people paste them.
SELECT input AS misread FROM unnest(ARRAY['{3, 1}', '[3, 1]', '(3, 1)', '3,1', '3;1;', '3 1',
    E'3\t1', E'3\r\n1\r\n', '{3,1,}', '"3","1"', $$'3', '1'$$, '+3,+1', U&'\FEFF3,1',
    '  {1,3,3}  ']) input
WHERE input::ist::text <> '{1,3}';

SELECT input, pg_temp.error_of(format('SELECT %L::ist', input))
FROM unnest(ARRAY['1.5', '{1,1e3}', '{NULL}', '[1,3)', '1,,2', '1-5', '', '{1', '{1}2',
    '9223372036854775808', '{-9223372036854775809}', '\xzz', '\x', '\xff00']) input;

-- The error quotes the token and not the input, and cuts it between characters.
SELECT (repeat(E'1\n', 100000) || 'oops')::ist;
SELECT pg_temp.error_of(format('SELECT %L::ist', 'x' || repeat(U&'\20AC', 100)))
    ~ U&'^22P02 .*: "x\20AC{10,21}[.]{3}"$' AS cut;

-- Soft errors came with version 16.
DO $$
BEGIN
    IF current_setting('server_version_num')::integer >= 160000 THEN
        ASSERT pg_input_is_valid('{1,2}', 'ist');
        ASSERT ARRAY(SELECT (pg_input_error_info(input, 'ist')).sql_error_code
                     FROM unnest(ARRAY['1.5', '99999999999999999999', '\xff00', '{1}']) input)
            = '{22P02,22003,22P03,NULL}';
        ASSERT NOT pg_input_is_valid('{"{1}","{x}"}', 'ist[]');
    END IF;
END
$$;

-- Up to 2^20 members print as a list, and more in hex.
SELECT left(s::text, 2), s::text::ist = s AS read_back
FROM (VALUES (1048576), (1048577)) v(n), CAST(int8range(0, n) AS ist) s;

-- Equal sets give equal bytes, whatever their history.
SELECT name AS differs FROM samples
WHERE ((s | ist_except(pg_temp.draws('dense', 3000, 5), s)) - ist_except(pg_temp.draws('dense', 3000, 5), s))::bytea
    <> s::bytea;

-- No cut or lengthened form is believed.
WITH forms(reader, bytes) AS (
    SELECT reader, bytes
    FROM CAST('{1,2,3,4,5,70000,70002,4000000000}' AS ist) s, LATERAL (VALUES
        ('%L::bytea::ist', s::bytea), ('%L::ist', s::bytea),
        ('ist_from_roaring(%L)', ist_to_roaring(s)),
        ('ist_from_roaring64(%L)', ist_to_roaring64(s))) v(reader, bytes))
SELECT reader, array_agg(DISTINCT pg_temp.error_of(
    format('SELECT ' || reader, substr(bytes || '\x00', 1, n)))) AS errors
FROM forms, generate_series(0, length(bytes) + 1) n WHERE n <> length(bytes)
GROUP BY reader ORDER BY reader;

-- Nor is a cut or miscounted one by recv, or one whose members would wrap round and so descend.
CREATE TEMP TABLE forms AS
SELECT fault, bytes FROM CAST('{1,2,3,70000,70002}'::ist AS bytea) sound, LATERAL (VALUES
    ('none', sound), ('cut', substr(sound, 1, length(sound) - 1)),
    ('count too low', set_byte(sound, 4, 2)), ('count too high', set_byte(sound, 6, 1)),
    ('unsorted', overlay(sound PLACING '\xf0ffffffffffff7f' FROM 13))) v(fault, bytes);
SELECT fault, left(pg_temp.error_of(format('SELECT %L::ist', bytes)), 8) AS text,
    left(pg_temp.error_of(format('SELECT %L::bytea::ist', bytes)), 8) AS cast
FROM forms;
CREATE TEMP TABLE received(s ist);
\getenv results PG_ABS_BUILDDIR
\cd :results
\set VERBOSITY sqlstate
\copy (SELECT bytes FROM forms WHERE fault = 'none') TO 'form.bin' binary
\copy received FROM 'form.bin' binary
\copy (SELECT bytes FROM forms WHERE fault = 'cut') TO 'form.bin' binary
\copy received FROM 'form.bin' binary
\copy (SELECT bytes FROM forms WHERE fault = 'count too high') TO 'form.bin' binary
\copy received FROM 'form.bin' binary
\copy (SELECT bytes FROM forms WHERE fault = 'unsorted') TO 'form.bin' binary
\copy received FROM 'form.bin' binary
\set VERBOSITY default
TABLE received;

-- The 32-bit format, byte for byte from its specification: cookie, one container of key 0 with
-- three members, its offset, and the members. Then the same unsorted, and miscounted.
SELECT ist_from_roaring('\x3a300000 01000000 0000 0200 10000000 0100 0500 0900');
SELECT pg_temp.error_of(format('SELECT ist_from_roaring(%L)', bytes)) FROM (VALUES
    ('\x3a300000 01000000 0000 0200 10000000 0500 0100 0900'),
    ('\x3a300000 01000000 0000 0300 10000000 0100 0500 0900')) v(bytes);
SELECT ist_to_roaring('{-1,5}');
SELECT pg_temp.error_of($$SELECT ist_to_roaring('{5,4294967296}')$$);
