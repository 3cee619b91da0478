\echo Use "CREATE EXTENSION ist" to load this file. \quit

-- The extension is trusted, so this script runs as a superuser in a schema that others may write
-- to. It therefore replaces nothing, evaluates no expression, and names every function with its
-- exact argument types. All functions are C: none depends on the search_path.
--
-- COST counts simple operators, for sets of ordinary size: 2 reads the header, 10 descends once,
-- 20 walks two sets, 50 builds a result.

-- ---- The type ----

CREATE TYPE ist;

CREATE FUNCTION ist_in(cstring) RETURNS ist
    AS 'MODULE_PATHNAME', 'istsql_in' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ist_in(cstring) IS 'reads the text form';

CREATE FUNCTION ist_out(ist) RETURNS cstring
    AS 'MODULE_PATHNAME', 'istsql_out' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ist_out(ist) IS 'writes the text form';

CREATE FUNCTION ist_recv(internal) RETURNS ist
    AS 'MODULE_PATHNAME', 'istsql_recv' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ist_recv(internal) IS 'reads the binary form';

CREATE FUNCTION ist_send(ist) RETURNS bytea
    AS 'MODULE_PATHNAME', 'istsql_send' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ist_send(ist) IS 'writes the binary form';

CREATE FUNCTION ist_typanalyze(internal) RETURNS boolean
    AS 'MODULE_PATHNAME', 'istsql_typanalyze' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 1;
COMMENT ON FUNCTION ist_typanalyze(internal) IS 'gathers statistics of members';

-- Uncompressed storage lets a search fetch only the slices on its path.
CREATE TYPE ist (
    INPUT = ist_in, OUTPUT = ist_out, RECEIVE = ist_recv, SEND = ist_send,
    ANALYZE = ist_typanalyze, INTERNALLENGTH = VARIABLE, ALIGNMENT = int4, STORAGE = external);
COMMENT ON TYPE ist IS 'a set of bigint';

-- ---- Casts and other forms ----
-- No cast is implicit: one would change how queries on arrays resolve.

CREATE FUNCTION ist_from_array(bigint[]) RETURNS ist
    AS 'MODULE_PATHNAME', 'istsql_from_array' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ist_from_array(bigint[]) IS 'the set of the elements';

CREATE CAST (bigint[] AS ist) WITH FUNCTION ist_from_array(bigint[]) AS ASSIGNMENT;
COMMENT ON CAST (bigint[] AS ist) IS 'the set of the elements';

CREATE FUNCTION ist_from_int4_array(integer[]) RETURNS ist
    AS 'MODULE_PATHNAME', 'istsql_from_int4_array'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ist_from_int4_array(integer[]) IS 'the set of the elements';

CREATE CAST (integer[] AS ist) WITH FUNCTION ist_from_int4_array(integer[]) AS ASSIGNMENT;
COMMENT ON CAST (integer[] AS ist) IS 'the set of the elements';

CREATE FUNCTION ist_from_int2_array(smallint[]) RETURNS ist
    AS 'MODULE_PATHNAME', 'istsql_from_int2_array'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ist_from_int2_array(smallint[]) IS 'the set of the elements';

CREATE CAST (smallint[] AS ist) WITH FUNCTION ist_from_int2_array(smallint[]) AS ASSIGNMENT;
COMMENT ON CAST (smallint[] AS ist) IS 'the set of the elements';

CREATE FUNCTION ist_to_array(ist) RETURNS bigint[]
    AS 'MODULE_PATHNAME', 'istsql_to_array' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ist_to_array(ist) IS 'the members, ascending';

CREATE CAST (ist AS bigint[]) WITH FUNCTION ist_to_array(ist) AS ASSIGNMENT;
COMMENT ON CAST (ist AS bigint[]) IS 'the members, ascending';

CREATE FUNCTION ist_from_range(int8range) RETURNS ist
    AS 'MODULE_PATHNAME', 'istsql_from_range' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 20;
COMMENT ON FUNCTION ist_from_range(int8range) IS 'every key of the range';

CREATE CAST (int8range AS ist) WITH FUNCTION ist_from_range(int8range);
COMMENT ON CAST (int8range AS ist) IS 'every key of the range';

CREATE FUNCTION ist_from_multirange(int8multirange) RETURNS ist
    AS 'MODULE_PATHNAME', 'istsql_from_multirange'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ist_from_multirange(int8multirange) IS 'every key of the ranges';

CREATE CAST (int8multirange AS ist) WITH FUNCTION ist_from_multirange(int8multirange);
COMMENT ON CAST (int8multirange AS ist) IS 'every key of the ranges';

CREATE FUNCTION ist_to_multirange(ist) RETURNS int8multirange
    AS 'MODULE_PATHNAME', 'istsql_to_multirange' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ist_to_multirange(ist) IS 'the runs of members';

CREATE CAST (ist AS int8multirange) WITH FUNCTION ist_to_multirange(ist);
COMMENT ON CAST (ist AS int8multirange) IS 'the runs of members';

CREATE FUNCTION ist_from_bytea(bytea) RETURNS ist
    AS 'MODULE_PATHNAME', 'istsql_from_bytea' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ist_from_bytea(bytea) IS 'reads the binary form';

CREATE CAST (bytea AS ist) WITH FUNCTION ist_from_bytea(bytea);
COMMENT ON CAST (bytea AS ist) IS 'reads the binary form';

CREATE CAST (ist AS bytea) WITH FUNCTION ist_send(ist);
COMMENT ON CAST (ist AS bytea) IS 'writes the binary form';

