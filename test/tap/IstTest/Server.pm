# Throwaway servers, and what Linux tells of their backends.
package IstTest::Server;

use strict;
use warnings FATAL => 'all';

use Carp     qw(confess);
use Exporter qw(import);
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;
use Time::HiRes qw(sleep time);

our @EXPORT_OK = qw(start_server require_linux wait_until threads_of kilobytes_of await_idle
    await_exit set_limit stop_cleanly);

# A running server with the extension. Takes its name, more lines for postgresql.conf, and the
# options of PostgreSQL::Test::Cluster::init.
sub start_server {
    my ($name, $settings, %init) = @_;
    my $node = PostgreSQL::Test::Cluster->new($name);
    $node->init(%init);

    # Four threads, so that there are workers however few cores the machine has.
    $node->append_conf('postgresql.conf', <<~"CONF");
        ist.max_threads = 4
        autovacuum = off
        jit = off
        log_statement = none
        shared_buffers = 128MB
        $settings
        CONF
    $node->start;
    $node->safe_psql('postgres', 'CREATE EXTENSION ist');
    return $node;
}

sub require_linux {
    plan skip_all => 'watches backends through /proc, which only Linux has' if $^O ne 'linux';
    return;
}

# False if the condition does not come true within the framework's generous timeout.
sub wait_until {
    my ($condition) = @_;
    my $deadline = time + $PostgreSQL::Test::Utils::timeout_default;
    until ($condition->()) {
        return 0 if time > $deadline;
        sleep 0.005;
    }
    return 1;
}

# The ids of a process's threads.
sub threads_of {
    my ($pid) = @_;
    return map { m{(\d+)$} } glob "/proc/$pid/task/*";
}

# A line of /proc/PID/status, such as VmSize.
sub kilobytes_of {
    my ($pid, $field) = @_;
    slurp_file("/proc/$pid/status") =~ /^$field:\s*(\d+) kB/m or confess "$pid has no $field";
    return $1;
}

sub await_idle {
    my ($pid) = @_;
    return wait_until(sub { threads_of($pid) == 1 });
}

sub await_exit {
    my ($pid) = @_;
    return wait_until(sub { !kill 0, $pid });
}

# Sets a soft limit of a running process, by the name that prlimit(1) has for it.
sub set_limit {
    my ($pid, $resource, $value) = @_;
    system_or_bail('prlimit', "--pid=$pid", "--$resource=$value:");
    return;
}

# Servers do not restart after a crash here, so the log has every one. It also has the warnings
# with which PostgreSQL reports a buffer, relation or snapshot that a statement did not give back.
sub stop_cleanly {
    my ($node) = @_;
    $node->stop;
    my @faults = slurp_file($node->logfile) =~
        /^(.*(?:terminated by signal|PANIC|WARNING: .*(?:leak|not closed|still active)).*)$/mg;
    return is("@faults", '', 'no process of ' . $node->name . ' crashed or leaked');
}

1;
