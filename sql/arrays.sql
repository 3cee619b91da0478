-- Counts and tests straight on arrays, against plain SQL.
\set ECHO none
\i sql/common/helpers.sql
\set ECHO all

SELECT ist_array_union_count(a, b) AS "union", ist_array_intersect_count(a, b) AS "intersect",
    ist_array_except_count(a, b) AS "except", ist_array_symdiff_count(a, b) AS symdiff,
    ist_array_jaccard(a, b) AS jaccard, ist_array_overlaps(a, b) AS "overlaps",
    ist_array_contains(a, b) AS contains
FROM (VALUES ('{3,1,3,2}'::bigint[], '{4,3,4}'::bigint[]), ('{{1,2},{2,1}}', '[5:6]={2,2}'),
    ('{}', '{}'), ('{1}', '{}'), ('{}', '{1}'), (NULL, '{1}')) v(a, b);
SELECT ist_array_intersect_count('{1,2}', '{2}') AS untyped,
    ist_array_contains(ARRAY[1, 2], ARRAY[2]::smallint[]) AS narrow;

SELECT x.name, y.name AS wrong
FROM samples x, samples y, LATERAL (
    SELECT count(*) FILTER (WHERE j IS NULL), count(*) FILTER (WHERE i IS NULL), count(i = j), count(*)
    FROM unnest(x.members) i FULL JOIN unnest(y.members) j ON i = j) o(first, second, common, either)
WHERE (ist_array_union_count(x.a, y.a), ist_array_intersect_count(x.a, y.a),
        ist_array_except_count(x.a, y.a), ist_array_symdiff_count(x.a, y.a),
        ist_array_jaccard(x.a, y.a), ist_array_overlaps(x.a, y.a), ist_array_contains(x.a, y.a))
    IS DISTINCT FROM (either, common, first, first + second,
        coalesce(common::float8 / nullif(either, 0), 1), common > 0, second = 0);

-- Short arrays of every length, with many repeats, against the server's own operators.
SELECT count(*) AS pairs, count(*) FILTER (WHERE a && b) BETWEEN 500 AND 1500 AS mixed,
    bool_and(ist_array_overlaps(a, b) = (a && b) AND ist_array_contains(a, b) = (a @> b)
        AND ist_array_intersect_count(a, b) = (SELECT count(DISTINCT k) FROM unnest(a) k WHERE k = ANY (b))
        AND ist_array_union_count(a, b) = (SELECT count(DISTINCT k) FROM unnest(a || b) k)) AS exact
FROM generate_series(0, 40) m, generate_series(0, 40) n,
    LATERAL (SELECT ARRAY(SELECT pg_temp.noise(i, 100 * m + n) % (1 + m * n / 3) FROM generate_series(1, m) i),
        ARRAY(SELECT pg_temp.noise(-i, 100 * m + n) % (1 + m * n / 3) FROM generate_series(1, n) i) OFFSET 0) v(a, b);

SELECT DISTINCT pg_temp.error_of(format('SELECT ist_array_%s(%s)', name, arguments))
FROM unnest('{union_count,intersect_count,except_count,symdiff_count,jaccard,overlaps,contains}'::text[]) name,
    unnest(ARRAY[$$'{1,NULL}', '{1}'$$, $$'{}', '{NULL}'$$]) arguments;
