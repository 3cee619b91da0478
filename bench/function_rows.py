"""Counts on arrays, the members of k sets, and samples."""

from collections.abc import Iterator
from functools import partial

import tables
from rows import Row, Sample, Side
from server import Query
from sql_rows import timed
from tables import IST, MILLION

SPEEDUPS = (
    ("array_count/*", "built", 1),
    ("array_count/10", "intarray", 1),
    ("at_least/*", "sql", 20),
    ("sample/*", "whole", 10),
)

# Elements of each array, and pairs of arrays.
ARRAY_SIZES = {100: 10_000, 1000: 1000, 10_000: 100}
AT_LEAST_SETS = 30
AT_LEAST_DRAWS = 100_000
# What the keys are drawn below, and k.
AT_LEAST_KEYS = {"dense": (2 * AT_LEAST_DRAWS, 15), "sparse": (1000 * AT_LEAST_DRAWS, 2)}
SAMPLED_MEMBERS = 10 * MILLION


def array_pairs(size: int, element: str) -> str:
    if size == MILLION:
        return tables.arrays("sparse")
    if size not in ARRAY_SIZES:
        return tables.short_arrays(element)
    a, b = (
        tables.draws("sparse", size, first, size).replace("i, 1)", "i, id)")
        for first in (0, size // 2)
    )
    select = f"SELECT {a}, {b} FROM generate_series(1, {ARRAY_SIZES[size]}) id"
    return tables.table(f"pairs_{size}", "a bigint[], b bigint[]", select)


def array_count_row(size: int) -> Row:
    def total(count: str, element: str = "bigint") -> Query:
        return Query(f"sum({count})::bigint", array_pairs(size, element), "ARRAY[{}]", serial=True)

    sides = {
        "ist": timed("ist", partial(total, "ist_array_intersect_count(a, b)::int")),
        "built": timed("ist", partial(total, "cardinality(ist_intersect(a, b))")),
    }
    if size == 10:
        sides["intarray"] = timed("intarray", partial(total, "icount(a & b)", "int"))
    # Both sides spend most of their time in the same sort, so they take more turns.
    return Row(f"array_count/{size}", sides, every_turn=True)


def at_least_row(keys: str) -> Row:
    # Wide keys are the sparse ones spread out, since draws of 62 bits would never meet.
    below, k = AT_LEAST_KEYS["sparse" if keys == "wide" else keys]

    def sets() -> str:
        drawn = tables.random_arrays(AT_LEAST_SETS, AT_LEAST_DRAWS, below)
        key = "hashint8extended(k, 0)" if keys == "wide" else "k"
        members = f"(SELECT ist_agg({key}) FROM unnest(s) k)"
        select = f"SELECT s, s::bigint[] FROM (SELECT {members} FROM {drawn} OFFSET 0) v(s)"
        return tables.table(f"at_least_{keys}", "s ist, a bigint[]", select)

    def ours() -> Query:
        return Query(f"ist_at_least({k}, array_agg(s))", sets(), IST.members)

    def in_sql() -> Query:
        rows = f"SELECT unnest(a) k FROM {sets()}"
        return Query(
            "array_agg(k)", f"(SELECT k FROM ({rows}) u GROUP BY k HAVING count(*) >= {k}) h"
        )

    return Row(f"at_least/{keys}", {"ist": timed("ist", ours), "sql": timed("sql", in_sql)})


def sample_row(keys: str) -> Row:
    def stored() -> str:
        draws = f"(SELECT generate_series(1::bigint, {SAMPLED_MEMBERS}) i) s"
        select = f"SELECT ist_agg({tables.draw(keys, SAMPLED_MEMBERS)}) FROM {draws}"
        return tables.table(f"sampled_{keys}", "s ist", select)

    def unchecked(value: str) -> Side:
        side = timed("ist", lambda: Query(value, stored(), one_thread=True, one_core=True))
        return lambda turn: Sample(side(turn + 1).value)

    sides = {
        "ist": unchecked("ist_sample(s, 100)"),
        # The cheapest call that reads every byte: it gives the value back as it is.
        "whole": unchecked("s | '{}'::ist"),
    }
    return Row(f"sample/{keys}", sides)


def rows() -> Iterator[Row]:
    yield from map(array_count_row, (10, *ARRAY_SIZES, MILLION))
    yield from map(at_least_row, ("dense", "sparse", "wide"))
    yield from map(sample_row, ("dense", "sparse", "wide"))
