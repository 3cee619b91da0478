\echo Use "ALTER EXTENSION ist UPDATE TO '1.1'" to load this file. \quit

-- The rules at the top of ist--1.0.sql hold here too. Every call that resolves in 1.0, with untyped
-- arguments too, must resolve to the same types after this script.

-- ---- The size of a union ----

CREATE FUNCTION ist_union_count_agg_step(internal, ist) RETURNS internal
    AS 'MODULE_PATHNAME', 'istsql_union_count_agg_step' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 20;
COMMENT ON FUNCTION ist_union_count_agg_step(internal, ist) IS 'aggregate step: takes a set';

CREATE FUNCTION ist_union_count_agg_unstep(internal, ist) RETURNS internal
    AS 'MODULE_PATHNAME', 'istsql_union_count_agg_unstep'
    LANGUAGE C IMMUTABLE PARALLEL SAFE COST 20;
COMMENT ON FUNCTION ist_union_count_agg_unstep(internal, ist) IS
    'aggregate step: a set leaves the frame';

CREATE FUNCTION ist_union_count_agg_final(internal) RETURNS bigint
    AS 'MODULE_PATHNAME', 'istsql_union_count_agg_final' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 20;
COMMENT ON FUNCTION ist_union_count_agg_final(internal) IS 'the size of the union; 0 for no input';

CREATE AGGREGATE ist_union_count_agg(ist) (
    SFUNC = ist_union_count_agg_step, STYPE = internal, SSPACE = 256,
    FINALFUNC = ist_union_count_agg_final, COMBINEFUNC = ist_agg_combine,
    SERIALFUNC = ist_agg_serialize, DESERIALFUNC = ist_agg_deserialize, PARALLEL = SAFE,
    MSFUNC = ist_union_count_agg_step, MINVFUNC = ist_union_count_agg_unstep, MSTYPE = internal,
    MFINALFUNC = ist_union_count_agg_final);
COMMENT ON AGGREGATE ist_union_count_agg(ist) IS 'counts the keys in any input';

-- ---- Counts and tests on arrays ----
-- These have names of their own: as overloads they would make untyped calls of 1.0 ambiguous.

CREATE FUNCTION ist_array_union_count(bigint[], bigint[]) RETURNS bigint
    AS 'MODULE_PATHNAME', 'istsql_array_union_count'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 20;
COMMENT ON FUNCTION ist_array_union_count(bigint[], bigint[]) IS 'counts the keys in either';

CREATE FUNCTION ist_array_intersect_count(bigint[], bigint[]) RETURNS bigint
    AS 'MODULE_PATHNAME', 'istsql_array_intersect_count'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 20;
COMMENT ON FUNCTION ist_array_intersect_count(bigint[], bigint[]) IS 'counts the keys in both';

CREATE FUNCTION ist_array_except_count(bigint[], bigint[]) RETURNS bigint
    AS 'MODULE_PATHNAME', 'istsql_array_except_count'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 20;
COMMENT ON FUNCTION ist_array_except_count(bigint[], bigint[]) IS
    'counts the keys in the first alone';

CREATE FUNCTION ist_array_symdiff_count(bigint[], bigint[]) RETURNS bigint
    AS 'MODULE_PATHNAME', 'istsql_array_symdiff_count'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 20;
COMMENT ON FUNCTION ist_array_symdiff_count(bigint[], bigint[]) IS 'counts the keys in exactly one';

CREATE FUNCTION ist_array_jaccard(bigint[], bigint[]) RETURNS double precision
    AS 'MODULE_PATHNAME', 'istsql_array_jaccard' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 20;
COMMENT ON FUNCTION ist_array_jaccard(bigint[], bigint[]) IS
    'Jaccard similarity; 1 for two empty arrays';

CREATE FUNCTION ist_array_overlaps(bigint[], bigint[]) RETURNS boolean
    AS 'MODULE_PATHNAME', 'istsql_array_overlaps' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 20;
COMMENT ON FUNCTION ist_array_overlaps(bigint[], bigint[]) IS 'whether the arrays share an element';

CREATE FUNCTION ist_array_contains(bigint[], bigint[]) RETURNS boolean
    AS 'MODULE_PATHNAME', 'istsql_array_contains' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 20;
