-- Counts, ranks, neighbours and parts, against sorted arrays.
\set ECHO none
\i sql/common/helpers.sql
\set ECHO all

SELECT ist_max('{-8,2,6}'), ist_min('{-8,2,6}');

SELECT name AS wrong FROM samples
WHERE (ist_cardinality(s), ist_is_empty(s), ist_min(s), ist_max(s), ARRAY(SELECT ist_unnest(s)))
    IS DISTINCT FROM
    (cardinality(members)::bigint, members = '{}', members[1], members[cardinality(members)], members);

-- Some members of each sample, their neighbours, and both ends of bigint.
CREATE TEMP TABLE probes AS
SELECT DISTINCT name, (k::numeric + d)::bigint AS k
FROM samples, LATERAL (
    (SELECT m FROM unnest(members) m ORDER BY pg_temp.noise(m, 3) LIMIT 20)
    UNION VALUES (members[1]), (members[cardinality(members)]), (0),
        (-9223372036854775808), (9223372036854775807)) p(k),
    generate_series(-1, 1) d
WHERE k::numeric + d BETWEEN -9223372036854775808 AND 9223372036854775807;

SELECT count(*) > 500 AS many, array_agg(name || ' ' || k) FILTER (WHERE
    (ist_rank(s, k), ist_floor(s, k), ist_ceil(s, k)) IS DISTINCT FROM (rank, floor, ceil)) AS wrong
FROM samples JOIN probes USING (name), LATERAL (
    SELECT count(*) FILTER (WHERE m <= k), max(m) FILTER (WHERE m <= k), min(m) FILTER (WHERE m >= k)
    FROM unnest(members) m) o(rank, floor, ceil);

SELECT name AS wrong, n
FROM (SELECT name, s, members || '{}' AS members FROM samples OFFSET 0) t,
    generate_series(-cardinality(members) - 2, cardinality(members) + 2) n
WHERE ist_nth(s, n) IS DISTINCT FROM members[CASE WHEN n < 0 THEN cardinality(members) + 1 + n ELSE n END];
SELECT ist_nth('{1}', -9223372036854775808) IS NULL, ist_nth('{1}', 9223372036854775807) IS NULL;

WITH ranges AS (
    SELECT name, int8range(k, lead(k, 7) OVER (PARTITION BY name ORDER BY k)) AS r FROM probes
    UNION ALL
    SELECT name, r::int8range FROM samples, unnest(ARRAY['empty', '(,)', '(,0]', '(7,)', '[7,7]',
        '(,-9223372036854775808)', '[9223372036854775807,)']) r)
SELECT count(*) > 500 AS many, array_agg(name || ' ' || r) FILTER (WHERE
    ist_slice(s, r)::bigint[] <> within OR NOT ist_check(ist_slice(s, r))
    OR ist_cardinality(s, r) <> cardinality(within)) AS wrong
FROM samples JOIN ranges USING (name),
    LATERAL (SELECT ARRAY(SELECT m FROM unnest(members) m WHERE r @> m) OFFSET 0) o(within);

SELECT name AS wrong, lim, skip
FROM samples, unnest('{0,1,600,9223372036854775807}'::bigint[]) lim,
    unnest('{0,3,700,9223372036854775807}'::bigint[]) skip
WHERE ist_page(s, lim, skip) <> ARRAY(SELECT unnest(members) ORDER BY 1 LIMIT lim OFFSET skip)
    OR ist_page(s, lim, skip, true)
        <> ARRAY(SELECT unnest(members) ORDER BY 1 DESC LIMIT lim OFFSET skip);
SELECT ist_page('{1,2,3}', 2), ist_page('{1,2,3}', lim => 2, descending => true);
SELECT pg_temp.error_of($$SELECT ist_page('{1}', -1)$$),
    pg_temp.error_of($$SELECT ist_page('{1}', 1, -1)$$);

-- A shift either agrees with plain addition, or overflows as that does.
WITH shifts AS MATERIALIZED (
    SELECT name, s, members, d,
        members[1]::numeric + d < -9223372036854775808
            OR members[cardinality(members)]::numeric + d > 9223372036854775807 AS overflows
    FROM samples,
        unnest('{0,1,-1,64,-1000003,9223372036854775807,-9223372036854775808}'::bigint[]) d)
SELECT count(*) FILTER (WHERE overflows) > 20 AS many_overflow,
    array_agg(name || ' ' || d) FILTER (WHERE CASE WHEN overflows
        THEN pg_temp.error_of(format('SELECT ist_shift(%L, %L)', s, d)) NOT LIKE '22003 %'
        ELSE ist_shift(s, d)::bigint[] <> ARRAY(SELECT m + d FROM unnest(members) m)
            OR NOT ist_check(ist_shift(s, d)) END) AS wrong
FROM shifts;

-- ist_unnest() streams, at and around the size of its blocks, and may be left unfinished.
SELECT n AS wrong FROM unnest('{1023,1024,1025,2048,2049}'::bigint[]) n
WHERE ARRAY(SELECT ist_unnest(int8range(0, n)::ist)) <> ARRAY(SELECT generate_series(0, n - 1));
SELECT ist_unnest(int8range(5, 1::bigint << 40)::ist) LIMIT 2 OFFSET 3000;
