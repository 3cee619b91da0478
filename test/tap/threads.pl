#!/usr/bin/env perl
# Threads when the library is preloaded, in parallel query, and in an ordinary user's hands.
use strict;
use warnings FATAL => 'all';

use FindBin;
use lib $FindBin::RealBin;

use IstTest::Client;
use IstTest::Phases qw(load_inputs phases is_right endless);
use IstTest::Server qw(start_server require_linux wait_until threads_of set_limit stop_cleanly);
use List::Util      qw(max);
use PostgreSQL::Test::Utils;
use Test::More;

require_linux();

my $node = start_server('threads', "shared_preload_libraries = 'ist'");
$node->safe_psql('postgres', 'CREATE ROLE ordinary LOGIN; CREATE DATABASE own OWNER ordinary');

sub ordinary_client {
    return IstTest::Client->new($node, user => 'ordinary', database => 'own');
}

my $owner = ordinary_client();
$owner->query('CREATE EXTENSION ist');
load_inputs($owner, 500_000);
my ($sorting) = grep { $_->{name} eq 'sorting' } phases();

# Runs every phase, and gives their answers and the most threads that the backend was seen with.
sub run_phases {
    my ($client) = @_;
    my $threads = 0;
    $client->start(join ';', map { is_right($_) } phases());
    do { $threads = max($threads, scalar threads_of($client->pid)) }
        until $client->ends_within(0.001);
    my $reply = $client->finish;
    return ($reply->{message} || join('', @{ $reply->{rows} }), $threads);
}

my $ALL_RIGHT = 't' x phases();

subtest 'preloaded' => sub {
    my ($postmaster) = slurp_file($node->data_dir . '/postmaster.pid') =~ /(\d+)/;
    my $client = ordinary_client();
    is(scalar threads_of($postmaster), 1, 'the postmaster has one thread');
    $client->query(q{SELECT ist_union('{1,2}', '{2,3}')});
    is(scalar threads_of($client->pid), 1, 'so has a backend that does small work');

    $client->start(endless($sorting));
    ok(wait_until(sub { threads_of($client->pid) == 4 }), 'large work starts the workers');
    $client->await_notice('started');
    kill 'INT', $client->pid;
    $client->finish;
    is((run_phases($client))[0], $ALL_RIGHT, 'which give right answers');
};

subtest 'the limit' => sub {
    for my $limit (1, 2, 64) {
        my $client = ordinary_client();
        $client->query("SET ist.max_threads = $limit; SET ist.parallel_threshold = 1");
        my ($answers, $threads) = run_phases($client);
        is($answers, $ALL_RIGHT, "right answers at a limit of $limit");
        cmp_ok($threads, '<=', $limit, 'with no more threads than that');
    }
    for my $limit (-1, 65, 1_000_000) {
        is($owner->attempt("SET ist.max_threads = $limit")->{state}, '22023', "$limit is refused");
    }
};

subtest "the administrator's limit" => sub {
    $node->safe_psql('postgres', 'ALTER ROLE ordinary SET ist.thread_limit = 2');
    my $client = ordinary_client();
    $client->query('SET ist.max_threads = 64; SET ist.parallel_threshold = 1');
    my ($answers, $threads) = run_phases($client);
    is($answers, $ALL_RIGHT, 'right answers');
    cmp_ok($threads, '<=', 2, "it caps the user's setting");
    is($client->attempt("SET $_")->{state}, '42501', "the user may not set $_")
        for 'ist.thread_limit = 64', 'ist.memory_limit = -1';
    $node->safe_psql('postgres', 'ALTER ROLE ordinary RESET ist.thread_limit');
};

subtest 'when no thread can be started' => sub {
    my $client = ordinary_client();
    set_limit($client->pid, 'nproc', 1);
    is_deeply([ run_phases($client) ], [ $ALL_RIGHT, 1 ], 'the backend does the work alone');
};

subtest 'parallel query' => sub {
    my $client = ordinary_client();
    $client->query(<<~'SQL');
        CREATE TABLE copies (LIKE inputs INCLUDING STORAGE) WITH (parallel_workers = 2);
        INSERT INTO copies (sorted, shuffled, a) SELECT sorted, shuffled, a FROM inputs;
        SET parallel_setup_cost = 0;
        SET parallel_tuple_cost = 0;
        SET parallel_leader_participation = off;
        SQL
    my $query = 'SELECT bool_and(ist_union(shuffled, a) = sorted) FROM copies';
    like($client->query("EXPLAIN ANALYZE $query"), qr/Workers Launched: 2/, 'workers take part');
    is($client->query($query), 't', 'and are right');

    # An array that comes back row after row is recognized, here as an aggregate's argument.
    $client->query(<<~'SQL');
        CREATE AGGREGATE own_union(bigint[]) (
            SFUNC = ist_union, STYPE = bigint[], COMBINEFUNC = ist_union, PARALLEL = SAFE);
        CREATE TABLE repeats WITH (parallel_workers = 2) AS
            SELECT ARRAY(SELECT generate_series(300::bigint, 1, -1)) AS keys
            FROM generate_series(1, 200);
        SQL
    is($client->query('SELECT cardinality(own_union(keys)) FROM repeats'),
        300, "so is a user's own aggregate");

    # The worker that gets the row has sorted once by the notice, and would still have its threads.
    $client->query(<<~'SQL');
        CREATE FUNCTION sort_forever(keys bigint[]) RETURNS boolean
        LANGUAGE plpgsql PARALLEL SAFE AS $$ BEGIN
            PERFORM keys::ist;
            RAISE NOTICE 'started';
            LOOP PERFORM keys::ist; END LOOP;
        END $$
        SQL
    $client->start('SELECT bool_and(sort_forever(shuffled)) FROM copies');
    $client->await_notice('started');
    my @workers = split /\n/,
        $owner->query('SELECT pid FROM pg_stat_activity WHERE leader_pid = ' . $client->pid);
    is(max(map { scalar threads_of($_) } @workers), 1, 'a parallel worker starts no threads');
    kill 'INT', $client->pid;
    is($client->finish->{state}, '57014', 'a cancel stops it');
    is($client->query($query),   't',     'and the next query is right');
};

stop_cleanly($node);
done_testing();
