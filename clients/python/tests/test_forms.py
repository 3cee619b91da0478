"""The binary and text forms, against the server's own readers and writers."""

import random
import struct

import numpy as np
import psycopg
import pytest
from samples import MAX, MIN, multirange, random_runs

from pg_ist import FormatError, Set, _binary, _numpy_read, _numpy_runs, _numpy_write

EDGES = [
    [],
    [range(MIN, MIN + 1), range(MAX, MAX + 1)],
    [range(MIN, -1)],
    [range(1, MAX + 1)],
    [range(MIN, MIN + 1), *(range(k, k + 1) for k in range(MAX - 4000, MAX + 1, 2))],
    [range(k, k + 2**56) for k in range(MIN, MAX, 2**58)],
    *([range(3 * k, 3 * k + 1) for k in range(count)] for count in (63, 64, 65, 128)),
]
CASES = [*EDGES, *(random_runs(seed, [5, 300, 2500][seed % 3]) for seed in range(45))]


@pytest.fixture(autouse=True)
def small_steps(monkeypatch):
    """So that small sets span several windows and batches, and are guessed at."""
    for name, value in {"WINDOW": 1500, "PATIENCE": 4, "BATCH_BLOCKS": 5}.items():
        monkeypatch.setattr(_numpy_read, name, value)
    monkeypatch.setattr(_numpy_write, "BATCH_RUNS", 7 * 64)
    monkeypatch.setattr(_numpy_runs, "FIRST_ROOM", 100)


def server_reads(ask, data):
    try:
        return ask("SELECT %s::bytea::ist::bytea", data)
    except psycopg.errors.InvalidBinaryRepresentation:
        return None


def we_read(data):
    try:
        return Set.from_bytes(data).to_bytes()
    except FormatError:
        return None


def test_agrees_with_send_and_recv(ask, twin):
    for runs in CASES:
        members = Set.from_ranges(runs)
        sent = ask("SELECT ist_send(%s::int8multirange::ist)", multirange(runs))
        assert members.to_bytes() == sent
        read = Set.from_bytes(sent)
        assert (list(read.ranges()), len(read)) == (runs, sum(map(len, runs)))
        assert Set.from_text("\\x" + sent.hex()) == members


def test_text_agrees_with_the_server(ask, twin):
    for runs in CASES:
        keys = [key for run in runs[:400] for key in (run[0], run[-1])]
        text = ask("SELECT %s::bigint[]::ist::text", keys)
        assert Set(keys).to_text() == text
        assert list(Set.from_text(text)) == sorted(set(keys))
    large = ask("SELECT int8range(0, 1048577)::ist::text")
    assert Set(range(2**20 + 1)).to_text() == large


@pytest.mark.parametrize("spread", [2, 64, 1000, 2**45])
def test_large_sets(ask, monkeypatch, spread):
    monkeypatch.undo()
    keys = np.random.default_rng(spread).integers(0, 250_000 * spread, 250_000)
    sent = ask("SELECT %s::text::ist::bytea", ",".join(map(str, keys.tolist())))
    assert Set(keys).to_bytes() == sent
    assert np.array_equal(Set.from_bytes(sent).to_numpy(), np.unique(keys))


def test_reads_any_orders(ask, twin, monkeypatch):
    generator = random.Random(3)
    for runs in CASES[::3]:
        with monkeypatch.context() as patch:
            patch.setattr(_binary, "numpy_pays", lambda _: False)
            patch.setattr(_binary, "_best_order", lambda _: generator.choice([0, 0, 0, 30, 58, 62]))
            data = Set.from_ranges(runs).to_bytes()
        assert list(Set.from_bytes(data).ranges()) == runs
        assert server_reads(ask, data) == Set.from_ranges(runs).to_bytes()


def damaged(data, generator):
    at = generator.randrange(len(data))
    header = generator.randrange(4, 20)
    yield data[:at]
    yield data + bytes([generator.randrange(2)])
    yield data[:at] + bytes(generator.choice([1, 9, 40])) + data[at:]
    yield data[:at] + generator.randbytes(len(data) - at)
    for place in (at, header, len(data) - 1):
        yield data[:place] + bytes([data[place] ^ 1 << generator.randrange(8)]) + data[place + 1 :]
    yield data[:12] + struct.pack("<q", MAX - generator.getrandbits(20)) + data[20:]


def test_takes_the_damaged_bytes_that_the_server_takes(ask, twin):
    generator = random.Random(4)
    refused = set()
    for runs in CASES:
        for data in damaged(Set.from_ranges(runs[:200]).to_bytes(), generator):
            expected = server_reads(ask, data)
            assert we_read(data) == expected, data.hex()
            refused.add(expected is None)
    assert refused == {True, False}


def form(size, least, body=b""):
    return b"IST\x01" + struct.pack("<Qq", size, least) + body


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (b"", "letters IST"),
        (b"\x3a\x30\x00\x00", "letters IST"),
        (b"IST\x02" + bytes(16), "version 2"),
        (b"IST\x01" + bytes(15), "within the header"),
        (form(2**63, 0), "more members than a set can hold"),
        (form(0, 1), "has a minimum"),
        (form(0, 0, b"\0"), "goes on"),
        (form(MAX, 0, b"\x00\x10"), "ends before"),
        (form(1, 0, b"\x00\x20"), "does not start at the minimum"),
        (form(1, 0, bytes(20)), "more than 64 bits"),
        (form(64, 0, bytes(10) + b"\xff" * 40), "more than 64 bits"),
        (form(64, MAX - 125, b"\x00\xf0" + b"\xff" * 7 + b"\x0f"), "out of range"),
        (form(1, 0, b"\x40\x50"), "more members than the header counts"),
    ],
)
def test_says_what_is_wrong_with_bytes(twin, data, reason):
    with pytest.raises(FormatError, match=reason):
        Set.from_bytes(data)


@pytest.mark.parametrize(
    "text",
    ["", "1,2", "{1,2", "{1,,2}", "{1,}", "{,1}", "{1.5}", "{1-2}", "{-}", "{1,--2}", "{1 2}"]
    + ["{1_0}", "{NULL}", "{{1}}", "{١}", "{\ud800}", "\\x4", "\\xzz", "\\x00"],
    ids=ascii,
)
def test_refuses_malformed_text(twin, text):
    with pytest.raises(FormatError):
        Set.from_text(text)


def test_text_is_checked_for_range(twin):
    assert list(Set.from_text(f" {{ +3, {MAX},{MIN} }}\n")) == [MIN, 3, MAX]
    for key in (MAX + 1, MIN - 1, 2**64 + 5):
        with pytest.raises(OverflowError):
            Set.from_text(f"{{1,{key}}}")
