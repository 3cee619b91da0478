-- A store that follows a table stays equal to it, however the table is written to.
\set ECHO none
\i sql/common/helpers.sql
\set ECHO all
\pset format unaligned
\pset tuples_only on
CREATE SCHEMA following;
SET search_path = following, public;
SELECT ist_store_create('s');
CREATE TABLE t (row int UNIQUE, tag text, id bigint, note text, UNIQUE (id, tag));

-- The store's sets, or "differs".
CREATE FUNCTION sets(store regclass DEFAULT 's', source text DEFAULT 'SELECT tag, id FROM t')
RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    expected text;
    found text;
BEGIN
    EXECUTE format($q$SELECT string_agg(key || ids::text, ' ' ORDER BY key COLLATE "C") FROM (
        SELECT key::text, array_agg(id ORDER BY id) FROM (%s) s (key, id)
        WHERE key IS NOT NULL AND id IS NOT NULL GROUP BY 1) s (key, ids)$q$, source) INTO expected;
    SELECT string_agg(key || ist_store_get(store, key)::text, ' ') INTO found FROM ist_store_keys(store) key;
    RETURN CASE WHEN found IS DISTINCT FROM expected THEN format('differs: %s', found) ELSE found END;
END $$;

SELECT ist_store_add('s', 'stale', 1), ist_store_add('s', 'a', 9);
INSERT INTO t VALUES (1, 'a', 1), (2, 'a', 2), (3, 'b', 1), (4, NULL, 4), (5, 'b', NULL);
SELECT ist_store_follow('s', 't', 'tag', 'id');
SELECT sets();
COPY t (row, tag, id) FROM stdin;
6	c	6
7	a	7
\.
UPDATE t SET tag = 'c' WHERE row = 4;
UPDATE t SET id = NULL WHERE row = 2;
DELETE FROM t WHERE row = 6;
SELECT sets();

-- An update of other columns writes nothing. Rows may swap keys, or hand a pair on.
CREATE TABLE counted AS SELECT max(number) FROM s;
UPDATE t SET note = 'x';
SELECT max(number) = (TABLE counted) FROM s;
UPDATE t SET tag = CASE tag WHEN 'a' THEN 'c' ELSE 'a' END WHERE row IN (4, 7);
SELECT sets();
TRUNCATE t;
SELECT sets(), count(*) FROM s;
INSERT INTO t SELECT i, 'a', i FROM generate_series(1, 4) i;
UPDATE t SET id = id - 1;
SELECT sets();

-- One statement gives a pair up and takes it again, through two triggers.
INSERT INTO t VALUES (1, 'b', 0), (11, 'a', 0) ON CONFLICT (row) DO UPDATE SET tag = excluded.tag;
SELECT sets();
MERGE INTO t USING (SELECT * FROM (VALUES (2, 0), (3, 1), (12, 2)) v ORDER BY 1) v (row, id)
    ON t.row = v.row AND t.row < 10
    WHEN MATCHED AND v.id = 0 THEN DELETE
    WHEN MATCHED THEN UPDATE SET id = v.id
    WHEN NOT MATCHED THEN INSERT VALUES (v.row, 'a', v.id);
SELECT sets();
WITH gone AS (DELETE FROM t WHERE id < 2 RETURNING *) INSERT INTO t SELECT * FROM gone WHERE tag = 'a';
SELECT sets();

-- The user's own triggers undo a change before ours has seen it.
CREATE FUNCTION undo() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF TG_OP = 'INSERT' THEN DELETE FROM t WHERE id = NEW.id AND id = 50;
    ELSIF TG_OP = 'TRUNCATE' THEN INSERT INTO t VALUES (1, 'reborn', 1);
    ELSIF OLD.id = 3 THEN INSERT INTO t VALUES (OLD.*);
    END IF;
    RETURN NULL;
END $$;
CREATE TRIGGER a_row AFTER INSERT OR DELETE ON t FOR EACH ROW EXECUTE FUNCTION undo();
CREATE TRIGGER a_table AFTER TRUNCATE ON t EXECUTE FUNCTION undo();
INSERT INTO t VALUES (50, 'a', 50), (51, 'a', 51);
DELETE FROM t WHERE id IN (2, 3);
SELECT sets();
TRUNCATE t;
SELECT sets();
DROP TRIGGER a_row ON t;
DROP TRIGGER a_table ON t;
TRUNCATE t, s;

-- Cascades, a replica's role, rollbacks, and more rows than memory holds.
CREATE TABLE tags (tag text PRIMARY KEY);
INSERT INTO tags VALUES ('a'), ('b'), ('c');
ALTER TABLE t ADD CONSTRAINT known FOREIGN KEY (tag) REFERENCES tags ON UPDATE CASCADE ON DELETE CASCADE;
INSERT INTO t VALUES (1, 'a', 1), (2, 'b', 1), (3, 'c', 1), (4, 'c', 2);
DELETE FROM tags WHERE tag = 'a';
UPDATE tags SET tag = chr(ascii(tag) - 1);
SELECT sets();
ALTER TABLE t DROP CONSTRAINT known;
SET session_replication_role = replica;
INSERT INTO t VALUES (5, 'r', 5), (6, 'r', 6);
UPDATE t SET id = id - 1 WHERE tag = 'r';
DELETE FROM t WHERE tag = 'a';
RESET session_replication_role;
BEGIN;
DELETE FROM t;
ROLLBACK;
SELECT sets();
SET maintenance_work_mem = '1MB';
INSERT INTO t SELECT NULL, i % 7000, i FROM generate_series(100, 9000) i;
UPDATE t SET id = -id WHERE row IS NULL;
SELECT sets() NOT LIKE 'differs%';
DELETE FROM t WHERE row IS NULL;
RESET maintenance_work_mem;

