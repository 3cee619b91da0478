#!/usr/bin/env perl
# A store, and its link to a table, come through a crash, a dump and both kinds of replication.
use strict;
use warnings FATAL => 'all';

use FindBin;
use lib $FindBin::RealBin;

use IstTest::Client;
use IstTest::Journeys qw(dump_and_restore);
use IstTest::Server   qw(start_server stop_cleanly wait_until);
use PostgreSQL::Test::Cluster;
use Test::More;

# The table `model` keeps what `direct` should hold, and `source` what `follower` should.
my $SCHEMA = <<~'SQL';
    SELECT ist_store_create('direct'), ist_store_create('follower');
    CREATE TABLE model (key text, id bigint, PRIMARY KEY (key, id));
    CREATE TABLE source (gone int, "the ""key""" text, id bigint, PRIMARY KEY ("the ""key""", id));
    ALTER TABLE source DROP gone;
    SELECT ist_store_follow('follower', 'source', 'the "key"', 'id');

    -- Each round removes most of what the one before added, so the order of the writes matters.
    CREATE PROCEDURE work(round int) LANGUAGE plpgsql AS $$
    DECLARE
        ids bigint[];
    BEGIN
        FOR i IN 1..9 LOOP
            ids := ARRAY(SELECT hashint8extended(n, i) FROM generate_series(round, round + i * i * i) n);
            PERFORM ist_store_remove('direct', E'it\'s', ids[:i * i * i]);
            DELETE FROM model WHERE key = E'it\'s' AND id = ANY (ids[:i * i * i]);
            PERFORM ist_store_add('direct', E'it\'s', ids[i:]), ist_store_add('direct', 'tiny', round);
            INSERT INTO model SELECT E'it\'s', unnest(ids[i:]) UNION SELECT 'tiny', round
                ON CONFLICT DO NOTHING;
            INSERT INTO source SELECT i % 3, round * 100 + i;
            UPDATE source SET id = -id WHERE id = round * 100 + i - 3;
            DELETE FROM source WHERE id = (round - 1) * 100 + i;
        END LOOP;
    END $$;

    CREATE FUNCTION equals(store regclass, pairs regclass) RETURNS boolean LANGUAGE plpgsql STABLE AS $$
    DECLARE
        same boolean;
    BEGIN
        EXECUTE format('SELECT bool_and(ist_store_get($1, key)::bigint[] IS NOT DISTINCT FROM ids
                AND ist_store_contains($1, key, ids[1]) AND listed IS NOT NULL)
            FROM (SELECT key, array_agg(id ORDER BY id) AS ids FROM %s p (key, id) GROUP BY 1) sets
            FULL JOIN (SELECT key, true AS listed FROM ist_store_keys($1) key) keys USING (key)', pairs)
        INTO same USING store;
        RETURN same;
    END $$;
    SQL
my $BOTH = q{SELECT equals('direct', 'model'), equals('follower', 'source')};

my $origin = start_server('origin', '', allows_streaming => 'logical');
my $client = IstTest::Client->new($origin);
$client->query($SCHEMA);
$client->query(<<~'SQL');
    INSERT INTO model SELECT 'wide', hashint8extended(i, 0) FROM generate_series(1, 30000) i;
    SELECT ist_store_put('direct', 'wide', ist_agg(id)) FROM model;
    SQL
my $round = 0;

