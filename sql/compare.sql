-- Equality, order and hashing follow the members, whatever the shape of the tree.
\set ECHO none
\i sql/common/helpers.sql
\set ECHO all

-- Each sample, and near misses of it: a prefix, a suffix, and one without a member in the middle.
CREATE TEMP TABLE distinct_sets AS
SELECT row_number() OVER (ORDER BY m) AS n, m FROM (
    SELECT DISTINCT m || '{}' AS m
    FROM samples, cardinality(members) c, LATERAL (VALUES (members), (members[:c - 1]), (members[2:]),
        (members[:c / 2] || members[c / 2 + 2:]), (members[:1])) v(m)) t;
-- Three shapes of each: built at once, grown from halves, and cut down from a larger set.
CREATE TABLE shapes AS
SELECT n, shape, s FROM distinct_sets, ist_except(pg_temp.draws('dense', 3000, 9), m) extra,
    LATERAL (VALUES ('built', m::ist), ('grown', m[cardinality(m) / 2:]::ist | m[:cardinality(m) / 2]),
        ('cut', (m || extra)::ist - extra)) v(shape, s);
ANALYZE shapes;
SELECT count(*) AS rows, count(DISTINCT n) AS sets,
    count(DISTINCT (n, (ist_describe(s)).bytes)) > count(DISTINCT n) AS shapes_differ
FROM shapes;

-- The numbers n are in the order of the arrays.
SELECT x.n AS wrong, x.shape, y.n, y.shape FROM shapes x, shapes y
WHERE (x.s = y.s, x.s <> y.s, x.s < y.s, x.s <= y.s, x.s > y.s, x.s >= y.s, ist_cmp(x.s, y.s))
    <> (x.n = y.n, x.n <> y.n, x.n < y.n, x.n <= y.n, x.n > y.n, x.n >= y.n, sign(x.n - y.n));
SELECT ARRAY(SELECT n FROM shapes ORDER BY s) = ARRAY(SELECT n FROM shapes ORDER BY n) AS ascending,
    ARRAY(SELECT n FROM shapes ORDER BY s DESC LIMIT 20)
        = ARRAY(SELECT n FROM shapes ORDER BY n DESC LIMIT 20) AS top;

SELECT count(DISTINCT (n, ist_hash(s), ist_hash_extended(s, 1))) AS one_for_each_set,
    count(DISTINCT ist_hash(s)) AS no_collision,
    bool_and(ist_hash(s)::bit(32) = ist_hash_extended(s, 0)::bit(32)) AS seed_0_is_plain,
    bool_and(ist_hash_extended(s, 0) <> ist_hash_extended(s, 1)) AS seed_matters
FROM shapes;

-- Indexes and partitions keep these values. They come from the formula in docs/format.md.
SELECT to_hex(ist_hash('{-7}')) = 'ab56fae6' AND to_hex(ist_hash_extended('{-7}', 1)) = '58aaa692e392577a'
    AS frozen;

CREATE TEMP VIEW look_alikes(s) AS VALUES ('{1,2}'::ist), ('{2,1,1}'), ('{1,2,3}'::ist - 3);
\set groups 'SELECT count(*) FROM (SELECT FROM shapes GROUP BY s) t'
\set join 'SELECT count(*) / 9 AS sets, bool_and(x.n = y.n) FROM shapes x JOIN shapes y USING (s)'
SET enable_nestloop = off;
SET enable_sort = off;
SELECT pg_temp.plan(:'groups') ~ 'HashAggregate' AS hashed, (:groups),
    (SELECT count(*) FROM (SELECT DISTINCT s FROM look_alikes) t) AS look_alikes;
SELECT pg_temp.plan(:'join') ~ 'Hash Join' AS hashed, * FROM (:join) j;
RESET enable_sort;
SET enable_hashagg = off;
SET enable_hashjoin = off;
SELECT pg_temp.plan(:'groups') ~ 'Sort' AS sorted, (:groups),
    (SELECT count(DISTINCT s) FROM look_alikes) AS look_alikes;
SELECT pg_temp.plan(:'join') ~ 'Merge Join' AS merged, * FROM (:join) j;
RESET ALL;

-- Hash partitions and a hash index, which takes sets of any size.
CREATE TABLE parts(n bigint, s ist) PARTITION BY HASH (s);
CREATE TABLE part_0 PARTITION OF parts FOR VALUES WITH (MODULUS 3, REMAINDER 0);
CREATE TABLE part_1 PARTITION OF parts FOR VALUES WITH (MODULUS 3, REMAINDER 1);
CREATE TABLE part_2 PARTITION OF parts FOR VALUES WITH (MODULUS 3, REMAINDER 2);
CREATE INDEX ON parts USING hash (s);
INSERT INTO parts SELECT n, s FROM shapes;
SELECT count(DISTINCT tableoid) AS partitions, count(DISTINCT (n, tableoid)) AS sets FROM parts;
SET enable_seqscan = off;
SELECT pg_temp.plan($$SELECT FROM parts WHERE s = '{7}'$$) ~ '^(Index|Bitmap)' AS pruned_and_indexed;
SELECT n AS wrong FROM distinct_sets d
WHERE ARRAY(SELECT n FROM parts WHERE s = d.m::ist) <> ARRAY[n, n, n];

-- A btree, and a unique constraint.
CREATE TABLE small(s ist UNIQUE, m bigint[]);
INSERT INTO small SELECT m, m FROM (
    SELECT DISTINCT pg_temp.sorted(pg_temp.draws('dense', i % 9, i)) FROM generate_series(1, 3000) i) t(m);
SELECT pg_temp.plan($$SELECT FROM small WHERE s < '{3}'$$) ~ 'small_s_key' AS indexed;
SELECT bound AS wrong FROM unnest(ARRAY['{}', '{-1}', '{0}', '{1,4}', '{3,4,5}', '{99}']) bound
WHERE ARRAY(SELECT m::text FROM small WHERE s >= bound::ist ORDER BY s)
    <> ARRAY(SELECT m::text FROM small WHERE m >= bound::bigint[] ORDER BY small.m);
INSERT INTO small VALUES ('{100,200}');
INSERT INTO small VALUES ('{100,200,300}'::ist - 300);
RESET enable_seqscan;
-- A btree entry must fit a third of a page. An exclusion constraint by hash has no such limit.
SELECT left(pg_temp.error_of($$INSERT INTO small SELECT s FROM samples WHERE name = 'wide'$$), 5);
CREATE TABLE large(s ist, EXCLUDE USING hash (s WITH =));
INSERT INTO large SELECT s FROM shapes WHERE shape = 'built';
SELECT DISTINCT left(pg_temp.error_of(format(
    $$INSERT INTO large SELECT s FROM shapes WHERE shape = 'cut' AND n = %s$$, n)), 5)
FROM distinct_sets;

-- 2^40 members are compared and hashed at once.
SELECT s = (s - 5 | 5) AS equal, s < s - 5 AS less, s - 1099511627775 < s AS prefix,
    ist_hash(s) = ist_hash(s - 5 | 5) AS same_hash, ist_hash(s) <> ist_hash(s - 5) AS other_hash
FROM CAST(int8range(0, 1::bigint << 40) AS ist) s;

DROP TABLE shapes, parts, small, large;
