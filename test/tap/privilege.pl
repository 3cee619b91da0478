#!/usr/bin/env perl
# The extension is trusted: an ordinary user gains nothing by installing or using it.
use strict;
use warnings FATAL => 'all';

use FindBin;
use lib $FindBin::RealBin;

use IstTest::Client;
use IstTest::Phases qw(load_inputs phases is_right);
use IstTest::Server qw(start_server stop_cleanly);
use PostgreSQL::Test::Utils;
use Test::More;

my $node  = start_server('privilege', 'ist.parallel_threshold = 1');
my $admin = IstTest::Client->new($node);
$node->safe_psql('postgres', 'CREATE ROLE ordinary LOGIN; CREATE DATABASE own OWNER ordinary');
my $user = IstTest::Client->new($node, user => 'ordinary', database => 'own');

my $MEMBERS = <<~'SQL';
    SELECT classid, objid FROM pg_depend
    WHERE deptype = 'e' AND refobjid = (SELECT oid FROM pg_extension WHERE extname = 'ist')
    SQL
my $FUNCTIONS = "SELECT * FROM pg_proc WHERE (tableoid, oid) IN ($MEMBERS)";

subtest 'the install script adopts nothing' => sub {
    my @namesakes = (
        [ '42710', 'CREATE DOMAIN ist AS bytea' ],
        [ '42723', q{CREATE FUNCTION ist_union(text, text) RETURNS bigint[] RETURN '{}'::int8[]} ],
    );
    for (@namesakes) {
        my ($state, $sql) = @{$_};
        is($user->attempt("$sql; CREATE EXTENSION ist")->{state}, $state, "it stops at: $sql");
    }
};

subtest 'the install script uses nothing else in its schema' => sub {

    # Every word of the script that names a function or a built-in type gets look-alikes.
    my ($sharedir) = run_command([ 'pg_config', '--sharedir' ]);
    my %words = map { $_ => 1 } map { slurp_file($_) =~ /(\w+)/g } glob "$sharedir/extension/ist--*.sql";
    my $named = q[= ANY ('{] . join(',', map { qq{"$_"} } sort keys %words) . q[}')];
    my @functions = split /\n/,
        $admin->query("SELECT DISTINCT proname FROM pg_proc WHERE proname $named");
    my @types = split /\n/,
        $admin->query("SELECT typname FROM pg_type WHERE typname $named AND oid < 16384");
    cmp_ok(scalar @functions, '>', 80, 'functions to imitate');

    $user->query('CREATE SCHEMA crowded; CREATE SEQUENCE calls');
    my $body = q{RETURNS boolean LANGUAGE plpgsql
        AS $$ BEGIN RETURN nextval('public.calls') > 0; END $$};
    for my $name (@functions) {
        $user->query(qq{CREATE FUNCTION crowded."$name"($_) $body})
            for 'anyelement', 'anyelement, anycompatible', 'VARIADIC anyarray';
    }
    $user->query("CREATE FUNCTION crowded.btint8cmp(bigint, bigint) $body");
    $user->query(qq{CREATE DOMAIN crowded."$_" AS int CHECK (crowded.ist_check(VALUE))}) for @types;
    $user->query("CREATE OPERATOR crowded.$_ (LEFTARG = anyelement, RIGHTARG = anycompatible, "
            . 'FUNCTION = crowded.ist_eq)')
        for split ' ', '| & - # @> <@ && = <> < <= > >= @@';

    is($user->attempt('CREATE EXTENSION ist SCHEMA crowded')->{message}, '', 'it installs');
    is($user->query('SELECT is_called FROM calls'), 'f', "and has run none of the user's code");

    # Only the user's objects have an owner in pg_shdepend. Schemas do not count.
    is($user->query(<<~"SQL"), '', "no object refers to one of the user's");
        SELECT pg_describe_object(d.classid, d.objid, 0) FROM pg_depend d
        WHERE d.refclassid <> ALL ('{pg_namespace,pg_extension}'::regclass[])
            AND (d.refclassid, d.refobjid) IN (SELECT classid, objid FROM pg_shdepend)
            AND ((d.classid, d.objid) IN ($MEMBERS)
                OR d.classid = ANY ('{pg_amop,pg_amproc}'::regclass[]))
        SQL
    $user->query('DROP SCHEMA crowded CASCADE; CREATE EXTENSION ist');
};