CREATE FUNCTION ist_from_roaring(bytea) RETURNS ist
    AS 'MODULE_PATHNAME', 'istsql_from_roaring' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ist_from_roaring(bytea) IS 'reads the portable 32-bit Roaring format';

CREATE FUNCTION ist_to_roaring(ist) RETURNS bytea
    AS 'MODULE_PATHNAME', 'istsql_to_roaring' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ist_to_roaring(ist) IS 'writes the portable 32-bit Roaring format';

CREATE FUNCTION ist_from_roaring64(bytea) RETURNS ist
    AS 'MODULE_PATHNAME', 'istsql_from_roaring64' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ist_from_roaring64(bytea) IS 'reads the portable 64-bit Roaring format';

CREATE FUNCTION ist_to_roaring64(ist) RETURNS bytea
    AS 'MODULE_PATHNAME', 'istsql_to_roaring64' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ist_to_roaring64(ist) IS 'writes the portable 64-bit Roaring format';

-- ---- Algebra ----
-- The (text, text) forms settle calls with two untyped literals, and give bigint[].

CREATE FUNCTION ist_union(bigint[], bigint[]) RETURNS bigint[]
    AS 'MODULE_PATHNAME', 'istsql_union_array_array'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ist_union(bigint[], bigint[]) IS 'the keys in either, ascending';

CREATE FUNCTION ist_union(bigint[], ist) RETURNS bigint[]
    AS 'MODULE_PATHNAME', 'istsql_union_array_set'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ist_union(bigint[], ist) IS 'the keys in either, ascending';

CREATE FUNCTION ist_union(ist, bigint[]) RETURNS ist
    AS 'MODULE_PATHNAME', 'istsql_union_set_array'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ist_union(ist, bigint[]) IS 'the keys in either';

CREATE FUNCTION ist_union(ist, ist) RETURNS ist
    AS 'MODULE_PATHNAME', 'istsql_union_set_set' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ist_union(ist, ist) IS 'the keys in either';

CREATE FUNCTION ist_union(text, text) RETURNS bigint[]
    AS 'MODULE_PATHNAME', 'istsql_union_text_text'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION ist_union(text, text) IS 'the keys in either, ascending';

CREATE FUNCTION ist_union_count(ist, ist) RETURNS bigint
    AS 'MODULE_PATHNAME', 'istsql_union_count' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 20;
COMMENT ON FUNCTION ist_union_count(ist, ist) IS 'counts the keys in either';

CREATE OPERATOR | (LEFTARG = ist, RIGHTARG = ist, FUNCTION = ist_union, COMMUTATOR = |);
COMMENT ON OPERATOR | (ist, ist) IS 'the keys in either';

CREATE OPERATOR | (LEFTARG = ist, RIGHTARG = bigint[], FUNCTION = ist_union);
COMMENT ON OPERATOR | (ist, bigint[]) IS 'the keys in either';

CREATE FUNCTION ist_intersect(bigint[], bigint[]) RETURNS bigint[]
    AS 'MODULE_PATHNAME', 'istsql_intersect_array_array'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ist_intersect(bigint[], bigint[]) IS 'the keys in both, ascending';

CREATE FUNCTION ist_intersect(bigint[], ist) RETURNS bigint[]
    AS 'MODULE_PATHNAME', 'istsql_intersect_array_set'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ist_intersect(bigint[], ist) IS 'the keys in both, ascending';

CREATE FUNCTION ist_intersect(ist, bigint[]) RETURNS ist
    AS 'MODULE_PATHNAME', 'istsql_intersect_set_array'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ist_intersect(ist, bigint[]) IS 'the keys in both';

CREATE FUNCTION ist_intersect(ist, ist) RETURNS ist
    AS 'MODULE_PATHNAME', 'istsql_intersect_set_set'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ist_intersect(ist, ist) IS 'the keys in both';

CREATE FUNCTION ist_intersect(text, text) RETURNS bigint[]
    AS 'MODULE_PATHNAME', 'istsql_intersect_text_text'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION ist_intersect(text, text) IS 'the keys in both, ascending';

CREATE FUNCTION ist_intersect_count(ist, ist) RETURNS bigint
    AS 'MODULE_PATHNAME', 'istsql_intersect_count'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 20;
COMMENT ON FUNCTION ist_intersect_count(ist, ist) IS 'counts the keys in both';

CREATE OPERATOR & (LEFTARG = ist, RIGHTARG = ist, FUNCTION = ist_intersect, COMMUTATOR = &);
COMMENT ON OPERATOR & (ist, ist) IS 'the keys in both';

CREATE OPERATOR & (LEFTARG = ist, RIGHTARG = bigint[], FUNCTION = ist_intersect);
COMMENT ON OPERATOR & (ist, bigint[]) IS 'the keys in both';

CREATE FUNCTION ist_except(bigint[], bigint[]) RETURNS bigint[]
    AS 'MODULE_PATHNAME', 'istsql_except_array_array'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ist_except(bigint[], bigint[]) IS 'the keys in the first alone, ascending';

CREATE FUNCTION ist_except(bigint[], ist) RETURNS bigint[]
    AS 'MODULE_PATHNAME', 'istsql_except_array_set'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ist_except(bigint[], ist) IS 'the keys in the first alone, ascending';

CREATE FUNCTION ist_except(ist, bigint[]) RETURNS ist
    AS 'MODULE_PATHNAME', 'istsql_except_set_array'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ist_except(ist, bigint[]) IS 'the keys in the first alone';

CREATE FUNCTION ist_except(ist, ist) RETURNS ist
    AS 'MODULE_PATHNAME', 'istsql_except_set_set' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ist_except(ist, ist) IS 'the keys in the first alone';

