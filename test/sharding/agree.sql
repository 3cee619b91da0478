-- After a recipe of docs/sharding.md: the table "sharded" must answer as plain SQL does on one server.
CREATE TABLE plain AS
SELECT DISTINCT name, hashint8extended(i, 0) % 200000000 AS id
FROM (VALUES ('x', 1, 30000), ('y', 20000, 60000), ('z', 25000, 70000)) sets (name, low, high),
     generate_series(low::bigint, high) i;
DELETE FROM sharded;
INSERT INTO sharded SELECT name, id >> 24, ist_agg(id) FROM plain GROUP BY 1, 2;

CREATE FUNCTION agree(name text, ours text, oracle text) RETURNS text AS $$
DECLARE
    found bigint[];
    expected bigint[];
BEGIN
    EXECUTE ours INTO found;
    EXECUTE format('SELECT ARRAY(%s ORDER BY 1)', oracle) INTO expected;
    ASSERT found = expected AND cardinality(expected) > 0, name || ' differs from plain SQL';
    RETURN 'ok - ' || name || ' over the shards equals plain SQL';
END
$$ LANGUAGE plpgsql;

SET enable_partitionwise_join = on;
SET enable_partitionwise_aggregate = on;

SELECT agree('ist_union_agg',
    'SELECT ist_union_agg(members)::bigint[] FROM sharded',
    'SELECT DISTINCT id FROM plain');
SELECT agree('ist_symdiff_agg',
    'SELECT ist_symdiff_agg(members)::bigint[] FROM sharded',
    'SELECT id FROM plain GROUP BY id HAVING count(*) % 2 = 1');
SELECT agree('ist_union_agg of arrays',
    'SELECT ist_union_agg(members::bigint[]) FROM sharded',
    'SELECT DISTINCT id FROM plain');
SELECT agree('ist_agg',
    'SELECT ist_agg(part)::bigint[] FROM sharded',
    'SELECT DISTINCT id >> 24 FROM plain');
SELECT agree('ist_intersect_agg',
    'SELECT ist_union_agg(common)::bigint[] FROM (SELECT ist_intersect_agg(members) AS common
     FROM sharded GROUP BY part HAVING count(*) = 3) parts',
    'SELECT id FROM plain GROUP BY id HAVING count(*) = 3');
SELECT agree('a join with &',
    $$SELECT ist_union_agg(x.members & y.members)::bigint[]
      FROM sharded x JOIN sharded y USING (part) WHERE x.name = 'x' AND y.name = 'y'$$,
    $$SELECT id FROM plain WHERE name = 'x' INTERSECT SELECT id FROM plain WHERE name = 'y'$$);
SELECT agree('a left join with -',
    $$SELECT ist_union_agg(coalesce(x.members - y.members, x.members))::bigint[] FROM sharded x
      LEFT JOIN sharded y ON y.part = x.part AND y.name = 'y' WHERE x.name = 'x'$$,
    $$SELECT id FROM plain WHERE name = 'x' EXCEPT SELECT id FROM plain WHERE name = 'y'$$);