sub work {
    my ($node, $database) = @_;
    $node->safe_psql($database // 'postgres', 'CALL work(' . ++$round . ')');
    return;
}

sub agrees {
    my ($node, $name, $database) = @_;
    return is($node->safe_psql($database // 'postgres', $BOTH), 't|t', $name);
}

work($origin) for 1, 2;
agrees($origin, 'at the start');

subtest 'kill -9 amid a compaction' => sub {

    # The old rows are deleted and two new ones are written when the trigger stops it.
    $client->query(<<~'SQL');
        DELETE FROM model WHERE key = 'wide' AND id % 2 = 0;
        SELECT ist_store_remove('direct', 'wide', ist_agg(id))
        FROM ist_unnest(ist_store_get('direct', 'wide')) id WHERE id % 2 = 0;
        INSERT INTO model SELECT 'wide', hashint8extended(i, 1) FROM generate_series(1, 9000) i;
        SELECT ist_store_add('direct', 'wide', ist_agg(hashint8extended(i, 1))) FROM generate_series(1, 9000) i;
        CREATE FUNCTION stall() RETURNS trigger LANGUAGE plpgsql AS $$
        BEGIN
            RAISE NOTICE 'stalled';
            PERFORM pg_sleep(3600);
        END $$;
        CREATE TRIGGER stall AFTER INSERT ON direct FOR EACH ROW WHEN (NEW.low > -9223372036854775808)
            EXECUTE FUNCTION stall();
        SQL
    my $rows   = 'SELECT md5(string_agg(ctid::text || seal, $$$$ ORDER BY ctid)) FROM direct';
    my $before = $client->query($rows);
    my $victim = IstTest::Client->new($origin);
    $victim->start(q{SELECT ist_store_compact('direct', 'wide')});
    $victim->await_notice('stalled');
    $client->query('CHECKPOINT');
    kill 'KILL', $victim->pid;
    ok(wait_until(sub { !-e $origin->data_dir . '/postmaster.pid' }), 'the server is down');
    $origin->stop('immediate', fail_ok => 1);
    $origin->rotate_logfile;
    $origin->start;

    $client = IstTest::Client->new($origin);
    is($client->query($rows), $before, 'the rows are as they were');
    $client->query(q{DROP FUNCTION stall CASCADE; SELECT ist_store_compact('direct')});
    work($origin);
    agrees($origin, 'and take more writes');
};

subtest 'dump and restore' => sub {
    $client->query('ALTER TABLE follower RENAME TO "odd ""name"""');
    dump_and_restore($origin, 'postgres', 'restored', 'custom');
    $origin->safe_psql($_, 'ALTER TABLE "odd ""name""" RENAME TO follower') for qw(postgres restored);
    agrees($origin, 'the sets are restored', 'restored');
    work($origin, 'restored');
    agrees($origin, 'later writes come after the old, and the store follows', 'restored');
    is($origin->safe_psql('restored', <<~'SQL'), '0', 'and can stop');
        SELECT FROM ist_store_unfollow('follower');
        SELECT count(*) FROM pg_trigger WHERE NOT tgisinternal;
        SQL
};

subtest 'a standby' => sub {
    my $standby = PostgreSQL::Test::Cluster->new('standby');
    $origin->backup('base');
    $standby->init_from_backup($origin, 'base', has_streaming => 1);
    $standby->start;
    work($origin);
    $client->query(q{BEGIN; CALL work(1000); SELECT ist_store_compact('direct')});
    $origin->safe_psql('postgres', 'SELECT pg_switch_wal()');
    $origin->wait_for_catchup($standby, 'replay', $origin->lsn('flush'));
    agrees($standby, 'reads work, beside a transaction that is open');
    is(IstTest::Client->new($standby)->attempt(q{SELECT ist_store_add('direct', 'k', 1)})->{state},
        '25006', 'writes are refused');
    $standby->promote;
    work($standby);
    agrees($standby, 'until it is promoted');
    $client->query('ROLLBACK');
    stop_cleanly($standby);
};

subtest 'a subscriber' => sub {
    my $subscriber = start_server('subscriber', '');
    my $conninfo   = $origin->connstr . ' dbname=postgres';
    $client->query('CREATE PUBLICATION four FOR TABLE direct, model, follower, source');
    $subscriber->safe_psql('postgres', <<~"SQL");
        $SCHEMA
        SELECT ist_store_follow(ist_store_create('own'), 'source', 'the "key"', 'id');
        CREATE SUBSCRIPTION mirror CONNECTION '$conninfo' PUBLICATION four;
        SQL
    $subscriber->wait_for_subscription_sync($origin, 'mirror');
    my $own = q{SELECT equals('own', 'source')};
    is($subscriber->safe_psql('postgres', $own), 't', 'a store of its own follows the first copy');

    $client->query($_) for 'TRUNCATE source', map { qq{SELECT ist_store_add('direct', 'j', $_)} } 1, 2;
    $client->query(q{INSERT INTO model VALUES ('j', 1), ('j', 2)});
    work($origin);
    $origin->wait_for_catchup('mirror');
    my (undef, undef, $warning) = $subscriber->psql('postgres', q{SELECT ist_store_compact('direct')});
    like($warning, qr/WARNING:\s+skipping store "direct"/, 'it does not compact');
    $client->query(q{SELECT ist_store_compact('direct')});
    work($origin);
    $origin->wait_for_catchup('mirror');
    agrees($subscriber, "it has the publisher's sets");
    is($subscriber->safe_psql('postgres', $own), 't', 'and its own store has followed the changes');

    $subscriber->safe_psql('postgres', 'DROP SUBSCRIPTION mirror');
    work($subscriber);
    $subscriber->safe_psql('postgres', q{SELECT ist_store_compact('direct')});
    agrees($subscriber, 'left alone, it takes writes of its own');
    stop_cleanly($subscriber);
};

stop_cleanly($origin);
done_testing();
