-- Seeded queries with `key <@ set`, each against the same with `key = ANY (array)`.
-- IST_QUERIES and IST_SEED in the environment give a longer run, or another.
\set ECHO none
\i sql/common/helpers.sql
\set queries 500
\set seed 1
\getenv queries IST_QUERIES
\getenv seed IST_SEED
\set ECHO all

SET jit = off;
CREATE SCHEMA shapes;
SET search_path = shapes, public;

-- Keys that are dense, sparse, repeated, NULL, and at the ends of each type.
CREATE TABLE source AS
SELECT n, CASE WHEN n % 97 = 0 THEN NULL WHEN n <= 900 THEN n WHEN n <= 1200 THEN n * 23
        ELSE -(n % 40) END::bigint AS big,
    nullif(abs(pg_temp.noise(n, 1) % 1000) * 3 - 300, 0)::integer AS mid,
    nullif(n % 11 - 3, 7)::smallint AS small, ('n' || n % 5)::name AS label
FROM generate_series(1, 1500) n;
INSERT INTO source VALUES (1501, 9223372036854775807, 2147483647, 32767, 'top'),
    (1502, -9223372036854775808, -2147483648, -32768, 'bottom'), (1503, 1::bigint << 39, 5, 5, NULL);

CREATE TABLE unindexed (LIKE source);
CREATE TABLE plain (LIKE source);
CREATE INDEX ON plain (big);
CREATE INDEX ON plain (mid) INCLUDE (n);
CREATE INDEX ON plain (small);
CREATE TABLE descending (LIKE source);
CREATE INDEX ON descending (big DESC, mid);
CREATE INDEX ON descending (mid DESC NULLS LAST);
CREATE INDEX ON descending ((n % 500) DESC);
CREATE TABLE compound (LIKE source);
CREATE INDEX ON compound (small, big, mid);
CREATE INDEX ON compound (label, mid DESC, small);
CREATE TABLE others (LIKE source);
CREATE INDEX ON others USING hash (big);
CREATE INDEX ON others USING hash (small);
CREATE INDEX ON others USING brin (mid) WITH (pages_per_range = 1);
CREATE INDEX ON others (big) WHERE small = 2;
CREATE TABLE ranges (LIKE source) PARTITION BY RANGE (big);
CREATE TABLE ranges_1 PARTITION OF ranges FOR VALUES FROM (MINVALUE) TO (0) PARTITION BY HASH (mid);
CREATE TABLE ranges_1a PARTITION OF ranges_1 FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE ranges_1b PARTITION OF ranges_1 FOR VALUES WITH (MODULUS 4, REMAINDER 1);
CREATE TABLE ranges_1c PARTITION OF ranges_1 FOR VALUES WITH (MODULUS 4, REMAINDER 3);
CREATE TABLE ranges_2 PARTITION OF ranges FOR VALUES FROM (100) TO (800) PARTITION BY LIST (big);
CREATE TABLE ranges_2a PARTITION OF ranges_2 FOR VALUES IN (100, 300, 301);
CREATE TABLE ranges_2b PARTITION OF ranges_2 DEFAULT;
CREATE TABLE ranges_3 PARTITION OF ranges FOR VALUES FROM (800) TO (25000);
CREATE TABLE ranges_4 PARTITION OF ranges DEFAULT;
CREATE INDEX ON ranges (big);
CREATE TABLE lists (LIKE source) PARTITION BY LIST (small);
CREATE TABLE lists_1 PARTITION OF lists FOR VALUES IN (-3, 0, 5, NULL) PARTITION BY RANGE (mid, big);
CREATE TABLE lists_1a PARTITION OF lists_1 FOR VALUES FROM (MINVALUE, MINVALUE) TO (300, 500);
CREATE TABLE lists_1b PARTITION OF lists_1 DEFAULT;
CREATE TABLE lists_2 PARTITION OF lists FOR VALUES IN (1, 2) PARTITION BY HASH (small);
CREATE TABLE lists_2a PARTITION OF lists_2 FOR VALUES WITH (MODULUS 1, REMAINDER 0);
CREATE TABLE lists_3 PARTITION OF lists DEFAULT;
CREATE INDEX ON lists (mid);
CREATE VIEW united AS SELECT * FROM ranges WHERE n % 2 = 0 UNION ALL SELECT * FROM plain WHERE n % 2 = 1;
CREATE VIEW appended AS SELECT * FROM lists UNION ALL SELECT * FROM others;
DO $$
DECLARE
    t text;
BEGIN
    FOREACH t IN ARRAY '{unindexed,plain,descending,compound,others,ranges,lists}'::text[] LOOP
        EXECUTE format('INSERT INTO %s SELECT * FROM source', t);
    END LOOP;
END
$$;

