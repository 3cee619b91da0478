-- Stores against plain SQL: seeded random writes, and sets that are large, or many.
\set ECHO none
\i sql/common/helpers.sql
\set ECHO all
\pset format unaligned
\pset tuples_only on
SET jit = off;
SELECT ist_store_create('model_store');
CREATE TABLE model (key text, id bigint, PRIMARY KEY (key, id));

CREATE FUNCTION pg_temp.dice(step bigint, seed bigint, sides int) RETURNS int
    LANGUAGE sql IMMUTABLE AS 'SELECT (pg_temp.noise(step, seed) & 2147483647) % sides';

-- The key names the shape of its ids. They come from a small pool, so that writes meet.
CREATE FUNCTION pg_temp.id(shape text, i bigint) RETURNS bigint LANGUAGE sql IMMUTABLE AS $$
    SELECT CASE shape
        WHEN 'dense' THEN i
        WHEN 'negative' THEN -1000 * i
        WHEN 'wide' THEN pg_temp.noise(i, 1)
        WHEN 'ends' THEN CASE i % 2 WHEN 0 THEN 9223372036854775807 - i / 2
                                    ELSE (-9223372036854775808) + i / 2 END
    END
$$;

CREATE FUNCTION pg_temp.compare(shape text, step int) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    expected bigint[] := ARRAY(SELECT id FROM model WHERE key = shape ORDER BY id);
    a bigint := pg_temp.id(shape, pg_temp.dice(step, 7, 500));
    b bigint := pg_temp.id(shape, pg_temp.dice(step, 8, 500));
    part int8range := int8range(least(a, b), greatest(a, b));
BEGIN
    ASSERT ist_store_get('model_store', shape)::bigint[] = expected, format('get at step %s', step);
    ASSERT ist_store_cardinality('model_store', shape) = cardinality(expected), 'cardinality';
    ASSERT ist_store_contains('model_store', shape, a) = (a = ANY (expected)), 'contains';
    ASSERT ist_store_get('model_store', shape, part)::bigint[] =
        ARRAY(SELECT id FROM unnest(expected) id WHERE id <@ part), 'get of a range';
    ASSERT (shape IN (SELECT ist_store_keys('model_store'))) = (expected <> '{}'), 'keys';
END $$;

DO $$
DECLARE
    shape text;
    ids bigint[];
    verb int;
BEGIN
    FOR step IN 1..1200 LOOP
        shape := ('{dense,negative,wide,ends}'::text[])[1 + pg_temp.dice(step, 1, 4)];
        ids := ARRAY(SELECT pg_temp.id(shape, pg_temp.dice(step, 100 + i, 500))
                     FROM generate_series(1, 1 << pg_temp.dice(step, 2, 7)) i);
        verb := pg_temp.dice(step, 3, 100);
        BEGIN
            IF verb < 50 THEN
                PERFORM ist_store_add('model_store', shape, ids);
            ELSIF verb < 95 THEN
                PERFORM ist_store_remove('model_store', shape, ids::ist);
                DELETE FROM model WHERE key = shape AND id = ANY (ids);
            ELSIF verb < 97 THEN
                PERFORM ist_store_put('model_store', shape, ids);
            ELSIF verb < 98 THEN
                PERFORM ist_store_drop('model_store', shape);
            ELSE
                PERFORM ist_store_compact('model_store');
            END IF;
            DELETE FROM model WHERE key = shape AND verb BETWEEN 95 AND 97;
            INSERT INTO model SELECT shape, unnest(ids) WHERE verb < 50 OR verb IN (95, 96)
                ON CONFLICT DO NOTHING;
            IF pg_temp.dice(step, 4, 10) = 0 THEN RAISE division_by_zero; END IF;
        EXCEPTION WHEN division_by_zero THEN
        END;
        PERFORM pg_temp.compare(shape, step);
        CASE pg_temp.dice(step, 5, 12) WHEN 0 THEN ROLLBACK; WHEN 1, 2, 3 THEN COMMIT; ELSE END CASE;
    END LOOP;
END $$;
SELECT count(*) < 60 AS writers_compacted FROM model_store;
TRUNCATE model_store;

-- A set that is changed range by range. Write w covers the ids noise(first..last).
CREATE TABLE writes AS
SELECT 0 AS w, true AS adds, 1 AS first, 400000 AS last
UNION ALL
SELECT w, w % 3 > 0, first, first + 3000 FROM generate_series(1, 60) w, pg_temp.dice(w, 9, 500000) first;
DO $$
DECLARE
    write writes;
    ids bigint[];
BEGIN
    FOR write IN SELECT * FROM writes ORDER BY w LOOP
        ids := ARRAY(SELECT pg_temp.noise(generate_series(write.first, write.last), 2));
        IF write.adds THEN PERFORM ist_store_add('model_store', 'large', ids);
        ELSE PERFORM ist_store_remove('model_store', 'large', ids); END IF;
        COMMIT;
    END LOOP;