CREATE FUNCTION ist_except(text, text) RETURNS bigint[]
    AS 'MODULE_PATHNAME', 'istsql_except_text_text'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION ist_except(text, text) IS 'the keys in the first alone, ascending';

CREATE FUNCTION ist_except_count(ist, ist) RETURNS bigint
    AS 'MODULE_PATHNAME', 'istsql_except_count' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 20;
COMMENT ON FUNCTION ist_except_count(ist, ist) IS 'counts the keys in the first alone';

CREATE OPERATOR - (LEFTARG = ist, RIGHTARG = ist, FUNCTION = ist_except);
COMMENT ON OPERATOR - (ist, ist) IS 'the keys in the first alone';

CREATE OPERATOR - (LEFTARG = ist, RIGHTARG = bigint[], FUNCTION = ist_except);
COMMENT ON OPERATOR - (ist, bigint[]) IS 'the keys in the first alone';

CREATE FUNCTION ist_symdiff(bigint[], bigint[]) RETURNS bigint[]
    AS 'MODULE_PATHNAME', 'istsql_symdiff_array_array'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ist_symdiff(bigint[], bigint[]) IS 'the keys in exactly one, ascending';

CREATE FUNCTION ist_symdiff(bigint[], ist) RETURNS bigint[]
    AS 'MODULE_PATHNAME', 'istsql_symdiff_array_set'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ist_symdiff(bigint[], ist) IS 'the keys in exactly one, ascending';

CREATE FUNCTION ist_symdiff(ist, bigint[]) RETURNS ist
    AS 'MODULE_PATHNAME', 'istsql_symdiff_set_array'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ist_symdiff(ist, bigint[]) IS 'the keys in exactly one';

CREATE FUNCTION ist_symdiff(ist, ist) RETURNS ist
    AS 'MODULE_PATHNAME', 'istsql_symdiff_set_set'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ist_symdiff(ist, ist) IS 'the keys in exactly one';

CREATE FUNCTION ist_symdiff(text, text) RETURNS bigint[]
    AS 'MODULE_PATHNAME', 'istsql_symdiff_text_text'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION ist_symdiff(text, text) IS 'the keys in exactly one, ascending';

CREATE FUNCTION ist_symdiff_count(ist, ist) RETURNS bigint
    AS 'MODULE_PATHNAME', 'istsql_symdiff_count' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 20;
COMMENT ON FUNCTION ist_symdiff_count(ist, ist) IS 'counts the keys in exactly one';

CREATE OPERATOR # (LEFTARG = ist, RIGHTARG = ist, FUNCTION = ist_symdiff, COMMUTATOR = #);
COMMENT ON OPERATOR # (ist, ist) IS 'the keys in exactly one';

CREATE OPERATOR # (LEFTARG = ist, RIGHTARG = bigint[], FUNCTION = ist_symdiff);
COMMENT ON OPERATOR # (ist, bigint[]) IS 'the keys in exactly one';

CREATE FUNCTION ist_add(ist, bigint) RETURNS ist
    AS 'MODULE_PATHNAME', 'istsql_add' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ist_add(ist, bigint) IS 'the set with the key';

CREATE OPERATOR | (LEFTARG = ist, RIGHTARG = bigint, FUNCTION = ist_add);
COMMENT ON OPERATOR | (ist, bigint) IS 'the set with the key';

CREATE FUNCTION ist_remove(ist, bigint) RETURNS ist
    AS 'MODULE_PATHNAME', 'istsql_remove' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ist_remove(ist, bigint) IS 'the set without the key';

CREATE OPERATOR - (LEFTARG = ist, RIGHTARG = bigint, FUNCTION = ist_remove);
COMMENT ON OPERATOR - (ist, bigint) IS 'the set without the key';

CREATE FUNCTION ist_jaccard(ist, ist) RETURNS double precision
    AS 'MODULE_PATHNAME', 'istsql_jaccard' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 20;
COMMENT ON FUNCTION ist_jaccard(ist, ist) IS 'Jaccard similarity; 1 for two empty sets';

CREATE FUNCTION ist_venn(ist[]) RETURNS TABLE (sources integer[], members ist)
    AS 'MODULE_PATHNAME', 'istsql_venn' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 200 ROWS 10;
COMMENT ON FUNCTION ist_venn(ist[]) IS 'the non-empty regions of the Venn diagram';

-- ---- Planner support ----

CREATE FUNCTION ist_member_support(internal) RETURNS internal
    AS 'MODULE_PATHNAME', 'istsql_member_support' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1;
COMMENT ON FUNCTION ist_member_support(internal) IS
    'index conditions and row estimates for membership';

CREATE FUNCTION ist_unnest_support(internal) RETURNS internal
    AS 'MODULE_PATHNAME', 'istsql_unnest_support' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1;
COMMENT ON FUNCTION ist_unnest_support(internal) IS 'row estimate for ist_unnest';

CREATE FUNCTION ist_member_sel(internal, oid, internal, integer) RETURNS double precision
    AS 'MODULE_PATHNAME', 'istsql_member_sel' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 1;
COMMENT ON FUNCTION ist_member_sel(internal, oid, internal, integer) IS 'selectivity of membership';

CREATE FUNCTION ist_contains_sel(internal, oid, internal, integer) RETURNS double precision
    AS 'MODULE_PATHNAME', 'istsql_contains_sel' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 1;
COMMENT ON FUNCTION ist_contains_sel(internal, oid, internal, integer) IS 'selectivity of @>';

