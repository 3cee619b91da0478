-- The members of the values in released_1_0.sql. Neither file ever changes.
CREATE TABLE released_keys(name text, keys bigint[]);
INSERT INTO released_keys
SELECT name, array_agg(DISTINCT key ORDER BY key)
FROM generate_series(1::bigint, 40000) i, hashint8extended(i, 0) r, LATERAL (VALUES
    ('one', 1, 7),
    ('ends', 4, ('{-9223372036854775808,-1,0,9223372036854775807}'::bigint[])[i]),
    ('few', 40, r % 1000),
    ('wide', 1300, r),
    ('sparse', 1500, r % 1000000),
    ('dense', 20000, r % 15000),
    ('runs', 40000, i + i / 50 * 30),
    ('changed', 3000, CASE WHEN i % 500 <> 1 THEN i * 200 + r % 100 ELSE 0 END)) v(name, n, key)
WHERE i <= n GROUP BY name
UNION ALL VALUES ('empty', '{}'::bigint[]);
