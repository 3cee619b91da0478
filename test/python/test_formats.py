"""The binary and Roaring forms, against a client written from the manual and against pyroaring."""

import random

import ist_binary
import psycopg
import pytest
from pyroaring import BitMap, BitMap64

MIN, MAX = -(2**63), 2**63 - 1


def draws(seed, count, low, high):
    generator = random.Random(seed)
    return [generator.randint(low, high) for _ in range(count)]


def stretches(starts, length):
    return [start + step for start in starts for step in range(length)]


NARROW = {
    "empty": [],
    "ends": [0, 65535, 65536, 2**32 - 1],
    "dense": draws(1, 100_000, 0, 200_000),
    "sparse": draws(2, 20_000, 0, 2**32 - 1),
    "short runs": stretches(draws(3, 2000, 0, 10**6), 9),
    "three run containers": list(range(10, 3 * 65536)),
    "four run containers": list(range(10, 3 * 65536 + 1)),
    "largest array": list(range(0, 2 * 4096, 2)),
    "smallest bitset": list(range(0, 2 * 4097, 2)),
    "every kind": [*range(0, 65536, 3), *range(70_000, 140_000), *draws(4, 500, 0, 10**6)],
}
ALL = NARROW | {
    "ends of bigint": [MIN, MIN + 1, -1, 0, MAX - 1, MAX],
    "negative": draws(5, 50_000, -100_000, -1),
    "wide": draws(6, 5000, MIN, MAX),
    "across buckets": stretches([-(2**32) - 500, -500, 2**32 - 500], 1000),
}


@pytest.fixture(scope="module")
def ask():
    with psycopg.connect(autocommit=True) as connection:
        yield lambda query, value: connection.execute(query, [value], binary=True).fetchone()[0]


@pytest.mark.parametrize("name", ALL)
def test_binary_form(ask, name):
    runs = ist_binary.runs_of(ALL[name])
    sent = ask("SELECT %s::bigint[]::ist::bytea", ALL[name])
    assert ist_binary.decode(sent) == runs
    assert ist_binary.encode(runs) == sent
    assert ask("SELECT %s::bytea::ist::bigint[]", sent) == sorted(set(ALL[name]))


def test_huge_sets_travel_as_runs(ask):
    runs = [(MIN, MIN + 2**40), (-1, 1), (2**62, MAX)]
    form = ist_binary.encode(runs)
    assert ask("SELECT ist_cardinality(%s::bytea::ist)", form) == 2**40 + 1 + 3 + 2**62
    assert ask("SELECT %s::bytea::ist::text", form) == "\\x" + form.hex()
    assert ask("SELECT %s::text::ist::bytea", "\\x" + form.hex()) == form


def check_roaring(ask, suffix, bitmap, members):
    sent = ask(f"SELECT ist_to_roaring{suffix}(%s::bigint[]::ist)", members)
    assert type(bitmap).deserialize(sent) == bitmap

    read = f"SELECT ist_from_roaring{suffix}(%s)::bigint[]"
    assert ask(read, bitmap.serialize()) == sorted(set(members))
    bitmap.run_optimize()
    assert ask(read, bitmap.serialize()) == sorted(set(members))
    assert len(sent) <= len(bitmap.serialize())


@pytest.mark.parametrize("name", NARROW)
def test_roaring32(ask, name):
    check_roaring(ask, "", BitMap(NARROW[name], optimize=False), NARROW[name])


@pytest.mark.parametrize("name", ALL)
def test_roaring64(ask, name):
    unsigned = [member % 2**64 for member in ALL[name]]
    check_roaring(ask, "64", BitMap64(unsigned, optimize=False), ALL[name])