CREATE FUNCTION ist_contained_sel(internal, oid, internal, integer) RETURNS double precision
    AS 'MODULE_PATHNAME', 'istsql_contained_sel' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 1;
COMMENT ON FUNCTION ist_contained_sel(internal, oid, internal, integer) IS 'selectivity of <@';

CREATE FUNCTION ist_overlaps_sel(internal, oid, internal, integer) RETURNS double precision
    AS 'MODULE_PATHNAME', 'istsql_overlaps_sel' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 1;
COMMENT ON FUNCTION ist_overlaps_sel(internal, oid, internal, integer) IS 'selectivity of &&';

CREATE FUNCTION ist_member_joinsel(internal, oid, internal, smallint, internal)
    RETURNS double precision
    AS 'MODULE_PATHNAME', 'istsql_member_joinsel' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 1;
COMMENT ON FUNCTION ist_member_joinsel(internal, oid, internal, smallint, internal) IS
    'join selectivity of membership';

-- ---- Tests ----
-- Membership has a form for each integer type, since a cast would hide a column from its index.
-- No test operator takes an array: tags @> '{1}' would resolve to it and lose its index.
-- The (text, text) forms settle calls with two untyped literals.

CREATE FUNCTION ist_contains(ist, bigint) RETURNS boolean
    AS 'MODULE_PATHNAME', 'istsql_contains_key'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10 SUPPORT ist_member_support;
COMMENT ON FUNCTION ist_contains(ist, bigint) IS 'the key is a member';

CREATE FUNCTION ist_contained(bigint, ist) RETURNS boolean
    AS 'MODULE_PATHNAME', 'istsql_contained_key'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10 SUPPORT ist_member_support;
COMMENT ON FUNCTION ist_contained(bigint, ist) IS 'the key is a member';

CREATE OPERATOR @> (LEFTARG = ist, RIGHTARG = bigint, FUNCTION = ist_contains,
    COMMUTATOR = <@, RESTRICT = ist_member_sel, JOIN = ist_member_joinsel);
COMMENT ON OPERATOR @> (ist, bigint) IS 'the key is a member';

CREATE OPERATOR <@ (LEFTARG = bigint, RIGHTARG = ist, FUNCTION = ist_contained,
    COMMUTATOR = @>, RESTRICT = ist_member_sel, JOIN = ist_member_joinsel);
COMMENT ON OPERATOR <@ (bigint, ist) IS 'the key is a member';

CREATE FUNCTION ist_contains(ist, integer) RETURNS boolean
    AS 'MODULE_PATHNAME', 'istsql_contains_int4'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10 SUPPORT ist_member_support;
COMMENT ON FUNCTION ist_contains(ist, integer) IS 'the key is a member';

CREATE FUNCTION ist_contained(integer, ist) RETURNS boolean
    AS 'MODULE_PATHNAME', 'istsql_contained_int4'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10 SUPPORT ist_member_support;
COMMENT ON FUNCTION ist_contained(integer, ist) IS 'the key is a member';

CREATE OPERATOR @> (LEFTARG = ist, RIGHTARG = integer, FUNCTION = ist_contains,
    COMMUTATOR = <@, RESTRICT = ist_member_sel, JOIN = ist_member_joinsel);
COMMENT ON OPERATOR @> (ist, integer) IS 'the key is a member';

CREATE OPERATOR <@ (LEFTARG = integer, RIGHTARG = ist, FUNCTION = ist_contained,
    COMMUTATOR = @>, RESTRICT = ist_member_sel, JOIN = ist_member_joinsel);
COMMENT ON OPERATOR <@ (integer, ist) IS 'the key is a member';

CREATE FUNCTION ist_contains(ist, smallint) RETURNS boolean
    AS 'MODULE_PATHNAME', 'istsql_contains_int2'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10 SUPPORT ist_member_support;
COMMENT ON FUNCTION ist_contains(ist, smallint) IS 'the key is a member';

CREATE FUNCTION ist_contained(smallint, ist) RETURNS boolean
    AS 'MODULE_PATHNAME', 'istsql_contained_int2'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10 SUPPORT ist_member_support;
COMMENT ON FUNCTION ist_contained(smallint, ist) IS 'the key is a member';

CREATE OPERATOR @> (LEFTARG = ist, RIGHTARG = smallint, FUNCTION = ist_contains,
    COMMUTATOR = <@, RESTRICT = ist_member_sel, JOIN = ist_member_joinsel);
COMMENT ON OPERATOR @> (ist, smallint) IS 'the key is a member';

CREATE OPERATOR <@ (LEFTARG = smallint, RIGHTARG = ist, FUNCTION = ist_contained,
    COMMUTATOR = @>, RESTRICT = ist_member_sel, JOIN = ist_member_joinsel);
COMMENT ON OPERATOR <@ (smallint, ist) IS 'the key is a member';

CREATE FUNCTION ist_contains(ist, bigint[]) RETURNS boolean
    AS 'MODULE_PATHNAME', 'istsql_contains_array' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 20;
COMMENT ON FUNCTION ist_contains(ist, bigint[]) IS 'every element is a member';

CREATE FUNCTION ist_contains(ist, ist) RETURNS boolean
    AS 'MODULE_PATHNAME', 'istsql_contains_set' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 20;
COMMENT ON FUNCTION ist_contains(ist, ist) IS 'the second is a subset of the first';

CREATE FUNCTION ist_contained(ist, ist) RETURNS boolean
    AS 'MODULE_PATHNAME', 'istsql_contained_set' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 20;
COMMENT ON FUNCTION ist_contained(ist, ist) IS 'the first is a subset of the second';