COMMENT ON FUNCTION ist_array_contains(bigint[], bigint[]) IS
    'whether every element of the second is in the first';

-- ---- Many sets ----
-- A VARIADIC parameter takes at least one argument, so no call with two matches these. The text
-- forms settle calls whose first operand is untyped, and give bigint[].

CREATE FUNCTION ist_union(ist, "any", VARIADIC "any") RETURNS ist
    AS 'MODULE_PATHNAME', 'istsql_union_many' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION ist_union(ist, "any", VARIADIC "any") IS 'the keys in any operand';

CREATE FUNCTION ist_union(bigint[], "any", VARIADIC "any") RETURNS bigint[]
    AS 'MODULE_PATHNAME', 'istsql_union_many' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION ist_union(bigint[], "any", VARIADIC "any") IS
    'the keys in any operand, ascending';

CREATE FUNCTION ist_union(text, "any", VARIADIC "any") RETURNS bigint[]
    AS 'MODULE_PATHNAME', 'istsql_union_many' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION ist_union(text, "any", VARIADIC "any") IS 'the keys in any operand, ascending';

CREATE FUNCTION ist_intersect(ist, "any", VARIADIC "any") RETURNS ist
    AS 'MODULE_PATHNAME', 'istsql_intersect_many'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION ist_intersect(ist, "any", VARIADIC "any") IS 'the keys in every operand';

CREATE FUNCTION ist_intersect(bigint[], "any", VARIADIC "any") RETURNS bigint[]
    AS 'MODULE_PATHNAME', 'istsql_intersect_many'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION ist_intersect(bigint[], "any", VARIADIC "any") IS
    'the keys in every operand, ascending';

CREATE FUNCTION ist_intersect(text, "any", VARIADIC "any") RETURNS bigint[]
    AS 'MODULE_PATHNAME', 'istsql_intersect_many'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION ist_intersect(text, "any", VARIADIC "any") IS
    'the keys in every operand, ascending';

CREATE FUNCTION ist_merge(VARIADIC ist[]) RETURNS ist
    AS 'MODULE_PATHNAME', 'istsql_merge' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 100;
COMMENT ON FUNCTION ist_merge(VARIADIC ist[]) IS 'the union, skipping NULLs; never NULL';

CREATE FUNCTION ist_at_least(k integer, ist[]) RETURNS ist
    AS 'MODULE_PATHNAME', 'istsql_at_least' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 200;
COMMENT ON FUNCTION ist_at_least(integer, ist[]) IS 'the members of at least k of the sets';

CREATE FUNCTION ist_exactly(k integer, ist[]) RETURNS ist
    AS 'MODULE_PATHNAME', 'istsql_exactly' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 200;
COMMENT ON FUNCTION ist_exactly(integer, ist[]) IS 'the members of exactly k of the sets';

-- ---- Parts of a set ----

CREATE FUNCTION ist_sample(ist, n bigint) RETURNS ist
    AS 'MODULE_PATHNAME', 'istsql_sample' LANGUAGE C VOLATILE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ist_sample(ist, bigint) IS 'n members at random';

CREATE FUNCTION ist_sample(ist, n bigint, seed bigint) RETURNS ist
    AS 'MODULE_PATHNAME', 'istsql_sample_seeded' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ist_sample(ist, bigint, bigint) IS
    'n members at random, the same for the same members and seed';

CREATE FUNCTION ist_split(ist, n bigint) RETURNS SETOF ist
    AS 'MODULE_PATHNAME', 'istsql_split' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50 ROWS 100;
COMMENT ON FUNCTION ist_split(ist, bigint) IS 'ascending parts of n members';

-- ---- More casts, all explicit ----

CREATE FUNCTION ist_of(bigint[]) RETURNS ist
    AS 'MODULE_PATHNAME', 'istsql_of' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ist_of(bigint[]) IS 'the set of the elements, skipping NULLs; never NULL';

CREATE FUNCTION ist_to_int4_array(ist) RETURNS integer[]
    AS 'MODULE_PATHNAME', 'istsql_to_int4_array' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ist_to_int4_array(ist) IS 'the members, ascending';