END $$;
CREATE TABLE expected (members int4multirange);
INSERT INTO expected VALUES ('{}');
DO $$
DECLARE
    write writes;
BEGIN
    FOR write IN SELECT * FROM writes ORDER BY w LOOP
        UPDATE expected SET members = CASE
            WHEN write.adds THEN members + int4multirange(int4range(write.first, write.last, '[]'))
            ELSE members - int4multirange(int4range(write.first, write.last, '[]')) END;
    END LOOP;
END $$;
CREATE TABLE large AS
SELECT pg_temp.noise(generate_series(lower(r), upper(r) - 1), 2) AS id FROM expected, unnest(members) r;
CREATE VIEW large_agrees AS
SELECT ist_store_get('model_store', 'large') = (SELECT ist_agg(id) FROM large) AS get,
    ist_check(ist_store_get('model_store', 'large')),
    ist_store_cardinality('model_store', 'large') = (SELECT count(*) FROM large) AS cardinality,
    ist_store_get('model_store', 'large', '[0,900000000000000000)')::bigint[] =
        ARRAY(SELECT id FROM large WHERE id >= 0 AND id < 900000000000000000 ORDER BY 1) AS part,
    -- Probes of one set in a row, and each on its own.
    (SELECT bool_and(ist_store_contains('model_store', 'large', hashint8extended(i, 2)) = (i <@ members))
     FROM expected, generate_series(1, 503000, 97) i) AS kept,
    (SELECT bool_and(ist_store_contains('model_store', key, hashint8extended(i, 2)) = (i <@ members AND key = 'large'))
     FROM expected, generate_series(1, 503000, 997) i, LATERAL (SELECT unnest(ARRAY['large', i::text])) k (key)) AS alone;
SET work_mem = '1MB';
TABLE large_agrees;
SELECT count(DISTINCT xmin::text) > 1 AS folded_in_part FROM model_store WHERE number = 1;
SELECT ist_store_compact('model_store');
TABLE large_agrees;
SELECT count(DISTINCT number) FILTER (WHERE ist_cardinality(added) > 0) AS layers,
    sum(ist_cardinality(removed)) AS removed, max(pg_column_size(added)) < 100000 AS cut
FROM model_store;

-- A change costs by its batch: these leave all rows of the set but one alone.
CREATE TABLE before AS SELECT ctid AS tid FROM model_store WHERE number = 1;
SELECT ist_store_add('model_store', 'large', 1), ist_store_compact('model_store', 'large');
SELECT count(*) FROM before WHERE tid NOT IN (SELECT ctid FROM model_store);
SELECT pg_temp.buffers($$SELECT ist_store_contains('model_store', 'large', 2)$$) < 30,
    pg_temp.buffers($$SELECT ist_store_get('model_store', 'large', '[0,1000]')$$) < 40;
SELECT ist_store_remove('model_store', 'large', int8range(NULL, -1)::ist),
    ist_store_remove('model_store', 'large', int8range(2, NULL)::ist), ist_store_compact('model_store', 'large');
SELECT count(*), ist_store_get('model_store', 'large') FROM model_store;
TRUNCATE model_store;

-- A compaction that ist.memory_limit refuses does not fail its write.
SELECT ist_store_put('model_store', 'limited', pg_temp.draws('wide', 100000, 1));
CREATE TABLE batch AS SELECT pg_temp.draws('wide', 100000, 2)::ist AS s;
SET ist.memory_limit = '1500kB';
SELECT ist_store_add('model_store', 'limited', s) FROM batch;
SELECT left(pg_temp.error_of($$SELECT ist_store_compact('model_store')$$), 5);
RESET ist.memory_limit;
SELECT count(DISTINCT number), ist_store_cardinality('model_store', 'limited') FROM model_store;
TRUNCATE model_store;

-- Ids as from a sequence, in one transaction: neither writes nor reads walk the dead rows.
SELECT count(ist_store_add('model_store', 'serial', i)) FROM generate_series(1, 10000) i;
SELECT ist_store_get('model_store', 'serial') = int8range(1, 10001)::ist, count(*) < 12,
    pg_temp.buffers($$SELECT ist_store_get('model_store', 'serial')$$) < 30
FROM model_store;
TRUNCATE model_store;

-- Many tiny sets in one transaction take no lock each.
SELECT count(ist_store_put('model_store', i::text, ARRAY[i, -i])) FROM generate_series(1, 15000) i;
SELECT count(*), bool_and(ist_store_get('model_store', key)::bigint[] = ARRAY[-key::bigint, key::bigint])
FROM ist_store_keys('model_store') key;

DROP VIEW large_agrees;
DROP TABLE model_store, model, writes, expected, large, before, batch;
