#!/usr/bin/env perl
# The demo takes files of ids as people have them, and names the one that it cannot read.
use strict;
use warnings FATAL => 'all';

use FindBin;
use lib $FindBin::RealBin;

use IPC::Run        qw(run);
use IstTest::Server qw(start_server stop_cleanly);
use PostgreSQL::Test::Utils;
use Test::More;

my $node    = start_server('demo', '');
my $folder  = PostgreSQL::Test::Utils::tempdir;
my $scripts = "$FindBin::RealBin/../../scripts";
local @ENV{qw(PGHOST PGPORT PGDATABASE IST_CLUSTER)} =
    ($node->host, $node->port, 'postgres', $folder);

sub file_with {
    my ($name, $text) = @_;
    unlink "$folder/$name";
    append_to_file("$folder/$name", $text);
    return "$folder/$name";
}

# What a program printed, and whether it succeeded.
sub outcome_of {
    my @command = @_;
    my $output;
    my $succeeded = run(\@command, '<', \undef, '>&', \$output);
    return ($output, $succeeded);
}

for (
    [ 'one on each line',          "1001\n20452\n7\n" ],
    [ 'one line',                  '1001, 20452, 7' ],
    [ 'wrapped lines',             "1001,20452,\n7\n" ],
    [ 'JSON',                      "[1001,7,\n20452,7]" ],
    [ 'a header',                  "\xef\xbb\xbfuser id\r\n1001\r\n\r\n20452\r\n7" ],
    [ 'UTF-16',                    "\xff\xfe" . join '', map { "$_\0" } split //, "id\n1001\n20452\n7" ],
    [ 'a column by number',        "5;1001\n3;20452\n4;\n9;7\n",                  2 ],
    [ 'a column by name',          qq{name,ID\n"A, 5",1001\nB,"20452"\nC,7\n},    'id' ],
    [ 'columns set off by spaces', "  1  1001\n  2  20452\n  3  7\n",             2 ],
    [ 'an empty cell',             "id,score\n1001,\n20452,3\n7,9\n",             'id' ],
    [ 'names and no header',       "Ann,1001\nBo,20452\nCy,7\n",                  2 ],
    [ 'tabs',                      "id\tname\n1001\tA B\n20452\tC, D\n7\t\n",     1 ],
    )
{
    my ($name, $text, @column) = @{$_};
    my ($ids) = outcome_of("$scripts/demo-ids", file_with('ids', $text), @column);
    is($node->safe_psql('postgres', "SELECT \$\$$ids\$\$::ist"), '{7,1001,20452}', $name);
}

my $good = file_with(q{it's "my" $ids.csv}, "id\n1\n2\n3\n");
for (
    [ "1001,5\n20452,3\n", qr/it has 2 columns\. Say which/ ],
    [ "1001,\n20452,3\n",  qr/it has 2 columns\. Say which/ ],
    [ "id,score\n1,5\n",   qr/it has 2 columns \(id, score\)\. Say which/ ],
    [ "id,score\n1,5\n",   qr/none is "name"/, 'name' ],
    [ "id\n1\n2.5\n",      qr/"2\.5".*line 3/s ],
    [ "id\n",              qr/no ids/ ],
    [ undef,               qr/no such file/ ],
    )
{
    my ($text, $reason, $column) = @{$_};
    my $bad = defined $text ? file_with('bad ids', $text) : "$folder/missing";
    my ($output, $succeeded) = outcome_of("$scripts/demo", $good, $bad, '', $column // '');
    ok(!$succeeded && $output =~ /Cannot read "\Q$bad\E"/ && $output =~ $reason, "refused: $reason")
        or diag $output;
    $node->safe_psql('postgres', 'DROP TABLE files');
}

my ($output, $succeeded) = outcome_of("$scripts/demo", $good, file_with('b', "3 4\n"));
ok($succeeded, 'the demo runs') or diag $output;
like($output, qr/ist_union\(a, b\) +\| +4 \| t.*ist_except\(a, b\) +\| +2 \| t/s, 'and is right');

stop_cleanly($node);
done_testing();
