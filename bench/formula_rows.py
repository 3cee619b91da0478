"""Formulas against operators and intarray, and how GIN's time grows with the query."""

import re
from collections.abc import Iterator
from functools import cache, partial
from itertools import pairwise

import server
import tables
from rows import Row, Sample, Side
from server import Query, session
from sql_rows import counted, timed
from tables import IST, MILLION

SPEEDUPS = (("formula/*", "operators", 1), ("match/*", "intarray", 1))
LIMITS = (("gin/*/step", 2),)

# The sets a to j have a million draws each, and `few` has a hundred.
NAMES = "abcdefghij"
# The keys, and the draws by which a set starts after the one before it.
SHAPES = {
    "dense": ("dense", MILLION),
    "sparse": ("sparse", MILLION),
    "alike": ("wide", MILLION // 20),
}
FORMULAS = {
    "and": " & ".join(NAMES),
    "or": " | ".join(NAMES),
    "mixed": "((a | b | c) & (d | e) & !f) | (g & h & !(i | j))",
    "filter": "(a | b) & (c | d) & (e | f) & (g | h) & !i & !j",
    "narrow": "(a | b | c | d | e) & !f & !g & few",
}
POSTS = 300_000
TAGS = 1000
MATCHES = {
    "rare": "1 & 2",
    "mixed": "(1 | 2 | 3) & !(4 | 5)",
    "list": f"({'|'.join(map(str, range(100, 150)))}) & !7",
}
# Keys below which the sets of GIN's tables are drawn.
UNIVERSES = {"tags": 10**4, "ids": 10**9}
# A step is how much faster the time grows than the query, from one of these sizes to the next.
QUERY_SIZES = (16, 17, 32, 64, 125, 250, 500, 1000, 1001, 1400, 2000, 4000, 8000, 16000, 64000)
SHOWN_SIZES = (1000, 1001)
STEP_SAMPLES = 5


@cache
def named_sets(shape: str) -> str:
    keys, step = SHAPES[shape]
    sets = {name: (n * step, MILLION) for n, name in enumerate(NAMES)} | {"few": (MILLION, 100)}
    rows = ", ".join(
        f"('{name}', {tables.draws(keys, MILLION, *draws)}::ist)" for name, draws in sets.items()
    )
    return tables.table(f"named_{shape}", "name text, members ist", f"VALUES {rows}")


def formula_row(shape: str, name: str, formula: str) -> Row:
    def aggregate() -> Query:
        value = f"ist_eval_agg('{formula}', name, members)"
        return Query(value, named_sets(shape), IST.members, serial=True)

    def operators() -> Query:
        # `-` binds more tightly than `&`, which makes no difference to the members.
        fetch = rf"(SELECT members FROM {named_sets(shape)} WHERE name = '\g<0>')"
        value = re.sub(r"\w+", fetch, formula.replace("& !", "- "))
        return Query(value, "(SELECT) one", IST.members, serial=True)

    sides = {"ist": timed("ist", aggregate), "operators": timed("operators", operators)}
    return Row(f"formula/{shape}/{name}", sides)


@cache
def indexed(below: int, kind: str = "ist") -> str:
    """Sets of ten with a GIN index."""
    source = tables.random_arrays(POSTS, 10, below)
    name = f"{source}_gin_{kind.strip('[]')}"
    tables.table(name, f"s {kind}", f"SELECT s::{kind} FROM {source}")
    session.run(f"CREATE INDEX ON {name} USING gin (s {'' if kind == 'ist' else 'gin__int_ops'})")
    session.run(f"ANALYZE {name}")
    return name


def through_gin(side: str, kind: str, below: int, test: str) -> Side:
    def sample(turn: int) -> Sample:
        source = f"{indexed(below, kind)} WHERE {test}"
        session.run("SET enable_seqscan = off")
        try:
            query = Query("count(*)", source, "ARRAY[{}]", serial=True, one_core=True)
            return server.sample(side, query, turn)
        finally:
            session.run("RESET enable_seqscan")

    return sample


def match_row(name: str, formula: str) -> Row:
    kinds = {"ist": "ist", "intarray": "int[]"}
    sides = {
        side: through_gin(side, kind, TAGS, f"s @@ '{formula}'") for side, kind in kinds.items()
    }
    return Row(f"match/{name}", sides)


def growth_rows(name: str, below: int, operation: str, operator: str) -> Iterator[Row]:
    def side(size: int) -> Side:
        def sample(turn: int) -> Sample:
            query = tables.as_sets(tables.random_arrays(1, size, below, POSTS), IST)
            return through_gin("ist", "ist", below, f"s {operator} (SELECT s FROM {query})")(turn)

        return sample

    def steepest() -> float:
        # The sizes take turns, so that a slow spell of the machine does not pass for a step.
        turns = [[side(n)(1).value for n in QUERY_SIZES] for _ in range(STEP_SAMPLES)]
        ms: dict[int, float] = dict(zip(QUERY_SIZES, map(min, *turns), strict=True))
        return max(ms[large] / ms[small] * small / large for small, large in pairwise(QUERY_SIZES))

    for size in SHOWN_SIZES:
        yield Row(f"gin/{name}/{operation}/{size}", {"ist": side(size)})
    yield counted(f"gin/{name}/{operation}/step", "times", ist=steepest)


def rows() -> Iterator[Row]:
    for shape in SHAPES:
        yield from map(partial(formula_row, shape), FORMULAS, FORMULAS.values())
    yield from map(match_row, MATCHES, MATCHES.values())
    for name, below in UNIVERSES.items():
        yield from growth_rows(name, below, "overlaps", "&&")
        yield from growth_rows(name, below, "contained", "<@")
