"""The rows that run in PostgreSQL."""

import os
import re
import subprocess
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial

import server
import tables
from core_rows import SKEWED, copy_ms
from rows import VARIANTS, BenchError, Row, Sample, Side
from server import Query, session
from tables import IST, MILLION, ROARING, SetType

NARROW = ("dense", "sparse")  # these fit in an int
UNIFORM = (*NARROW, "wide", "snowflake")
PROBED = (*NARROW, "wide")
OPERATORS = {"union": "|", "intersect": "&", "except": "-"}
CLIENTS = (1, 2, 8, 32)
PGBENCH_SECONDS = 1
# Enough keys to wake the threads, yet 32 clients finish many queries in a second.
PGBENCH_KEYS = 100_000

# Queries are made late, since naming a table creates it.
Plan = Callable[[], Query]


def timed(name: str, plan: Plan) -> Side:
    return lambda turn: server.sample(name, plan(), turn)


def oracle(plan: Plan) -> Side:
    return lambda _: Sample(0, server.oracle(plan()))


def with_roaring(
    plan: Callable[[SetType], Query], narrow: bool, ours: tuple[str, ...] = ("ist",)
) -> dict[str, Side]:
    kinds = dict.fromkeys(ours, IST) | ROARING
    if not narrow:
        del kinds["roaring32"]
    return {name: timed(name, partial(plan, kind)) for name, kind in kinds.items()}


def floor(plan: Plan) -> Side:
    """Visits the TOAST chunks of the query's table, then reads its values and writes its result."""

    @cache
    def prepare() -> tuple[str, int, int]:
        query = plan()
        toast, read, written = session.run(
            "SELECT reltoastrelid::regclass, pg_column_size(a) + pg_column_size(b), "
            f"pg_column_size({query.value}) FROM {query.source}, pg_class c "
            f"WHERE c.oid = '{query.source}'::regclass"
        ).split("|")
        return toast, int(read), int(written)

    def sample(_: int) -> Sample:
        toast, read, written = prepare()
        session.run("SET max_parallel_workers_per_gather = 0")
        return Sample(session.timed(f"SELECT count(*) FROM {toast}") + copy_ms(read, written))

    return sample


def plain(operation: str, a: str, b: str) -> str:
    return f"ARRAY(SELECT unnest({a}) {operation.upper()} SELECT unnest({b}))"


def plain_arrays(keys: str, operation: str, n: int = MILLION) -> Query:
    return Query(plain(operation, "a", "b"), tables.arrays(keys, n=n))


def intarray(keys: str, operation: str) -> Query:
    return Query(f"a {OPERATORS[operation]} b", tables.arrays(keys, "int"))


def on_arrays(keys: str, operation: str, kind: SetType, n: int = MILLION) -> Query:
    source = tables.arrays(keys, kind.element, n)
    if kind is IST:
        return Query(f"ist_{operation}(a, b)", source)
    a, b = kind.build.format("a"), kind.build.format("b")
    return Query(kind.members.format(f"{a} {OPERATORS[operation]} {b}"), source)


def on_sets(keys: str, operation: str, kind: SetType, n: int = MILLION) -> Query:
    return Query(f"a {OPERATORS[operation]} b", tables.sets(keys, kind, n), kind.members)


def algebra_rows(keys: str) -> Iterator[Row]:
    for group, query, operations in (
        ("arrays", on_arrays, tuple(OPERATORS)),
        ("stored", on_sets, ("union", "intersect")),
    ):
        for operation in operations:
            plan = partial(query, keys, operation)
            in_sql = partial(plain_arrays, keys, operation)
            if keys in SKEWED:
                sides = {"ist": timed("ist", partial(plan, IST))}
            else:
                sides = with_roaring(plan, keys in NARROW, tuple(VARIANTS))
                sides["floor"] = floor(partial(plan, IST))
            if group == "arrays" and keys in UNIFORM:
                sides["sql"] = timed("sql", in_sql)
            else:
                sides["oracle"] = oracle(in_sql)
            if group == "arrays" and keys in NARROW:
                sides["intarray"] = timed("intarray", partial(intarray, keys, operation))
            yield Row(f"{group}/{keys}/{operation}", sides)


def short_row() -> Row:
    def short(value: str, element: str) -> Query:
        return Query(value, tables.short_arrays(element), many=True, serial=True)

    scan = timed("scan", partial(short, "cardinality(a) + cardinality(b)", "bigint"))
    sides = {
        "ist": timed("ist", partial(short, "ist_intersect(a, b)", "bigint")),
        "intarray": timed("intarray", partial(short, "a & b", "int")),
        "floor": lambda turn: scan(turn + 1),
    }
    return Row("short/intersect", sides)


def probe_rows(keys: str) -> Iterator[Row]:
    def add(kind: SetType) -> Query:
        operand = "batch" if kind is IST else kind.build.format("batch")
        source = f"{tables.sets(keys, kind)}, {tables.batch(keys, kind.element)}"
        return Query(f"a | {operand}", source, kind.members)

    def add_in_sql() -> Query:
        source = f"{tables.arrays(keys)}, {tables.batch(keys, 'bigint')}"
        return Query(plain("union", "a", "batch"), source)

    def probe(kind: SetType) -> Query:
        key = f"{tables.member(keys)}::{kind.element}"
        return Query(f"a @> {key}", tables.sets(keys, kind), "ARRAY[{}::int]", one_core=True)

    def probe_in_sql() -> Query:
        return Query(f"{tables.member(keys)} = ANY(a)", tables.arrays(keys), "ARRAY[{}::int]")

    def join(kind: SetType) -> Query:
        source = f"{tables.probes(keys, kind.element)} JOIN {tables.sets(keys, kind)} ON a @> k"
        return Query("array_agg(k)", source)

    def join_in_sql() -> Query:
        members = f"SELECT unnest(a) FROM {tables.arrays(keys)}"
        return Query("array_agg(k)", f"{tables.probes(keys, 'bigint')} WHERE k IN ({members})")

    for name, plan, in_sql in (
        ("add", add, add_in_sql),
        ("probe", probe, probe_in_sql),
        ("join", join, join_in_sql),
    ):
        yield Row(f"{name}/{keys}", with_roaring(plan, keys in NARROW) | {"oracle": oracle(in_sql)})
    yield counted(f"buffers/{keys}", "buffers", ist=lambda: server.buffers(probe(IST)))