CREATE FUNCTION ist_overlaps(ist, bigint[]) RETURNS boolean
    AS 'MODULE_PATHNAME', 'istsql_overlaps_array' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 20;
COMMENT ON FUNCTION ist_overlaps(ist, bigint[]) IS 'some element is a member';

CREATE FUNCTION ist_overlaps(ist, ist) RETURNS boolean
    AS 'MODULE_PATHNAME', 'istsql_overlaps_set' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 20;
COMMENT ON FUNCTION ist_overlaps(ist, ist) IS 'the sets share a member';

CREATE FUNCTION ist_contains(text, text) RETURNS boolean
    AS 'MODULE_PATHNAME', 'istsql_contains_text' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION ist_contains(text, text) IS 'the second is a subset of the first';

CREATE FUNCTION ist_contained(text, text) RETURNS boolean
    AS 'MODULE_PATHNAME', 'istsql_contained_text'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION ist_contained(text, text) IS 'the first is a subset of the second';

CREATE FUNCTION ist_overlaps(text, text) RETURNS boolean
    AS 'MODULE_PATHNAME', 'istsql_overlaps_text' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION ist_overlaps(text, text) IS 'the sets share a member';

CREATE FUNCTION ist_contains_each(ist, bigint[]) RETURNS boolean[]
    AS 'MODULE_PATHNAME', 'istsql_contains_each' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ist_contains_each(ist, bigint[]) IS 'whether each element is a member';

CREATE OPERATOR @> (LEFTARG = ist, RIGHTARG = ist, FUNCTION = ist_contains,
    COMMUTATOR = <@, RESTRICT = ist_contains_sel, JOIN = contjoinsel);
COMMENT ON OPERATOR @> (ist, ist) IS 'the second is a subset of the first';

CREATE OPERATOR <@ (LEFTARG = ist, RIGHTARG = ist, FUNCTION = ist_contained,
    COMMUTATOR = @>, RESTRICT = ist_contained_sel, JOIN = contjoinsel);
COMMENT ON OPERATOR <@ (ist, ist) IS 'the first is a subset of the second';

CREATE OPERATOR && (LEFTARG = ist, RIGHTARG = ist, FUNCTION = ist_overlaps,
    COMMUTATOR = &&, RESTRICT = ist_overlaps_sel, JOIN = areajoinsel);
COMMENT ON OPERATOR && (ist, ist) IS 'the sets share a member';

-- ---- Order ----

CREATE FUNCTION ist_cardinality(ist) RETURNS bigint
    AS 'MODULE_PATHNAME', 'istsql_cardinality' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 2;
COMMENT ON FUNCTION ist_cardinality(ist) IS 'the number of members';

CREATE FUNCTION ist_cardinality(ist, int8range) RETURNS bigint
    AS 'MODULE_PATHNAME', 'istsql_cardinality_range'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION ist_cardinality(ist, int8range) IS 'the number of members within the range';

CREATE FUNCTION ist_is_empty(ist) RETURNS boolean
    AS 'MODULE_PATHNAME', 'istsql_is_empty' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 2;
COMMENT ON FUNCTION ist_is_empty(ist) IS 'the set has no member';

CREATE FUNCTION ist_min(ist) RETURNS bigint
    AS 'MODULE_PATHNAME', 'istsql_min' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 2;
COMMENT ON FUNCTION ist_min(ist) IS 'the least member, or NULL';

CREATE FUNCTION ist_max(ist) RETURNS bigint
    AS 'MODULE_PATHNAME', 'istsql_max' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 2;
COMMENT ON FUNCTION ist_max(ist) IS 'the greatest member, or NULL';

CREATE FUNCTION ist_rank(ist, bigint) RETURNS bigint
    AS 'MODULE_PATHNAME', 'istsql_rank' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION ist_rank(ist, bigint) IS 'the number of members up to and including the key';

CREATE FUNCTION ist_nth(ist, bigint) RETURNS bigint
    AS 'MODULE_PATHNAME', 'istsql_nth' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION ist_nth(ist, bigint) IS 'the n-th member from 1; negative counts from the end';

CREATE FUNCTION ist_floor(ist, bigint) RETURNS bigint
    AS 'MODULE_PATHNAME', 'istsql_floor' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION ist_floor(ist, bigint) IS 'the greatest member not above the key, or NULL';

CREATE FUNCTION ist_ceil(ist, bigint) RETURNS bigint
    AS 'MODULE_PATHNAME', 'istsql_ceil' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION ist_ceil(ist, bigint) IS 'the least member not below the key, or NULL';

CREATE FUNCTION ist_slice(ist, int8range) RETURNS ist
    AS 'MODULE_PATHNAME', 'istsql_slice' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ist_slice(ist, int8range) IS 'the members within the range';

CREATE FUNCTION ist_page(ist, lim bigint, skip bigint = 0, descending boolean = false)
    RETURNS bigint[]
    AS 'MODULE_PATHNAME', 'istsql_page' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 20;
COMMENT ON FUNCTION ist_page(ist, bigint, bigint, boolean) IS
    'members, as by ORDER BY, LIMIT and OFFSET';

CREATE FUNCTION ist_shift(ist, bigint) RETURNS ist
    AS 'MODULE_PATHNAME', 'istsql_shift' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ist_shift(ist, bigint) IS 'adds a number to every member';

CREATE FUNCTION ist_unnest(ist) RETURNS SETOF bigint
    AS 'MODULE_PATHNAME', 'istsql_unnest'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1 ROWS 100 SUPPORT ist_unnest_support;
