#!/usr/bin/env perl
# Many clients write, roll back and compact at all isolation levels, while others compare the stores
# with plain tables. IST_SOAK_SECONDS lengthens the run.
use strict;
use warnings FATAL => 'all';

use FindBin;
use lib $FindBin::RealBin;

use IPC::Run;
use IstTest::Server qw(start_server stop_cleanly);
use PostgreSQL::Test::Utils;
use Test::More;

my $SECONDS = $ENV{IST_SOAK_SECONDS} // 2;

my $node = start_server('store_load', <<~'CONF');
    autovacuum = on
    autovacuum_naptime = 1s
    deadlock_timeout = 50ms
    max_connections = 40
    CONF
$node->safe_psql('postgres', slurp_file("$FindBin::RealBin/store_load.sql"));

# A transaction at a random level, which sometimes lingers and sometimes rolls back.
sub transaction {
    my ($body) = @_;
    return <<~"SCRIPT";
        \\set level random(0, 2)
        \\set fate random(0, 19)
        \\if :level = 0
            BEGIN ISOLATION LEVEL READ COMMITTED;
        \\elif :level = 1
            BEGIN ISOLATION LEVEL REPEATABLE READ;
        \\else
            BEGIN ISOLATION LEVEL SERIALIZABLE;
        \\endif
        $body
        \\if :fate < 2
            \\sleep 10 ms
        \\endif
        \\if :fate % 10 = 0
            ROLLBACK;
        \\else
            COMMIT;
        \\endif
        SCRIPT
}

# Only the writers of the followed table may fail, on conflicts over that table's own rows.
my %GROUPS = (
    'direct writers' => [ 8, transaction("CALL change_direct(:client_id);\n" x 2) ],
    'heavy writers'  => [ 3, transaction("CALL change_heavy(:client_id);\n\\sleep 5 ms") ],
    'table writers'  => [ 4, transaction("CALL change_source();\nCALL change_source();") ],
    compactors       => [
        1, transaction(q{SELECT ist_store_compact('follower'), ist_store_compact('direct', 'k');}) . "\\sleep 50 ms\n"
    ],
    readers => [ 2, "\\set n random(0, 9)\nCALL verify(:n = 0);\n" ],
);

my %running;
for my $name (sort keys %GROUPS) {
    my ($clients, $script) = @{ $GROUPS{$name} };
    my $output = '';
    my $file   = $node->basedir . "/$name.sql";
    append_to_file($file, $script);
    my @command = (
        'pgbench', '--no-vacuum', "--file=$file", "--client=$clients", "--time=$SECONDS",
        '--random-seed=1', $node->connstr('postgres'));
    $running{$name} = [ IPC::Run::start(\@command, '>&', \$output), \$output ];
}
for my $name (sort keys %running) {
    my ($run, $output) = @{ $running{$name} };
    ok($run->finish, "$name meet no error") or diag ${$output};
    my ($done, $failed) = ${$output} =~ /actually processed: (\d+)\D+failed transactions: (\d+)/;
    note "$name: $done transactions, $failed conflicts";
    cmp_ok($done, '>', 0, "$name get on");
    is($failed, 0, "$name have no conflict") if $name ne 'table writers';
}

note $node->safe_psql('postgres', <<~'SQL');
    SELECT string_agg(format('%s: %s layers', key, layers), ', '),
        pg_size_pretty(pg_total_relation_size('direct'))
    FROM (SELECT key, count(DISTINCT number) AS layers FROM direct GROUP BY key) sets
    SQL
is($node->psql('postgres', <<~'SQL'), 0, 'the stores agree, before a compaction and after');
    CALL verify(true);
    SELECT ist_store_compact('direct'), ist_store_compact('follower');
    CALL verify(true);
    SQL

stop_cleanly($node);
done_testing();
