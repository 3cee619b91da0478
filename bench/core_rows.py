"""The rows that need no server. bench/core/main.cc takes their samples."""

import json
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from process import Process
from rows import VARIANTS, Row, Sample, Side

TOP = Path(__file__).resolve().parent.parent
OPERATIONS = ("contains", "insert", "remove")
PEERS = ("std::set", "abseil", "croaring", "merge")
SKEWED = ("lognormal", "clusters")
# The pool counts these two, with its loops cut as for so many threads.
COUNTED = ("work", "span")
PROFILED_THREADS = 64
GROWTH_POWERS = range(4, 9)
GROWTH_BATCH = 1000
SMALL_POWERS = (3, 4)

SPEEDUPS = (
    ("core/wide/*", "std::set", 15),
    ("core/paper/*", "abseil", 30),
    ("core/wide/*", "abseil", 5),
    ("core/small/*", "abseil", 2),
    ("core/paper/*", "croaring", 3),
    ("core/wide/*", "croaring", 15),
    ("core/paper/*", "merge", 4),
    ("core/wide/*", "merge", 1),
    ("core/paper/* core/wide/*", "ist-1", 1.8),
    ("sort/*", "vqsort", 1),
    ("each/*", "sorted", 1),
)

# The peers' best case: their heap is in huge pages, and what they free stays mapped.
MALLOC = "glibc.malloc.hugetlb=1:glibc.malloc.mmap_max=0:glibc.malloc.trim_threshold=4000000000"
program = Process([str(TOP / "build/bench/core")], {"GLIBC_TUNABLES": MALLOC})


def ask(*words: object) -> Any:
    program.send(" ".join(map(str, words)))
    return json.loads(program.receive())


def copy_ms(read: int, write: int) -> float:
    """The time that one thread needs to read and to write so many bytes."""
    return float(ask("floor", read, write)["ms"])


def side(name: str, operation: str, keys: str, size: int, batch: int) -> Side:
    threads, simd = VARIANTS.get(name, (PROFILED_THREADS if name in COUNTED else 1, "auto"))
    library = "ist" if name in (*VARIANTS, *COUNTED) else name

    def sample(turn: int) -> Sample:
        reply = ask(operation, library, threads, simd, keys, size, batch, turn)
        if name in COUNTED:
            return Sample(reply[name][0], reply["answer"])
        return Sample(reply.pop("ms"), reply.pop("answer"), details=reply)

    return sample


def floor(operation: str, keys: str, size: int, batch: int) -> Side:
    """Reads the tree and the batch, and writes the answers or as large a tree."""

    @cache
    def tree_bytes() -> int:
        return int(side("ist", "bytes", keys, size, batch)(0).details["bytes"][0])

    def sample(_: int) -> Sample:
        written = batch if operation == "contains" else tree_bytes()
        return Sample(copy_ms(tree_bytes() + 8 * batch, written))

    return sample


def row(name: str, sides: tuple[str, ...], *work: Any, full: bool = False) -> Row:
    return Row(name, {each: side(each, *work) for each in sides}, full=full, server=False)


def one_thread_row(name: str, peer: str, *work: Any) -> Row:
    return Row(name, {"ist": side("ist-1", *work), peer: side(peer, *work)}, server=False)


def main_rows(name: str, keys: str, size: int, full: bool = False) -> Iterator[Row]:
    for operation in OPERATIONS:
        work = (operation, keys, size, size // 10)
        batched = row(f"core/{name}/{operation}", (*VARIANTS, *COUNTED, *PEERS), *work, full=full)
        batched.sides["floor"] = floor(*work)
        yield batched
    for operation in ("build", "flatten"):
        work = (operation, keys, size, size // 10)
        yield row(f"core/{name}/{operation}", (*VARIANTS, *COUNTED, "oracle"), *work, full=full)


def rows() -> Iterator[Row]:
    yield from main_rows("wide", "wide", 10**7)
    for power in SMALL_POWERS:
        for operation in OPERATIONS:
            work = (operation, "wide", 10**7, 10**power)
            yield row(f"core/small/1e{power}/{operation}", (*VARIANTS, "abseil"), *work)
    yield row("core/wide/sort", (*VARIANTS, *COUNTED), "sort", "wide", 10**7, 0)
    for keys in SKEWED:
        for operation in OPERATIONS:
            yield row(f"core/{keys}/{operation}", ("ist", "merge"), operation, keys, 10**7, 10**6)
    yield from main_rows("tenth", "paper", 10**7)
    yield from main_rows("paper", "paper", 10**8, full=True)

    for power in (3, 5, 7):
        yield one_thread_row(f"sort/wide/1e{power}", "vqsort", "sort", "wide", 10**power, 0)
    for keys in ("dense", "sparse", "wide", "snowflake", *SKEWED):
        yield one_thread_row(f"sort/{keys}/1e6", "vqsort", "sort", keys, 10**6, 0)
    # ContainsBatched of shuffled keys, against a sort and then ContainsBatched.
    for keys in ("dense", "sparse", "wide", *SKEWED):
        yield one_thread_row(f"each/{keys}/1e6", "sorted", "each", keys, 10**6, 10**6)
    yield one_thread_row("each/wide/1e7", "sorted", "each", "wide", 10**7, 10**6)

    sides = ("ist", "ist-1", "abseil")
    for power in GROWTH_POWERS:
        for operation in OPERATIONS:
            work = (operation, "wide", 10**power, GROWTH_BATCH)
            yield row(f"growth/1e{power}/{operation}", sides, *work, full=True)
    work = ("successive", "wide", 10**7, GROWTH_BATCH)
    successive = row("successive/insert", ("ist", "abseil"), *work, full=True)
    successive.once = True
    yield successive
