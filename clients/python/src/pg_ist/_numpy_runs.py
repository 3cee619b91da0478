"""The twins in NumPy of the work on runs, and the way between runs and arrays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._runs import MAX, Keep, Runs, as_keys, check_key

Keys = NDArray[np.int64]

# The most runs that get room before they are read. More saves moves, and reserves more in vain.
FIRST_ROOM = 2**22
# Where runs add at most one member to this many, inserting those beats summing every step.
FEW_EXTRAS = 16


def as_array(view: memoryview) -> Keys:
    return np.asarray(view).view(np.int64)


def as_view(keys: Keys) -> memoryview:
    # The buffer of an int64 has the format "l" on some systems.
    return np.ascontiguousarray(keys).view(np.longlong).data


def from_bounds(firsts: Keys, lasts: Keys) -> Runs:
    if lasts is firsts:
        view = as_view(firsts)
        return Runs(view, view, len(firsts))
    # The sums wrap around, and their difference is still right.
    extras = (int(lasts.sum()) - int(firsts.sum())) % 2**64
    return Runs(as_view(firsts), as_view(lasts), extras + len(firsts))


class Joiner:
    """Gathers parts in large arrays, whose fresh pages cost less than those of many small ones."""

    def __init__(self, most_runs: int) -> None:
        room = min(most_runs, FIRST_ROOM)
        self._firsts, self._lasts = np.empty(room, np.int64), np.empty(room, np.int64)
        self._count = 0
        self.size = 0

    def add(self, part: Runs) -> None:
        """The part lies above the one before, and does not touch it."""
        start, end = self._count, self._count + len(part.firsts)
        if end > len(self._firsts):
            self._resize(2 * end)
        self._firsts[start:end] = as_array(part.firsts)
        # The lasts are not written while they are the same as the firsts.
        if self.size + part.size > end:
            if self.size == start:
                self._lasts[:start] = self._firsts[:start]
            self._lasts[start:end] = as_array(part.lasts)
        self._count, self.size = end, self.size + part.size

    def _resize(self, room: int) -> None:
        self._firsts.resize(room, refcheck=False)
        self._lasts.resize(room, refcheck=False)

    def finish(self) -> Runs:
        self._resize(self._count)
        firsts = as_view(self._firsts)
        return Runs(firsts, as_view(self._lasts) if self.size > self._count else firsts, self.size)


def keys_in(values: Any) -> Keys:
    """The keys of an array, or of what NumPy can read as one, such as a column of a data frame."""
    keys = np.asarray(values)
    if keys.ndim != 1:
        raise TypeError(f"members must be an array of ints with one dimension, not {keys.ndim}")
    if keys.dtype.kind not in "iu" or np.ma.is_masked(values):
        # The original's items, since NumPy turns integers with a gap among them into floats.
        return np.asarray(as_keys(values), np.int64)
    if keys.dtype.kind == "u":
        check_key(int(keys.max(initial=0)))
    return keys.astype(np.int64, copy=False)


def from_keys(keys: Keys) -> Runs:
    if not (keys[1:] >= keys[:-1]).all():
        keys = np.sort(keys)
    starts_run = np.ones(len(keys) + 1, bool)
    np.greater(np.diff(keys).view(np.uint64), 1, out=starts_run[1:-1])
    firsts = keys[starts_run[:-1]]
    return from_bounds(firsts, firsts if len(firsts) == len(keys) else keys[starts_run[1:]])


def to_keys(runs: Runs) -> Keys:
    firsts, lasts = as_array(runs.firsts), as_array(runs.lasts)
    if runs.size == len(firsts):
        return firsts.copy()
    if FEW_EXTRAS * (runs.size - len(firsts)) <= len(firsts):
        long = np.flatnonzero(firsts != lasts)
        extras = to_keys(from_bounds(firsts[long] + 1, lasts[long]))
        return np.insert(firsts, np.repeat(long + 1, lasts[long] - firsts[long]), extras)
    steps = np.ones(runs.size, np.int64)
    steps[0] = firsts[0]
    starts = lasts[:-1] - firsts[:-1]
    starts += 1
    steps[starts.cumsum(out=starts)] = firsts[1:] - lasts[:-1]
    return steps.cumsum(out=steps)


def _edges(runs: Runs) -> Keys:
    """The keys at which the set starts or stops having members. It need not stop."""
    edges = np.column_stack((as_array(runs.firsts), as_array(runs.lasts) + 1)).ravel()
    return edges[:-1] if runs.size and runs.lasts[-1] == MAX else edges


def combine(a: Runs, b: Runs, keep: Keep) -> Runs:
    edges_a, edges_b = _edges(a), _edges(b)
    edges = np.sort(np.concatenate((edges_a, edges_b)), kind="stable")
    in_a, in_b = (own.searchsorted(edges, "right") % 2 == 1 for own in (edges_a, edges_b))
    edges = edges[np.diff(keep(in_a, in_b), prepend=False)]
    lasts = edges[1::2] - 1
    return from_bounds(edges[::2], np.append(lasts, MAX) if len(edges) % 2 else lasts)


def parse_list(items: bytes) -> Keys | None:
    """Integers with a comma between them and nothing else, or None if that is in any doubt."""
    # NumPy would skip spaces, read a lone sign as 0, and clamp a number that is too large.
    codes = np.frombuffer(b"," + items + b",", np.uint8)
    comma, minus, digit = codes == ord(","), codes == ord("-"), codes - np.uint8(ord("0")) < 10
    if not (digit[:-1] & ~minus[1:] | comma[:-1] & ~comma[1:] | minus[:-1] & digit[1:]).all():
        return None
    keys: Keys = np.fromstring(items, np.int64, np.count_nonzero(comma) - 1, sep=",")
    return keys if keys.min() > -MAX and keys.max() < MAX else None
