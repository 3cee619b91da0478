-- Stores: the functions, their errors, rows edited by hand, privileges and policies.
\set ECHO none
\i sql/common/helpers.sql
\set ECHO all
\pset format unaligned
\pset tuples_only on
CREATE SCHEMA stores;
SET search_path = stores, public;
SELECT ist_store_create('s');

-- Members in every form.
SELECT ist_store_add('s', 'k', 5), ist_store_add('s', 'k', 6::smallint), ist_store_add('s', 'k', 5000000000),
    ist_store_add('s', 'k', '{1,2}'), ist_store_add('s', 'k', ' -7'), ist_store_add('s', 'k', ARRAY[3, 3, 4]),
    ist_store_add('s', 'k', '{{8},{9}}'::bigint[]), ist_store_add('s', 'k', int8range(10, 13)::ist),
    ist_store_add('s', 'k', NULL), ist_store_add('s', 'k', NULL::bigint), ist_store_put('s', 'k', NULL),
    ist_store_add('s', 'k', '{}');
PREPARE untyped AS SELECT ist_store_remove($1, $2, $3);
EXECUTE untyped('s', 'k', '{2,3}');
EXECUTE untyped('s', 'k', '11');
SELECT ist_store_get('s', 'k'), ist_store_cardinality('s', 'k');
SELECT r, ist_store_get('s', 'k', r) FROM unnest('{"[4,9)","(,4]","(10,)",empty,"(,)"}'::int8range[]) r;
SELECT array_agg(i) FROM generate_series(-8, 14) i WHERE ist_store_contains('s', 'k', i);
SELECT ist_store_get('s', 'never'), ist_store_cardinality('s', 'never'), ist_store_contains('s', 'never', 1);
SELECT ist_store_get('s', NULL) IS NULL, ist_store_contains(NULL, 'k', 1) IS NULL;

-- Keys lists the sets that are not empty; what is dropped or emptied leaves no row.
SELECT ist_store_put('s', 'k', '{20,21}'), ist_store_add('s', '', 1), ist_store_add('s', 'gone', 1),
    ist_store_add('s', 'emptied', 1), ist_store_remove('s', 'lost', 1), ist_store_add('s', 'rest', '{1,2}');
SELECT ist_store_drop('s', 'gone'), ist_store_remove('s', 'emptied', 1), ist_store_remove('s', 'rest', 1),
    ist_store_drop('s', 'never');
SELECT key, ist_store_get('s', key) FROM ist_store_keys('s') key;
SELECT ist_store_compact('s');
SELECT key, added FROM s ORDER BY key;

-- Layout 1 is stored data: this table and its rows must open in every release.
CREATE TABLE kept (key text COLLATE "C", number bigint, low bigint, since bigint, seal bigint,
    layout smallint, clears boolean, added ist, removed ist, PRIMARY KEY (key, number, low));
COPY kept FROM stdin;
k	1	-9223372036854775808	1	-5125036247935698767	1	f	{99}	{}
k	2	-9223372036854775808	2	1327315637191568517	1	t	{1,2,3,4}	{}
k	3	-9223372036854775808	3	8065183292566576475	1	f	{}	{2,3}
k	4	-9223372036854775808	4	-8039701148861708240	1	f	{-9,3}	{}
\.
SELECT ist_store_get('kept', 'k');

-- Small writes share a row.
SELECT ist_store_add('s', 'shared', 1);
SELECT ist_store_add('s', 'shared', '{2,3}');
SELECT ist_store_remove('s', 'shared', 2);
SELECT added FROM s WHERE key = 'shared';

-- A statement, and a cursor, see what came before them. A rollback leaves no trace.
BEGIN;
SELECT ist_store_add('s', 'k', 22), ist_store_get('s', 'k');
DECLARE early CURSOR FOR SELECT ist_store_get('s', 'k'), ist_store_contains('s', 'k', 22)
    FROM generate_series(1, 30);
MOVE 20 IN early;
SAVEPOINT a;
SELECT count(ist_store_remove('s', 'k', i)) FROM generate_series(21, 60) i;
SELECT ist_store_get('s', 'k');
FETCH early;
ROLLBACK TO a;
SELECT ist_store_get('s', 'k');
ROLLBACK;
SELECT ist_store_get('s', 'k');

-- What a call keeps from row to row does not outlive a write, or its rollback.
DO $$
BEGIN
    FOR round IN 0..5 LOOP
        BEGIN
            FOR i IN 1..24 LOOP
                IF i = 13 THEN PERFORM ist_store_add('s', 'k', 99); END IF;
                ASSERT ist_store_contains('s', 'k', 99) = (i > 12);
                ASSERT ist_store_get('s', 'k') @> 99 = (i > 12);
                ASSERT ist_store_cardinality('s', 'k') = 2 + (i > 12)::int;
            END LOOP;
            RAISE division_by_zero;
        EXCEPTION WHEN division_by_zero THEN
        END;
    END LOOP;
END $$;

-- A set may have more members than a value can.
SELECT ist_store_add('s', 'all', int8range(NULL, -1)::ist), ist_store_add('s', 'all', int8range(0, 9223372036854775807)::ist),
    ist_store_add('s', 'all', '{-1,9223372036854775807}'), ist_store_remove('s', 'all', 3);
