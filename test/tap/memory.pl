#!/usr/bin/env perl
# Lack of memory is an error like any other, and neither cancels nor idleness keep any.
use strict;
use warnings FATAL => 'all';

use FindBin;
use lib $FindBin::RealBin;

use IstTest::Client;
use IstTest::Phases qw(load_inputs phases is_right endless);
use IstTest::Server qw(start_server require_linux wait_until threads_of kilobytes_of await_idle
    set_limit stop_cleanly);
use List::Util qw(max);
use Test::More;
use Time::HiRes qw(sleep);

# What catalog caches and malloc's own books may add. The smallest input here is 400 kB.
my $NOISE_KB = 384;

require_linux();
srand 1;

# With a fixed threshold glibc gives large blocks back at once, so that only leaks remain.
local $ENV{MALLOC_MMAP_THRESHOLD_} = 65_536;

my $node  = start_server('memory', 'log_min_messages = log');
my $admin = IstTest::Client->new($node);
load_inputs($admin, 300_000);

sub cap_address_space {
    my ($client, $spare_kb) = @_;
    set_limit($client->pid, 'as', 1024 * (kilobytes_of($client->pid, 'VmSize') + $spare_kb));
    return;
}

# A backend that has loaded the library and the catalogs, but has no threads and no scratch yet.
sub fresh_client {
    my $client = IstTest::Client->new($node);
    $client->query(q{SELECT ist_cardinality(a), ist_union('{1}', '{2}') FROM inputs});
    return $client;
}

subtest 'under a cap on address space' => sub {
    for my $phase (phases()) {
        my $client = fresh_client();
        my %outcomes;

        # Each step lets the operation get further, until it fits.
        for (my $spare_kb = 512; !$outcomes{t} && $spare_kb < 2**21; $spare_kb *= 1.3) {
            cap_address_space($client, int $spare_kb);
            my $reply = $client->attempt(is_right($phase));
            $outcomes{ $reply->{state} || "@{ $reply->{rows} }" }++;
        }
        is(join(' ', sort keys %outcomes),
            '53200 t', "$phase->{name} gives 53200 until it fits, and then the right answer");
    }
};

subtest 'a few bytes that claim a huge set' => sub {
    my $client = fresh_client();
    my $huge   = 'int8range(0, 1::bigint << 40)::ist';
    cap_address_space($client, 16 * 1024);

    is($client->query("SELECT ist_cardinality(${huge}::text::ist)"), 2**40, 'a true claim fits');
    my @claims = (
        [ '54000', 'an array of 2^40 members',    "${huge}::bigint[]" ],
        [ '54000', 'a page of 2^40 members',      "ist_page($huge, 1::bigint << 40)" ],
        [ '54000', 'Roaring for 2^63 - 1 members', 'ist_to_roaring64(int8range(1, NULL)::ist)' ],
        [ '54000', 'all of bigint',               q{'(,)'::int8range::ist} ],
        [ '22P03', '65,536 Roaring containers',   q{ist_from_roaring('\x3a30000000000100')} ],
        [ '22P03', '2^32 - 1 Roaring containers', q{ist_from_roaring('\x3a300000ffffffff')} ],
        [ '22P03', '65,536 run containers',       q{ist_from_roaring('\x3b30ffff')} ],
        [ '22P03', '2^32 - 1 Roaring buckets',    q{ist_from_roaring64('\xffffffff00000000')} ],
        [ '22P03', '2^64 - 1 Roaring buckets',    q{ist_from_roaring64('\xffffffffffffffff')} ],
    );
    for my $claim (@claims) {
        my ($state, $name, $expression) = @{$claim};
        is($client->attempt("SELECT $expression")->{state}, $state, "$name: $state");
    }

    # Whichever bytes of the binary form hold a count, this makes it huge.
    my $form = q{'{1,5,6,7,8,9,1000,70000}'::ist::bytea};
    my %outcomes;
    for my $at (1 .. $client->query("SELECT length($form)")) {
        for my $count (qw(ffffff7f ffffffff0f ffffffffffffff7f)) {
            for my $width (1, length($count) / 2) {
                my $bytes = "overlay($form PLACING '\\x$count' FROM $at FOR $width)";
                $outcomes{ $client->attempt("SELECT ist_check(${bytes}::ist)")->{state} }++;
            }
        }
    }
    ok(delete $outcomes{'22P03'}, 'inflated binary forms are refused as malformed');
    is(join(' ', grep { $_ ne '' } keys %outcomes), '', 'and none runs out of memory');
};

# Private memory, once the workers have gone and it has fallen to `goal_kb`, if it does.
sub idle_kilobytes {
    my ($pid, $goal_kb) = @_;
    ok(await_idle($pid), 'the idle backend has one thread');
    wait_until(sub { kilobytes_of($pid, 'RssAnon') <= $goal_kb }) if $goal_kb;
    return kilobytes_of($pid, 'RssAnon');
}

subtest 'a thousand cancels' => sub {
    my $client = fresh_client();
    my $pid    = $client->pid;
    my @phases = phases();
    my (%states, $threads);

    my $cancel = sub {
        my ($times) = @_;
        for my $round (1 .. $times) {
            $client->start(endless($phases[ $round % @phases ]));
            $client->await_notice('started');
            sleep rand 0.006;
            $threads = max($threads // 0, scalar threads_of($pid));
            kill 'INT', $pid;
            $states{ $client->finish->{state} }++;
        }
    };

    $client->query(is_right($_)) for @phases;
    $cancel->(60);
    my $before_kb = idle_kilobytes($pid);
    my $mapped_kb = kilobytes_of($pid, 'VmSize');
    %states = ();
    $cancel->(1000);
    my $after_kb = idle_kilobytes($pid, $before_kb + $NOISE_KB);

    note "private memory: $before_kb kB before, $after_kb kB after";
    is_deeply(\%states, { 57014 => 1000 }, 'each stops its statement');
    is($threads, 4, 'threads stay at the limit');
    cmp_ok($after_kb - $before_kb, '<=', $NOISE_KB, 'memory is flat');
    cmp_ok(kilobytes_of($pid, 'VmSize') - $mapped_kb, '<=', $NOISE_KB, 'so is address space');
    is($client->query(is_right($_)), 't', "$_->{name} is right afterwards") for @phases;
};

subtest 'idle connections' => sub {
    my @clients;
    for my $threads (1, 4) {
        for my $state ('idle', 'idle in transaction') {
            my $client = fresh_client();
            my $goal   = kilobytes_of($client->pid, 'RssAnon') + 4 * $NOISE_KB;
            $client->query("SET ist.max_threads = $threads");
            $client->query('BEGIN') if $state ne 'idle';
            $client->query(is_right($_)) for reverse phases();
            push @clients, [ $client, $goal, "$state after work on $threads threads" ];
        }
    }
    for (@clients) {
        my ($client, $goal, $name) = @{$_};
        cmp_ok(idle_kilobytes($client->pid, $goal), '<=', $goal, "$name: no scratch is left");
    }
};

stop_cleanly($node);
done_testing();