COMMENT ON FUNCTION ist_unnest(ist) IS 'the members as rows, ascending';

-- ---- Looking inside ----

CREATE FUNCTION ist_describe(ist,
    OUT format_version integer, OUT members bigint, OUT bytes bigint, OUT height integer,
    OUT inner_nodes bigint, OUT leaves bigint, OUT removed_keys bigint, OUT list_leaves bigint,
    OUT bitmap_leaves bigint, OUT run_leaves bigint, OUT modifications bigint)
    RETURNS record
    AS 'MODULE_PATHNAME', 'istsql_describe' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ist_describe(ist) IS 'the size and shape of the tree';

CREATE FUNCTION ist_check(ist) RETURNS boolean
    AS 'MODULE_PATHNAME', 'istsql_check' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION ist_check(ist) IS 'verifies every invariant: true, or an error';

CREATE FUNCTION ist_compact(ist) RETURNS ist
    AS 'MODULE_PATHNAME', 'istsql_compact' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION ist_compact(ist) IS 'the same members in the ideal tree';

-- ---- Comparison, btree and hash ----
-- Sets are ordered as their ascending arrays are.

CREATE FUNCTION ist_eq(ist, ist) RETURNS boolean
    AS 'MODULE_PATHNAME', 'istsql_eq' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION ist_eq(ist, ist) IS 'equal';

CREATE OPERATOR = (LEFTARG = ist, RIGHTARG = ist, FUNCTION = ist_eq,
    COMMUTATOR = =, NEGATOR = <>, RESTRICT = eqsel, JOIN = eqjoinsel, HASHES, MERGES);
COMMENT ON OPERATOR = (ist, ist) IS 'equal';

CREATE FUNCTION ist_ne(ist, ist) RETURNS boolean
    AS 'MODULE_PATHNAME', 'istsql_ne' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION ist_ne(ist, ist) IS 'not equal';

CREATE OPERATOR <> (LEFTARG = ist, RIGHTARG = ist, FUNCTION = ist_ne,
    COMMUTATOR = <>, NEGATOR = =, RESTRICT = neqsel, JOIN = neqjoinsel);
COMMENT ON OPERATOR <> (ist, ist) IS 'not equal';

CREATE FUNCTION ist_lt(ist, ist) RETURNS boolean
    AS 'MODULE_PATHNAME', 'istsql_lt' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION ist_lt(ist, ist) IS 'less than';

CREATE OPERATOR < (LEFTARG = ist, RIGHTARG = ist, FUNCTION = ist_lt,
    COMMUTATOR = >, NEGATOR = >=, RESTRICT = scalarltsel, JOIN = scalarltjoinsel);
COMMENT ON OPERATOR < (ist, ist) IS 'less than';

CREATE FUNCTION ist_le(ist, ist) RETURNS boolean
    AS 'MODULE_PATHNAME', 'istsql_le' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION ist_le(ist, ist) IS 'less than or equal';

CREATE OPERATOR <= (LEFTARG = ist, RIGHTARG = ist, FUNCTION = ist_le,
    COMMUTATOR = >=, NEGATOR = >, RESTRICT = scalarlesel, JOIN = scalarlejoinsel);
COMMENT ON OPERATOR <= (ist, ist) IS 'less than or equal';

CREATE FUNCTION ist_gt(ist, ist) RETURNS boolean
    AS 'MODULE_PATHNAME', 'istsql_gt' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION ist_gt(ist, ist) IS 'greater than';

CREATE OPERATOR > (LEFTARG = ist, RIGHTARG = ist, FUNCTION = ist_gt,
    COMMUTATOR = <, NEGATOR = <=, RESTRICT = scalargtsel, JOIN = scalargtjoinsel);
COMMENT ON OPERATOR > (ist, ist) IS 'greater than';

CREATE FUNCTION ist_ge(ist, ist) RETURNS boolean
    AS 'MODULE_PATHNAME', 'istsql_ge' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION ist_ge(ist, ist) IS 'greater than or equal';

CREATE OPERATOR >= (LEFTARG = ist, RIGHTARG = ist, FUNCTION = ist_ge,
    COMMUTATOR = <=, NEGATOR = <, RESTRICT = scalargesel, JOIN = scalargejoinsel);
COMMENT ON OPERATOR >= (ist, ist) IS 'greater than or equal';

CREATE FUNCTION ist_cmp(ist, ist) RETURNS integer
    AS 'MODULE_PATHNAME', 'istsql_cmp' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION ist_cmp(ist, ist) IS '-1, 0 or 1, in the order of the ascending arrays';

CREATE FUNCTION ist_sortsupport(internal) RETURNS void
    AS 'MODULE_PATHNAME', 'istsql_sortsupport' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1;
COMMENT ON FUNCTION ist_sortsupport(internal) IS 'sort support';

CREATE FUNCTION ist_hash(ist) RETURNS integer
    AS 'MODULE_PATHNAME', 'istsql_hash' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 20;
COMMENT ON FUNCTION ist_hash(ist) IS 'hash of the members';

CREATE FUNCTION ist_hash_extended(ist, bigint) RETURNS bigint
    AS 'MODULE_PATHNAME', 'istsql_hash_extended' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 20;
COMMENT ON FUNCTION ist_hash_extended(ist, bigint) IS 'seeded hash of the members';

CREATE OPERATOR CLASS ist_ops DEFAULT FOR TYPE ist USING btree AS
    OPERATOR 1 <,
    OPERATOR 2 <=,
    OPERATOR 3 =,
    OPERATOR 4 >=,
    OPERATOR 5 >,
    FUNCTION 1 ist_cmp(ist, ist),
    FUNCTION 2 ist_sortsupport(internal);
