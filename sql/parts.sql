-- ist_sample and ist_split. test/unit/sample_test.c has more on uniformity.
\set ECHO none
\i sql/common/helpers.sql
\set ECHO all

SELECT name, n AS wrong
FROM samples, unnest(ARRAY[0, 1, 2, 100, cardinality(members) / 2, cardinality(members) / 2 + 1,
        greatest(cardinality(members) - 1, 0), cardinality(members), 9223372036854775807]) n,
    LATERAL (VALUES (ist_sample(s, n)), (ist_sample(s, n, -n))) v(sample)
WHERE ist_cardinality(sample) <> least(n, cardinality(members)) OR NOT ist_check(sample)
    OR EXISTS (SELECT ist_unnest(sample) EXCEPT SELECT unnest(members));

-- A seed gives the same sample on every server, whatever the shape of the tree.
SELECT seed, ist_sample(int8range(0, 1000)::ist, 5, seed) FROM generate_series(0, 2) seed;
SELECT name AS wrong FROM samples,
    LATERAL (SELECT ist_symdiff(ist_symdiff(s, ist_shift(b, 1)), ist_shift(b, 1))
        FROM CAST(pg_temp.draws('dense', 300) AS ist) b) v(worn)
WHERE ist_sample(s, 50, 7) <> ist_sample(worn, 50, 7);
SELECT count(DISTINCT ist_sample(int8range(0, 1000000)::ist, 5)) AS unseeded FROM generate_series(1, 20);

-- Each of the 20 subsets of 3 out of 6, and each of the 15 of 4, is as likely as the others.
-- With 19 and 14 degrees of freedom, one statistic in a thousand lies past each bound.
SELECT n, count(*) AS subsets, sum((seen - expected) ^ 2 / expected) BETWEEN low AND high AS uniform
FROM (VALUES (3, 6000 / 20.0, 5.41, 43.82), (4, 6000 / 15.0, 3.04, 36.12)) v(n, expected, low, high),
    LATERAL (SELECT count(*) FROM generate_series(1, 6000) seed
        GROUP BY ist_sample('{-9,0,1,2,70,9223372036854775807}', n, seed)) s(seen)
GROUP BY n, low, high ORDER BY n;

-- The cost follows n, or what is left out.
CREATE TEMP TABLE huge AS SELECT int8range(0, 1::bigint << 40)::ist AS s;
SELECT ist_cardinality(ist_sample(s, 1000)) AS few, s - ist_sample(s, (1::bigint << 40) - 2, 1) AS left_out
FROM huge;
SELECT pg_temp.error_of(query) FROM unnest(ARRAY[
    'SELECT ist_sample(s, 100000001) FROM huge',
    'SELECT ist_sample(int8range(0, 1::bigint << 62)::ist, 100000000)',
    $$SELECT ist_sample('{1}', -1)$$, $$SELECT ist_split('{}', 0)$$]) query;
SELECT ist_sample(NULL, 1) AS a, ist_sample('{1}', NULL) AS b, ist_sample('{1}', 1, NULL) AS c;

CREATE TABLE large AS SELECT pg_temp.draws('wide', 200000)::ist AS s;
SELECT pg_temp.buffers('SELECT ist_sample(s, 3, 1) FROM large')
    < pg_temp.buffers('SELECT ist_check(s) FROM large') / 4 AS in_slices;
SELECT ist_sample(s, 10, 1) = ist_sample(ist_compact(s), 10, 1) AS same FROM large;

SELECT * FROM ist_split('{5,1,4,2,3}', 2);
SELECT count(*) FROM ist_split('{}', 2);
SELECT name, n AS wrong FROM samples, unnest('{1,7,513,9223372036854775807}'::bigint[]) n
WHERE ARRAY(SELECT ist_split(s, n)::text) <> ARRAY(
    SELECT array_agg(k ORDER BY k)::text FROM unnest(members) WITH ORDINALITY u(k, i)
    GROUP BY (i - 1) / n ORDER BY (i - 1) / n);
SELECT ist_split(s, 400000000000)::int8multirange FROM huge;
SELECT ist_split(s, 2) FROM huge LIMIT 2;

-- A cursor goes on after the table that held its set is emptied.
CREATE FUNCTION pg_temp.stored() RETURNS ist LANGUAGE plpgsql AS 'BEGIN RETURN (SELECT s FROM large); END';
BEGIN;
DECLARE parts CURSOR FOR SELECT ist_cardinality(part) FROM (SELECT ist_split(pg_temp.stored(), 90000)) p(part);
FETCH parts;
TRUNCATE large;
FETCH ALL parts;
COMMIT;
DROP TABLE large;
