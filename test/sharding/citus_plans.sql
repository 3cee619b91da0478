-- What docs/sharding.md says of where Citus does the work. A plan shows one of the shards' queries.
\ir plans.sql

SELECT plan_has(aggregate || ' by part runs on the workers',
    format('SELECT %s FROM sharded GROUP BY part', aggregate),
    format('Query: SELECT (public\.)?%s\(.* GROUP BY', split_part(aggregate, '(', 1)), 1)
FROM unnest(ARRAY['ist_union_agg(members)', 'ist_intersect_agg(members)',
                  'ist_symdiff_agg(members)', 'ist_agg(ist_min(members))']) aggregate;

SELECT plan_has('a join on the part is counted on the workers',
    $$SELECT sum(ist_intersect_count(b.members, m.members)) FROM sharded b JOIN sharded m USING (part)
      WHERE b.name = 'buyers' AND m.name = 'mobile'$$,
    'Query: SELECT sum\((public\.)?ist_intersect_count', 1);

SELECT plan_has('the inner of two aggregates runs on the workers',
    'SELECT ist_union_agg(members) FROM (SELECT ist_union_agg(members) AS members FROM sharded GROUP BY part) parts',
    'Query: .*ist_union_agg.* GROUP BY', 1);

-- Only a Citus with this setting moves an aggregate's internal state between servers.
SELECT plan_has(aggregate || ' over all parts starts on the workers if Citus can do so',
    format('SELECT %s FROM sharded', aggregate), 'Query: .*worker_(binary_)?partial_agg',
    (current_setting('citus.allow_aggregate_worker_combine_on_internal_types', true) IS NOT NULL)::int)
FROM unnest(ARRAY['ist_union_agg(members)', 'ist_intersect_agg(members)',
                  'ist_symdiff_agg(members)', 'ist_agg(part)']) aggregate;
