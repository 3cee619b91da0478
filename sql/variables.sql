-- Sets in PL/pgSQL variables, which are expanded objects, against arrays and plain SQL.
\set ECHO none
\i sql/common/helpers.sql
\set ECHO all

-- Each kind of change and of read in turn, beside an array that marks the members.
CREATE FUNCTION pg_temp.wrong_turns(stride bigint, turns integer, reads_one_in integer)
RETURNS integer LANGUAGE plpgsql AS $$
DECLARE
    size constant integer := 3000;
    s ist := '{}';
    marked boolean[] := array_fill(false, ARRAY[size]);
    members integer := 0;
    wrong integer := 0;
    kind integer;
    places integer[];
    keys bigint[];
    sorted bigint[];
    p integer;
BEGIN
    FOR turn IN 1..turns LOOP
        kind := abs(hashint8extended(turn, 1) % 10);
        p := abs(hashint8extended(turn, 2) % (size - 40)) + 1;
        places := CASE WHEN kind < 5 THEN ARRAY[p] ELSE ARRAY[p, p + 1, p + 40] END;
        keys := ARRAY[p * stride, (p + 1) * stride, (p + 40) * stride];
        CASE kind
            WHEN 0, 1, 2 THEN s := s | p * stride;
            WHEN 3 THEN s := s - p * stride;
            WHEN 4 THEN s := ist_remove(ist_add(s, p * stride), p * stride);
            WHEN 5 THEN s := s | keys;
            WHEN 6 THEN s := s | keys::ist;
            WHEN 7 THEN s := s - keys;
            WHEN 8 THEN s := s # keys;
            WHEN 9 THEN s := s # keys::ist;
        END CASE;
        FOREACH p IN ARRAY places LOOP
            members := members - marked[p]::integer;
            marked[p] := kind IN (0, 1, 2, 5, 6) OR (kind >= 8 AND NOT marked[p]);
            members := members + marked[p]::integer;
        END LOOP;
        p := abs(hashint8extended(turn, 3) % size) + 1;
        wrong := wrong + (s @> p * stride <> marked[p] OR ist_cardinality(s) <> members
            OR ist_cardinality(s | p * stride) <> members + (NOT marked[p])::integer)::integer;
        IF turn % reads_one_in = 0 THEN
            sorted := ARRAY(SELECT i * stride FROM unnest(marked) WITH ORDINALITY m(yes, i)
                WHERE yes ORDER BY 1);
            wrong := wrong + ((ist_min(s), ist_max(s), s::bigint[], s = sorted::ist, ist_check(s))
                IS DISTINCT FROM (sorted[1], sorted[members], sorted, true, true))::integer;
        END IF;
    END LOOP;
    RETURN wrong;
END
$$;
SELECT stride, pg_temp.wrong_turns(stride, 6000, 3000) AS seldom_read,
    pg_temp.wrong_turns(stride, 300, 5) AS often_read
FROM unnest('{1,-1000,3000000000000000}'::bigint[]) stride;

-- A change leaves every other holder of the old value alone.
CREATE FUNCTION pg_temp.subsets(s ist, keys bigint[]) RETURNS SETOF ist LANGUAGE plpgsql AS $$
BEGIN
    IF keys = '{}' THEN
        RETURN NEXT s;
    ELSE
        RETURN QUERY SELECT pg_temp.subsets(s | keys[1], keys[2:]);
        RETURN QUERY SELECT pg_temp.subsets(s, keys[2:]);
    END IF;
END
$$;
SELECT string_agg(s::text, ' ') FROM pg_temp.subsets('{0}', '{1,2,3}') s;

CREATE FUNCTION pg_temp.with_key(s ist, k bigint) RETURNS ist LANGUAGE plpgsql AS $$
BEGIN
    s := s | k;
    RETURN s;
END
$$;
CREATE DOMAIN pg_temp.short AS ist CHECK (ist_cardinality(VALUE) <= 2);
DO $$
DECLARE
    s ist := '{1}';
    t ist;
    u ist;
    sets ist[];
    short pg_temp.short := '{}';
    r record;
