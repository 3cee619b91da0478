-- Temporary helpers for the tests that include this file.

-- Evenly spread over all of bigint, and the same on every server.
CREATE FUNCTION pg_temp.noise(i bigint, seed bigint) RETURNS bigint
    LANGUAGE sql IMMUTABLE AS 'SELECT hashint8extended(i, seed)';

-- n draws of one of the benchmark's distributions, unsorted and with duplicates.
CREATE FUNCTION pg_temp.draws(kind text, n integer, seed bigint DEFAULT 0) RETURNS bigint[]
    LANGUAGE sql IMMUTABLE AS $$
    SELECT coalesce(array_agg(CASE kind
        WHEN 'dense' THEN r % (2 * n)
        WHEN 'sparse' THEN r % (1000::bigint * n)
        WHEN 'wide' THEN r
        WHEN 'signed' THEN hashint8extended(i, seed)
        WHEN 'snowflake' THEN (r >> 8) % 2592000000 << 22 | ((r >> 2) % 32 << 12) | r % 4
        WHEN 'runs' THEN i / 50 * (70 + seed) + i % 50
        END), '{}')
    FROM generate_series(1::bigint, n) i,
        LATERAL (SELECT hashint8extended(i, seed) & (1::bigint << 62) - 1) d(r)
$$;

-- The oracle's idea of a set: ascending, without duplicates.
CREATE FUNCTION pg_temp.sorted(a bigint[]) RETURNS bigint[]
    LANGUAGE sql IMMUTABLE AS 'SELECT ARRAY(SELECT DISTINCT k FROM unnest(a) k ORDER BY k)';

CREATE FUNCTION pg_temp.error_of(query text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE query;
    RETURN 'no error';
EXCEPTION WHEN OTHERS THEN
    RETURN SQLSTATE || ' ' || SQLERRM;
END
$$;

-- A query's plan as one text. Tests match it with patterns, since its details vary by version.
CREATE FUNCTION pg_temp.plan(query text, options text DEFAULT 'COSTS OFF') RETURNS text
LANGUAGE plpgsql AS $$
DECLARE
    line text;
    plan text := '';
BEGIN
    FOR line IN EXECUTE format('EXPLAIN (%s) %s', options, query) LOOP
        plan := plan || line || E'\n';
    END LOOP;
    RETURN plan;
END
$$;

-- The buffers that a query reads, once the catalog caches are warm.
CREATE FUNCTION pg_temp.buffers(query text) RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
    plan json;
BEGIN
    EXECUTE query;
    -- An aborted subtransaction makes the extension forget what the first run kept.
    BEGIN
        RAISE division_by_zero;
    EXCEPTION WHEN division_by_zero THEN
        NULL;
    END;
    EXECUTE 'EXPLAIN (ANALYZE, BUFFERS, TIMING OFF, FORMAT JSON) ' || query INTO plan;
    RETURN (plan #>> '{0,Plan,Shared Hit Blocks}')::bigint
        + (plan #>> '{0,Plan,Shared Read Blocks}')::bigint;
END
$$;

-- Every leaf encoding, lone leaves and trees, and both ends of bigint. `a` is as it was drawn,
-- `members` is the oracle's answer, and `s` is ours.
CREATE TEMP VIEW sample_arrays(name, a) AS VALUES
    ('empty', '{}'::bigint[]),
    ('one', '{7}'),
    ('few', '{9,7,-3,7,0}'),
    ('ends', '{9223372036854775807,0,-1,-9223372036854775808}'),
    ('top', ARRAY(SELECT 9223372036854775807 - k FROM generate_series(0, 1500, 2) k)),
    ('bottom', ARRAY(SELECT (-9223372036854775808) + k FROM generate_series(0, 700) k)),
    ('dense', pg_temp.draws('dense', 6000, 1)),
    ('dense too', pg_temp.draws('dense', 2000, 2)),
    ('sparse', pg_temp.draws('sparse', 1500) || pg_temp.draws('dense', 100)),
    ('wide', pg_temp.draws('signed', 3000)),
    ('part of wide', pg_temp.draws('signed', 40)),
    ('runs', pg_temp.draws('runs', 5000));
CREATE TEMP TABLE samples AS
    SELECT name, a, pg_temp.sorted(a) AS members, a::ist AS s FROM sample_arrays;
