-- What the extension declares, and that installing it changes no other query.
CREATE TEMP VIEW members AS
SELECT classid, objid FROM pg_depend
WHERE deptype = 'e' AND refobjid = (SELECT oid FROM pg_extension WHERE extname = 'ist');
CREATE TEMP VIEW functions AS
SELECT p.oid::regprocedure::text AS signature, p.* FROM pg_proc p
    JOIN members ON classid = 'pg_proc'::regclass AND objid = p.oid;

SELECT extrelocatable, trusted
FROM pg_extension JOIN pg_available_extension_versions ON (name, version) = (extname, extversion)
WHERE extname = 'ist';
SELECT count(*) > 100 AS many FROM functions;

-- PostgreSQL itself makes the array types and the operator families.
SELECT pg_describe_object(classid, objid, 0) AS without_comment FROM members
WHERE obj_description(objid, classid::regclass::name) IS NULL
    AND classid <> 'pg_opfamily'::regclass AND objid NOT IN (SELECT typarray FROM pg_type);

-- A store is a table, so its functions are neither immutable nor safe in a parallel worker.
SELECT signature AS wrongly_marked FROM functions
WHERE (proparallel <> 's' AND proname !~ '^ist_store_') OR prosecdef OR proleakproof OR proname !~ '^ist_'
    OR (prokind = 'f' AND prolang <> (SELECT oid FROM pg_language WHERE lanname = 'c'))
    OR (proname ~ '^ist_store_' AND (provolatile = 'i' OR (provolatile = 'v' AND proparallel <> 'u')));
-- Of the others that a user calls, these alone are not immutable, or see NULLs.
SELECT signature, provolatile, proisstrict FROM functions
WHERE (provolatile <> 'i' OR NOT proisstrict) AND prokind = 'f'
    AND proname !~ '^ist_store_' AND 'internal'::regtype <> ALL (proargtypes) ORDER BY 1;
-- Of those that the server calls, only parts of aggregates see NULLs.
SELECT signature AS not_strict FROM functions f
WHERE 'internal'::regtype = ANY (proargtypes) AND NOT proisstrict AND NOT EXISTS (
    SELECT FROM pg_depend JOIN pg_aggregate ON (classid, objid) = ('pg_proc'::regclass, aggfnoid)
    WHERE refobjid = f.oid);
SELECT signature AS too_cheap FROM functions
WHERE prokind = 'f' AND prorettype IN ('ist'::regtype, 'bigint[]'::regtype) AND procost < 20;
SELECT signature AS not_partial_or_reusable FROM functions JOIN pg_aggregate ON aggfnoid = oid
WHERE aggcombinefn = 0 OR aggserialfn = 0 OR aggdeserialfn = 0 OR aggfinalmodify <> 'r';

-- What could capture a query that has no set in it.
SELECT oid::regoperator AS capturing FROM pg_operator JOIN members ON classid = tableoid AND objid = oid
WHERE oprcode = 0 OR 'ist'::regtype NOT IN (oprleft, oprright)
    OR (oprname IN ('@>', '<@', '&&', '=') AND 'bigint[]'::regtype IN (oprleft, oprright));
SELECT castfunc::regproc AS capturing FROM pg_cast JOIN members ON classid = tableoid AND objid = oid
WHERE castcontext = 'i' OR (castsource = 'ist'::regtype AND casttarget IN ('json'::regtype, 'jsonb'::regtype));
SELECT amname, opcdefault, amvalidate(c.oid) FROM pg_opclass c JOIN pg_am a ON a.oid = opcmethod
WHERE opcintype = 'ist'::regtype ORDER BY 1;
DROP VIEW functions, members;

-- Every use of one of our operators' names that works without ist, with its plan.
CREATE TEMP TABLE core(i2 smallint, i4 integer, i8 bigint, a2 smallint[], a4 integer[], a8 bigint[],
    r int8range, m int8multirange, b bytea, j jsonb, t text, v tsvector);
CREATE INDEX ON core USING gin (a2);
CREATE INDEX ON core USING gin (a4);
CREATE INDEX ON core USING gin (a8);
CREATE INDEX ON core (i8);
SET enable_seqscan = off;
SET jit = off;
CREATE FUNCTION pg_temp.plans() RETURNS text[] LANGUAGE plpgsql AS $$
DECLARE
    operands text[] := ARRAY['i2', 'i4', 'i8', 'a2', 'a4', 'a8', 'r', 'm', 'b', 'j', 't', 'v', 'NULL',
        '''{1}''', '''1''', '''[1,2)''', 'ARRAY[1]'];
    op text;
    expression text;
    plan json;
    plans text[] := '{}';
BEGIN
    FOR op, expression IN
        SELECT o, concat_ws(' ', l, o, r)
        FROM unnest(operands) l, unnest('{|,&,-,#,@>,<@,&&,=,<,@@}'::text[]) o, unnest(operands) r
    LOOP
        BEGIN
            EXECUTE format('EXPLAIN (VERBOSE, COSTS OFF, FORMAT JSON) SELECT %s FROM core WHERE %s', expression,
                CASE WHEN op IN ('|', '&', '-', '#') THEN 'i8 = 1' ELSE expression END) INTO plan;
            plans := plans || (expression || (plan #>> '{0,Plan}'));
        EXCEPTION WHEN syntax_error_or_access_rule_violation OR data_exception THEN
            NULL;
        END;
    END LOOP;
    RETURN plans;
END
$$;
CREATE FUNCTION pg_temp.changed_by_ist(OUT many boolean, OUT changed text[]) LANGUAGE plpgsql AS $$
DECLARE
    with_ist text[] := pg_temp.plans();
    without_ist text[];
BEGIN
    DROP EXTENSION ist;
    without_ist := pg_temp.plans();
    CREATE EXTENSION ist;
    many := cardinality(without_ist) > 200;
    changed := ARRAY(SELECT unnest(without_ist) EXCEPT SELECT unnest(with_ist));
END
$$;
BEGIN;
SELECT * FROM pg_temp.changed_by_ist();
EXPLAIN (COSTS OFF) SELECT FROM core WHERE a8 @> '{1}';
SELECT '{1,2}'::smallint[] @> '{1}'::smallint[];
-- The same beside intarray, where the server has it.
DO $$
BEGIN
    IF EXISTS (SELECT FROM pg_available_extensions WHERE name = 'intarray') THEN
        CREATE EXTENSION intarray;
    END IF;
END
$$;
SELECT * FROM pg_temp.changed_by_ist();
SELECT '{1,2}'::ist & ARRAY[2, 3], ist_union(ARRAY[1], ARRAY[2]);
ROLLBACK;

-- In a schema of its own, under an empty search_path, with a plan that calls our functions.
BEGIN;
CREATE SCHEMA elsewhere;
ALTER EXTENSION ist SET SCHEMA elsewhere;
SET LOCAL search_path = '';
INSERT INTO core (i8) SELECT generate_series(1, 1000);
SELECT elsewhere.ist_union('{1}', '{2}'), elsewhere.ist_agg(i8) FROM core
WHERE i8 OPERATOR(elsewhere.<@) (SELECT '{0,5,7}'::elsewhere.ist);
ROLLBACK;
