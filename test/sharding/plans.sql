-- For fdw_plans.sql and citus_plans.sql: a query's plan must match a pattern so many times.
CREATE FUNCTION plan_has(name text, query text, pattern text, times int) RETURNS text AS $$
DECLARE
    line text;
    plan text := '';
BEGIN
    FOR line IN EXECUTE 'EXPLAIN (VERBOSE, COSTS OFF) ' || query LOOP
        plan := plan || line || E'\n';
    END LOOP;
    ASSERT regexp_count(plan, pattern, 1, 'n') = times, format(E'not so that %s:\n%s', name, plan);
    RETURN 'ok - ' || name;
END
$$ LANGUAGE plpgsql;