CREATE CAST (ist AS integer[]) WITH FUNCTION ist_to_int4_array(ist);
COMMENT ON CAST (ist AS integer[]) IS 'the members, ascending';

CREATE FUNCTION ist_from_text_array(text[]) RETURNS ist
    AS 'MODULE_PATHNAME', 'istsql_from_text_array'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ist_from_text_array(text[]) IS 'the set of the elements';

CREATE CAST (text[] AS ist) WITH FUNCTION ist_from_text_array(text[]);
COMMENT ON CAST (text[] AS ist) IS 'the set of the elements';

CREATE FUNCTION ist_from_varchar_array(varchar[]) RETURNS ist
    AS 'MODULE_PATHNAME', 'istsql_from_text_array'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ist_from_varchar_array(varchar[]) IS 'the set of the elements';

CREATE CAST (varchar[] AS ist) WITH FUNCTION ist_from_varchar_array(varchar[]);
COMMENT ON CAST (varchar[] AS ist) IS 'the set of the elements';

CREATE FUNCTION ist_from_numeric_array(numeric[]) RETURNS ist
    AS 'MODULE_PATHNAME', 'istsql_from_numeric_array'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION ist_from_numeric_array(numeric[]) IS 'the set of the elements';

CREATE CAST (numeric[] AS ist) WITH FUNCTION ist_from_numeric_array(numeric[]);
COMMENT ON CAST (numeric[] AS ist) IS 'the set of the elements';

CREATE FUNCTION ist_from_json(json) RETURNS ist
    AS 'MODULE_PATHNAME', 'istsql_from_json' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ist_from_json(json) IS 'the set of the elements of a JSON array';

CREATE CAST (json AS ist) WITH FUNCTION ist_from_json(json);
COMMENT ON CAST (json AS ist) IS 'the set of the elements of a JSON array';

CREATE FUNCTION ist_from_jsonb(jsonb) RETURNS ist
    AS 'MODULE_PATHNAME', 'istsql_from_jsonb' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION ist_from_jsonb(jsonb) IS 'the set of the elements of a JSON array';

CREATE CAST (jsonb AS ist) WITH FUNCTION ist_from_jsonb(jsonb);
COMMENT ON CAST (jsonb AS ist) IS 'the set of the elements of a JSON array';

-- These are not casts, since to_json() would start to use one.

CREATE FUNCTION ist_to_json(ist) RETURNS json
    AS 'MODULE_PATHNAME', 'istsql_to_json' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ist_to_json(ist) IS 'the members as a JSON array, ascending';

CREATE FUNCTION ist_to_jsonb(ist) RETURNS jsonb
    AS 'MODULE_PATHNAME', 'istsql_to_jsonb' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION ist_to_jsonb(ist) IS 'the members as a JSON array, ascending';

-- ---- What the planner puts into plans ----

CREATE FUNCTION ist_plan_list(ist, bigint) RETURNS bigint[]
    AS 'MODULE_PATHNAME', 'istsql_plan_list' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION ist_plan_list(ist, bigint) IS 'in plans: the members, if at most so many';

CREATE FUNCTION ist_plan_min(ist, bigint) RETURNS bigint
    AS 'MODULE_PATHNAME', 'istsql_plan_min' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 5;
COMMENT ON FUNCTION ist_plan_min(ist, bigint) IS 'in plans: the least member, if more than so many';

CREATE FUNCTION ist_plan_max(ist, bigint) RETURNS bigint
    AS 'MODULE_PATHNAME', 'istsql_plan_max' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 5;
COMMENT ON FUNCTION ist_plan_max(ist, bigint) IS
    'in plans: the greatest member, if more than so many';

CREATE FUNCTION ist_plan_ceil(ist, bigint) RETURNS bigint
    AS 'MODULE_PATHNAME', 'istsql_plan_ceil' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION ist_plan_ceil(ist, bigint) IS
    'in plans: the least member from the bound of a partition on';

CREATE FUNCTION ist_plan_hashed(ist, bigint, bigint) RETURNS bigint
    AS 'MODULE_PATHNAME', 'istsql_plan_hashed' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ist_plan_hashed(ist, bigint, bigint) IS
    'in plans: a key of the hash partition with this modulus and remainder, if a member may be in it';

