-- What docs/sharding.md says of where postgres_fdw does the work.
\ir plans.sql
SET enable_partitionwise_join = on;
SET enable_partitionwise_aggregate = on;

SELECT plan_has(aggregate || ' by part runs on both shards',
    format('SELECT %s FROM sharded GROUP BY part', aggregate),
    format('Remote SQL: SELECT .*%s\(.* GROUP BY', split_part(aggregate, '(', 1)), 2)
FROM unnest(ARRAY['ist_union_agg(members)', 'ist_intersect_agg(members)',
                  'ist_symdiff_agg(members)', 'ist_agg(ist_min(members))']) aggregate;

SELECT plan_has(operator || ' in a grouped join runs on both shards',
    format($$SELECT sum(size) FROM (SELECT sum(ist_cardinality(b.members %s m.members)) AS size
             FROM sharded b JOIN sharded m USING (part)
             WHERE b.name = 'buyers' AND m.name = 'mobile' GROUP BY b.part) parts$$, operator),
    format('Remote SQL: SELECT .*ist_cardinality.*OPERATOR\(public\.[%s]\).* JOIN .* GROUP BY', operator), 2)
FROM unnest('{|,&,-,#}'::text[]) operator;

SELECT plan_has('a join that is not grouped sends both sets',
    $$SELECT b.members & m.members FROM sharded b JOIN sharded m USING (part)
      WHERE b.name = 'buyers' AND m.name = 'mobile'$$,
    'Remote SQL: SELECT r\d+\.members, r\d+\.members FROM', 2);
SELECT plan_has('an aggregate that is not grouped runs on no shard',
    'SELECT ist_union_agg(members) FROM sharded', 'Remote SQL: .*ist_union_agg', 0);
SELECT plan_has('a filter runs on both shards',
    $$SELECT name FROM sharded WHERE members && '{42}'$$, 'Remote SQL: .*OPERATOR\(public\.&&\)', 2);
SELECT plan_has('a probe of one part asks one shard',
    'SELECT name FROM sharded WHERE part = 0 AND members @> 42', 'Remote SQL: .*OPERATOR\(public\.@>\)', 1);
SELECT plan_has('an update runs on its shard',
    $$UPDATE sharded SET members = members | 7 WHERE name = 'buyers' AND part = 0$$,
    'Remote SQL: UPDATE .*OPERATOR\(public\.\|\)', 1);

SELECT plan_has('a facet count over stores runs on both shards', 'TABLE on_sale',
    'Remote SQL: SELECT .*sum\(public\.ist_intersect_count.* JOIN .* GROUP BY', 2);

INSERT INTO product_tag SELECT i % 5, hashint8extended(i / 3, 0) FROM generate_series(1, 6000) i;
INSERT INTO product_tag SELECT 'sale', hashint8extended(i, 0) FROM generate_series(1, 2000, 2) i;
UPDATE product_tag SET tag = 'moved' WHERE tag = '1' AND product % 2 = 0;
DELETE FROM product_tag WHERE product % 7 = 0;
DO $$
BEGIN
    ASSERT count(*) = 8 AND bool_and(ours.ids IS NOT DISTINCT FROM plain.ids)
    FROM (SELECT tag, ist_union_agg(products)::bigint[] AS ids FROM tag_set GROUP BY tag) ours
    FULL JOIN (SELECT tag, array_agg(product ORDER BY product) AS ids FROM product_tag GROUP BY tag) plain
        USING (tag);
    ASSERT count(*) = 8 AND bool_and(products IS NOT DISTINCT FROM size)
    FROM on_sale FULL JOIN (
        SELECT t.tag, count(*) AS size FROM product_tag t JOIN product_tag s USING (product)
        WHERE s.tag = 'sale' GROUP BY t.tag) plain USING (tag);
END $$;
SELECT 'ok - the stores on the shards equal their tables';
