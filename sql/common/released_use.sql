-- What a program written against 1.0 does with the database of upgrade.sql. Arrays are the oracle.
DO $$
DECLARE
    variable ist := '{}';
BEGIN
    ASSERT count(*) = 9 AND bool_and(ist_check(s) AND s::bigint[] = keys AND s = keys::ist
        AND s::text = keys::text AND md5(s::bytea) = sent AND ist_hash(s) = hash
        AND ist_hash_extended(s, 42) = seeded_hash AND place = sorted AND ist_compact(s) = s)
    FROM (SELECT *, rank() OVER (ORDER BY s) AS sorted FROM stored) ranked;
    ASSERT bool_and(s @> keys[i] AND ist_rank(s, keys[i]) = i AND ist_nth(s, i) = keys[i])
    FROM stored CROSS JOIN generate_series(1, cardinality(keys), 1 + cardinality(keys) / 9) i;
    ASSERT bool_and((a.s & b.s)::bigint[] = common AND ist_intersect_count(a.s, b.s) = cardinality(common)
        AND ist_cardinality(a.s | b.s) = cardinality(a.keys) + cardinality(b.keys) - cardinality(common)
        AND (a.s # b.s) = (a.s - b.s) | (b.s - a.s))
    FROM stored a JOIN stored b ON a.name < b.name CROSS JOIN LATERAL (SELECT ARRAY(
        SELECT unnest(a.keys) INTERSECT SELECT unnest(b.keys) ORDER BY 1)) oracle(common);

    PERFORM same_rows('tags_gin', $q$tags && '{5,6}'$q$, $q$model && '{5,6}'$q$);
    PERFORM same_rows('tags_gin', $q$tags @> 12$q$, $q$12 = ANY (model)$q$);
    PERFORM same_rows('tags_gin', $q$tags && int8range(90, 3000)::ist$q$, $q$90 <= ANY (model)$q$);
    PERFORM same_rows('copy_btree', $q$copy < '{3}'$q$, $q$model < '{3}'$q$);
    PERFORM same_rows('hashed_hash', $q$hashed = '{2,4}'$q$, $q$model = '{2,4}'$q$);
    PERFORM same_rows('tags_size', 'ist_cardinality(tags) = 3', 'cardinality(model) = 3');
    PERFORM same_rows('items_pkey', $q$id <@ '{3,9,700}'::ist$q$, 'id IN (3, 9, 700)');
    PERFORM same_rows('items_pkey', $q$id <@ (SELECT s FROM stored WHERE name = 'few')$q$,
        $q$id IN (SELECT unnest(keys) FROM stored WHERE name = 'few')$q$);
    ASSERT ARRAY(SELECT id FROM items WHERE id <@ (SELECT s FROM stored WHERE name = 'few') OR id = 2
                 ORDER BY id DESC LIMIT 5)
        = ARRAY(SELECT id FROM items WHERE id IN (SELECT unnest(keys) FROM stored WHERE name = 'few') OR id = 2
                ORDER BY id DESC LIMIT 5);

    ASSERT bool_and(EXISTS (SELECT FROM parts WHERE parts.s = stored.s)) FROM stored;
    -- Release 1.0 chose the partition by the seeded hash, which is checked above.
    ASSERT bool_and(satisfies_hash_partition('parts'::regclass, 2, 0, s)) FROM parts_0;
    ASSERT bool_and(satisfies_hash_partition('parts'::regclass, 2, 1, s)) FROM parts_1;
    REFRESH MATERIALIZED VIEW every_tag;
    ASSERT tags::bigint[] = ARRAY(SELECT DISTINCT unnest(model) FROM items ORDER BY 1) FROM every_tag;
    ASSERT bool_and(so_far = (SELECT count(DISTINCT k) FROM items i, unnest(model) k WHERE i.id <= r.id))
    FROM running r WHERE id < 30;

    FOR i IN 1..100 LOOP
        variable := variable | i::bigint;
    END LOOP;
    ASSERT variable = int8range(1, 101)::ist;
    INSERT INTO items SELECT id + (SELECT max(id) FROM items), tags - 5, copy - 5, hashed - 5,
        array_remove(model, 5) FROM items WHERE id <= 200;
    ANALYZE items;
END
$$;
