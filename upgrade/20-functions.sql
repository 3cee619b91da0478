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
