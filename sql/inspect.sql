-- ist_describe(), ist_check(), ist_compact(), and the size of stored sets.
\set ECHO none
\i sql/common/helpers.sql
\set ECHO all

SELECT name, format_version, d.members, height, inner_nodes, leaves, removed_keys
FROM samples, ist_describe(s) d WHERE name IN ('empty', 'one', 'ends') ORDER BY name;
SELECT name AS wrong FROM samples, ist_describe(s) d
WHERE d.members <> cardinality(samples.members) OR bytes <> pg_column_size(ist_shift(s, 0))
    OR leaves <> list_leaves + bitmap_leaves + run_leaves OR (height > 1) <> (inner_nodes > 0);
SELECT name, list_leaves > 0 AS lists, bitmap_leaves > 0 AS bitmaps, run_leaves > 0 AS runs
FROM samples, ist_describe(s) WHERE name IN ('dense', 'wide', 'runs') ORDER BY name;

-- Removal leaves marks in inner nodes, insertion revives them, and compaction drops them.
CREATE TEMP TABLE worn AS
SELECT a::ist - gone AS s, gone, a
FROM pg_temp.sorted(pg_temp.draws('wide', 50000)) a,
    LATERAL (SELECT array_agg(k) FROM unnest(a) k WHERE k % 8 = 0) g(gone);
SELECT (ist_describe(s)).removed_keys > 0 AS marked, (ist_describe(s | gone)).removed_keys AS revived,
    (ist_describe(ist_compact(s))).removed_keys AS compacted, ist_check(s), ist_check(ist_compact(s)),
    ist_compact(s)::bigint[] = ARRAY(SELECT k FROM unnest(a) k WHERE k % 8 <> 0) AS same_members,
    pg_column_size(s - a) = pg_column_size('{}'::ist) AS space_given_back
FROM worn;

-- Bytes a member, for a million draws.
SELECT kind, most, pg_column_size(s)::numeric / ist_cardinality(s) <= most AS holds
FROM (VALUES ('dense', 0.36), ('sparse', 1.7), ('snowflake', 5.0), ('wide', 6.4)) t(kind, most),
    CAST(pg_temp.draws(kind, 1000000) AS ist) s;
SELECT max(pg_column_size(ARRAY[k]::ist)) <= 24 AS one_key
FROM unnest('{0,-1,4611686018427387904,-9223372036854775808,9223372036854775807}'::bigint[]) k;
SELECT max(pg_column_size(s)) <= 64 AS ten_keys
FROM (SELECT array_agg(abs(pg_temp.noise(i, 0) % 100000000))::ist
      FROM generate_series(0, 9999) i GROUP BY i / 10) t(s);

-- Damaged bytes, which only a superuser's cast can make, give an error.
BEGIN;
CREATE TYPE raw_bytes;
SET LOCAL client_min_messages = error;
CREATE FUNCTION raw_in(cstring) RETURNS raw_bytes AS 'byteain' LANGUAGE internal STRICT;
CREATE FUNCTION raw_out(raw_bytes) RETURNS cstring AS 'byteaout' LANGUAGE internal STRICT;
CREATE TYPE raw_bytes (INPUT = raw_in, OUTPUT = raw_out, LIKE = bytea);
CREATE CAST (ist AS raw_bytes) WITHOUT FUNCTION;
CREATE CAST (raw_bytes AS ist) WITHOUT FUNCTION;
SELECT damage, pg_temp.error_of(format('SELECT ist_check(%L::raw_bytes::ist)', bytes))
FROM samples, CAST(s::raw_bytes::text AS bytea) sound, LATERAL (VALUES
    ('none', sound),
    ('no bytes', ''),
    ('cut', substr(sound, 1, length(sound) / 2)),
    ('zeroed', overlay(sound PLACING decode(repeat('00', 2000), 'hex') FROM 5000)),
    ('later version', set_byte(sound, 0, 127))) v(damage, bytes)
WHERE name = 'wide';
ROLLBACK;
