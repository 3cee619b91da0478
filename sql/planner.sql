-- `id <@ s` uses a btree on `id` when that is cheaper, and gives the same rows either way.
\set ECHO none
\i sql/common/helpers.sql
\set ECHO all

SET jit = off;
SET max_parallel_workers_per_gather = 0;
CREATE TABLE items(id bigint PRIMARY KEY, owner integer, kind smallint, filler text);
INSERT INTO items SELECT i * 3, nullif(i % 5000, 0), i % 300, repeat('x', 60)
FROM generate_series(1, 100000) i;
CREATE INDEX ON items (owner);
CREATE INDEX ON items (kind, id);
CREATE TABLE lists(name text PRIMARY KEY, s ist);
INSERT INTO lists VALUES ('empty', '{}'), ('null', NULL), ('few', '{-1,3,4,30,299999,300000}'),
    ('ends', '{-9223372036854775808,6,9223372036854775807}'), ('run', int8range(100, 200)::ist),
    ('thousand', ARRAY(SELECT generate_series(0, 300000, 300))),
    ('clustered', ARRAY(SELECT generate_series(0, 24000, 2))),
    ('most', ARRAY(SELECT generate_series(0, 300000, 2))),
    ('huge', int8range(299000, 1::bigint << 40)::ist - 299997);
VACUUM ANALYZE items, lists;

EXPLAIN (COSTS OFF) SELECT * FROM items WHERE id <@ '{3,9,4000}'::ist;
EXPLAIN (COSTS OFF) SELECT * FROM items WHERE ist_contains(int8range(1, 9)::ist, id);

-- The oracle asks the multirange, which shares no code with a probe or with the planner.
CREATE TEMP TABLE oracle AS
SELECT name, count(id), sum(id)
FROM (SELECT name, s::int8multirange + '{}' AS m FROM lists OFFSET 0) l LEFT JOIN items ON m @> id
GROUP BY name;

CREATE FUNCTION pg_temp.run(query text, OUT scan text, OUT count bigint, OUT sum numeric)
LANGUAGE plpgsql AS $$
DECLARE
    plan text := pg_temp.plan(query);
BEGIN
    scan := CASE WHEN plan ~ 'Seq Scan on items' THEN 'table'
        WHEN plan ~ 'Index Cond: \(+id' THEN 'btree' ELSE 'none' END;
    EXECUTE query INTO count, sum;
END
$$;

-- A constant: its size decides.
SELECT name, r.scan, r.count, (r.count, r.sum) IS NOT DISTINCT FROM (o.count, o.sum) AS agrees
FROM lists JOIN oracle o USING (name), pg_temp.run(format(
    'SELECT count(filler), sum(id) FROM items WHERE id <@ %L::ist', s)) r
WHERE name <> 'empty' ORDER BY name;
SELECT count(*) FROM items WHERE id <@ '{}'::ist;

-- A set that is unknown when the query is planned. A huge one is never expanded.
SET plan_cache_mode = force_generic_plan;
PREPARE members(ist) AS SELECT count(filler), sum(id) FROM items WHERE id <@ $1;
SELECT form, array_agg(DISTINCT r.scan) AS scans,
    array_agg(name) FILTER (WHERE (r.count, r.sum) IS DISTINCT FROM (o.count, o.sum)) AS wrong
