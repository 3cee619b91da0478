-- What an update costs when 10 million ids below 10^10 are one value, and one row a key range.
-- Run it with: scripts/with-cluster -c max_wal_size=10GB psql -Xq -f examples/write_cost.sql
CREATE TABLE whole (part bigint PRIMARY KEY, members ist NOT NULL DEFAULT '{}');
CREATE TABLE ranges (part bigint PRIMARY KEY, members ist NOT NULL DEFAULT '{}');

INSERT INTO whole
SELECT 0, ist_agg(abs(hashint8extended(i, 0) % 10000000000)) FROM generate_series(1, 10000000) i;
INSERT INTO ranges
SELECT part, ist_slice(members, int8range(part << 24, (part + 1) << 24))
FROM (SELECT members FROM whole) one, generate_series(0, 10000000000 >> 24) part;

-- The medians of five updates, each adding `ids` new ids that lie within `spread` of each other.
CREATE FUNCTION cost(layout text, ids int, spread bigint, OUT ms numeric, OUT wal_kb numeric) AS $$
DECLARE
    times numeric[];
    bytes numeric[];
    batch bigint[];
    started timestamptz;
    wal pg_lsn;
BEGIN
    FOR round IN 1..5 LOOP
        batch := ARRAY(SELECT (random() * spread)::bigint FROM generate_series(1, ids));
        started := clock_timestamp();
        wal := pg_current_wal_insert_lsn();
        EXECUTE format(
            'UPDATE %I t SET members = members | added FROM (SELECT id >> $2 AS part,
             ist_agg(id) AS added FROM unnest($1) id GROUP BY 1) b WHERE t.part = b.part', layout)
        USING batch, CASE layout WHEN 'whole' THEN 63 ELSE 24 END;
        times := times || 1000 * extract(epoch FROM clock_timestamp() - started);
        bytes := bytes || (pg_current_wal_insert_lsn() - wal);
    END LOOP;
    SELECT round(percentile_disc(0.5) WITHIN GROUP (ORDER BY t), 2),
           round(percentile_disc(0.5) WITHIN GROUP (ORDER BY b) / 1000)
    INTO ms, wal_kb FROM unnest(times, bytes) samples (t, b);
END
$$ LANGUAGE plpgsql;

ANALYZE ranges;

SELECT count(*) AS range_rows, sum(pg_column_size(members)) AS range_bytes,
       (SELECT pg_column_size(members) FROM whole) AS whole_bytes
FROM ranges;

SELECT ids, spread, layout, ms, wal_kb
FROM (VALUES (1, 10000000000), (1000, 10000000), (1000, 10000000000)) batches (ids, spread),
     unnest(ARRAY['whole', 'ranges']) layout, cost(layout, ids, spread);
