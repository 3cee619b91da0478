# The ways in which a stored set leaves a server or outlives it.
#
# The caller fills the table `sets (name text PRIMARY KEY, s ist)`, and gives a check that tests a
# copy of it, given its server, its database and a name for the test.
package IstTest::Journeys;

use strict;
use warnings FATAL => 'all';

use Exporter        qw(import);
use IstTest::Server qw(start_server stop_cleanly);
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

our @EXPORT_OK = qw(start_origin dump_and_restore travel);

my $CREATE_TABLE = 'CREATE TABLE sets (name text PRIMARY KEY, s ist)';

# One row near the size limit can keep a sender or a receiver from answering for a while.
my $SETTINGS = "max_wal_size = 8GB\nwal_sender_timeout = 0\nwal_receiver_timeout = 0";

sub start_origin {
    my $node = start_server('origin', $SETTINGS, allows_streaming => 'logical');
    $node->safe_psql('postgres', $CREATE_TABLE);
    return $node;
}

# Copies a database to a new one, through a dump in the plain or the custom format.
sub dump_and_restore {
    my ($node, $source, $target, $format) = @_;
    my $file = $node->basedir . '/dump';
    $node->safe_psql('postgres', "CREATE DATABASE $target");
    $node->command_ok([ 'pg_dump', "--format=$format", '--compress=0', "--file=$file", $source ],
        "$format dump");
    my @restore =
        $format eq 'plain'
        ? ('psql', '-X', '--set=ON_ERROR_STOP=1', "--file=$file")
        : ('pg_restore', '--exit-on-error', $file);
    $node->command_ok([ @restore, "--dbname=$target" ], "$format restore");
    unlink $file;
    return;
}

sub by_dump {
    my ($origin, $check, $format) = @_;
    dump_and_restore($origin, 'postgres', 'restored', $format);
    $check->($origin, 'restored', "a $format dump");
    $origin->safe_psql('postgres', 'DROP DATABASE restored');
    return;
}

sub by_copy {
    my ($origin, $check, $format) = @_;
    my $file = $origin->basedir . '/copy';
    $origin->safe_psql('postgres', "COPY sets TO '$file' (FORMAT $format); CREATE DATABASE copied");
    $origin->safe_psql('copied',
        "CREATE EXTENSION ist; $CREATE_TABLE; COPY sets FROM '$file' (FORMAT $format)");
    $check->($origin, 'copied', "COPY $format");
    $origin->safe_psql('postgres', 'DROP DATABASE copied');
    unlink $file;
    return;
}

# Writes every set anew, so that all of its bytes pass through the write-ahead log.
sub rewrite_sets {
    my ($origin) = @_;
    $origin->safe_psql('postgres', <<~'SQL');
        BEGIN;
        CREATE TEMPORARY TABLE saved AS TABLE sets;
        TRUNCATE sets;
        INSERT INTO sets TABLE saved;
        COMMIT;
        SQL
    return;
}

sub by_crash {
    my ($origin, $check) = @_;
    $origin->safe_psql('postgres', 'CHECKPOINT');
    rewrite_sets($origin);
    $origin->stop('immediate');
    my $offset = -s $origin->logfile;
    $origin->start;
    like(slurp_file($origin->logfile, $offset), qr/redo done/, 'the server recovers');
    $check->($origin, 'postgres', 'a crash');
    return;
}

sub by_streaming {
    my ($origin, $check) = @_;
    my $replica = PostgreSQL::Test::Cluster->new('replica');
    $origin->safe_psql('postgres', q{SELECT pg_create_physical_replication_slot('replica', true)});
    $origin->backup('base');
    $replica->init_from_backup($origin, 'base', has_streaming => 1);
    $replica->append_conf('postgresql.conf', "primary_slot_name = 'replica'");
    $replica->start;
    rewrite_sets($origin);
    $origin->wait_for_catchup($replica, 'replay', $origin->lsn('flush'));
    $check->($replica, 'postgres', 'streaming replication');
    stop_cleanly($replica);
    return;
}

sub by_subscription {
    my ($origin, $check, $format) = @_;
    my $subscriber = start_server("${format}_subscriber", $SETTINGS);
    my $source     = $origin->connstr . ' dbname=postgres';
    my $binary     = $format eq 'binary' ? 'true' : 'false';
    $origin->safe_psql('postgres', 'CREATE PUBLICATION everything FOR TABLE sets');
    $subscriber->safe_psql('postgres', <<~"SQL");
        $CREATE_TABLE;
        CREATE SUBSCRIPTION follower CONNECTION '$source' PUBLICATION everything
            WITH (binary = $binary);
        SQL
    $subscriber->wait_for_subscription_sync($origin, 'follower');
    $check->($subscriber, 'postgres', "the first copy of a $format subscription");

    rewrite_sets($origin);
    $origin->wait_for_catchup('follower');
    $check->($subscriber, 'postgres', "the changes of a $format subscription");
    $subscriber->safe_psql('postgres', 'DROP SUBSCRIPTION follower');
    $origin->safe_psql('postgres', 'DROP PUBLICATION everything');
    stop_cleanly($subscriber);
    return;
}

# Takes the table on every journey.
sub travel {
    my ($origin, $check) = @_;
    subtest "$_ dump"               => \&by_dump, $origin, $check, $_ for qw(plain custom);
    subtest "COPY $_"               => \&by_copy, $origin, $check, $_ for qw(text binary);
    subtest 'crash recovery'        => \&by_crash,        $origin, $check;
    subtest 'streaming replication' => \&by_streaming,    $origin, $check;
    subtest "$_ subscription"       => \&by_subscription, $origin, $check, $_ for qw(text binary);
    return;
}

1;
