#!/usr/bin/env perl
# A GIN index from 1.0 serves what 1.1 adds, formulas survive a dump, and a long scan takes a cancel.
use strict;
use warnings FATAL => 'all';

use FindBin;
use lib $FindBin::RealBin;

use IstTest::Client;
use IstTest::Journeys qw(dump_and_restore);
use IstTest::Server   qw(start_server stop_cleanly);
use Test::More;

# Most timeouts land within the scan. So many misses in a row mean that it never stops early.
my $MAX_TRIES = 50;

my $node = start_server('gin', "enable_seqscan = off\nmax_parallel_workers_per_gather = 0");
$node->safe_psql('postgres', 'CREATE DATABASE old');
$node->safe_psql('old',      <<~'SQL');
    CREATE EXTENSION ist VERSION '1.0';
    CREATE TABLE posts AS SELECT id, ARRAY[id % 2, 10 + id % 3]::ist AS tags FROM generate_series(1, 600) id;
    CREATE INDEX posts_gin ON posts USING gin (tags);
    ALTER EXTENSION ist UPDATE;
    CREATE TABLE rules (rule ist_query DEFAULT '!!7');
    INSERT INTO rules VALUES ('1&!(10|11)'), (DEFAULT), ('-9223372036854775808'),
        ((SELECT string_agg(hashint8extended(i, 0)::text, '|') FROM generate_series(1, 20000) i)::ist_query),
        ((repeat('1&!(', 250) || '2' || repeat(')', 250))::ist_query);
    CREATE VIEW odd AS SELECT id FROM posts WHERE tags @@ '1 & !10';
    CREATE INDEX ON posts (id) WHERE tags @@ '0|11';
    SQL
dump_and_restore($node, 'old', 'restored', 'plain');

my %rows = (
    q{tags @@ '1 & !(10 | 11)'}          => 100,
    q{ist_contains(tags, ARRAY[1, 10])} => 100,
    q{ist_overlaps(tags, ARRAY[1, 10])} => 400,
);
for my $database (qw(old restored)) {
    my $client = IstTest::Client->new($node, database => $database);
    for my $test (sort keys %rows) {
        my $query = "SELECT count(*) FROM posts WHERE $test";
        like($client->query("EXPLAIN $query"), qr/posts_gin/, "$database: $test uses the index");
        is($client->query($query), $rows{$test}, 'and finds its rows');
    }
    is($client->query('SELECT count(*) FROM odd'), 200, "$database: a view holds its formula");
}
my $rules = 'SELECT md5(rule::text) FROM rules ORDER BY 1';
is($node->safe_psql('restored', $rules), $node->safe_psql('old', $rules), 'formulas are restored');

# Nearly all of a query is one stretch of the first index, or the pending list of the second. The
# loop reports the pages of the index that the interrupted scan has read, and those of a whole one.
my $client = IstTest::Client->new($node);
$client->query(<<~'SQL');
    CREATE TABLE wide AS SELECT ist_agg(k) AS s FROM generate_series(1, 150000) k GROUP BY k % 3;
    CREATE INDEX wide_gin ON wide USING gin (s);
    CREATE TABLE pending (s ist);
    CREATE INDEX pending_gin ON pending USING gin (s);
    INSERT INTO pending SELECT int8range(10 * i, 10 * i + 10)::ist FROM generate_series(0, 2000) i;
    CREATE FUNCTION scan_until_canceled(name text, query ist, OUT last bigint, OUT whole bigint)
    LANGUAGE plpgsql AS $$
    DECLARE
        index regclass := name || '_gin';
        before bigint;
    BEGIN
        LOOP
            before := pg_stat_get_xact_blocks_fetched(index);
            EXECUTE format('SELECT count(*) FROM %I WHERE s && $1', name) USING query;
            whole := pg_stat_get_xact_blocks_fetched(index) - before;
        END LOOP;
    EXCEPTION WHEN query_canceled THEN
        last := pg_stat_get_xact_blocks_fetched(index) - before;
    END
    $$
    SQL

# The second query has an entry for each key, and each entry reads a page after the pending list.
my @scans = (
    [ 'wide', 'int8range(0, 1::bigint << 40)::ist', '0.1 * whole AND 0.9 * whole' ],
    [
        'pending',
        '(SELECT ist_agg(k << 40) FROM generate_series(0::bigint, 199) k)',
        '5 AND whole - 210'
    ],
);
for my $scan (@scans) {
    my ($table, $query, $middle) = @{$scan};
    my $stopped = '';
    for my $try (1 .. $MAX_TRIES) {
        my $milliseconds = 50 + 10 * $try;
        $stopped = $client->query(<<~"SQL");
            SET LOCAL statement_timeout = $milliseconds;
            SELECT last BETWEEN $middle FROM scan_until_canceled('$table', $query)
            SQL
        last if $stopped eq 't';
    }
    is($stopped, 't', "a timeout stops a scan in the middle of the $table index");
}
is($client->query(q{INSERT INTO pending VALUES ('{1}'); SELECT gin_clean_pending_list('pending_gin') > 0}),
    't', 'and leaves no page locked');

stop_cleanly($node);
done_testing();
