-- The demo. The psql variables file_a and file_b, if set, name the user's own files of ids.
CREATE TABLE arrays (a bigint[], b bigint[]);
ALTER TABLE arrays ALTER a SET STORAGE external, ALTER b SET STORAGE external;

\if :{?file_a}
    -- The server may not read the user's files, so psql sends them.
    CREATE FUNCTION pg_temp.shuffled_ids(file oid) RETURNS bigint[] RETURN ARRAY(
        SELECT id FROM ist_unnest(convert_from(lo_get(file), 'UTF8')::ist) id ORDER BY random());
    \lo_import :file_a
    \set object_a :LASTOID
    \lo_import :file_b
    INSERT INTO arrays VALUES (pg_temp.shuffled_ids(:object_a), pg_temp.shuffled_ids(:LASTOID));
\else
    INSERT INTO arrays
    SELECT array_agg(id) FILTER (WHERE i <= 1000000), array_agg(id) FILTER (WHERE i > 500000)
    FROM generate_series(1, 1500000) i, abs(hashint4extended(i, 0) % 1000000000) id;
\endif

CREATE FUNCTION pg_temp.timed(expression text, OUT answer bigint[], OUT ms numeric) AS $$
DECLARE
    started timestamptz := clock_timestamp();
BEGIN
    EXECUTE format('SELECT %s FROM arrays', expression) INTO answer;
    ms := 1000 * extract(epoch FROM clock_timestamp() - started);
END
$$ LANGUAGE plpgsql;

SELECT cardinality(a) AS size_a, cardinality(b) AS size_b FROM arrays \gset
\echo
\echo 'Two unsorted bigint[] of' :size_a 'and' :size_b 'ids, through ist and through plain SQL (one run each):'
\echo

CREATE TEMP TABLE race AS
SELECT call, cardinality(ours.answer) AS ids, ours.answer = plain.answer AS "same answer",
       round(ours.ms, 1) AS "ist, ms", round(plain.ms, 1) AS "plain SQL, ms",
       round(plain.ms / ours.ms, 1) AS "times faster"
FROM unnest('{union,intersect,except}'::text[]) operation,
     format('ist_%s(a, b)', operation) call,
     pg_temp.timed(call) ours,
     pg_temp.timed(format('ARRAY(SELECT unnest(a) %s SELECT unnest(b) ORDER BY 1)', operation)) plain;
TABLE race;

DO $$ BEGIN ASSERT (SELECT bool_and("same answer") FROM race), 'ist and plain SQL disagree'; END $$;

\echo 'The same ids as stored sets:'
\echo
\set ECHO queries
CREATE TABLE sets (name text PRIMARY KEY, members ist);
INSERT INTO sets SELECT 'a', a FROM arrays UNION ALL SELECT 'b', b FROM arrays;
SELECT name, ist_cardinality(members), pg_column_size(members) AS bytes, ist_page(members, 3) FROM sets;
\timing on
SELECT name, members @> 42 AS has_42, ist_rank(members, 500000000), ist_nth(members, -1) FROM sets;
SELECT ist_intersect_count(a.members, b.members), ist_jaccard(a.members, b.members)
FROM sets a, sets b WHERE a.name = 'a' AND b.name = 'b';