BEGIN
    s := s | 2;
    s := s | 3;
    t := s | 4;
    u := s - 1;
    s := s | 5;
    sets := ARRAY[s, t | 6, u];
    t := pg_temp.with_key(t, 7);
    u := pg_temp.with_key(t, 8);
    RAISE NOTICE '% % % %', s, t, u, sets;

    s := s | ist_max(s) + 1;
    t := t # t;
    u := (u | 9) - (u - 8);
    RAISE NOTICE '% % %', s, t, u;

    -- An assignment that fails changes nothing, and one that succeeded stays.
    BEGIN
        s := s | 10;
        s := s | ARRAY[11, NULL];
    EXCEPTION WHEN null_value_not_allowed THEN
        RAISE NOTICE '%', s;
    END;
    BEGIN
        s := (s | 12) | 1 / (ist_min(s) - 1);
    EXCEPTION WHEN division_by_zero THEN
        RAISE NOTICE '%', s;
    END;
    BEGIN
        FOR k IN 1..5 LOOP
            short := short | k;
        END LOOP;
    EXCEPTION WHEN check_violation THEN
        RAISE NOTICE '%', short;
    END;
    u := int8range(0, 9223372036854775806)::ist;
    BEGIN
        u := u - 5;
        u := u | ARRAY[-1, -2];
        u := u | 5;
    EXCEPTION WHEN program_limit_exceeded THEN
        RAISE NOTICE '% %', ist_cardinality(u), u @> 5;
    END;

    -- A query sees the value that the variable had when it began.
    FOR r IN SELECT ist_unnest(s) AS k, s | 0 AS more LOOP
        s := s - r.k;
    END LOOP;
    RAISE NOTICE '% %', s, r;
END
$$;

-- A variable outlives a commit and the table that it was read from, and can be stored.
CREATE TABLE kept AS SELECT pg_temp.draws('wide', 5000)::ist AS s;
DO $$
DECLARE
    v ist := (SELECT s FROM kept);
BEGIN
    FOR k IN 1..3000 LOOP
        v := v | -k;
        IF k % 1000 = 0 THEN
            TRUNCATE kept;
            COMMIT;
        END IF;
    END LOOP;
    INSERT INTO kept VALUES (v), (v - ist_min(v));
END
$$;
SELECT ist_check(s), ist_cardinality(s), s::bigint[] = pg_temp.sorted(pg_temp.draws('wide', 5000)
    || ARRAY(SELECT generate_series(ist_min(s), -1))) AS agrees
FROM kept;

-- A parameter of a generic plan is not changed by the rows before.
SET plan_cache_mode = force_generic_plan;
PREPARE each_row(ist) AS SELECT string_agg((($1 | k) - 1)::text, ' ') FROM generate_series(2, 4) k;
EXECUTE each_row('{0,1}');

-- Nor is a value that the server hands to several readers as if it were each one's own.
EXECUTE each_row(pg_temp.with_key('{0}', 1));
PREPARE beside_rows(ist) AS SELECT s | 1 AS one, s | 2 AS two, s
FROM (SELECT $1 | 5 AS s, generate_series(1, 2)) q;
EXECUTE beside_rows('{9}');
PREPARE passed_twice(ist) AS SELECT pg_temp.with_key(s, 1) AS one, pg_temp.with_key(s, 2) AS two, s
FROM (SELECT $1 | 5 AS s, generate_series(1, 2)) q;
EXECUTE passed_twice('{9}');
EXECUTE passed_twice(pg_temp.with_key('{9}', 8));
RESET plan_cache_mode;
SELECT s | k FROM (SELECT pg_temp.with_key('{9}', 5) AS s, generate_series(1, 1)) q,
    generate_series(1, 3) k;

-- Memory follows the members, not the turns, and goes with the last variable.
CREATE FUNCTION pg_temp.variable_bytes() RETURNS bigint LANGUAGE sql AS
    $$SELECT used_bytes FROM pg_backend_memory_contexts WHERE name = 'ist variables'$$;
DO $$
DECLARE
    s ist := ARRAY(SELECT generate_series(1000, 2000000, 1000));
BEGIN
    FOR k IN 1..20000 LOOP
        s := (s - ist_min(s)) | 2000000 + 1000 * k;
    END LOOP;
    RAISE NOTICE '% members, small: %', ist_cardinality(s), pg_temp.variable_bytes() < 100000;
END
$$;
SELECT pg_temp.variable_bytes() < 1000 AS released;

DROP TABLE kept;

-- A set that one function returns has several readers, each a function that could free it.
CREATE FUNCTION pg_temp.grown(s ist) RETURNS ist LANGUAGE plpgsql IMMUTABLE AS
    $$BEGIN s := s | 5; s := s | 6; RETURN s; END$$;
SELECT pg_temp.with_key(s, 1), pg_temp.with_key(s, 2), s
FROM (SELECT pg_temp.grown(ARRAY[i]::ist) AS s, generate_series(1, 2) FROM generate_series(8, 9) i) q;
SET plan_cache_mode = force_generic_plan;
PREPARE twice(ist) AS SELECT pg_temp.with_key($1, 1), pg_temp.with_key($1, 2), $1;
EXECUTE twice(pg_temp.grown('{9}'));
RESET plan_cache_mode;