def aggregate_row(keys: str, serial: bool) -> Row:
    def aggregate(kind: SetType) -> Query:
        source = tables.key_rows(keys, kind.element)
        return Query(kind.aggregate.format("k"), source, kind.members, serial=serial)

    def in_sql(value: str) -> Query:
        return Query(value, tables.key_rows(keys, "bigint"), serial=serial)

    count = timed("count", partial(in_sql, "count(k)"))
    sides = with_roaring(aggregate, keys in NARROW)
    sides["count"] = lambda turn: count(turn + 1)
    sides["oracle"] = oracle(partial(in_sql, "array_agg(DISTINCT k)"))
    return Row(f"agg/{keys}/{'serial' if serial else 'parallel'}", sides)


def number(select: str) -> float:
    return float(session.run(f"SELECT {select}"))


def counted(name: str, unit: str, **sides: Callable[[], float]) -> Row:
    def as_side(count: Callable[[], float]) -> Side:
        return lambda _: Sample(count())

    return Row(name, {side: as_side(count) for side, count in sides.items()}, unit, once=True)


def size_rows() -> Iterator[Row]:
    def size(keys: str, kind: SetType) -> float:
        members = f"cardinality({kind.members.format('a')})"
        return number(f"pg_column_size(a)::float8 / {members} FROM {tables.sets(keys, kind)}")

    for keys in UNIFORM:
        sizes = {"ist": partial(size, keys, IST)}
        sizes |= {n: partial(size, keys, k) for n, k in ROARING.items() if keys in NARROW}
        sizes["roaring64"] = partial(size, keys, ROARING["roaring64"])
        yield counted(f"size/{keys}", "bytes a member", **sizes)

    def largest(value: str) -> float:
        return number(f"max(pg_column_size({value})) FROM {tables.short_arrays('bigint')}")

    one = "ARRAY[hashint8extended(a[1], 0)]::ist"
    yield counted("size/one", "bytes", ist=partial(largest, one))
    yield counted("size/ten", "bytes", ist=partial(largest, "a::ist"))


def memory_row(name: str, plan: Plan) -> Row:
    def data() -> float:
        sizes = f"pg_column_size(a) + pg_column_size(b) + pg_column_size({plan().value})"
        return number(f"({sizes}) / 1e6 FROM {plan().source}")

    return counted(name, "MB", ist=lambda: server.peak_megabytes(plan()), data=data)


def memory_rows() -> Iterator[Row]:
    for keys in UNIFORM:
        for operation in OPERATORS:
            yield memory_row(f"memory/{keys}/{operation}", partial(on_arrays, keys, operation, IST))


def tenfold_rows() -> Iterator[Row]:
    n = 10 * MILLION
    for group, query, operations in (
        ("arrays", on_arrays, tuple(OPERATORS)),
        ("stored", on_sets, ("union", "intersect")),
    ):
        for operation in operations:
            plan = partial(query, "wide", operation, IST, n)
            sides = {
                "ist": timed("ist", plan),
                "oracle": oracle(partial(plain_arrays, "wide", operation, n)),
            }
            yield Row(f"tenfold/{group}/{operation}", sides, full=True)
            if group == "arrays":
                yield replace(memory_row(f"tenfold/{group}/{operation}/memory", plan), full=True)


def pgbench(plan: Plan, clients: int, threads: int, turn: int) -> Sample:
    """The milliseconds between finished queries."""
    if turn == 0:
        return Sample(0, server.sample("ist" if threads == 0 else "ist-1", plan(), 0).answer)
    done = subprocess.run(
        ["pgbench", "-n", "-M", "prepared", f"-c{clients}", f"-T{PGBENCH_SECONDS}", "-f", "-"],
        input=plan().bare(),
        env=os.environ | {"PGOPTIONS": f"-c ist.max_threads={threads}"},
        capture_output=True,
        text=True,
        check=False,
    )
    if done.returncode != 0:
        raise BenchError(done.stderr)
    return Sample(1000 / float(re.findall(r"tps = ([\d.]+)", done.stdout)[0]))


def client_rows() -> Iterator[Row]:
    for group, plan in (
        ("arrays", partial(on_arrays, "wide", "intersect", IST, PGBENCH_KEYS)),
        ("stored", partial(on_sets, "sparse", "union", IST)),
    ):
        for clients in CLIENTS:
            sides: dict[str, Side] = {
                "ist": partial(pgbench, plan, clients, 0),
                "ist-1": partial(pgbench, plan, clients, 1),
            }
            yield Row(f"clients/{group}/{clients}", sides, every_turn=True, full=group == "stored")


def rows() -> Iterator[Row]:
    for keys in (*UNIFORM, *SKEWED):
        yield from algebra_rows(keys)
    yield short_row()
    for keys in PROBED:
        yield from probe_rows(keys)
    for keys in UNIFORM:
        yield aggregate_row(keys, serial=True)
        yield aggregate_row(keys, serial=False)
    yield from size_rows()
    yield from memory_rows()
    yield from tenfold_rows()
    yield from client_rows()
