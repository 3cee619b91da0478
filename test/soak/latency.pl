#!/usr/bin/env perl
# Measures how soon interrupts take effect on 50 million keys (or IST_SOAK_KEYS), and marks what
# misses the goal. The times depend on the machine, so only the outcomes can fail.
use strict;
use warnings FATAL => 'all';

use FindBin;
use lib "$FindBin::RealBin/../tap";

use IstTest::Client;
use IstTest::Phases qw(load_inputs phases);
use IstTest::Server qw(start_server require_linux stop_cleanly);
use List::Util      qw(max);
use PostgreSQL::Test::Utils;
use Test::More;
use Time::HiRes qw(sleep time);

my $KEYS    = $ENV{IST_SOAK_KEYS} // 50_000_000;
my $GOAL_MS = 100;

# Each interrupt lands once in each of so many equal parts of an operation.
my $PARTS = 3;

require_linux();
srand 1;

my $node  = start_server('latency', 'ist.max_threads = 0');
my $admin = IstTest::Client->new($node);

subtest 'the inputs' => sub {
    load_inputs($admin, $KEYS);
    $admin->query(<<~'SQL');
        ALTER TABLE inputs ADD bytes bytea, ADD roaring bytea, ADD pair ist[],
            ALTER bytes SET STORAGE external, ALTER roaring SET STORAGE external,
            ALTER pair SET STORAGE external;
        UPDATE inputs SET bytes = a::bytea, roaring = ist_to_roaring64(a), pair = ARRAY[a, b];
        CREATE FUNCTION announce() RETURNS void LANGUAGE plpgsql
            AS $$ BEGIN RAISE NOTICE 'started'; END $$;
        SQL
    is($admin->query('SELECT ist_cardinality(a) FROM inputs'), $KEYS, "$KEYS keys");
};

subtest 'the compressed inputs' => sub {
    $admin->query(<<~'SQL');
        ALTER TABLE inputs ADD pglz bigint[] COMPRESSION pglz, ADD lz4 bigint[] COMPRESSION lz4;
        UPDATE inputs SET pglz = a::bigint[], lz4 = a::bigint[];
        SQL
    is($admin->query('SELECT pg_column_compression(pglz), pg_column_compression(lz4) FROM inputs'),
        'pglz|lz4', 'both methods');
};

# A cast to or from text also copies the string inside PostgreSQL, which serves no interrupts
# meanwhile. These call the type's functions directly, and the clock starts after that copy.
my %WITHOUT_CAST = ('list::ist' => 'ist_in(string)', 'a::text' => 'ist_out(a)');

