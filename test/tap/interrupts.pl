#!/usr/bin/env perl
# Each way to stop a statement works inside each phase of an operation.
use strict;
use warnings FATAL => 'all';

use FindBin;
use lib $FindBin::RealBin;

use IstTest::Backtrace qw(served_inside);
use IstTest::Client;
use IstTest::Phases qw(load_inputs phases is_right endless);
use IstTest::Server qw(start_server require_linux await_exit stop_cleanly);
use PostgreSQL::Test::Utils;
use Test::More;
use Time::HiRes qw(sleep);

# Most interrupts land in the phase that they aim at. So many misses in a row mean it never polls.
my $MAX_TRIES = 100;

require_linux();
srand 1;

my $node  = start_server('interrupts', "backtrace_functions = 'ProcessInterrupts'");
my $admin = IstTest::Client->new($node);
load_inputs($admin, 500_000);

# An interrupt comes within so many seconds. Each miss gives a slow machine longer to get there.
my $window;

sub get_busy {
    my ($client, $phase) = @_;
    $client->start(endless($phase));
    $client->await_notice('started');
    sleep rand $window;
    return;
}

# How a statement ended, and what the connection is good for afterwards.
sub outcome {
    my ($client, $phase) = @_;
    my $reply = $client->finish;
    my $after = $reply->{closed} ? 'closed' : $client->query(is_right($phase));
    return "$reply->{state} $reply->{message}: $after";
}

sub cancel {
    my ($client, $phase) = @_;
    get_busy($client, $phase);
    $admin->query('SELECT pg_cancel_backend(' . $client->pid . ')');
    return outcome($client, $phase);
}

sub time_out {
    my ($client, $phase) = @_;
    my $milliseconds = 5 + int rand 1000 * $window;
    $client->start("SET LOCAL statement_timeout = $milliseconds; " . endless($phase));
    return outcome($client, $phase);
}

sub terminate {
    my ($client, $phase) = @_;
    get_busy($client, $phase);
    $admin->query('SELECT pg_terminate_backend(' . $client->pid . ')');
    return outcome($client, $phase);
}

sub vanish {
    my ($client, $phase) = @_;
    my $pid = $client->pid;
    $client->query('SET client_connection_check_interval = 10');
    get_busy($client, $phase);
    $client->vanish;
    await_exit($pid) or return 'still running';
    return slurp_file($node->logfile) =~ /.*\[$pid\].*FATAL: +([^\n]*)/ ? $1 : 'no message';
}

sub shut_down {
    my ($client, $phase) = @_;
    get_busy($client, $phase);
    $node->stop('fast');
    my ($control) = run_command([ 'pg_controldata', $node->data_dir ]);
    my ($state)   = $control =~ /cluster state: +(.*)/;
    $node->start;
    return outcome($client, $phase) . ", $state";
}

my $TERMINATED = '57P01 terminating connection due to administrator command: closed';

# The shutdown comes last, since it takes the administrator's connection with it.
my @interrupts = (
    [ 'a cancel',          \&cancel,    '57014 canceling statement due to user request: t' ],
    [ 'a timeout',         \&time_out,  '57014 canceling statement due to statement timeout: t' ],
    [ 'a termination',     \&terminate, $TERMINATED ],
    [ 'a vanished client', \&vanish,    'connection to client lost' ],
    [ 'a fast shutdown',   \&shut_down, "$TERMINATED, shut down" ],
);

for my $interrupt (@interrupts) {
    my ($name, $provoke, $expected) = @{$interrupt};
    for my $phase (phases()) {
        my ($outcome, $inside);
        for my $try (1 .. $MAX_TRIES) {
            $window = 0.02 + 0.01 * $try;
            my $client = IstTest::Client->new($node);
            my $offset = -s $node->logfile;
            $outcome = $provoke->($client, $phase);
            $inside  = served_inside($node, $offset, $client->pid, $phase);
            last if $inside || $outcome ne $expected;
        }
        is($outcome, $expected, "$name while $phase->{name} has its usual outcome");
        ok($inside, "$name while $phase->{name} is served inside the call");
    }
}

stop_cleanly($node);
done_testing();
