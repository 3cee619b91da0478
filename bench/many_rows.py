"""Work on many sets, on one thread: unions of short sets, windows, and loops in PL/pgSQL."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial

import tables
from roaring_rows import SMALL_SIZES, SMALL_UNIVERSES, name_of, row, total
from rows import Row
from server import Query, session
from sql_rows import timed
from tables import IST, SetType

SPEEDUPS = (
    ("unite/*", "roaring", 1.25),
    ("running/count", "roaring", 2),
    ("running/union", "roaring", 1),
    ("loop/add/*", "array", 0.2),
)
# Ten times the turns take at most this many times as long.
FACTORS = (("loop/*", "tenth", 15),)

MINUTES = 1440
IDS_A_MINUTE = 5000
IDS = 2 * 10**7
HOUR = 60
TURNS = 50_000
# What a loop does with the key `k` and the set `s` on each turn.
TURN_BODIES = {
    "add": "s := s | k;",
    "toggle": "IF s @> k THEN s := s - k; ELSE s := s | ARRAY[k, k + 9]; END IF;",
    "queue": "s := s | k; IF i % 2 = 0 THEN s := s - ist_min(s); END IF;",
}
LOOP_KEYS = {
    "serial": "i",
    "sparse": "i * 15485863::bigint % 99999989",
    "wide": "hashint8extended(i, 0)",
}


def unite(size: int, universe: int, kind: SetType) -> Query:
    sets = tables.as_sets(tables.random_arrays(tables.SHORT_ROWS, size, universe), kind)
    return Query(f"{name_of('union_agg', kind)}(s)", sets, kind.members)


def over_minutes(aggregate: str, frame: str, kind: SetType) -> str:
    sets = tables.as_sets(tables.random_arrays(MINUTES, IDS_A_MINUTE, IDS), kind)
    return f"(SELECT {aggregate}(s) OVER (ORDER BY id ROWS {frame} PRECEDING) v FROM {sets}) w"


def window_count(frame: str, kind: SetType) -> Query:
    aggregate = "ist_union_count_agg" if kind is IST else "rb_or_cardinality_agg"
    return total("v", over_minutes(aggregate, frame, kind))


def running_union(kind: SetType) -> Query:
    cardinality = "ist_cardinality" if kind is IST else "rb_cardinality"
    return total(f"{cardinality}(v)", over_minutes(name_of("union_agg", kind), "UNBOUNDED", kind))


@cache
def looping(name: str, kind: str, key: str, body: str) -> str:
    """Makes a function that takes the number of turns, and gives the size of the result."""
    size = "ist_cardinality" if kind == "ist" else "cardinality"
    session.run(
        f"CREATE OR REPLACE FUNCTION {name}(turns int) RETURNS bigint LANGUAGE plpgsql AS $$ "
        f"DECLARE s {kind} := '{{}}'; k bigint; BEGIN "
        f"FOR i IN 1..turns LOOP k := {key}; {body} END LOOP; RETURN {size}(s); END $$"
    )
    return name


def loop_row(work: str, keys: str) -> Row:
    def call(function: str, turns: int) -> Query:
        source = f"{function}({turns}) n"
        return Query("n", source, "ARRAY[{}]", serial=True, one_thread=True, one_core=True)

    def ours(turns: int) -> Query:
        name = f"loop_{work}_{keys}"
        return call(looping(name, "ist", LOOP_KEYS[keys], TURN_BODIES[work]), turns)

    def appending() -> Query:
        return call(looping(f"append_{keys}", "bigint[]", LOOP_KEYS[keys], "s := s || k;"), TURNS)

    tenth = timed("ist", partial(ours, TURNS // 10))
    sides = {"ist": timed("ist", partial(ours, TURNS)), "tenth": lambda turn: tenth(turn + 1)}
    if work == "add":
        sides["array"] = timed("array", appending)
    return Row(f"loop/{work}/{keys}", sides)


def rows() -> Iterator[Row]:
    for size in SMALL_SIZES:
        for universe in SMALL_UNIVERSES:
            yield row(f"unite/{size}/{universe}", partial(unite, size, universe), None)
    yield row("running/count", partial(window_count, "UNBOUNDED"), None)
    yield row("running/union", running_union, None)
    yield replace(row("moving/count", partial(window_count, str(HOUR - 1)), None), full=True)
    for keys in LOOP_KEYS:
        yield loop_row("add", keys)
    yield loop_row("toggle", "sparse")
    yield loop_row("queue", "sparse")
