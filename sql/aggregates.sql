-- The aggregates, in every kind of plan, against plain SQL.
\set ECHO none
\i sql/common/helpers.sql
\set ECHO all

SET jit = off;

-- NULLs are skipped. No rows give the empty set, but NULL for an intersection.
SELECT input, ist_agg(k), ist_union_agg(s), ist_intersect_agg(s), ist_symdiff_agg(s),
    ist_union_agg(a), ist_intersect_agg(a), ist_symdiff_agg(a)
FROM (VALUES ('only NULL', NULL, NULL), ('some', NULL, NULL), ('some', 3, '{3,1,1,2}'::bigint[]),
    ('some', 1, '{{2,3},{4,4}}'), ('some', 3, '{3}'), ('with empty', 0, '{1}'), ('with empty', 0, '{}')
) v(input, k, a), CAST(a AS ist) s
GROUP BY input ORDER BY input;
SELECT ist_agg(1), ist_union_agg(s), ist_intersect_agg(s) IS NULL AS null, ist_symdiff_agg(s),
    ist_union_agg(a) = '{}' AS empty, ist_intersect_agg(a) IS NULL AS null,
    ist_symdiff_agg(a) = '{}' AS empty
FROM samples WHERE false;
SELECT '{1,2}'::ist | (SELECT ist_agg(k) FROM generate_series(1, 0) k) AS not_wiped;
SELECT pg_typeof(ist_union_agg(s)), pg_typeof(ist_union_agg(a)) FROM samples;
SELECT pg_temp.error_of(format($$SELECT ist_%s_agg('{1,NULL}'::bigint[])$$, op))
FROM unnest('{union,intersect,symdiff}'::text[]) op;
SELECT name AS wrong FROM samples
WHERE (SELECT ist_agg(k) FROM unnest(a) k)::bigint[] <> members
    OR (SELECT ist_agg(DISTINCT k ORDER BY k DESC) FROM unnest(a) k)::bigint[] <> members;

-- Each group leads the state another way: waiting keys, a bitmap, a sort, runs, pairs.
CREATE TABLE inputs AS
SELECT kind, i, a, a::ist AS s FROM (
    SELECT 'tiny', i, ARRAY[i % 700, 5, -i] FROM generate_series(1::bigint, 3000) i
    UNION ALL
    SELECT kind, i, pg_temp.draws(kind, 20 + i * 7, i) || '{40,41,3000}'
    FROM unnest('{dense,sparse,signed,runs}'::text[]) kind, generate_series(1, 60) i
    UNION ALL
    SELECT 'top', i, ARRAY(SELECT 9223372036854775807 - generate_series(0, 900, i))
    FROM generate_series(1, 30) i
    UNION ALL
    SELECT 'bottom', i, ARRAY(SELECT (-9223372036854775808) + generate_series(0, 900, i))
    FROM generate_series(1, 30) i
    UNION ALL
    SELECT 'mixed', row_number() OVER (), a FROM samples
    UNION ALL
    SELECT kind, 0, NULL FROM unnest('{tiny,dense,mixed}'::text[]) kind
) t(kind, i, a);
ANALYZE inputs;

CREATE TEMP TABLE oracle AS
SELECT kind, array_agg(k ORDER BY k) AS any_input,
    coalesce(array_agg(k ORDER BY k) FILTER (WHERE n = inputs), '{}') AS every_input,
    coalesce(array_agg(k ORDER BY k) FILTER (WHERE n % 2 = 1), '{}') AS odd_inputs
FROM (SELECT kind, k, count(DISTINCT i) AS n FROM inputs, unnest(a) k GROUP BY 1, 2) keys
    JOIN (SELECT kind, count(a) AS inputs FROM inputs GROUP BY 1) sizes USING (kind)
GROUP BY kind;