sub start_work {
    my ($client, $work, $prelude) = @_;
    $work = $WITHOUT_CAST{$work} // $work;
    my $string = $work =~ /string/ ? 'textout(list)' : 'NULL';
    $client->start(($prelude // '') . <<~"SQL");
        SELECT ($work) IS NULL
        FROM (SELECT *, $string AS string, announce() FROM inputs OFFSET 0) AS ready
        SQL
    $client->await_notice('started');
    return;
}

sub report {
    my ($name, $seconds) = @_;
    my $milliseconds = 1000 * $seconds;
    note sprintf '%-36s %6.1f ms%s', $name, $milliseconds,
        $milliseconds > $GOAL_MS ? "  OVER $GOAL_MS" : '';
    return;
}

# Keeps a harmless interrupt pending through a whole operation, so that no stretch without a poll
# escapes. Reports the longest, and returns the time that the operation took.
sub longest_wait {
    my ($work)  = @_;
    my $client  = IstTest::Client->new($node);
    my $longest = 0;
    start_work($client, $work);
    my $start = time;
    until ($client->ends_within(0.005)) {
        my ($size, $asked) = (-s $node->logfile, time);
        $admin->query('SELECT pg_log_backend_memory_contexts(' . $client->pid . ')');
        $client->ends_within(0.0005) and last while -s $node->logfile == $size;
        $longest = max($longest, time - $asked);
    }
    my $seconds = time - $start;
    is($client->finish->{message}, '', sprintf '%s takes %.2f s', $work, $seconds);
    report('longest wait for a poll', $longest);
    return $seconds;
}

# Each of these interrupts the work after `delay` seconds. It returns the time from then until the
# connection is ready again or the backend is gone, and the statement's SQLSTATE.
sub by_signal {
    my ($signal, $pid, $client, $work, $delay) = @_;
    start_work($client, $work);
    return if $client->ends_within($delay);
    my $start = time;
    kill $signal, $pid;
    my $state = $client->finish->{state};
    return (time - $start, $state);
}

sub by_timeout {
    my ($client, $work, $delay) = @_;
    my $start = time;
    start_work($client, $work);
    my $milliseconds = 1 + int 1000 * (time - $start + $delay);
    kill 'INT', $client->pid;
    $client->finish;
    $client->attempt('SELECT');

    $start = time;
    start_work($client, $work, "SET LOCAL statement_timeout = $milliseconds;");
    my $reply   = $client->finish;
    my $seconds = time - $start - $milliseconds / 1000;
    return ($seconds, $reply->{state}) if $reply->{notices}{started} || $reply->{state} ne '57014';

    note sprintf 'left out: a timeout before the call began, served in %.1f ms', 1000 * $seconds;
    return by_timeout($client, $work, 2 * $delay);
}

sub by_vanishing {
    my ($client, $work, $delay) = @_;
    $client->query('SET client_connection_check_interval = 10');
    start_work($client, $work);
    return if $client->ends_within($delay);
    my ($offset, $start) = (-s $node->logfile, time);
    $client->vanish;
    sleep 0.0005 while kill 0, $client->pid;
    my $seconds = time - $start;
    return ($seconds, slurp_file($node->logfile, $offset) =~ /client lost/ ? '08006' : '');
}

sub by_shutdown {
    my ($client, @work) = @_;
    my ($postmaster) = slurp_file($node->data_dir . '/postmaster.pid') =~ /(\d+)/;
    my @result = by_signal('INT', $postmaster, $client, @work);
    sleep 0.01 while @result && kill 0, $postmaster;
    $node->restart;
    $admin = IstTest::Client->new($node);
    return @result;
}

my @interrupts = (
    [ 'cancel',          '57014', sub { by_signal('INT',  $_[0]->pid, @_) } ],
    [ 'timeout',         '57014', \&by_timeout ],
    [ 'termination',     '57P01', sub { by_signal('TERM', $_[0]->pid, @_) } ],
    [ 'vanished client', '08006', \&by_vanishing ],
    [ 'fast shutdown',   '57P01', \&by_shutdown ],
);

sub interrupt_throughout {
    my ($work, $seconds, $name, $expected, $interrupt) = @_;
    my (@latencies, @states);
    for my $part (0 .. $PARTS - 1) {
        my ($latency, $state);

        # Work that ends before the interrupt comes is tried again with an earlier one.
        my $aim = $seconds * ($part + rand) / $PARTS;
        for (my $delay = $aim; !$state && $delay > 1e-6; $delay *= 0.8) {
            ($latency, $state) = $interrupt->(IstTest::Client->new($node), $work, $delay);
        }
        push @latencies, $latency // 0;
        push @states,    $state   // 'none';
    }
    is_deeply(\@states, [ ($expected) x $PARTS ], "$name gives $expected");
    report("slowest $name", max @latencies);
    return;
}

for my $phase (phases()) {
    my $seconds;
    subtest $phase->{name} => sub { $seconds = longest_wait($phase->{work}) };
    for my $interrupt (@interrupts) {
        subtest "$phase->{name}, $interrupt->[0]" =>
            \&interrupt_throughout, $phase->{work}, $seconds, @{$interrupt};
    }
}

# The other long calls. A sub-select returns no set, since PostgreSQL would copy it in one go.
my @calls = split /\n/, <<~"SQL";
    pglz::ist
    lz4::ist
    a | b
    a - shuffled
    a::bigint[]
    ist_page(a, $KEYS, 0, true)
    ist_intersect_count(a, b)
    a = ist_compact(a)
    ist_hash(a)
    ist_check(a)
    ist_shift(a, 1)
    ist_contains_each(a, sorted)
    ist_union(list, '{1}')
    a::bytea
    bytes::ist
    ist_to_roaring64(a)
    ist_from_roaring64(roaring)
    ist_slice(a, int8range(0, 800 * ${KEYS}::bigint))::int8multirange
    SELECT count(*) FROM ist_venn(pair)
    SELECT ist_union_agg(s) IS NULL FROM (VALUES (a), (b)) AS v (s)
    SELECT ist_union_agg(s) IS NULL FROM (VALUES (shuffled), (common)) AS v (s)
    SELECT ist_agg(i * 2654435761 % $KEYS * 1000) IS NULL FROM positions
    SELECT num_nulls(k::ist, k::ist, k::ist) FROM (SELECT a::bigint[] OFFSET 0) AS once (k)
    SQL
subtest $_ => \&longest_wait, $_ for @calls;

stop_cleanly($node);
done_testing();
