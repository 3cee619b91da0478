-- What comes back row after row is read, sorted and built once, and is never stale.
\set ECHO none
\i sql/common/helpers.sql
\set ECHO all

SET max_parallel_workers_per_gather = 0;
SET jit = off;
CREATE FUNCTION pg_temp.kept_kb() RETURNS numeric LANGUAGE sql AS $$
    SELECT coalesce(sum(total_bytes), 0) / 1024 FROM pg_backend_memory_contexts
    WHERE name IN ('ist reuse', 'ist slices')
$$;

-- Set n holds the keys k below a million for which k % 10 = n, spread out to take some 300 kB.
CREATE TABLE sets(n integer, s ist, a bigint[]);
ALTER TABLE sets ALTER a SET STORAGE external;
INSERT INTO sets SELECT k % 10, array_agg(k << 20), array_agg(k << 20)
FROM generate_series(0::bigint, 999999) k GROUP BY 1;
CREATE TEMP TABLE facts AS
    SELECT abs(pg_temp.noise(i, 0) % 1000000) << 20 AS id FROM generate_series(1, 2000) i;
SELECT pg_temp.buffers('SELECT ist_check(s) FROM sets') AS all_sets,
    pg_temp.buffers('SELECT cardinality(a) FROM sets') AS all_arrays \gset

-- Ten sets take turns.
CREATE TEMP VIEW interleaved AS SELECT count(*) FROM facts,
    LATERAL (SELECT n FROM sets WHERE s @> id OFFSET 0) m WHERE n = (id >> 20) % 10;
CREATE TEMP VIEW one_by_one AS SELECT count(*) FROM sets,
    LATERAL (SELECT id FROM facts WHERE s @> id OFFSET 0) m WHERE n = (id >> 20) % 10;
SET work_mem = '16MB';
TABLE interleaved;
-- Beside one page of the table for each fact:
SELECT pg_temp.buffers('TABLE interleaved') - 2000 < 2.5 * :all_sets AS read_about_once;
SELECT pg_temp.buffers('SELECT ist_intersect(a, ARRAY[id]) FROM facts, sets') < 2.5 * :all_arrays
    AS arrays_too;
SELECT pg_temp.buffers('SELECT (SELECT s FROM sets WHERE n = 3) @> id FROM facts') < :all_sets / 4
    AS sub_select;

-- What does not fit is served by slices, and one value is kept whatever its size.
SET work_mem = '1MB';
SELECT count, pg_temp.kept_kb() BETWEEN 600 AND 1024 + 400 AS bounded FROM interleaved;
SET work_mem = '64kB';
SELECT count, pg_temp.kept_kb() BETWEEN 250 AND 64 + 400 AS bounded FROM one_by_one;
SELECT pg_temp.buffers('TABLE one_by_one') < 2.5 * :all_sets AS read_about_once;
RESET work_mem;

-- A scan keeps only its last three values, and nothing is kept between statements, in a transaction or not.
SELECT count(ist_shift(s, 1)), pg_temp.kept_kb() < 3 * 350 AS few_kept FROM sets;
BEGIN;
TABLE interleaved;
SELECT pg_temp.kept_kb() < 32 AS none_kept;
COMMIT;
DROP VIEW interleaved, one_by_one;

-- A large array in memory is built once, as a constant, a parameter or a sub-select.
SELECT pg_temp.draws('dense', 170000) AS large \gset
CREATE TEMP TABLE short AS SELECT ARRAY[i, i * 7]::bigint[] AS a FROM generate_series(1, 40000) i;
SELECT count(*) FROM short, unnest(a) k WHERE k IN (SELECT unnest(:'large'::bigint[]));
SELECT sum(cardinality(ist_intersect(a, :'large'))), pg_temp.kept_kb() > 1300 AS kept FROM short;
SELECT sum(cardinality(ist_intersect((SELECT pg_temp.draws('dense', n) FROM (VALUES (170000)) v(n)), a))),
    pg_temp.kept_kb() > 1300 AS kept FROM short;
SET plan_cache_mode = force_generic_plan;
PREPARE matches(bigint[]) AS
    SELECT sum(cardinality(ist_intersect(a, $1))), pg_temp.kept_kb() > 1300 AS kept FROM short;
EXECUTE matches(:'large');

-- Arrays that differ in one element, of one size and likely at one address, are told apart.
CREATE FUNCTION pg_temp.marked(mark bigint) RETURNS bigint[] LANGUAGE sql STABLE AS
    'SELECT array_agg(CASE i WHEN 77 THEN mark ELSE -i END) FROM generate_series(1, 1000) i';
