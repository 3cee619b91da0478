-- ist_of, and the casts from and to integer[], text[], numeric[] and JSON.
\set ECHO none
\i sql/common/helpers.sql
\set ECHO all

SELECT ist_of(NULL) AS no_array, ist_of('{}') AS empty, ist_of('{NULL}') AS only_null,
    ist_of('{{3,NULL},{-1,3}}') AS square, ist_of(ARRAY[2, NULL, 1]) AS narrow;

SELECT name AS wrong FROM samples
WHERE (ist_of(a), ist_of(NULL::bigint || a || NULL::bigint), a::text[]::ist, a::varchar[]::ist,
        a::numeric[]::ist, a::numeric(25, 3)[]::ist, to_json(a)::ist, to_jsonb(a)::ist,
        to_json(a::text[])::ist, to_jsonb(a::text[])::ist, jsonb_pretty(to_jsonb(a))::json::ist)
    IS DISTINCT FROM (s, s, s, s, s, s, s, s, s, s, s);

-- What is written has the very bytes that the server would give it.
SELECT name AS wrong FROM samples
WHERE ist_to_json(s)::text <> to_json(members)::text
    OR NOT record_image_eq(ROW(ist_to_jsonb(s)), ROW(to_jsonb(members)));
SELECT ist_to_json('{}'), ist_to_jsonb('{2,-1}'), to_json('{2,1}'::ist) AS unchanged;
SELECT right(ist_to_json(int8range(0, 1100000)::ist)::text, 17) AS never_hex;

SELECT '{2147483647,-2147483648,0}'::ist::integer[], '{}'::ist::integer[] = '{}' AS empty;
SELECT a::ist::integer[] = pg_temp.sorted(a)::integer[] AS many_integers FROM pg_temp.draws('sparse', 70000) a;
SELECT pg_temp.error_of(query) FROM unnest(ARRAY[
    $$SELECT '{1,2147483648}'::ist::integer[]$$, $$SELECT '{-2147483649,1}'::ist::integer[]$$,
    'SELECT int8range(0, 2000000000)::ist::integer[]',
    'SELECT ist_to_json(int8range(0, 50000001)::ist)', 'SELECT ist_to_jsonb(int8range(0, 13000001)::ist)',
    $$SELECT ist_from_json(('["' || repeat(repeat(',', 10000), 5000) || '"]')::json)$$]) query;

CREATE FUNCTION pg_temp.cast_of(input text, type text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    result text;
BEGIN
    EXECUTE format('SELECT $1::%s::ist::text', type) INTO result USING input;
    RETURN result;
EXCEPTION WHEN OTHERS THEN
    RETURN SQLSTATE;
END
$$;
SELECT input, pg_temp.cast_of(input, 'text[]') AS text, pg_temp.cast_of(input, 'numeric[]') AS numeric
FROM unnest(ARRAY['{" 7 ",+8,-0,007}', '{{1,2},{2,3}}', '{9223372036854775807,-9223372036854775808}', '{1.000}',
    '{1e3}', '{1.5}', '{1e-30}', '{9223372036854775808}', '{-9223372036854775809}', '{18446744073709551617}',
    '{1e1000}', '{NaN}', '{-Infinity}', '{1,NULL}', '{""}', '{"1 2"}', '{"1,2"}', '{-}']) input;
SELECT input, pg_temp.cast_of(input, 'json') AS json, pg_temp.cast_of(input, 'jsonb') AS jsonb
FROM unnest(ARRAY['[]', ' [ 3 , "1",3 ] ', '[-0,1.0,2e3,2500E-2,0.5e+1,0e99]', '["\u0031\u0032"," +3\t"]',
    '[9223372036854775807,"-9223372036854775808",9.007199254740993e15]', '[9223372036854775808]', '[1e19]',
    '[1e99999999999999999999]', '[1.5]', '[1.0000000000000000000000001]', '["1.0"]', '[""]', '["1,2"]',
    '[1,null]', '[true]', '[[1]]', '[{"a":1}]', '{"a":1}', '1', '"[1]"', 'null']) input;

-- The message names the element.
SELECT ARRAY['1', 'x']::ist;
SELECT ARRAY[1, 2.50]::ist;
SELECT ARRAY[repeat('9', 100)]::ist;
SELECT '[1, "a,b", 2]'::json::ist;
SELECT '[1, [2, 3]]'::json::ist;
SELECT '[1, [2, 3]]'::jsonb::ist;
SELECT '[1, 2, null]'::jsonb::ist;
SELECT '{"ids": [1]}'::json::ist;
