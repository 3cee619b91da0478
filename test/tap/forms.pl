#!/usr/bin/env perl
# A value is known for what it is in every form that it can arrive in, beside every other form.
use strict;
use warnings FATAL => 'all';

use FindBin;
use lib $FindBin::RealBin;

use IstTest::Client;
use IstTest::Server qw(start_server stop_cleanly);
use Test::More;

my $node   = start_server('forms', 'work_mem = 64MB');
my $client = IstTest::Client->new($node);
$client->query(<<~'SQL');
    CREATE FUNCTION in_form(anyelement, text) RETURNS anyelement STRICT LANGUAGE c AS 'ist_forms';
    CREATE FUNCTION indirect(anyelement) RETURNS anyelement STRICT LANGUAGE c AS 'ist_forms';
    CREATE FUNCTION form_of(anyelement) RETURNS text STRICT LANGUAGE c AS 'ist_forms';
    CREATE FUNCTION overwrite(bigint[], integer, bigint) RETURNS boolean
        STRICT LANGUAGE c AS 'ist_forms';
    SQL

my @methods = split /\n/, $client->query(
    q{SELECT unnest(enumvals) FROM pg_settings WHERE name = 'default_toast_compression'});
my @direct = ('plain', 'short header', 'expanded', 'assigned to', 'on disk');
push @direct, $_, "$_ on disk" for @methods;

# Twins: as long as each other in every form, and alike but for one key, which is a mark.
my $columns = join ', ', map {
    qq{"a $_ on disk" bigint[] COMPRESSION $_, "s $_ on disk" ist COMPRESSION $_}
} @methods;
my $storage = join ', ', map { qq{ALTER "s $_ on disk" SET STORAGE extended} } @methods;
my $copies = ', a, a' x @methods;
$client->query(<<~"SQL");
    CREATE TABLE twins (n integer, mark bigint, "a on disk" bigint[], "s on disk" ist, $columns);
    ALTER TABLE twins ALTER "a on disk" SET STORAGE external, $storage;
    INSERT INTO twins SELECT n, mark, a, a $copies
    FROM unnest('{9,700,6000}'::integer[]) n, generate_series(n / 3 * 1024 + 601, n / 3 * 1024 + 602) mark,
        LATERAL (SELECT array_agg(CASE k WHEN n / 3 THEN mark ELSE k * 1024 + (hashint4(k / 16) & 511) END::bigint)
                 FROM generate_series(1, n) k) keys (a);
    SQL

# The set (s) or array (a) of a twin, in a form.
sub argument {
    my ($twin, $type, $form) = @_;
    return 'indirect(' . argument($twin, $type, $1) . ')' if $form =~ /^indirect (.*)/;
    return qq{$twin."$type $form"}                        if $form =~ /on disk/;
    return qq{in_form($twin."$type on disk", '$form')};
}

my @forms = (@direct, map { "indirect $_" } 'plain', 'short header', 'pglz', 'on disk');

for my $type (qw(a s)) {
    my @missing = grep {
        my $expected = s/assigned to/expanded/r =~ s/^indirect .*/indirect/r;
        my $value    = argument('x', $type, $_);
        $client->query("SELECT bool_or(form_of($value) = '$expected') FROM twins x") ne 't';
    } @forms;
    is("@missing", '', "every form of $type is among the twins");
}

# Each pair comes back often enough to be kept, in turn with the others.
for my $one (@forms) {
    my @wrong;
    for my $other (@forms) {
        my $differences = join ' AND ', map {
            sprintf 'ist_symdiff(%s, %s)::bigint[] = marks', argument('x', $_->[0], $one),
                argument('y', $_->[1], $other)
        } [qw(a a)], [qw(s s)], [qw(a s)];
        push @wrong, $other if $client->query(<<~"SQL") ne '36';
            SELECT count(*) FROM twins x JOIN twins y USING (n), generate_series(1, 3) again,
                LATERAL (SELECT ARRAY(SELECT DISTINCT unnest(ARRAY[x.mark, y.mark])
                                      WHERE x.mark <> y.mark ORDER BY 1)) expected (marks)
            WHERE again > 0 AND CASE WHEN again > 0 THEN $differences END
            SQL
    }
    is(join(', ', @wrong), '', "$one, against every form");
}

for my $form (@forms) {
    my $members = argument('x', 's', $form);
    is($client->query(<<~"SQL"), 't', "ist_unnest of $form");
        SELECT bool_and(ARRAY(SELECT ist_unnest($members)) = "a on disk") FROM twins x
        SQL
}

# Once the array is kept, it is changed behind our back. Only a comparison would notice.
subtest 'a large array that cannot change is not compared again' => sub {
    my $array = 'array_agg(k) AS a FROM generate_series(1::bigint, 5000) k';
    my $test  = sub {
        return "ist_overlaps(ARRAY[77 + 0 * i]::ist, $_[0]) "
            . "AND CASE i WHEN 5 THEN overwrite($_[0], 77, 0) ELSE true END";
    };
    my $rows    = 'generate_series(1, 9) i';
    my %queries = (
        'a sub-select' => "WITH q AS (SELECT $array) SELECT count(*) FROM $rows, "
            . "LATERAL (SELECT (SELECT a FROM q)) s (a) WHERE @{[ $test->('a') ]}",
        'the outer side of a join' =>
            "SELECT count(i) FROM (SELECT $array) q LEFT JOIN $rows ON @{[ $test->('a') ]}",
        'the inner side of a join' =>
            "SELECT count(a) FROM $rows LEFT JOIN (SELECT $array) q ON @{[ $test->('a') ]}",
        'an aggregate above a join' =>
            "SELECT count(*) FILTER (WHERE @{[ $test->('a') ]}) FROM (SELECT $array) q, $rows",
        'a lateral reference' => "SELECT count(*) FROM (SELECT $array) q, "
            . "LATERAL (SELECT FROM $rows WHERE @{[ $test->('a') ]} OFFSET 0) l",
    );
    is($client->query($queries{$_}), 9, $_) for sort keys %queries;
};

stop_cleanly($node);
done_testing();
