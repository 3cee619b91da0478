# For each phase of an operation, an expression that spends its time there, and its right answer.
package IstTest::Phases;

use strict;
use warnings FATAL => 'all';

use Exporter qw(import);

our @EXPORT_OK = qw(load_inputs phases is_right endless);

# Fills the one row of `inputs`, all of it toasted and uncompressed. `sorted`, `shuffled`, `list`
# and the set `a` have the same keys; `b` has as many, and `common` is the half that it shares.
sub load_inputs {
    my ($client, $keys) = @_;
    $client->query(<<~"SQL");
        CREATE FUNCTION nth_key(i bigint) RETURNS bigint LANGUAGE sql IMMUTABLE PARALLEL SAFE
            RETURN 1000 * i + (hashint8(i) & 255);
        CREATE VIEW positions AS SELECT generate_series(0::bigint, $keys - 1) AS i;
        CREATE UNLOGGED TABLE inputs (
            sorted bigint[], shuffled bigint[], common bigint[], list text, a ist, b ist);
        ALTER TABLE inputs
            ALTER sorted SET STORAGE external, ALTER shuffled SET STORAGE external,
            ALTER common SET STORAGE external, ALTER list SET STORAGE external;

        INSERT INTO inputs (sorted) SELECT array_agg(nth_key(i)) FROM positions;
        -- Multiplying by a prime permutes the positions.
        UPDATE inputs
            SET shuffled = (SELECT array_agg(nth_key(i * 2654435761 % $keys)) FROM positions);
        UPDATE inputs SET common = (SELECT array_agg(nth_key(i)) FROM positions WHERE i % 2 = 0);
        UPDATE inputs SET list = '{' || array_to_string(sorted, ',') || '}', a = sorted;
        UPDATE inputs SET b = (SELECT array_agg(nth_key(i) + i % 2 * 500) FROM positions);
        SQL
    return;
}

sub phases {
    return map { +{ name => $_->[0], work => $_->[1], right => $_->[2] } } (
        [ reading    => 'ist_overlaps(a, sorted)',       'result' ],
        [ sorting    => 'ist_union(shuffled, shuffled)', 'result = sorted' ],
        [ building   => 'sorted::ist',                   'result::bigint[] = sorted' ],
        [ traversing => 'a & b',                         'result::bigint[] = common' ],
        [ parsing    => 'list::ist',                     'result::bigint[] = sorted' ],
        [ printing   => 'a::text',                       'result = list' ],
    );
}

# A query that gives `t` when the phase's answer is right.
sub is_right {
    my ($phase) = @_;
    return "SELECT $phase->{right} FROM (SELECT *, $phase->{work} AS result FROM inputs) AS done";
}

# A statement that sends a notice and then repeats the phase until it is interrupted. Each round
# is rolled back, or later ones would find their inputs already read and sorted.
sub endless {
    my ($phase) = @_;
    return <<~"SQL";
        DO \$\$ BEGIN
            RAISE NOTICE 'started';
            LOOP BEGIN
                PERFORM $phase->{work} FROM inputs;
                RAISE EXCEPTION 'again';
            EXCEPTION WHEN raise_exception THEN END; END LOOP;
        END \$\$
        SQL
}

1;
