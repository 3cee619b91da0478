-- An argument that comes back is prepared once for counts and tests, and is never stale.
\set ECHO none
\i sql/common/helpers.sql
\set ECHO all

SET max_parallel_workers_per_gather = 0;
SET jit = off;

-- Rows of every form: short lists, runs, bitmaps, wide ids, toasted trees and the empty set.
CREATE TEMP TABLE tagged AS
    SELECT n, a, a::ist AS s FROM (
        SELECT n, pg_temp.sorted(CASE
            WHEN n % 50 = 0 THEN '{}'
            WHEN n % 50 = 1 THEN pg_temp.draws('sparse', 3000, n % 3)
            WHEN n % 10 = 2 THEN pg_temp.draws('runs', n, n % 7)
            WHEN n % 10 = 3 THEN pg_temp.draws('signed', n % 40, n % 4)
            WHEN n % 10 = 4 THEN pg_temp.draws('dense', n, n)
            ELSE pg_temp.draws('sparse', 1 + n % 12, n % 5) END) AS a
        FROM generate_series(1, 300) n) drawn;
CREATE TEMP TABLE constants AS
    SELECT name, a, a::ist AS s FROM (
        SELECT name, members FROM samples
        UNION ALL SELECT 'row ' || n, a FROM tagged WHERE n IN (1, 23, 62, 94, 215)
        UNION ALL SELECT 'toasted', pg_temp.sorted(pg_temp.draws('sparse', 9000, 1) || pg_temp.draws('sparse', 3000, 1))
    ) c(name, a);
CREATE TEMP TABLE answers AS
    SELECT name, n, count(k) AS common, cardinality(c.a) AS c_size, cardinality(t.a) AS t_size
    FROM constants c CROSS JOIN tagged t LEFT JOIN
        (SELECT name, n, k FROM (SELECT name, unnest(a) k FROM constants) x
         JOIN (SELECT n, unnest(a) k FROM tagged) y USING (k)) shared USING (name, n)
    GROUP BY name, n, 4, 5;

-- The rows on which any count or test differs from plain SQL. Each row is met ten times.
CREATE FUNCTION pg_temp.wrong(constant text) RETURNS text LANGUAGE sql AS $f$
    SELECT format($$(SELECT count(*) FROM tagged t JOIN answers w USING (n), generate_series(1, 10) i
        WHERE w.name = c.name AND i + CASE WHEN
            ist_intersect_count(t.s, %1$s) = common AND ist_except_count(%1$s, t.s) = c_size - common
            AND ist_union_count(t.s, %1$s) = c_size + t_size - common
            AND (t.s && %1$s) = (common > 0) AND (%1$s @> t.s) = (common = t_size)
            AND (%1$s <@ t.s) = (common = c_size) THEN 0 END IS NULL)$$, constant)
$f$;
-- As it is stored, and as a value in memory that changes with each outer row.
SELECT format('SELECT count(*), sum(%s) AS wrong FROM constants c', pg_temp.wrong('c.s')) \gexec
SELECT format('SELECT count(*), sum(%s) AS wrong FROM (SELECT name, a::ist AS s FROM constants OFFSET 0) c',
              pg_temp.wrong('c.s')) \gexec
-- As a large sub-select, and with no memory to prepare it in.
SELECT format($$SELECT %s AS wrong FROM constants c WHERE name = 'toasted'$$,
              pg_temp.wrong($$(SELECT a::ist FROM constants WHERE name = 'toasted')$$)) AS query \gset
:query;
SET work_mem = '64kB';
:query;
RESET work_mem;

-- Neither comes back: each row meets the twentieth after it.
SELECT count(*), count(*) FILTER (WHERE ist_intersect_count(x.s, y.s) <>
    (SELECT count(*) FROM (SELECT unnest(x.a) INTERSECT SELECT unnest(y.a)) k)) AS wrong
FROM tagged x JOIN tagged y ON y.n = x.n + 20;

-- Stored sets that take turns are prepared too. Day d has the multiples of 16 + d below 200,000.
CREATE TEMP TABLE days AS
    SELECT 16 + d AS step, ARRAY(SELECT generate_series(0, 199999, 16 + d))::ist AS s FROM generate_series(1, 24) d;
SELECT count(*), count(*) FILTER (WHERE ist_intersect_count(a.s, b.s) <> 199999 / lcm(a.step, b.step) + 1) AS wrong
FROM days a, days b;

-- Values of one length and the same bounds, at one address, differ in the middle.
CREATE FUNCTION pg_temp.changing(size integer) RETURNS integer LANGUAGE plpgsql AS $$
DECLARE
    filler ist := ARRAY(SELECT k * 100 FROM generate_series(-size, size) k);
    s ist;
    right_answers integer := 0;
BEGIN
    FOR mark IN 1..5 LOOP
        s := ist_compact(filler | mark);
        FOR again IN 1..200 LOOP
            right_answers := right_answers + (ARRAY[again % 5 + 1]::ist && s = (again % 5 + 1 = mark))::integer;
        END LOOP;
        right_answers := right_answers + (SELECT sum((ist_intersect_count(ARRAY[i % 5 + 1]::ist, s) = (i % 5 + 1 = mark)::integer)::integer)
                                          FROM generate_series(1, 2000) i);
    END LOOP;
    RETURN right_answers;
END
$$;
SELECT size, pg_temp.changing(size) AS of_11000 FROM unnest('{3,300,6000}'::integer[]) size;

-- A stored set that is updated between the rows of one call.
CREATE TEMP TABLE changed AS SELECT ARRAY(SELECT k * 40 FROM generate_series(1, 4000) k)::ist AS s;
CREATE FUNCTION pg_temp.after_updates() RETURNS bigint[] LANGUAGE plpgsql AS $$
DECLARE
    sums bigint[];
BEGIN
    FOR mark IN 1..3 LOOP
        UPDATE changed SET s = s | mark;
        sums := sums || (SELECT sum(ist_intersect_count(ARRAY[1, 2, 3, -i]::ist, s))::bigint
                         FROM changed, generate_series(1, 1000) i);
    END LOOP;
    RETURN sums;
END
$$;
SELECT pg_temp.after_updates() AS a_thousand_for_each_mark;
