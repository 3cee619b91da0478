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

-- ---- Changing a variable in place ----

CREATE FUNCTION ist_change_support(internal) RETURNS internal
    AS 'MODULE_PATHNAME', 'istsql_change_support' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1;
COMMENT ON FUNCTION ist_change_support(internal) IS 'lets PL/pgSQL change a variable in place';

ALTER FUNCTION ist_add(ist, bigint) SUPPORT ist_change_support;
ALTER FUNCTION ist_remove(ist, bigint) SUPPORT ist_change_support;
ALTER FUNCTION ist_union(ist, ist) SUPPORT ist_change_support;
ALTER FUNCTION ist_union(ist, bigint[]) SUPPORT ist_change_support;
ALTER FUNCTION ist_except(ist, ist) SUPPORT ist_change_support;
ALTER FUNCTION ist_except(ist, bigint[]) SUPPORT ist_change_support;
ALTER FUNCTION ist_symdiff(ist, ist) SUPPORT ist_change_support;
ALTER FUNCTION ist_symdiff(ist, bigint[]) SUPPORT ist_change_support;
