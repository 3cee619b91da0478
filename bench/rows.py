"""What a row of the benchmark is, and how its sides are sampled and compared."""

import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass, field

# Sides take turns this often, so that a slow spell of the machine falls on all of them.
TURNS = 9
MOST_SAMPLES_A_TURN = 23
# A peer's first sample counts if it is this long: warming up would change it too little.
SLOW_MS = 1000
# A slow side sits out its turns once it has used its time this many times over.
SLOW_ALLOWANCE = 4

# Our own sides: threads, and the widest instructions to use.
VARIANTS = {
    "ist": (2, "auto"),
    "ist-1": (1, "auto"),
    "ist-avx2": (2, "avx2"),
    "ist-portable": (2, "portable"),
}


@dataclass
class Sample:
    value: float
    answer: str | None = None
    capped: bool = False  # stopped early, so the value is a lower bound
    details: dict[str, list[float]] = field(default_factory=dict)


# Takes the number of the round. Round 0 sets up, warms up and gives the answer.
Side = Callable[[int], Sample]


@dataclass
class Row:
    name: str
    sides: dict[str, Side]  # "oracle" gives only an answer
    unit: str = "ms"
    once: bool = False  # one sample is the result
    every_turn: bool = False  # slow sides too are sampled in each turn, of twice as many
    full: bool = False  # left out unless --full is given, or it is asked for by name
    server: bool = True


@dataclass
class Result:
    samples: list[float]
    capped: bool = False
    details: dict[str, list[float]] = field(default_factory=dict)

    @property
    def median(self) -> float:
        return statistics.median(self.samples)

    @property
    def spread(self) -> float:
        """Half the distance between the quartiles, as a share of the median."""
        if len(self.samples) < 2:
            return 0.0
        low, _, high = statistics.quantiles(self.samples, method="inclusive")
        return (high - low) / 2 / self.median


# By the name of the row, then of the side.
Results = dict[str, dict[str, Result]]


class BenchError(Exception):
    """A row could not be measured, or its sides disagree."""


def measure(row: Row, seconds: float) -> dict[str, Result]:
    """Samples each side for about `seconds`, once they all agree on the answer."""
    first = {name: side(0) for name, side in row.sides.items()}
    answers = {name: sample.answer for name, sample in first.items() if sample.answer is not None}
    if len(set(answers.values())) > 1:
        raise BenchError(f"the answers differ: {answers}")
    first.pop("oracle", None)

    results = {}
    for name, sample in first.items():
        counts = row.once or (sample.value >= SLOW_MS and name not in VARIANTS)
        results[name] = Result([sample.value] if counts else [], sample.capped, sample.details)
    if row.once:
        return results

    # Rounds are not shared between sides, or one would warm the cache for the next.
    rounds = 0
    for _ in range(2 * TURNS if row.every_turn else TURNS):
        for name, result in results.items():
            if sum(result.samples) >= 1000 * seconds * SLOW_ALLOWANCE and not row.every_turn:
                continue
            deadline = time.monotonic() + seconds / TURNS
            for _ in range(MOST_SAMPLES_A_TURN):
                rounds += 1
                result.samples.append(row.sides[name](rounds).value)
                if time.monotonic() >= deadline:
                    break
    return results


def figure(value: float) -> str:
    """Three significant digits, and no exponent."""
    if value >= 99.95 or value == int(value):
        return f"{value:,.0f}"
    return f"{value:#.3g}"


def describe(result: Result) -> str:
    text = (">" if result.capped else "") + figure(result.median)
    return f"{text} ±{result.spread:.0%}" if len(result.samples) > 1 else text
