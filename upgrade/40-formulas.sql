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
