-- The two promises: a database at 1.0 works under this library before and after the update.
\set original :DBNAME
CREATE ROLE regress_ist_owner;
CREATE DATABASE regress_ist_upgrade OWNER regress_ist_owner TEMPLATE template0;
\connect regress_ist_upgrade
SET jit = off;

\set script `cat ist--1.0.sql`
SELECT md5(:'script') AS released_script;

SET ROLE regress_ist_owner;
CREATE EXTENSION ist VERSION '1.0';
RESET ROLE;

-- Every object of the extension, with all that defines it.
CREATE FUNCTION catalog(OUT object text, OUT contract text, OUT rest text) RETURNS SETOF record
LANGUAGE sql AS $$
    WITH members AS (
        SELECT classid, objid FROM pg_depend
        WHERE deptype = 'e' AND refobjid = (SELECT oid FROM pg_extension WHERE extname = 'ist'))
    SELECT pg_describe_object(classid, objid, 0), CASE classid
        WHEN 'pg_proc'::regclass THEN (
            SELECT (pg_get_function_arguments(oid), pg_get_function_result(oid), prokind, provolatile,
                proisstrict, proparallel)::text FROM pg_proc WHERE oid = objid)
        WHEN 'pg_operator'::regclass THEN (
            SELECT (oprcode::regprocedure, oprresult::regtype)::text FROM pg_operator WHERE oid = objid)
        WHEN 'pg_cast'::regclass THEN (
            SELECT (castcontext, castfunc::regprocedure)::text FROM pg_cast WHERE oid = objid)
        WHEN 'pg_type'::regclass THEN (
            SELECT (typinput, typoutput, typreceive, typsend, typalign, typcategory, typispreferred)::text
            FROM pg_type WHERE oid = objid) END,
        concat(obj_description(objid, classid::regclass::name),
            (SELECT (prosrc, probin, procost, prorows, prosupport, proowner = 'regress_ist_owner'::regrole, proacl)
             FROM pg_proc WHERE (tableoid, oid) = (classid, objid)),
            (SELECT to_jsonb(a) - '{aggtranstype,aggmtranstype}'::text[]
             FROM pg_aggregate a WHERE (classid, objid) = ('pg_proc'::regclass, aggfnoid)),
            (SELECT (oprcom::regoperator, oprnegate::regoperator, oprrest, oprjoin, oprcanhash, oprcanmerge)
             FROM pg_operator WHERE (tableoid, oid) = (classid, objid)),
            (SELECT (typstorage, typanalyze, typowner = 'regress_ist_owner'::regrole, typacl)
             FROM pg_type WHERE (tableoid, oid) = (classid, objid)))
    FROM members
    UNION ALL
    SELECT pg_describe_object(tableoid, oid, 0), NULL, NULL FROM pg_amop WHERE amopfamily IN (SELECT objid FROM members)
    UNION ALL
    SELECT pg_describe_object(tableoid, oid, 0), NULL, NULL FROM pg_amproc WHERE amprocfamily IN (SELECT objid FROM members)
$$;
CREATE TABLE catalog_1_0 AS SELECT * FROM catalog();

-- Each function and operator of 1.0, with every mixture of untyped arguments, those that its
-- overloads take, and the types of integer literals. An untyped argument is written ?.
CREATE TABLE calls AS
WITH RECURSIVE signatures(name, is_operator, types) AS (
    SELECT proname, false, proargtypes[:n - 1]::regtype[]
    FROM pg_proc, generate_series(pronargs - pronargdefaults, pronargs, 1) n
    WHERE pronamespace = 'public'::regnamespace AND proname ~ '^ist_' AND 'internal'::regtype <> ALL (proargtypes)
    UNION ALL
    SELECT oprname, true, ARRAY[oprleft, oprright]::regtype[] FROM pg_operator
    WHERE oprnamespace = 'public'::regnamespace),
choices AS (
    SELECT DISTINCT name, is_operator, cardinality(types) AS arity, position, argument
    FROM signatures, unnest(types) WITH ORDINALITY t(type, position),
        unnest(ARRAY['?', 'NULL::' || type, 'NULL::' || replace(type::text, 'bigint', 'integer')]) argument),
mixtures(name, is_operator, arity, arguments) AS (
    SELECT DISTINCT name, is_operator, arity, '{}'::text[] FROM choices
    UNION ALL
    SELECT name, is_operator, arity, arguments || argument
    FROM mixtures JOIN choices USING (name, is_operator, arity) WHERE position = cardinality(arguments) + 1)
SELECT CASE WHEN is_operator THEN array_to_string(arguments, ' ' || name || ' ')
            ELSE format('%s(%s)', name, array_to_string(arguments, ', ')) END AS call
FROM mixtures WHERE cardinality(arguments) = arity;

