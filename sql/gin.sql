-- GIN finds the rows that a sequential scan finds, and that the array operators find.
\set ECHO none
\i sql/common/helpers.sql
\set ECHO all

SET jit = off;
CREATE TABLE few(s ist);
INSERT INTO few VALUES ('{}'), ('{1}'), ('{3}'), (NULL);
\set counts 'SELECT (SELECT count(*) FROM few WHERE s <@ ''{1,2}'') AS subsets, (SELECT count(*) FROM few WHERE s @> ''{}'') AS supersets'
:counts;
CREATE INDEX ON few USING gin (s);
SET enable_seqscan = off;
SELECT pg_temp.plan(:'counts') !~ 'Seq Scan' AS indexed, * FROM (:counts) c;
RESET enable_seqscan;

-- Half of the rows are there when the index is built, and half wait in its pending list.
CREATE TEMP VIEW contents(id, a) AS
    SELECT i, CASE WHEN i % 50 > 0 THEN ARRAY(
        SELECT pg_temp.noise(j, i) % (5 + i % 4 * 400) FROM generate_series(1, i % 7) j) END
    FROM generate_series(1, 1500) i
    UNION ALL
    SELECT 2000 + n, ARRAY(SELECT generate_series(1::bigint, n)) FROM generate_series(30, 70) n
    UNION ALL
    SELECT 3000 + row_number() OVER (ORDER BY name), members FROM samples WHERE cardinality(members) < 1000;
CREATE TABLE tagged(id bigint, a bigint[], s ist) WITH (autovacuum_enabled = off);
INSERT INTO tagged SELECT id, pg_temp.sorted(a), a FROM contents WHERE id % 2 = 0;
CREATE INDEX tagged_gin ON tagged USING gin (s);
INSERT INTO tagged SELECT id, pg_temp.sorted(a), a FROM contents WHERE id % 2 = 1;
UPDATE tagged SET a = NULL WHERE s IS NULL;

-- Around the sizes at which a query is sampled (32) and its keys join into stretches (from 17 on).
CREATE TEMP TABLE queries(q) AS
    SELECT a FROM tagged WHERE id <= 20 OR id > 3000
    UNION SELECT ARRAY(SELECT generate_series(1::bigint, n)) FROM unnest('{16,17,18,31,32,33,64,65}'::integer[]) n
    UNION SELECT ARRAY(SELECT generate_series(-n, n - 1, 2)) FROM unnest('{100,1001}'::bigint[]) n
    UNION SELECT ARRAY(SELECT 3 + (k << 40) FROM generate_series(0::bigint, 200) k)
    UNION SELECT pg_temp.sorted(pg_temp.draws('signed', n) || ARRAY(SELECT generate_series(-600, 600, 7)::bigint))
        FROM unnest('{40,1500}'::integer[]) n
    UNION SELECT '-9223372036854775808'::bigint || ARRAY(SELECT generate_series(3::bigint, 1100))
        || 9223372036854775807;
CREATE TEMP TABLE oracle AS
SELECT q, unnest(tests) AS test, ids
FROM queries, (VALUES
        ('&&', ARRAY['s && $1', '$1 && s', 'ist_overlaps($1, s)', 'ist_overlaps(s, $1::bigint[] || $1::bigint[])']),
        ('@>', ARRAY['s @> $1', '$1 <@ s', 'ist_contains(s, $1)', 'ist_contains(s, $1::bigint[] || $1::bigint[])']),
        ('<@', ARRAY['s <@ $1', 's <@ $1 AND s @> ''{}''', 'ist_contains($1, s)', 'ist_contained(s, $1)']),
        ('=', ARRAY['s = $1']), ('min', ARRAY['s @> ist_min($1)']), ('max', ARRAY['ist_max($1) <@ s']),
        ('and', ARRAY['s && $1 AND s @> 1'])) v(meaning, tests),
    LATERAL (SELECT ARRAY(SELECT id FROM tagged WHERE CASE meaning
        WHEN '&&' THEN a && q WHEN '@>' THEN a @> q WHEN '<@' THEN a <@ q WHEN '=' THEN a = q
        WHEN 'min' THEN q[1] = ANY (a) WHEN 'max' THEN q[cardinality(q)] = ANY (a)
        WHEN 'and' THEN 1 = ANY (a) AND a && q END ORDER BY id) OFFSET 0) i(ids);

CREATE FUNCTION pg_temp.found(test text, q ist) RETURNS bigint[] LANGUAGE plpgsql AS $$
DECLARE
    ids bigint[];
BEGIN
    EXECUTE format('SELECT ARRAY(SELECT id FROM tagged WHERE %s ORDER BY id)', test) INTO ids USING q;
    RETURN ids;
END
$$;
CREATE TEMP VIEW verdict AS
SELECT test, pg_temp.plan('SELECT id FROM tagged WHERE ' || replace(test, '$1', $$'{1,2}'::ist$$))
        ~ 'tagged_gin' AS indexed,
    count(*) FILTER (WHERE ids <> '{}') > 10 AS finds_rows,
    count(*) FILTER (WHERE pg_temp.found(test, q::ist) <> ids) AS wrong
