-- ist_query, @@ and ist_eval_agg, against the same formulas in plain SQL.
\set ECHO none
\i sql/common/helpers.sql
\set ECHO all
SET jit = off;

-- ---- The text and binary forms ----
SELECT written, written::ist_query AS printed, written::ist_query::text::ist_query::text = written::ist_query::text AS stable
FROM unnest(ARRAY['1&(2|!-3)', '1 | 2 & 3', '(1 | 2) & 3', '((1 & 2)) & (3 & (4))', '!1 & 2', '!(1 & 2)',
    '!!1', '! ! !(1|2) | (3|4)', '+007', '-9223372036854775808|9223372036854775807']) written;
SELECT E' 1\t&\r\n2 '::ist_query, ist_query_send('1&!2');
SELECT written, pg_temp.error_of(format('SELECT %L::ist_query', written))
FROM unnest(ARRAY['', '1 &', '& 1', '1 2', '(1', '1)', '()', '1 && 2', '1 ! 2', '1 & x', '1.5', '1-2', '- 1',
    '"1"', '1 | é', '9223372036854775808', '-9223372036854775809', repeat('y', 41)]) written;
SELECT ('1 & (2 | ) & 3'::text)::ist_query;

CREATE TEMP VIEW limits(what, formula) AS
    SELECT n || ' terms', (SELECT string_agg(k::text, '|') FROM generate_series(1, n) k)
    FROM unnest('{20000,20001}'::integer[]) n
    UNION ALL SELECT n || ' levels', repeat('2|1&(', n) || '1' || repeat(')', n) FROM unnest('{500,501}'::integer[]) n
    UNION ALL SELECT 'negations', repeat('!', 1000000) || '1'
    UNION ALL SELECT 'spaces', repeat(' ', 1 << 22) || '1';
SELECT what, pg_temp.error_of(format($$SELECT 1 / ('{1}'::ist @@ %L::ist_query::text::ist_query)::integer$$, formula)) AS query,
    pg_temp.error_of(format($$SELECT 1 / ist_cardinality(ist_eval_agg(%L, '1', '{7}'))$$, formula)) AS aggregate
FROM limits;

DO $$
BEGIN
    IF current_setting('server_version_num')::integer >= 160000 THEN
        ASSERT pg_input_is_valid('1 & 2', 'ist_query');
        ASSERT ARRAY(SELECT (pg_input_error_info(t, 'ist_query')).sql_error_code
            FROM unnest(ARRAY['1 &', repeat('9', 20), repeat('(', 501)]) t) = '{42601,22003,54000}';
    END IF;
END
$$;

-- Bytes reach ist_query_recv through a binary COPY.
\getenv folder PG_ABS_BUILDDIR
\set file :folder /formulas.copy
CREATE TEMP TABLE sent(b bytea);
CREATE TEMP TABLE received(q ist_query);
INSERT INTO sent VALUES (ist_query_send('1&(2|!-3)')), ('\x01'::bytea || '((5))'::bytea);
COPY sent TO STDOUT (FORMAT binary) \g :file
\set receive '\\copy received FROM ' :'file' ' (FORMAT binary)'
:receive
TABLE received;
\set VERBOSITY sqlstate
TRUNCATE sent;
COPY (SELECT '\x0231'::bytea) TO STDOUT (FORMAT binary) \g :file
:receive
COPY (SELECT ''::bytea) TO STDOUT (FORMAT binary) \g :file
:receive
COPY (SELECT '\x0131ff'::bytea) TO STDOUT (FORMAT binary) \g :file
:receive
COPY (SELECT '\x013126'::bytea) TO STDOUT (FORMAT binary) \g :file
:receive
\set VERBOSITY default

-- ---- @@ ----
-- Seeded formulas over the terms 0 to 9. SQL gives NOT, AND and OR the same order.
CREATE FUNCTION pg_temp.formula(seed bigint, depth integer) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    r bigint := pg_temp.noise(seed, depth) & 1073741823;
    negation text := CASE WHEN r % 4 = 0 THEN '!' ELSE '' END;
BEGIN
    IF depth = 0 OR r / 4 % 7 = 0 THEN
        RETURN negation || r / 28 % 10;
    END IF;
    RETURN format(CASE WHEN r / 28 % 3 = 0 THEN '%s%s %s %s' ELSE '%s(%s %s %s)' END, negation,
        pg_temp.formula(r, depth - 1), CASE WHEN r / 84 % 2 = 0 THEN '&' ELSE '|' END, pg_temp.formula(r + 1, depth - 1));
