-- Containment and overlap, against the array operators.
\set ECHO none
\i sql/common/helpers.sql
\set ECHO all

SELECT count(*) AS pairs, count(*) FILTER (WHERE contains) AS containing,
    count(*) FILTER (WHERE meets) AS overlapping,
    array_agg(x.name || ', ' || y.name) FILTER (WHERE
        ARRAY[ist_contains(x.s, y.s), ist_contains(x.s, y.a), x.s @> y.s, y.s <@ x.s,
              ist_contains(x.a::text, y.a::text), ist_contained(y.a::text, x.a::text),
              ist_overlaps(x.s, y.s), ist_overlaps(x.s, y.a), x.s && y.s,
              ist_overlaps(x.a::text, y.a::text)]
        <> ARRAY[contains, contains, contains, contains, contains, contains,
                 meets, meets, meets, meets]) AS wrong
FROM samples x, samples y, LATERAL (
    SELECT count(p) = count(*), count(p) > 0
    FROM unnest(y.members) q LEFT JOIN unnest(x.members) p ON p = q) o(contains, meets);

-- Untyped literals resolve, alone and beside every type.
SELECT ist_contains('{1,2}', '{1}'), ist_contains('{1,2}', '3'), ist_contained('{1}', '{1,2}'),
    ist_overlaps('{1,2}', '{3}'), ist_overlaps('{1,2}', NULL) IS NULL AS is_null;
SELECT ARRAY[ist_contains('{1}', 1), ist_contains('{1}', 1::bigint), ist_contains('{1}', ARRAY[1]),
    ist_contains('{1}', s), ist_contains(s, '{1}'), ist_contained(1, '{1}'), ist_contained('{1}', s),
    ist_contained(s, '{1}'), ist_overlaps('{1}', ARRAY[1]), ist_overlaps('{1}', s),
    ist_overlaps(s, '{1}')] AS all_true
FROM CAST('{1}' AS ist) s;

-- Every member, and its neighbours.
CREATE TEMP TABLE probes AS
SELECT name, k, m IS NOT NULL AS member
FROM samples, LATERAL (
    SELECT k::bigint, m
    FROM (SELECT DISTINCT n::numeric + d FROM unnest(members || 0::bigint) n, generate_series(-1, 1) d) p(k)
        LEFT JOIN unnest(members) m ON m = k
    WHERE k BETWEEN -9223372036854775808 AND 9223372036854775807) p;
SELECT name AS wrong, k FROM samples JOIN probes USING (name)
WHERE ist_contains(s, k) <> member OR s @> k <> member OR k <@ s <> member;
SELECT name AS wrong FROM samples JOIN (
    SELECT name, array_agg(k ORDER BY pg_temp.noise(k, 1)) AS keys,
        array_agg(member ORDER BY pg_temp.noise(k, 1)) AS answers
    FROM probes GROUP BY name) p USING (name)
WHERE ist_contains_each(s, keys) <> answers;

SELECT s @> -3 AS int4, s @> (-3)::smallint AS int2, -3 <@ s AS int4, 4::smallint <@ s AS absent
FROM samples WHERE name = 'few';

-- Differences of keys overflow, and doubles lose their low bits.
SELECT ist_contains_each('{9007199254740992,9007199254740993}',
    '{9007199254740991,9007199254740992,9007199254740993,9007199254740994}');
SELECT ist_contains_each(ARRAY(SELECT generate_series(1, 100000))::ist | 9223372036854775807,
    '{0,1,100000,100001,9223372036854775806,9223372036854775807}');

-- The answers keep the input's shape and its NULLs.
SELECT a, ist_contains_each('{1,3}', a) FROM (VALUES
    ('{}'::bigint[]), ('{3,3,2}'), ('{NULL}'), ('{{1,NULL},{2,3}}'), ('[5:7]={NULL,1,2}'),
    ('{1,2,3,NULL,1,2,3,NULL,1,NULL}')) v(a);

SELECT pg_temp.error_of($$SELECT ist_contains('{1}'::ist, '{1,NULL}'::bigint[])$$),
    pg_temp.error_of($$SELECT ist_overlaps('{1}'::ist, '{1,NULL}'::bigint[])$$);
