"""The targets, and how the results stand against them."""

import statistics
from collections.abc import Iterator
from dataclasses import dataclass
from fnmatch import fnmatchcase

import suites
from rows import Result, Results, figure

# Patterns of rows, the peer, and how many times our time the peer's must be.
SPEEDUPS = (
    ("arrays/*", "sql", 30),
    ("arrays/*", "intarray", 15),
    ("arrays/dense/*", "roaring", 2),
    ("arrays/sparse/*", "roaring", 10),
    ("arrays/wide/* arrays/snowflake/*", "roaring", 100),
    ("short/*", "intarray", 1),
    ("add/dense probe/dense", "roaring", 1),
    ("stored/wide/* stored/snowflake/*", "roaring", 90),
    ("add/wide", "roaring", 150),
    ("join/dense", "roaring", 10),
    ("join/sparse", "roaring", 50),
    ("add/sparse probe/sparse", "roaring", 3),
    ("probe/wide", "roaring", 500),
    ("join/wide", "roaring", 1000),
    ("clients/*", "ist-1", 0.95),
)

# The same, but our figure may be at most so many times the other side's.
FACTORS = (
    ("agg/*", "count", 1.5),
    ("memory/* tenfold/*/memory", "data", 3),
)

# Patterns of rows, and the most that our figure may be.
LIMITS = (
    ("buffers/*", 25),
    ("size/dense", 0.36),
    ("size/sparse", 1.7),
    ("size/snowflake", 5.0),
    ("size/wide", 6.4),
    ("size/one", 24),
    ("size/ten", 64),
)

ONE_THREAD_OVER_STD_SET = 50
SKEW_FACTOR = 2
TENFOLD_TIME = 12
TENFOLD_MEMORY = 11
DATA_MEAN = 1.4
DATA_COLUMNS = ("intersect", "union", "count", "facet", "all")


@dataclass
class Verdict:
    row: str
    against: str  # empty for a plain limit
    measured: float
    goal: float
    at_most: bool = False
    capped: bool = False

    @property
    def margin(self) -> float:
        """Below 1 for a miss."""
        return self.goal / self.measured if self.at_most else self.measured / self.goal

    @property
    def ratio(self) -> str:
        return (">" if self.capped else "") + figure(self.measured) + ("×" if self.against else "")

    @property
    def target(self) -> str:
        return f"{'≤' if self.at_most else '≥'} {self.goal:,g}" + ("×" if self.against else "")


def best(sides: dict[str, Result], name: str) -> Result | None:
    """Roaring stands for the better of its two widths."""
    names = ("roaring32", "roaring64") if name == "roaring" else (name,)
    return min((sides[n] for n in names if n in sides), key=lambda r: r.median, default=None)


def matches(row: str, patterns: str) -> bool:
    return any(fnmatchcase(row, pattern) for pattern in patterns.split())


def baseline(row: str) -> tuple[str, float]:
    """The row of ours that this one is held to, if there is one, and by which factor."""
    group, *rest = row.split("/")
    if group == "tenfold" and rest[-1] == "memory":
        return f"memory/wide/{rest[1]}", TENFOLD_MEMORY
    if group == "tenfold":
        return f"{rest[0]}/wide/{rest[1]}", TENFOLD_TIME
    if rest[:1] in (["lognormal"], ["clusters"]):
        return f"{group}/wide/{rest[1]}", SKEW_FACTOR
    return "", 0


def judge(row: str, results: Results) -> Iterator[Verdict]:
    sides = results[row]
    if "ist" not in sides:
        return
    ours = sides["ist"].median
    for patterns, name, goal in SPEEDUPS + suites.gather("SPEEDUPS"):
        if matches(row, patterns) and (peer := best(sides, name)):
            yield Verdict(row, name, peer.median / ours, goal, capped=peer.capped)
    for patterns, name, goal in FACTORS + suites.gather("FACTORS"):
        if matches(row, patterns) and (peer := best(sides, name)):
            yield Verdict(row, name, ours / peer.median, goal, at_most=True)
    for patterns, goal in LIMITS + suites.gather("LIMITS"):
        if matches(row, patterns):
            yield Verdict(row, "", ours, goal, at_most=True)
    if matches(row, "core/paper/*") and {"std::set", "ist-1"} <= sides.keys():
        ratio = sides["std::set"].median / sides["ist-1"].median
        yield Verdict(row, "std::set, one thread", ratio, ONE_THREAD_OVER_STD_SET)
    other, goal = baseline(row)
    if base := results.get(other, {}).get("ist"):
        yield Verdict(row, other, ours / base.median, goal, at_most=True)


def verdicts(results: Results) -> list[Verdict]:
    found = [verdict for row in results for verdict in judge(row, results)]
    for column in DATA_COLUMNS:
        if ratios := [v.measured for v in found if matches(v.row, f"data/*/{column}")]:
            mean = statistics.geometric_mean(ratios)
            found.append(Verdict(f"data, {column}, geometric mean", "roaring", mean, DATA_MEAN))
    return found