FROM lists JOIN oracle o USING (name), LATERAL (VALUES
    ('parameter', format('EXECUTE members(%L)', s)),
    ('sub-select', format('SELECT count(filler), sum(id) FROM items
        WHERE (SELECT s FROM lists WHERE name = %L) @> id', name)),
    ('function', format('SELECT count(filler), sum(id) FROM items
        WHERE ist_contains((SELECT s FROM lists WHERE name = %L), id)', name))) v(form, query),
    pg_temp.run(query) r
GROUP BY form ORDER BY form;
SELECT pg_temp.buffers($$EXECUTE members('{3,150000,300000}')$$) < 20 AS few_pages,
    pg_temp.buffers($$EXECUTE members(int8range(299000, 1::bigint << 40)::ist)$$) < 20 AS only_its_range;
RESET plan_cache_mode;

-- Joins, against the same with an array.
CREATE TABLE baskets AS
    SELECT n, ARRAY[n * 3, n * 300, n * 7]::bigint[] AS a, ARRAY[n * 3, n * 300, n * 7]::ist AS s
    FROM generate_series(1, 20) n;
INSERT INTO baskets VALUES (21, NULL, NULL), (22, '{}', '{}');
ANALYZE baskets;
SELECT join_kind, r.scan, r.count, (r.count, r.sum) = (o.count, o.sum) AS agrees
FROM (VALUES
    ('inner', 'SELECT count(filler), sum(id) FROM baskets JOIN items ON %s'),
    ('left', 'SELECT count(*), sum(id + length(filler)) FROM baskets LEFT JOIN items ON %s'),
    ('semi', 'SELECT count(*), sum(n) FROM baskets WHERE EXISTS (SELECT FROM items WHERE %s AND owner > 9)'),
    ('anti', 'SELECT count(*), sum(n) FROM baskets WHERE NOT EXISTS (SELECT FROM items WHERE %s AND owner > 9)'),
    ('correlated', 'SELECT count(*), sum((SELECT sum(owner) FROM items WHERE %s)) FROM baskets'),
    ('nullable set', 'SELECT count(*), sum(id + length(filler)) FROM generate_series(15, 25) g
        LEFT JOIN baskets ON n = g LEFT JOIN items ON %s')) v(join_kind, query),
    pg_temp.run(format(query, 'id <@ s')) r, pg_temp.run(format(query, 'id = ANY (a)')) o;
-- The outer side of a join keeps its rows, and a large set in a column is not expanded.
SELECT count(*), count(n) FROM items LEFT JOIN baskets ON id <@ s WHERE id <= 300;
SET enable_seqscan = off;
SELECT name AS wrong FROM oracle o JOIN (
    SELECT name, count(filler), sum(id) FROM lists LEFT JOIN items ON id <@ s GROUP BY name) r USING (name)
WHERE (r.count, r.sum) IS DISTINCT FROM (o.count, o.sum);

-- Narrower columns, with members that they cannot hold.
SELECT test, pg_temp.plan('SELECT * FROM items WHERE ' || test) ~ 'Index Cond' AS indexed, count
FROM (VALUES ($$owner <@ '{0,7,4294967305}'::ist$$), ($$owner <@ (SELECT '{0,7,4294967305}'::ist)$$),
    ($$kind <@ '{0,65543}'::ist$$), ($$kind <@ (SELECT int8range(299, 1::bigint << 40)::ist)$$)) v(test),
    pg_temp.run('SELECT count(*), sum(id) FROM items WHERE ' || test);

-- A scan keeps the order of its index, with the set on either column.
SELECT id FROM items WHERE id <@ '{9,3,6,300}'::ist ORDER BY id DESC;
SELECT kind, id FROM items WHERE kind < 3 AND id <@ '{3,6,900,903,1800}'::ist ORDER BY kind, id;
RESET enable_seqscan;

-- A volatile set is computed for each row, and one made from the row cannot lead to it.
SELECT test, scan, count FROM (VALUES ('id <@ ARRAY[3, (random() / 9)::integer]::ist'),
    ('id <@ ARRAY[kind * 3]::ist'), ($$NOT id <@ '{3}'::ist$$)) v(test),
    pg_temp.run('SELECT count(filler), sum(id) FROM items WHERE ' || test);

-- Partitions, an expression index, a partial index and a domain.
CREATE DOMAIN id_set AS ist;
CREATE TABLE parts(id bigint, filler text) PARTITION BY RANGE (id);
CREATE TABLE part_0 PARTITION OF parts FOR VALUES FROM (0) TO (3000);
CREATE TABLE part_1 PARTITION OF parts DEFAULT;
INSERT INTO parts SELECT id, filler FROM items WHERE id <= 30000;
CREATE INDEX ON parts (id) WHERE id < 1000000;
CREATE INDEX ON parts ((-id));
ANALYZE parts;
SET enable_seqscan = off;
SELECT test, pg_temp.plan('SELECT * FROM parts WHERE ' || test) ~ 'BitmapOr' AS indexed, count, sum
FROM (VALUES ($$id <@ (SELECT '{3,6,6000}'::ist)$$), ($$id <@ (SELECT '{3,6,6000}'::ist) AND id < 1000000$$),
    ($$-id <@ (SELECT '{-3,6,-6000}'::id_set)$$)) v(test),
    pg_temp.run('SELECT count(filler), sum(id) FROM parts WHERE ' || test);
SELECT (SELECT sum(id) FROM baskets JOIN parts ON -id <@ (s # s | -n * 300))
    = (SELECT sum(n * 300) FROM baskets WHERE s IS NOT NULL) AS joined;

-- The first query of a session gets the path too, though nothing has loaded the library yet.
\connect
DO $$
DECLARE
    plan text;
BEGIN
    EXECUTE 'EXPLAIN (FORMAT JSON) SELECT * FROM baskets JOIN items ON id <@ s' INTO plan;
    RAISE NOTICE 'uses the btree: %', plan ~ 'BitmapOr';
END
$$;

DROP TABLE items, lists, baskets, parts;
DROP DOMAIN id_set;