COMMENT ON OPERATOR CLASS ist_ops USING btree IS 'sets, in the order of their ascending arrays';

CREATE OPERATOR CLASS ist_ops DEFAULT FOR TYPE ist USING hash AS
    OPERATOR 1 =,
    FUNCTION 1 ist_hash(ist),
    FUNCTION 2 ist_hash_extended(ist, bigint);
COMMENT ON OPERATOR CLASS ist_ops USING hash IS 'sets, by their members';

-- ---- GIN ----
-- The strategy numbers are those of src/pg/gin.c.

CREATE FUNCTION ist_gin_extract_value(ist, internal, internal) RETURNS internal
    AS 'MODULE_PATHNAME', 'istsql_gin_extract_value'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ist_gin_extract_value(ist, internal, internal) IS
    'GIN: the keys of a stored set';

CREATE FUNCTION ist_gin_extract_query(
    ist, internal, smallint, internal, internal, internal, internal)
    RETURNS internal
    AS 'MODULE_PATHNAME', 'istsql_gin_extract_query'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ist_gin_extract_query(
    ist, internal, smallint, internal, internal, internal, internal) IS
    'GIN: the keys to look for';

CREATE FUNCTION ist_gin_consistent(
    internal, smallint, ist, integer, internal, internal, internal, internal)
    RETURNS boolean
    AS 'MODULE_PATHNAME', 'istsql_gin_consistent' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1;
COMMENT ON FUNCTION ist_gin_consistent(
    internal, smallint, ist, integer, internal, internal, internal, internal) IS
    'GIN: whether a row matches';

CREATE FUNCTION ist_gin_compare_partial(bigint, bigint, smallint, internal) RETURNS integer
    AS 'MODULE_PATHNAME', 'istsql_gin_compare_partial'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1;
COMMENT ON FUNCTION ist_gin_compare_partial(bigint, bigint, smallint, internal) IS
    'GIN: whether a key of a scanned range is wanted';

CREATE FUNCTION ist_gin_triconsistent(
    internal, smallint, ist, integer, internal, internal, internal)
    RETURNS "char"
    AS 'MODULE_PATHNAME', 'istsql_gin_triconsistent'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1;
COMMENT ON FUNCTION ist_gin_triconsistent(
    internal, smallint, ist, integer, internal, internal, internal) IS
    'GIN: whether a row can match';

CREATE OPERATOR CLASS ist_ops DEFAULT FOR TYPE ist USING gin AS
    OPERATOR 1 && (ist, ist),
    OPERATOR 2 @> (ist, ist),
    OPERATOR 3 <@ (ist, ist),
    OPERATOR 4 = (ist, ist),
    OPERATOR 5 @> (ist, bigint),
    OPERATOR 6 @> (ist, integer),
    OPERATOR 7 @> (ist, smallint),
    FUNCTION 1 btint8cmp(bigint, bigint),
    FUNCTION 2 ist_gin_extract_value(ist, internal, internal),
    FUNCTION 3 ist_gin_extract_query(
        ist, internal, smallint, internal, internal, internal, internal),
    FUNCTION 4 ist_gin_consistent(
        internal, smallint, ist, integer, internal, internal, internal, internal),
    FUNCTION 5 ist_gin_compare_partial(bigint, bigint, smallint, internal),
    FUNCTION 6 ist_gin_triconsistent(
        internal, smallint, ist, integer, internal, internal, internal),
    STORAGE bigint;
COMMENT ON OPERATOR CLASS ist_ops USING gin IS 'sets, by each member';

-- ---- Aggregates ----
-- All share one kind of state, which knows its operation.

CREATE FUNCTION ist_agg_step(internal, bigint) RETURNS internal
    AS 'MODULE_PATHNAME', 'istsql_agg_step' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 1;
COMMENT ON FUNCTION ist_agg_step(internal, bigint) IS 'aggregate step: adds a key';

CREATE FUNCTION ist_union_agg_step(internal, ist) RETURNS internal
    AS 'MODULE_PATHNAME', 'istsql_union_agg_step_set' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 20;
COMMENT ON FUNCTION ist_union_agg_step(internal, ist) IS 'aggregate step: takes a set';

CREATE FUNCTION ist_union_agg_step(internal, bigint[]) RETURNS internal
    AS 'MODULE_PATHNAME', 'istsql_union_agg_step_array' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 20;
COMMENT ON FUNCTION ist_union_agg_step(internal, bigint[]) IS 'aggregate step: takes an array';

CREATE FUNCTION ist_intersect_agg_step(internal, ist) RETURNS internal
    AS 'MODULE_PATHNAME', 'istsql_intersect_agg_step_set'
    LANGUAGE C IMMUTABLE PARALLEL SAFE COST 20;
COMMENT ON FUNCTION ist_intersect_agg_step(internal, ist) IS 'aggregate step: takes a set';

CREATE FUNCTION ist_intersect_agg_step(internal, bigint[]) RETURNS internal
    AS 'MODULE_PATHNAME', 'istsql_intersect_agg_step_array'
    LANGUAGE C IMMUTABLE PARALLEL SAFE COST 20;
COMMENT ON FUNCTION ist_intersect_agg_step(internal, bigint[]) IS 'aggregate step: takes an array';

CREATE FUNCTION ist_symdiff_agg_step(internal, ist) RETURNS internal
    AS 'MODULE_PATHNAME', 'istsql_symdiff_agg_step_set' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 20;
COMMENT ON FUNCTION ist_symdiff_agg_step(internal, ist) IS 'aggregate step: takes a set';

