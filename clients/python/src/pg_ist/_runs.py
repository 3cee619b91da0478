"""A set as its maximal runs of consecutive members, and the work on them in plain Python."""

import operator
from array import array
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import Any, NamedTuple

from ._errors import RangeError

MIN, MAX = -(2**63), 2**63 - 1

# Whether a result has a key, from whether each operand has it. It must suit NumPy's arrays too.
Keep = Callable[[Any, Any], Any]


class Runs(NamedTuple):
    """Ascending runs that do not touch. The views have the format "q", and are never written."""

    firsts: memoryview
    lasts: memoryview
    size: int  # the number of members

    def pairs(self) -> Iterator[tuple[int, int]]:
        return zip(self.firsts, self.lasts, strict=True)

    def members(self) -> Iterator[int]:
        if self.size == len(self.firsts):
            return iter(self.firsts)
        return chain.from_iterable(range(first, last + 1) for first, last in self.pairs())


def check_key(key: int) -> int:
    if not MIN <= key <= MAX:
        shown = key if key.bit_length() < 256 else f"a number of {key.bit_length()} bits"
        raise RangeError(f"{shown} is out of range for type bigint")
    return key


def as_key(value: Any) -> int:
    """An int, or what stands for one exactly, as NumPy's integers do."""
    # NumPy's bool, of either name, is an index before version 2.3.
    if type(value).__name__ in ("bool", "bool_") or not hasattr(value, "__index__"):
        raise TypeError(f"a member must be an int, not {type(value).__name__}: {value!r:.60}")
    return check_key(operator.index(value))


def as_keys(values: Iterable[Any]) -> "array[int]":
    listed = list(values)
    if set(map(type, listed)) <= {int}:
        try:
            return array("q", listed)
        except OverflowError:
            pass  # as_key names the culprit
    return array("q", map(as_key, listed))


def from_pairs(pairs: Iterable[tuple[int, int]]) -> Runs:
    """The first and last keys of runs, in the order of the first. They may touch or overlap."""
    firsts, lasts = array("q"), array("q")
    for first, last in pairs:
        if lasts and first <= lasts[-1] + 1:
            lasts[-1] = max(last, lasts[-1])
        else:
            firsts.append(first)
            lasts.append(last)
    return Runs(memoryview(firsts), memoryview(lasts), sum(lasts) - sum(firsts) + len(firsts))


def from_keys(keys: Iterable[int]) -> Runs:
    ascending = sorted(keys)
    return from_pairs(zip(ascending, ascending, strict=True))


def combine(a: Runs, b: Runs, keep: Keep) -> Runs:
    """Sweeps the edges: the keys at which an operand starts or stops having members."""
    edges_a, edges_b = ({*runs.firsts, *(last + 1 for last in runs.lasts)} for runs in (a, b))
    in_a = in_b = False
    edges: list[int] = []
    for edge in sorted(edges_a | edges_b):
        in_a ^= edge in edges_a
        in_b ^= edge in edges_b
        if keep(in_a, in_b) != len(edges) % 2:
            edges.append(edge)
    return from_pairs(zip(edges[::2], (end - 1 for end in edges[1::2]), strict=True))
