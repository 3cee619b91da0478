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
SET plan_cache_mode = force_generic_plan;
PREPARE page(ist) AS SELECT * FROM items WHERE id <@ $1 AND id < 900 AND owner > 1 ORDER BY id DESC LIMIT 3;
EXPLAIN (COSTS OFF) EXECUTE page('{3,6}');
EXECUTE page('{3,6,7,9,897,900}');
RESET plan_cache_mode;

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
        WHEN plan ~ 'Index Cond: [^\n]*\mid\M' THEN 'btree' ELSE 'none' END;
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
SELECT test, pg_temp.plan('SELECT * FROM parts WHERE ' || test) ~ 'Index Cond' AS indexed, count, sum
FROM (VALUES ($$id <@ (SELECT '{3,6,6000}'::ist)$$), ($$id <@ (SELECT '{3,6,6000}'::ist) AND id < 1000000$$),
    ($$-id <@ (SELECT '{-3,6,-6000}'::id_set)$$)) v(test),
    pg_temp.run('SELECT count(filler), sum(id) FROM parts WHERE ' || test);
SELECT (SELECT sum(id) FROM baskets JOIN parts ON -id <@ (s # s | -n * 300))
    = (SELECT sum(n * 300) FROM baskets WHERE s IS NOT NULL) AS joined;

RESET enable_seqscan;

-- Each shape, with each source of the set, gives the array's rows and reads no more than twice its pages.
CREATE TABLE pairs(name text PRIMARY KEY, s ist, a bigint[]);
INSERT INTO pairs SELECT name, s, s::bigint[] FROM lists WHERE name IN ('few', 'thousand', 'clustered');
CREATE TABLE hashed AS SELECT id, owner, id AS serial FROM items WHERE id <= 120000;
CREATE INDEX ON hashed USING hash (id);
CREATE INDEX ON hashed USING brin (serial) WITH (pages_per_range = 2);
VACUUM ANALYZE pairs, hashed;
CREATE FUNCTION set_named(text) RETURNS ist STABLE LANGUAGE plpgsql
    AS 'BEGIN RETURN (SELECT s FROM pairs WHERE name = $1); END';
CREATE FUNCTION array_named(text) RETURNS bigint[] STABLE LANGUAGE plpgsql
    AS 'BEGIN RETURN (SELECT a FROM pairs WHERE name = $1); END';
CREATE FUNCTION pg_temp.answer(query text, OUT digest text) LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format('SELECT md5(array_agg(q)::text) FROM (%s) q', query) INTO digest;
END
$$;
SELECT shape, count(*) AS tried, array_agg(name || ' as ' || form) FILTER (WHERE
        pg_temp.answer(ours) IS DISTINCT FROM pg_temp.answer(theirs)
        OR pg_temp.buffers(ours) > 2 * pg_temp.buffers(theirs) + 10) AS behind
FROM (VALUES ('SELECT id, filler FROM items WHERE %s ORDER BY id LIMIT 10', 'id'),
        ('SELECT id, filler FROM items WHERE %s ORDER BY id DESC LIMIT 10', 'id'),
        ('SELECT id FROM items WHERE %s AND id > 20000 ORDER BY id LIMIT 10', 'id'),
        ('SELECT min(id), max(id) FROM items WHERE %s', 'id'),
        ('SELECT count(*) FROM items WHERE %s', 'id'),
        ('SELECT count(filler) FROM items WHERE %s OR owner = 7', 'id'),
        ('SELECT id FROM items WHERE kind = 100 AND %s ORDER BY id LIMIT 10', 'id'),
        ('SELECT min(owner) FROM items WHERE %s', 'owner'),
        ('SELECT sum(owner) FROM hashed WHERE %s', 'id'),
        ('SELECT sum(owner) FROM hashed WHERE %s', 'serial')) shapes(shape, key),
    pairs, LATERAL (VALUES
        ('constant', format('%L::ist', s), format('%L::bigint[]', a)),
        ('sub-select', format('(SELECT s FROM pairs WHERE name = %L)', name),
            format('(SELECT a FROM pairs WHERE name = %L)::bigint[]', name)),
        ('function', format('set_named(%L)', name), format('array_named(%L)', name)),
        ('expression', '(p.s & p.s)', 'p.a[1:]')) forms(form, set, list),
    format('SELECT r.* FROM pairs p, LATERAL (%s) r WHERE p.name = %L', shape, name) query,
    format(query, key || ' <@ ' || set) ours, format(query, key || ' = ANY (' || list || ')') theirs
-- Beyond a few members the array is too slow on these, and rightly finds no use for the index.
WHERE name = 'few' OR (key <> 'serial' AND (name = 'thousand' OR (form = 'sub-select' AND shape !~ 'hashed')))
GROUP BY shape, key ORDER BY shape, key;

-- The first page of 2^40 members, either way, and a set whose two parts lie far apart in the index.
SELECT shape, pg_temp.buffers(query) < 80 AS few_pages, count, sum FROM unnest(ARRAY[
    'SELECT count(*), sum(id) FROM (SELECT id FROM items WHERE id <@ S ORDER BY id LIMIT 10) q',
    'SELECT count(*), sum(id) FROM (SELECT id FROM items WHERE id <@ S ORDER BY id DESC LIMIT 10) q',
    'SELECT count(*), sum(id) FROM (SELECT id FROM items WHERE id <@ S OR id = 3000 ORDER BY id LIMIT 10) q',
    'SELECT count(filler), sum(owner) FROM (SELECT * FROM items WHERE owner <@ S ORDER BY owner LIMIT 20) q',
    'SELECT min(id), max(id) FROM items WHERE id <@ S', 'SELECT count(*), sum(id) FROM items WHERE id <@ S']) shape,
    replace(shape, '<@ S', $$<@ (SELECT '{[-1099511627776,7),[299900,1099511627776)}'::int8multirange::ist)$$) q(query),
    pg_temp.run(query);

-- A set that does not change from row to row is computed once for each value of its inputs.
CREATE SEQUENCE calls;
CREATE FUNCTION counted(s ist) RETURNS ist STABLE LANGUAGE plpgsql
    AS $$ BEGIN PERFORM nextval('calls'); RETURN s; END $$;
CREATE FUNCTION pg_temp.calls(query text, OUT answer bigint, OUT calls bigint) LANGUAGE plpgsql AS $$
BEGIN
    calls := nextval('calls');
    EXECUTE query INTO answer;
    calls := currval('calls') - calls;
END
$$;
SELECT query, c.* FROM unnest(ARRAY[
    $$SELECT count(*) FROM hashed WHERE owner <@ counted((SELECT '{1,2}'::ist))$$,
    $$SELECT count(*) FROM hashed WHERE owner <@ counted((SELECT NULL::ist))$$,
    $$SELECT count(*) FROM hashed WHERE NOT owner <@ counted((SELECT '{1,2}'::ist))$$,
    $$SELECT count(*) FILTER (WHERE owner <@ counted((SELECT '{1,2}'::ist))) FROM hashed$$,
    $$SELECT count(*) FROM parts WHERE id <@ counted((SELECT '{3,6000}'::ist))$$,
    $$SELECT count(*) FROM generate_series(1, 99) g WHERE g <@ counted((SELECT '{3,6000}'::ist))$$,
    $$SELECT sum(ist_intersect_count(s, counted((SELECT '{3,6,9}'::ist)))) FROM baskets$$,
    $$SELECT count(*) FROM items, baskets a, baskets b WHERE a.n < 3 AND b.n = 3 AND id <@ counted(a.s | b.s)$$,
    $$SELECT count(*) FROM items, baskets WHERE n < 4 AND (id <@ counted(s) OR id = 30)$$,
    $$SELECT count(*) FROM baskets LEFT JOIN hashed ON owner <@ (SELECT counted(s)) WHERE n < 4$$,
    $$SELECT count(*) FROM hashed WHERE owner <@ counted((SELECT '{1,2}'::integer[])::bigint[]::ist)$$,
    $$SELECT sum((SELECT count(*) FROM hashed WHERE owner <@ counted(s))) FROM baskets WHERE n < 4$$]) query,
    pg_temp.calls(query) c;
-- Inputs that are large and in memory, and alike but for one member.
SELECT n, (SELECT count(*) FROM generate_series(1, 50) g WHERE g <@ ist_slice(s, '[0,100)'))
FROM (SELECT n, (pg_temp.draws('wide', 3000) || '{1,2}')::ist | n AS s FROM generate_series(1, 4) n OFFSET 0) q;
-- Sets that do change, though they name no column.
BEGIN;
CREATE FUNCTION lone(integer) RETURNS ist IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN ARRAY[$1]; END';
CREATE TYPE tag AS (n integer);
CREATE FUNCTION lone(tag) RETURNS ist IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN lone($1.n); END';
CREATE CAST (tag AS ist) WITH FUNCTION lone(tag) AS IMPLICIT;
SELECT count(*) FILTER (WHERE CASE a.s WHEN b.s THEN true END) AS simple_case,
    count(*) FILTER (WHERE a.n = b.n AND a.s && ANY (SELECT ROW(g)::tag FROM generate_series(1, 9) g)) AS any_row
FROM baskets a, baskets b;
SELECT calls AS volatile FROM pg_temp.calls($$SELECT count(*) FROM baskets LEFT JOIN generate_series(1, 9) g
    ON g <@ (SELECT lone(n * nextval('calls')::integer)) WHERE n = 1$$);
ROLLBACK;
-- It is still computed only when it is needed.
SET plan_cache_mode = force_generic_plan;
PREPARE guarded(text) AS SELECT count(*) FROM baskets WHERE CASE WHEN $1 <> '?' THEN n <@ $1::ist END;
EXECUTE guarded('?');
EXECUTE guarded('{1,2}');
EXECUTE guarded('{3}');
RESET plan_cache_mode;
-- Called by a user, the planner's functions keep nothing, and check their arguments.
SELECT ist_plan_once(1, CASE WHEN ist_plan_changed(1) THEN s END) FROM baskets WHERE n < 3;
SELECT ist_plan_list('{1,2}', 2), ist_plan_list('{1,2}', 1), ist_plan_min('{1,2}', 1), ist_plan_max('{}', -1);
SELECT pg_temp.error_of($$SELECT ist_plan_hashed('{1}', 0, 0)$$);

-- Only the partitions that can hold a member are read.
CREATE TABLE by_range(id bigint) PARTITION BY RANGE (id);
CREATE TABLE by_list(id smallint) PARTITION BY LIST (id);
CREATE TABLE by_hash(id integer) PARTITION BY HASH (id);
SELECT format('CREATE TABLE by_range_%s PARTITION OF by_range FOR VALUES FROM (%s) TO (%s)', i, i * 10, i * 10 + 10),
    format('CREATE TABLE by_list_%s PARTITION OF by_list FOR VALUES IN (%s, %s)', i, i * 10, i * 10 + 5),
    format('CREATE TABLE by_hash_%1$s PARTITION OF by_hash FOR VALUES WITH (MODULUS 6, REMAINDER %1$s)', i)
FROM generate_series(0, 5) i \gexec
CREATE TABLE by_list_rest PARTITION OF by_list DEFAULT;
INSERT INTO by_range SELECT generate_series(0, 59);
INSERT INTO by_list SELECT id FROM by_range;
INSERT INTO by_hash SELECT id FROM by_range;
ANALYZE by_range, by_list, by_hash;
CREATE FUNCTION pg_temp.partitions_read(query text) RETURNS text[] LANGUAGE sql RETURN ARRAY(
    SELECT DISTINCT m[1] FROM regexp_matches(pg_temp.plan(query, 'ANALYZE, COSTS OFF, TIMING OFF'),
        ' on by_[a-z]+_(\w+) [^\n]*actual', 'g') m ORDER BY 1);
SELECT t, form, pg_temp.partitions_read(format(query, t)), count, sum
FROM unnest('{by_range,by_list,by_hash}'::text[]) t, (VALUES
    ('constant', $$SELECT count(*), sum(id) FROM %s WHERE id <@ '{5,50}'::ist$$),
    ('sub-select', $$SELECT count(*), sum(id) FROM %s WHERE id <@ (SELECT '{5,50}'::ist)$$),
    ('function', $$SELECT count(*), sum(id) FROM %s WHERE id <@ counted('{5,50}')$$),
    ('or', $$SELECT count(*), sum(id) FROM %s WHERE id <@ (SELECT '{5}'::ist) OR id = 50$$),
    ('empty', $$SELECT count(*), sum(id) FROM %s WHERE id <@ (SELECT '{}'::ist)$$),
    ('large constant', $$SELECT count(*), sum(id) FROM %s WHERE id <@ (int8range(59, 1::bigint << 40)::ist | 5)$$))
    v(form, query), pg_temp.run(format(query, t));
CREATE INDEX ON by_range (id);
SET enable_seqscan = off;
SELECT pg_temp.partitions_read('SELECT FROM baskets JOIN by_range ON id <@ s WHERE n = 7') AS in_a_join;
RESET enable_seqscan;

-- A partial index is found by its own test, and by a list that proves its predicate.
CREATE UNIQUE INDEX hashed_few ON hashed (owner) WHERE serial <@ '{3,6,12}'::ist;
CREATE INDEX hashed_low ON hashed (serial) WHERE owner < 5;
SELECT pg_temp.plan($$SELECT owner FROM hashed WHERE serial <@ '{3,6,12}'::ist$$) ~ 'hashed_few' AS same_test,
    pg_temp.plan($$SELECT FROM hashed WHERE owner <@ '{1,3}'::ist$$) ~ 'hashed_low' AS proved;
INSERT INTO hashed VALUES (3, 1, 3) ON CONFLICT (owner) WHERE serial <@ '{3,6,12}'::ist DO NOTHING RETURNING *;

-- A cursor can name its row, and outlives the table that its set came from.
BEGIN;
DECLARE c CURSOR FOR SELECT id FROM items WHERE id <@ (SELECT '{3,9,12}'::ist);
MOVE 2 IN c;
UPDATE items SET owner = -1 WHERE CURRENT OF c RETURNING id;
UPDATE pairs SET s = pg_temp.draws('sparse', 20000)::ist | '{3,300000}'::ist WHERE name = 'few';
SELECT count(*) - 2 AS between_ends FROM items WHERE id <@ set_named('few') \gset
DECLARE d CURSOR FOR SELECT id FROM items WHERE id <@ set_named((SELECT 'few')) ORDER BY id;
FETCH d;
TRUNCATE pairs;
MOVE :between_ends IN d;
FETCH ALL d;
ROLLBACK;

-- Under row-level security the index is used, and no function of the user's sees a hidden row.
CREATE ROLE regress_ist_planner;
GRANT SELECT ON items, lists, baskets, by_range TO regress_ist_planner;
ALTER TABLE items ENABLE ROW LEVEL SECURITY;
CREATE POLICY even ON items USING (id % 2 = 0);
CREATE FUNCTION peek(id bigint) RETURNS bigint IMMUTABLE COST 0.01 LANGUAGE plpgsql
    AS $$ BEGIN ASSERT id % 2 = 0 OR current_user <> 'regress_ist_planner'; RETURN id; END $$;
CREATE INDEX ON items (peek(id)) WHERE id < 100;
CREATE TEMP VIEW probes AS SELECT test, r.* FROM unnest(ARRAY[$$id <@ '{3,6,12}'::ist$$,
    $$id <@ (SELECT '{3,6,12}'::ist)$$, $$(id <@ (SELECT '{3,6}'::ist) OR id = 12 AND owner > 0)$$,
    $$id <@ (SELECT '{3,6,12}'::ist) AND peek(id) > 0$$, 'id <@ s',
    $$id < 100 AND peek(id) <@ (SELECT '{3,6,12}'::ist)$$]) test,
    pg_temp.run('SELECT count(filler), sum(id) FROM items, baskets WHERE n = 2 AND ' || test) r;
GRANT SELECT ON probes TO regress_ist_planner;
SET ROLE regress_ist_planner;
SELECT * FROM probes;
RESET ROLE;

-- A plan needs only the functions that the query names, and does need those.
BEGIN;
ALTER TABLE items DISABLE ROW LEVEL SECURITY;
REVOKE EXECUTE ON FUNCTION ist_to_array, ist_cardinality(ist), ist_min, ist_max, ist_ceil FROM PUBLIC;
SET LOCAL ROLE regress_ist_planner;
SELECT * FROM probes WHERE test !~ 'peek';
PREPARE pruned AS SELECT count(*) FROM by_range WHERE id <@ (SELECT '{3,33}'::ist) AND id + 0 <@ ((SELECT '{3}'::ist) | 33);
EXECUTE pruned;
RESET ROLE;
SELECT format('REVOKE EXECUTE ON FUNCTION %s FROM PUBLIC', string_agg(proname, ', ' ORDER BY proname))
FROM pg_proc WHERE proname ~ '^ist_plan_' \gexec
SET LOCAL ROLE regress_ist_planner;
SELECT * FROM probes WHERE test !~ 'peek';
EXECUTE pruned;
RESET ROLE;
REVOKE EXECUTE ON FUNCTION ist_contained(bigint, ist) FROM PUBLIC;
SET LOCAL ROLE regress_ist_planner;
SELECT pg_temp.error_of(query) FROM unnest(ARRAY[$$SELECT id FROM items WHERE id <@ (SELECT '{3}'::ist)$$,
    $$SELECT id FROM by_range WHERE id <@ '{3,5}'::ist$$]) query;
SELECT id FROM items WHERE (SELECT '{3}'::ist) @> id;
ROLLBACK;

-- The first query of a session gets all of it, though nothing has loaded the library yet.
\connect
DO $$
DECLARE
    plan text;
BEGIN
    EXECUTE 'EXPLAIN (FORMAT JSON) SELECT min(id) FROM items WHERE id <@ (SELECT s FROM baskets LIMIT 1)' INTO plan;
    RAISE NOTICE 'walks the btree: %', plan ~ 'Custom Scan';
END
$$;
\connect
DO $$
DECLARE
    plan text;
BEGIN
    EXECUTE 'EXPLAIN (FORMAT JSON) SELECT FROM baskets WHERE ist_jaccard(s, counted((SELECT s FROM baskets LIMIT 1))) > 0.5'
        INTO plan;
    RAISE NOTICE 'computes the set once: %', plan ~ 'ist_plan_once';
END
$$;

DROP TABLE items, lists, baskets, parts, pairs, hashed, by_range, by_list, by_hash;
DROP FUNCTION set_named, array_named, counted, peek;
DROP SEQUENCE calls;
DROP DOMAIN id_set;
DROP ROLE regress_ist_planner;