SELECT ist_store_compact('s', 'all');
SELECT ist_store_get('s', 'all', '[-2,5]'), ist_store_contains('s', 'all', 9223372036854775807);
SELECT pg_temp.error_of($$SELECT ist_store_get('s', 'all')$$);
SELECT pg_temp.error_of($$SELECT ist_store_cardinality('s', 'all')$$);
SELECT ist_store_remove('s', 'all', int8range(NULL, -2)::ist), ist_store_remove('s', 'all', int8range(5, NULL)::ist);
SELECT ist_store_get('s', 'all');
-- So may two small writes that would otherwise share a row.
SELECT ist_store_create('runs');
SELECT ist_store_add('runs', 'in', int8range(0, 9223372036854775807)::ist),
    ist_store_remove('runs', 'out', int8range(0, 9223372036854775807)::ist);
SELECT ist_store_add('runs', 'in', -5), ist_store_add('runs', 'out', 1);
SELECT ist_store_remove('runs', 'out', -5);
SELECT ist_store_get('runs', 'in', '[-9,2]'), ist_store_get('runs', 'out');
DROP TABLE runs;

-- Names and keys stay text, through renames too.
SELECT ist_store_create($$stores."a'b""; DROP TABLE s; --"$$)::oid AS odd \gset
CREATE INDEX ON "a'b""; DROP TABLE s; --" (since);
SELECT count(ist_store_add(:odd, $$'); DROP TABLE s; --"\$$, i)) FROM generate_series(1, 20) i;
ALTER TABLE "a'b""; DROP TABLE s; --" RENAME TO "%s $1";
SELECT ist_store_remove(:odd, key, int8range(3, 20)::ist) FROM ist_store_keys(:odd) key;
BEGIN;
ALTER EXTENSION ist SET SCHEMA stores;
SET LOCAL search_path = '';
SELECT stores.ist_store_compact(:odd), stores.ist_store_add(stores.ist_store_create('stores.moved'), 'k', 1);
SELECT key, stores.ist_store_get(:odd, key), stores.ist_store_get('stores.moved', 'k')
FROM stores.ist_store_keys(:odd) key;
ROLLBACK;
SELECT ist_store_create('pg_temp.scratch') IS NOT NULL;
BEGIN READ ONLY;
SELECT ist_store_add('scratch', 'k', 1);
SELECT ist_store_get('scratch', 'k');
SELECT pg_temp.error_of($$SELECT ist_store_add('s', 'k', 1)$$);
COMMIT;

-- Bad calls.
CREATE TABLE plain (key text, members ist);
CREATE VIEW seen AS TABLE s;
CREATE TABLE keyless (LIKE s);
CREATE TABLE wider (LIKE s INCLUDING ALL, note text);
SELECT pg_temp.error_of('SELECT ist_store_' || call) FROM unnest(ARRAY[
    $$add(NULL, 'k', 1)$$, $$add('s', NULL, 1)$$, $$drop('s', NULL)$$, $$compact(NULL)$$,
    $$compact('s', NULL)$$, $$create(NULL)$$, $$add('s', 'k', ARRAY[1, NULL])$$, $$add('s', 'k', '1x')$$,
    $$create('s')$$, $$create('nowhere.s')$$, $$create('a b')$$, $$get(1, 'k')$$,
    $$get('plain', 'k')$$, $$add('plain', 'k', NULL)$$, $$keys('seen')$$, $$compact('s_pkey')$$,
    $$contains('keyless', 'k', 1)$$, $$put('wider', 'k', 1)$$, $$unfollow('plain')$$, $$trigger()$$]) call;
SELECT left(pg_temp.error_of($$SELECT ist_store_add('s', string_agg(md5(i::text), ''), 1)
    FROM generate_series(1, 200) i$$), 5);
ALTER TABLE wider DROP note;
SELECT ist_store_add('wider', 'k', 1);
SELECT ist_store_get('wider', 'k');

-- Rows edited by hand.
SELECT ist_store_put('s', 'big', pg_temp.draws('wide', 30000));
ALTER TABLE s ALTER added DROP NOT NULL;
CREATE FUNCTION pg_temp.after(edit text, call text) RETURNS text LANGUAGE sql AS $$
    SELECT pg_temp.error_of(format('%s; SELECT ist_store_%s; SELECT 1 / 0', edit, call))
$$;
SELECT edit, pg_temp.after(edit, $$get('s', 'big')$$) FROM unnest(ARRAY[
    'UPDATE s SET layout = 2', 'UPDATE s SET number = number + 100', 'UPDATE s SET since = 0',
    'UPDATE s SET low = low + 1', 'UPDATE s SET clears = NOT clears', 'UPDATE s SET seal = seal # 1',
    'UPDATE s SET added = added | 1', 'UPDATE s SET removed = ''{1}''', 'UPDATE s SET added = NULL',
    'DELETE FROM s WHERE low < 0']) edit;
SELECT DISTINCT pg_temp.after('UPDATE s SET layout = 2', call) FROM unnest(ARRAY[$$add('s', 'k', 1)$$,
    $$contains('s', 'k', 1)$$, $$cardinality('s', 'k')$$, $$keys('s')$$, $$compact('s')$$]) call;
SELECT ist_store_get('s', 'big') = pg_temp.draws('wide', 30000)::ist;
TRUNCATE s;

-- Privileges. A writer who may not compact does not.
CREATE ROLE regress_store_user;
GRANT USAGE ON SCHEMA stores TO regress_store_user;
CREATE FUNCTION pg_temp.allowed(privileges text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    calls text;
BEGIN
    EXECUTE format('GRANT %s ON s TO regress_store_user', privileges);
    SET ROLE regress_store_user;
    SELECT string_agg(split_part(call, '(', 1), ' ') INTO calls
    FROM unnest(ARRAY[$q$get('s', 'p')$q$, $q$contains('s', 'p', 1)$q$, $q$cardinality('s', 'p')$q$,
        $q$keys('s')$q$, $q$add('s', 'p', 1)$q$, $q$remove('s', 'p', 1)$q$, $q$put('s', 'p', 1)$q$,
        $q$drop('s', 'p')$q$, $q$compact('s')$q$]) call
    WHERE pg_temp.error_of('SELECT ist_store_' || call) NOT LIKE '42501%';
    RESET ROLE;
    REVOKE ALL ON s FROM regress_store_user;
    RETURN calls;
END $$;
SELECT privileges, pg_temp.allowed(privileges) FROM unnest(ARRAY['UPDATE', 'SELECT', 'SELECT (key)',
    'INSERT', 'INSERT, DELETE', 'SELECT, INSERT, DELETE']) privileges;
GRANT INSERT ON s TO regress_store_user;
SET ROLE regress_store_user;
SELECT count(ist_store_add('s', 'k', i)) FROM generate_series(1, 30) i;
RESET ROLE;
SELECT count(*), ist_store_cardinality('s', 'k') FROM s;
SELECT count(ist_store_add('s', 'k', i)) FROM generate_series(31, 36) i;
SELECT count(*), ist_store_cardinality('s', 'k') FROM s;

-- Policies: "mine" is the user's, "kept" may not be deleted from, "blind" not read, "k" not touched.
GRANT ALL ON s TO regress_store_user;
ALTER TABLE s ENABLE ROW LEVEL SECURITY;
CREATE POLICY reading ON s FOR SELECT USING (key IN ('mine', 'kept'));
CREATE POLICY writing ON s FOR INSERT WITH CHECK (key <> 'k');
CREATE POLICY deleting ON s FOR DELETE USING (key IN ('mine', 'blind'));
SELECT ist_store_add('s', key, 0) FROM unnest('{k,mine,kept,blind}'::text[]) key;
SET ROLE regress_store_user;
SELECT count(ist_store_add('s', key, i)) FROM generate_series(1, 27) i, unnest('{mine,kept,blind}'::text[]) key;
SELECT ist_store_compact('s');
SELECT array_agg(key) FROM ist_store_keys('s') key;
SELECT key, ist_store_cardinality('s', key), ist_store_contains('s', key, 0), ist_store_get('s', key, '[0,2]')
FROM unnest('{k,mine,kept,blind}'::text[]) key;
SELECT pg_temp.error_of('SELECT ist_store_' || call)
FROM unnest(ARRAY[$$add('s', 'k', 1)$$, $$drop('s', 'k')$$, $$drop('s', 'kept')$$, $$put('s', 'blind', 1)$$]) call;
RESET ROLE;
SELECT key, count(*), ist_store_get('s', key) = int8range(0, 28 + 9 * (key = 'k')::int)::ist
FROM s GROUP BY key ORDER BY key;

-- A policy on another column lets a write through, and refuses its compaction.
ALTER POLICY writing ON s WITH CHECK (since = number);
SET ROLE regress_store_user;
SELECT count(ist_store_remove('s', 'mine', i)) FROM generate_series(2, 30) i;
SELECT ist_store_get('s', 'mine');
RESET ROLE;
ALTER POLICY reading ON s USING (since = number);
SET ROLE regress_store_user;
SELECT pg_temp.error_of($$SELECT ist_store_get('s', 'mine')$$);
RESET ROLE;
SELECT ist_store_get('s', 'mine');

-- A trigger on a store may write to it, or refuse compaction.
CREATE FUNCTION echo() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF TG_OP = 'DELETE' THEN RAISE 'no deletes'; END IF;
    IF pg_trigger_depth() = 1 THEN PERFORM ist_store_add('s', NEW.key, -ist_max(NEW.added)); END IF;
    RETURN NEW;
END $$;
CREATE TRIGGER echo BEFORE INSERT OR DELETE ON s FOR EACH ROW EXECUTE FUNCTION echo();
SELECT count(ist_store_add('s', 'echo', i)) FROM generate_series(1, 8) i;
SELECT ist_store_get('s', 'echo');
SELECT pg_temp.error_of($$SELECT ist_store_compact('s', 'echo')$$);

SET client_min_messages = warning;
DROP SCHEMA stores CASCADE;
DROP ROLE regress_store_user;
