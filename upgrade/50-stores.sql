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
