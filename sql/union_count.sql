-- ist_union_count_agg in every kind of plan and frame, against count(DISTINCT).
\set ECHO none
\i sql/common/helpers.sql
\set ECHO all

SET jit = off;

SELECT ist_union_count_agg(s) AS no_rows FROM samples WHERE false;
SELECT ist_union_count_agg(NULL) AS only_null, ist_union_count_agg('{3,1}') AS untyped;
SELECT ist_union_count_agg(s) = (SELECT count(DISTINCT k) FROM samples, unnest(a) k) AS agrees
FROM samples;

-- The kinds lead to a canvas, one that grows, a mutable set, and from one to the other.
CREATE TABLE days AS
SELECT kind, i, a, a::ist AS s FROM (
    SELECT kind, i, CASE WHEN i % 13 > 0 THEN ARRAY(
        SELECT CASE kind
            WHEN 'tags' THEN r % 50
            WHEN 'dense' THEN r % 3000
            WHEN 'rising' THEN 100 * i + r % 300
            WHEN 'falling' THEN (-9223372036854775808) + 100 * (40 - i) + r % 300
            WHEN 'wide' THEN pg_temp.noise(r % 3000, 0)
            WHEN 'stray' THEN r % 3000 + (i = 20 AND n = 1)::integer * (1::bigint << 50)
            WHEN 'runs' THEN 70 * i + n
            END
        FROM generate_series(1, CASE kind WHEN 'tags' THEN i % 4 ELSE 20 + i % 5 * 25 END) n,
            abs(pg_temp.noise(n, i) / 2) r) END
    FROM unnest('{tags,dense,rising,falling,wide,stray,runs}'::text[]) kind,
        generate_series(1, 40) i
) t(kind, i, a);
ANALYZE days;

\set by_kind 'SELECT kind, ist_union_count_agg(s) AS n FROM days GROUP BY kind'
CREATE TEMP TABLE oracle AS SELECT kind, count(DISTINCT k) AS n FROM days, unnest(a) k GROUP BY 1;
SET enable_sort = off;
SELECT count(*) AS hashed FROM (:by_kind) ours NATURAL JOIN oracle;
RESET enable_sort;
SET enable_hashagg = off;
SELECT count(*) AS sorted FROM (:by_kind) ours NATURAL JOIN oracle;
RESET enable_hashagg;

SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET min_parallel_table_scan_size = 0;
SELECT pg_temp.plan(:'by_kind') ~ 'Finalize.*Gather.*Partial' AS parallel;
CREATE TABLE gathered AS :by_kind;
RESET parallel_setup_cost;
RESET parallel_tuple_cost;
RESET min_parallel_table_scan_size;
SELECT count(*) AS parallel FROM gathered NATURAL JOIN oracle;

CREATE FUNCTION pg_temp.wrong_windows(frame text) RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
    wrong bigint;
BEGIN
    EXECUTE format($query$
        SELECT count(*) FILTER (WHERE n IS DISTINCT FROM (SELECT count(DISTINCT k)
            FROM unnest(string_to_array(keys, ',')::bigint[]) k))
        FROM (SELECT ist_union_count_agg(s) OVER w AS n,
                  string_agg(nullif(array_to_string(a, ','), ''), ',') OVER w AS keys
              FROM days WINDOW w AS (PARTITION BY kind %s)) ours$query$, frame) INTO wrong;
    RETURN wrong;
END
$$;
SELECT frame, pg_temp.wrong_windows(frame) FROM unnest(ARRAY['', 'ORDER BY i', 'ORDER BY i / 7',
    'ORDER BY i ROWS 1 PRECEDING', 'ORDER BY i ROWS 14 PRECEDING',
    'ORDER BY i ROWS BETWEEN 3 FOLLOWING AND 12 FOLLOWING',
    'ORDER BY i / 3 GROUPS BETWEEN CURRENT ROW AND UNBOUNDED FOLLOWING',
    'ORDER BY i ROWS BETWEEN 4 PRECEDING AND 4 FOLLOWING EXCLUDE CURRENT ROW']) frame;

-- A row that the counters of a moving frame have no room for passes through it.
SELECT count(*) FILTER (WHERE n <> least(i, 10) + (i BETWEEN 30 AND 39)::integer * ((1::bigint << 40) - 1))
    AS wrong
FROM (SELECT i, ist_union_count_agg(int8range(i << 41, (i << 41) + 1 + (i = 30)::integer
    * ((1::bigint << 40) - 1))::ist) OVER (ORDER BY i ROWS 9 PRECEDING) AS n
    FROM generate_series(1::bigint, 60) i) t;

-- Ranges cost by their runs, and a count has the limit of a set.
SELECT sum(n - (1::bigint << 40)) AS past_the_first FROM (
    SELECT ist_union_count_agg(int8range(i, i + (1::bigint << 40))::ist) OVER (ORDER BY i) AS n
    FROM generate_series(0, 100) i) t;
SELECT pg_temp.error_of(format($$SELECT ist_union_count_agg(r::ist) %s
    FROM unnest('{"(,-9)","(9,)"}'::int8range[]) r$$, w))
FROM unnest(ARRAY['', 'OVER (ORDER BY r)']) w;

DROP TABLE days, gathered;