CREATE FUNCTION ist_symdiff_agg_step(internal, bigint[]) RETURNS internal
    AS 'MODULE_PATHNAME', 'istsql_symdiff_agg_step_array'
    LANGUAGE C IMMUTABLE PARALLEL SAFE COST 20;
COMMENT ON FUNCTION ist_symdiff_agg_step(internal, bigint[]) IS 'aggregate step: takes an array';

CREATE FUNCTION ist_agg_combine(internal, internal) RETURNS internal
    AS 'MODULE_PATHNAME', 'istsql_agg_combine' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ist_agg_combine(internal, internal) IS 'merges two aggregate states';

CREATE FUNCTION ist_agg_serialize(internal) RETURNS bytea
    AS 'MODULE_PATHNAME', 'istsql_agg_serialize' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ist_agg_serialize(internal) IS 'writes an aggregate state';

CREATE FUNCTION ist_agg_deserialize(bytea, internal) RETURNS internal
    AS 'MODULE_PATHNAME', 'istsql_agg_deserialize'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ist_agg_deserialize(bytea, internal) IS 'reads an aggregate state';

CREATE FUNCTION ist_agg_final(internal) RETURNS ist
    AS 'MODULE_PATHNAME', 'istsql_agg_final' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ist_agg_final(internal) IS 'the result as a set; empty for no input';

CREATE FUNCTION ist_agg_final_array(internal) RETURNS bigint[]
    AS 'MODULE_PATHNAME', 'istsql_agg_final_array' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ist_agg_final_array(internal) IS 'the result as an array; empty for no input';

CREATE FUNCTION ist_intersect_agg_final(internal) RETURNS ist
    AS 'MODULE_PATHNAME', 'istsql_agg_final' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ist_intersect_agg_final(internal) IS 'the result as a set; NULL for no input';

CREATE FUNCTION ist_intersect_agg_final_array(internal) RETURNS bigint[]
    AS 'MODULE_PATHNAME', 'istsql_agg_final_array'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ist_intersect_agg_final_array(internal) IS
    'the result as an array; NULL for no input';

CREATE AGGREGATE ist_agg(bigint) (
    SFUNC = ist_agg_step, STYPE = internal, SSPACE = 256,
    FINALFUNC = ist_agg_final, COMBINEFUNC = ist_agg_combine,
    SERIALFUNC = ist_agg_serialize, DESERIALFUNC = ist_agg_deserialize, PARALLEL = SAFE);
COMMENT ON AGGREGATE ist_agg(bigint) IS 'the set of the keys';

CREATE AGGREGATE ist_union_agg(ist) (
    SFUNC = ist_union_agg_step, STYPE = internal, SSPACE = 256,
    FINALFUNC = ist_agg_final, COMBINEFUNC = ist_agg_combine,
    SERIALFUNC = ist_agg_serialize, DESERIALFUNC = ist_agg_deserialize, PARALLEL = SAFE);
COMMENT ON AGGREGATE ist_union_agg(ist) IS 'the keys in any input';

CREATE AGGREGATE ist_union_agg(bigint[]) (
    SFUNC = ist_union_agg_step, STYPE = internal, SSPACE = 256,
    FINALFUNC = ist_agg_final_array, COMBINEFUNC = ist_agg_combine,
    SERIALFUNC = ist_agg_serialize, DESERIALFUNC = ist_agg_deserialize, PARALLEL = SAFE);
COMMENT ON AGGREGATE ist_union_agg(bigint[]) IS 'the keys in any input';

CREATE AGGREGATE ist_intersect_agg(ist) (
    SFUNC = ist_intersect_agg_step, STYPE = internal, SSPACE = 256,
    FINALFUNC = ist_intersect_agg_final, COMBINEFUNC = ist_agg_combine,
    SERIALFUNC = ist_agg_serialize, DESERIALFUNC = ist_agg_deserialize, PARALLEL = SAFE);
COMMENT ON AGGREGATE ist_intersect_agg(ist) IS 'the keys in every input; NULL for no input';

CREATE AGGREGATE ist_intersect_agg(bigint[]) (
    SFUNC = ist_intersect_agg_step, STYPE = internal, SSPACE = 256,
    FINALFUNC = ist_intersect_agg_final_array, COMBINEFUNC = ist_agg_combine,
    SERIALFUNC = ist_agg_serialize, DESERIALFUNC = ist_agg_deserialize, PARALLEL = SAFE);
COMMENT ON AGGREGATE ist_intersect_agg(bigint[]) IS 'the keys in every input; NULL for no input';

CREATE AGGREGATE ist_symdiff_agg(ist) (
    SFUNC = ist_symdiff_agg_step, STYPE = internal, SSPACE = 256,
    FINALFUNC = ist_agg_final, COMBINEFUNC = ist_agg_combine,
    SERIALFUNC = ist_agg_serialize, DESERIALFUNC = ist_agg_deserialize, PARALLEL = SAFE);
COMMENT ON AGGREGATE ist_symdiff_agg(ist) IS 'the keys in an odd number of inputs';

CREATE AGGREGATE ist_symdiff_agg(bigint[]) (
    SFUNC = ist_symdiff_agg_step, STYPE = internal, SSPACE = 256,
    FINALFUNC = ist_agg_final_array, COMBINEFUNC = ist_agg_combine,
    SERIALFUNC = ist_agg_serialize, DESERIALFUNC = ist_agg_deserialize, PARALLEL = SAFE);
COMMENT ON AGGREGATE ist_symdiff_agg(bigint[]) IS 'the keys in an odd number of inputs';
