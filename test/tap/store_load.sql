-- The steps of store_load.pl. Each check is one statement, so it has one snapshot.
SELECT ist_store_create('follower'), ist_store_create('direct');

-- ---- A followed table ----
CREATE TABLE source (row int PRIMARY KEY, key text, id bigint, UNIQUE (key, id));
SELECT ist_store_follow('follower', 'source', 'key', 'id');

CREATE FUNCTION dice(sides int) RETURNS int RETURN floor(random() * sides);

CREATE PROCEDURE change_source() LANGUAGE plpgsql AS $$
DECLARE
    low int := dice(3000);
    high int := low + dice(2) * dice(60);
BEGIN
    CASE dice(4)
        WHEN 0 THEN DELETE FROM source WHERE row BETWEEN low AND high;
        WHEN 1 THEN UPDATE source SET key = dice(3) WHERE row BETWEEN low AND high;
        ELSE INSERT INTO source SELECT n, dice(3), hashint8extended(n + dice(2), 0)
             FROM generate_series(low, high) n WHERE n % 3 = low % 3
             ON CONFLICT (row) DO UPDATE SET key = excluded.key, id = excluded.id;
    END CASE;
    IF dice(10) = 0 THEN RAISE division_by_zero; END IF;
EXCEPTION WHEN division_by_zero OR unique_violation THEN
END $$;

CREATE FUNCTION follower_agrees() RETURNS boolean STABLE RETURN (
    SELECT bool_and(ist_store_get('follower', n::text)::bigint[] =
        ARRAY(SELECT id FROM source WHERE key = n::text ORDER BY id))
    FROM generate_series(0, 2) n);

-- ---- Direct writes to one key, and a log of them in the order of the calls ----
CREATE TABLE log (call bigserial PRIMARY KEY, verb text, ids bigint[]);
CREATE INDEX ON log (call) WHERE verb = 'put';

-- A client's own ids need no order with other clients' ids, so those calls run at once. Other calls
-- take turns, but only for the call: their transactions commit in any order.
CREATE PROCEDURE change_direct(client int) LANGUAGE plpgsql AS $$
DECLARE
    own boolean := dice(8) > 0;
    verb text := CASE WHEN NOT own AND dice(30) = 0 THEN 'put' WHEN dice(2) = 0 THEN 'add' ELSE 'remove' END;
    ids bigint[] := ARRAY(SELECT hashint8extended(dice(40) * 64 + CASE WHEN own THEN client ELSE dice(8) END, 0)
                          FROM generate_series(1, dice(2) * dice(30) + dice(2)));
BEGIN
    IF own THEN PERFORM pg_advisory_lock_shared(1); ELSE PERFORM pg_advisory_lock(1); END IF;
    CASE verb
        WHEN 'add' THEN PERFORM ist_store_add('direct', 'k', ids);
        WHEN 'remove' THEN PERFORM ist_store_remove('direct', 'k', ids);
        ELSE PERFORM ist_store_put('direct', 'k', ids);
    END CASE;
    INSERT INTO log (verb, ids) VALUES (verb, ids);
    PERFORM pg_advisory_unlock_all();
END $$;

CREATE FUNCTION direct_agrees() RETURNS boolean STABLE RETURN (
    SELECT ist_store_get('direct', 'k')::bigint[] = members
        AND ist_store_contains('direct', 'k', hashint8extended(0, 0)) = (hashint8extended(0, 0) = ANY (members))
    FROM (SELECT ARRAY(
        SELECT id FROM (
            SELECT DISTINCT ON (id) id, verb FROM log, unnest(ids) id
            WHERE call >= (SELECT coalesce(max(call), 0) FROM log WHERE verb = 'put')
            ORDER BY id, call DESC) last
        WHERE verb <> 'remove' ORDER BY id) OFFSET 0) oracle (members));

-- ---- A set that is heavy enough to be folded range by range: shifted copies of one batch ----
CREATE TABLE batch AS SELECT ist_agg(hashint8extended(i, 0) >> 12 << 10) AS s FROM generate_series(1, 10000) i;
CREATE TABLE copies (call bigserial PRIMARY KEY, shift int, present boolean);
CREATE INDEX ON copies (shift, call);
INSERT INTO copies (shift, present) SELECT generate_series(0, 127), true;
SELECT ist_store_put('direct', 'heavy', ist_union_agg(ist_shift(s, shift * 4000000000001))) FROM batch, copies;

CREATE PROCEDURE change_heavy(client int) LANGUAGE plpgsql AS $$
DECLARE
    shift int := dice(16) * 8 + client % 8;
    present boolean := dice(2) = 0;
    ids ist := (SELECT ist_shift(s, shift * 4000000000001) FROM batch);
BEGIN
    IF present THEN PERFORM ist_store_add('direct', 'heavy', ids);
    ELSE PERFORM ist_store_remove('direct', 'heavy', ids); END IF;
    INSERT INTO copies (shift, present) VALUES (shift, present);
END $$;

CREATE FUNCTION heavy_agrees() RETURNS boolean STABLE RETURN
    ist_store_get('direct', 'heavy') = (
        SELECT ist_union_agg(ist_shift(s, n * 4000000000001)) FROM batch, generate_series(0, 127) n
        WHERE (SELECT present FROM copies WHERE shift = n ORDER BY call DESC LIMIT 1));

CREATE PROCEDURE verify(with_heavy boolean) LANGUAGE plpgsql AS $$
BEGIN
    ASSERT follower_agrees(), 'the followed store differs from its table';
    ASSERT direct_agrees(), 'the store differs from its log';
    IF with_heavy THEN ASSERT heavy_agrees(), 'the heavy set differs from its log'; END IF;
END $$;