CREATE FUNCTION ist_plan_changed(VARIADIC "any") RETURNS boolean
    AS 'MODULE_PATHNAME', 'istsql_plan_changed' LANGUAGE C STABLE PARALLEL SAFE COST 1;
COMMENT ON FUNCTION ist_plan_changed("any") IS 'in plans: whether a set must be computed again';

CREATE FUNCTION ist_plan_once(integer, ist) RETURNS ist
    AS 'MODULE_PATHNAME', 'istsql_plan_once' LANGUAGE C STABLE PARALLEL SAFE COST 20;
COMMENT ON FUNCTION ist_plan_once(integer, ist) IS 'in plans: the set as it was last computed';

-- A function that has a support function loads the library while its query is planned, so that even
-- the first query of a session computes a fixed operand once.
CREATE FUNCTION ist_operand_support(internal) RETURNS internal
    AS 'MODULE_PATHNAME', 'istsql_operand_support' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1;
COMMENT ON FUNCTION ist_operand_support(internal) IS 'has a fixed operand computed once';

ALTER FUNCTION ist_union_count(ist, ist) SUPPORT ist_operand_support;
ALTER FUNCTION ist_intersect_count(ist, ist) SUPPORT ist_operand_support;
ALTER FUNCTION ist_except_count(ist, ist) SUPPORT ist_operand_support;
ALTER FUNCTION ist_symdiff_count(ist, ist) SUPPORT ist_operand_support;
ALTER FUNCTION ist_jaccard(ist, ist) SUPPORT ist_operand_support;

-- ---- Formulas over keys ----

CREATE TYPE ist_query;

CREATE FUNCTION ist_query_in(cstring) RETURNS ist_query
    AS 'MODULE_PATHNAME', 'istsql_query_in' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 20;
COMMENT ON FUNCTION ist_query_in(cstring) IS 'reads the text form';

CREATE FUNCTION ist_query_out(ist_query) RETURNS cstring
    AS 'MODULE_PATHNAME', 'istsql_query_out' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 20;
COMMENT ON FUNCTION ist_query_out(ist_query) IS 'writes the text form';

CREATE FUNCTION ist_query_recv(internal) RETURNS ist_query
    AS 'MODULE_PATHNAME', 'istsql_query_recv' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 20;
COMMENT ON FUNCTION ist_query_recv(internal) IS 'reads the binary form';

CREATE FUNCTION ist_query_send(ist_query) RETURNS bytea
    AS 'MODULE_PATHNAME', 'istsql_query_send' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 20;
COMMENT ON FUNCTION ist_query_send(ist_query) IS 'writes the binary form';

CREATE TYPE ist_query (
    INPUT = ist_query_in, OUTPUT = ist_query_out, RECEIVE = ist_query_recv, SEND = ist_query_send,
    INTERNALLENGTH = VARIABLE, ALIGNMENT = int4, STORAGE = extended);
COMMENT ON TYPE ist_query IS 'a Boolean formula over the members of a set';

CREATE FUNCTION ist_set_test_support(internal) RETURNS internal
    AS 'MODULE_PATHNAME', 'istsql_set_test_support'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1;
COMMENT ON FUNCTION ist_set_test_support(internal) IS
    'GIN conditions and row estimates for a test that is written as a function';

CREATE FUNCTION ist_matches_sel(internal, oid, internal, integer) RETURNS double precision
    AS 'MODULE_PATHNAME', 'istsql_matches_sel' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 1;
COMMENT ON FUNCTION ist_matches_sel(internal, oid, internal, integer) IS 'selectivity of @@';

CREATE FUNCTION ist_matches(ist, ist_query) RETURNS boolean
    AS 'MODULE_PATHNAME', 'istsql_matches'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 20 SUPPORT ist_set_test_support;
COMMENT ON FUNCTION ist_matches(ist, ist_query) IS 'the set satisfies the formula';

CREATE FUNCTION ist_matched(ist_query, ist) RETURNS boolean
    AS 'MODULE_PATHNAME', 'istsql_matched'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 20 SUPPORT ist_set_test_support;
