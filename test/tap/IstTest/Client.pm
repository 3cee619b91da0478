# A connection that speaks the simple query protocol itself.
#
# psql hides what these tests need: to act while a statement runs, to see each SQLSTATE the moment
# that it arrives, and to vanish without a goodbye.
package IstTest::Client;

use strict;
use warnings FATAL => 'all';

use Carp qw(confess);
use IO::Select;
use IO::Socket::UNIX;
use PostgreSQL::Test::Utils;

my $PROTOCOL_3_0 = 3 << 16;

sub new {
    my ($class, $node, %startup) = @_;
    my $path   = $node->host . '/.s.PGSQL.' . $node->port;
    my $socket = IO::Socket::UNIX->new(Peer => $path) or confess "cannot connect to $path: $!";
    my $self   = bless { socket => $socket, input => '' }, $class;

    %startup = (user => scalar getpwuid($>), database => 'postgres', %startup);
    $self->_write('', pack('N', $PROTOCOL_3_0) . join("\0", %startup) . "\0\0");
    my $reply = $self->finish;
    confess "cannot log in: $reply->{message}" if $reply->{state};
    return $self;
}

sub pid {
    my ($self) = @_;
    return $self->{pid};
}

# Sends statements and returns at once.
sub start {
    my ($self, $sql) = @_;
    $self->_write('Q', "$sql\0");
    return;
}

# Waits for a notice with this text, or for the end of the statements.
sub await_notice {
    my ($self, $text) = @_;
    $self->_receive until $self->{reply}{notices}{$text} || $self->{reply}{done};
    return;
}

# Whether the statements end within so many seconds.
sub ends_within {
    my ($self, $seconds) = @_;
    $self->_receive while !$self->{reply}{done} && $self->_readable($seconds);
    return $self->{reply}{done};
}

# Waits for the end. The reply has `rows` and a hash of `notices`; after an error its `state`,
# `message` and `detail`; and `closed` if the server hung up.
sub finish {
    my ($self) = @_;
    $self->_receive until $self->{reply}{done};
    return $self->{reply};
}

sub attempt {
    my ($self, $sql) = @_;
    $self->start($sql);
    return $self->finish;
}

# The rows as `psql -At` prints them. An error is fatal.
sub query {
    my ($self, $sql) = @_;
    my $reply = $self->attempt($sql);
    confess "$reply->{state} $reply->{message} $reply->{detail} in: $sql" if $reply->{state};
    confess "the server hung up in: $sql"                                 if $reply->{closed};
    return join "\n", @{ $reply->{rows} };
}

sub vanish {
    my ($self) = @_;
    close $self->{socket} or confess "cannot close the socket: $!";
    return;
}

sub _write {
    my ($self, $type, $body) = @_;
    $self->{reply} = { rows => [], notices => {}, state => '', message => '', detail => '' };
    print { $self->{socket} } $type, pack('N', 4 + length $body), $body
        or confess "cannot write to the server: $!";
    return;
}

sub _readable {
    my ($self, $seconds) = @_;
    return IO::Select->new($self->{socket})->can_read($seconds);
}

# Reads once, and takes in every message that is complete.
sub _receive {
    my ($self) = @_;
    $self->_readable($PostgreSQL::Test::Utils::timeout_default) or confess 'the server is silent';
    if (!sysread $self->{socket}, $self->{input}, 1 << 16, length $self->{input}) {
        $self->{reply}{closed} = $self->{reply}{done} = 1;
    }
    while (length $self->{input} >= 5) {
        my ($type, $length) = unpack 'a N', $self->{input};
        last if length $self->{input} <= $length;
        my $message = substr $self->{input}, 0, $length + 1, '';
        $self->_take($type, substr $message, 5);
    }
    return;
}

sub _take {
    my ($self, $type, $body) = @_;
    my $reply = $self->{reply};

    $self->{pid}   = unpack 'N', $body if $type eq 'K';
    $reply->{done} = 1                 if $type eq 'Z';
    push @{ $reply->{rows} }, join '|', _columns($body) if $type eq 'D';
    $reply->{notices}{ _fields($body)->{M} }++ if $type eq 'N';
    @{$reply}{qw(state message detail)} = @{ _fields($body) }{qw(C M D)} if $type eq 'E';
    return;
}

sub _fields {
    my ($report) = @_;
    return { D => '', map { unpack 'a a*', $_ } split /\0/, $report };
}

sub _columns {
    my ($row) = @_;
    my @columns;
    for (1 .. unpack 'n', substr $row, 0, 2, '') {
        my $length = unpack 'l>', substr $row, 0, 4, '';
        push @columns, $length < 0 ? '' : substr $row, 0, $length, '';
    }
    return @columns;
}

1;