CREATE VIEW ours AS
SELECT kind, ist_union_agg(s) AS union_s, ist_intersect_agg(s) AS intersect_s,
    ist_symdiff_agg(s) AS symdiff_s, ist_union_agg(a) AS union_a,
    ist_intersect_agg(a) AS intersect_a, ist_symdiff_agg(a) AS symdiff_a,
    ist_agg(i) AS numbers, count(*) AS count, min(i) AS min, max(i) AS max
FROM inputs GROUP BY kind;
CREATE FUNCTION pg_temp.verdict(OUT groups bigint, OUT wrong text[]) LANGUAGE plpgsql AS $$
BEGIN
    CREATE TABLE answers AS TABLE ours;
    SELECT count(*), array_agg(kind) FILTER (WHERE (
        (union_s::bigint[], intersect_s::bigint[], symdiff_s::bigint[], union_a, intersect_a, symdiff_a)
            = (any_input, every_input, odd_inputs, any_input, every_input, odd_inputs)
        AND numbers::bigint[] = ARRAY(SELECT generate_series(min, max))
        AND ist_check(union_s) AND ist_check(intersect_s) AND ist_check(symdiff_s)) IS NOT TRUE)
    INTO groups, wrong FROM answers JOIN oracle USING (kind);
    DROP TABLE answers;
END
$$;

SET enable_sort = off;
SELECT pg_temp.plan('TABLE ours') ~ '^HashAggregate' AS hashed, * FROM pg_temp.verdict();
RESET enable_sort;
SET enable_hashagg = off;
SELECT pg_temp.plan('TABLE ours') ~ '^GroupAggregate' AS sorted, * FROM pg_temp.verdict();
RESET enable_hashagg;

-- Under a Gather, states are serialized and combined.
SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET min_parallel_table_scan_size = 0;
SET parallel_leader_participation = off;
SELECT pg_temp.plan('TABLE ours') ~ 'Finalize.*Gather.*Partial' AS parallel, * FROM pg_temp.verdict();
CREATE TABLE singletons AS
    SELECT CASE WHEN i % 11 > 0 THEN ARRAY[i]::ist END AS s FROM generate_series(1, 22000) i;
SELECT pg_temp.plan('SELECT ist_union_agg(s) FROM singletons') ~ 'Gather.*Partial' AS parallel;
SELECT ist_cardinality(ist_union_agg(s)), ist_cardinality(ist_symdiff_agg(s)),
    ist_intersect_agg(s) FILTER (WHERE s @> 7) AS in_one_worker,
    ist_intersect_agg(s) FILTER (WHERE s @> 0) IS NULL AS in_none
FROM singletons;
RESET parallel_setup_cost;
RESET parallel_tuple_cost;
RESET min_parallel_table_scan_size;
RESET parallel_leader_participation;

-- Partial states of partitions are combined too, whether or not a worker can be had.
CREATE TABLE parts(kind text, i bigint, a bigint[], s ist) PARTITION BY HASH (i);
CREATE TABLE part_0 PARTITION OF parts FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE part_1 PARTITION OF parts FOR VALUES WITH (MODULUS 2, REMAINDER 1);
INSERT INTO parts TABLE inputs;
ANALYZE parts;
SET enable_partitionwise_aggregate = on;
\set by_part 'SELECT kind, ist_union_agg(a) AS u, ist_intersect_agg(s) AS i, ist_symdiff_agg(s) AS x FROM parts GROUP BY kind'
SELECT pg_temp.plan(:'by_part') ~ 'Finalize.*Append.*Partial' AS partial,
    bool_and((u, i::bigint[], x::bigint[]) = (any_input, every_input, odd_inputs)) AS agree
FROM (:by_part) p JOIN oracle USING (kind);

-- The final function leaves the state usable: by the next row, and by another aggregate.
SELECT ist_intersect_agg(s) OVER (ORDER BY n) FROM (VALUES (1, '{1}'::ist), (2, '{2}')) v(n, s);
CREATE FUNCTION pg_temp.wrong_windows(frame text) RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
    wrong bigint;