-- The type of the result with literals, and that of each parameter. NULL if it does not resolve.
CREATE FUNCTION resolution(call text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    result regtype;
    parameters regtype[];
BEGIN
    EXECUTE format('SELECT pg_typeof((SELECT %s LIMIT 0))', replace(call, '?', 'NULL')) INTO result;
    FOR n IN 1..4 LOOP
        call := regexp_replace(call, '\?', '$' || n);
    END LOOP;
    EXECUTE 'PREPARE resolving AS SELECT ' || call;
    SELECT parameter_types INTO parameters FROM pg_prepared_statements WHERE name = 'resolving';
    DEALLOCATE resolving;
    RETURN format('%s from %s', result, parameters);
EXCEPTION WHEN undefined_function OR ambiguous_function THEN
    RETURN NULL;
END
$$;
CREATE TABLE resolved AS SELECT call, types FROM calls, resolution(call) types WHERE types IS NOT NULL;
SELECT count(*) FROM resolved;
SELECT * FROM resolved WHERE call IN ('ist_union(?, ?)', 'ist_jaccard(?, ?)', 'NULL::ist | ?', 'ist_page(?, ?)')
ORDER BY call COLLATE "C";

-- The stored bytes go in as they are.
\set ECHO none
\i sql/common/released_keys.sql
\i sql/common/released_1_0.sql
\set ECHO all
CREATE TYPE raw;
SET client_min_messages = warning;
CREATE FUNCTION raw_in(cstring) RETURNS raw LANGUAGE internal IMMUTABLE STRICT AS 'byteain';
CREATE FUNCTION raw_out(raw) RETURNS cstring LANGUAGE internal IMMUTABLE STRICT AS 'byteaout';
CREATE TYPE raw (INPUT = raw_in, OUTPUT = raw_out, LIKE = bytea);
CREATE CAST (raw AS ist) WITHOUT FUNCTION;
CREATE TABLE stored AS SELECT name, hash, seeded_hash, place, sent, keys,
    decode(bytes, 'base64')::text::raw::ist AS s FROM released JOIN released_keys USING (name);
DROP CAST (raw AS ist);

CREATE TABLE items(id bigint PRIMARY KEY, tags ist NOT NULL DEFAULT '{}', copy ist, hashed ist, model bigint[]);
INSERT INTO items SELECT id, model, model, model, model FROM generate_series(1, 1000) id,
    LATERAL (SELECT ARRAY(SELECT DISTINCT id * k % 97::bigint FROM generate_series(1, id % 8) k ORDER BY 1)) m(model);
CREATE INDEX tags_gin ON items USING gin (tags);
CREATE INDEX copy_btree ON items (copy);
CREATE INDEX hashed_hash ON items USING hash (hashed);
CREATE INDEX tags_size ON items (ist_cardinality(tags));
CREATE TABLE parts(s ist) PARTITION BY HASH (s);
CREATE TABLE parts_0 PARTITION OF parts FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE parts_1 PARTITION OF parts FOR VALUES WITH (MODULUS 2, REMAINDER 1);
INSERT INTO parts SELECT s FROM stored UNION ALL SELECT tags FROM items;
CREATE VIEW running AS SELECT id, ist_cardinality(ist_union_agg(tags) OVER (ORDER BY id)) AS so_far FROM items;
CREATE MATERIALIZED VIEW every_tag AS SELECT ist_union_agg(tags) AS tags FROM items;
ANALYZE items, stored;

CREATE FUNCTION same_rows(index text, condition text, oracle text) RETURNS void LANGUAGE plpgsql
SET enable_seqscan = off AS $$
DECLARE
    query text := 'SELECT array_agg(id ORDER BY id + 0) FROM items WHERE ';
    plan text;
    same boolean;
BEGIN
    EXECUTE 'EXPLAIN (FORMAT json) ' || query || condition INTO plan;
    ASSERT strpos(plan, index) > 0, format('%s is not used: %s', index, plan);
    EXECUTE format('SELECT (%1$s %2$s) = (%1$s %3$s)', query, condition, oracle) INTO same;
    ASSERT same, condition;
END
$$;

\set ECHO none
\i sql/common/released_use.sql
\set ECHO all
SET ROLE regress_ist_owner;
ALTER EXTENSION ist UPDATE;
RESET ROLE;
SELECT extversion, extowner::regrole FROM pg_extension WHERE extname = 'ist';
\set ECHO none
\i sql/common/released_use.sql
\set ECHO all

SELECT call, types, resolution(call) AS now FROM resolved WHERE resolution(call) IS DISTINCT FROM types;
SELECT object AS changed_or_gone FROM (SELECT object, contract FROM catalog_1_0
    EXCEPT SELECT object, contract FROM catalog()) lost;

-- The updated catalog is a fresh one's, whoever installs that.
CREATE TABLE updated AS SELECT * FROM catalog();
CREATE VIEW differences AS
    (TABLE updated EXCEPT ALL SELECT * FROM catalog()) UNION ALL (SELECT * FROM catalog() EXCEPT ALL TABLE updated);
SELECT count(*) > (SELECT count(*) FROM catalog_1_0) AS has_grown FROM updated;
DROP EXTENSION ist CASCADE;
SET ROLE regress_ist_owner;
CREATE EXTENSION ist;
RESET ROLE;
SELECT object FROM differences;
DROP EXTENSION ist;
CREATE EXTENSION ist;
SELECT object FROM differences;

\connect :original
DROP DATABASE regress_ist_upgrade;
DROP ROLE regress_ist_owner;