-- The array of a large set has those of its members that any key can be.
CREATE TABLE sets(id serial PRIMARY KEY, s ist, a bigint[]);
INSERT INTO sets(s, a) SELECT a::ist, a FROM (VALUES (NULL::bigint[]), ('{}'), ('{5}'), ('{300}'), ('{-3,2,302,303}'),
    ('{-9223372036854775808,-2147483648,-32768,1,32767,2147483647,9223372036854775807}'),
    ('{65538,4294967299,-7,99,800}'), (ARRAY(SELECT generate_series(-5, 250))),
    (ARRAY(SELECT generate_series(-300, 2000, 2))), (ARRAY(SELECT generate_series(-35, 28000, 37))),
    (ARRAY(SELECT pg_temp.noise(i, 2) % 3000 FROM generate_series(1, 200) i))) v(a);
CREATE TEMP TABLE keys AS SELECT DISTINCT k FROM source, unnest(ARRAY[big, mid, small, n % 500]) k;
INSERT INTO sets(s, a) SELECT a::ist, ARRAY(SELECT k FROM keys INTERSECT SELECT unnest(a)) FROM (VALUES
    (ARRAY(SELECT generate_series(-3000, 30000, 3)::bigint)),
    (ARRAY(SELECT pg_temp.noise(i, 3) FROM generate_series(1, 12000) i) || '{2,101,21850}')) v(a);
INSERT INTO sets(s, a) SELECT m::ist, ARRAY(SELECT k FROM keys WHERE m @> k) FROM (VALUES
    ('{[850,1099511627776)}'::int8multirange), ('{[-4611686018427387904,-20),[1,3),[400,1400),[27000,30000)}'),
    ('{[4,5),[24000,1099511627776)}')) v(m);
CREATE FUNCTION set_of(integer) RETURNS ist STABLE PARALLEL SAFE LANGUAGE plpgsql
    AS 'BEGIN RETURN (SELECT s FROM sets WHERE id = $1); END';
VACUUM ANALYZE unindexed, plain, descending, compound, others, ranges, lists, sets;
-- Dead entries, and pages that an index-only scan must visit.
DELETE FROM plain WHERE n % 50 = 0;
UPDATE descending SET mid = small WHERE n % 60 = 0;

CREATE SEQUENCE draws;
CREATE FUNCTION draw(below integer) RETURNS integer LANGUAGE sql
    RETURN abs(hashint8extended(nextval('draws'), :seed) % below);
CREATE FUNCTION pick(VARIADIC choices text[]) RETURNS text LANGUAGE sql
    RETURN choices[1 + draw(cardinality(choices))];

-- One test in both forms. `l` and `m` are rows of `sets`, and $1 and $2 the statement's set.
CREATE FUNCTION test(key text, joined boolean, OUT ours text, OUT theirs text) LANGUAGE plpgsql AS $$
DECLARE
    one sets := (SELECT r FROM sets r WHERE id = (SELECT 1 + draw(16)));
    two sets := (SELECT r FROM sets r WHERE id = (SELECT 1 + draw(16)));
    listed text := format('%s = ANY (%L::bigint[])', key, one.a);
BEGIN
    SELECT s, replace(a, 'KEY', key) INTO ours, theirs FROM (VALUES
        (0, format('%L::ist', one.s), listed),
        (1, format('(SELECT s FROM sets WHERE id = %s)', one.id), listed),
        (2, format('set_of(%s)', one.id), listed),
        (3, format('((SELECT s FROM sets WHERE id = %s) & set_of(%s))', one.id, two.id),
            format('(%s AND KEY = ANY (%L::bigint[]))', listed, two.a)),
        (4, '$1', 'KEY = ANY ($2)'),
        (5, '$1::text::ist', 'KEY = ANY ($2)'),
        (6, 'l.s', 'KEY = ANY (l.a)'),
        (7, '(l.s & m.s)', '(KEY = ANY (l.a) AND KEY = ANY (m.a))'),
        (8, 'coalesce(l.s, ''{3}'')', 'KEY = ANY (coalesce(l.a, ''{3}''))'),
        (9, '(SELECT s FROM sets WHERE id = l.id)', 'KEY = ANY (l.a)')) v(n, s, a)
    WHERE n = (SELECT CASE WHEN joined THEN 6 + draw(4) ELSE draw(6) END);
    ours := format(pick('%s <@ %s', '%2$s @> %1$s', 'ist_contains(%2$s, %1$s)'), key, ours);
END
$$;

