#!/usr/bin/env perl
# Stores at size: a set of 100 million members that no value could hold, and a million tiny sets.
use strict;
use warnings FATAL => 'all';

use FindBin;
use lib "$FindBin::RealBin/../tap";

use IstTest::Client;
use IstTest::Server qw(start_server stop_cleanly);
use Test::More;

my $node   = start_server('large_stores', "max_wal_size = 4GB\nshared_buffers = 512MB");
my $client = IstTest::Client->new($node);

# Member (i, copy) is a function of both, and copies interleave over all of bigint.
$client->query(<<~'SQL');
    CREATE FUNCTION member(i bigint, copy bigint) RETURNS bigint IMMUTABLE
        RETURN (i - 500000 << 44) + (hashint8extended(i, 0) & (1::bigint << 36) - 1) + copy * 150000000001;
    CREATE TABLE first AS SELECT ist_agg(member(i, 0)) AS s FROM generate_series(0, 999999) i;
    SELECT ist_store_create('huge'), ist_store_create('tiny');
    SQL
$client->query(sprintf "SELECT ist_store_add('huge', 'k', ist_shift(s, %d * 150000000001)) FROM first", $_)
    for 0 .. 101;
$client->query(sprintf "SELECT ist_store_remove('huge', 'k', ist_shift(s, %d * 150000000001)) FROM first", $_)
    for 7, 101;

sub check_huge {
    my ($when) = @_;
    is($client->query(q{SELECT ist_store_cardinality('huge', 'k')}), 100_000_000, "the count $when");
    is($client->query(<<~'SQL'), 't', "probes $when");
        SELECT bool_and(ist_store_contains('huge', 'k', member(i, i % 105)) = (i % 105 <= 100 AND i % 105 <> 7))
        FROM generate_series(0, 999999, 101) i
        SQL
    is($client->query(<<~'SQL'), 't', "ranges $when");
        SELECT bool_and(
            ist_store_get('huge', 'k', int8range(member(n, 0), member(n + 500, 0)))::bigint[] = ARRAY(
                SELECT member(i, copy) FROM generate_series(n, n + 499) i, generate_series(0, 100) copy
                WHERE copy <> 7 ORDER BY 1))
        FROM generate_series(0, 999000, 111000) n
        SQL
    return;
}

check_huge('as it was written');
$client->query(q{SELECT ist_store_compact('huge')});
check_huge('after a compaction');
note $client->query(q{SELECT count(*), pg_size_pretty(sum(pg_column_size(added))) FROM huge});
is($client->attempt(q{SELECT ist_store_get('huge', 'k')})->{state}, '54000', 'it is no one value');
$client->query(q{SELECT ist_store_drop('huge', 'k')});
is($client->query('SELECT count(*) FROM huge'), 0, 'dropping it leaves no row');

$client->query(<<~'SQL');
    SELECT count(ist_store_add('tiny', i::text, ARRAY[i, -i, 0])) FROM generate_series(1, 1000000) i;
    SELECT count(ist_store_remove('tiny', i::text, ARRAY[i, -i, 0])) FROM generate_series(10, 1000000, 10) i;
    SELECT ist_store_compact('tiny');
    SQL
is($client->query(<<~'SQL'), '900000|t|900000', 'a million tiny sets, less a tenth, are a row each');
    SELECT count(*), bool_and(key::int % 10 > 0 AND ist_store_get('tiny', key)::int[] = ARRAY[-key::int, 0, key::int]),
        (SELECT count(*) FROM tiny)
    FROM ist_store_keys('tiny') key
    SQL

stop_cleanly($node);
done_testing();