FROM oracle GROUP BY test ORDER BY test;

SET enable_bitmapscan = off;
SELECT bool_or(indexed) AS indexed, sum(wrong) AS wrong FROM verdict;
RESET enable_bitmapscan;
SET enable_seqscan = off;
TABLE verdict;
SELECT gin_clean_pending_list('tagged_gin') > 0 AS some_were_pending;
SELECT bool_and(indexed) AS indexed, sum(wrong) AS wrong FROM verdict;

-- Keys of each integer type, lists of keys, and a query of 2^41 members.
SELECT test, pg_temp.plan('SELECT id FROM tagged WHERE ' || test) ~ 'tagged_gin' AS indexed,
    pg_temp.found(test, NULL) = ARRAY(SELECT id FROM tagged WHERE a && keys ORDER BY id) AS agrees
FROM (VALUES ('s @> -3', '{-3}'::bigint[]), ('s @> (-3)::smallint', '{-3}'), ('-3 <@ s', '{-3}'),
    ('s @> ANY (ARRAY[-3, 7, NULL])', '{-3,7}')) v(test, keys);
SELECT ARRAY(SELECT id FROM tagged WHERE s && int8range(0, 1::bigint << 41)::ist ORDER BY id)
        = ARRAY(SELECT DISTINCT id FROM tagged, unnest(a) k WHERE k >= 0 AND k < 1::bigint << 41 ORDER BY id)
        AS overlaps,
    (SELECT count(*) FROM tagged WHERE s @> int8range(0, 1::bigint << 41)::ist) AS supersets;

-- An array from another table, or from the same row, which no index can serve. No other function is called.
CREATE TEMP TABLE wanted(keys) AS VALUES ('{3,-3,3}'::bigint[]), ('{{1},{2}}'), ('{}'), (NULL);
SELECT test, pg_temp.plan('SELECT FROM wanted, tagged WHERE ' || test) ~ 'tagged_gin' AS indexed
FROM unnest(ARRAY['ist_overlaps(s, keys)', 'ist_contains(s, keys)', 'ist_contains(s, a)']) test;
BEGIN;
CREATE ROLE regress_ist_gin;
GRANT SELECT ON tagged, wanted TO regress_ist_gin;
REVOKE EXECUTE ON FUNCTION ist_from_array(bigint[]) FROM PUBLIC;
SET ROLE regress_ist_gin;
SELECT keys, (SELECT count(*) FROM tagged WHERE ist_overlaps(s, keys)) - (SELECT count(*) FROM tagged WHERE a && keys) AS overlaps,
    (SELECT count(*) FROM tagged WHERE ist_contains(s, keys)) - (SELECT count(*) FROM tagged WHERE a @> keys) AS contains
FROM wanted;
ROLLBACK;
SELECT count(*) FROM tagged WHERE ist_overlaps(s, ARRAY[1, NULL]);

-- Stretches that pass many keys which the query lacks, and more runs than are read at once. With little
-- memory their bitmaps lose the rows of a page.
CREATE TABLE spaced WITH (fillfactor = 10) AS SELECT id, ARRAY[id, 100000 + id * id]::ist AS s FROM generate_series(1::bigint, 30000) id;
CREATE INDEX ON spaced USING gin (s);
SET work_mem = '64kB';
SELECT step, (SELECT count(*) FROM spaced WHERE s && q) = 30000 / step AS overlaps,
    (SELECT count(*) FROM spaced WHERE s <@ (q | squares)) = 30000 / step AS contained
FROM unnest('{3,7,40,1000}'::bigint[]) step,
    LATERAL (SELECT ist_agg(k), ist_agg(100000 + k * k) FROM generate_series(step, 30000, step) k) q(q, squares);
RESET work_mem;
-- The planner keeps to the index at the sizes that have the most entries.
RESET enable_seqscan;
ANALYZE spaced;
SELECT n, pg_temp.plan(format('SELECT FROM spaced WHERE s && %L', pg_temp.draws('wide', n)::ist)) ~ 'spaced_s_idx' AS indexed
FROM unnest('{100,1000,5000}'::integer[]) n;
SET enable_seqscan = off;

-- A set that is too large for the index, and the way round it that the hint gives.
INSERT INTO few VALUES (int8range(0, 1::bigint << 40)::ist);
DROP INDEX few_s_idx;
CREATE INDEX ON few USING gin (s) WHERE ist_cardinality(s) <= 1000;
INSERT INTO few VALUES (int8range(0, 1::bigint << 40)::ist);
SELECT pg_temp.plan('SELECT FROM few WHERE s @> 1 AND ist_cardinality(s) <= 1000') ~ 'few_s_idx' AS indexed;

DROP TABLE few, tagged, spaced;