PREPARE marks(bigint[]) AS
    SELECT array_agg(i) FROM generate_series(1, 9) i WHERE ist_overlaps(ARRAY[i]::ist, $1);
EXECUTE marks(pg_temp.marked(4)) \; EXECUTE marks(pg_temp.marked(5));
SELECT count(*) AS both_arguments FROM generate_series(1, 9) i
WHERE ist_except(pg_temp.marked(i / 100 + 1), pg_temp.marked(i / 100 + 2)) = '{1}';
SELECT array_agg((SELECT sum(i) FROM generate_series(1, 9) i
                  WHERE ist_overlaps(ARRAY[i]::ist, (SELECT pg_temp.marked(mark))))) AS correlated
FROM generate_series(1, 9) mark;
SELECT array_agg(i) AS nested_loop
FROM (SELECT pg_temp.marked(mark) AS a FROM generate_series(1, 9) mark OFFSET 0) m,
    LATERAL (SELECT i FROM generate_series(1, 9) i WHERE ist_overlaps(ARRAY[i]::ist, a) OFFSET 0) f;

CREATE FUNCTION pg_temp.changing_variable() RETURNS integer LANGUAGE plpgsql AS $$
DECLARE
    a bigint[] := pg_temp.marked(0);
    right_answers integer := 0;
BEGIN
    FOR mark IN 1..10 LOOP
        a[77] := mark;
        FOR again IN 1..5 LOOP
            right_answers := right_answers + (ist_except(a, int8range(-1000, 0)::ist) = ARRAY[mark::bigint])::integer;
        END LOOP;
        right_answers := right_answers + (SELECT sum((ist_overlaps(ARRAY[i]::ist, a) = (i = mark))::integer)
                                          FROM generate_series(1, 5) i);
    END LOOP;
    RETURN right_answers;
END
$$;
SELECT pg_temp.changing_variable() AS of_100;
RESET plan_cache_mode;

-- A stored set that changes within one statement, each time after it has been kept.
CREATE FUNCTION pg_temp.marks() RETURNS bigint[] LANGUAGE sql AS $$
    SELECT array_agg(DISTINCT i % 10) FROM sets, generate_series(0::bigint, 199) i
    WHERE n = 0 AND s @> i % 10 + 1
$$;
DO $$
DECLARE
    original ist := (SELECT ist_shift(s, 0) FROM sets WHERE n = 0);
    before CURSOR FOR SELECT s @> 1 + i * 0 FROM sets, generate_series(1, 1000) i WHERE n = 0;
    seen boolean;
BEGIN
    OPEN before;
    MOVE 200 IN before;
    FOR mark IN 0..2 LOOP
        UPDATE sets SET s = original | mark + 1 WHERE n = 0;
        RAISE NOTICE 'updated: %', pg_temp.marks();
    END LOOP;
    UPDATE sets SET s = original | 1 WHERE n = 0;
    FETCH before INTO seen;
    RAISE NOTICE 'the cursor sees the update: %', seen;
    CLOSE before;
    BEGIN
        UPDATE sets SET s = original | 6 WHERE n = 0;
        RAISE NOTICE 'in a subtransaction: %', pg_temp.marks();
        RAISE division_by_zero;
    EXCEPTION WHEN division_by_zero THEN
        RAISE NOTICE 'after its abort: %', pg_temp.marks();
    END;
    TRUNCATE sets;
    INSERT INTO sets VALUES (0, original | 8);
    RAISE NOTICE 'truncated: %', pg_temp.marks();
    ALTER TABLE sets ALTER s TYPE ist USING s - 8 | 9;
    RAISE NOTICE 'rewritten: %', pg_temp.marks();
END
$$;

-- Cursors take turns, with commands between their rows.
BEGIN;
DECLARE one CURSOR FOR SELECT ist_unnest(s) FROM sets;
MOVE 5000 IN one;
UPDATE sets SET s = ist_shift(s, 1);
DECLARE two CURSOR FOR SELECT ist_unnest(s) FROM sets;
MOVE 9000 IN two \; MOVE 4000 IN one \; FETCH one \; FETCH two;
COMMIT;
-- Member 9,001 of either: the first cursor's set has the key 9 in front, and the second's is shifted too.
SELECT 8999::bigint * 10 << 20 AS expected_of_one, (8999::bigint * 10 << 20) + 1 AS of_two;
DROP TABLE sets;
