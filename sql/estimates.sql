-- Row estimates are within a factor of 3, and reveal nothing that the user may not read.
\set ECHO none
\i sql/common/helpers.sql
\set ECHO all

SET jit = off;
SET max_parallel_workers_per_gather = 0;
CREATE FUNCTION pg_temp.estimate(query text) RETURNS numeric LANGUAGE sql
    AS $$SELECT substring(pg_temp.plan(query, 'COSTS') FROM 'rows=(\d+)')::numeric$$;
CREATE FUNCTION pg_temp.judge(query text, OUT actual bigint, OUT estimate text) LANGUAGE plpgsql AS $$
DECLARE
    rows numeric := pg_temp.estimate(query);
BEGIN
    EXECUTE format('SELECT count(*) FROM (%s) q', query) INTO actual;
    estimate := CASE WHEN rows BETWEEN actual / 3.0 AND greatest(actual, 1) * 3 THEN 'close'
        ELSE rows::text END;
END
$$;

-- Tag t is about 1/t as common as tag 1. ANALYZE reads all of so few rows, so it is repeatable.
CREATE TABLE posts AS
SELECT i::bigint AS id, (i % 1000 * (i % 3))::integer AS author, CASE WHEN i % 20 > 0 THEN ARRAY(
    SELECT floor(10000 ^ ((pg_temp.noise(j, i) & 1048575) / 1048576.0::float8))::bigint
    FROM generate_series(1, i % 11) j)::ist END AS tags
FROM generate_series(1, 25000) i;
ANALYZE posts;
SELECT attname, most_common_elems IS NOT NULL AS members, elem_count_histogram IS NOT NULL AS sizes
FROM pg_stats WHERE tablename = 'posts' AND attname = 'tags';

SELECT test, j.* FROM unnest(ARRAY[
    'tags @> 1', 'tags @> 30', '700 <@ tags', 'ist_contains(tags, 30)',
    $$tags @> '{}'$$, $$tags @> '{2}'$$, $$tags @> '{1,2}'$$, $$tags @> '{1,2,3}'$$,
    $$tags @> '{3,40}'$$, $$'{1,9}' <@ tags$$, $$tags @> '{1,-5}'$$,
    $$tags && '{}'$$, $$tags && '{1,2}'$$, $$tags && '{50,60,70}'$$,
    'tags && int8range(5000, 5100)::ist', 'tags && int8range(1, 1::bigint << 40)::ist',
    $$tags <@ '{}'$$, $$tags <@ '{1,2,3}'$$, 'tags <@ int8range(1, 100)::ist',
    'tags <@ int8range(10, 10000)::ist', 'int8range(1, 3000)::ist @> tags', $$tags = '{1}'$$,
    $$id <@ '{1,5,9}'::ist$$, 'id <@ int8range(1, 5000)::ist', 'id <@ int8range(20000, 1::bigint << 40)::ist',
    $$author <@ '{0}'::ist$$, 'author <@ int8range(1, 100)::ist']) test,
    pg_temp.judge('SELECT FROM posts WHERE ' || test) j;
SELECT query, j.* FROM unnest(ARRAY[
    'SELECT ist_unnest(int8range(0, 12345)::ist)', $$SELECT FROM ist_unnest('{1,2}')$$,
    'SELECT ist_unnest(tags) FROM posts', 'SELECT FROM posts, ist_unnest(tags)',
    'SELECT FROM posts p JOIN posts q ON q.id <@ p.tags WHERE p.id < 50',
    'SELECT FROM posts p WHERE id < 200 AND EXISTS (SELECT FROM posts q WHERE q.id <@ p.tags)',
    'SELECT FROM posts q WHERE EXISTS (SELECT FROM posts p WHERE p.id < 50 AND ist_contains(p.tags, q.id))',
    'SELECT FROM posts q WHERE NOT EXISTS (SELECT FROM posts p WHERE p.id < 50 AND q.id <@ p.tags)']) query,
    pg_temp.judge(query) j;

-- Columns of NULLs, of empty sets, of toasted sets and of sets too large to list, and an expression.
CREATE TABLE odd AS
SELECT NULL::ist AS nulls, '{}'::ist AS empties, int8range(i, (i % 2 + 1)::bigint << 40)::ist AS huge,
    pg_temp.draws('wide', 2000, i % 4)::ist AS toasted
FROM generate_series(1, 100) i;
CREATE INDEX ON odd USING hash (ist_slice(huge, '[0,50)'));
ANALYZE odd;
SELECT test, j.* FROM unnest(ARRAY['nulls @> 1', 'empties @> 1', $$empties <@ '{1}'$$,
    'huge @> 5000', 'toasted @> (pg_temp.draws(''wide'', 1, 2))[1]',
    $$ist_slice(huge, '[0,50)') @> 20$$]) test,
    pg_temp.judge('SELECT FROM odd WHERE ' || test) j;

-- Under row-level security a common member must look like an absent one.
CREATE ROLE regress_ist_reader;
GRANT SELECT ON posts TO regress_ist_reader;
CREATE FUNCTION pg_temp.tells_apart() RETURNS TABLE (test text, told boolean) LANGUAGE sql AS $body$
    SELECT test, pg_temp.estimate(format('SELECT FROM posts WHERE ' || test, common))
        <> pg_temp.estimate(format('SELECT FROM posts WHERE ' || test, -1))
    FROM (VALUES ('tags @> %s', 1), ($$tags @> '{%s}'$$, 1), ($$tags && '{%s}'$$, 1),
        ($$tags <@ '{%s}'$$, 1), ($$author <@ '{%s}'::ist$$, 0)) v(test, common)
$body$;
SET ROLE regress_ist_reader;
SELECT bool_and(told) AS without_a_policy FROM pg_temp.tells_apart();
RESET ROLE;
ALTER TABLE posts ENABLE ROW LEVEL SECURITY;
CREATE POLICY all_but_one ON posts USING (id <> 1);
CREATE INDEX ON posts (id);
SET ROLE regress_ist_reader;
SELECT * FROM pg_temp.tells_apart();
SELECT id FROM posts WHERE id <@ (SELECT '{1,2,3}'::ist) ORDER BY id;
RESET ROLE;

DROP TABLE posts, odd;
DROP ROLE regress_ist_reader;
