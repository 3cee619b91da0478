"""Queries, and their timing by psql on the throwaway cluster."""

import json
import os
import re
import statistics
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from functools import cache

from process import Process
from rows import VARIANTS, BenchError, Sample

SETTINGS = ("shared_buffers=2GB", "work_mem=2GB", "max_wal_size=8GB", "autovacuum=off", "jit=off")
# A peer's query is stopped after this long, and reported as a lower bound.
CAP_MS = 10_000
# A shorter query is repeated back to back: alone, it mostly waits for idle cores to wake.
BURST_MS = 10
MOST_IN_A_BURST = 50
QUERY_CANCELED = "57014"
END = "-- end"

# Stands for the members of an array, in any order.
DIGEST = "(SELECT count(*) || ' ' || coalesce(sum(hashint8(k)), 0) FROM (SELECT unnest({}) k) u)"


class CappedError(BenchError):
    """The statement timed out."""


class Session:
    def __init__(self) -> None:
        options = {"PGOPTIONS": "-c client_min_messages=error", "LC_ALL": "C"}
        self.psql = Process(["psql", "-XAtq", "-c", r"\timing on", "-f", "-"], options)

    def exchange(self, statement: str, times: int) -> list[str]:
        """What psql prints for each time: the rows, and then how long they took to come."""
        self.psql.send(f"{statement};\n" * times + f"\\echo {END} :SQLSTATE")
        lines = []
        while not (line := self.psql.receive()).startswith(END):
            lines.append(line)
        state = line.split()[-1]
        if state != "00000":
            kind = CappedError if state == QUERY_CANCELED else BenchError
            raise kind(f"error {state} from: {statement}")
        return lines

    def run(self, statement: str) -> str:
        return "\n".join(self.exchange(statement, 1)[:-1])

    def median_ms(self, statement: str, times: int) -> float:
        printed = "\n".join(self.exchange(statement, times))
        return statistics.median(map(float, re.findall(r"Time: ([\d.]+)", printed)))

    def timed(self, statement: str) -> float:
        """The milliseconds from sending the statement to having its rows."""
        once = self.median_ms(statement, 1)
        times = min(int(BURST_MS / once), MOST_IN_A_BURST)
        return self.median_ms(statement, times) if times > 1 else once

    def pid(self) -> int:
        return int(self.run("SELECT pg_backend_pid()"))

    @contextmanager
    def on_one_core(self) -> Iterator[None]:
        """In a virtual machine, waking the other core can take longer than a whole query."""
        if sys.platform != "linux":
            yield
            return
        backend, cores = self.pid(), os.sched_getaffinity(0)
        assert self.psql.child
        both = (backend, self.psql.child.pid)
        for pid in both:
            os.sched_setaffinity(pid, {min(cores)})
        try:
            yield
        finally:
            for pid in both:
                os.sched_setaffinity(pid, cores)


session = Session()


@cache
def extension_version(name: str) -> str:
    """Creates the extension. Empty when the server does not have it."""
    version = session.run(
        f"SELECT default_version FROM pg_available_extensions WHERE name = '{name}'"
    )
    if version:
        session.run(f"CREATE EXTENSION IF NOT EXISTS {name}")
    return version


@dataclass(frozen=True)
class Query:
    value: str
    source: str
    members: str = "{}"  # turns the value into an array
    many: bool = False  # it has more than one row
    serial: bool = False  # no parallel plan
    one_thread: bool = False  # nor threads of ours
    one_core: bool = False  # no side uses threads, so psql and the backend can share a core

    def bare(self) -> str:
        """Computes each value in full, and sends next to nothing."""
        select = f"count({self.value})" if self.many else f"({self.value}) IS NULL"
        return f"SELECT {select} FROM {self.source}"

    def checked(self) -> str:
        """Also gives the time at which the value was ready, and then its digest."""
        clock = "extract(epoch FROM clock_timestamp() - statement_timestamp()) * 1000"
        digest = DIGEST.format(self.members.format("x"))
        values = f"(SELECT {self.value} AS x FROM {self.source} OFFSET 0) v"
        if self.many:
            return f"SELECT 0, sum(hashtext({digest})) FROM {values}"
        return f"SELECT {clock}, {digest} FROM {values}"


@cache
def oracle(query: Query) -> str:
    return session.run(query.checked()).split("|")[1]


def configure(side: str, query: Query) -> None:
    threads, simd = VARIANTS.get(side, VARIANTS["ist"])
    settings = {
        "ist.max_threads": 1 if query.one_thread else threads,
        "ist.simd": simd.replace("portable", "off"),
        "max_parallel_workers_per_gather": 0 if query.serial else 2,
        "statement_timeout": 0 if side in VARIANTS else CAP_MS,
    }
    calls = (f"set_config('{name}', '{value}', false)" for name, value in settings.items())
    session.run("SELECT " + ", ".join(calls))


def sample(side: str, query: Query, turn: int) -> Sample:
    configure(side, query)
    try:
        if turn > 0:
            with session.on_one_core() if query.one_core else nullcontext():
                return Sample(session.timed(query.bare()))
        ms, answer = session.run(query.checked()).split("|")
        return Sample(float(ms), answer)
    except CappedError:
        return Sample(CAP_MS, capped=True)
    finally:
        session.run("RESET statement_timeout")


def buffers(query: Query) -> int:
    """Once the catalogs are cached."""
    session.run(query.bare())
    explained = session.run(f"EXPLAIN (ANALYZE, BUFFERS, FORMAT JSON) {query.bare()}")
    plan = json.loads(explained)[0]["Plan"]
    return int(plan["Shared Hit Blocks"] + plan["Shared Read Blocks"])


def peak_megabytes(query: Query) -> float:
    """How far the query raises the private memory of a new backend. Linux only."""
    fresh = Session()

    def status() -> dict[str, int]:
        with open(f"/proc/{fresh.pid()}/status", encoding="utf-8") as file:
            return {name: int(kb) for name, kb in re.findall(r"(\w+):\s+(\d+) kB", file.read())}

    fresh.run("SET ist.max_threads = 2")
    fresh.run(f"EXPLAIN {query.bare()}")
    before = status()
    fresh.run(query.bare())
    after = status()
    fresh.psql.close()
    return (after["VmHWM"] - after["RssShmem"] - after["RssFile"] - before["RssAnon"]) * 1024 / 1e6