COMMENT ON FUNCTION ist_matched(ist_query, ist) IS 'the set satisfies the formula';

-- Two untyped operands still mean text @@ text, since strings are preferred.
CREATE OPERATOR @@ (LEFTARG = ist, RIGHTARG = ist_query, FUNCTION = ist_matches,
    COMMUTATOR = @@, RESTRICT = ist_matches_sel, JOIN = contjoinsel);
COMMENT ON OPERATOR @@ (ist, ist_query) IS 'the set satisfies the formula';

CREATE OPERATOR @@ (LEFTARG = ist_query, RIGHTARG = ist, FUNCTION = ist_matched,
    COMMUTATOR = @@, RESTRICT = ist_matches_sel, JOIN = contjoinsel);
COMMENT ON OPERATOR @@ (ist_query, ist) IS 'the set satisfies the formula';

-- ---- More for GIN ----
-- An index condition needs an operator. Those for arrays have names that no other type uses.

CREATE OPERATOR &&# (LEFTARG = ist, RIGHTARG = bigint[], FUNCTION = ist_overlaps,
    RESTRICT = ist_overlaps_sel, JOIN = areajoinsel);
COMMENT ON OPERATOR &&# (ist, bigint[]) IS 'ist_overlaps as an index condition';

CREATE OPERATOR @># (LEFTARG = ist, RIGHTARG = bigint[], FUNCTION = ist_contains,
    RESTRICT = ist_contains_sel, JOIN = contjoinsel);
COMMENT ON OPERATOR @># (ist, bigint[]) IS 'ist_contains as an index condition';

ALTER OPERATOR FAMILY ist_ops USING gin ADD
    OPERATOR 8 @@ (ist, ist_query),
    OPERATOR 9 &&# (ist, bigint[]),
    OPERATOR 10 @># (ist, bigint[]);

ALTER FUNCTION ist_overlaps(ist, bigint[]) SUPPORT ist_set_test_support;
ALTER FUNCTION ist_overlaps(ist, ist) SUPPORT ist_set_test_support;
ALTER FUNCTION ist_contains(ist, bigint[]) SUPPORT ist_set_test_support;
ALTER FUNCTION ist_contains(ist, ist) SUPPORT ist_set_test_support;
ALTER FUNCTION ist_contained(ist, ist) SUPPORT ist_set_test_support;

-- ---- Formulas over named sets ----

CREATE FUNCTION ist_eval_agg_step(internal, text, text, ist) RETURNS internal
    AS 'MODULE_PATHNAME', 'istsql_eval_agg_step' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 10;
COMMENT ON FUNCTION ist_eval_agg_step(internal, text, text, ist) IS
    'aggregate step: takes a set if the formula names it';

CREATE FUNCTION ist_eval_agg_combine(internal, internal) RETURNS internal
    AS 'MODULE_PATHNAME', 'istsql_eval_agg_combine' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ist_eval_agg_combine(internal, internal) IS 'merges two aggregate states';

CREATE FUNCTION ist_eval_agg_serialize(internal) RETURNS bytea
    AS 'MODULE_PATHNAME', 'istsql_eval_agg_serialize'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ist_eval_agg_serialize(internal) IS 'writes an aggregate state';

CREATE FUNCTION ist_eval_agg_deserialize(bytea, internal) RETURNS internal
    AS 'MODULE_PATHNAME', 'istsql_eval_agg_deserialize'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ist_eval_agg_deserialize(bytea, internal) IS 'reads an aggregate state';

CREATE FUNCTION ist_eval_agg_final(internal) RETURNS ist
    AS 'MODULE_PATHNAME', 'istsql_eval_agg_final' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 100;
COMMENT ON FUNCTION ist_eval_agg_final(internal) IS 'evaluates the formula; empty for no input';

CREATE AGGREGATE ist_eval_agg(formula text, name text, members ist) (
    SFUNC = ist_eval_agg_step, STYPE = internal, SSPACE = 1024,
    FINALFUNC = ist_eval_agg_final, COMBINEFUNC = ist_eval_agg_combine,
    SERIALFUNC = ist_eval_agg_serialize, DESERIALFUNC = ist_eval_agg_deserialize, PARALLEL = SAFE);