END
$$;
CREATE FUNCTION pg_temp.in_sql(formula text) RETURNS text LANGUAGE sql AS $$
    SELECT replace(replace(replace(regexp_replace(formula, '-?\d+', '(\& = ANY (a))', 'g'),
        '&', ' AND '), '|', ' OR '), '!', ' NOT ')
$$;
CREATE FUNCTION pg_temp.ids(source text, test text) RETURNS bigint[] LANGUAGE plpgsql AS $$
DECLARE
    ids bigint[];
BEGIN
    EXECUTE format('SELECT ARRAY(SELECT id FROM %s WHERE %s ORDER BY id)', source, test) INTO ids;
    RETURN ids;
END
$$;
CREATE TEMP TABLE formulas(f) AS SELECT pg_temp.formula(i, 1 + i % 4) FROM generate_series(1, 80) i;

-- Half of the rows wait in the pending list. Row 0 is NULL, and some are empty.
CREATE TABLE posts(id bigint, a bigint[], s ist) WITH (autovacuum_enabled = off);
CREATE TEMP VIEW drawn AS SELECT id, a, a::ist AS s FROM generate_series(0, 600) id, LATERAL (
    SELECT CASE WHEN id > 0 THEN ARRAY(SELECT pg_temp.noise(j, id) % (10 + j / 5 * 200) FROM generate_series(1, id % 9) j) END) d(a);
INSERT INTO posts SELECT * FROM drawn WHERE id % 2 = 0;
CREATE INDEX posts_gin ON posts USING gin (s);
INSERT INTO posts SELECT * FROM drawn WHERE id % 2 = 1;
-- Long lists become stretches of the index.
CREATE TEMP TABLE queries AS
SELECT f, pg_temp.ids('posts', pg_temp.in_sql(f)) AS ids FROM (
    TABLE formulas
    UNION ALL VALUES ('1 & !1'), ('1 | !1'), ('!-3')
    UNION ALL SELECT format(shape, string_agg(sign || k * 3, glue))
    FROM generate_series(-30, 30) k, (VALUES ('', '|'), ('!', '&'), ('!', '|')) g(sign, glue),
        unnest(ARRAY['%s', '!(%s)', '(%s) & !3', '1 & (%s | 2 & 4)']) shape
    GROUP BY shape, sign, glue) f;
CREATE TEMP VIEW verdict AS
SELECT test, count(*) FILTER (WHERE pg_temp.plan('SELECT FROM posts WHERE ' || format(test, f)) ~ 'posts_gin') AS indexed,
    count(*) FILTER (WHERE ids <> '{}') AS find_rows, count(*) FILTER (WHERE pg_temp.ids('posts', format(test, f)) <> ids) AS wrong
FROM queries, unnest(ARRAY['s @@ %L', '%L @@ s', 'ist_matches(s, %L)', 's @@ (SELECT %L::ist_query) AND s @> ''{}''']) test
GROUP BY test ORDER BY test;
SET enable_bitmapscan = off;
SELECT sum(indexed) AS indexed, sum(wrong) AS wrong FROM verdict;
RESET enable_bitmapscan;
SET enable_seqscan = off;
TABLE verdict;
SELECT gin_clean_pending_list('posts_gin') > 0 AS some_were_pending;
SELECT sum(wrong) AS wrong FROM verdict;
-- Beside another condition, a negation only excludes.
SELECT count(*) AS wrong FROM queries
WHERE pg_temp.ids('posts', format('s @> 2 AND s @@ %L', f)) <> pg_temp.ids('posts', format('2 = ANY (a) AND id = ANY (%L)', ids));
RESET enable_seqscan;
-- The query changes from row to row.
SELECT count(*) AS wrong FROM posts, (SELECT f::ist_query, ids FROM queries OFFSET 0) q WHERE (s @@ f) <> (id = ANY (ids));
SELECT int8range(0, 1::bigint << 40)::ist @@ '0 & 1099511627775 & !1099511627776' AS huge;

-- intarray agrees, where the server has it, and neither it nor text search loses an untyped call.
SELECT 'a cat' @@ 'cats', 'a cat' @@ 'cat'::tsquery, '{"a": 1}'::jsonb @@ '$.a == 1', '{1,2}'::ist @@ '1 & !3';
BEGIN;
DO $$
BEGIN
    IF EXISTS (SELECT FROM pg_available_extensions WHERE name = 'intarray') THEN
        CREATE EXTENSION intarray;
        ASSERT ('{1}'::integer[] @@ '1') AND ('{1}' @@ '1'::query_int) AND ('a cat' @@ 'cats') AND ('{1}'::ist @@ '1');
        ASSERT NOT EXISTS (SELECT FROM queries WHERE length(f) < 200 AND ids <> pg_temp.ids('posts', format('a::integer[] @@ %L', f)));
    END IF;
