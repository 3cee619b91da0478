# Tells where a backend was when it served an interrupt, from the log of `backtrace_functions`.
#
# PostgreSQL also looks for interrupts between calls, so a cancel that merely works proves nothing
# of ist. A backtrace through the library does, and needs no clock.
package IstTest::Backtrace;

use strict;
use warnings FATAL => 'all';

use Exporter qw(import);
use PostgreSQL::Test::Utils;

our @EXPORT_OK = qw(served_inside);

# The library's executor hook is under every query, so its frame does not count.
sub in_a_call {
    my ($backtrace) = @_;
    return $backtrace =~ s{standard_ExecutorRun.*\n.*\n}{}gr =~ m{/ist\.so\(};
}

# Whether the log, from `offset` on, shows that the backend served an interrupt within the phase.
sub served_inside {
    my ($node, $offset, $pid, $phase) = @_;
    my @backtraces =
        slurp_file($node->logfile, $offset) =~ /\[$pid\].*BACKTRACE:.*\n((?:\t.*\n)+)/g;
    my $wants_toast = $phase->{name} =~ /^reading/;
    my $in_toast    = qr/fetch_toast_slice|index_getnext_tid/;
    return scalar grep { in_a_call($_) && !($wants_toast xor /$in_toast/) } @backtraces;
}

1;
