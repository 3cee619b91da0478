-- A large running union shares its tree with each row's result, and then changes it in place.
\set ECHO none
\i sql/common/helpers.sql
\set ECHO all

SET jit = off;

-- Bitmaps, lists that become bitmaps, lists alone, and bitmaps that a far key and a range join.
CREATE TABLE minutes AS
SELECT kind, i, a, a::ist AS s FROM (
    SELECT kind, i, CASE WHEN i % 7 > 0 THEN ARRAY(
        SELECT CASE kind
            WHEN 'dense' THEN r % 100000 - 50000
            WHEN 'filling' THEN 9223372036854775807 - r % 250000
            WHEN 'wide' THEN r
            WHEN 'mixed' THEN CASE WHEN i = 9 THEN n WHEN i = 5 AND n = 1 THEN r ELSE r % 100000 END
            END
        FROM generate_series(1, CASE WHEN i > 1 THEN 300 WHEN kind = 'wide' THEN 2000 ELSE 14000 END) n,
            abs(pg_temp.noise(n, i) / 2) r) END
    FROM unnest('{dense,filling,wide,mixed}'::text[]) kind, generate_series(1, 16) i
) t(kind, i, a);
CREATE TEMP TABLE oracle AS
WITH firsts AS (SELECT kind, k, min(i) AS since FROM minutes, unnest(a) k GROUP BY 1, 2 ORDER BY k)
SELECT kind, i, ARRAY(SELECT k FROM firsts f WHERE f.kind = m.kind AND since <= i ORDER BY k) AS keys
FROM minutes m;

CREATE TEMP VIEW running AS
SELECT kind, i, ist_union_agg(s) OVER w AS u, ist_union_agg(a) OVER w AS listed
FROM minutes WINDOW w AS (PARTITION BY kind ORDER BY i);

-- Read where it is made.
SELECT count(*) AS right_rows FROM running r
WHERE ist_check(u) AND pg_column_size(u) > 8192 AND ist_cardinality(u) = cardinality(listed)
    AND (u::bigint[], listed) = (SELECT keys, keys FROM oracle WHERE (kind, i) = (r.kind, r.i));

-- Results that are kept do not see later rows: in a table, an array, and a second window.
CREATE TABLE kept AS SELECT kind, i, u FROM running;
SELECT count(*) AS stored FROM kept JOIN oracle USING (kind, i)
WHERE ist_check(u) AND u::bigint[] = keys;
SELECT count(*) AS gathered
FROM (SELECT kind, array_agg(u) AS us, array_agg(i) AS numbers FROM running GROUP BY kind) g,
    unnest(us, numbers) r(u, i), kept k
WHERE (k.kind, k.i, k.u) = (g.kind, r.i, r.u);
SELECT count(*) AS lagged
FROM (SELECT kind, i - 1 AS i, lag(u) OVER (PARTITION BY kind ORDER BY i) AS u FROM running) r
    JOIN kept USING (kind, i, u);

-- A change to a result does not reach the union.
SELECT count(*) AS changed
FROM (SELECT kind, i, (u | (-60000 - i)) - ist_max(u) AS v FROM running OFFSET 0) r
    JOIN oracle USING (kind, i)
WHERE v::bigint[] = (-60000 - i)::bigint || trim_array(keys, 1);

-- Peers have one result, and a frame that moves starts again.
SELECT count(*) AS peers
FROM (SELECT kind, least(i / 3 * 3 + 2, 16) AS i,
          ist_union_agg(s) OVER (PARTITION BY kind ORDER BY i / 3) AS u FROM minutes) r
    JOIN kept USING (kind, i, u);
SELECT count(*) AS moving
FROM (SELECT kind, i, ist_union_agg(s) OVER (PARTITION BY kind ORDER BY i ROWS 9 PRECEDING) AS u
      FROM minutes) r
WHERE u::bigint[] = ARRAY(SELECT DISTINCT k FROM minutes m, unnest(a) k
    WHERE m.kind = r.kind AND m.i BETWEEN r.i - 9 AND r.i ORDER BY k);

DROP VIEW running;
DROP TABLE minutes, kept;