END
$$;
ROLLBACK;

-- ---- Estimates ----
CREATE TABLE spread AS SELECT id, CASE WHEN id % 11 > 0 THEN ARRAY[id % 2, 10 + id % 5, 100 + id % 37]::ist END AS s
FROM generate_series(1, 4070) id;
ANALYZE spread;
SELECT test, actual, abs(estimate - actual) <= 1 + 0.15 * actual AS is_close
FROM unnest(ARRAY[$$s @@ '1'$$, $$s @@ '!10'$$, $$s @@ '1 & 10'$$, $$'10 | 100' @@ s$$, $$s @@ '0 & !(11 | 101)'$$,
        $$s @@ NULL$$, $$ist_matches(s, '1 & 12')$$, $$ist_matched('12', s)$$,
        $$ist_overlaps(s, ARRAY[10, 100])$$, $$ist_contains(s, ARRAY[12, 12])$$]) test,
    cardinality(pg_temp.ids('spread', test)) actual,
    CAST(pg_temp.plan('SELECT FROM spread WHERE ' || test, 'FORMAT JSON')::json #>> '{0,Plan,Plan Rows}' AS float8) estimate;
-- An estimator that is named for other types does not read their constants.
CREATE OPERATOR pg_temp.@@@@ (LEFTARG = bigint, RIGHTARG = bigint, FUNCTION = int8eq, RESTRICT = ist_matches_sel);
SELECT count(*) FROM posts WHERE id OPERATOR(pg_temp.@@@@) 5::bigint;

-- ---- ist_eval_agg ----
CREATE TEMP TABLE few(name text, members ist);
INSERT INTO few VALUES ('de', '{1,2}'), ('fr', '{3}'), ('fr', '{4}'), ('paid', '{1,2,3,9}'), ('opted out', '{2}'),
    ('say "é"', '{5}'), ('', '{6}'), ('día:2024-01-31', '{7}'), ('de', NULL), (NULL, '{8}');
SELECT f, (SELECT ist_eval_agg(f, name, members) FROM few)
FROM unnest(ARRAY['(de | fr) & paid & !"opted out"', 'de | nobody', 'de & nobody', 'de & !nobody', 'DE', '"de" & de',
    '"say ""é""" | "" | día:2024-01-31', '!(!de & !fr)', 'paid & (!de | "opted out")', NULL]) f;
SELECT ist_eval_agg('de', name, members) AS no_rows FROM few WHERE false;
SELECT f, pg_temp.error_of(format('SELECT ist_eval_agg(%L, name, NULL) FROM few', f))
FROM unnest(ARRAY['!de', 'de | !fr', '!(de & fr)', '', 'opted out', 'é & "é', 'de + fr', '''de''']) f;
SELECT ist_eval_agg(coalesce(name, '') || 'x', name, members) FROM few;

-- Names 0 to 8: large and stored, small, runs, and several rows to a name. 9 has no row.
CREATE TABLE parts(n integer, name text, a bigint[], members ist) WITH (autovacuum_enabled = off, parallel_workers = 2);
ALTER TABLE parts ALTER a SET STORAGE external;
INSERT INTO parts SELECT row_number() OVER (), name, a, a FROM (VALUES (0, 12000, 1), (1, 12000, 2), (2, 12000, 3), (2, 12000, 4),
    (3, 3, 1), (4, 300, 2), (4, 300, 5), (2, 40, 6), (5, 0, 0), (6, 3000, 3)) v(name, count, seed),
    LATERAL (SELECT ARRAY(SELECT abs(pg_temp.noise(i, seed) % 20000) << 16 FROM generate_series(1, count) i)) d(a);
INSERT INTO parts SELECT 20 + name, name, a, a FROM generate_series(7, 8) name,
    LATERAL (SELECT ARRAY(SELECT generate_series(65000::bigint * name, 65000 * name + 4000))) d(a);
-- Each combination of names that some key has, with its keys.
CREATE TEMP TABLE regions AS SELECT row_number() OVER () AS id, a, array_agg(k) AS keys
FROM (SELECT k, array_agg(DISTINCT name::integer) AS a FROM parts, unnest(a) k GROUP BY k) k GROUP BY a;
CREATE TEMP TABLE answers AS
SELECT f, (SELECT ist_agg(k) FROM regions, unnest(keys) k WHERE id = ANY (ids)) AS members
FROM (SELECT CASE WHEN '{}'::ist @@ f::ist_query THEN format('!(%s)', f) ELSE f END FROM formulas) f(f),
    pg_temp.ids('regions', pg_temp.in_sql(f)) ids;
CREATE FUNCTION pg_temp.evaluated(f text) RETURNS ist LANGUAGE plpgsql AS $$
DECLARE
    result ist;
BEGIN
    EXECUTE format('CREATE TEMP TABLE result AS SELECT ist_eval_agg(%L, name, members) FROM parts', f);
    SELECT ist_eval_agg | '{}'::ist INTO result FROM result;
    DROP TABLE result;
    RETURN result;
END
$$;
SELECT count(*) FILTER (WHERE members <> '{}') > 50 AS most_have_members,
    count(*) FILTER (WHERE members <> pg_temp.evaluated(f)) AS wrong FROM answers;
SELECT count(*) AS wrong_in_groups FROM answers
    JOIN (SELECT f, ist_eval_agg(f, name, p.members) FROM (SELECT DISTINCT f FROM answers) f, parts p GROUP BY f) g USING (f)
WHERE members <> ist_eval_agg;

SELECT frame, pg_temp.ids(format($$(SELECT n AS id, ist_eval_agg('(0 | 2) & !(4 | 1)', name, members) OVER w AS ours,
        (ist_union_agg(members) FILTER (WHERE name IN ('0', '2')) OVER w)
            - (ist_union_agg(members) FILTER (WHERE name IN ('1', '4')) OVER w) AS expected
    FROM parts WINDOW w AS (%s)) w$$, frame), 'ours IS DISTINCT FROM expected') AS wrong
FROM unnest(ARRAY['', 'ORDER BY n', 'ORDER BY n DESC ROWS BETWEEN 2 PRECEDING AND 1 PRECEDING', 'PARTITION BY n % 2 ORDER BY n']) frame;

SET parallel_setup_cost = 0;
SET cpu_operator_cost = 10;
SELECT pg_temp.plan($$SELECT ist_eval_agg('1', name, members) FROM parts$$) ~ 'Partial Aggregate' AS is_parallel,
    count(*) FILTER (WHERE members <> pg_temp.evaluated(f)) AS wrong FROM (SELECT * FROM answers LIMIT 8) a;
SET parallel_leader_participation = off;
SELECT count(*) FILTER (WHERE members <> pg_temp.evaluated(f)) AS wrong FROM (SELECT * FROM answers OFFSET 72) a;
RESET parallel_leader_participation;
RESET parallel_setup_cost;
RESET cpu_operator_cost;

-- What is read, beside one whole large set.
CREATE TABLE large(name text, members ist) WITH (autovacuum_enabled = off);
INSERT INTO large SELECT 'large', ist_agg(pg_temp.noise(i, 1)) FROM generate_series(1, 200000) i;
INSERT INTO large SELECT v.* FROM large, LATERAL (VALUES ('twin', members | 0), ('three', ist_page(members, 2, 70000)::ist | 5),
    ('narrow', ist_page(members, 3000, 50000)::ist)) v;
SELECT f, (SELECT ist_cardinality(ist_eval_agg(f, name, members)) FROM large),
    round(pg_temp.buffers(format('SELECT ist_eval_agg(%L, name, members) FROM large', f))::numeric
        / pg_temp.buffers($$SELECT ist_hash(members) FROM large WHERE name = 'large'$$)) AS wholes
FROM unnest(ARRAY['three', 'large & three', '!large & three', '(large | twin) & three', 'large & narrow', 'large & twin & nobody',
    'large', 'large & twin', 'large | twin & large']) f;

-- A function's value is gone when its table is, so it is read at once.
CREATE TEMP TABLE scratch(members ist);
CREATE FUNCTION pg_temp.fleeting(delta integer) RETURNS ist LANGUAGE plpgsql AS $$
BEGIN
    TRUNCATE scratch;
    INSERT INTO scratch SELECT ist_shift(members, delta) FROM parts WHERE name = '0';
    RETURN (SELECT members FROM scratch);
END
$$;
SELECT ist_eval_agg('1 & !2', d::text, pg_temp.fleeting(d)) = (SELECT ist_shift(members, 1) FROM parts WHERE name = '0') AS agrees
FROM generate_series(1, 3) d;

DROP TABLE posts, spread, parts, large;
