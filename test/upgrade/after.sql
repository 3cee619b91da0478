-- What must hold in the new cluster of all that before.sql stored.
SET enable_seqscan = off;

CREATE FUNCTION pg_temp.check_index(index_name text, condition text, oracle text) RETURNS void AS $$
DECLARE
    query text := 'SELECT array_agg(id ORDER BY id) FROM small WHERE ';
    plan text;
    found int[];
    expected int[];
BEGIN
    EXECUTE 'EXPLAIN (FORMAT json) ' || query || condition INTO plan;
    ASSERT strpos(plan, index_name) > 0, format('%s is not used: %s', index_name, plan);
    EXECUTE query || condition INTO found;
    EXECUTE query || oracle INTO expected;
    ASSERT found = expected, format('%s gives the wrong rows', index_name);
END
$$ LANGUAGE plpgsql;

DO $$
BEGIN
    ASSERT count(*) = 2000 AND bool_and(members::bigint[] = model) FROM small;
    ASSERT count(*) = 3 AND bool_and(ist_check(members) AND members::bigint[] = model) FROM large;
    ASSERT bool_and(members @> model[50000] AND ist_rank(members, model[50000]) = 50000) FROM large;
    ASSERT count(*) = 1 FROM large WHERE ist_cardinality(members) = 99899 AND shape = 'runs';

    PERFORM pg_temp.check_index('small_gin', $q$members && '{5,6}'$q$, $q$model && '{5,6}'$q$);
    PERFORM pg_temp.check_index('small_btree', $q$members < '{3}'$q$, $q$model < '{3}'$q$);
    DROP INDEX small_gin, small_btree;
    PERFORM pg_temp.check_index('small_hash', $q$members = '{2,4}'$q$, $q$model = '{2,4}'$q$);

    -- The new server must hash each set to the partition that the old one chose.
    ASSERT bool_and(satisfies_hash_partition('parts'::regclass, 2, 0, members)) FROM parts_0;
    ASSERT bool_and(satisfies_hash_partition('parts'::regclass, 2, 1, members)) FROM parts_1;
END
$$;

-- The store still follows, and new writes come after the old.
INSERT INTO pairs SELECT i % 2, hashint8extended(i, 0) FROM generate_series(1, 1000) i ON CONFLICT DO NOTHING;
DELETE FROM pairs WHERE id % 7 = 0;
DO $$
BEGIN
    ASSERT count(*) = 2 AND bool_and(ist_store_get('store', key::text)::bigint[] = ids)
    FROM (SELECT key, array_agg(id ORDER BY id) AS ids FROM pairs GROUP BY key) sets;
END
$$;