-- Renames, and a second store on the same table.
SELECT ist_store_follow(ist_store_create('by_row'), 't', 'id', 'row');
ALTER TABLE t RENAME tag TO "the ""tag""";
ALTER TABLE t DROP note;
ALTER TABLE t RENAME TO "t'";
ALTER TABLE s RENAME TO "s'";
INSERT INTO "t'" VALUES (7, 'new', 1);
ALTER TABLE "s'" RENAME TO s;
ALTER TABLE "t'" RENAME TO t;
ALTER TABLE t RENAME "the ""tag""" TO tag;
SELECT sets(), sets('by_row', 'SELECT id, row FROM t');
DROP TABLE by_row;
SELECT count(*) FROM pg_trigger WHERE tgrelid = 't'::regclass;

-- What would make the two differ is refused.
CREATE TABLE parted (LIKE t) PARTITION BY RANGE (id);
CREATE TABLE parent (LIKE t);
SELECT left(pg_temp.error_of(statement), 5), statement FROM unnest(ARRAY[
    $$SELECT ist_store_add('s', 'a', 1)$$, $$SELECT ist_store_drop('s', 'a')$$,
    $$SELECT ist_store_follow('s', 't', 'tag', 'id')$$,
    'ALTER TABLE t DROP tag', 'ALTER TABLE t ALTER id TYPE int',
    'ALTER TABLE parted ATTACH PARTITION t DEFAULT', 'ALTER TABLE t INHERIT parent',
    'CREATE TABLE child () INHERITS (t); DELETE FROM t',
    'ALTER TABLE t DROP CONSTRAINT t_id_tag_key; DELETE FROM t',
    'DROP TRIGGER ist_store_1_link ON t; DELETE FROM t']) statement;
SELECT ist_store_unfollow('s'), ist_store_unfollow('s');
DELETE FROM t;
SELECT count(*), ist_store_get('s', 'r') FROM pg_trigger WHERE tgrelid = 't'::regclass;

CREATE TABLE part PARTITION OF parted DEFAULT;
CREATE TABLE child () INHERITS (parent);
CREATE VIEW seen AS TABLE t;
CREATE UNLOGGED TABLE unlogged (tag text, id int PRIMARY KEY);
CREATE TABLE loose (tag text, id int, other int, UNIQUE (tag, id, other), UNIQUE (tag, id) DEFERRABLE);
CREATE UNIQUE INDEX ON loose (tag, id) WHERE other > 0;
CREATE UNIQUE INDEX ON loose (id, lower(tag));
CREATE INDEX ON loose (id);
SELECT pg_temp.error_of(format($$SELECT ist_store_follow('s', %L, 'tag', 'id')$$, source))
FROM unnest('{parted,part,parent,child,seen,unlogged,loose,NULL}'::text[]) source;
SELECT pg_temp.error_of(format($$SELECT ist_store_follow(%s)$$, arguments)) FROM unnest(ARRAY[
    $$'s', 't', 'nothing', 'id'$$, $$'s', 't', 'tag', 'ctid'$$, $$'s', 't', 'id', 'tag'$$,
    $$'s', 's', 'key', 'number'$$, $$'t', 't', 'tag', 'id'$$]) arguments;

-- Keys of other types read as their casts to text do, whatever the writer's settings.
CREATE TYPE mood AS ENUM ('glad');
CREATE DOMAIN small AS smallint;
CREATE TABLE typed (id small PRIMARY KEY, a bool, b char(4), c date, d numeric, e mood, f inet, g timestamptz);
SELECT count(ist_store_follow(ist_store_create('by_' || c), 'typed', c, 'id'))
FROM unnest('{a,b,c,d,e,f,g}'::name[]) c;
SET DateStyle = 'German';
SET TimeZone = 'Etc/GMT+5';
INSERT INTO typed VALUES (-1, true, 'x', '2001-02-03', 1.0, 'glad', '10.0.0.1', '2001-02-03 04:00+00');
SELECT current_setting('DateStyle');
SET DateStyle = 'ISO';
SET TimeZone = 'UTC';
UPDATE typed SET d = 1.00;
SELECT sets(('by_' || c)::regclass, format('SELECT %I, id FROM typed', c)) FROM unnest('{a,b,c,d,e,f,g}'::name[]) c;
DROP TABLE typed;
SELECT ist_store_add('by_a', 'free', 1);

-- The table's writers need INSERT on the store, and only its owner may link the two.
CREATE ROLE regress_store_writer;
GRANT USAGE ON SCHEMA following TO regress_store_writer;
GRANT ALL ON t, by_a TO regress_store_writer;
SELECT ist_store_follow('s', 't', 'tag', 'id');
SET ROLE regress_store_writer;
SELECT pg_temp.error_of(statement) FROM unnest(ARRAY[$$INSERT INTO t VALUES (1, 'a', 1)$$,
    $$SELECT ist_store_follow('by_a', 't', 'tag', 'id')$$, $$SELECT ist_store_unfollow('s')$$]) statement;
RESET ROLE;
GRANT INSERT ON s TO regress_store_writer;
SET ROLE regress_store_writer;
INSERT INTO t VALUES (1, 'a', 1);
TRUNCATE t;
INSERT INTO t VALUES (2, 'b', 2);
RESET ROLE;
SELECT sets();

SET client_min_messages = warning;
DROP SCHEMA following CASCADE;
DROP ROLE regress_store_writer;
