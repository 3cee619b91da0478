-- Calls a function with every combination of the odd values that SQL can make of its types.
CREATE TABLE extremes (type regtype, value text);
INSERT INTO extremes
    SELECT type, format('(%s)::%s', value, type)
    FROM (VALUES
        ('ist'::regtype, ARRAY[$$'{}'$$, $$'{-9223372036854775808,0,9223372036854775807}'$$,
            'int8range(NULL, -1)', 'int8range(1, NULL)', 'SELECT s FROM toasted']),
        ('ist[]', ARRAY[$$'{}'$$, $$'{NULL}'$$, $$'[-2:-1][5:5]={{"{1}"},{"{}"}}'$$,
            'SELECT ARRAY[s, int8range(1, NULL)::ist, s] FROM toasted']),
        ('bigint[]', ARRAY[$$'{}'$$, $$'{NULL,1}'$$, $$array_remove('{1,NULL}'::bigint[], NULL)$$,
            $$'[2147483645:2147483646][-1:-1]={{9223372036854775807},{-9223372036854775808}}'$$,
            'SELECT keys FROM toasted']),
        ('integer[]', ARRAY[$$'{}'$$, $$'{NULL}'$$, $$'{{-2147483648},{2147483647}}'$$]),
        ('smallint[]', ARRAY[$$''::int2vector$$, $$'-32768 32767'::int2vector$$, $$'{NULL}'$$]),
        ('bigint', ARRAY['-9223372036854775808', '-1', '0', '9223372036854775807']),
        ('integer', ARRAY['-2147483648', '2147483647']),
        ('smallint', ARRAY['-32768', '32767']),
        ('oid', ARRAY['0']),
        ('boolean', ARRAY['true', 'false']),
        ('int8range', ARRAY[$$'empty'$$, $$'(,)'$$, $$'(,-9223372036854775808)'$$,
            $$'[9223372036854775807,)'$$]),
        ('int8multirange', ARRAY[$$'{}'$$, $$'{(,)}'$$, $$'{(,-9223372036854775808),[5,)}'$$]),
        ('bytea', ARRAY[$$''$$, $$'\x3a30'$$, $$'{1}'::ist::bytea || '\x00'$$,
            $$ist_to_roaring('{1}')$$, 'SELECT s::bytea FROM toasted']),
        ('text', ARRAY[$$''$$, $$'{'$$, $$'\x'$$, $$'[1:1]={1}'$$, $$repeat('{', 10000)$$]),
        ('name', ARRAY[$$''$$, $$'keys'$$]),
        ('regclass', ARRAY['0', $$'toasted'$$, $$'pg_class_oid_index'$$, $$'store'$$]),
        ('ist_query', ARRAY[$$'!-9223372036854775808'$$, $$'0 & !0 | 9223372036854775807'$$]),
        ('text[]', ARRAY[$$'{}'$$, $$'{NULL}'$$, $$'{{""},{-9223372036854775809}}'$$]),
        ('varchar[]', ARRAY[$$'{}'$$, $$'{NULL}'$$, $$'{{1},{9223372036854775807}}'$$]),
        ('numeric[]', ARRAY[$$'{}'$$, $$'{NULL}'$$, $$'{NaN}'$$, $$'{-Infinity}'$$, $$'{1e100000}'$$,
            $$'{1e-10000}'$$]),
        ('json', ARRAY[$$'null'$$, $$'[]'$$, $$'[[1]]'$$, $$'[1e999999999999]'$$, $$'["\u0000"]'$$]),
        ('jsonb', ARRAY[$$'1'$$, $$'[]'$$, $$'{"1": 1}'$$, $$'[null]'$$, $$'[1e100000]'$$]),
        ('cstring', ARRAY[$$''$$, $$'{1}'$$, $$textout(repeat('9', 10000))$$])
    ) AS v (type, "values"), unnest("values") AS value;
INSERT INTO extremes SELECT DISTINCT type, format('NULL::%s', type) FROM extremes;
INSERT INTO extremes VALUES ('internal', 'NULL');
INSERT INTO extremes
    SELECT '"any"', unnest(ARRAY['NULL', $$'{'$$, '1', $$'{NULL}'::bigint[]$$, $$'{a}'::text[]$$, 'ROW(1)',
        'int8range(1, NULL)::ist', '(SELECT keys FROM toasted)']);

SELECT ist_store_create('store');
CREATE TABLE toasted AS
    SELECT array_agg(i * i) AS keys, ist_agg(i * i) AS s FROM generate_series(1::bigint, 9000) i;

CREATE FUNCTION calls_of(function oid) RETURNS SETOF text LANGUAGE sql AS $$
    WITH RECURSIVE calls (arguments) AS (
        SELECT '{}'::text[]
        UNION ALL
        SELECT arguments || value FROM calls, pg_proc, extremes
        WHERE oid = function AND type = proargtypes[cardinality(arguments)])
    SELECT format('%s(%s%s)', proname, CASE WHEN provariadic = 'ist'::regtype THEN 'VARIADIC ' END,
        array_to_string(arguments, ', '))
    FROM calls, pg_proc
    WHERE oid = function AND cardinality(arguments) = pronargs
$$;

-- `answer`, or the SQLSTATE, for each call.
CREATE FUNCTION try_extremes(function oid) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
    call text;
BEGIN
    FOR call IN SELECT calls_of(function) LOOP
        BEGIN
            EXECUTE format('SELECT pg_column_size(%s) LIMIT 2000', call);
            RETURN NEXT 'answer';
        EXCEPTION WHEN OTHERS THEN
            RETURN NEXT SQLSTATE;
        END;
    END LOOP;
END $$;
