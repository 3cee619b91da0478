#!/usr/bin/env perl
# Sets of every encoding and form come through dumps, COPY, a crash and replication unchanged.
use strict;
use warnings FATAL => 'all';

use FindBin;
use lib $FindBin::RealBin;

use IstTest::Journeys qw(start_origin dump_and_restore travel);
use IstTest::Server   qw(stop_cleanly);
use Test::More;

my $origin = start_origin();

# The members are plain arrays first. `hex` is one member past the largest set that prints as a
# list, and `marked` loses most of its members afterwards, some of them keys of inner nodes.
$origin->safe_psql('postgres', <<~'SQL');
    CREATE TABLE members (name text, keys bigint[]);
    ALTER TABLE members ALTER keys SET STORAGE external;
    INSERT INTO members VALUES
        ('empty', '{}'),
        ('one', '{42}'),
        ('ends', '{-9223372036854775808,-1,0,9223372036854775807}'),
        ('list', ARRAY(SELECT hashint8extended(i, 0) FROM generate_series(1, 50000) i ORDER BY 1)),
        ('bitmap', ARRAY(SELECT i FROM generate_series(-99999, 99999) i WHERE hashint4(i) > 0)),
        ('runs', ARRAY(SELECT i / 100 * 1000 + i % 100 FROM generate_series(0, 99999) i)),
        ('hex', ARRAY(SELECT 3 * generate_series(0, 1 << 20))),
        ('marked', ARRAY(SELECT 1000003 * generate_series(1::bigint, 100000)));
    INSERT INTO members
        SELECT 'mixed', array_agg(DISTINCT k) FROM members, unnest(keys) k
        WHERE name IN ('ends', 'list', 'bitmap', 'runs');
    INSERT INTO sets SELECT name, keys FROM members;

    UPDATE sets SET s = s - ARRAY(SELECT 5000015 * generate_series(1::bigint, 20000))
        WHERE name = 'marked';
    UPDATE members SET keys = ARRAY(SELECT k FROM unnest(keys) k WHERE k % 5 <> 0)
        WHERE name = 'marked';
    INSERT INTO sets VALUES ('range', int8range(-5, 1::bigint << 40)::ist), ('null', NULL);
    SQL

sub origin_says {
    my ($sql) = @_;
    return $origin->safe_psql('postgres', $sql);
}

is( origin_says(<<~'SQL'), "bitmap|f|t|f|f\nlist|t|f|f|f\nmarked|t|f|f|t\nruns|f|f|t|f",
    SELECT name, list_leaves > 1, bitmap_leaves > 1, run_leaves > 1, removed_keys > 0
    FROM sets, ist_describe(s) WHERE name IN ('list', 'bitmap', 'runs', 'marked') ORDER BY 1
    SQL
    'the sets have each encoding, and removal marks');
is(origin_says(q{SELECT name FROM sets WHERE s::text LIKE '\\\\x%' ORDER BY 1}),
    "hex\nrange", 'and both text forms');

# The forms of a set that lost members are those of one that never had them.
is( origin_says(<<~'SQL'), 't|t|t',
    SELECT s::text = keys::text, s::bytea = keys::ist::bytea,
        ist_to_roaring64(s) = ist_to_roaring64(keys::ist)
    FROM sets JOIN members USING (name) WHERE name = 'marked'
    SQL
    'removed members leave no trace in the text, binary and Roaring forms');
is(origin_says('SELECT max(removed_keys) FROM sets, ist_describe(ist_compact(s))'),
    0, 'ist_compact drops the marks');

my $expected = origin_says(<<~'SQL');
    SELECT name, true, md5(array_send(keys)) FROM members
    UNION ALL VALUES ('range', true, '{[-5,1099511627776)}'), ('null', NULL, NULL)
    ORDER BY 1;
    DROP TABLE members;
    SQL

travel(
    $origin,
    sub {
        my ($node, $database, $journey) = @_;
        is($node->safe_psql($database, <<~'SQL'), $expected, "every set survives $journey");
            SELECT name, ist_check(s),
                CASE name WHEN 'range' THEN s::int8multirange::text
                    ELSE md5(array_send(s::bigint[])) END
            FROM sets ORDER BY 1
            SQL
    });

# A restore runs with an empty search_path, and so does a refresh from PostgreSQL 17 on.
$origin->safe_psql('postgres', 'CREATE DATABASE schemas');
$origin->safe_psql('schemas',  <<~'SQL');
    CREATE SCHEMA ext;
    CREATE EXTENSION ist SCHEMA ext;
    SET search_path = public, ext;
    CREATE TABLE posts (
        id int, tags ist DEFAULT '{1}' CHECK (NOT tags @> -1::bigint), extra bigint[],
        every ist GENERATED ALWAYS AS (tags | extra) STORED);
    INSERT INTO posts SELECT i, ARRAY[i % 10, 10 + i % 7], ARRAY[100 + i % 3]
        FROM generate_series(1, 1000) i;
    CREATE INDEX by_size ON posts (ist_cardinality(ist_union(tags, extra)));
    CREATE INDEX by_member ON posts USING gin ((tags | extra));
    CREATE INDEX by_order ON posts (tags);
    CREATE INDEX by_hash ON posts USING hash (tags);
    CREATE MATERIALIZED VIEW seen AS
        SELECT ist_union_agg(every) AS tags, ist_agg(id) FILTER (WHERE tags @> 3::bigint) AS ids
        FROM posts;
    SQL

for my $format (qw(plain custom)) {
    dump_and_restore($origin, 'schemas', "schemas_$format", $format);
    is( $origin->safe_psql("schemas_$format", <<~'SQL'), "20|100\n21|101\n334",
        SET search_path = '';
        SELECT ext.ist_cardinality(tags), ext.ist_cardinality(ids) FROM public.seen;
        INSERT INTO public.posts VALUES (1001, '{3,77}', '{100}');
        REFRESH MATERIALIZED VIEW public.seen;
        SELECT ext.ist_cardinality(tags), ext.ist_cardinality(ids) FROM public.seen;
        SET search_path = public, ext;
        SET enable_seqscan = off;
        SELECT count(*) FROM posts WHERE (tags | extra) @> 100::bigint;
        SQL
        "indexes and a materialized view work after a $format restore into a schema");
}

stop_cleanly($origin);
done_testing();
