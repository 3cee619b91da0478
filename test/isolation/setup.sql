-- What the specs share. Every write to the store "s" is also logged, in the order of the calls, and
-- the oracle replays the part of the log that the same snapshot sees.
SET check_function_bodies = off;
CREATE TABLE log (call serial, verb text, ids bigint[]);

CREATE PROCEDURE write(verb text, ids bigint[]) LANGUAGE plpgsql AS $$
BEGIN
    CASE verb
        WHEN 'add' THEN PERFORM ist_store_add('s', 'k', ids);
        WHEN 'remove' THEN PERFORM ist_store_remove('s', 'k', ids);
        WHEN 'put' THEN PERFORM ist_store_put('s', 'k', ids);
        WHEN 'drop' THEN PERFORM ist_store_drop('s', 'k');
    END CASE;
    INSERT INTO log (verb, ids) VALUES (verb, ids);
END $$;

-- The multiples of `step`, too many to join a row.
CREATE FUNCTION multiples(step int, first int DEFAULT 0, last int DEFAULT 999) RETURNS bigint[]
RETURN ARRAY(SELECT i * 1000003::bigint FROM generate_series(first, last) i WHERE i % step = 0);

-- The same in ten calls, so that at least one of them compacts.
CREATE PROCEDURE writes(verb text, step int) LANGUAGE plpgsql AS $$
BEGIN
    FOR low IN 0..900 BY 100 LOOP
        CALL write(verb, multiples(step, low, low + 99));
    END LOOP;
END $$;

CREATE PROCEDURE start() LANGUAGE plpgsql AS $$
BEGIN
    SET LOCAL client_min_messages = warning;
    DROP TABLE IF EXISTS s, source;
    TRUNCATE log;
    PERFORM ist_store_create('s');
END $$;

CREATE PROCEDURE compact() LANGUAGE sql AS $$ SELECT ist_store_compact('s') $$;

CREATE FUNCTION agrees() RETURNS boolean STABLE RETURN (
    SELECT ist_store_get('s'::text::regclass, 'k')::bigint[] = members
        AND ist_store_cardinality('s'::text::regclass, 'k') = cardinality(members)
        AND (SELECT bool_and(ist_store_contains('s'::text::regclass, 'k', id) = (id = ANY (members)))
             FROM unnest(multiples(1, 0, 30)) id)
        AND EXISTS (SELECT ist_store_keys('s'::text::regclass)) = (members <> '{}')
    FROM (SELECT ARRAY(
        SELECT id FROM (
            SELECT DISTINCT ON (id) id, verb FROM log, unnest(ids) id
            WHERE call >= (SELECT coalesce(max(call), 0) FROM log WHERE verb IN ('put', 'drop'))
            ORDER BY id, call DESC) last
        WHERE verb IN ('add', 'put') ORDER BY id)) oracle (members));

CREATE PROCEDURE verify() LANGUAGE plpgsql AS $$
BEGIN
    ASSERT agrees(), 'the store differs from its log';
END $$;

-- Once nobody writes, compaction leaves one layer at most.
CREATE PROCEDURE finish() LANGUAGE plpgsql AS $$
BEGIN
    CALL verify();
    CALL compact();
    CALL verify();
    ASSERT (SELECT count(DISTINCT number) <= 1 FROM s WHERE added <> '{}' OR removed <> '{}'),
        'layers are left';
END $$;
