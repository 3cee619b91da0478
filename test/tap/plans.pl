#!/usr/bin/env perl
# Scans that take their keys from a set, beside other sessions and other servers: rechecks of
# updated rows, predicate locks, cancels and foreign tables.
use strict;
use warnings FATAL => 'all';

use FindBin;
use lib $FindBin::RealBin;

use IstTest::Client;
use IstTest::Server qw(start_server wait_until stop_cleanly);
use Test::More;

my $node = start_server('plans', 'enable_seqscan = off');
my ($admin, $one, $two) = map { IstTest::Client->new($node) } 1 .. 3;

# Ids are multiples of 10. The set `long` is read through the index, and `short` is looked up.
$admin->query(<<~'SQL');
    CREATE TABLE items (id bigint PRIMARY KEY, code integer, n integer) WITH (fillfactor = 50);
    INSERT INTO items SELECT i * 10, i * 10, 0 FROM generate_series(1, 5000) i;
    CREATE INDEX ON items USING hash (code);
    CREATE TABLE sets (name text PRIMARY KEY, s ist);
    INSERT INTO sets VALUES ('short', '{10,15,20,30}'), ('long', int8range(0, 1000)::ist - 25);
    CREATE TABLE log (n bigint);
    SQL
$admin->query('VACUUM (FREEZE, ANALYZE) items, sets');

sub set_named {
    my ($name) = @_;
    return "(SELECT s FROM sets WHERE name = '$name')";
}

# The statement meets rows that another transaction is changing, and goes on when that commits.
sub after_change {
    my ($change, $statement) = @_;
    $one->query("BEGIN; $change");
    $two->start("BEGIN; $statement");
    wait_until(sub { $admin->query('SELECT pg_blocking_pids(' . $two->pid . ')') ne '{}' })
        or die "nothing waits in: $statement\n";
    $one->query('COMMIT');
    my $reply = $two->finish;
    $two->query('ROLLBACK');
    return $reply->{message} || join ' ', sort { $a <=> $b } @{ $reply->{rows} };
}

# The row at 10 moves to another member, that at 20 leaves the set, and that at 30 stays.
for my $case ([ 'id', 'short' ], [ 'id', 'long' ], [ 'code', 'short' ]) {
    my ($key, $name) = @{$case};
    my $test = "$key <@ " . set_named($name) . ' AND n + id < 35';
    my %statements = (
        'UPDATE'     => "UPDATE items SET n = 1 WHERE $test RETURNING $key",
        'FOR UPDATE' => "SELECT $key FROM items WHERE $test FOR UPDATE",
        'a join'     => "DELETE FROM items USING sets WHERE name = '$name' AND $key <@ (s & s)"
            . " AND n + id < 35 RETURNING $key",
    );
    for my $kind (sort keys %statements) {
        my $statement = $statements{$kind};
        like($admin->query("EXPLAIN $statement"), qr/Custom Scan/, "$kind on $key walks $name");
        is( after_change("UPDATE items SET $key = $key + 5 WHERE $key IN (10, 20)", $statement),
            '15 30', "$kind on $key tests a changed row against $name again");
        $admin->query("UPDATE items SET $key = $key - 5 WHERE $key IN (15, 25)");
    }
}

# Each transaction writes what the other has read, so one must fail, unless the write to `items` is
# far from every member.
sub outcome_of_skew {
    my ($read, $write) = @_;
    $admin->query('VACUUM (FREEZE) items');
    $_->query('BEGIN ISOLATION LEVEL SERIALIZABLE') for $one, $two;
    $one->query($read);
    $two->query('SELECT count(*) FROM log');
    $one->query('INSERT INTO log VALUES (1)');
    $two->query($write);
    $one->query('COMMIT');
    return $two->attempt('COMMIT')->{state};
}

my $far = 40_000;
for my $name ('short', 'long') {
    for my $column ('id', 'n') {
        my $read = "SELECT sum($column) FROM items WHERE id <@ " . set_named($name);
        is(outcome_of_skew($read, 'INSERT INTO items VALUES (15, 15, 0)'),
            '40001', "reading $column by $name locks a member that has no row");
        is(outcome_of_skew($read, 'DELETE FROM items WHERE id = 20'), '40001', 'and a row');
        is(outcome_of_skew($read, 'INSERT INTO items VALUES (' . ++$far . ', 0, 0)'),
            '', 'and not the whole table');
    }
}

# No entry is a member, so the scan returns no row.
$one->query('SET statement_timeout = 50');
is( $one->attempt(<<~'SQL')->{state}, '57014', 'a scan that finds nothing can be cancelled');
    SELECT count(*) FROM generate_series(1, 100000) g, LATERAL (SELECT FROM items
        WHERE id <@ (SELECT ist_agg(i * 10 + 1) FROM generate_series(1, 5000) i) AND n < g OFFSET 0) i
    SQL

SKIP: {
    skip 'the server has no postgres_fdw', 4
        if !$admin->query(q{SELECT 1 FROM pg_available_extensions WHERE name = 'postgres_fdw'});
    my ($host, $port) = ($node->host, $node->port);
    $admin->query(<<~"SQL");
        CREATE EXTENSION postgres_fdw;
        CREATE SERVER own FOREIGN DATA WRAPPER postgres_fdw
            OPTIONS (host '$host', port '$port', dbname 'postgres');
        CREATE USER MAPPING FOR CURRENT_USER SERVER own;
        CREATE FOREIGN TABLE remote (id bigint) SERVER own OPTIONS (table_name 'items');
        SQL
    my $constant = q{SELECT sum(id) FROM remote WHERE id <@ '{10,11,30}'::ist};
    my $computed = 'SELECT sum(id) FROM remote WHERE id <@ (' . set_named('short') . ' - 20)';
    like($admin->query("EXPLAIN VERBOSE $constant"),
        qr/Remote SQL.*id = ANY/, 'a small constant goes to any foreign server');
    is($admin->query("$constant UNION ALL $computed"), "40\n40", 'and the rows are right');
    $admin->query(q{ALTER SERVER own OPTIONS (ADD extensions 'ist')});
    like($admin->query("EXPLAIN VERBOSE $computed"),
        qr/Remote SQL.*<@/, 'any set goes to a server that has the extension');
    is($admin->query($computed), 40, 'and the rows are right');
}

stop_cleanly($node);
done_testing();
