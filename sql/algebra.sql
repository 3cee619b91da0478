-- The four operations in every argument form, against plain SQL.
\set ECHO none
\i sql/common/helpers.sql
\set ECHO all

SELECT ist_union('{1,2}', '{2,3}'), pg_typeof(ist_union('{1,2}', '{2,3}')),
    ist_intersect('{1,2}', '{2,3}'), ist_except('{1,2}', '{2,3}'), ist_symdiff('{1,2}', '{2,3}');

CREATE TEMP TABLE pairs AS
SELECT x.name || ', ' || y.name AS name, x.a, y.a AS b, x.s, y.s AS t, o.*
FROM samples x, samples y, LATERAL (
    SELECT coalesce(array_agg(k ORDER BY k), '{}') AS either,
        coalesce(array_agg(k ORDER BY k) FILTER (WHERE p = q), '{}') AS common,
        coalesce(array_agg(k ORDER BY k) FILTER (WHERE q IS NULL), '{}') AS only_first,
        coalesce(array_agg(k ORDER BY k) FILTER (WHERE p IS NULL OR q IS NULL), '{}') AS only_one
    FROM (SELECT coalesce(p, q), p, q
          FROM unnest(x.members) p FULL JOIN unnest(y.members) q ON p = q) j(k, p, q)) o;

CREATE TEMP VIEW verdict AS
SELECT op, count(*) AS pairs, array_agg(name) FILTER (WHERE (
        arrays = expected AND array_set = expected AND texts = expected
        AND set_array::bigint[] = expected AND sets::bigint[] = expected
        AND operator_array::bigint[] = expected AND operator_set::bigint[] = expected
        AND ist_check(set_array) AND ist_check(sets) AND n = cardinality(expected)) IS NOT TRUE)
    AS wrong
FROM pairs, LATERAL (VALUES
    ('union', either, ist_union(a, b), ist_union(a, t), ist_union(a::text, b::text),
        ist_union(s, b), ist_union(s, t), s | b, s | t, ist_union_count(s, t)),
    ('intersect', common, ist_intersect(a, b), ist_intersect(a, t), ist_intersect(a::text, b::text),
        ist_intersect(s, b), ist_intersect(s, t), s & b, s & t, ist_intersect_count(s, t)),
    ('except', only_first, ist_except(a, b), ist_except(a, t), ist_except(a::text, b::text),
        ist_except(s, b), ist_except(s, t), s - b, s - t, ist_except_count(s, t)),
    ('symdiff', only_one, ist_symdiff(a, b), ist_symdiff(a, t), ist_symdiff(a::text, b::text),
        ist_symdiff(s, b), ist_symdiff(s, t), s # b, s # t, ist_symdiff_count(s, t))
) f(op, expected, arrays, array_set, texts, set_array, sets, operator_array, operator_set, n)
GROUP BY op ORDER BY op;
TABLE verdict;

-- No setting changes a result.
SET ist.simd = off;
SET ist.max_threads = 4;
SET ist.parallel_threshold = 0;
TABLE verdict;
RESET ALL;

SELECT name AS wrong_jaccard FROM pairs
WHERE ist_jaccard(s, t) IS DISTINCT FROM
    coalesce(cardinality(common)::float8 / nullif(cardinality(either), 0), 1);

SELECT name AS wrong_update, k
FROM samples, unnest(members[:2] || '{0,8,-9223372036854775808,9223372036854775807}') k
WHERE ist_add(s, k)::bigint[] <> pg_temp.sorted(a || k) OR s | k <> ist_add(s, k)
    OR ist_remove(s, k)::bigint[] <> array_remove(members, k) OR s - k <> ist_remove(s, k);

-- The result has the type of the first argument.
SELECT pg_typeof(ist_union(a, a)), pg_typeof(ist_union(a, s)), pg_typeof(ist_union(s, a)),
    pg_typeof(ist_union(s, s))
FROM samples WHERE name = 'one';

-- Any dimensions and bounds go in; one dimension from 1 comes out.
SELECT ist_union('{{4,1},{1,3}}'::bigint[], '[-2:0]={9,8,8}'::bigint[]),
    ist_union('{{4,1},{1,3}}', '[-2:0]={9,8,8}') AS literals,
    ist_union(E'4\n1\n', '[9; 8]') AS pasted;
SELECT ist_intersect(ARRAY[1], ARRAY[2]) = '{}' AS empty,
    array_dims(ist_intersect(ARRAY[1], ARRAY[2])) IS NULL AS no_dimensions;

-- A NULL element is an error, but not an array that once had one.
SELECT ist_union(ARRAY[1, NULL]::bigint[], ARRAY[2]::bigint[]);
SELECT pg_temp.error_of('SELECT ' || call) FROM (VALUES
    ($$ist_except('{1}'::bigint[], '{NULL}'::bigint[])$$),
    ($$ist_intersect('{NULL}'::bigint[], '{}'::ist)$$),
    ($$'{}'::ist & '{1,NULL}'::bigint[]$$),
    ($$ist_symdiff('{1,NULL}', '{2}')$$),
    ($$ist_union('{1}', '{1.5}')$$),
    ($$ist_venn(ARRAY['{1}', NULL]::ist[])$$)) v(call);
CREATE TEMP TABLE mended AS SELECT '{1,NULL,3}'::bigint[] AS a;
UPDATE mended SET a[2] = 5;
SELECT ist_union(a, a), ist_union(a, NULL::bigint[]) IS NULL AS strict FROM mended;

-- Skipping ahead misses no match: a large set against each of its members alone.
SELECT name AS missed, k FROM samples, unnest(members) k
WHERE ist_intersect(ARRAY[k], s) <> ARRAY[k] OR (s & ARRAY[k])::bigint[] <> ARRAY[k]
    OR (ARRAY[k]::ist & s)::bigint[] <> ARRAY[k] OR ist_intersect_count(s, ARRAY[k]::ist) <> 1;

-- Venn
SELECT * FROM ist_venn(ARRAY['{1,2,3}', '{}', '{2,3,4}', '{3,9}']::ist[]) ORDER BY sources;
SELECT count(*) FROM ist_venn('{}');
WITH ours AS (
    SELECT sources, members::bigint[]
    FROM ist_venn(ARRAY(SELECT s FROM samples ORDER BY name))
), keys AS (
    SELECT k, array_agg(n::integer ORDER BY n) AS sources
    FROM (SELECT members, row_number() OVER (ORDER BY name) FROM samples) t(members, n),
        unnest(members) k
    GROUP BY k
), oracle AS (SELECT sources, array_agg(k ORDER BY k) AS members FROM keys GROUP BY sources)
SELECT count(*) > 12 AS many_regions, bool_and(ours.members IS NOT DISTINCT FROM oracle.members)
FROM ours FULL JOIN oracle USING (sources);
