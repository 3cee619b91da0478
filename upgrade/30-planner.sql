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
