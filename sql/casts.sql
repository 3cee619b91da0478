-- Casts, and sets of ranges, which cost by their runs.
\set ECHO none
\i sql/common/helpers.sql
\set ECHO all

SELECT castsource::regtype::text AS source, casttarget::regtype::text AS target, castcontext
FROM pg_cast WHERE 'ist'::regtype IN (castsource, casttarget) ORDER BY 1, 2;

SELECT name AS wrong FROM samples WHERE s::bigint[] <> members OR NOT ist_check(s);
SELECT '{{3,-2147483648},{3,2147483647}}'::integer[]::ist, '{32767,-32768,0,0}'::smallint[]::ist,
    '{}'::integer[]::ist AS empty;
SELECT a::integer[]::ist::bigint[] = pg_temp.sorted(a) AS many_integers
FROM pg_temp.draws('sparse', 70000) a;
SELECT pg_temp.error_of(format($$SELECT '{1,NULL}'::%s[]::ist$$, type))
FROM unnest('{smallint,integer,bigint}'::text[]) type;

CREATE TEMP TABLE assigned(s ist, a bigint[]);
INSERT INTO assigned VALUES (ARRAY[2, 1], '{4,3}'::ist) RETURNING *;

SELECT r, r::ist FROM unnest(ARRAY['empty', '[1,4)', '(-2,1]', '(,-9223372036854775806)',
    '[9223372036854775806,)', '(,-9223372036854775808)']::int8range[]) r;
SELECT m, m::ist, m::ist::int8multirange FROM unnest(ARRAY['{}', '{[1,3),[3,4),[9,9]}',
    '{(,-9223372036854775808),[0,1)}',
    '{(,-9223372036854775807),[9223372036854775807,)}']::int8multirange[]) m;

-- The multirange has the very bytes that the server would give it.
SELECT name AS wrong FROM samples, LATERAL (
    SELECT coalesce(range_agg(int8range(k, nullif(k, 9223372036854775807) + 1)), '{}')
    FROM unnest(members) k) o(m)
WHERE NOT record_image_eq(ROW(s::int8multirange), ROW(m)) OR m::ist::bigint[] <> members;

-- Fill, clear and flip.
SELECT s | r::ist AS fill, s - r::ist AS clear, s # r::ist AS flip
FROM (VALUES ('{1,3,9}'::ist, int8range(2, 5))) v(s, r);

-- 2^40 members are made, combined, searched, compared, sent and printed at once.
CREATE TEMP TABLE huge AS SELECT int8range(0, 1::bigint << 40)::ist AS s;
SELECT ist_cardinality(s), pg_column_size(s) < 64 AS small, ist_check(s), ist_max(s),
    ist_nth(s, -2), ist_rank(s, 999999999999), ist_cardinality(s, '[-5,5]'), ist_page(s, 2, 1, true)
FROM huge;
SELECT x::int8multirange FROM huge, LATERAL (VALUES
    (s - 5), (s | '{-7,-1}'::bigint[]), (s # ist_shift(s, 10)), (s & ist_shift(s, -10)),
    (ist_slice(s, '[100,)')), (ist_compact(s - '{1,2,3}'::ist))) v(x);
SELECT ist_intersect('{-1,0,1099511627775,1099511627776}'::bigint[], s),
    ist_except('{-1,0}'::bigint[], s), ist_jaccard(s, ist_slice(s, '[0,274877906944)')),
    s @> (s - 5) AS contains, s::text::ist = s AS text, s::bytea::ist = s AS binary,
    length(s::text) < 64 AS short
FROM huge;
SELECT sources, members::int8multirange
FROM huge, ist_venn(ARRAY[s, ist_shift(s, 10)]) ORDER BY sources;

-- A long run stays a run, though the leaves before it change their form back and forth.
SELECT count(*) AS sets, bool_and(s::int8multirange = m AND ist_check(s)) AS exact,
    bool_and(pg_column_size(s) < 4000) AS small
FROM unnest('{130,210,290}'::integer[]) before, unnest('{300,400,500}'::integer[]) after,
    LATERAL (
        SELECT range_agg(int8range(k, k + 1))
            + '{[100000,102000),[1000000,3000000),[1000000000000000,1000000000000005)}'
        FROM (SELECT generate_series(100, 100 * before, 100)
            UNION ALL SELECT generate_series(200100, 200000 + 100 * after, 100)) singles(k)) r(m),
    CAST(m AS ist) s;
