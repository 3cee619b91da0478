#!/usr/bin/env perl
# No function keeps memory until its query ends. The catalog says which functions there are, and
# one whose argument has no sample here fails.
use strict;
use warnings FATAL => 'all';

use FindBin;
use lib $FindBin::RealBin;

use IstTest::Client;
use IstTest::Server qw(start_server require_linux stop_cleanly);
use List::Util qw(first);
use Test::More;

my $CALLS = $ENV{IST_LEAK_CALLS} // 200_000;

# A call on a store runs a statement or several, and takes a hundred times as long.
my $STORE_CALLS = $ENV{IST_STORE_CALLS} // 1_500;

# The least allocation takes 16 bytes. Outside memory contexts, memory comes in larger steps.
my $CONTEXT_BYTES_PER_CALL = 4;
my $PROCESS_NOISE_KB       = 1024;

# The server notes each change to a row of the same transaction: in its Combo CIDs, and in an array.
my $COMBO_BYTES_PER_WRITE = 16;

# By the function and the position of the argument, by the argument's name, or else by its type.
my %SAMPLES = (
    'ist'                   => q{'{1,2,3,70000}'},
    'ist[]'                 => q{'{"{1,2}","{2,3}"}'},
    'ist_query'             => q{'1 & (2 | !5)'},
    '"any"'                 => q{'{2,3}'::bigint[]},
    'boolean'               => 'true',
    'bytea'                 => q{'{1,2}'::ist},
    'cstring'               => q{'{1,2}'},
    'int8range'             => q{'[1,3)'},
    'int8multirange'        => q{'{[1,3),[5,6)}'},
    'regclass'              => q{'sample_store'},
    'formula'               => q{'a & (a | !b)'},
    'name'                  => q{'a'},
    'key'                   => q{'a'},
    'ist_query_in 1'        => q{'1 & 2'},
    'ist_plan_list 2'       => 10,
    'ist_plan_hashed 2'     => 1,
    'ist_plan_hashed 3'     => 0,
    'ist_from_roaring 1'    => q{ist_to_roaring('{1,2}')},
    'ist_from_roaring64 1'  => q{ist_to_roaring64('{1,2}')},
    (map { $_ => 2 } qw(smallint integer bigint)),
    (map { $_ => q{'[3,1,2]'} } qw(json jsonb)),
    (map { $_ => q{'{3,1,2}'} } qw(text smallint[] integer[] bigint[] numeric[] text[])),
    'character varying[]' => q{'{3,1,2}'},
);

# These define objects, whose caches last for the transaction as they do after CREATE TABLE.
my %DEFINES_OBJECTS = map { $_ => 1 } qw(ist_store_create ist_store_follow ist_store_unfollow);

require_linux();
my $node   = start_server('leaks', 'max_parallel_workers_per_gather = 0');
my $admin = IstTest::Client->new($node);
$admin->query(<<~'SQL');
    CREATE FUNCTION memory() RETURNS text LANGUAGE sql AS $$
        SELECT sum(used_bytes) || ' ' || substring(pg_read_file('/proc/self/status') FROM 'RssAnon:\s*(\d+)')
        FROM pg_backend_memory_contexts WHERE name <> 'Combo CIDs'
    $$;
    SQL

# The server alone calls those that take a pointer or are triggers, on behalf of the others.
my @functions = map { [ split /\|/, $_, -1 ] } split /\n/, $admin->query(<<~'SQL');
    SELECT p.oid::regprocedure, proname, prokind, proretset, provariadic = 'ist'::regtype,
        array_to_string(proargtypes::regtype[], ','), array_to_string(proargnames, ',')
    FROM pg_proc p JOIN pg_depend ON (classid, objid) = (p.tableoid, p.oid) AND deptype = 'e'
    WHERE refobjid = (SELECT oid FROM pg_extension WHERE extname = 'ist')
        AND 'internal'::regtype <> ALL (proargtypes) AND prorettype <> 'trigger'::regtype
    ORDER BY proname, p.oid
    SQL
cmp_ok(scalar @functions, '>', 100, 'functions to call');

