-- The soak's shared sets, the plain table that mirrors them, and the steps that clients take.
CREATE TABLE sets (id int PRIMARY KEY, slots bigint, stride bigint, s ist);
CREATE TABLE members (id int, k bigint, PRIMARY KEY (id, k));
CREATE SEQUENCE caught_cancels;

-- A set draws its keys from `slots` multiples of `stride`: bitmaps and runs, sparse and wide lists.
INSERT INTO sets
    SELECT row_number() OVER (), slots, stride, '{}'
    FROM unnest('{60, 3000, 40000, 300000}'::bigint[]) slots,
        unnest('{1, 1009, 30000000000007}'::bigint[]) stride;
INSERT INTO members
    SELECT id, (i - slots / 2) * stride FROM sets, generate_series(0, slots - 1) i
    WHERE hashint8(i) > 0;
UPDATE sets SET s = (SELECT ist_agg(k) FROM members WHERE members.id = sets.id);
ANALYZE;

-- Keys with repeats, mostly few: scattered over the whole set, or crowded into one place.
CREATE FUNCTION draw_keys(target int) RETURNS bigint[] LANGUAGE sql AS $$
    WITH batch AS MATERIALIZED (
        SELECT slots, stride, ceil(3000 ^ random())::int AS size, random() < 0.5 AS crowded,
            floor(random() * slots)::bigint AS start
        FROM sets WHERE id = target)
    SELECT array_agg(((start + floor(random() * CASE WHEN crowded THEN size / 3 + 1 ELSE slots END)
        ::bigint) % slots - slots / 2) * stride)
    FROM batch, generate_series(1, size)
$$;

CREATE PROCEDURE change(target int) LANGUAGE plpgsql AS $$
DECLARE
    keys bigint[] := draw_keys(target);
    choice float8 := random();
BEGIN
    -- The update locks the row, and with it the set's part of the plain table.
    IF choice < 0.35 THEN
        UPDATE sets SET s = s | keys WHERE id = target;
        INSERT INTO members SELECT target, unnest(keys) ON CONFLICT DO NOTHING;
    ELSIF choice < 0.7 THEN
        UPDATE sets SET s = s - keys::ist WHERE id = target;
        DELETE FROM members WHERE id = target AND k = ANY (keys);
    ELSIF choice < 0.9 THEN
        UPDATE sets SET s = s # keys WHERE id = target;
        WITH gone AS (DELETE FROM members WHERE id = target AND k = ANY (keys) RETURNING k)
        INSERT INTO members SELECT target, unnest(keys) EXCEPT SELECT target, k FROM gone;
    ELSIF choice < 0.99 THEN
        UPDATE sets SET s = (s | keys[1]) - ist_max(keys::ist) WHERE id = target;
        INSERT INTO members VALUES (target, keys[1]) ON CONFLICT DO NOTHING;
        DELETE FROM members WHERE id = target AND k = (SELECT max(key) FROM unnest(keys) key);
    ELSE
        UPDATE sets SET s = ist_compact(s) WHERE id = target;
    END IF;
END $$;

-- Each comparison is one statement, so the set and the table are seen at the same moment.
CREATE PROCEDURE compare(target int) LANGUAGE plpgsql AS $$
DECLARE
    keys bigint[] := draw_keys(target);
    choice float8 := random();
    other int := 1 + floor(random() * 12);
BEGIN
    IF choice < 0.25 THEN
        ASSERT (SELECT
                bool_and(s @> key = EXISTS (SELECT FROM members WHERE id = target AND k = key))
            FROM sets, unnest(keys[:200]) key WHERE id = target), 'probes differ';
    ELSIF choice < 0.5 THEN
        ASSERT (SELECT ist_intersect(keys, s)
            = ARRAY(SELECT k FROM members WHERE id = target AND k = ANY (keys) ORDER BY k)
            FROM sets WHERE id = target), 'a batch differs';
    ELSIF choice < 0.65 THEN
        ASSERT (SELECT ist_page(s, 100, ist_rank(s, keys[1]))
            = ARRAY(SELECT k FROM members WHERE id = target AND k > keys[1] ORDER BY k LIMIT 100)
            FROM sets WHERE id = target), 'a page differs';
    ELSIF choice < 0.9 THEN
        ASSERT (SELECT a.s # b.s = ist_symdiff(a.s::bigint[] || a.s::bigint[], b.s::bigint[])::ist
            FROM sets a, sets b WHERE a.id = target AND b.id = other), 'sets and arrays differ';
    ELSIF choice < 0.99 THEN
        ASSERT (SELECT ist_check(s) AND s::text::ist = s AND s::bytea::ist = s
            FROM sets WHERE id = target), 'a round trip differs';
    ELSE
        ASSERT (SELECT s::bigint[] = ARRAY(SELECT k FROM members WHERE id = target ORDER BY k)
            FROM sets WHERE id = target), 'the members differ';
    END IF;
END $$;

-- pgbench hangs up on an error. Catching cancels keeps backends alive through many of them.
CREATE PROCEDURE step() LANGUAGE plpgsql AS $$
DECLARE
    target int := 1 + floor(random() * 12);
BEGIN
    IF random() < 0.5 THEN
        CALL change(target);
    ELSE
        CALL compare(target);
    END IF;
EXCEPTION WHEN query_canceled THEN
    PERFORM nextval('caught_cancels');
END $$;
