#!/usr/bin/env perl
# A set within 1% of the size limit takes every journey, and one just past it is refused.
use strict;
use warnings FATAL => 'all';

use FindBin;
use lib "$FindBin::RealBin/../tap";

use IstTest::Client;
use IstTest::Journeys qw(start_origin travel);
use IstTest::Server   qw(stop_cleanly);
use Test::More;

my $LIMIT = 400 << 20;

my $origin = start_origin();

# The set is copies of one tile, a million scattered keys below 2^56, side by side. The tile's
# members are known to plain SQL, so the whole set's are.
my $WIDTH = '(1::bigint << 56)';
my $TILE = "SELECT DISTINCT hashint8extended(i, 0) & $WIDTH - 1 FROM generate_series(1, 1000000) i";
my $tiles;

subtest 'filling a set' => sub {
    my $client = IstTest::Client->new($origin);
    $client->query("CREATE TABLE tile AS SELECT ARRAY($TILE)::ist AS s");
    my $tile_bytes = $client->query('SELECT bytes FROM tile, ist_describe(s)');
    $tiles = int $LIMIT * 0.998 / $tile_bytes;
    $client->query(<<~"SQL");
        INSERT INTO sets SELECT 'near', ist_compact(ist_union_agg(ist_shift(s, i * $WIDTH)))
        FROM tile, generate_series(0, $tiles - 1) i
        SQL
    my ($members, $bytes) = split /\|/,
        $client->query('SELECT members, bytes FROM sets, ist_describe(s)');
    note "$members members in $bytes bytes";
    cmp_ok($bytes, '>', 0.985 * $LIMIT, 'it is near the limit');

    my $reply = $client->attempt(<<~"SQL");
        UPDATE sets SET s = s | (SELECT ist_shift(s, -$WIDTH) | ist_shift(s, -2 * $WIDTH) FROM tile)
        SQL
    is($reply->{state}, '54000', 'two more tiles are refused');
    like("$reply->{message} $reply->{detail}", qr/400 MB|$LIMIT/, 'naming the limit');

    # The limit leaves room for the two arguments, and for little of a result.
    $client->query(<<~'SQL');
        CREATE TEMP TABLE moved AS SELECT ist_shift(s, 1000) AS s FROM sets;
        SET ist.memory_limit = '850MB';
        SQL
    is($client->attempt('SELECT ist_cardinality(sets.s | moved.s) FROM sets, moved')->{state},
        '54000', 'a union of twice the size is refused before it is built');
};

my $expected = $origin->safe_psql('postgres',
    "SELECT $tiles * count(*), true, $tiles FROM ($TILE) AS tile");

travel(
    $origin,
    sub {
        my ($node, $database, $journey) = @_;
        is($node->safe_psql($database, <<~"SQL"), $expected, "the set survives $journey");
            WITH tile AS MATERIALIZED (SELECT ARRAY($TILE ORDER BY 1) AS keys)
            SELECT ist_cardinality(s), ist_check(s), (
                SELECT count(*) FROM tile, generate_series(0, $tiles - 1) i
                WHERE ist_shift(ist_slice(s, int8range(i * $WIDTH, (i + 1) * $WIDTH)),
                    -i * $WIDTH)::bigint[] = keys)
            FROM sets
            SQL
    });

stop_cleanly($origin);
done_testing();
