#!/usr/bin/env perl
# Interrupts that do not stop a statement change no result, and no signal can reach a worker.
use strict;
use warnings FATAL => 'all';

use FindBin;
use lib $FindBin::RealBin;

use IstTest::Backtrace qw(served_inside);
use IstTest::Client;
use IstTest::Phases qw(load_inputs phases is_right endless);
use IstTest::Server qw(start_server require_linux wait_until threads_of stop_cleanly);
use POSIX           qw(SIGHUP SIGINT SIGQUIT SIGTERM SIGUSR1 SIGUSR2 SIGALRM SIGURG);
use PostgreSQL::Test::Utils;
use Test::More;

# Rounds of each phase: at least so many, and then until an interrupt has landed inside it.
my $MIN_ROUNDS = 3;
my $MAX_ROUNDS = 100;

# Logging an interrupt is slow. The pauses between interrupts grow, so that the work always ends.
my $PAUSE_STEP = 0.001;

require_linux();

my $node   = start_server('harmless', "backtrace_functions = 'ProcessLogMemoryContextInterrupt'");
my $admin  = IstTest::Client->new($node);
my $client = IstTest::Client->new($node);
my $pid    = $client->pid;
load_inputs($admin, 500_000);

# This timer alone interrupts every millisecond.
$client->query('SET client_connection_check_interval = 1; LISTEN news');

sub answer {
    my $reply = $client->finish;
    return $reply->{message} || "@{ $reply->{rows} }";
}

sub each_phase_is_right {
    my ($disturbance, $attempt) = @_;
    for my $phase (phases()) {
        my ($answer, $inside);
        for my $round (1 .. $MAX_ROUNDS) {
            my $offset = -s $node->logfile;
            $answer = $attempt->($phase);
            $inside ||= served_inside($node, $offset, $pid, $phase);
            last if $answer ne 't' || ($inside && $round >= $MIN_ROUNDS);
        }
        is($answer, 't', "$phase->{name} is right amid $disturbance");
        ok($inside, "$phase->{name} serves them inside the call");
    }
    return;
}

sub answer_while_pestered {
    my ($phase) = @_;
    $client->start(is_right($phase));
    for (my $pause = rand 0.002; !$client->ends_within($pause); $pause += $PAUSE_STEP) {
        $admin->query("SELECT pg_log_backend_memory_contexts($pid), pg_reload_conf(); NOTIFY news");
    }
    return answer();
}

each_phase_is_right('reloads, timers, notifications and memory dumps', \&answer_while_pestered);

# The leader of a parallel plan takes its workers' messages as interrupts. The test paces both with
# a sequence, which they see despite their snapshot: at 1 the leader works, at 2 all stop.
$admin->query(<<~"SQL");
    CREATE TABLE turns WITH (parallel_workers = 1, fillfactor = 10) AS
        SELECT repeat('x', 1000) FROM generate_series(1, 8);
    CREATE SEQUENCE stage;
    CREATE FUNCTION chatter_or_work(leader int, work text) RETURNS boolean
    LANGUAGE plpgsql PARALLEL SAFE AS \$\$
    DECLARE
        correct boolean;
        pause float8 := 0;
    BEGIN
        WHILE pg_sequence_last_value('stage') IS DISTINCT FROM 2 LOOP
            IF pg_backend_pid() <> leader THEN
                RAISE NOTICE 'chatter';
                pause := pause + $PAUSE_STEP * random();
            ELSIF correct IS NULL AND pg_sequence_last_value('stage') = 1 THEN
                EXECUTE work INTO correct;
                RAISE NOTICE 'worked';
            END IF;
            PERFORM pg_sleep(pause);
        END LOOP;
        RETURN correct;
    END \$\$;
    SQL
$client->query(<<~'SQL');
    SET parallel_setup_cost = 0;
    SET parallel_tuple_cost = 0;
    SET client_connection_check_interval = 0;
    SET log_min_messages = notice;
    SET backtrace_functions = 'exec_stmt_raise';
    SQL

sub answer_amid_chatter {
    my ($phase) = @_;
    my $work = is_right($phase);
    $admin->query('ALTER SEQUENCE stage RESTART');
    $client->start("SELECT bool_and(chatter_or_work($pid, \$\$$work\$\$)) FROM turns");
    for my $notice (qw(chatter worked)) {
        $client->await_notice($notice);
        $admin->query(q{SELECT nextval('stage')});
    }
    return answer();
}

each_phase_is_right("a parallel worker's messages", \&answer_amid_chatter);

# The kernel gives a signal to any thread that does not block it.
my ($sorting) = grep { $_->{name} eq 'sorting' } phases();
$client->start(endless($sorting));

# The low 32 bits of a thread's mask, or nothing if the thread has just gone.
sub blocked_signals {
    my ($thread) = @_;
    my $status = eval { slurp_file("/proc/$pid/task/$thread/status") } // '';
    return $status =~ /^SigBlk:\s*\w{8}(\w{8})/m;
}

my @masks;
wait_until(
    sub {
        @masks = map { blocked_signals($_) } grep { $_ != $pid } threads_of($pid);
        return @masks == 3;
    });
is(scalar @masks, 3, 'a busy backend has its three workers');
for my $signal (SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGALRM, SIGURG) {
    is(scalar(grep { hex($_) >> ($signal - 1) & 1 } @masks), 3, "all block signal $signal");
}

stop_cleanly($node);
done_testing();
