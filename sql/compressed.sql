-- ist expands compressed arguments itself. It must read what the server's compressors write.
CREATE TEMPORARY TABLE plain (shape text, keys bigint[]);
INSERT INTO plain
    SELECT shape, array_agg(CASE shape
        WHEN 'ascending' THEN i
        WHEN 'small' THEN hashint8(i) & 65535
        WHEN 'constant' THEN 0
        WHEN 'periodic' THEN hashint8extended(i % 300, 0)
        WHEN 'repeats' THEN hashint8extended(i / 5, 0)
        ELSE CASE WHEN i % 1000 < 100 THEN hashint8extended(i, 0) ELSE -1 END END)
    FROM unnest('{ascending,small,constant,periodic,repeats,patches}'::text[]) shape,
        unnest('{900,70000}'::bigint[]) n, generate_series(1, n) i
    GROUP BY shape, n;
CREATE TEMPORARY TABLE packed (method text, shape text, keys bigint[], list text);
DO $$
DECLARE
    method text;
BEGIN
    FOREACH method IN ARRAY '{pglz,lz4}'::text[] LOOP
        -- Not every server has LZ4.
        PERFORM set_config(name, method, true) FROM pg_settings
        WHERE name = 'default_toast_compression' AND method = ANY (enumvals);
        INSERT INTO packed SELECT method, shape, keys || 1::bigint, keys::text FROM plain;
    END LOOP;
END $$;

SELECT method, count(*), count(pg_column_compression(keys)) AS compressed,
    count(pg_column_compression(list)) > 6 AS most_lists_too,
    bool_and(ist_union(keys, '{}'::bigint[]) = members) AS members,
    bool_and(ist_contains_each(thirds::ist, keys) = answers) AS positions,
    bool_and(ist_union(list, '{1}') = members) AS lists
FROM packed, LATERAL (
    SELECT array_agg(DISTINCT k) AS members, array_agg(k % 3 = 0 ORDER BY i) AS answers,
        coalesce(array_agg(k) FILTER (WHERE k % 3 = 0), '{}') AS thirds
    FROM unnest(keys) WITH ORDINALITY u (k, i)) oracle
GROUP BY method ORDER BY method;