-- A query with COND for its condition, which gives one text.
CREATE FUNCTION shape(key text, joined boolean) RETURNS text LANGUAGE sql RETURN replace(replace(replace(
    CASE WHEN joined THEN replace(pick(
        'SELECT l.id, count(*), sum(n) FROM PAIRS, TABLE WHERE COND GROUP BY 1 ORDER BY 1',
        'SELECT l.id, count(*), sum(KEY) FROM PAIRS LEFT JOIN TABLE ON COND GROUP BY 1 ORDER BY 1',
        'SELECT count(*), sum(n), sum(l.id) FROM TABLE LEFT JOIN (PAIRS) ON COND WHERE n % 20 = 1',
        'SELECT g, count(n) FROM generate_series(9, 18, 3) g LEFT JOIN (PAIRS) ON l.id = g
            LEFT JOIN TABLE ON COND GROUP BY 1 ORDER BY 1',
        'SELECT l.id FROM PAIRS WHERE EXISTS (SELECT FROM TABLE WHERE COND) ORDER BY 1',
        'SELECT l.id FROM PAIRS WHERE NOT EXISTS (SELECT FROM TABLE WHERE COND) ORDER BY 1',
        'SELECT sum(n) FROM TABLE WHERE n % 20 = 1 AND EXISTS (SELECT FROM PAIRS WHERE COND)',
        'SELECT sum(n) FROM TABLE WHERE n % 20 = 1 AND NOT EXISTS (SELECT FROM PAIRS WHERE COND)',
        'SELECT l.id, (SELECT max(KEY) FROM TABLE WHERE COND) FROM PAIRS ORDER BY 1',
        'SELECT l.id, k FROM PAIRS, LATERAL (SELECT KEY k FROM TABLE WHERE COND ORDER BY 1 DIRECTION LIMIT 70) p
            ORDER BY 1, 2'),
        'PAIRS', format('sets l JOIN sets m ON m.id = l.id %% 16 + 1 AND l.id %% 4 = %s', draw(4)))
    ELSE pick(
        'SELECT count(*), sum(n) FROM TABLE WHERE COND',
        'SELECT count(*), sum(KEY) FROM TABLE WHERE COND',
        'SELECT count(*) FILTER (WHERE COND) FROM TABLE WHERE n % 3 = 0',
        'SELECT min(KEY), max(KEY) FROM TABLE WHERE COND',
        'SELECT KEY FROM TABLE WHERE COND ORDER BY 1 DIRECTION',
        'SELECT KEY FROM TABLE WHERE COND ORDER BY 1 DIRECTION LIMIT 100',
        'SELECT small, big FROM TABLE WHERE COND ORDER BY small DIRECTION, big DIRECTION',
        'SELECT label, mid FROM TABLE WHERE COND ORDER BY label, mid DESC',
        'SELECT g, count(n) FROM generate_series(-5, 300, 4) g LEFT JOIN TABLE ON KEY = g AND COND
            GROUP BY 1 ORDER BY 1',
        'SELECT count(*), sum(n) FROM (SELECT big b FROM ranges WHERE n % 5 < 2) r JOIN TABLE ON big = b WHERE COND')
    END, 'KEY', key), 'DIRECTION', pick('ASC', 'DESC')),
    'TABLE', pick('unindexed', 'plain', 'plain', 'descending', 'compound', 'compound', 'others', 'ranges',
        'lists', 'united', 'appended') || ' t');

CREATE FUNCTION compare(OUT plan text, OUT ours text, OUT got text, OUT wanted text, OUT settings text)
LANGUAGE plpgsql AS $$
DECLARE
    key text := pick('big', 'big', 'big', 'mid', 'mid', 'small', '(n % 500)');
    joined boolean := draw(3) = 0;
    first record := test(key, joined);
    second record := test(pick(key, 'small', 'big', 'mid'), joined AND draw(2) = 0);
    condition text := replace(pick('%s', '%s', '%s', '%s AND %s', '%s AND %s', '(%s OR %s)', '(%s OR KEY = 7)',
        '(KEY IN (NULL, 2, 33) OR %s OR (SELECT 5::smallint) = KEY)', '(%s OR KEY = small)',
        '(%s AND small = 2 OR mid = 33)', '(%s) IS NOT TRUE', '%s AND KEY > 700', '%s AND KEY <= 1',
        '%s AND small = 2', '%s AND small IS NULL', '%s AND small IN (1, 2, 5)', '%s AND small < 1',
        '%s AND label = ''n1''', '%s AND mid > (SELECT 900)', '%s AND mid IN (33, 36, 600, 603)',
        '%s AND (big, mid) > (300, 0)', '%s AND KEY IN (2, 3, 300, 303)', '%s AND now() IS NOT NULL'),
        'KEY', replace(key, '%', '%%'));
    query text := format('SELECT md5(array_agg(q)::text) FROM (%s) q', shape(key, joined));
    parameter sets := (SELECT r FROM sets r WHERE id = (SELECT 1 + draw(16)));
    call text := format('EXECUTE q(%L, %L)', parameter.s, parameter.a);
    setting text;
BEGIN
    ours := replace(query, 'COND', format(condition, first.ours, second.ours));
    EXECUTE replace(query, 'COND', format(condition, first.theirs, second.theirs))
        INTO wanted USING parameter.s, parameter.a;

    settings := concat_ws(',', 'plan_cache_mode=' || pick('force_generic_plan', 'force_generic_plan', 'force_custom_plan'),
        pick('enable_seqscan=off', 'enable_seqscan=off', NULL),
        pick('enable_bitmapscan=off', 'enable_bitmapscan=off', 'enable_indexscan=off', NULL),
        pick('enable_sort=off', NULL),
        pick('enable_hashjoin=off,enable_nestloop=off', 'enable_material=off', 'enable_hashjoin=off', NULL),
        pick('enable_partitionwise_join=on,enable_partitionwise_aggregate=on', NULL),
        CASE WHEN draw(10) = 0 THEN 'parallel_setup_cost=0,parallel_tuple_cost=0,'
            'min_parallel_table_scan_size=0,min_parallel_index_scan_size=0' END);
    BEGIN
        FOREACH setting IN ARRAY string_to_array(settings, ',') LOOP
            PERFORM set_config(split_part(setting, '=', 1), split_part(setting, '=', 2), true);
        END LOOP;
        EXECUTE 'PREPARE q(ist, bigint[]) AS ' || ours;
        EXECUTE call INTO got;
        EXECUTE 'EXPLAIN (FORMAT YAML, COSTS OFF) ' || call INTO plan;
        -- This takes the settings back.
        RAISE no_data_found;
    EXCEPTION WHEN no_data_found THEN
        DEALLOCATE q;
    END;
END
$$;

CREATE TEMP TABLE outcomes(plan text, ours text, got text, wanted text, settings text);
SELECT set_config('shapes.queries', :'queries', false) IS NULL AS unset;
DO $$
DECLARE
    outcome outcomes;
BEGIN
    FOR i IN 1..current_setting('shapes.queries')::integer LOOP
        outcome := compare();
        INSERT INTO outcomes VALUES (outcome.*);
    END LOOP;
END
$$;
SELECT left(ours, 2000) AS wrong, settings FROM outcomes WHERE got IS DISTINCT FROM wanted;

-- The queries did reach each kind of plan.
SELECT kind, EXISTS (SELECT FROM outcomes WHERE plan ~ kind) AS reached FROM unnest(ARRAY[
    'Provider: "ist"[^-]*- Node Type: "Index Scan"', 'Provider: "ist"[^-]*- Node Type: "Index Only Scan"',
    'Provider: "ist"[^-]*-[^-]*"Backward"', 'Provider: "ist"[^-]*-[^-]*"others_(big|small)_idx"',
    'Merge Join.*Provider', 'Gather.*Provider', 'ist_plan_list', 'ist_plan_once', 'ist_merge',
    'Subplans Removed: [1-9]']) kind;

-- A scrollable cursor, moved at random, against positions in the sorted keys.
CREATE FUNCTION scroll(query text, keys bigint[]) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
    c refcursor;
    position integer := 0;
    step integer;
    key bigint;
BEGIN
    OPEN c SCROLL FOR EXECUTE query;
    FOR i IN 1..40 LOOP
        step := (1 + draw(pick('2', '70', '900')::integer)) * pick('1', '-1')::integer;
        FETCH RELATIVE step FROM c INTO key;
        position := least(greatest(position + step, 0), cardinality(keys) + 1);
        IF key IS DISTINCT FROM keys[position] THEN
            RETURN false;
        END IF;
    END LOOP;
    CLOSE c;
    RETURN true;
END
$$;
SET enable_seqscan = off;
SET enable_bitmapscan = off;
SET enable_sort = off;
CREATE FUNCTION keys_of(query text, OUT keys bigint[]) LANGUAGE plpgsql
    AS $$ BEGIN EXECUTE format('SELECT ARRAY(%s)', query) INTO keys; END $$;
SELECT count(*) AS cursors, bool_and(pg_temp.plan(ours) ~ '^Custom Scan') AS ours,
    array_agg(ours) FILTER (WHERE NOT scroll(ours, keys_of(theirs))) AS wrong
FROM sets, unnest(ARRAY['big FROM plain WHERE big %s ORDER BY big', 'big FROM descending WHERE big %s ORDER BY big',
        'mid FROM plain WHERE mid %s AND n > 9 ORDER BY mid DESC',
        'big FROM compound WHERE small = 2 AND big %s AND mid > 0 ORDER BY big']) shape,
    format('SELECT ' || shape, format('<@ (SELECT s FROM sets WHERE id = %s)', id)) ours,
    format('SELECT ' || shape, format('= ANY (%L::bigint[])', a)) theirs;

SET client_min_messages = warning;
DROP SCHEMA shapes CASCADE;
