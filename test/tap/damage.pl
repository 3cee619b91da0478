#!/usr/bin/env perl
# A stored value that is damaged, or from a later release, gives a clear error and never a crash.
use strict;
use warnings FATAL => 'all';

use FindBin;
use lib $FindBin::RealBin;

use IstTest::Client;
use IstTest::Server qw(start_server stop_cleanly);
use Test::More;

my $node   = start_server('damage', 'ist.parallel_threshold = 1');
my $client = IstTest::Client->new($node);

# byteasend copies any varlena, which lets a superuser do what a bad disk would.
$client->query(<<~'SQL');
    CREATE FUNCTION stored_bytes(ist) RETURNS bytea LANGUAGE internal STRICT AS 'byteasend';
    CREATE FUNCTION as_stored(bytea) RETURNS ist LANGUAGE internal STRICT AS 'byteasend';

    CREATE TABLE sound (name text, good ist);
    INSERT INTO sound VALUES
        ('tiny', '{1,5,1000}'),
        ('list', ARRAY(SELECT hashint8extended(i, 0) FROM generate_series(1, 20000) i)),
        ('bitmap', ARRAY(SELECT i FROM generate_series(1, 40000) i WHERE hashint4(i) > 0)),
        ('runs', ARRAY(SELECT i / 20 * 1000 + i % 20 FROM generate_series(1, 20000) i));
    CREATE TABLE damaged (s ist, good ist);

    -- How each of the expressions ends on the damaged row: `answer`, or its SQLSTATE.
    CREATE FUNCTION outcomes(expressions text[]) RETURNS SETOF text LANGUAGE plpgsql AS $$
    DECLARE
        expression text;
    BEGIN
        FOREACH expression IN ARRAY expressions LOOP
            BEGIN
                EXECUTE format('SELECT pg_column_size((%s)) FROM damaged', expression);
                RETURN NEXT 'answer';
            EXCEPTION WHEN OTHERS THEN
                RETURN NEXT SQLSTATE;
            END;
        END LOOP;
    END $$;
    SQL

# Partial reads, whole reads, and every kind of traversal.
my @expressions = (
    'ist_check(s)',                    'ist_describe(s)',
    'ist_compact(s)',                  's @> ist_nth(good, 2)',
    'ist_rank(s, 9999)',               'ist_nth(s, -2)',
    'ist_floor(s, 9999)',              'ist_page(s, 700, 1)',
    'ist_slice(s, int8range(2, 9999))', 's | good',
    'good - s',                        's # ARRAY[7, 9999]::bigint[]',
    'ist_intersect_count(s, good)',    's < good',
    'ist_shift(s, 1)',                 's::bytea',
    's::int8multirange',               'SELECT count(*) FROM ist_venn(ARRAY[s, good])',
    'SELECT ist_union_agg(x) FROM (VALUES (s), (good)) v (x)',
    'ist_contains_each(s, ist_page(good, 700))',
);
my $all = 'ARRAY[' . join(', ', map { "\$\$$_\$\$" } @expressions) . ']';

# Stores the named set with its `bytes` changed by the expression.
sub damage {
    my ($name, $change) = @_;
    $client->query(<<~"SQL");
        DELETE FROM damaged;
        INSERT INTO damaged SELECT as_stored($change), good
            FROM sound, stored_bytes(good) AS bytes WHERE name = '$name';
        SQL
    return;
}

srand 1;
for my $name (qw(tiny list bitmap runs)) {
    damage($name, 'bytes');
    is($client->query("SELECT DISTINCT outcomes($all)"), 'answer', "$name: sound bytes answer");

    damage($name, 'set_byte(bytes, 0, get_byte(bytes, 0) + 1)');
    my $reply = $client->attempt('SELECT ist_cardinality(s) FROM damaged');
    like("$reply->{state} $reply->{message}", qr/^0A000 .*version/, "$name: an unknown version");
    is($client->query("SELECT DISTINCT outcomes($all)"), '0A000', "$name: is never read");

    for my $length ('length(bytes) - 1', 'length(bytes) / 2', 0) {
        damage($name, "substr(bytes, 1, $length)");
        $reply = $client->attempt('SELECT ist_check(s) FROM damaged');
        is($reply->{state}, 'XX001', "$name: cut to $length");
        isnt($reply->{detail}, '', "$name: with the reason");
    }

    # Half of the flips go to the first bytes, where the header and the root are.
    my $bits =
        $client->query("SELECT 8 * length(stored_bytes(good)) FROM sound WHERE name = '$name'");
    my %seen;
    for my $round (1 .. 60) {
        my $bit = 8 + int rand(($round % 2 && $bits > 1024 ? 1024 : $bits) - 8);
        damage($name, "set_bit(bytes, $bit, 1 - get_bit(bytes, $bit))");
        $seen{$_}++ for split /\n/, $client->query("SELECT outcomes($all)");
    }

    # A flip may also give another valid set, which can be too large or too high for a call.
    ok(delete $seen{XX001}, "$name: flipped bits are reported as damage");
    delete @seen{qw(answer 54000 22003)};
    is(join(' ', sort keys %seen), '', "$name: or give an answer");
}

stop_cleanly($node);
done_testing();