BEGIN
    EXECUTE format($query$
        SELECT count(*) FILTER (WHERE (u::bigint[], n::bigint[], x, numbers::bigint[])
            IS DISTINCT FROM (any_input, every_input, odd_inputs, frame))
        FROM (SELECT kind, array_agg(i) OVER w AS frame, ist_agg(i) OVER w AS numbers,
                  ist_union_agg(s) OVER w AS u, ist_intersect_agg(s) OVER w AS n,
                  ist_symdiff_agg(a) OVER w AS x
              FROM inputs WHERE i BETWEEN 1 AND 12
              WINDOW w AS (PARTITION BY kind ORDER BY i ROWS %s)) ours,
            LATERAL (SELECT coalesce(array_agg(k), '{}'),
                         coalesce(array_agg(k) FILTER (WHERE n = cardinality(frame)), '{}'),
                         coalesce(array_agg(k) FILTER (WHERE n %% 2 = 1), '{}')
                     FROM (SELECT k, count(DISTINCT i) AS n FROM inputs, unnest(a) k
                           WHERE kind = ours.kind AND i = ANY (frame) GROUP BY k ORDER BY k) keys
            ) o(any_input, every_input, odd_inputs)$query$, frame) INTO wrong;
    RETURN wrong;
END
$$;
SELECT frame, pg_temp.wrong_windows(frame) FROM unnest(ARRAY['UNBOUNDED PRECEDING',
    'BETWEEN 2 PRECEDING AND 1 FOLLOWING']) frame;
SELECT k % 2 AS odd, ist_agg(k), ist_cardinality(ist_agg(k)) FROM generate_series(1, 5) k
GROUP BY ROLLUP (1) ORDER BY 1;

-- Hash aggregation can weigh the states, so it spills when they grow past its guess.
CREATE TEMP VIEW large_groups AS
    SELECT i / 2000 AS g, ist_agg(pg_temp.noise(i, 0)) AS s FROM generate_series(0, 199999) i GROUP BY 1;
SET enable_sort = off;
SET work_mem = '256kB';
SELECT pg_temp.plan('TABLE large_groups', 'ANALYZE') ~ 'Disk Usage' AS spills,
    count(*), min(ist_cardinality(s)), bool_and(s @> pg_temp.noise(g * 2000 + 7, 0)) AS in_own_group
FROM large_groups;
RESET enable_sort;
RESET work_mem;

-- A union that lacks only a few keys probes further sets for them, and fetches large ones in part.
CREATE TABLE halves AS SELECT i, CASE i WHEN 21 THEN s | 7 WHEN 22 THEN s | 2000000 ELSE s END AS s
FROM (SELECT ist_union_agg(ist_shift(part, 2000 * n)) AS half FROM generate_series(0, 999) n,
        (SELECT ist_agg(k) FROM generate_series(0, 1999, 2) k) p(part)) h,
    generate_series(1, 24) i, LATERAL (SELECT ist_shift(half, i % 2) - ARRAY[7, 9]) t(s);
SELECT ist_union_agg(s)::int8multirange, ist_union_count_agg(s) FROM halves;
SELECT pg_temp.buffers('SELECT ist_union_agg(s) FROM halves')
    < pg_temp.buffers('SELECT ist_symdiff_agg(s) FROM halves') AS reads_less;

-- Ranges cost by their runs here too.
SELECT ist_union_agg(s)::int8multirange, ist_intersect_agg(s)::int8multirange,
    ist_cardinality(ist_symdiff_agg(s))
FROM generate_series(1, 1000) i, CAST(int8range(i, i + (1::bigint << 40)) AS ist) s;
SELECT pg_temp.error_of($$SELECT ist_union_agg(r::ist) FROM unnest('{"(,-9)","(9,)"}'::int8range[]) r$$);

DROP VIEW ours;
DROP TABLE inputs, singletons, parts, halves;
