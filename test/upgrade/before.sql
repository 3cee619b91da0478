-- What scripts/check-upgrade stores in the old cluster: each set beside a plain array of its members.
CREATE TABLE small (id int, members ist, model bigint[]);
INSERT INTO small
SELECT id, model, model
FROM generate_series(1, 2000) id,
     LATERAL (SELECT ARRAY(SELECT DISTINCT (id * k % 97)::bigint
                           FROM generate_series(1, id % 8) k ORDER BY 1)) keys (model);
CREATE INDEX small_btree ON small (members);
CREATE INDEX small_hash ON small USING hash (members);
CREATE INDEX small_gin ON small USING gin (members);

CREATE TABLE parts (members ist) PARTITION BY HASH (members);
CREATE TABLE parts_0 PARTITION OF parts FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE parts_1 PARTITION OF parts FOR VALUES WITH (MODULUS 2, REMAINDER 1);
INSERT INTO parts SELECT members FROM small;

-- Lists, bitmaps and runs, out of line, and then changed in place.
CREATE TABLE large (shape text, members ist, model bigint[]);
INSERT INTO large
SELECT shape, ist_agg(key), array_agg(DISTINCT key ORDER BY key)
FROM generate_series(1::bigint, 100000) i,
     LATERAL (VALUES ('wide', hashint8extended(i, 0)),
                     ('dense', hashint8extended(i, 0) % 100000),
                     ('runs', i + i / 50 * 1000)) keys (shape, key)
GROUP BY shape;
UPDATE large SET members = members - model[1000:1100], model = model[:999] || model[1101:];
CREATE INDEX large_size ON large (ist_cardinality(members));

-- A store with pending changes, which follows a table.
CREATE TABLE pairs (key int, id bigint, PRIMARY KEY (key, id));
INSERT INTO pairs SELECT i % 2, hashint8extended(i, 0) FROM generate_series(1, 30000) i;
DO $$ BEGIN PERFORM ist_store_follow(ist_store_create('store'), 'pairs', 'key', 'id'); END $$;
DELETE FROM pairs WHERE id % 5 = 0;
