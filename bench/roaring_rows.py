"""Roaring's own ground: counts, facets and small sets of 32-bit ids, on one thread."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial

import tables
from rows import Row
from server import Query
from sql_rows import OPERATORS, counted, number, on_sets, oracle, plain, timed
from tables import IST, SetType

SPEEDUPS = (
    ("data/*", "roaring", 0.9),
    ("count/* pair/dense/*", "roaring", 1),
    ("retention small/*", "roaring", 1.5),
    ("pair/sparse/*", "roaring", 2),
)
FACTORS = (("size/census* size/wikileaks* size/weather*", "roaring", 1 / 1.15),)

KINDS = {"ist": IST, "roaring32": tables.ROARING["roaring32"]}
ROARING_NAMES = {
    "intersect_count": "rb_and_cardinality",
    "jaccard": "rb_jaccard_dist",
    "overlaps": "rb_intersect",
    "union_agg": "rb_or_agg",
}
# One key in so many is drawn.
GAPS = (2, 4, 8, 16, 32, 64, 128, 256, 1000)
COUNT_DRAWS = 400_000
SMALL_SIZES = (8, 40)
# Tags, and ids.
SMALL_UNIVERSES = (1000, 10**7)


def name_of(function: str, kind: SetType) -> str:
    return f"ist_{function}" if kind is IST else ROARING_NAMES[function]


def row(name: str, plan: Callable[[SetType], Query], in_sql: Callable[[], Query] | None) -> Row:
    def alone(kind: SetType) -> Query:
        return replace(plan(kind), serial=True, one_thread=True, one_core=True)

    sides = {side: timed(side, partial(alone, kind)) for side, kind in KINDS.items()}
    return Row(name, sides | ({"oracle": oracle(in_sql)} if in_sql else {}))


def total(value: str, source: str) -> Query:
    return Query(f"sum({value})::bigint", source, "ARRAY[{}]")


def common(kind: SetType, source: str, b: str = "b.s") -> Query:
    return total(f"{name_of('intersect_count', kind)}(a.s, {b})", source)


def archive_rows(archive: str) -> Iterator[Row]:
    arrays = partial(tables.archive_arrays, archive)
    sets = partial(tables.archive_sets, archive)

    def pairs(table: str) -> str:
        return f"{table} a JOIN {table} b ON b.id = a.id + 1"

    def neighbours(operation: str, kind: SetType) -> Query:
        return Query(f"a.s {OPERATORS[operation]} b.s", pairs(sets(kind)), kind.members, many=True)

    @cache
    def upper_quartile() -> int:
        ids = f"array_agg(id ORDER BY cardinality(s), id) ids FROM {arrays()}"
        return int(number(f"ids[cardinality(ids) * 3 / 4 + 1] FROM (SELECT {ids}) s"))

    def facet(kind: SetType) -> Query:
        constant = f"(SELECT s FROM {sets(kind)} WHERE id = {upper_quartile()})"
        return common(kind, f"{sets(kind)} a", constant)

    def union_of_all(kind: SetType) -> Query:
        return Query(f"{name_of('union_agg', kind)}(s)", sets(kind), kind.members)

    def size(kind: SetType) -> float:
        keys = f"SELECT sum(cardinality(s)) FROM {arrays()}"
        return number(f"sum(pg_column_size(s))::float8 / ({keys}) FROM {sets(kind)}")

    def count_in_sql() -> Query:
        return total(f"cardinality({plain('intersect', 'a.s', 'b.s')})", pairs(arrays()))

    group = f"data/{archive}"
    for operation in ("intersect", "union"):
        yield row(f"{group}/{operation}", partial(neighbours, operation), None)
    yield row(f"{group}/count", lambda kind: common(kind, pairs(sets(kind))), count_in_sql)
    yield row(f"{group}/facet", facet, None)
    yield row(f"{group}/all", union_of_all, None)
    sizes = {side: partial(size, kind) for side, kind in KINDS.items()}
    yield counted(f"size/{archive}", "bytes a member", **sizes)


def count_rows(gap: int) -> Iterator[Row]:
    def count(draws: int, kind: SetType) -> Query:
        a = tables.as_sets(tables.random_arrays(1, COUNT_DRAWS, gap * COUNT_DRAWS), kind)
        b = tables.as_sets(tables.random_arrays(1, draws, gap * COUNT_DRAWS, 1), kind)
        return common(kind, f"{a} a, {b} b")

    yield row(f"count/{gap}/even", partial(count, COUNT_DRAWS), None)
    yield row(f"count/{gap}/uneven", partial(count, COUNT_DRAWS // 100), None)


def retention(kind: SetType) -> Query:
    days = tables.as_sets(tables.random_arrays(40, 100_000, 3 * 10**6), kind)
    return common(kind, f"{days} a JOIN {days} b ON a.id < b.id")


def small_rows(size: int, universe: int) -> Iterator[Row]:
    def against_first(function: str, shape: str, kind: SetType) -> Query:
        sets = tables.as_sets(tables.random_arrays(tables.SHORT_ROWS, size, universe), kind)
        call = f"{name_of(function, kind)}(s, (SELECT s FROM {sets} LIMIT 1))"
        return total(shape.format(call), sets)

    for function, shape in (("jaccard", "{}"), ("overlaps", "{}::int")):
        name = f"small/{size}/{universe}/{function}"
        yield row(name, partial(against_first, function, shape), None)


def rows() -> Iterator[Row]:
    for archive in tables.ARCHIVES:
        yield from archive_rows(archive)
    for gap in GAPS:
        yield from count_rows(gap)
    yield row("retention", retention, None)
    for size in SMALL_SIZES:
        for universe in SMALL_UNIVERSES:
            yield from small_rows(size, universe)
    for keys in ("dense", "sparse"):
        for operation in ("intersect", "union"):
            yield row(f"pair/{keys}/{operation}", partial(on_sets, keys, operation), None)