COMMENT ON AGGREGATE ist_eval_agg(text, text, ist) IS 'the keys that satisfy a formula of named sets';

-- ---- Stores ----
-- Readers are STABLE, to see the statement's snapshot, and stay in the leader of a parallel query,
-- since a store may be temporary. Writers are not strict. The text forms settle untyped members.

CREATE FUNCTION ist_store_create(name text) RETURNS regclass
    AS 'MODULE_PATHNAME', 'istsql_store_create' LANGUAGE C VOLATILE COST 1000;
COMMENT ON FUNCTION ist_store_create(text) IS 'makes the table of a store';

CREATE FUNCTION ist_store_add(store regclass, key text, members ist) RETURNS void
    AS 'MODULE_PATHNAME', 'istsql_store_add_set' LANGUAGE C VOLATILE COST 1000;
COMMENT ON FUNCTION ist_store_add(regclass, text, ist) IS 'adds members to a set';

CREATE FUNCTION ist_store_add(store regclass, key text, members bigint[]) RETURNS void
    AS 'MODULE_PATHNAME', 'istsql_store_add_array' LANGUAGE C VOLATILE COST 1000;
COMMENT ON FUNCTION ist_store_add(regclass, text, bigint[]) IS 'adds members to a set';

CREATE FUNCTION ist_store_add(store regclass, key text, members bigint) RETURNS void
    AS 'MODULE_PATHNAME', 'istsql_store_add_id' LANGUAGE C VOLATILE COST 1000;
COMMENT ON FUNCTION ist_store_add(regclass, text, bigint) IS 'adds members to a set';

CREATE FUNCTION ist_store_add(store regclass, key text, members text) RETURNS void
    AS 'MODULE_PATHNAME', 'istsql_store_add_text' LANGUAGE C VOLATILE COST 1000;
COMMENT ON FUNCTION ist_store_add(regclass, text, text) IS 'adds members to a set';

CREATE FUNCTION ist_store_remove(store regclass, key text, members ist) RETURNS void
    AS 'MODULE_PATHNAME', 'istsql_store_remove_set' LANGUAGE C VOLATILE COST 1000;
COMMENT ON FUNCTION ist_store_remove(regclass, text, ist) IS 'removes members from a set';

CREATE FUNCTION ist_store_remove(store regclass, key text, members bigint[]) RETURNS void
    AS 'MODULE_PATHNAME', 'istsql_store_remove_array' LANGUAGE C VOLATILE COST 1000;
COMMENT ON FUNCTION ist_store_remove(regclass, text, bigint[]) IS 'removes members from a set';

CREATE FUNCTION ist_store_remove(store regclass, key text, members bigint) RETURNS void
    AS 'MODULE_PATHNAME', 'istsql_store_remove_id' LANGUAGE C VOLATILE COST 1000;
COMMENT ON FUNCTION ist_store_remove(regclass, text, bigint) IS 'removes members from a set';

CREATE FUNCTION ist_store_remove(store regclass, key text, members text) RETURNS void
    AS 'MODULE_PATHNAME', 'istsql_store_remove_text' LANGUAGE C VOLATILE COST 1000;
COMMENT ON FUNCTION ist_store_remove(regclass, text, text) IS 'removes members from a set';

CREATE FUNCTION ist_store_put(store regclass, key text, members ist) RETURNS void
    AS 'MODULE_PATHNAME', 'istsql_store_put_set' LANGUAGE C VOLATILE COST 1000;
COMMENT ON FUNCTION ist_store_put(regclass, text, ist) IS 'replaces a set';

CREATE FUNCTION ist_store_put(store regclass, key text, members bigint[]) RETURNS void
    AS 'MODULE_PATHNAME', 'istsql_store_put_array' LANGUAGE C VOLATILE COST 1000;
COMMENT ON FUNCTION ist_store_put(regclass, text, bigint[]) IS 'replaces a set';

CREATE FUNCTION ist_store_put(store regclass, key text, members bigint) RETURNS void
    AS 'MODULE_PATHNAME', 'istsql_store_put_id' LANGUAGE C VOLATILE COST 1000;
