-- The demo. With the psql variable own_files, the table files has the user's own ids.
CREATE TABLE arrays (a bigint[], b bigint[]);
ALTER TABLE arrays ALTER a SET STORAGE external, ALTER b SET STORAGE external;

\if :{?own_files}
    INSERT INTO arrays
    SELECT ARRAY(SELECT id FROM files, ist_unnest(members) id WHERE name = 'A' ORDER BY random()),
           ARRAY(SELECT id FROM files, ist_unnest(members) id WHERE name = 'B' ORDER BY random());
\else
    INSERT INTO arrays
    SELECT array_agg(id) FILTER (WHERE i <= 1000000), array_agg(id) FILTER (WHERE i > 500000)
    FROM generate_series(1, 1500000) i, abs(hashint4extended(i, 0) % 1000000000) id;
\endif

CREATE FUNCTION timed(expression text, OUT answer bigint[], OUT ms numeric) AS $$
DECLARE
    started timestamptz := clock_timestamp();
BEGIN
    EXECUTE format('SELECT %s FROM arrays', expression) INTO answer;
    ms := 1000 * extract(epoch FROM clock_timestamp() - started);
END
$$ LANGUAGE plpgsql;

SELECT cardinality(a) AS size_a, cardinality(b) AS size_b FROM arrays \gset
\echo
\echo 'Two unsorted bigint[] of' :size_a 'and' :size_b 'ids, through ist and through plain SQL.'
\echo 'Each time is that of the first query of a new connection:'
\echo

CREATE TABLE ours (position integer, operation text, answer bigint[], ms numeric);
ALTER TABLE ours ALTER answer SET STORAGE external;
CREATE TABLE plain (LIKE ours INCLUDING STORAGE);
\connect
INSERT INTO ours SELECT 1, 'union', * FROM timed('ist_union(a, b)');
\connect
INSERT INTO ours SELECT 2, 'intersect', * FROM timed('ist_intersect(a, b)');
\connect
INSERT INTO ours SELECT 3, 'except', * FROM timed('ist_except(a, b)');
\connect
INSERT INTO plain SELECT 1, 'union', * FROM timed('ARRAY(SELECT unnest(a) UNION SELECT unnest(b) ORDER BY 1)');
\connect
INSERT INTO plain SELECT 2, 'intersect', * FROM timed('ARRAY(SELECT unnest(a) INTERSECT SELECT unnest(b) ORDER BY 1)');
\connect
INSERT INTO plain SELECT 3, 'except', * FROM timed('ARRAY(SELECT unnest(a) EXCEPT SELECT unnest(b) ORDER BY 1)');

CREATE TEMP VIEW race AS
SELECT format('ist_%s(a, b)', ours.operation) AS call, cardinality(ours.answer) AS ids,
       ours.answer = plain.answer AS "same answer",
       round(ours.ms, 1) AS "ist, ms", round(plain.ms, 1) AS "plain SQL, ms",
       round(plain.ms / ours.ms, 1) AS "times faster"
FROM ours JOIN plain USING (position) ORDER BY position;
TABLE race;

DO $$ BEGIN ASSERT (SELECT bool_and("same answer") FROM race), 'ist and plain SQL disagree'; END $$;

\echo 'The same ids as stored sets:'
\echo
\set ECHO queries
CREATE TABLE sets (name text PRIMARY KEY, members ist NOT NULL DEFAULT '{}');
INSERT INTO sets SELECT 'a', a FROM arrays UNION ALL SELECT 'b', b FROM arrays;
SELECT name, ist_cardinality(members), pg_column_size(members) AS bytes, ist_page(members, 3) FROM sets;
\timing on
\connect
SELECT name, members @> 42 AS has_42, ist_rank(members, 500000000), ist_nth(members, -1) FROM sets;
\connect
SELECT ist_intersect_count(a.members, b.members), ist_jaccard(a.members, b.members)
FROM sets a, sets b WHERE a.name = 'a' AND b.name = 'b';