# The columns of a table of one row, which nothing can fold into a constant.
sub store_samples {
    my ($client, $function, $types, $names) = @_;
    my (@columns, @arguments);
    for my $n (1 .. @{$types}) {
        my $type   = $types->[ $n - 1 ];
        my $sample = $SAMPLES{"$function $n"} // $SAMPLES{ $names->[ $n - 1 ] // '' }
            // $SAMPLES{$type} // return;
        my $cast = { '"any"' => '', cstring => '::text' }->{$type} // "::$type";
        push @columns,   "($sample)$cast AS a$n";
        push @arguments, $type eq 'cstring' ? "textout(a$n)" : "a$n";
    }
    $client->query('DROP TABLE IF EXISTS samples');
    $client->query('CREATE TABLE samples AS SELECT ' . join ', ', @columns);
    return @arguments;
}

# Expressions that make the call anew for each row i.
sub uses_of {
    my ($function, $kind, $returns_set, @arguments) = @_;
    $arguments[0] = "CASE WHEN i > 0 THEN $arguments[0] END" if $returns_set eq 't';
    my $call = "$function(" . join(', ', @arguments) . ')';
    return ("(SELECT count(*) FROM $call)", "(SELECT count(*) FROM (SELECT $call) rows)")
        if $returns_set eq 't';
    return "(SELECT $call FILTER (WHERE j > 0) FROM (VALUES (i), (i)) twice (j))" if $kind eq 'a';
    return $call;
}

# The first measurement only warms up the measuring.
sub start_calls {
    my ($worker, $name, $expression, $calls) = @_;
    my $warm = int $calls / 3;
    $worker->{client}->start(<<~"SQL");
        SELECT count($expression), string_agg(memory(), ' ') FILTER (WHERE i IN (1, $warm, $calls))
        FROM (SELECT generate_series(1, $calls) AS i, * FROM samples) series
        SQL
    $worker->{job} = [ $name, $calls, $calls - $warm ];
    return;
}

sub finish_calls {
    my ($worker) = @_;
    my ($name, $calls, $measured) = @{ delete $worker->{job} // return };
    my $reply = $worker->{client}->finish;
    return fail("$name: $reply->{message}") if $reply->{state};
    my ($answers, undef, undef, @memory) = split /[| ]/, $reply->{rows}[0];
    my $bytes     = ($memory[2] - $memory[0]) / $measured;
    my $kilobytes = $memory[3] - $memory[1];
    my $allowed   = $CONTEXT_BYTES_PER_CALL;
    $allowed += $COMBO_BYTES_PER_WRITE if $name =~ /^ist_store_(add|remove|put|drop)/;
    ok($answers == $calls && $bytes < $allowed && $kilobytes < $PROCESS_NOISE_KB, $name)
        or diag "$answers answers, $bytes bytes a call, and $kilobytes kB in all";
    return;
}

# Two connections share the work, each with tables of its own.
my @workers = map { { client => IstTest::Client->new($node) } } 0, 1;
$workers[$_]{client}->query("CREATE SCHEMA own$_; SET search_path = own$_, public; SELECT memory()")
    for 0, 1;

sub free_worker {
    my $worker;
    $worker = first { !$_->{job} || $_->{client}->ends_within(0.002) } @workers until $worker;
    finish_calls($worker);
    return $worker;
}

for (@functions) {
    my ($signature, $function, $kind, $returns_set, $takes_array, $types, $names) = @{$_};
    next if $DEFINES_OBJECTS{$function};
    my $worker   = free_worker();
    my $on_store = $types =~ /^regclass/;
    $worker->{client}->query(<<~'SQL') if $on_store;
        DROP TABLE IF EXISTS sample_store;
        SELECT ist_store_add(ist_store_create('sample_store'), 'a', '{1,2,3}'::ist);
        SQL
    my @arguments =
        store_samples($worker->{client}, $function, [ split /,/, $types ], [ split /,/, $names ]);
    if (!@arguments) {
        fail("$signature has a sample for each argument");
        next;
    }
    $arguments[-1] = "VARIADIC $arguments[-1]" if $takes_array eq 't';
    for my $use (uses_of($function, $kind, $returns_set, @arguments)) {
        finish_calls($worker);
        start_calls($worker, $signature, $use, $on_store ? $STORE_CALLS : $CALLS);
    }
}
finish_calls($_) for @workers;

stop_cleanly($node);
done_testing();