subtest 'what is installed' => sub {
    is($user->query(<<~"SQL"), '', "all functions are plain C, and not the user's");
        SELECT proname FROM ($FUNCTIONS) p JOIN pg_language l ON l.oid = prolang
        WHERE proowner = 'ordinary'::regrole OR prosecdef OR proleakproof OR proconfig IS NOT NULL
            OR lanname <> CASE prokind WHEN 'a' THEN 'internal' ELSE 'c' END
        SQL
    is($user->query(<<~"SQL"), '', 'none makes a pointer without being given one');
        SELECT proname FROM ($FUNCTIONS) p
        WHERE prorettype = 'internal'::regtype AND prorettype <> ALL (proargtypes)
        SQL
    for my $sql (
        'CREATE CAST (text AS ist) WITHOUT FUNCTION',
        'ALTER FUNCTION ist_cardinality(ist) CALLED ON NULL INPUT',
        'ALTER TYPE ist SET (RECEIVE = NONE)',
        )
    {
        is($user->attempt($sql)->{state}, '42501', "refused: $sql");
    }
    is( $user->attempt('CREATE AGGREGATE mixed(bigint) '
                . '(SFUNC = int8_avg_accum, STYPE = internal, FINALFUNC = ist_agg_final)')->{state},
        '42P13', "refused: an aggregate that hands us another's state");
};

subtest 'every function with the extremes of its arguments' => sub {
    $user->query(slurp_file("$FindBin::RealBin/privilege.sql"));
    my %calls = map { split /\|/ } split /\n/, $user->query(<<~"SQL");
        SELECT outcome, count(*) FROM ($FUNCTIONS) p, try_extremes(p.oid) outcome
        WHERE NOT (outcome IN ('42883', '0A000') AND 'internal'::regtype = ANY (proargtypes))
            AND NOT (outcome ~ '^(42|0A000|39P01)' AND proname ~ '^ist_store_')
        GROUP BY 1
        SQL
    note explain \%calls;
    is($user->query("SELECT proname FROM ($FUNCTIONS) p WHERE NOT EXISTS (SELECT calls_of(p.oid))"),
        '', 'each is called');
    cmp_ok(delete $calls{answer}, '>', 1000, 'most calls answer');

    # Bad data, a limit, a bad formula, or an operand of the wrong type. Calls that need a pointer,
    # which SQL cannot supply, were left out above.
    is(join(' ', grep { !/^(22...|54000|42601|42804)$/ } sort keys %calls),
        '', 'the others give an error that is meant for users');
};

# Older minor releases of PostgreSQL let any user name an estimator.
subtest 'estimators in operators over other types' => sub {
    $admin->query(<<~'SQL');
        CREATE TABLE other AS
            SELECT i % 7 AS n, repeat('x', i % 7) AS t, ARRAY[repeat('y', i % 7)] AS a
            FROM generate_series(1, 700) i;
        ANALYZE other;
        SQL
    my %column_of = (int => 'n', text => 't', 'text[]' => 'a');
    my @estimators = split /\n/,
        $admin->query("SELECT DISTINCT oprrest FROM pg_operator WHERE oprrest IN (SELECT oid FROM ($FUNCTIONS) p)");
    cmp_ok(scalar @estimators, '>=', 5, 'estimators to try');
    for my $estimator (@estimators) {
        my @counts;
        for my $pair ('int text', 'text[] int', 'int int', 'text[] ist') {
            my ($one, $two) = split ' ', $pair;
            my $constant = $two eq 'int' ? 3 : q{'{3}'};
            push @counts, $admin->query(<<~"SQL");
                BEGIN;
                CREATE FUNCTION yes($one, $two) RETURNS boolean LANGUAGE plpgsql IMMUTABLE
                    AS 'BEGIN RETURN true; END';
                CREATE OPERATOR ?? (LEFTARG = $one, RIGHTARG = $two, FUNCTION = yes,
                    RESTRICT = $estimator, JOIN = ist_member_joinsel);
                SELECT count(*) FROM other, (VALUES (${constant}::$two), ($constant)) v (c)
                WHERE $column_of{$one} ?? $constant AND $column_of{$one} ?? c;
                ROLLBACK;
                SQL
        }
        is("@counts", '1400 1400 1400 1400', "$estimator reads no other type as a set");
    }
};

# The core does not check the depth of the stack, so it must fit the margin that PostgreSQL keeps.
subtest 'at the end of the stack' => sub {
    my ($kilobytes) = run_command([ 'sh', '-c', 'ulimit -s' ]);
    plan skip_all => 'the stack is very large' if $kilobytes !~ /^\d+$/ || $kilobytes > 16_384;
    load_inputs($admin, 200_000);
    $admin->query('SET max_stack_depth = ' . ($kilobytes - 512));
    $admin->query(<<~'SQL');
        CREATE FUNCTION at_the_bottom(work text[]) RETURNS boolean LANGUAGE plpgsql AS $$
        DECLARE
            query text;
            correct boolean;
        BEGIN
            RETURN at_the_bottom(work);
        EXCEPTION WHEN statement_too_complex THEN
            FOREACH query IN ARRAY work LOOP
                EXECUTE query INTO correct;
                ASSERT correct, query;
            END LOOP;
            RETURN true;
        END $$
        SQL
    my $work = join ', ', map { '$$' . is_right($_) . '$$' } phases();
    is($admin->query("SELECT at_the_bottom(ARRAY[$work])"), 't', 'every phase is right');
};

stop_cleanly($node);
done_testing();
