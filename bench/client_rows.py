"""From a stored set of a million members to a NumPy array in the client, against a bigint[]."""

import json
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import tables
from process import Process
from rows import BenchError, Row, Sample

SPEEDUPS = (("python/*", "list", 1),)

BENCH = Path(__file__).parent
VENV = BENCH.parent / "build/venv"
DRIVERS = ("psycopg-text", "psycopg-binary", "asyncpg")
KEYS = ("dense", "sparse", "wide", "lognormal", "clusters")

reader = Process(
    [str(VENV / "bin/python"), str(BENCH / "client_reader.py")],
    {"PYTHONPATH": str(BENCH.parent / "clients/python/src")},
)


def read(driver: str, keys: str, column: str, turn: int) -> Sample:
    if not (VENV / "test.installed").exists():
        raise BenchError("the drivers are missing: run `make build/venv/test.installed`")
    query = f"SELECT {column} FROM {tables.sets(keys, tables.IST)}"
    reader.send(json.dumps([driver, query, turn == 0]))
    return Sample(*json.loads(reader.receive()))


def rows() -> Iterator[Row]:
    for driver in DRIVERS:
        for keys in KEYS:
            columns = {"ist": "a", "list": "a::bigint[]"}
            sides = {side: partial(read, driver, keys, column) for side, column in columns.items()}
            yield Row(f"python/{driver}/{keys}", {**sides})
