-- However a value is stored it gives the same answers, and a large one is read only in part.
\set ECHO none
\i sql/common/helpers.sql
\set ECHO all

CREATE TABLE forms(form text, s ist, a bigint[]);
-- Evenly spaced keys compress well, as a set and as an array.
CREATE FUNCTION pg_temp.spaced(n integer) RETURNS bigint[] LANGUAGE sql
    AS 'SELECT array_agg(k * 1024::bigint) FROM generate_series(n, 1, -1) k';
CREATE FUNCTION pg_temp.store(form text, storage text, n integer) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format('ALTER TABLE forms ALTER s SET STORAGE %s, ALTER a SET STORAGE %1$s', storage);
    INSERT INTO forms SELECT form, a, a FROM pg_temp.spaced(n) a;
END
$$;
SELECT count(pg_temp.store(form, storage, n)) FROM (VALUES
    ('short header', 'external', 9), ('plain', 'plain', 700), ('out of line', 'external', 2500),
    ('sliced', 'external', 60000), ('compressed inline', 'main', 1900),
    ('compressed out of line', 'extended', 100000)) v(form, storage, n);
-- Not every server has LZ4.
DO $$
BEGIN
    SET LOCAL default_toast_compression = lz4;
    PERFORM pg_temp.store('other compression', 'extended', 50000);
EXCEPTION WHEN invalid_parameter_value THEN
    PERFORM pg_temp.store('other compression', 'extended', 50000);
END
$$;
SELECT form, pg_column_compression(s) IS NOT NULL AS set_compressed,
    pg_column_compression(a) IS NOT NULL AS array_compressed
FROM forms ORDER BY form;

-- Each value comes back often enough to be read in slices, read whole, and kept.
SELECT form, bool_and(
    (ist_cardinality(s), ist_min(s), ist_max(s), ist_rank(s, k + 1), ist_nth(s, i), ist_floor(s, k + 9),
        ist_ceil(s, k - 9), s @> k, s @> k + 1, ist_page(s, 2, i - 1), ist_slice(s, int8range(k, k + 1025)),
        s & ARRAY[k, k + 1], ist_intersect(a, ARRAY[k, k + 1]), ist_contains_each(s, ARRAY[k + 1, k]))
    = (n, 1024::bigint, n * 1024, i, k, k, k, true, false, ARRAY[k, k + 1024], ARRAY[k, k + 1024]::ist,
        ARRAY[k]::ist, ARRAY[k], ARRAY[false, true])) AS parts
FROM (SELECT *, cardinality(a)::bigint AS n FROM forms OFFSET 0) f,
    generate_series(1, n - 1, 1 + n / 50) i, LATERAL (SELECT i * 1024) p(k)
GROUP BY form ORDER BY form;
SELECT form AS wrong FROM forms, pg_temp.sorted(a) members
WHERE s::bigint[] <> members OR a::ist::bigint[] <> members OR ARRAY(SELECT ist_unnest(s)) <> members
    OR NOT ist_check(s) OR false = ANY (ist_contains_each(s, a));

-- PL/pgSQL's expanded arrays: still flat, changed in place, and with a NULL.
DO $$
DECLARE
    a bigint[] := '{3,1}';
BEGIN
    RAISE NOTICE '%', ist_union(a, a);
    a[0] := 9;
    RAISE NOTICE '% %', ist_union(a, a), ist_contains_each('{9}', a);
    a[4] := 7;
    BEGIN
        PERFORM ist_union(a, a);
    EXCEPTION WHEN null_value_not_allowed THEN
        RAISE NOTICE '%', SQLERRM;
    END;
    a[3] := 8;
    RAISE NOTICE '%', ist_union(a, a);
END
$$;
DROP TABLE forms;

-- Partial reads of a million keys, whose whole is some 800 pages.
CREATE TABLE big AS SELECT pg_temp.draws('wide', 1000000)::ist AS s;
SELECT ist_nth(s, 654321) AS k, ist_nth(s, 654400) AS later FROM big \gset
SELECT pg_temp.buffers('SELECT ist_check(s) FROM big') > 700 AS whole;
SELECT call, most, pg_temp.buffers(format('SELECT %s FROM big', format(call, :k, :later))) <= most
    AS holds
FROM (VALUES
    ('ist_cardinality(s)', 6), ('ist_min(s)', 6), ('ist_max(s)', 6), ('ist_is_empty(s)', 6),
    ('ist_rank(s, %s)', 25), ('ist_nth(s, -1234)', 25), ('ist_floor(s, %s - 1)', 25),
    ('ist_ceil(s, %s + 1)', 25), ('ist_page(s, 100, 500000)', 25),
    ('ist_page(s, 100, 500000, true)', 25), ('ist_cardinality(s, int8range(%s, %s))', 25),
    ('ist_slice(s, int8range(%s, %s))', 25), ('(SELECT ist_unnest(s) LIMIT 1)', 30),
    ('s & ARRAY[%s, %s]', 25), ('ARRAY[%s, %s]::ist & s', 25), ('ARRAY[%s, %s]::ist - s', 25),
    ('ist_except(ARRAY[%s, %s], s)', 25), ('s @> ARRAY[%s, %s]::ist', 25),
    ('ist_overlaps(s, ARRAY[%s + 1, %s + 1])', 25), ('ist_union_count(s, ARRAY[%s, %s]::ist)', 25),
    ('ist_contains_each(s, ARRAY[%s, %s])', 25),
    ('s & ARRAY(SELECT i::bigint << 58 FROM generate_series(1, 10) i)', 150)) v(call, most);
SELECT max(pg_temp.buffers(format('SELECT s @> %s FROM big', k))) <= 25 AS any_probe
FROM unnest(pg_temp.draws('wide', 200)) k;
\set meet 'SELECT ist_cardinality(ist_intersect_agg(s)) FROM (SELECT ARRAY[0, ' :k ']::ist UNION ALL TABLE big) t(s)'
SELECT (:meet), pg_temp.buffers(:'meet') <= 25 AS only_probed;
DROP TABLE big;
