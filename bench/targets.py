"""The targets, and how the results stand against them."""

import statistics
from collections.abc import Iterator
from dataclasses import dataclass
from fnmatch import fnmatchcase

import suites
from rows import Result, Results, figure

# Patterns of rows, the peer, and how many times our time the peer's must be.
SPEEDUPS = (
    ("arrays/*", "sql", 20),
    ("arrays/*", "intarray", 6),
    ("arrays/dense/*", "roaring", 2),
    ("arrays/sparse/*", "roaring", 10),
    ("arrays/wide/* arrays/snowflake/*", "roaring", 100),
    ("short/*", "intarray", 1),
    ("stored/dense/* add/dense probe/dense", "roaring", 1),
    ("stored/sparse/*", "roaring", 4),
    ("stored/wide/* stored/snowflake/* add/wide join/sparse", "roaring", 50),
    ("add/sparse join/dense", "roaring", 10),
    ("probe/sparse", "roaring", 3),
    ("probe/wide", "roaring", 500),
    ("join/wide", "roaring", 1000),
    ("data/*", "roaring", 0.7),
    ("clients/*", "ist-1", 0.95),
    ("core/wide/*", "std::set", 15),
    ("core/paper/*", "abseil", 30),
    ("core/wide/*", "abseil", 5),
    ("core/small/*", "abseil", 1),
    ("core/paper/*", "croaring", 3),
    ("core/wide/*", "croaring", 15),
    ("core/paper/*", "merge", 4),
    ("core/wide/*", "merge", 1),
    ("sort/wide/*", "vqsort", 1),
    ("core/paper/* core/wide/* sort/wide/*", "ist-1", 1.8),
)

# The same, but our figure may be at most so many times the other side's.
FACTORS = (
    ("agg/*", "count", 1.5),
    ("size/census* size/wikileaks*", "roaring", 0.8),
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

# PAM is not run. These are its milliseconds on two cores of another AMD EPYC, and the target.
PAM = {
    "core/paper/contains": (1101, 30),
    "core/paper/insert": (2064, 30),
    "core/paper/remove": (2025, 30),
    "core/wide/contains": (57, 5),
    "core/wide/insert": (214, 5),
    "core/wide/remove": (213, 5),
}

ONE_THREAD_OVER_STD_SET = 50
SKEW_FACTOR = 2
TENFOLD_TIME = 12
TENFOLD_MEMORY = 11
DATA_MEAN = 1.5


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
    if rest[0] in ("lognormal", "clusters"):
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
    if row in PAM:
        yield Verdict(row, "PAM's reference figure", PAM[row][0] / ours, PAM[row][1])
    other, goal = baseline(row)
    if base := results.get(other, {}).get("ist"):
        yield Verdict(row, other, ours / base.median, goal, at_most=True)


def verdicts(results: Results) -> list[Verdict]:
    found = [verdict for row in results for verdict in judge(row, results)]
    if ratios := [verdict.measured for verdict in found if verdict.row.startswith("data/")]:
        mean = statistics.geometric_mean(ratios)
        found.append(Verdict("data, geometric mean", "roaring", mean, DATA_MEAN))
    return found
