-- Three or more operands, ist_merge, and the members of k sets, against plain SQL.
\set ECHO none
\i sql/common/helpers.sql
\set ECHO all

-- Each kind of operand in each place. The result has the type of the first.
CREATE DOMAIN pg_temp.set_domain AS ist;
CREATE DOMAIN pg_temp.array_domain AS integer[];
CREATE DOMAIN pg_temp.key_domain AS smallint;
CREATE FUNCTION pg_temp.both_of(operands text, OUT type regtype, OUT answers text) LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format('SELECT pg_typeof(ist_union(%1$s)), concat(ist_union(%1$s), ist_intersect(%1$s))',
        operands) INTO type, answers;
END
$$;
WITH casts AS (
    SELECT unnest('{"",::ist,::bigint[],::integer[],::smallint[],::text,::varchar,
        ::pg_temp.set_domain,::pg_temp.array_domain,::pg_temp.key_domain[]}'::text[]) COLLATE "C" AS c)
SELECT a.c AS first, type, answers, count(*)
FROM casts a, casts b, casts c,
    pg_temp.both_of(format($$'{3,1,2,3}'%s, '{2,-4,3}'%s, '{5,3,2}'%s$$, a.c, b.c, c.c))
WHERE b.c = c.c OR '::ist' IN (b.c, c.c)
GROUP BY 1, 2, 3 ORDER BY 1;

SELECT ist_union('{1}'::ist, '{2}', VARIADIC ARRAY['{3}', '{4}']::ist[]) AS spread,
    ist_intersect(ARRAY[1, 2], ARRAY[2], VARIADIC '{}'::ist[]) AS none_spread;
SELECT ist_union('{1}'::ist, NULL, '{2}') AS a, ist_intersect('{}'::ist, '{}', NULL::bigint[]) AS b,
    ist_union('{1}'::ist, '{2}', VARIADIC ARRAY['{3}', NULL]::ist[]) AS c;
PREPARE typed(ist, bigint[], ist) AS SELECT ist_union($1, $2, $3), ist_intersect($1, $2, $3);
EXECUTE typed('{1,2}', '{2,3}', '{2,4}');
CREATE TEMP VIEW kept AS SELECT ist_union(s, '{5}', ARRAY[6]) FROM samples WHERE name = 'one';
SELECT * FROM kept;

-- A bad operand is an error even when the others have decided the result.
SELECT pg_temp.error_of(format($$SELECT ist_intersect('{}'::ist, '{}'::ist, %s)$$, operand))
FROM unnest(ARRAY['5', 'ARRAY[1.5]', $$ARRAY['{1}'::ist]$$, 'VARIADIC ARRAY[1]', 'ARRAY[1, NULL]', $$'{x}'$$])
    operand;

-- Calls with two operands take the same types as ever.
PREPARE two_untyped AS SELECT ist_union($1, $2), ist_intersect($3, $4);
PREPARE one_untyped AS SELECT ist_union('{}'::ist, $1), ist_intersect($2, '{}'::bigint[]);
SELECT name, parameter_types FROM pg_prepared_statements WHERE name LIKE '%untyped' ORDER BY 1;

-- Groups of the samples, chosen by the bits of a number.
CREATE TEMP TABLE groups AS
SELECT g, array_agg(name ORDER BY name) AS names, array_agg(s ORDER BY name) AS sets
FROM generate_series(1, 12) g, samples
WHERE pg_temp.noise(hashtext(name), g) & 3 < 1 + g % 3 OR name LIKE 'dense%' OR name = 'sparse'
GROUP BY g;
CREATE TEMP TABLE tallies AS
SELECT g, holders, array_agg(k ORDER BY k) AS members
FROM (SELECT g, k, count(*) AS holders FROM groups, samples, unnest(members) k
    WHERE name = ANY (names) GROUP BY g, k) counted
GROUP BY g, holders;
SELECT max(holders) > 3 AS deep FROM tallies;
SELECT g, k AS wrong FROM groups, generate_series(1, cardinality(sets) + 1) k
WHERE ist_at_least(k, sets)::bigint[] <>
        ARRAY(SELECT unnest(members) FROM tallies t WHERE t.g = groups.g AND holders >= k ORDER BY 1)
    OR ist_exactly(k, sets)::bigint[] <>
        ARRAY(SELECT unnest(members) FROM tallies t WHERE t.g = groups.g AND holders = k)
    OR NOT ist_check(ist_exactly(k, sets));
SELECT g AS wrong FROM groups,
    LATERAL (SELECT ARRAY(SELECT unnest(members) FROM tallies t WHERE t.g = groups.g ORDER BY 1)) o(members)
WHERE ist_merge(VARIADIC sets)::bigint[] <> members
    OR ist_union(sets[1]::bigint[], sets[2], VARIADIC sets[3:]) <> members;
SELECT x.name, y.name, z.name AS wrong FROM samples x, samples y, samples z
WHERE x.name IN ('dense', 'few') AND y.name IN ('runs', 'dense too') AND z.name IN ('sparse', 'one', 'empty')
    AND ist_intersect(x.s, y.a, z.s, y.s)::bigint[] <> ARRAY(SELECT unnest(x.a)
        INTERSECT SELECT unnest(y.a) INTERSECT SELECT unnest(z.a) ORDER BY 1);

-- NULLs.
SELECT ist_merge('{1}', NULL, '{2}') AS some, ist_merge(NULL) AS "all",
    ist_merge(VARIADIC NULL::ist[]) AS no_array, ist_merge(VARIADIC '{}'::ist[]) AS no_sets;
SELECT k, ist_at_least(k, sets), ist_exactly(k, sets)
FROM (VALUES ('{{"{1,2,3}",NULL},{"{2,3}","{3}"}}'::ist[])) v(sets), unnest('{1,2,3,4,2147483647}'::int[]) k;
SELECT ist_at_least(1, '{}') AS no_sets, ist_exactly(1, '{NULL}') AS only_null, ist_at_least(1, NULL) AS no_array;
SELECT pg_temp.error_of($$SELECT ist_at_least(0, '{}')$$) UNION ALL
SELECT pg_temp.error_of($$SELECT ist_exactly(-1, ARRAY['{1}'::ist])$$);

-- Huge runs cost a step each.
CREATE TEMP TABLE huge AS SELECT ARRAY[int8range(0, 1::bigint << 40)::ist,
    int8range(1::bigint << 39, 1::bigint << 62)::ist, '{5,549755813888,9223372036854775807}',
    int8range(9223372036854775000, NULL)::ist] AS sets;
SELECT k, ist_at_least(k, sets)::int8multirange FROM huge, generate_series(1, 4) k;
SELECT k, ist_exactly(k, sets)::int8multirange FROM huge, generate_series(1, 4) k;
SELECT ist_intersect(sets[3]::bigint[], sets[1], sets[2]),
    pg_temp.error_of($$SELECT ist_union('{}', '{}', sets[1]) FROM huge$$)
FROM huge;

-- Thousands of small sets.
WITH members AS (SELECT i, pg_temp.noise(j, i) % 5000 * 1000003 AS k FROM generate_series(1, 3000) i, generate_series(1, 4) j)
SELECT ist_at_least(3, ARRAY(SELECT ist_agg(k) FROM members GROUP BY i))::bigint[]
    = ARRAY(SELECT k FROM members GROUP BY k HAVING count(DISTINCT i) >= 3 ORDER BY k) AS exact;

-- An intersection only probes a large stored set, wherever it stands, and not at all once it is empty.
CREATE TEMP TABLE drawn AS SELECT pg_temp.draws('wide', 100000)::ist AS s;
CREATE TABLE large AS SELECT s, ist_page(s, 3)::ist AS few FROM drawn;
SELECT ist_intersect(s, s, few) = few AS exact FROM large;
SELECT pg_temp.buffers('SELECT ist_intersect(s, s, few) FROM large') < whole / 4 AS probed,
    pg_temp.buffers($$SELECT ist_intersect(s, few, '{-1}'::ist) FROM large$$) <= 1 AS unread
FROM pg_temp.buffers('SELECT ist_check(s) FROM large') whole;
DROP TABLE large;
