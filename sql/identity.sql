-- A value is never taken for another, nor read through a pointer that nothing protects.
\set ECHO none
\i sql/common/helpers.sql
\set ECHO all
SET max_parallel_workers_per_gather = 0;
SET jit = off;

-- A plain array that consists of the very bytes of a compressed one. The same array out of line
-- shows those bytes, but for their header.
CREATE TABLE packed(n integer, inline bigint[] COMPRESSION pglz, apart bigint[] COMPRESSION pglz);
ALTER TABLE packed ALTER inline SET STORAGE main;
INSERT INTO packed SELECT n, a, a FROM generate_series(1200, 1263) n,
    LATERAL (SELECT array_agg(k * 7::bigint) FROM generate_series(1, n) k) keys(a);
SELECT reltoastrelid::regclass AS chunks FROM pg_class WHERE relname = 'packed' \gset
CREATE TEMP TABLE twins AS
WITH stored AS (
    SELECT 1199 + rank() OVER (ORDER BY chunk_id) AS n,
        string_agg(chunk_data, '' ORDER BY chunk_seq) AS data
    FROM :chunks GROUP BY chunk_id),
chosen AS (
    SELECT n, set_byte(set_byte('\x00000000', 0, (length(data) + 4) * 4 % 256 + 2), 1,
        (length(data) + 4) / 64) || data AS bytes
    FROM stored WHERE length(data) % 8 = 4 ORDER BY n LIMIT 1)
SELECT n, array_agg(word ORDER BY w)::text AS words
FROM chosen, generate_series(0, length(bytes) / 8 - 1) w, LATERAL (
    SELECT bit_or(get_byte(bytes, 8 * w + b)::bigint << 8 * b) FROM generate_series(0, 7) b) k(word)
GROUP BY n;
SELECT pg_column_size(inline) = 8 * cardinality(words::bigint[]) AS same_size
FROM twins JOIN packed USING (n);
SELECT count(*) AS of_8
FROM twins JOIN packed USING (n), generate_series(1, 8) turn,
    LATERAL (SELECT CASE WHEN turn / 4 = 1 THEN words::bigint[] ELSE inline END) v(a)
WHERE ist_union(a, '{}'::bigint[]) = pg_temp.sorted(a);
DROP TABLE packed;

-- Large arrays that differ in one element, and are likely to lie at one address, as the columns
-- of a join. Each of 20 matches one of 20 rows.
CREATE FUNCTION pg_temp.marked(mark bigint) RETURNS bigint[] LANGUAGE sql STABLE AS
    'SELECT array_agg(CASE i WHEN 77 THEN mark ELSE -i END) FROM generate_series(1, 2000) i';
CREATE TEMP VIEW arrays AS SELECT mark, pg_temp.marked(mark) AS a FROM generate_series(1, 20) mark OFFSET 0;
CREATE TEMP VIEW probes AS SELECT i, ARRAY[i]::ist AS s FROM generate_series(1, 20) i OFFSET 0;
SELECT count(*), bool_and(i = mark) AS outer_side FROM arrays LEFT JOIN probes ON ist_overlaps(s, a);
SELECT count(*), bool_and(i = mark) AS inner_side FROM probes LEFT JOIN arrays ON ist_overlaps(s, a);
SELECT count(*), bool_and(ist_overlaps(s, a) = (i = mark)) AS above FROM arrays LEFT JOIN probes ON true;
SELECT count(*), bool_and(found = 1) AS sorted_groups
FROM (SELECT sum(ist_overlaps(s, a)::integer) AS found FROM (TABLE arrays ORDER BY mark) a
      LEFT JOIN probes ON true GROUP BY mark) g;
SET work_mem = '64kB';
SET enable_sort = off;
SELECT count(*), bool_and(found = 1) AS spilled_groups
FROM (SELECT sum(ist_overlaps(s, a)::integer) AS found, array_agg(a) FILTER (WHERE i = mark)::text
      FROM arrays LEFT JOIN probes ON true GROUP BY i) g;
RESET enable_sort;
RESET work_mem;
SELECT count(*), bool_and(i = mark) AS two_levels
FROM (arrays LEFT JOIN generate_series(1, 2) twice ON true) LEFT JOIN probes ON ist_overlaps(s, a);
SELECT count(*), bool_and(found = mark) AS one_row_again
FROM generate_series(1, 20) mark, LATERAL (
    SELECT sum(i) FROM probes JOIN (SELECT pg_temp.marked(mark) OFFSET 0) o(a) ON ist_overlaps(s, a)) l(found);
SELECT count(*), bool_and(i = mark) AS lateral_default
FROM arrays, LATERAL (SELECT i FROM probes WHERE ist_overlaps(s, coalesce(a, '{}')) OFFSET 0) l;

-- A cursor reads on after the table that its set came from is emptied, dropped or rolled back.
CREATE TABLE source(s ist);
CREATE FUNCTION pg_temp.stored() RETURNS ist LANGUAGE plpgsql AS $$
DECLARE
    stored ist;
BEGIN
    INSERT INTO source SELECT ist_agg(k << 20) FROM generate_series(1::bigint, 50000) k;
    SELECT s INTO stored FROM source;
    RETURN stored;
END
$$;
BEGIN;
DECLARE emptied CURSOR FOR SELECT ist_unnest(pg_temp.stored()) >> 20 AS emptied;
FETCH emptied;
TRUNCATE source;
MOVE 49998 IN emptied;
FETCH ALL emptied;
DECLARE undone CURSOR FOR SELECT ist_unnest(pg_temp.stored()) >> 20 AS undone
    FROM (SELECT count(*) FROM source) also_open;
SAVEPOINT writing;
FETCH undone;
ROLLBACK TO writing;
MOVE 49998 IN undone;
FETCH ALL undone;
CLOSE undone;
DECLARE dropped CURSOR FOR SELECT ist_unnest(s) >> 20 AS dropped FROM pg_temp.stored() s;
FETCH dropped;
DROP TABLE source;
MOVE 49998 IN dropped;
FETCH ALL dropped;
COMMIT;

-- The planner may run a whole query to estimate a clause. What that keeps gives way as ever.
CREATE TEMP TABLE numbers AS SELECT 1::bigint AS id;
CREATE FUNCTION pg_temp.many_arrays() RETURNS ist LANGUAGE plpgsql STABLE AS $$
BEGIN
    PERFORM count(ist_union(array_fill(i::bigint, '{256}'), '{}'::bigint[])) FROM generate_series(1, 20000) i;
    RAISE NOTICE 'bounded: %', (SELECT total_bytes < 2000000 FROM pg_backend_memory_contexts
                                WHERE name = 'ist reuse');
    RETURN '{1}';
END
$$;
SELECT pg_temp.plan('SELECT FROM numbers WHERE id <@ pg_temp.many_arrays()') <> '' AS planned;
