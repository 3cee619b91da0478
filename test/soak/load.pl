#!/usr/bin/env perl
# Clients read and update shared sets amid random cancels; the sets must equal a plain table that
# the same transactions keep. IST_SOAK_SECONDS shortens or lengthens the run.
use strict;
use warnings FATAL => 'all';

use FindBin;
use lib "$FindBin::RealBin/../tap";

use IPC::Run;
use IstTest::Client;
use IstTest::Server qw(start_server stop_cleanly);
use POSIX           qw(ceil);
use PostgreSQL::Test::Utils;
use Test::More;
use Time::HiRes qw(sleep time);

my $CLIENTS            = 32;
my $SECONDS            = $ENV{IST_SOAK_SECONDS} // 600;
my $CANCELS_PER_SECOND = 20;

# The low threshold brings threads into most operations on the larger sets.
my $node = start_server('load', <<~'CONF');
    autovacuum = on
    autovacuum_naptime = 5s
    ist.parallel_threshold = 2000
    shared_buffers = 512MB
    CONF
my $admin = IstTest::Client->new($node);
$admin->query(slurp_file("$FindBin::RealBin/load.sql"));

my $script = $node->basedir . '/step.sql';
append_to_file($script, "CALL step();\n");

my $deadline = time + $SECONDS;
my ($transactions, $hang_ups, @failures) = (0, 0);

# A cancel that lands outside step()'s handler ends its client. With a pgbench for each client,
# another can take its place.
sub start_client {
    my @command = (
        'pgbench', '--no-vacuum', "--file=$script", '--time=' . (ceil($deadline - time) || 1),
        $node->connstr('postgres') . ' application_name=pgbench');
    my $output = '';
    return { output => \$output, run => IPC::Run::start(\@command, '>&', \$output) };
}

sub has_ended {
    my ($client) = @_;
    $client->{run}->pump_nb;
    return 0 if $client->{run}->pumpable;

    my $succeeded = $client->{run}->finish;
    my $output    = ${ $client->{output} };
    $transactions += $1 if $output =~ /actually processed: (\d+)/;
    if    ($output =~ /canceling statement due to user request/) { $hang_ups++ }
    elsif (!$succeeded)                                          { push @failures, $output }
    return 1;
}

my @clients = map { start_client() } 1 .. $CLIENTS;
while (@clients) {
    sleep rand 2 / $CANCELS_PER_SECOND;
    @clients = grep { !has_ended($_) } @clients;
    next if time > $deadline - 1 || @failures;
    push @clients, start_client() while @clients < $CLIENTS;
    $admin->query(<<~'SQL');
        SELECT pg_cancel_backend(pid) FROM (
            SELECT pid FROM pg_stat_activity
            WHERE application_name = 'pgbench' AND state = 'active'
                AND wait_event_type IS DISTINCT FROM 'Lock'
            ORDER BY random() LIMIT 1) AS victim
        SQL
}

my $caught = $admin->query(q{SELECT coalesce(pg_sequence_last_value('caught_cancels'), 0)});
note "$transactions transactions in $SECONDS s; $caught cancels caught, $hang_ups ended a client";
is("@failures", '', 'no client met a wrong answer, or any error but a cancel');
cmp_ok($transactions, '>', $caught, 'transactions committed');
cmp_ok($caught,       '>', 0,       'and others were cancelled');
is($admin->query(<<~'SQL'), '12', 'each of the twelve sets is sound and equals the plain table');
    SELECT count(*) FROM sets WHERE ist_check(s)
        AND s::bigint[] = ARRAY(SELECT k FROM members WHERE members.id = sets.id ORDER BY k)
    SQL

stop_cleanly($node);
done_testing();