COMMENT ON FUNCTION ist_store_put(regclass, text, bigint) IS 'replaces a set';

CREATE FUNCTION ist_store_put(store regclass, key text, members text) RETURNS void
    AS 'MODULE_PATHNAME', 'istsql_store_put_text' LANGUAGE C VOLATILE COST 1000;
COMMENT ON FUNCTION ist_store_put(regclass, text, text) IS 'replaces a set';

CREATE FUNCTION ist_store_drop(store regclass, key text) RETURNS void
    AS 'MODULE_PATHNAME', 'istsql_store_drop' LANGUAGE C VOLATILE COST 1000;
COMMENT ON FUNCTION ist_store_drop(regclass, text) IS 'deletes a set';

CREATE FUNCTION ist_store_get(store regclass, key text) RETURNS ist
    AS 'MODULE_PATHNAME', 'istsql_store_get' LANGUAGE C STABLE STRICT PARALLEL RESTRICTED COST 1000;
COMMENT ON FUNCTION ist_store_get(regclass, text) IS 'a set of a store';

CREATE FUNCTION ist_store_get(store regclass, key text, range int8range) RETURNS ist
    AS 'MODULE_PATHNAME', 'istsql_store_get' LANGUAGE C STABLE STRICT PARALLEL RESTRICTED COST 1000;
COMMENT ON FUNCTION ist_store_get(regclass, text, int8range) IS
    'the members of a set within the range';

CREATE FUNCTION ist_store_contains(store regclass, key text, id bigint) RETURNS boolean
    AS 'MODULE_PATHNAME', 'istsql_store_contains'
    LANGUAGE C STABLE STRICT PARALLEL RESTRICTED COST 200;
COMMENT ON FUNCTION ist_store_contains(regclass, text, bigint) IS
    'whether the id is a member of a set';

CREATE FUNCTION ist_store_cardinality(store regclass, key text) RETURNS bigint
    AS 'MODULE_PATHNAME', 'istsql_store_cardinality'
    LANGUAGE C STABLE STRICT PARALLEL RESTRICTED COST 1000;
COMMENT ON FUNCTION ist_store_cardinality(regclass, text) IS 'counts the members of a set';

CREATE FUNCTION ist_store_keys(store regclass) RETURNS SETOF text
    AS 'MODULE_PATHNAME', 'istsql_store_keys'
    LANGUAGE C STABLE STRICT PARALLEL RESTRICTED COST 1000 ROWS 100;
COMMENT ON FUNCTION ist_store_keys(regclass) IS 'the keys of the sets that are not empty';

CREATE FUNCTION ist_store_compact(store regclass) RETURNS void
    AS 'MODULE_PATHNAME', 'istsql_store_compact' LANGUAGE C VOLATILE COST 1000;
COMMENT ON FUNCTION ist_store_compact(regclass) IS 'folds the pending changes of every set';

CREATE FUNCTION ist_store_compact(store regclass, key text) RETURNS void
    AS 'MODULE_PATHNAME', 'istsql_store_compact' LANGUAGE C VOLATILE COST 1000;
COMMENT ON FUNCTION ist_store_compact(regclass, text) IS 'folds the pending changes of a set';

CREATE FUNCTION ist_store_follow(store regclass, source regclass, key_column name, id_column name)
    RETURNS void
    AS 'MODULE_PATHNAME', 'istsql_store_follow' LANGUAGE C VOLATILE COST 1000;
COMMENT ON FUNCTION ist_store_follow(regclass, regclass, name, name) IS
    'fills a store from a table, and keeps it equal';

CREATE FUNCTION ist_store_unfollow(store regclass) RETURNS void
    AS 'MODULE_PATHNAME', 'istsql_store_unfollow' LANGUAGE C VOLATILE COST 1000;
COMMENT ON FUNCTION ist_store_unfollow(regclass) IS 'stops following a table';

CREATE FUNCTION ist_store_trigger() RETURNS trigger
    AS 'MODULE_PATHNAME', 'istsql_store_trigger' LANGUAGE C VOLATILE COST 1000;
COMMENT ON FUNCTION ist_store_trigger() IS 'the trigger that ist_store_follow makes';
